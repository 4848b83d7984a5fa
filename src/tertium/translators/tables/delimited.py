"""CSV and TSV."""

from __future__ import annotations

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import partial
from itertools import chain, islice
from typing import Any

from ...model.errors import InputError
from ...model.source import Position
from .batches import Batch, position_in
from .blocks import Block
from .headers import SAMPLE, find_header
from .shapes import Shape

_DELIMITERS = ",;\t|"
_DECLARED = re.compile(r'"?sep=(.)"?[,;\t]*\n', re.IGNORECASE)


class _UnclosedError(InputError):
    """A quoted cell goes on past the end of a block."""


class Delimited:
    """One file. The blocks that have no quotes and no faults are split without `csv`."""

    def __init__(self, label: str, names: tuple[str, ...], shape: Shape) -> None:
        self._label, self._names, self._shape = label, names, shape
        self._delimiter = ","
        self._header: list[str] = []
        self._widest = 0

    def batches(
        self, blocks: Iterator[Block], delimiter: str | None, usual: str
    ) -> Iterator[Batch]:
        first = next((block for block in blocks if not block.text.isspace()), None)
        if first is None:
            return
        if declared := _DECLARED.match(first.text):
            first = Block(first.text[declared.end() :], first.line + 1)
        self._delimiter = delimiter or (declared[1] if declared else _sniff(first.text, usual))
        for block in chain([first], blocks):
            while True:
                try:
                    batch = self._batch(block)
                    break
                except _UnclosedError:
                    # Doubling keeps the work linear when the quote never closes.
                    count = 1 + len(block.text) // max(len(first.text), 1)
                    if not (more := "".join([b.text for b in islice(blocks, count)])):
                        raise
                    block = Block(block.text + more, block.line)
            if batch is not None:
                yield batch

    def _batch(self, block: Block) -> Batch | None:
        if not self._header:
            rows = list(islice(self._rows(block), SAMPLE))
            if (found := find_header([cells for cells, _ in rows], self._shape)) is None:
                return None
            start, self._header = found
            # Some programs end each row with a delimiter. In just a few rows, it is a shifted cell.
            widths = [len(cells) for cells, _ in rows[start:] if any(cells)]
            self._widest = max(len(self._header), min(widths, default=0))
            self._head = block, rows[max(start - 1, 0)][1]
            skipped = rows[start][1] if start < len(rows) else block.text.count("\n")
            block = Block(block.text.split("\n", skipped)[-1], block.line + skipped)
        columns = self._split(block.text) or self._parsed(block)
        place = partial(self._place, block)
        return Batch(self._names, self._header, columns, place, True, self._delimiter)

    def _split(self, text: str) -> Sequence[Sequence[str]] | None:
        delimiter, width = self._delimiter, len(self._header)
        if '"' in text:
            try:
                rows = list(self._reader(text))
            except csv.Error:
                return None
            if set(map(len, rows)) != {width}:
                return None
            columns: list[Sequence[str]] = list(zip(*rows, strict=True))
        else:
            # Each line's end becomes a cell of its own, and so shows that the row was whole.
            spread = text.replace("\n", f"{delimiter}\n{delimiter}")
            cells, lines = spread.split(delimiter), (len(spread) - len(text)) // 2
            cells.pop()
            if len(cells) != lines * (width + 1) or cells[width :: width + 1].count("\n") != lines:
                return None
            columns = [cells[index :: width + 1] for index in range(width)]
        is_spaced = " " in text or "\t" in text or '"' in text or not text.isascii()
        may_have_blank_row = not any(map(_is_full if is_spaced else all, columns))
        return None if may_have_blank_row or self._header[0] in columns[0] else columns

    def _parsed(self, block: Block) -> Sequence[Sequence[str]]:
        rows = [cells for cells, _ in self._data(block)]
        return list(zip(*rows, strict=True)) or [()] * len(self._header)

    def _data(self, block: Block) -> Iterator[tuple[list[str], int]]:
        """Without the empty rows, and the headers of files that were joined end to end."""
        width = len(self._header)
        least = max((i + 1 for i, name in enumerate(self._header) if name), default=0)
        for cells, line in self._rows(block):
            if not "".join(cells).strip() or (cells == self._header and width > 1):
                continue
            if len(cells) != width:
                if not least <= len(cells) <= self._widest or "".join(cells[width:]).strip():
                    raise self._uneven(block, line, len(cells))
                cells = (cells + [""] * width)[:width]
            yield cells, line

    def _rows(self, block: Block) -> Iterator[tuple[list[str], int]]:
        """Each with the number of the block's lines before it."""
        reader, line = self._reader(block.text), 0
        try:
            for cells in reader:
                yield cells, line
                line = reader.line_num
        except csv.Error as error:
            at = self._position(block, line, 0)
            if "end of data" in str(error):
                raise _UnclosedError("a quote in this row is never closed", at) from None
            if "field limit" in str(error):
                message = f"a cell of this row is longer than {csv.field_size_limit()} characters"
                hint = "if no closing quote is missing, raise csv.field_size_limit"
                raise InputError(message, at, hint=hint) from None
            hint = 'inside quotes, write " as ""'
            raise InputError("a cell of this row goes on after its quote", at, hint=hint) from None

    def _reader(self, text: str) -> Any:
        lines = io.StringIO(text, newline="\n")
        delimiter = self._delimiter
        return csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True)

    def _uneven(self, block: Block, line: int, count: int) -> InputError:
        width = len(self._header)
        hint = "remove it if it is a note or a total; otherwise the file may be cut off"
        if count > width:
            hint = f"a cell that holds {self._delimiter!r} needs double quotes around it"
        message = f"this row has {count} cell{'s' * (count != 1)}, and the header has {width}"
        return InputError(message, self._position(block, line, 0), hint=hint)

    def _place(self, block: Block, row: int, column: int) -> Position:
        if row < 0:
            return self._position(*self._head, column)
        _, line = next(islice(self._data(block), row, None))
        return self._position(block, line, column)

    def _position(self, block: Block, line: int, column: int) -> Position:
        text, delimiter = block.text.split("\n", line)[-1], re.escape(self._delimiter)
        cell = rf'(?: *"(?:[^"]|"")*"|[^{delimiter}\n]*){delimiter}'
        before = re.match(f"(?:{cell}){{{column}}}", text)
        return position_in(self._label, block.line + line, text, before.end() if before else 0)


def _is_full(column: Sequence[str]) -> bool:
    return all(column) and not any(map(str.isspace, column))


def _sniff(text: str, usual: str) -> str:
    """The delimiter that gives the most rows of one width, the header among them."""

    def score(delimiter: str) -> tuple[int, bool, bool]:
        rows: list[list[str]] = []
        with suppress(csv.Error):
            rows.extend(islice(csv.reader(io.StringIO(text), delimiter=delimiter), SAMPLE))
        widths = Counter(len(row) for row in rows if len(row) > 1)
        if not widths:
            return 0, False, delimiter == usual
        ((width, count),) = widths.most_common(1)
        first = next(row for row in rows if len(row) == width)
        opens = first is next(filter(None, rows))
        if not opens and delimiter != usual and count * 2 <= len(list(filter(None, rows))):
            count = 0
        # Commas stand in text and in numbers far more often than semicolons and tabs do.
        return count, opens, count > 0 and delimiter in ";\t"

    return max(dict.fromkeys(usual + _DELIMITERS), key=score)
