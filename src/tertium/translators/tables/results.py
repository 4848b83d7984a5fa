"""Conclusions as tables, and the text formats, which can be written a few rows at a time."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

from ...model.errors import InputError
from ...model.rows import Row
from ...model.terms import Truth
from .batches import FORMULA, PREDICATE, TRUTH
from .cells import as_json, as_text, plain

#: Conclusions of one predicate that are all true, or all undefined.
Group = tuple[str, Truth, list[Row]]

_SURROGATE = re.compile("[\ud800-\udfff]")


class Sheet(NamedTuple):
    name: str
    header: list[str]
    rows: list[list[Any]]


def records(groups: Iterable[Group], named: bool) -> Iterator[dict[str, Any]]:
    """Each row by column. Only an undefined one has a truth, and if `named` each a predicate."""
    for predicate, truth, rows in groups:
        start = {PREDICATE: predicate} if named else {}
        if truth is not Truth.TRUE:
            start[TRUTH] = "undefined"
        for row in rows:
            if isinstance(row, tuple):
                row = {f"_{place}": value for place, value in enumerate(row, 1)}
            yield start | row


def sheet_of(groups: Sequence[Group], columns: Sequence[str] = ()) -> Sheet:
    """One table for all. It has `columns` even if there are no rows."""
    names = list(dict.fromkeys(predicate for predicate, _, _ in groups))
    # A row without values would otherwise be an empty line.
    is_bare = any(not row for _, _, rows in groups for row in rows)
    found = list(records(groups, len(names) > 1 or is_bare))
    header = list(dict.fromkeys([*columns, *[name for record in found for name in record]]))
    header.sort(key=lambda name: (name != PREDICATE, name != TRUTH))
    rows = [[r.get(name, "true" if name == TRUTH else None) for name in header] for r in found]
    return Sheet(names[0] if len(names) == 1 else "result", header, rows)


def sheets_of(groups: Iterable[Group]) -> list[Sheet]:
    return [sheet_of(own) for own in _by_predicate(groups).values()]


def _by_predicate(groups: Iterable[Group]) -> dict[str, list[Group]]:
    found: dict[str, list[Group]] = {}
    for group in groups:
        found.setdefault(group[0], []).append(group)
    return found


def delimited(rows: Iterable[Sequence[Any]], delimiter: str) -> str:
    text = io.StringIO()
    # `csv` quotes a cell for a CR only if rows end in one, so they do until it is done.
    writer = csv.writer(_LineFeeds(text), delimiter=delimiter, lineterminator="\r\n")
    writer.writerows([map(_safe_text, row) for row in rows])
    return text.getvalue()


class _LineFeeds(NamedTuple):
    text: io.StringIO

    def write(self, line: str) -> None:
        self.text.write(line[:-2] + "\n")


def _safe_text(value: Any) -> str:
    """An apostrophe keeps a spreadsheet from evaluating text. Our reader takes it off again."""
    value = plain(value)
    return f"'{value}" if type(value) is str and FORMULA.match(value) else as_text(value)


def json_lines(groups: Iterable[Group]) -> str:
    return _escaped("".join([as_json(plain(record)) + "\n" for record in records(groups, True)]))


def json_document(groups: Iterable[Group]) -> str:
    members = []
    for name, own in _by_predicate(groups).items():
        rows = ",\n".join([f"    {as_json(plain(record))}" for record in records(own, False)])
        members.append(f"  {as_json(name)}: [\n{rows}\n  ]")
    return _escaped("{\n" + ",\n".join(members) + "\n}\n" if members else "{}\n")


def _escaped(text: str) -> str:
    return text if text.isascii() else _SURROGATE.sub(lambda c: f"\\u{ord(c[0]):x}", text)


class RowStream:
    """CSV, TSV or JSON Lines, piece by piece. Unless `columns` are given, those of the first
    rows make the header."""

    def __init__(self, format: str, columns: Sequence[str] = ()) -> None:
        if format not in ("csv", "tsv", "jsonl"):
            raise InputError(
                f"{format} cannot be written as a stream", hint="use csv, tsv or jsonl"
            )
        self._format, self._columns = format, list(columns)
        self._header: list[str] | None = None
        self._predicate: str | None = None

    def text(self, groups: Sequence[Group]) -> str:
        """What follows the text so far."""
        if self._format == "jsonl":
            return json_lines(groups)
        rows: list[list[Any]] = []
        if self._header is None:
            sheet = sheet_of(groups, self._columns)
            if not sheet.header:
                return ""
            self._header = sheet.header
            rows.append(sheet.header)
        header, known = self._header, set(self._header)
        for record in records(groups, True):
            if PREDICATE not in known:
                predicate = record.pop(PREDICATE)
                self._predicate = self._predicate or predicate
                if predicate != self._predicate:
                    raise _too_late(f"facts of {predicate}")
            for name in record.keys() - known:
                raise _too_late("undefined facts" if name == TRUTH else f"the slot {name}")
            rows.append([record.get(name, "true" if name == TRUTH else None) for name in header])
        return delimited(rows, "\t" if self._format == "tsv" else ",")


def _too_late(what: str) -> InputError:
    return InputError(f"the header has been written, without a column for {what}", hint="use jsonl")
