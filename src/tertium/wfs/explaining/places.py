"""Finds where in its source a given fact was written."""

from __future__ import annotations

import re
from collections.abc import Iterator
from itertools import islice

from ...model.conditions import Atom
from ...model.program import Facts, Program, Table
from ...model.record import replace
from ...model.source import Position
from .evidence import key_of

# Reading through more rows than this for one line number would keep the user waiting.
_MOST_ROWS = 200_000


class Places:
    def __init__(self, program: Program) -> None:
        self._unread: dict[str, list[Atom | Table]] = {}
        self._positions: dict[object, Position | None] = {}
        self._slots: dict[str, dict[frozenset[str], None]] = {}
        for statement in program.statements:
            for fact in statement.facts if type(statement) is Facts else ():
                self._unread.setdefault(fact.predicate, []).append(fact)

    def find(self, atom: Atom) -> Position | None:
        written = (pair for fact in self._unread.pop(atom.predicate, ()) for pair in _located(fact))
        for fact, position in islice(written, _MOST_ROWS):
            self._positions.setdefault(key_of(fact), position)
            if fact.slots:
                self._slots.setdefault(fact.predicate, {})[frozenset(dict(fact.slots))] = None
        # Slots with a template's default need not have been written.
        partial = (
            replace(atom, slots=tuple(slot for slot in atom.slots if slot[0] in names))
            for names in sorted(self._slots.get(atom.predicate, ()), key=len, reverse=True)
        )
        return next(filter(None, (self._positions.get(key_of(a)) for a in (atom, *partial))), None)


def _located(fact: Atom | Table) -> Iterator[tuple[Atom, Position | None]]:
    if isinstance(fact, Atom):
        return iter([(fact, fact.position)])
    return zip(fact.atoms(), _row_positions(fact), strict=False)


def _row_positions(table: Table) -> Iterator[Position]:
    """Rows of a rule file each begin with their predicate, from the table's position on."""
    if table.position is None or table.slots:
        return
    source, offset = table.position.source, table.position.offset
    name = re.escape(table.predicate)
    for match in re.compile(rf"(?<![^\s).])(?:{name}\s*\(|\(\s*{name}[\s)])").finditer(
        source.text, offset
    ):
        yield Position(source, match.start())
