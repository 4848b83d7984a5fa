"""Numbers and dates as people write them. What could mean two things is refused."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from datetime import datetime, time
from typing import Any


class CellError(ValueError):
    def __init__(self, message: str, hint: str | None = None) -> None:
        self.message, self.hint = message, hint


_PLAIN = re.compile(r"-?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]{1,3})?")
_EITHER = re.compile(r"-?[1-9][0-9]{0,2}[.,][0-9]{3}")
_SPACES = " \u00a0\u202f\u2009'\u2019"
_CURRENCY = "$€£¥₹₩₽₺"
_MONEY = re.compile(rf"(-?)([{_CURRENCY}])\s*(.+)|(.+?)\s*([{_CURRENCY}])")
_GROUPS = {
    point: re.compile(
        rf"(-?(?:[0-9]+|[1-9][0-9]{{0,2}}(?:[{group}{_SPACES}][0-9]{{3}})+"
        rf"|[1-9][0-9]?(?:{group}[0-9]{{2}})+{group}[0-9]{{3}}))(?:{point}([0-9]+))?"
        r"([eE][-+]?[0-9]{1,3})?"
    )
    for point, group in ((r"\.", ","), (",", r"\."))
}
_SHOWS = {
    mark: re.compile(
        rf"(?m)^[-+({_CURRENCY} ]*(?:[0-9]+[{mark}](?:[0-9]{{1,2}}|[0-9]{{4,}})"
        rf"|(?:0|[0-9]{{4,}}|[0-9]{{1,3}}(?:[{other}{_SPACES}][0-9]{{3}})+)[{mark}][0-9]+)"
        rf"[) \u00a0{_CURRENCY}]*$"
    )
    for mark, other in (".,", ",.")
}
# Without a template these are more likely ids, telephone numbers, addresses and lists.
_NO_NUMBER = re.compile(r"0[0-9].*|\+[0-9]+|[0-9]+[eE][0-9]+|[0-9 ]+ [0-9]+|.*\.")
_EVIDENCE = 5000


class Numerals:
    """How one table writes numbers. `decimal` is its decimal mark, once that is known."""

    def __init__(self, decimal: str | None, delimiter: str) -> None:
        self.decimal, self._delimiter = decimal, delimiter

    def learn(self, columns: Iterable[Sequence[Any]]) -> None:
        if self.decimal is None:
            text = "\n".join([c for cells in columns for c in cells[:_EVIDENCE] if type(c) is str])
            marks = [mark for mark, shows in _SHOWS.items() if mark in text and shows.search(text)]
            if len(marks) == 1:
                self.decimal = marks[0]
            elif self._delimiter in (",", ""):
                self.decimal = "."

    @property
    def takes_points(self) -> bool:
        """Whether 1.234 is a little more than one."""
        return self.decimal == "." or (self.decimal is None and self._delimiter != ";")

    def plain(self, text: str, declared: bool) -> tuple[str, str] | None:
        """`text` as Python spells the number, and its currency sign. None if it is no number."""
        if len(text) > 1000 or (not declared and _NO_NUMBER.fullmatch(text)):
            return None
        text, currency = text.replace("\u2212", "-").removeprefix("+"), ""
        if declared and text.startswith("(") and text.endswith(")"):
            text = f"-{text[1:-1]}"
        if money := _MONEY.fullmatch(text):
            text, currency = (money[1] + money[3], money[2]) if money[2] else money.group(4, 5)
        if _EITHER.fullmatch(text):
            return self._either(text), currency
        if _PLAIN.fullmatch(text):
            return text, currency
        for point, pattern in _GROUPS.items():
            is_own = declared or (self.decimal == ",") == (point == ",")
            if (parts := pattern.fullmatch(text)) and (is_own or len(parts[2] or "") > 1):
                digits = re.sub(r"[^-0-9]", "", parts[1])
                return digits + (f".{parts[2]}" if parts[2] else "") + (parts[3] or ""), currency
        return None

    def _either(self, text: str) -> str:
        mark = text[-4]
        fraction, whole = text.replace(",", "."), text.replace(mark, "")
        if mark == self.decimal or (mark == "." and self.takes_points):
            return fraction
        if self.decimal is None:
            raise CellError(
                f"{text} may be {whole} or a fraction, and no other number in the file tells",
                'write it with other decimals, or give tertium.Table decimal="," or decimal="."',
            )
        return whole


_YEAR_FIRST = re.compile(r"([0-9]{4})[-/.]([0-9]{1,2})[-/.]([0-9]{1,2})(?:[T ]+(.+))?")
_YEAR_LAST = re.compile(r"([0-9]{1,2})([-/.]) ?([0-9]{1,2})\2 ?([0-9]{4})(?:,?[T ]+(.+))?")
_WITH_MONTHS = [
    pattern.replace("M", month)
    for pattern in ("%d M %Y", "%d-M-%Y", "M %d, %Y", "M %d %Y")
    for month in ("%b", "%B")
]


class Calendar:
    """How one table writes dates: by `pattern`, as for `strptime`, or as its cells show."""

    def __init__(self, pattern: str | None) -> None:
        self._pattern = pattern
        self._day_first: set[bool] = set()

    def learn(self, cells: Iterable[Any]) -> None:
        for cell in cells:
            if type(cell) is str and (parts := _YEAR_LAST.fullmatch(cell.strip())):
                first, second = int(parts[1]), int(parts[3])
                if max(first, second) > 12:
                    self._day_first.add(first > 12)

    def moment(self, text: str) -> datetime:
        if self._pattern:
            with suppress(ValueError, re.error):
                return datetime.strptime(text, self._pattern)
        if parts := _YEAR_FIRST.fullmatch(text):
            year, month, day, clock = parts.groups()
        elif parts := _YEAR_LAST.fullmatch(text):
            day, mark, month, year, clock = parts.groups()
            if mark != "." and int(day) != int(month) and not self._is_day_first(text):
                day, month = month, day
        else:
            for pattern in _WITH_MONTHS:
                with suppress(ValueError):
                    return datetime.strptime(text, pattern)
            raise ValueError(text)
        return datetime.combine(datetime(int(year), int(month), int(day)), time_of(clock or "0:00"))

    def _is_day_first(self, text: str) -> bool:
        if len(self._day_first) != 1:
            raise CellError(
                f"{text} may have the day or the month first, and the other dates do not tell",
                'write dates as 2024-12-31, or give tertium.Table dates="%d/%m/%Y"',
            )
        return True in self._day_first


def time_of(text: str) -> time:
    for pattern in ("%I:%M %p", "%I:%M:%S %p") if text[-1] in "mM" else ():
        with suppress(ValueError):
            return datetime.strptime(text, pattern).time()
    # Python 3.10 takes neither Z, nor one digit for the hour, nor any number of decimals.
    text = re.sub(r"\.([0-9]+)", lambda digits: f".{digits[1]:0<6.6}", text.replace("Z", "+00:00"))
    return time.fromisoformat(f"0{text}" if text[1:2] == ":" else text)
