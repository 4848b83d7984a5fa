"""Reads a long run of facts that differ only in their constants, without parsing each."""

from __future__ import annotations

import re
from collections.abc import Callable

from ...model.program import Slot, Table, Words
from ...model.source import Position
from ...model.terms import String, Value
from .constraints import field_violation
from .expressions import Reader
from .syntax import Form
from .tokens import string_value, word_value

_INTEGER = r"-?[0-9]{1,18}"
_SYMBOL = r"[a-zA-Z][a-zA-Z0-9_-]*"
CELLS: dict[type, str] = {
    int: _INTEGER,
    str: _SYMBOL,
    bool: _SYMBOL,
    type(None): _SYMBOL,
    float: r"-?[0-9]+\.[0-9]+",
    String: r'"[^"\\]*"',
}
_TOKEN = re.compile(r'"[^"]*"|[^ \t\n()"]+')
# Matching in pieces keeps the regular expression engine's stack small.
_PIECE = 512


def read_table(
    reader: Reader, predicate: str, sample: list[Form], offset: int
) -> tuple[Table | None, int]:
    """The facts from `offset` on that are laid out like the last of `sample`, and their end.

    Whatever is doubtful or wrong is left to the reader of single facts.
    """
    template = reader.scope.templates.get(predicate)
    model = sample[-1]
    names = tuple(item[0] for item in model[1:]) if template else ()
    known = reader.scope.slots(template) if template else {}
    slots = [known.get(name) or Slot(name) for name in names]
    rows = [row for form in sample if (row := _cells(form, names))]
    cells = _cells(model, names)
    layout = reader.text(model)
    has_comment = ";" in re.sub(r'"[^"]*"', "", layout)
    if not cells or has_comment or "\\" in layout or any(slot.multi for slot in slots):
        return None, offset
    columns = zip(*[row for row in rows if len(row) == len(cells)], strict=True)
    kinds = [sorted({CELLS[type(cell)] for cell in column}) for column in columns]
    tokens = list(_TOKEN.finditer(layout))
    picks = tuple(range(2, len(tokens), 2) if names else range(1, len(tokens)))
    if len(picks) != len(cells):
        return None, offset

    def row_pattern(group: str) -> str:
        pattern, start = "", 0
        for pick, kind in zip(picks, kinds, strict=True):
            pattern += re.escape(layout[start : tokens[pick].start()])
            pattern += f"({group}{'|'.join(kind)})"
            start = tokens[pick].end()
        return pattern + re.escape(layout[start:])

    text, end = reader.source.text, offset
    run = re.compile(rf"(?:[ \t\n]*{row_pattern('?:')}){{1,{_PIECE}}}")
    while piece := run.match(text, end):
        end = piece.end()
    if end == offset:
        return None, offset
    fixed = [token[0] for index, token in enumerate(tokens) if index not in picks]
    table: Words | list[tuple[Value, ...]]
    are_words = set().union(*kinds) <= {_INTEGER, _SYMBOL}
    if are_words and all(re.fullmatch(_SYMBOL, w) for w in fixed):
        table = Words(text[offset:end], len(tokens), picks)
    else:
        table = _rows(re.compile(row_pattern("")).findall(text, offset, end), kinds)
    if not _allowed(slots, table):
        return None, offset
    position = Position(reader.source, reader.parser.skip(offset))
    return Table(predicate, names, table, position=position), end


def _cells(form: Form, names: tuple[str, ...]) -> list[Value] | None:
    cells = form[1:]
    if names:
        if tuple(item[0] for item in cells) != names or any(len(item) != 2 for item in cells):
            return None
        cells = [item[1] for item in cells]
    return cells if all(type(cell) in CELLS for cell in cells) else None


def _rows(
    found: list[str] | list[tuple[str, ...]], kinds: list[list[str]]
) -> list[tuple[Value, ...]]:
    columns = zip(*found, strict=True) if len(kinds) > 1 else [found]
    values = []
    for column, kind in zip(columns, kinds, strict=True):
        convert: Callable[..., Value] = int if kind == [_INTEGER] else cell_value
        distinct = {word: convert(word) for word in set(column)}
        values.append(map(distinct.__getitem__, column))
    return list(zip(*values, strict=True))


def cell_value(word: str) -> Value:
    return string_value(word[1:-1]) if word[0] == '"' else word_value(word)


def _allowed(slots: list[Slot], table: Words | list[tuple[Value, ...]]) -> bool:
    """The sample has vouched for the columns' types, so only values and ranges are in doubt."""
    doubtful = [
        (column, slot)
        for column, slot in enumerate(slots)
        if slot.allowed or slot.range != (None, None)
    ]
    if not doubtful:
        return True
    if isinstance(table, Words):
        words = table.content.replace("(", " ").replace(")", " ").split()
        return not any(
            field_violation(slot, word_value(word))
            for column, slot in doubtful
            for word in set(words[table.picks[column] :: table.stride])
        )
    return not any(
        field_violation(slot, value)
        for column, slot in doubtful
        for _, value in {(type(row[column]), row[column]) for row in table}
    )
