"""Converts a column's cells in bulk: all at once where they are plain, else each distinct one."""

from __future__ import annotations

import json
import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from datetime import date, datetime
from decimal import Decimal
from typing import Any

from ...model.program import Slot
from ...model.terms import String, Value
from .converters import Converter, Number, Style

# These look at a whole column, with a line end on each side of each cell.
_PADDED = re.compile(r"\n0[0-9]+\n")
_NOT_DIGITS = re.compile(r"[^0-9\n]|\n\n")
_END_SPACE = re.compile(r"\n(?<=[^\S\n]\n)")
_NOT_WORDS = re.compile(r"\n(?:[\W\d]|[Tt](?i:rue)\b|[Ff](?i:alse)\b)")
_NOT_TEXT = re.compile(r"\n[\s']")
_MOST_REMEMBERED = 200_000


class _Decimals(dict[str, Decimal]):
    """Equal cells share one, since hashing a new Decimal costs more than reading its row."""

    def __missing__(self, text: str) -> Decimal:
        number = self[text] = Decimal(text)
        return number


class Column(Converter):
    def __init__(self, name: str, slot: Slot | None, style: Style) -> None:
        super().__init__(name, slot, style)
        self._remembered: dict[str, Value] = {}
        self._decimals = _Decimals()
        #: The types of the latest values, unless they are all of one or were all seen before.
        self.kinds: set[type] = set()

    def values(self, cells: Sequence[Any], kinds: set[type]) -> Sequence[Value]:
        """`kinds` are the types of the cells."""
        self.kinds = set()
        is_simple = not self._is_sequence and not self._is_checked
        if is_simple and not self._style.textual and len(kinds) == 1 and self._takes_as_is(*kinds):
            return cells
        if kinds != {str}:
            self._learn([cell for cell in cells if type(cell) is str])
            values = list(map(self.value, cells))
            self.kinds = set(map(type, values))
            return values
        is_varied = is_simple and self._style.textual and len(set(cells[:64])) > 32
        if is_varied and (found := self._all_at_once(cells)):
            return found
        remembered = self._remembered
        with suppress(KeyError):
            return list(map(remembered.__getitem__, cells))
        distinct = set(cells)
        self._learn(distinct)
        if len(remembered) > _MOST_REMEMBERED:
            remembered.clear()
        for cell in distinct.difference(remembered):
            remembered[cell] = self.value(cell)
        self.kinds = set(map(type, map(remembered.__getitem__, distinct)))
        return list(map(remembered.__getitem__, cells))

    def _learn(self, texts: Iterable[str]) -> None:
        if self._cls in (date, datetime):
            self._style.calendar.learn(texts)
        elif self._style.textual and not self.is_typed:
            self._look_for_codes(_joined(map(str.strip, texts)))

    def _look_for_codes(self, joined: str) -> None:
        if not self.holds_codes and _PADDED.search(joined):
            self.holds_codes = True
            self._remembered.clear()

    def _takes_as_is(self, kind: type) -> bool:
        if self._cls is None:
            return kind in (int, str)
        return kind in (int, str, bool, date) and self._cls in (kind, kind is str and String)

    def _all_at_once(self, cells: Sequence[str]) -> Sequence[Value] | None:
        """The commonest columns, without a call in Python for each cell."""
        cls = self._cls
        is_numeric = cls in (None, Number, int, float, Decimal) and not self.holds_codes
        if is_numeric and cells[0].lstrip("-")[:1].isdigit() and (found := self._numbers(cells)):
            return found
        if cls not in (None, str, String):
            return None
        joined = _joined(cells)
        if cls is None:
            self._look_for_codes(joined)
        if cls is not None:
            needs_care = _NOT_TEXT
        else:
            needs_care = _NOT_DIGITS if self.holds_codes and cells[0].isdigit() else _NOT_WORDS
        may_be_padded = " " in joined or "\t" in joined or not joined.isascii()
        if needs_care.search(joined, 0, len(joined) - 1) or not cells[-1]:
            return None
        return None if may_be_padded and _END_SPACE.search(joined) else cells

    def _numbers(self, cells: Sequence[str]) -> Sequence[Value] | None:
        """JSON's numbers are those that need no care, and its parser is the quickest."""
        cls, joined = self._cls, ",".join(cells)
        points = joined.encode(errors="replace").translate(None, b"0123456789,-")
        if points.strip(b".") or (points and (cls is int or not self._takes_fractions)):
            return None
        if len(self._decimals) > _MOST_REMEMBERED:
            self._decimals.clear()
        fraction = self._decimals.__getitem__ if self._fraction_class() is Decimal else float
        try:
            whole = fraction if cls in (float, Decimal) else int
            numbers: list[Value] = json.loads(f"[{joined}]", parse_int=whole, parse_float=fraction)
        except ValueError:
            return None
        return numbers if len(numbers) == len(cells) else None

    @property
    def _takes_fractions(self) -> bool:
        return self._keeps_wholes and self._style.numerals.takes_points


def _joined(cells: Iterable[str]) -> str:
    return "\n" + "\n".join(cells) + "\n"
