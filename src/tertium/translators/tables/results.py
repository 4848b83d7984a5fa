"""Conclusions as tables, and the text formats."""

from __future__ import annotations

import csv
import re
from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal
from itertools import repeat
from typing import Any, NamedTuple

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
            yield start | by_column(row)


def by_column(row: Row) -> dict[str, Any]:
    return {f"_{n}": value for n, value in enumerate(row, 1)} if isinstance(row, tuple) else row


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


def in_order(rows: list[Row]) -> list[Row]:
    """By their first values, then their second. In a mixed column, numbers come before text."""
    if len(rows) < 2:
        return rows
    try:
        return sorted(rows, key=_values)
    except (TypeError, ArithmeticError):
        return sorted(rows, key=lambda row: list(map(_rank, _values(row))))


def _values(row: Row) -> tuple[Any, ...]:
    return row if isinstance(row, tuple) else tuple(row.values())


def _rank(value: Any) -> tuple[bool, Any]:
    is_finite = type(value) is int or (
        type(value) in (float, Decimal) and Decimal(value).is_finite()
    )
    return (False, value) if is_finite else (True, as_text(plain(value)))


def delimited(rows: Sequence[Iterable[Any]], format: str) -> str:
    """Rows of one width as "csv" or "tsv"."""
    lines = _Lines()
    # `csv` quotes a cell for a CR only if rows end in one, so they do until it is done.
    writer = csv.writer(lines, delimiter="\t" if format == "tsv" else ",", lineterminator="\r\n")
    writer.writerows(zip(*map(_safe_column, zip(*rows, strict=True)), strict=True))
    return "\n".join([*map(str.removesuffix, lines, repeat("\r\n")), ""])


class _Lines(list[str]):
    write = list.append


def _safe_column(cells: Sequence[Any]) -> Iterable[Any]:
    """`csv` spells the commonest columns as we would, and far sooner."""
    kinds = set(map(type, cells)) - {type(None)}
    if kinds <= {int, float} and max(map(abs, filter(None, cells)), default=0) < 2**64:
        return cells
    if kinds == {str} and not any(map(FORMULA.match, filter(None, set(cells)))):
        return cells
    return map(_safe_text, cells)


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
