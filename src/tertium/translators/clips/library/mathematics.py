"""Trigonometry, powers, rounding and random numbers."""

from __future__ import annotations

import math
from collections.abc import Callable

from ....model.context import Builtin, Context
from ....model.errors import ActionError
from ....model.terms import VOID, Value
from ..printing import show
from .arguments import integer, number, truncated
from .streams import ERROR, write
from .table import Functions

FUNCTIONS = Functions()
_SINGULAR = 1e-15


def _over(numerator: float, denominator: float) -> float:
    if abs(denominator) < _SINGULAR:
        raise ZeroDivisionError
    return numerator / denominator


def _unbounded(function: Callable[[float], float], odd: bool = False) -> Callable[[float], float]:
    """C overflows to an infinity where Python raises."""

    def saturating(x: float) -> float:
        try:
            return function(x)
        except OverflowError:
            return math.copysign(math.inf, x) if odd else math.inf

    return saturating


_cosh, _sinh = _unbounded(math.cosh), _unbounded(math.sinh, odd=True)

# The formulas are chosen to give the same last digit as CLIPS.
_REAL: dict[str, Callable[[float], float]] = {
    "cos": math.cos,
    "sin": math.sin,
    "tan": lambda x: _over(math.sin(x), math.cos(x)),
    "sec": lambda x: _over(1, math.cos(x)),
    "csc": lambda x: _over(1, math.sin(x)),
    "cot": lambda x: _over(math.cos(x), math.sin(x)),
    "acos": math.acos,
    "asin": math.asin,
    "atan": math.atan,
    "asec": lambda x: math.acos(1 / x),
    "acsc": lambda x: math.asin(1 / x),
    "acot": lambda x: math.atan(1 / x) if abs(x) > 1e-25 else math.pi / 2,
    "cosh": _cosh,
    "sinh": _sinh,
    "tanh": math.tanh,
    "sech": lambda x: 1 / _cosh(x),
    "csch": lambda x: 1 / _sinh(x),
    "coth": lambda x: 1 / math.tanh(x),
    "acosh": lambda x: math.log(x + math.sqrt(x * x - 1)),
    "asinh": lambda x: math.log(x + math.sqrt(x * x + 1)),
    "atanh": lambda x: 0.5 * math.log((1 + x) / (1 - x)),
    "asech": lambda x: math.log(1 / x + math.sqrt(1 / (x * x) - 1)),
    "acsch": lambda x: math.log(1 / x + math.sqrt(1 / (x * x) + 1)),
    "acoth": lambda x: 0.5 * math.log((x + 1) / (x - 1)),
    "exp": _unbounded(math.exp),
    "log": math.log,
    "log10": math.log10,
    "sqrt": math.sqrt,
    "deg-rad": lambda x: x * math.pi / 180,
    "rad-deg": lambda x: x * 180 / math.pi,
    "deg-grad": lambda x: x / 0.9,
    "grad-deg": lambda x: x * 0.9,
}


def _undefined(context: Context, function: str, *values: Value) -> ActionError:
    context.state[ERROR] = "DOMAIN_ERROR"
    return ActionError(f"{function} is not defined for {' and '.join(map(show, values))}")


def _real(name: str, function: Callable[[float], float]) -> Builtin:
    def checked(context: Context, value: Value) -> Value:
        try:
            return function(number(name, 1, value))
        except (ValueError, ZeroDivisionError):
            raise _undefined(context, name, value) from None

    return Builtin(checked, 1, 1)


FUNCTIONS.update({name: _real(name, function) for name, function in _REAL.items()})


@FUNCTIONS.define("atan2")
def atan2(context: Context, y: Value, x: Value) -> Value:
    rise, run = number("atan2", 1, y), number("atan2", 2, x)
    if rise == run == 0:
        raise _undefined(context, "atan2", y, x)
    return math.atan2(rise, run)


@FUNCTIONS.define("**")
def power(context: Context, base: Value, exponent: Value) -> Value:
    x, y = number("**", 1, base), number("**", 2, exponent)
    if (x == 0 and y <= 0) or (x < 0 and y % 1):
        raise _undefined(context, "**", base, exponent)
    try:
        return math.pow(x, y)
    except OverflowError:
        return -math.inf if x < 0 and y % 2 else math.inf


@FUNCTIONS.define("pi")
def pi(context: Context) -> Value:
    return math.pi


@FUNCTIONS.define("round")
def round_(context: Context, value: Value) -> Value:
    """Halves go away from zero."""
    if type(value) is int:
        return value
    fraction, whole = math.modf(number("round", 1, value))
    return truncated(whole + int(2 * fraction) if fraction == fraction else whole)


@FUNCTIONS.define("round~6.30")
def old_round(context: Context, value: Value) -> Value:
    """Halves go down."""
    if type(value) is int:
        return value
    real = number("round", 1, value)
    return truncated(math.ceil(real - 0.5) if math.isfinite(real) else real)


@FUNCTIONS.define("random", draws=True)
def random(context: Context, least: Value = VOID, most: Value = VOID) -> Value:
    drawn = context.random()
    if least is VOID:
        return drawn
    if most is VOID or integer("random", 1, least) > integer("random", 2, most):
        write(context, "random takes no arguments, or a least and a greatest value\n", "stderr")
        return drawn
    return least + drawn % (most - least + 1)


@FUNCTIONS.define("seed")
def seed(context: Context, value: Value) -> Value:
    context.random(integer("seed", 1, value) % 2**32)
    return VOID
