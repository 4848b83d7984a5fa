"""Where a program that was written for CLIPS or Jess may behave otherwise than its original."""

from __future__ import annotations

from collections.abc import Iterator

from ....model.errors import Diagnostic
from ....model.program import Facts, Program
from ....model.record import walk
from ....model.terms import Call

_LAYOUT = "CLIPS and Jess lay out what {} prints differently"
_FLOATS = "CLIPS prints 15 digits of a float, and Jess as many as it takes"
_FUNCTIONS = {
    **{name: _LAYOUT.format(name) for name in ("facts", "agenda", "rules", "watch")},
    **dict.fromkeys(("/", "sqrt", "**", "exp", "log"), _FLOATS),
    "read": "after read, CLIPS drops the rest of the line and Jess keeps it",
    **{
        name: f"the text that {name} reads is not translated" for name in ("eval", "build", "batch")
    },
}


def differences(program: Program, target: str) -> Iterator[Diagnostic]:
    """One warning of each kind, at its first place."""
    source = (program.language or "").removesuffix("6.30")
    if {source, target} != {"clips", "jess"}:
        return
    seen = set()
    for call in walk(tuple([s for s in program.statements if type(s) is not Facts])):
        message = _FUNCTIONS.get(call.function) if type(call) is Call and call.library else None
        if message and message not in seen:
            seen.add(message)
            yield Diagnostic("differs", message, getattr(call, "position", None))
