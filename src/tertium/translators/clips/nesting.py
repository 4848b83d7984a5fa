"""How deep a form may be. Only a form that is unusually deep or long comes here."""

from __future__ import annotations

from ...model.errors import InputError
from ...model.nesting import MOST_LEVELS, make_room, too_deep
from ...model.source import Position, Source
from .syntax import Form, head, is_word

#: A chain of `else (if ...)`, `elif` or `case` is read and compiled in a loop.
LONGEST_CHAIN = 10_000


def admit(form: Form, source: Source) -> None:
    """Refuses a form that is past the limits, and makes room for any other."""
    pending = [(form, 1, 1)]
    while pending:
        part, depth, branches = pending.pop()
        if depth > MOST_LEVELS:
            raise too_deep(Position(source, part.offset))
        if branches > LONGEST_CHAIN:
            admit_chain(branches, Position(source, form.offset))
        if head(part) == "if" and is_word(part[-2:][0], "else") and head(part[-1]) == "if":
            pending.append((part[-1], depth, branches + 1))
            part = Form(part[:-1])
        pending += [(item, depth + 1, branches) for item in part if type(item) is Form]
    make_room()


def admit_chain(branches: int, position: Position) -> None:
    if branches > LONGEST_CHAIN:
        raise InputError(f"this has more than {LONGEST_CHAIN:,} branches", position)
    make_room()
