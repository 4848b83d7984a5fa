"""Turns one cell into the value that its slot takes."""

from __future__ import annotations

import json
import math
from collections.abc import Callable, Iterable
from datetime import date, datetime, time
from decimal import Decimal
from enum import Enum
from functools import cached_property
from typing import Any, NamedTuple
from uuid import UUID

from ...model.errors import near_spelling
from ...model.logic import make_list
from ...model.program import Slot
from ...model.record import Record
from ...model.terms import String, Symbol, Value
from .batches import FORMULA, MISSING
from .spellings import Calendar, CellError, Numerals, time_of


class Number:
    """Stands for a slot that takes integers and floats."""


_CLASSES: dict[frozenset[str], type] = {
    frozenset(types.split()): cls
    for types, cls in {
        "INTEGER": int, "FLOAT": float, "INTEGER FLOAT": Number,
        "STRING": String, "SYMBOL": Symbol, "SYMBOL STRING": str,
    }.items()
}  # fmt: skip
_WORDS = {
    int: "a whole number", float: "a number", Decimal: "a number", Number: "a number",
    bool: "true or false", date: "a date", datetime: "a date and time", time: "a time of day",
    str: "text", String: "text", Symbol: "text",
}  # fmt: skip
_TRUTHS = dict.fromkeys(("true", "yes", "y", "t", "1"), True)
_TRUTHS |= dict.fromkeys(("false", "no", "n", "f", "0"), False)
_NOTHING = frozenset({"n/a", "na", "#n/a", "null", "none", "nil", "nan", "-", "\\n"})


class Style(NamedTuple):
    """What the columns of one table share. `nested(value, cls)` makes a value of an object."""

    numerals: Numerals
    calendar: Calendar
    textual: bool
    exact: bool
    language: str | None
    cons_lists: bool
    nested: Callable[[Any, type | None], Value] | None
    #: Whether an apostrophe stands before text that looks like a formula.
    escaped: bool = True


class Converter:
    """`value` gives MISSING where the slot's default is to be computed for the fact."""

    def __init__(self, name: str, slot: Slot | None, style: Style) -> None:
        self.name, self._slot, self._style = name, slot, style
        self._cls: Any = slot and (
            getattr(slot, "cls", None) or _CLASSES.get(frozenset(slot.types))
        )
        self._is_sequence = bool(slot and slot.multi) or self._cls in (list, tuple, set, frozenset)
        if self._cls in (list, tuple, set, frozenset):
            self._collection, self._cls = self._cls, getattr(slot, "element", None)
        else:
            self._collection = tuple
        self._is_checked = bool(slot and _has_constraints(slot))
        self._allowed = {_text(value): value for value in slot.allowed} if slot else {}
        self._currency = ""
        # In RIF 2.0 is the integer 2.
        self._keeps_wholes = style.language not in ("rif", "rifps")
        #: Whether some of its cells have leading zeros, so that all its digits are text.
        self.holds_codes = False
        self.has_gaps = False
        #: Gives false and true as the rules spell them in this slot, if they do.
        self.find_truths: Callable[[], tuple[Value, Value] | None] = lambda: None
        self.is_typed = self._cls is not None or self._is_sequence or self._is_checked

    def value(self, cell: Any) -> Value:
        if type(cell) is str and self._style.textual:
            cell = cell.strip() or MISSING
            if (
                self._style.escaped
                and cell is not MISSING
                and cell[0] == "'"
                and FORMULA.match(cell)
            ):
                cell = String(cell[1:])
        if cell is None or cell is MISSING or _is_nan(cell):
            return self._empty(cell is MISSING)
        try:
            value = self._sequence(cell) if self._is_sequence else self._single(cell)
        except CellError:
            raise
        except (ValueError, ArithmeticError, TypeError):
            if type(cell) is str and (not cell or cell.casefold() in _NOTHING) and self._optional:
                return None
            wanted = _WORDS.get(self._cls) or f"a {getattr(self._cls, '__name__', 'value')}"
            raise CellError(f"{self.name} takes {wanted}, not {_shown(cell)}") from None
        if self._is_checked and self._slot:
            from ..clips.constraints import violation

            if problem := violation(self._slot, _as_model(value)):
                raise CellError(problem, near_spelling(str(cell), self._allowed))
        return value

    @cached_property
    def _truths(self) -> tuple[Value, Value] | None:
        return self.find_truths()

    @property
    def _optional(self) -> bool:
        return getattr(self._slot, "optional", False)

    def _empty(self, is_missing: bool) -> Value:
        slot = self._slot
        if slot is None or (self._optional and (slot.required or not is_missing)):
            return None
        if slot.required:
            if self._is_sequence:
                return self._sequence([])
            if self._cls in (str, String) and self._style.textual:
                return ""
            raise CellError(f"{self.name} needs a value")
        default = slot.default
        if slot.dynamic or isinstance(default, Record | tuple) or slot.multi:
            self.has_gaps = True
            return MISSING
        return Symbol(default) if type(default) is str and not hasattr(slot, "cls") else default

    def _sequence(self, cell: Any) -> Value:
        items: Iterable[Any]
        if isinstance(cell, str):
            items = _items(cell)
        else:
            items = cell if isinstance(cell, list | tuple | set | frozenset) else [cell]
        values = tuple(map(self._single, items))
        if self._collection in (set, frozenset):
            return frozenset(values)
        is_multifield = self._slot and self._slot.multi
        return make_list(values) if self._style.cons_lists and not is_multifield else values

    def _single(self, cell: Any) -> Value:
        cls = self._cls
        if self._allowed and (found := self._allowed_value(cell)) is not MISSING:
            return found
        if cls is None:
            return self._untyped(cell)
        if cls in (str, String, Symbol):
            if isinstance(cell, dict | list | tuple):
                raise TypeError
            return _text(cell) if cls is str else cls(_text(cell))
        if cls in (int, float, Decimal, Number):
            return self._declared_number(cell)
        if cls is bool:
            if _text(cell).casefold() not in _TRUTHS:
                raise ValueError
            return _TRUTHS[_text(cell).casefold()]
        if cls in (date, datetime, time):
            return self._temporal(cell)
        if issubclass(cls, Enum):
            return _member(cls, cell, self.name)
        if cls is UUID:
            return UUID(str(cell))
        if isinstance(cell, str) and cell.startswith("{"):
            cell = json.loads(cell, parse_float=Decimal)
        if isinstance(cell, dict | cls) and self._style.nested:
            return self._style.nested(cell, cls)
        raise TypeError

    def _allowed_value(self, cell: Any) -> Value:
        text = _text(cell)
        if text in self._allowed:
            found = [self._allowed[text]]
        else:
            found = [v for key, v in self._allowed.items() if key.casefold() == text.casefold()]
        if len(found) != 1:
            return MISSING
        return Symbol(found[0]) if type(found[0]) is str else found[0]

    def _untyped(self, cell: Any) -> Value:
        style = self._style
        if type(cell) is str and style.textual:
            if cell.upper() in ("TRUE", "FALSE"):
                if self._truths:
                    return self._truths[cell[0] in "Tt"]
                # Where TRUE is a symbol, `true` is another one.
                return cell[0] in "Tt" if style.exact or cell.isupper() else cell
            if self.holds_codes and cell.isdigit():
                return cell
            number = style.numerals.plain(cell, False)
            if number is None or not self._is_one_currency(number[1]):
                return cell
            text = number[0]
            return int(text) if text.lstrip("-").isdigit() else self._fraction(Decimal(text))
        if type(cell) is bool and self._truths:
            return self._truths[cell]
        if type(cell) is String:
            return str(cell)
        if type(cell) is int and self.holds_codes:
            return str(cell)
        if type(cell) is Decimal or (type(cell) is float and style.textual):
            return self._fraction(Decimal(str(cell)))
        if isinstance(cell, date | time) and style.language in ("clips", "clips6.30", "jess"):
            return cell.isoformat()
        if isinstance(cell, list | tuple):
            values = tuple(map(self._untyped, cell))
            return make_list(values) if style.cons_lists else values
        if isinstance(cell, dict):
            if style.nested is None:
                raise CellError(f"{self.name} holds an object, which these rules cannot match")
            return style.nested(cell, None)
        return cell

    def _fraction_class(self) -> type:
        if self._cls in (float, Decimal):
            return self._cls  # type: ignore[no-any-return]
        return Decimal if self._style.exact and self._cls is None else float

    def _fraction(self, number: Decimal) -> Value:
        if not self._keeps_wholes and number == number.to_integral_value():
            return int(number) if number.adjusted() < 1000 else number
        return self._fraction_class()(number)

    def _declared_number(self, cell: Any) -> Value:
        if isinstance(cell, str):
            found = self._style.numerals.plain(cell, True)
            if found is None:
                raise ValueError
            if not self._is_one_currency(found[1]):
                raise CellError(f"{self.name} has amounts in {self._currency} and in {found[1]}")
            text = found[0]
        elif type(cell) is bool or not isinstance(cell, int | float | Decimal):
            raise TypeError
        else:
            text = str(cell)
        number = Decimal(text)
        if self._cls is int or (self._cls is Number and text.lstrip("-").isdigit()):
            if number != number.to_integral_value() or number.adjusted() > 1000:
                raise ValueError
            return int(number)
        return self._fraction_class()(number)

    def _is_one_currency(self, sign: str) -> bool:
        self._currency = self._currency or sign
        return sign in ("", self._currency)

    def _temporal(self, cell: Any) -> Value:
        cls = self._cls
        if isinstance(cell, str):
            cell = time_of(cell or "?") if cls is time else self._style.calendar.moment(cell)
        if cls is date and type(cell) is datetime and cell.time() == time():
            return cell.date()
        if cls is datetime and type(cell) is date:
            return datetime.combine(cell, time())
        if type(cell) is not cls:
            raise TypeError
        return cell


def _has_constraints(slot: Slot) -> bool:
    is_mixed = bool(slot.types) and frozenset(slot.types) not in _CLASSES
    return is_mixed or bool(slot.allowed) or {*slot.range, *slot.cardinality} != {None}


def _as_model(value: Value) -> Value:
    if type(value) is tuple:
        return tuple(map(_as_model, value))
    return str(value) if type(value) is Symbol else value


def _is_nan(cell: Any) -> bool:
    return type(cell) is float and math.isnan(cell)


def _text(cell: Any) -> str:
    if type(cell) is bool or cell is None:
        return "nil" if cell is None else str(cell).upper()
    if type(cell) is float and cell.is_integer():
        # pandas makes floats of a column of integers that has a gap.
        return str(int(cell))
    return cell.isoformat() if isinstance(cell, date | time) else str(cell)


def _shown(cell: Any) -> str:
    text = repr(str(cell)) if isinstance(cell, str) else str(cell)
    return text if len(text) <= 60 else f"{text[:57]}..."


def _items(text: str) -> list[Any]:
    """A JSON array, or words between semicolons, bars, commas or else spaces."""
    if text.startswith("["):
        return list(json.loads(text, parse_float=Decimal))
    separator = next((mark for mark in ";|," if mark in text), None)
    return [item.strip() for item in text.split(separator) if item.strip()]


def _member(cls: type[Enum], cell: Any, slot: str) -> Enum:
    if isinstance(cell, cls):
        return cell
    known = dict(cls.__members__) | {_text(member.value): member for member in cls}
    text = _text(cell)
    alike = {member for name, member in known.items() if name.casefold() == text.casefold()}
    if text in known or len(alike) == 1:
        return known[text] if text in known else alike.pop()
    choices = ", ".join(_text(member.value) for member in cls)
    raise CellError(
        f"{slot} takes one of {choices}, not {_shown(cell)}", near_spelling(text, known)
    )
