"""What every kind of table is turned into first: a stretch of rows, column by column."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from importlib import import_module
from typing import Any, NamedTuple

from ...model.errors import InputError
from ...model.source import Position, Source

#: Columns that say of which predicate a row is, and that it is undefined.
PREDICATE, TRUTH = "_predicate", "_truth"
#: Text that a spreadsheet would evaluate, perhaps behind apostrophes that say it should not.
FORMULA = re.compile(r"'*[ \n]*[=+\-@\t\r]")
ROWS = 20_000


class _Missing:
    def __repr__(self) -> str:
        return "MISSING"


#: The cell of a row that lacks its column, as opposed to one that holds a null.
MISSING = _Missing()


class Settings(NamedTuple):
    """What the caller knows about a table; `tertium.Table` describes each."""

    name: str | None = None
    format: str | None = None
    sheet: str | None = None
    encoding: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    dates: str | None = None
    exact: bool = False


class Batch(NamedTuple):
    """`names` are what the table may be called, the likeliest first.

    `place(row, column)` gives a cell's position, or words for it; row -1 is the header. In a
    `textual` batch, text may spell a value of any type. `delimiter` is a clue to how numbers are.
    """

    names: tuple[str, ...]
    header: Sequence[str]
    columns: Sequence[Sequence[Any]]
    place: Callable[[int, int], Position | str]
    textual: bool = False
    delimiter: str = ""

    @property
    def is_text(self) -> bool:
        """Whether every cell is known to be a `str`."""
        return bool(self.delimiter)

    def error(self, message: str, row: int, column: int, hint: str | None = None) -> InputError:
        place = self.place(row, column)
        if isinstance(place, str):
            return InputError(f"{place}: {message}", hint=hint)
        return InputError(message, place, hint=hint)


def position_in(name: str, line: int, text: str, offset: int = 0) -> Position:
    """The place at `offset` in `text`, which begins at `line` of a file that is not kept."""
    start, end = text.rfind("\n", 0, offset) + 1, text.find("\n", offset)
    before = "\n" * (line - 1 + text.count("\n", 0, start))
    source = Source(name, before + text[start : end if end >= 0 else None])
    return Position(source, len(before) + offset - start)


def folded(name: str) -> str:
    """What `Order ID`, `order-id` and `orderId` have in common."""
    return re.sub(r"[\s_.\-]+", "", name).casefold() or name


def optional(module: str, extra: str) -> Any:
    """A library that is installed only with one of Tertium's extras."""
    try:
        return import_module(module)
    except ImportError:
        raise InputError(
            f"{extra} needs {module.partition('.')[0]}, which is not installed",
            hint=f'pip install "tertium[{extra}]"',
        ) from None
