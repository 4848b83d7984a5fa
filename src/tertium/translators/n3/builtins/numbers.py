"""math: on integers, decimals and doubles, and on strings that spell them."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable
from fractions import Fraction
from functools import reduce
from typing import Any

from ....model.terms import String, Value
from ... import xsd
from ...xpath import items, numbers
from .table import Relation, define, single, spread


def _operand(value: Value) -> Value:
    if type(value) is String:
        return xsd.value_of(value, xsd.XS + ("double" if set(value) & set("eEN") else "decimal"))
    if not numbers.is_number(value):
        raise TypeError
    return value


def number(value: Value) -> Any:
    return numbers.number(_operand(value))


def _floor_quotient(dividend: Value, divisor: Value) -> int:
    a, b = numbers.promoted(dividend, divisor)
    return math.floor(a / b if type(a) is float else Fraction(a) / Fraction(b))


def _integer(value: Value) -> int:
    if type(whole := number(value)) is not int:
        raise TypeError
    return whole


def _ordered(compare: Callable[[Any, Any], bool]) -> Callable[[Value, Value], bool]:
    def test(first: Value, second: Value) -> bool:
        pair = (_operand(side) if type(side) is String else side for side in (first, second))
        return compare(*numbers.comparable(*pair))

    return test


is_equal = _ordered(operator.eq)


def _plain(function: Callable[[Any], Any]) -> Callable[[Value], Value]:
    return lambda value: function(number(value))


def _unary(function: Callable[[Any], Any] | None) -> Any:
    return function and single(lambda value: function(_operand(value)))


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
    "sum": spread(lambda *terms: reduce(numbers.add, terms) if terms else 0, _operand),
    "product": spread(lambda *factors: reduce(numbers.multiply, factors, 1), _operand),
    "difference": spread(numbers.subtract, _operand),
    "quotient": spread(numbers.divide, _operand),
    "integerQuotient": spread(_floor_quotient, _operand),
    "remainder": spread(operator.mod, _integer),
    "exponentiation": spread(numbers.power, _operand),
    "max": spread(lambda *terms: max(terms, key=number), _operand),
    "min": spread(lambda *terms: min(terms, key=number), _operand),
    "atan2": spread(math.atan2, number),
    "memberCount": single(lambda subject: len(items(subject))),
}.items():
    define(f"math:{_name}", Relation(_solver, same=is_equal, listed=0))

_UNARY: dict[str, tuple[Callable[[Any], Any], Callable[[Any], Any] | None]] = {
    "negation": (numbers.negate, numbers.negate),
    "absoluteValue": (numbers.absolute, None),
    "ceiling": (_plain(math.ceil), None),
    "floor": (_plain(math.floor), None),
    "rounded": (numbers.rounded, None),
    "degrees": (_plain(math.degrees), _plain(math.radians)),
}
for _name in ("sin", "cos", "tan", "sinh", "cosh", "tanh"):
    _function, _inverse = _plain(getattr(math, _name)), _plain(getattr(math, f"a{_name}"))
    _UNARY[_name], _UNARY[f"a{_name}"] = (_function, _inverse), (_inverse, _function)
for _name, (_forward, _backward) in _UNARY.items():
    define(f"math:{_name}", Relation(_unary(_forward), _unary(_backward), same=is_equal))
