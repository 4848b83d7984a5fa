"""What a reader is given beside its source."""

from __future__ import annotations

from .program import Program
from .record import Record
from .sandbox import Sandbox


class Reading(Record):
    """`earlier` holds the sources before this one, whose templates and functions it may use.

    `functions` names the caller's Python functions. With `keep_going`, a reader that can recover
    from a fault reports it as a diagnostic with `is_error` and reads on.
    """

    sandbox: Sandbox
    earlier: Program = Program()
    functions: frozenset[str] = frozenset()
    keep_going: bool = False
    base: str | None = None
    maps: tuple[tuple[str, str], ...] = ()
    #: Whether a defeasible theory propagates ambiguity, and does not block it.
    propagate: bool = False
