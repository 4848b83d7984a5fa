"""math: on integers, decimals and doubles, and on strings that spell them."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable
from decimal import Decimal, localcontext
from functools import reduce
from typing import Any

from ....model.errors import LimitError
from ....model.terms import String, Value
from ... import xsd
from .table import Relation, define, items, single, spread

_MOST_DIGITS = 1_000_000


def number(value: Value) -> Any:
    if type(value) in (int, float, Decimal):
        return value
    if type(value) is xsd.Literal and value.datatype == xsd.FLOAT:
        return float(value.text)
    if type(value) is not String:
        raise TypeError
    return xsd.value_of(value, xsd.XS + ("double" if set(value) & set("eEN") else "decimal"))


def _promoted(*numbers: Any) -> Any:
    return [float(n) for n in numbers] if float in map(type, numbers) else numbers


def _value(result: Any) -> Value:
    if type(result) is complex:
        return math.nan
    return xsd.exact(result) if type(result) is Decimal else result


def _exactly(operation: Callable[[Any, Any], Any]) -> Callable[[Any, Any], Value]:
    def operate(first: Any, second: Any) -> Value:
        if type(first) is int and type(second) is int:
            return operation(first, second)
        with localcontext(xsd.EXACT):
            return _value(operation(*_promoted(first, second)))

    return operate


_add, _subtract, _multiply = map(_exactly, (operator.add, operator.sub, operator.mul))


def _quotient(dividend: Any, divisor: Any) -> Value:
    dividend, divisor = _promoted(dividend, divisor)
    if type(dividend) is float:
        return dividend / divisor if divisor else dividend * math.copysign(math.inf, divisor)
    if type(dividend) is int and type(divisor) is int and not dividend % divisor:
        return dividend // divisor
    return _value(Decimal(dividend) / Decimal(divisor))


def _power(base: Any, exponent: Any) -> Value:
    base, exponent = _promoted(base, exponent)
    if type(base) is float:
        return _value(base**exponent)
    if abs(base) not in (0, 1) and abs(exponent) * len(Decimal(base).as_tuple()[1]) > _MOST_DIGITS:
        raise LimitError(f"math:exponentiation would give more than {_MOST_DIGITS:,} digits")
    if type(base) is int and type(exponent) is int and exponent >= 0:
        return base**exponent
    return _value(Decimal(base) ** Decimal(exponent))


def _integer(value: Value) -> int:
    if type(whole := number(value)) is not int:
        raise TypeError
    return whole


def _rounded(value: Any) -> Value:
    whole = math.floor(_add(value, Decimal("0.5")))
    return float(whole) if type(value) is float else whole


def _is_time(value: Value) -> bool:
    return type(value) is xsd.Literal and value.datatype.removeprefix(xsd.XS) in xsd.TEMPORAL


def _ordered(compare: Callable[[Any, Any], bool]) -> Callable[[Value, Value], bool]:
    def test(first: Value, second: Value) -> bool:
        if _is_time(first) and _is_time(second):
            return compare(xsd.native(first), xsd.native(second))
        return compare(*_promoted(number(first), number(second)))

    return test


is_equal = _ordered(operator.eq)


def _unary(function: Callable[[Any], Any] | None) -> Any:
    return function and single(lambda value: _value(function(number(value))))


for _name, _compare in {
    "equalTo": operator.eq,
    "notEqualTo": operator.ne,
    "lessThan": operator.lt,
    "greaterThan": operator.gt,
    "notLessThan": lambda a, b: not a < b,
    "notGreaterThan": lambda a, b: not a > b,
}.items():
    define(f"math:{_name}", Relation(test=_ordered(_compare)))

for _name, _solver in {
    "sum": spread(lambda *terms: reduce(_add, terms) if terms else 0, number),
    "product": spread(lambda *factors: reduce(_multiply, factors, 1), number),
    "difference": spread(_subtract, number),
    "quotient": spread(_quotient, number),
    "integerQuotient": spread(lambda a, b: math.floor(_quotient(a, b)), number),
    "remainder": spread(operator.mod, _integer),
    "exponentiation": spread(_power, number),
    "max": spread(lambda *numbers: max(numbers), number),
    "min": spread(lambda *numbers: min(numbers), number),
    "atan2": spread(math.atan2, number),
    "memberCount": single(lambda subject: len(items(subject))),
}.items():
    define(f"math:{_name}", Relation(_solver, same=is_equal, listed=0))

_UNARY: dict[str, tuple[Callable[[Any], Any], Callable[[Any], Any] | None]] = {
    "negation": (operator.neg, operator.neg),
    "absoluteValue": (abs, None),
    "ceiling": (math.ceil, None),
    "floor": (math.floor, None),
    "rounded": (_rounded, None),
    "degrees": (math.degrees, math.radians),
}
for _name in ("sin", "cos", "tan", "sinh", "cosh", "tanh"):
    _UNARY[_name] = getattr(math, _name), getattr(math, f"a{_name}")
    _UNARY[f"a{_name}"] = getattr(math, f"a{_name}"), getattr(math, _name)
for _name, (_forward, _backward) in _UNARY.items():
    define(f"math:{_name}", Relation(_unary(_forward), _unary(_backward), same=is_equal))
