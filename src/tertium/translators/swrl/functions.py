"""The built-ins that RIF's library lacks. Outside its domain each is false."""

from __future__ import annotations

import math
from collections.abc import Callable

from ...model.context import Library
from ...model.terms import Value
from ..xpath import attempted, guarded, numbers
from ..xpath.text import normalize_space, string, tokenize


def _on_doubles(function: Callable[[float], float]) -> Callable[..., Value]:
    return lambda value: function(numbers.number(value))


_TESTS: dict[str, Callable[..., Value]] = {
    "stringEqualIgnoreCase": lambda a, b: string(a).casefold() == string(b).casefold(),
    "containsIgnoreCase": lambda a, b: string(b).casefold() in string(a).casefold(),
}
_FUNCTIONS: dict[str, Callable[..., Value]] = {
    "pow": numbers.power,
    "abs": numbers.absolute,
    "ceiling": numbers.ceiling,
    "floor": numbers.floor,
    "round": numbers.rounded,
    "roundHalfToEven": numbers.half_to_even,
    **{function.__name__: _on_doubles(function) for function in (math.sin, math.cos, math.tan)},
    "normalizeSpace": normalize_space,
}


def library() -> Library:
    """A function gives the list of its results."""
    return {
        **{name: guarded(test, False) for name, test in _TESTS.items()},
        **{name: attempted(function) for name, function in _FUNCTIONS.items()},
        "tokenize": guarded(tokenize, ()),
    }
