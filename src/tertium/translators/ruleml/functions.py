"""The library "ruleml": attached procedures, and the built-ins of SWRL that RIF lacks."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Iterable
from decimal import Decimal
from typing import Any

from ...model.context import Builtin, Context, Library
from ...model.errors import ActionError
from ...model.logic import as_tuple
from ...model.terms import String, Value


def _answers(_: Context, name: str, free: int, reply: Value) -> tuple[Value, ...]:
    """A sensor's reply as rows. Each starts with TRUE, so that none is empty."""
    if reply is None or reply is False:
        return ()
    if not free:
        return ((True,),)
    rows = []
    for answer in (reply,) if (listed := _items(reply)) is None else listed:
        row = (answer,) if free == 1 else _items(answer)
        if row is None or len(row) != free:
            raise ActionError(f"the sensor {name} gave {answer!r} instead of {free} values")
        rows.append((True, *row))
    return tuple(rows)


def _items(value: Value) -> tuple[Value, ...] | None:
    is_plain = isinstance(value, Iterable) and not isinstance(value, str | bytes)
    return tuple(value) if is_plain else as_tuple(value)


def _invoke(context: Context, *args: Value) -> Value:
    from .services import invoke

    return invoke(context.sandbox, *args)


def _guarded(function: Callable[..., Value], kinds: tuple[type, ...], otherwise: Value) -> Any:
    """Outside its domain a built-in is false."""

    def call(_: Context, *args: Value) -> Value:
        try:
            return function(*args) if all(type(arg) in kinds for arg in args) else otherwise
        except (ArithmeticError, ValueError, TypeError, re.error):
            return otherwise

    return call


def _numeric(function: Callable[..., Value], least: int = 1, most: int = 1) -> Builtin:
    return Builtin(
        _guarded(lambda *args: (function(*args),), (int, float, Decimal), ()), least, most
    )


def _textual(function: Callable[..., Value], size: int, otherwise: Value) -> Builtin:
    return Builtin(_guarded(function, (String,), otherwise), size, size)


def _whole(rounding: Callable[..., int]) -> Builtin:
    return _numeric(lambda n: float(rounding(n)) if type(n) is float else rounding(n))


def _power(base: Value, exponent: Value) -> Value:
    is_exact = type(base) is int and type(exponent) is int and 0 <= exponent <= 4096
    return base**exponent if is_exact else math.pow(base, exponent)


def _half_to_even(number: Value, digits: int = 0) -> Value:
    rounded = round(number, max(-4096, min(digits, 4096)))
    return int(rounded) if type(rounded) is Decimal and rounded == int(rounded) else rounded


FUNCTIONS: Library = {
    "answers": Builtin(_answers, 3, 3),
    "invoke": Builtin(_invoke, 4),
    "abs": _numeric(abs),
    "ceiling": _whole(math.ceil),
    "floor": _whole(math.floor),
    "round": _whole(lambda n: math.floor(n) + (2 * (n - math.floor(n)) >= 1)),
    "roundHalfToEven": _numeric(_half_to_even, 1, 2),
    "pow": _numeric(_power, 2, 2),
    **{function.__name__: _numeric(function) for function in (math.sin, math.cos, math.tan)},
    "normalizeSpace": _textual(lambda text: (String(" ".join(text.split())),), 1, ()),
    "tokenize": _textual(lambda text, by: tuple(map(String, re.split(by, text))), 2, ()),
    "stringEqualIgnoreCase": _textual(lambda a, b: a.casefold() == b.casefold(), 2, False),
    "containsIgnoreCase": _textual(lambda a, b: b.casefold() in a.casefold(), 2, False),
}
