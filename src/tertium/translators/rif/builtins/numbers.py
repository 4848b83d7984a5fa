"""Numbers and booleans. A decimal is promoted to a float, and a float to a double."""

from __future__ import annotations

import decimal
import math
import operator
from collections.abc import Callable
from decimal import Decimal
from typing import TypeAlias

from ....model.terms import Value
from ... import xsd

Functions: TypeAlias = dict[str, Callable[..., Value]]

RELATIONS = {
    "equal": operator.eq,
    "not-equal": operator.ne,
    "less-than": operator.lt,
    "less-than-or-equal": operator.le,
    "greater-than": operator.gt,
    "greater-than-or-equal": operator.ge,
}

#: The digits that a quotient has beyond those of its operands, if it does not end before.
_EXTRA_DIGITS = 34
_EXACT = (int, Decimal)


def is_single(value: Value) -> bool:
    return type(value) is xsd.Literal and value.datatype == xsd.FLOAT


def number(value: Value) -> int | Decimal | float:
    if type(value) not in (int, Decimal, float) and not is_single(value):
        raise TypeError
    plain: int | Decimal | float = xsd.native(value) if is_single(value) else value
    return plain


def _floats(a: Value, b: Value) -> tuple[float, float]:
    x, y = float(number(a)), float(number(b))
    if float in (type(a), type(b)):
        return x, y
    return xsd.native(xsd.single(x)), xsd.native(xsd.single(y))


def _arithmetic(
    on_integers: Callable[[int, int], Value] | None,
    on_decimals: Callable[[Value, Value], Decimal],
    on_floats: Callable[[float, float], Value],
) -> Callable[..., Value]:
    def function(a: Value, b: Value) -> Value:
        if type(a) in _EXACT and type(b) in _EXACT:
            if on_integers and type(a) is int and type(b) is int:
                return on_integers(a, b)
            return xsd.exact(on_decimals(a, b))
        result = on_floats(*_floats(a, b))
        is_double = float in (type(a), type(b))
        return result if is_double or type(result) is int else xsd.single(result)

    return function


def quotient(a: int | Decimal, b: int | Decimal) -> Decimal:
    digits = sum(len(Decimal(operand).as_tuple().digits) for operand in (a, b))
    return decimal.Context(prec=digits + _EXTRA_DIGITS).divide(a, b)


def _float_quotient(a: float, b: float) -> float:
    return a / b if b else a * math.copysign(math.inf, b)


def _float_remainder(a: float, b: float) -> float:
    return math.fmod(a, b) if b and not math.isinf(a) else math.nan


def _comparison(compare: Callable[[Value, Value], Value]) -> Callable[..., Value]:
    def predicate(a: Value, b: Value) -> Value:
        return compare(a, b) if type(a) in _EXACT and type(b) in _EXACT else compare(*_floats(a, b))

    return predicate


def _boolean(value: Value) -> bool:
    if type(value) is not bool:
        raise TypeError
    return value


def _on_booleans(compare: Callable[[Value, Value], Value]) -> Callable[..., Value]:
    return lambda a, b: compare(_boolean(a), _boolean(b))


_remainder = _arithmetic(None, xsd.EXACT.remainder, _float_remainder)

FUNCTIONS: Functions = {
    "func:numeric-add": _arithmetic(operator.add, xsd.EXACT.add, operator.add),
    "func:numeric-subtract": _arithmetic(operator.sub, xsd.EXACT.subtract, operator.sub),
    "func:numeric-multiply": _arithmetic(operator.mul, xsd.EXACT.multiply, operator.mul),
    "func:numeric-divide": _arithmetic(None, quotient, _float_quotient),
    "func:numeric-integer-divide": _arithmetic(None, xsd.EXACT.divide_int, lambda a, b: int(a / b)),
    "func:numeric-mod": _remainder,
    "func:numeric-integer-mod": _remainder,
    "func:not": lambda value: not _boolean(value),
    **{f"pred:numeric-{name}": _comparison(compare) for name, compare in RELATIONS.items()},
    **{
        f"pred:boolean-{name}": _on_booleans(RELATIONS[name])
        for name in ("equal", "less-than", "greater-than")
    },
}
