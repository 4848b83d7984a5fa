"""How deep a rule may nest, and how much an abbreviation in it may repeat."""

from __future__ import annotations

import sys
from collections.abc import Callable
from itertools import islice
from typing import Any, TypeVar

from .errors import InputError
from .record import Record, walk
from .source import Position
from .terms import Compound, Variable

MOST_LEVELS = 256
MOST_REPEATED = 10_000

_T = TypeVar("_T")
# Readers and passes recurse, with up to twenty frames a level. Python's default of 1,000 frames
# does for ordinary rules, so its limit is left alone until one needs more.
_ORDINARY_LEVELS = 40
_FRAMES = 6_000
# The levels that the model puts around what an author nests, such as a conjunction and an atom.
_FRAMING = 4


def too_deep(position: Position | None, rule: str | None = None) -> InputError:
    hint = f"the limit is {MOST_LEVELS} levels"
    return InputError("this is nested too deeply", position, rule, hint)


def make_room() -> bool:
    """Lets Python recurse as far as the deepest rule needs. Tells whether it could not before.

    The limit is the whole interpreter's, and lowering it again could stop another thread.
    """
    if is_short := sys.getrecursionlimit() < _FRAMES:
        sys.setrecursionlimit(_FRAMES)
    return is_short


def with_room(attempt: Callable[[], _T], place: Callable[[], Position | None]) -> _T:
    """Calls `attempt`, and again if it lacked only room. Past that, the input is too deep."""
    while True:
        try:
            return attempt()
        except RecursionError:
            if not make_room():
                raise too_deep(place()) from None


def require_shallow(statement: Record) -> None:
    """Refuses a statement that nests past the limit, and makes room for one that does not.

    The cells of a list of values count as one level, since passes follow them in a loop.
    """
    level: list[Any] = [statement]
    values: set[int] = set()
    for depth in range(MOST_LEVELS + _FRAMING):
        if not (level := _below(level)):
            return
        if depth == _ORDINARY_LEVELS:
            make_room()
            values = _values_in(level)
        if values:
            level = [c for part in level for c in (_cells(part) if id(part) in values else [part])]
    raise too_deep(getattr(statement, "position", None), getattr(statement, "name", None))


def _below(level: list[Any]) -> list[Any]:
    parts = [getattr(record, name) for record in level for name in record._visited]
    for part in parts:
        if type(part) is tuple:
            parts += part
    return [part for part in parts if isinstance(part, Record) and type(part) is not Variable]


def _values_in(records: list[Any]) -> set[int]:
    """The ids of the compounds that have only values in them."""
    found: set[int] = set()
    for part in reversed(list(walk(tuple(records)))):
        if type(part) is Compound and all(
            id(inner) in found or not isinstance(inner, Record) for inner in part.args
        ):
            found.add(id(part))
    return found


def _cells(term: Any) -> list[Any]:
    """Each without the next."""
    cells = []
    while type(term) is Compound and term.args:
        cells.append(Compound(term.functor, term.args[:-1]))
        term = term.args[-1]
    return cells


def require_repeatable(node: object, position: Position | None) -> None:
    """For what an abbreviation says twice: nested ones double a rule's size at each level."""
    if next(islice(walk(node), MOST_REPEATED, None), None) is not None:
        message = f"written out, this repeats more than {MOST_REPEATED:,} formulas and terms"
        raise InputError(message, position, hint="give a part of it a rule of its own")
