"""Dates, times and durations, computed by elementpath. A time without a zone counts as UTC."""

from __future__ import annotations

import operator
import re
from collections.abc import Callable
from decimal import Decimal
from typing import Any

from ....model.terms import Value
from ... import xsd
from ...xpath.numbers import divide, number
from . import casts
from .casts import as_literal
from .numbers import RELATIONS, Functions

_DAY_TIME, _YEAR_MONTH = "dayTimeDuration", "yearMonthDuration"
_MOMENTS = ("dateTime", "date", "time")
_FIELDS = re.compile(
    r"(?:(?P<year>-?\d+)-(?P<month>\d+)-(?P<day>\d+))?T?"
    r"(?:(?P<hours>\d+):(?P<minutes>\d+):(?P<seconds>[\d.]+))?(?P<timezone>.*)"
)
#: Each part of a duration: the total that it is taken from, its size, and that of the next part.
_PARTS = {
    "years": ("months", 12, None),
    "months": ("months", 1, 12),
    "days": ("seconds", 86400, None),
    "hours": ("seconds", 3600, 86400),
    "minutes": ("seconds", 60, 3600),
    "seconds": ("seconds", None, 60),
}


def _checked(value: Value, kind: str) -> xsd.Literal:
    literal = as_literal(value)
    name = literal.datatype.removeprefix(xsd.XS)
    if (name, kind) == ("date", "dateTime"):
        return as_literal(casts.FUNCTIONS["xs:dateTime"](literal))
    if name != kind and not (kind == "duration" and name in (_DAY_TIME, _YEAR_MONTH)):
        raise TypeError
    return literal


def _operand(value: Value, kind: str) -> Any:
    return number(value) if kind == "number" else xsd.native(_checked(value, kind))


def _operation(apply: Callable[[Any, Any], Any], left: str, right: str) -> Callable[..., Value]:
    return lambda a, b: xsd.from_native(apply(_operand(a, left), _operand(b, right)))


def _difference(a: Any, b: Any) -> Any:
    """elementpath is a second off where a negative difference has a fraction."""
    return a - b if a >= b else (b - a) * -1


def _comparison(compare: Callable[[Any, Any], Any], kind: str) -> Callable[..., Value]:
    return lambda a, b: compare(_operand(a, kind), _operand(b, kind))


def _ratio(kind: str, unit: str) -> Callable[..., Value]:
    return lambda a, b: divide(*(getattr(_operand(d, kind), unit) for d in (a, b)))


def _field(name: str, kind: str) -> Callable[..., Value]:
    def function(value: Value) -> Value:
        found = _FIELDS.match(_checked(value, kind).text)
        if not found or not (text := found[name]):
            raise ValueError
        if name != "timezone":
            return xsd.exact(Decimal(text))
        offset = "PT0S" if text == "Z" else f"{text[0].strip('+')}PT{text[1:3]}H{text[4:]}M"
        return xsd.value_of(offset, xsd.XS + _DAY_TIME)

    return function


def _part(unit: str, size: int | None, larger: int | None) -> Callable[..., Value]:
    def function(value: Value) -> Value:
        # Decimal's % and // round towards zero, so each part has the duration's sign.
        total = Decimal(getattr(_operand(value, "duration"), unit))
        total = total % larger if larger else total
        return xsd.exact(total // size if size else total)

    return function


def _table() -> Functions:
    table = {f"func:{name}-from-duration": _part(*sizes) for name, sizes in _PARTS.items()}
    for name in _FIELDS.groupindex:
        lacking = "time" if name in ("year", "month", "day") else "date"
        for kind in _MOMENTS:
            if kind != lacking or name == "timezone":
                table[f"func:{name}-from-{kind}"] = _field(name, kind)
    for kind in (*_MOMENTS, _DAY_TIME, _YEAR_MONTH):
        table[f"func:subtract-{kind}s"] = _operation(_difference, kind, kind)
    for span, unit in ((_DAY_TIME, "seconds"), (_YEAR_MONTH, "months")):
        table[f"func:add-{span}s"] = _operation(operator.add, span, span)
        table[f"func:multiply-{span}"] = _operation(operator.mul, span, "number")
        table[f"func:divide-{span}"] = _operation(operator.truediv, span, "number")
        table[f"func:divide-{span}-by-{span}"] = _ratio(span, unit)
        for kind in _MOMENTS if span == _DAY_TIME else _MOMENTS[:2]:
            table[f"func:add-{span}-to-{kind}"] = _operation(operator.add, kind, span)
            table[f"func:subtract-{span}-from-{kind}"] = _operation(operator.sub, kind, span)
    for name, compare in RELATIONS.items():
        is_equality = name in ("equal", "not-equal")
        for kind in (*_MOMENTS, *(["duration"] if is_equality else [_DAY_TIME, _YEAR_MONTH])):
            table[f"pred:{kind}-{name}"] = _comparison(compare, kind)
    return table


FUNCTIONS = _table()
