"""What a program expects of its data: predicates, their slots, and how numbers are held."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property

from ...model.conditions import Atom, Equals
from ...model.program import Facts, Program, Slot, Table, Template
from ...model.record import walk
from ...model.terms import Value
from .batches import folded

# These read 12.5 as a float, so a cell must be one to equal what their rules spell.
_EXACT_LANGUAGES = (None, "rif", "rifps", "nt", "turtle", "rdfxml", "n3", "air")
_TRUTHS: dict[Value, tuple[Value, Value]] = {
    spelling: pair
    for pair in ((False, True), ("false", "true"), ("False", "True"))
    for spelling in pair
}


class Shape:
    """`slots` are the template's, or else those that the program names. `arities` are those of
    its positional atoms."""

    def __init__(self, predicate: str, template: Template | None = None) -> None:
        self.predicate = predicate
        self.closed = template is not None and not template.open
        self.slots: dict[str, Slot | None] = {s.name: s for s in template.slots} if template else {}
        self.arities: set[int] = set()

    def slot_for(self, column: str) -> str | None:
        if column in self.slots:
            return column
        alike = [name for name in self.slots if folded(name) == folded(column)]
        return alike[0] if len(alike) == 1 else None


class Shapes:
    def __init__(self, program: Program) -> None:
        self._program = program
        self.language = program.language
        self.is_exact = program.language in _EXACT_LANGUAGES
        self._declared = {
            s.name: Shape(s.name, s)
            for s in program.statements
            if isinstance(s, Template) and not s.hidden
        }

    @cached_property
    def known(self) -> dict[str, Shape]:
        found = dict(self._declared)
        for atom in self._atoms():
            shape = found.setdefault(atom.predicate, Shape(atom.predicate))
            if shape.closed:
                continue
            for name in atom.slots if isinstance(atom, Table) else dict(atom.slots):
                shape.slots.setdefault(name, None)
            if not atom.slots:
                shape.arities.add(len(atom.args if isinstance(atom, Atom) else _first(atom)))
        return {name: s for name, s in found.items() if name not in self._program.auxiliary}

    def _atoms(self) -> Iterator[Atom | Table]:
        for statement in self._program.statements:
            parts = statement.facts if type(statement) is Facts else walk(statement)
            yield from (part for part in parts if isinstance(part, Atom | Table))

    def truths(self, predicate: str, slot: str) -> tuple[Value, Value] | None:
        """False and true as the rules spell them in a slot: `true` is not the symbol TRUE."""
        spellings = set()
        for atom in self._atoms():
            if type(atom) is Atom and atom.predicate == predicate:
                numbered = {f"_{place}": arg for place, arg in enumerate(atom.args, 1)}
                term = (numbered | dict(atom.slots)).get(slot)
                terms = [term, *[part.term for part in walk(term) if type(part) is Equals]]
                spellings |= {_TRUTHS.get(term) for term in terms if type(term) in (str, bool)}
        spellings.discard(None)
        return spellings.pop() if len(spellings) == 1 else None

    def find(self, names: Sequence[str]) -> Shape | None:
        """The predicate of one of these names, or else of another spelling or the singular."""
        if names and (shape := self._declared.get(names[0])) and shape.closed:
            return shape
        for name in names:
            if name in self.known:
                return self.known[name]
            for spelling in _spellings(folded(name)):
                alike = [s for key, s in self.known.items() if folded(_local(key)) == spelling]
                if len(alike) == 1:
                    return alike[0]
        return None

    def named(self, names: Sequence[str]) -> Shape:
        return self.find(names) or Shape(names[0] if names else "")

    def fitting(self, header: Iterable[str]) -> Shape | None:
        """The only predicate that has a slot for each of these columns."""
        columns = [column for column in header if column]
        fits = [s for s in self.known.values() if columns and all(map(s.slot_for, columns))]
        if len(fits) > 1:
            fits = [shape for shape in fits if len(shape.slots) == len(columns)]
        return fits[0] if len(fits) == 1 else None


def _first(table: Table) -> tuple[object, ...]:
    return next(iter(table.rows), ())


def _local(name: str) -> str:
    return name.rpartition("::")[2] or name


def _spellings(name: str) -> list[str]:
    return [name, name.removesuffix("s"), name.removesuffix("es"), re.sub("ies$", "y", name)]
