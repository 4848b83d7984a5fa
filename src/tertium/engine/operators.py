"""The primitives on values that the kernel cannot compute with: decimals, dates, huge integers."""

from __future__ import annotations

import operator
from collections.abc import Callable
from numbers import Number

from ..model.errors import ActionError
from ..model.integers import admitted
from ..model.terms import Value


def _div(a: Value, b: Value) -> int:
    quotient = abs(int(a)) // abs(int(b))
    return quotient if (a < 0) == (b < 0) else -quotient


def _mod(a: Value, b: Value) -> Value:
    remainder = abs(a) % abs(b)
    return -remainder if a < 0 else remainder


def _if_comparable(compare: Callable[[Value, Value], Value]) -> Callable[[Value, Value], bool]:
    def compared(a: Value, b: Value) -> bool:
        try:
            return bool(compare(a, b))
        except TypeError:
            return False

    return compared


_ARITHMETIC = {"+": operator.add, "-": operator.sub, "*": operator.mul}
_OPERATORS: dict[str, Callable[..., Value]] = {
    **_ARITHMETIC,
    **{f"wrap{name}": function for name, function in _ARITHMETIC.items()},
    "/": operator.truediv,
    "div": _div,
    "mod": _mod,
    "abs": abs,
    "min": min,
    "max": max,
    "integer": int,
    "float": float,
    "=": operator.eq,
    "<>": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "equal": _if_comparable(operator.eq),
    "less": _if_comparable(operator.lt),
    "less-equal": _if_comparable(operator.le),
    "is-number": lambda value: isinstance(value, Number),
    "is-integer": lambda value: type(value) is int,
    "is-float": lambda value: isinstance(value, Number) and not isinstance(value, int),
}


def operate(name: str, args: tuple[Value, ...]) -> Value:
    try:
        return admitted(_OPERATORS[name](*_exact(args)))
    except ZeroDivisionError:
        raise ActionError("division by zero") from None
    except (TypeError, ValueError, ArithmeticError) as error:
        kinds = " and ".join(type(arg).__name__ for arg in args)
        raise ActionError(f"{name.removeprefix('wrap')} fails on {kinds}: {error}") from None


def _exact(args: tuple[Value, ...]) -> tuple[Value, ...]:
    """Beside a decimal, a float means the digits that were written for it."""
    kinds = set(map(type, args))
    if float in kinds and len(kinds) > 1:
        from decimal import Decimal

        if Decimal in kinds:
            return tuple([Decimal(repr(arg)) if type(arg) is float else arg for arg in args])
    return args
