"""Checks on the arguments of built-in functions. `place` counts from 1."""

from __future__ import annotations

from collections.abc import Iterable

from ....model.errors import ActionError
from ....model.terms import VOID, Value
from ..printing import show

_SHOWN_LENGTH = 60


def wrong(function: str, place: int, expected: str, value: Value) -> ActionError:
    shown = "nothing" if value is VOID else show(value)
    if len(shown) > _SHOWN_LENGTH:
        shown = shown[:_SHOWN_LENGTH] + "..."
    return ActionError(f"argument {place} of {function} must be {expected}, not {shown}")


def lexeme(function: str, place: int, value: Value) -> str:
    """The text of a symbol, a string or an instance name."""
    if isinstance(value, str):
        return str(value)
    if value is None or type(value) is bool:
        return show(value)
    raise wrong(function, place, "a symbol or a string", value)


def integer(function: str, place: int, value: Value) -> int:
    if type(value) is not int:
        raise wrong(function, place, "an integer", value)
    return value


def number(function: str, place: int, value: Value) -> float:
    """A number as a float. Decimals and fractions from a caller's data count too."""
    if type(value) is bool or not hasattr(value, "__float__"):
        raise wrong(function, place, "a number", value)
    try:
        return float(value)
    except OverflowError:
        raise wrong(function, place, "in the range of a float", value) from None


def multifield(function: str, place: int, value: Value) -> tuple[Value, ...]:
    if type(value) is not tuple:
        raise wrong(function, place, "a multifield", value)
    return value


def flatten(values: Iterable[Value]) -> tuple[Value, ...]:
    """The values as one multifield, as `create$` joins them."""
    fields: list[Value] = []
    for value in values:
        if type(value) is tuple:
            fields += value
        elif value is not VOID:
            fields.append(value)
    return tuple(fields)


def same(first: Value, second: Value) -> bool:
    """CLIPS's `eq`, which unlike Python's tells 1 from 1.0 and a symbol from a string."""
    if type(first) is not type(second) or first != second:
        return False
    return type(first) is not tuple or all(map(same, first, second))


def truncated(real: float) -> int:
    """C's cast to 64 bits, which gives the least integer for whatever does not fit."""
    return int(real) if abs(real) < 2**63 else -(2**63)
