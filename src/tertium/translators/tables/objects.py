"""Rows in JSON and JSON Lines."""

from __future__ import annotations

import json
from collections.abc import Callable, Iterator, Sequence
from decimal import Decimal
from functools import partial
from itertools import chain, groupby
from typing import Any

from ...model.errors import InputError
from ...model.source import Position, Source
from ..jsonform.text import locate, not_json, parse
from .batches import MISSING, PREDICATE, Batch, position_in
from .blocks import Block, whole

_decode = json.JSONDecoder(parse_float=Decimal).decode
_Place = Callable[[int, Sequence[str | int]], Position | str]


def batches(blocks: Iterator[Block], label: str, names: tuple[str, ...]) -> Iterator[Batch]:
    """Tells the two by content: in JSON Lines, the first line is a whole row and others follow."""
    start: list[Block] = []
    lines: list[str] = []
    for block in blocks:
        start.append(block)
        lines += filter(str.strip, block.text.split("\n", 50))
        if len(lines) > 1:
            break
    if len(lines) > 1 and _is_whole(lines[0]):
        for block in chain(start, blocks):
            yield from _lines(block, label, names)
    elif lines:
        yield from _document(whole(chain(start, blocks), label), names)


def _is_whole(line: str) -> bool:
    try:
        _decode(line)
    except (ValueError, RecursionError):
        return False
    return True


def _document(source: Source, names: tuple[str, ...]) -> Iterator[Batch]:
    def place(prefix: list[str], row: int, path: Sequence[str | int]) -> Position:
        return locate(source, [*prefix, row, *path])

    document = parse(source, parse_float=Decimal)
    if type(document) is not dict:
        rows = document if type(document) is list else [document]
        yield from of_rows(rows, names, partial(place, []))
    elif all(map(_is_table, document.values())):
        for key, rows in document.items():
            own = (key, *names) if len(document) == 1 else (key,)
            yield from of_rows(rows, own, partial(place, [key]))
    else:
        yield from of_rows([document], names, lambda _, path: locate(source, path))


def _is_table(member: Any) -> bool:
    return type(member) is list and all(isinstance(row, dict | list) for row in member)


def _lines(block: Block, label: str, names: tuple[str, ...]) -> Iterator[Batch]:
    numbered = [pair for pair in enumerate(block.text.split("\n"), block.line) if pair[1].strip()]
    rows = []
    for number, line in numbered:
        try:
            rows.append(_decode(line))
        except json.JSONDecodeError as error:
            raise not_json(error, position_in(label, number, line, error.pos)) from None
        except (ValueError, RecursionError):
            at = position_in(label, number, line)
            raise InputError("this row is too deep, or has too long a number", at) from None

    def place(row: int, path: Sequence[str | int]) -> Position:
        number, line = numbered[row]
        return position_in(label, number, line, locate(Source(label, line), path).offset)

    return of_rows(rows, names, place)


def of_rows(rows: Sequence[Any], names: tuple[str, ...], place: _Place) -> Iterator[Batch]:
    """Dicts have named slots, and lists are positional."""
    start = 0
    for (predicate, width), stretch in groupby(rows, _kind):
        part = list(stretch)
        keys: Sequence[Any]
        if width is None:
            keys = header = list(dict.fromkeys(chain.from_iterable(part)))
            columns = [[row.get(key, MISSING) for row in part] for key in keys]
            if not keys and names:
                # These are facts without values, which only their predicate stands for.
                keys = header = [PREDICATE]
                columns = [[names[0]] * len(part)]
        else:
            keys, header = range(width), [f"_{n + 1}" for n in range(width)]
            columns = list(map(list, zip(*part, strict=True))) if width > 0 else []
        batch = Batch(names, list(map(str, header)), columns, partial(_place, place, start, keys))
        if not columns:
            raise batch.error("a row is an object or an array, with at least one value", 0, 0)
        if predicate is not None and type(predicate) is not str:
            raise batch.error(f"{PREDICATE} must be text", 0, 0)
        yield batch
        start += len(part)


def _kind(row: Any) -> tuple[Any, int | None]:
    if isinstance(row, dict):
        return row.get(PREDICATE), None
    return None, len(row) if isinstance(row, list | tuple) else 0


def _place(place: _Place, start: int, keys: Sequence[Any], row: int, column: int) -> Position | str:
    return place(start + max(row, 0), list(keys[column : column + 1]))
