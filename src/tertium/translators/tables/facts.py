"""Fits batches of rows to the predicates and slots of a program."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Sequence
from decimal import Decimal
from difflib import get_close_matches
from functools import partial
from itertools import compress, groupby
from typing import Any

from ...model.errors import Diagnostic, near_spelling
from ...model.program import Table
from ...model.source import Position, Source
from ...model.terms import Value
from .. import FORMATS
from .batches import FORMULA, MISSING, PREDICATE, TRUTH, Batch, Settings, folded
from .columns import Column
from .converters import Style
from .headers import is_blank, looks_like_data
from .shapes import Shape, Shapes
from .spellings import Calendar, CellError, Numerals

Nested = Callable[[Any, type | None], Value]

_PLACE = re.compile(r"_[1-9][0-9]*")
_TOTAL = re.compile(r"(?i)\s*(?:grand |sub-?)?(?:totals?|sum|summe|gesamt)\s*:?\s*")


class Fitter:
    """Takes the batches of one file or frame, whose columns remember what they have seen."""

    def __init__(
        self,
        shapes: Shapes,
        settings: Settings,
        label: str,
        nested: Nested | None,
        warn: Callable[[Diagnostic], None],
    ) -> None:
        self._shapes, self._settings, self._nested, self._warn = shapes, settings, nested, warn
        self._position = Position(Source(label, ""), 0)
        self._style: Style | None = None
        self._warned: set[tuple[str, ...]] = set()
        self.columns: dict[tuple[str, str], Column] = {}

    def tables(self, batch: Batch) -> Iterator[Table]:
        if not batch.columns or not len(batch.columns[0]):
            return
        if TRUTH in batch.header:
            batch = _without_truth(batch)
        if PREDICATE not in batch.header:
            yield from self._fitted(batch, self._shape(batch))
            return
        for name, part in _by_predicate(batch):
            shape = self._shapes.named([name])
            if part.columns:
                yield from self._fitted(part, shape)
            else:
                yield Table(shape.predicate, (), [()], True, self._position)

    def _shape(self, batch: Batch) -> Shape:
        shapes = self._shapes
        if shape := shapes.find(batch.names):
            return shape
        if not batch.names:
            if shape := shapes.fitting(batch.header):
                return shape
            hint = 'name it: tertium.Table("order", data), or order=FILE on the command line'
            raise batch.error("cannot tell which type of fact these rows are", -1, 0, hint)
        name = batch.names[0]
        fitting = shapes.fitting(batch.header)
        meant = (
            f"did you mean {fitting.predicate}?" if fitting else near_spelling(name, shapes.known)
        )
        if meant:
            hint = f"{meant} NAME=FILE and tertium.Table(name, data) name a table"
            self._remark(batch, "unused-table", f"no rule uses {name}", -1, 0, hint)
        return Shape(name)

    def _fitted(self, batch: Batch, shape: Shape) -> Iterator[Table]:
        if self._nested is None:
            batch = _flattened(batch)
        style = self._style_of(batch)
        slots, positional = self._slots(batch, shape)
        columns, values = [], []
        for index, name in slots.items():
            key = shape.predicate, name
            if key not in self.columns:
                self.columns[key] = Column(name, shape.slots.get(name), style)
                self.columns[key].find_truths = partial(self._shapes.truths, *key)
            columns.append(self.columns[key])
            values.append(self._values(batch, index, key))
        last = batch.columns[0][-1]
        if batch.textual and type(last) is str and _TOTAL.fullmatch(last):
            message = "this row looks like a total, and was read as a fact"
            self._remark(batch, "total-row", message, len(batch.columns[0]) - 1, 0)
        names = () if positional else tuple(slots.values())
        rows = list(zip(*values, strict=True))
        if not any(column.has_gaps for column in columns):
            yield Table(shape.predicate, names, rows, True, self._position)
            return
        for given, stretch in groupby(rows, lambda row: [cell is not MISSING for cell in row]):
            kept = [tuple(compress(row, given)) for row in stretch]
            yield Table(shape.predicate, tuple(compress(names, given)), kept, True, self._position)

    def _style_of(self, batch: Batch) -> Style:
        if self._style is None:
            settings, language = self._settings, self._shapes.language
            self._style = Style(
                Numerals(settings.decimal or (None if batch.textual else "."), batch.delimiter),
                Calendar(settings.dates),
                batch.textual,
                settings.exact or self._shapes.is_exact,
                language,
                bool(language and FORMATS[language].cons_lists),
                self._nested,
                batch.is_text,
            )
        self._style.numerals.learn(batch.columns)
        return self._style

    def _slots(self, batch: Batch, shape: Shape) -> tuple[dict[int, str], bool]:
        """The slot of each column that is used, and whether the facts are positional."""
        header = {
            index: name[1:] if name.startswith("'") and FORMULA.match(name) else name
            for index, name in enumerate(batch.header)
            if name or not all(map(is_blank, batch.columns[index]))
        }
        is_numbered = all(map(_PLACE.fullmatch, header.values()))
        if is_numbered and shape.closed:
            raise batch.error(f"{shape.predicate} has named slots, so its values need names", 0, 0)
        if is_numbered or (not shape.slots and len(header) in shape.arities):
            return {index: f"_{n}" for n, index in enumerate(header, 1)}, True
        if batch.textual and looks_like_data(batch.header) and not shape.slot_for(batch.header[0]):
            hint = "add a first row with the names of the columns"
            raise batch.error("this table has no header", -1, 0, hint)
        if shape.arities - {0} and not shape.slots:
            arities = " or ".join(map(str, sorted(shape.arities)))
            message = f"{shape.predicate} has {arities} arguments in the rules, not {len(header)}"
            self._remark(batch, "unused-table", message, -1, 0)
        slots: dict[int, str] = {}
        for index, name in header.items():
            slot = shape.slot_for(name) or name or f"column{index + 1}"
            if slot in slots.values():
                raise batch.error(f"there are two columns for {slot}", -1, index)
            slots[index] = slot
        return self._checked(batch, shape, slots), False

    def _checked(self, batch: Batch, shape: Shape, slots: dict[int, str]) -> dict[int, str]:
        unfilled = {folded(name): name for name in shape.slots if name not in slots.values()}
        extra = {index: name for index, name in slots.items() if name not in shape.slots}
        for index, name in extra.items():
            close = get_close_matches(folded(name), unfilled, 1, 0.8)
            hint = f"did you mean {unfilled[close[0]]}?" if close else None
            message = f"{shape.predicate} has no slot {name}"
            if shape.closed and (close or len(extra) == len(slots)):
                hint = hint or f"its slots are {', '.join(shape.slots)}"
                raise batch.error(message, -1, index, hint)
            if shape.closed:
                self._remark(batch, "unused-column", f"{message}, so it is left out", -1, index)
            elif close:
                self._remark(batch, "unused-column", f"no rule uses {name}", -1, index, hint)
        for name in unfilled.values():
            if (slot := shape.slots[name]) and slot.required and shape.closed:
                if getattr(slot, "optional", False):
                    slots[-len(slots) - 1] = name
                    continue
                message = f"{shape.predicate} needs a column {name}"
                raise batch.error(message, -1, 0, f"there are {', '.join(batch.header)}")
        return {i: name for i, name in slots.items() if not shape.closed or i not in extra}

    def _values(self, batch: Batch, index: int, key: tuple[str, str]) -> Sequence[Value]:
        if index < 0:
            return [None] * len(batch.columns[0])
        column, cells = self.columns[key], batch.columns[index]
        kinds: set[type] = {str} if batch.is_text else set(map(type, cells))
        try:
            values = column.values(cells, kinds)
        except CellError:
            for row, cell in enumerate(cells):
                try:
                    column.value(cell)
                except CellError as error:
                    raise batch.error(error.message, row, index, error.hint) from None
            raise
        if batch.textual and not column.is_typed and ("mixed-column", *key) not in self._warned:
            self._check_mixture(batch, index, key, values)
        return values

    def _check_mixture(
        self, batch: Batch, index: int, key: tuple[str, str], values: Sequence[Value]
    ) -> None:
        """Text among numbers is most often a number in a spelling that was not understood."""
        kinds = self.columns[key].kinds
        if str not in kinds or kinds.isdisjoint((int, float, Decimal)):
            return
        rows = [row for row, value in enumerate(values) if type(value) is str]
        if len(rows) * 2 <= len(values):
            self._warned.add(("mixed-column", *key))
            message = f"{values[rows[0]]!r} is text, in a column of numbers"
            self._remark(batch, "mixed-column", message, rows[0], index)

    def _remark(
        self, batch: Batch, code: str, message: str, row: int, column: int, hint: str | None = None
    ) -> None:
        if (code, message) not in self._warned:
            self._warned.add((code, message))
            error = batch.error(message, row, column, hint)
            self._warn(Diagnostic(code, error.message, error.position, hint=hint))


def _selected(batch: Batch, columns: Sequence[int], rows: Sequence[int] | None = None) -> Batch:
    def place(row: int, column: int) -> Position | str:
        at = columns[column] if columns else 0
        return batch.place(row if rows is None or row < 0 else rows[row], at)

    cells = [batch.columns[index] for index in columns]
    if rows is not None:
        cells = [[column[row] for row in rows] for column in cells]
    return batch._replace(header=[batch.header[i] for i in columns], columns=cells, place=place)


def _without_truth(batch: Batch) -> Batch:
    at = batch.header.index(TRUTH)
    for row, truth in enumerate(batch.columns[at]):
        if truth == "undefined":
            raise batch.error("an undefined conclusion cannot be given as a fact", row, at)
    return _selected(batch, [index for index in range(len(batch.header)) if index != at])


def _by_predicate(batch: Batch) -> Iterator[tuple[str, Batch]]:
    """Each predicate's rows, with the columns that they fill."""
    at = batch.header.index(PREDICATE)
    found: dict[str, list[int]] = {}
    for row, name in enumerate(batch.columns[at]):
        if type(name) is not str or not name:
            raise batch.error(f"{PREDICATE} needs a name", row, at)
        found.setdefault(name, []).append(row)
    is_padded = batch.textual or len(found) > 1
    for name, rows in found.items():
        used = [
            index
            for index, cells in enumerate(batch.columns)
            if index != at and not (is_padded and all(is_blank(cells[row]) for row in rows))
        ]
        yield name, _selected(batch, used, rows)


def _flattened(batch: Batch) -> Batch:
    """For rules that cannot look into an object, each of its members is a column."""
    if batch.textual:
        return batch
    parts = [part for i, name in enumerate(batch.header) for part in _members(name, batch, i)]
    if not parts:
        return batch
    header, columns, origins = zip(*parts, strict=True)
    return batch._replace(
        header=header, columns=columns, place=lambda row, at: batch.place(row, origins[at])
    )


def _members(name: str, batch: Batch, index: int) -> Iterator[tuple[str, Sequence[Any], int]]:
    stack = [(name, batch.columns[index])]
    while stack:
        name, cells = stack.pop()
        kinds = set(map(type, cells))
        if dict not in kinds or not kinds <= {dict, type(None), type(MISSING)}:
            yield name, cells, index
            continue
        objects = [cell if type(cell) is dict else {} for cell in cells]
        for key in reversed(dict.fromkeys(key for each in objects for key in each)):
            stack.append((f"{name}.{key}", [each.get(key, MISSING) for each in objects]))
