"""Splits tables into cases, in the order of their keys, whatever order the rows come in."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal
from itertools import compress, islice, repeat
from operator import itemgetter
from typing import IO, Any, TypeAlias

from .. import data
from ..model.errors import InputError, near_spelling
from ..model.program import Program, Table
from ..translators.tables.batches import MISSING, PREDICATE, Batch, Settings, folded
from ..translators.tables.columns import Column
from ..translators.tables.reader import TableReader, coded_columns, with_codes
from .sorting import Chunk, Sorter

#: A predicate and its slots, or none if it is positional.
Shape: TypeAlias = tuple[str, tuple[str, ...]]

# A key's rank comes first in its order: numbers, then text, then the rows that have no key.
_NUMBER, _TEXT, _NONE = range(3)
_INTEGER = re.compile(r"0|-?[1-9][0-9]{0,17}")


class Cases:
    """Reads all the tables when it is made, so that a fault in one comes before any decision."""

    def __init__(
        self, program: Program, tables: Iterable[tuple[Any, str | None]], by: str, spool: IO[bytes]
    ) -> None:
        self.shared: list[Table] = []
        self.shapes: list[Shape] = []
        self.rows = 0
        self._sorters = [Sorter(spool) for _ in (_NUMBER, _TEXT, _NONE)]
        self._reader = _KeyReader(data.reader_for(program), by)
        self.warnings = self._reader.warnings
        columns: list[tuple[str, Column]] = []
        for item, format in tables:
            self._read(self._reader.stream(*data.with_settings(item, format), columns))
        if not self.rows and self._reader.headers and not self._reader.has_column:
            known = self._reader.headers
            hint = near_spelling(by, known) or f"there are {', '.join(known)}"
            raise InputError(f"no table has a column {by}", hint=hint)
        loose = coded_columns(columns)
        self.shared = [with_codes(table, loose) for table in self.shared]
        self._loose = [_places(shape, loose) for shape in self.shapes]

    def _read(self, pieces: Iterator[Table]) -> None:
        unkeyed, keyed = [], set()
        for table in pieces:
            if (keys := self._reader.keys(table)) is None:
                unkeyed.append(table)
            else:
                keyed.add(table.predicate)
                self._store(table, keys)
        for table in unkeyed:
            if table.predicate in keyed:
                self._store(table, repeat(None))
            else:
                self.shared.append(table)

    def _store(self, table: Table, keys: Iterable[Any]) -> None:
        if (shape := (table.predicate, table.slots)) not in self.shapes:
            self.shapes.append(shape)
        number = self.shapes.index(shape)
        rows = list(table.rows)
        keys = list(islice(keys, len(rows)))
        self.rows += len(rows)
        if set(map(type, keys)) == {int}:
            self._sorters[_NUMBER].add(keys, number, rows)
            return
        ranks, keys = zip(*map(_ranked, keys), strict=True) if rows else ((), ())
        for rank in set(ranks):
            wanted = list(map(rank.__eq__, ranks))
            self._sorters[rank].add(compress(keys, wanted), number, list(compress(rows, wanted)))

    def chunks(self, size: int) -> Iterator[Chunk]:
        """Whole cases, with about `size` rows at a time."""
        for rank, sorter in enumerate(self._sorters):
            for keys, shapes, rows in sorter.chunks(size):
                if any(self._loose):
                    rows = list(map(_as_codes, rows, map(self._loose.__getitem__, shapes)))
                yield Chunk([None] * len(keys) if rank == _NONE else keys, shapes, rows)


class _KeyReader(TableReader):
    """Keeps the key's column, which a positional fact or a template may have no name for."""

    def __init__(self, plain: TableReader, by: str) -> None:
        vars(self).update(vars(plain))
        self.headers: dict[str, None] = {}
        self.has_column = False
        self._by = folded(by)
        self._cells: Sequence[Any] | None = None
        self._taken = 0

    def _batches(self, data: Any, label: str, settings: Settings) -> Iterator[Batch]:
        for batch in super()._batches(data, label, settings):
            self.headers.update(dict.fromkeys(batch.header))
            names = list(map(folded, batch.header))
            self.has_column |= self._by in names
            is_usable = self._by in names and PREDICATE not in batch.header
            self._cells = batch.columns[names.index(self._by)] if is_usable else None
            self._taken = 0
            yield batch

    def keys(self, table: Table) -> Iterable[Any] | None:
        """Of the rows of the table that `stream` has just given."""
        assert isinstance(table.rows, list)
        start = self._taken
        self._taken += len(table.rows)
        width = len(table.rows[0]) if table.rows else 0
        names = list(map(folded, table.slots or [f"_{n + 1}" for n in range(width)]))
        if self._by in names and (table.slots or self._cells is None):
            return map(itemgetter(names.index(self._by)), table.rows)
        return None if self._cells is None else self._cells[start : self._taken]


def _ranked(key: Any) -> tuple[int, Any]:
    """One key is the same in all tables, even if one has it as a number and another as text."""
    if type(key) is int:
        return _NUMBER, key
    if isinstance(key, float | Decimal) and key == key:
        return _NUMBER, int(key) if -1e18 < key < 1e18 and key == int(key) else key
    text = "" if key is None or key is MISSING or key != key else str(key).strip()
    if _INTEGER.fullmatch(text):
        return _NUMBER, int(text)
    return (_TEXT if text else _NONE), text


def _places(shape: Shape, loose: set[tuple[str, str]]) -> set[int]:
    predicate, slots = shape
    names = [name for owner, name in loose if owner == predicate]
    if slots:
        return {slots.index(name) for name in names if name in slots}
    return {int(name[1:]) - 1 for name in names if name[1:].isdecimal()}


def _as_codes(row: tuple[Any, ...], places: set[int]) -> tuple[Any, ...]:
    if not places:
        return row
    return tuple([str(v) if type(v) is int and i in places else v for i, v in enumerate(row)])
