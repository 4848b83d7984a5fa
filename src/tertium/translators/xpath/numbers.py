"""Arithmetic. Decimals are exact; one is promoted to a float, and a float to a double."""

from __future__ import annotations

import decimal
import math
import operator
from collections.abc import Callable
from decimal import Decimal
from typing import Any

from ...model.errors import LimitError
from ...model.integers import MOST_DIGITS, admitted
from ...model.terms import Value
from .. import xsd

#: The digits that a quotient has beyond those of its operands, if it does not end before.
_EXTRA_DIGITS = 34
_EXACT = (int, Decimal)


def is_single(value: Value) -> bool:
    return type(value) is xsd.Literal and value.datatype == xsd.FLOAT


def is_number(value: Value) -> bool:
    return type(value) in (int, Decimal, float) or is_single(value)


def number(value: Value) -> Any:
    """What Python can compute with."""
    if not is_number(value):
        raise TypeError
    return xsd.native(value) if is_single(value) else value


def promoted(a: Value, b: Value) -> tuple[Any, Any]:
    if type(a) in _EXACT and type(b) in _EXACT:
        return a, b
    x, y = float(number(a)), float(number(b))
    if float in (type(a), type(b)):
        return x, y
    return xsd.native(xsd.single(x)), xsd.native(xsd.single(y))


def comparable(a: Value, b: Value) -> tuple[Any, Any]:
    """Two numbers or two times, as Python can order them."""
    return (xsd.native(a), xsd.native(b)) if xsd.is_time(a) and xsd.is_time(b) else promoted(a, b)


def _binary(
    on_integers: Callable[[int, int], Value] | None,
    on_decimals: Callable[[Value, Value], Decimal],
    on_floats: Callable[[float, float], Value],
) -> Callable[[Value, Value], Value]:
    def function(a: Value, b: Value) -> Value:
        if type(a) in _EXACT and type(b) in _EXACT:
            if on_integers and type(a) is int and type(b) is int:
                return admitted(on_integers(a, b))
            return xsd.exact(on_decimals(a, b))
        result = on_floats(*promoted(a, b))
        is_double = float in (type(a), type(b))
        return result if is_double or type(result) is int else xsd.single(result)

    return function


def _digits(exact: int | Decimal) -> int:
    """In its plain spelling, with the zeros around the point."""
    _, digits, exponent = Decimal(exact).as_tuple()
    return max(len(digits), -int(exponent))


def _quotient(a: int | Decimal, b: int | Decimal) -> Decimal:
    digits = sum(len(Decimal(operand).as_tuple().digits) for operand in (a, b))
    return decimal.Context(prec=digits + _EXTRA_DIGITS).divide(a, b)


def _float_quotient(a: float, b: float) -> float:
    return a / b if b else a * math.copysign(math.inf, b)


def _float_remainder(a: float, b: float) -> float:
    return math.fmod(a, b) if b and not math.isinf(a) else math.nan


def _power(base: int | Decimal, exponent: int | Decimal) -> Decimal:
    if not base and not exponent:
        return Decimal(1)
    if base not in (-1, 0, 1) and abs(Decimal(exponent)) * _digits(base) > MOST_DIGITS:
        raise LimitError(f"a power would have more than {MOST_DIGITS:,} digits")
    if type(exponent) is not int:
        context = decimal.Context(prec=_EXTRA_DIGITS)
        return context.power(context.create_decimal(base), exponent)
    whole = xsd.EXACT.power(base, abs(exponent))
    return whole if exponent >= 0 else _quotient(1, whole)


def _float_power(base: float, exponent: float) -> float:
    result = base**exponent
    return result if type(result) is float else math.nan


add = _binary(operator.add, xsd.EXACT.add, operator.add)
subtract = _binary(operator.sub, xsd.EXACT.subtract, operator.sub)
multiply = _binary(operator.mul, xsd.EXACT.multiply, operator.mul)
divide = _binary(None, _quotient, _float_quotient)
integer_divide = _binary(None, xsd.EXACT.divide_int, lambda a, b: int(a / b))
remainder = _binary(None, xsd.EXACT.remainder, _float_remainder)
power = _binary(None, _power, _float_power)


def _keeping_type(value: Value, operation: Callable[[Any], Any]) -> Value:
    with decimal.localcontext(xsd.EXACT):
        result = operation(number(value))
    if type(value) in _EXACT:
        return xsd.exact(result) if type(result) is Decimal else result
    return float(result) if type(value) is float else xsd.single(float(result))


def negate(value: Value) -> Value:
    return _keeping_type(value, operator.neg)


def absolute(value: Value) -> Value:
    return _keeping_type(value, abs)


def ceiling(value: Value) -> Value:
    return _keeping_type(value, math.ceil)


def floor(value: Value) -> Value:
    return _keeping_type(value, math.floor)


def rounded(value: Value) -> Value:
    """A half goes up."""
    return _keeping_type(value, lambda n: math.floor(n) + (2 * (n - math.floor(n)) >= 1))


def half_to_even(value: Value, places: Value = 0) -> Value:
    return _keeping_type(value, lambda n: round(n, max(-MOST_DIGITS, min(places, MOST_DIGITS))))
