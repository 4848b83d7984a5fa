"""Reads constant facts of any shape that has been seen before, in whatever order they come."""

from __future__ import annotations

import re
from collections.abc import Callable
from typing import NamedTuple

from ...model.conditions import Atom
from ...model.program import Slot, Table
from ...model.source import Position
from ...model.terms import Value
from .constraints import field_violation
from .expressions import Reader
from .syntax import Form
from .tables import CELLS, cell_value

_SPACE = r"[ \t\n]"
_HEAD = re.compile(rf"{_SPACE}*\(([^ \t\n()]+)")
# Each is tried in turn, so a predicate with endless shapes must not collect them all.
_MOST_SHAPES = 12


class _Shape(NamedTuple):
    match: Callable[[str, int], re.Match[str] | None]
    predicate: str
    #: Each slot's name and its cell, or its run of cells; None for an ordered fact.
    places: list[tuple[str, int | slice]] | None
    #: The cells that their types alone do not vouch for.
    doubtful: list[tuple[int, Slot]]


class _Values(dict[str, Value]):
    def __missing__(self, word: str) -> Value:
        value = self[word] = cell_value(word)
        return value


def _list_pattern(name: object, cells: list[str | None]) -> str:
    groups = "".join(f"{_SPACE}+({cell})" for cell in cells)
    return rf"\({re.escape(str(name))}{groups}{_SPACE}*\)"


class Shapes:
    """Whatever is doubtful or wrong is left to the reader of single facts."""

    def __init__(self, reader: Reader) -> None:
        self._reader = reader
        self._known: dict[str, list[_Shape]] = {}
        self._value = _Values().__getitem__

    def learn(self, form: Form, atom: Atom) -> None:
        """`atom` is what `form` was read as."""
        shapes = self._known.setdefault(form[0], [])
        items = form[1:] if atom.slots else [form]
        kinds = [[CELLS.get(type(cell)) for cell in item[1:]] for item in items]
        if len(shapes) == _MOST_SHAPES or not all(map(all, kinds)) or type(form[0]) is not str:
            return
        pattern = f"{_SPACE}*".join(
            _list_pattern(item[0], cells) for item, cells in zip(items, kinds, strict=True)
        )
        places: list[tuple[str, int | slice]] = []
        doubtful, start = [], 0
        if atom.slots:
            pattern = rf"\({re.escape(form[0])}{_SPACE}*{pattern}{_SPACE}*\)"
            slots = self._reader.scope.slots(self._reader.scope.templates[atom.predicate])
            for (name, _), cells in zip(atom.slots, kinds, strict=True):
                slot, end = slots.get(name) or Slot(name), start + len(cells)
                places.append((name, slice(start, end) if slot.multi else start))
                if slot.allowed or slot.range != (None, None):
                    doubtful += [(cell, slot) for cell in range(start, end)]
                start = end
        match = re.compile(pattern).match
        if all(shape.match != match for shape in shapes):
            shapes.append(_Shape(match, atom.predicate, places or None, doubtful))

    def read(self, offset: int, most: int, atoms: list[Atom | Table]) -> int:
        """Appends the facts from `offset` on, and gives their end. It stops after `most` of one
        shape in a row, since a table is quicker still."""
        source, known, value = self._reader.source, self._known, self._value
        text, last, repeats = source.text, None, 0
        while repeats < most and (head := _HEAD.match(text, offset)):
            start = head.start(1) - 1
            for shape in known.get(head[1], ()):
                if found := shape.match(text, start):
                    break
            else:
                break
            cells = tuple(map(value, found.groups()))
            _, predicate, places, doubtful = shape
            if doubtful and any(field_violation(slot, cells[cell]) for cell, slot in doubtful):
                break
            args, slots = (
                (cells, ()) if places is None else ((), tuple([(n, cells[p]) for n, p in places]))
            )
            atoms.append(Atom(predicate, args, slots, None, False, Position(source, start)))
            offset, last, repeats = found.end(), shape, repeats + 1 if shape is last else 1
        return offset
