"""Reads files and frames as tables of facts, all at once or as a stream."""

from __future__ import annotations

import io
import os
from collections.abc import Iterable, Iterator
from itertools import islice
from operator import itemgetter
from typing import IO, Any

from ...model.errors import Diagnostic, InputError
from ...model.program import Program, Table
from ...model.record import replace
from ...model.source import Source
from ..decoding import unreadable
from . import format_of, frame_library
from .batches import ROWS, Batch, Settings, folded
from .blocks import SIZE, blocks_of
from .columns import Column
from .facts import Fitter, Nested
from .shapes import Shapes

_OLD_EXCEL = b"\xd0\xcf\x11\xe0"


class TableReader:
    """Types data for `program`. Its remarks gather in `warnings`.

    `nested` makes a value of an object in a cell; without it, each member is a column.
    """

    def __init__(self, program: Program, nested: Nested | None = None) -> None:
        self.shapes = Shapes(program)
        self.warnings: list[Diagnostic] = []
        self._nested = nested

    def stream(
        self, data: Any, settings: Settings, columns: list[tuple[str, Column]] | None = None
    ) -> Iterator[Table]:
        """Some thousands of rows at a time, from a path, an open file, a `Source`, a frame or an
        iterable of dicts or tuples. Only a JSON document is read whole.

        `columns` is given each column that was read, with its predicate.
        """
        label = _label(data, settings)
        fitter = Fitter(self.shapes, settings, label, self._nested, self.warnings.append)
        try:
            for batch in self._batches(data, label, settings):
                if settings.name:
                    batch = batch._replace(names=(settings.name,))
                yield from fitter.tables(batch)
        except RecursionError:
            raise InputError(f"{label}: this is nested too deeply") from None
        if columns is not None:
            columns += [(key[0], column) for key, column in fitter.columns.items()]

    def whole(self, inputs: Iterable[tuple[Any, Settings]]) -> list[Table]:
        """Several tables, in which columns of one name agree on whether they hold codes."""
        columns: list[tuple[str, Column]] = []
        tables = [table for given in inputs for table in self.stream(*given, columns)]
        loose = coded_columns(columns)
        return [with_codes(table, loose) for table in tables] if loose else tables

    def _batches(self, data: Any, label: str, settings: Settings) -> Iterator[Batch]:
        stem = os.path.basename(label).partition(".")[0]
        names = (settings.name or stem,) if settings.name or label[0] != "<" else ()
        if library := frame_library(data):
            from .frames import batches

            yield from batches(data, library, label, names)
        elif isinstance(data, Source):
            yield from self._file(io.StringIO(data.text, newline=""), label, names, settings)
        elif isinstance(data, str | os.PathLike):
            try:
                with open(data, "rb") as file:
                    yield from self._file(file, label, names, settings)
            except OSError as error:
                raise unreadable(label, label, error) from None
        elif isinstance(data, bytes) or hasattr(data, "read"):
            opened = io.BytesIO(data) if isinstance(data, bytes) else data
            yield from self._file(opened, label, names, settings)
        elif isinstance(data, Iterable) and not isinstance(data, dict):
            yield from _of_rows(iter(data), label, names)
        else:
            kind = type(data).__name__
            raise InputError(f"a table is a path, an open file, a frame or rows, not {kind}")

    def _file(
        self, file: IO[Any], label: str, names: tuple[str, ...], settings: Settings
    ) -> Iterator[Batch]:
        """What a file begins with counts for more than its suffix, which people change."""
        try:
            start = file.read(SIZE)
        except UnicodeError as error:
            raise InputError(f"{label}: {error}", hint='open it with "rb"') from None
        format = settings.format or format_of(label)
        mark = start[:4] if isinstance(start, bytes) else b""
        if not start:
            self.warnings.append(Diagnostic("empty-file", f"{label} is empty"))
        if mark == _OLD_EXCEL:
            message = f"{label}: this workbook is in Excel's old format, or has a password"
            raise InputError(message, hint="save it as xlsx, without one")
        if mark == b"PK\x03\x04":
            from .workbooks import batches

            yield from batches(_rewound(file, start), label, names, settings, self.shapes)
        elif mark == b"PAR1" and (format == "parquet" or b"\0" in start):
            from .frames import parquet_batches

            yield from parquet_batches(_rewound(file, start), label, names)
        elif format in ("xlsx", "parquet"):
            raise InputError(f"{label}: this is no {format} file", hint="if it is CSV, name it so")
        else:
            blocks = blocks_of(file, start, label, settings.encoding, self.warnings.append)
            if format in ("json", "jsonl") or (not format and start.lstrip()[:1] in _OPENINGS):
                from . import objects

                yield from objects.batches(blocks, label, names)
            else:
                from .delimited import Delimited

                reader = Delimited(label, names, self.shapes.named(names))
                yield from reader.batches(blocks, settings.delimiter, ",\t"[format == "tsv"])


_OPENINGS = ("[", "{", b"[", b"{")


def _label(data: Any, settings: Settings) -> str:
    if isinstance(data, str | os.PathLike):
        if "\n" in (path := os.fsdecode(data)) or not path:
            raise InputError("a table's text is no path", hint="wrap it in io.StringIO")
        return path
    name = None if frame_library(data) else getattr(data, "name", None)
    return name if isinstance(name, str) and name else f"<{settings.name or 'table'}>"


def _rewound(file: IO[bytes], start: bytes) -> IO[bytes]:
    if file.seekable() and file.tell() == len(start):
        file.seek(0)
        return file
    return io.BytesIO(start + file.read())


def _of_rows(rows: Iterator[Any], label: str, names: tuple[str, ...]) -> Iterator[Batch]:
    from .objects import of_rows

    def place(row: int, path: object) -> str:
        return f"{label}, row {done + row + 1}"

    done = 0
    while part := list(islice(rows, ROWS)):
        yield from of_rows(part, names, place)
        done += len(part)


def coded_columns(columns: list[tuple[str, Column]]) -> set[tuple[str, str]]:
    """The untyped columns in which 7 is text, because one that is named like them has 007."""
    codes = {_key(name, column) for name, column in columns if column.holds_codes}
    return {(n, c.name) for n, c in columns if not c.is_typed and _key(n, c) in codes}


def _key(predicate: str, column: Column) -> str:
    """The `id` of customers is what other tables call `customer` or `customer_id`."""
    name = folded(column.name)
    if name == "id":
        return folded(predicate).removesuffix("s")
    return predicate + column.name if column.name[0] == "_" else name.removesuffix("id")


def with_codes(table: Table, columns: set[tuple[str, str]]) -> Table:
    first: tuple[Any, ...] = next(iter(table.rows), ())
    names = table.slots or [f"_{place + 1}" for place in range(len(first))]
    places = [i for i, name in enumerate(names) if (table.predicate, name) in columns]
    places = [i for i in places if int in set(map(type, map(itemgetter(i), table.rows)))]
    if not places:
        return table
    cells = list(zip(*table.rows, strict=True))
    for index in places:
        cells[index] = tuple([str(cell) if type(cell) is int else cell for cell in cells[index]])
    return replace(table, rows=list(zip(*cells, strict=True)))
