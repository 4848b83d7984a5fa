"""How Jess writes values and facts."""

from __future__ import annotations

import math

from ...model.terms import VOID, String, Value
from ..clips import printing


def float_text(number: float) -> str:
    """As Java writes a double: the shortest digits, with an exponent outside 0.001 to 10^7."""
    if not math.isfinite(number):
        return "NaN" if math.isnan(number) else "Infinity" if number > 0 else "-Infinity"
    if number == 0 or 1e-3 <= abs(number) < 1e7:
        return repr(number)
    from decimal import Decimal

    shortest = Decimal(repr(number))
    digits = "".join(map(str, shortest.as_tuple().digits)).rstrip("0")
    return f"{'-' * (number < 0)}{digits[0]}.{digits[1:] or 0}E{shortest.adjusted()}"


def show(value: Value) -> str:
    """A value as it stands in a list or a fact."""
    kind = type(value)
    if kind is float:
        return float_text(value)
    if kind is tuple:
        return f"({' '.join(map(show, value))})"
    if kind is String:
        return printing.quoted(value)
    return "nil" if value is VOID else printing.show(value)


def display(value: Value) -> str:
    """A value as `printout` writes it: a string on its own has no quotes."""
    return str(value) if isinstance(value, str) else show(value)
