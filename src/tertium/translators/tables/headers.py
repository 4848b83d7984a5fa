"""Finds the header among the first rows of a sheet, below any title."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Any

from .batches import folded
from .shapes import Shape

#: How many rows are looked at.
SAMPLE = 50
_NUMBER = re.compile(r"[-+]?\d+(?:[.,]\d+)?")


def is_blank(cell: Any) -> bool:
    return cell is None or (type(cell) is str and not cell.strip())


def find_header(rows: Sequence[Sequence[Any]], shape: Shape) -> tuple[int, list[str]] | None:
    """The index of the first row of data, and the names of the columns. None if all is empty."""
    filled = {i: [c for c in row if not is_blank(c)] for i, row in enumerate(rows)}
    filled = {index: cells for index, cells in filled.items() if cells}
    if not filled:
        return None
    known = {folded(name) for name in shape.slots}
    matches = {i: len(known & {folded(str(c)) for c in cells}) for i, cells in filled.items()}
    width = max(map(len, filled.values()))

    def is_title(index: int) -> bool:
        """It fills few cells, or not all and stands apart. pandas leaves its index unnamed."""
        count = len(filled[index]) + (is_blank(rows[index][0]) and not is_blank(rows[index][-1]))
        is_apart = count < width and index + 1 not in filled and index < max(filled)
        return count * 2 <= width or is_apart or str(filled[index][0]).startswith("# ")

    index = next((i for i in filled if not is_title(i)), min(filled))
    best = max(matches, key=matches.__getitem__)
    if matches[best] > matches[index] and (best < index or matches[best] > 1):
        index = best
    if not matches[index] and shape.arities and not shape.slots:
        below = {cell for i, cells in filled.items() if i > index for cell in cells}
        if any(_is_number(cell) or cell in below for cell in filled[index]):
            return index, [f"_{n}" for n in range(1, len(rows[index]) + 1)]
    return index + 1, ["" if cell is None else " ".join(str(cell).split()) for cell in rows[index]]


def looks_like_data(header: Sequence[str]) -> bool:
    """Years may well head columns, but a table's first column has a name."""
    return bool(header) and _is_number(header[0])


def _is_number(cell: Any) -> bool:
    return bool(_NUMBER.fullmatch(str(cell).strip()))
