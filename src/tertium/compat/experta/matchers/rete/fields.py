"""Reading a fact's fields, in a form that the kernel compares as Python would."""

from __future__ import annotations

from numbers import Number
from typing import Any

from ...fact import Fact
from ...utils import freeze

#: The keys that lead to a value. The empty path is the fact itself.
Path = tuple[Any, ...]

MISSING = object()


def path_of(key: Any) -> Path:
    """`a__b__0` reads into nested values."""
    if not isinstance(key, str) or key.startswith("__") or key.endswith("__"):
        return (key,)
    return tuple([int(step) if step.isdecimal() else step for step in key.split("__")])


def read(fact: Fact, path: Path) -> Any:
    value: Any = fact
    try:
        for step in path:
            value = value[step]
    except (LookupError, TypeError):
        return MISSING
    return value


class _Equal:
    """The kernel takes objects of different types for different values. These are all of one."""

    __slots__ = ("value",)

    def __init__(self, value: Any) -> None:
        self.value = value

    def __eq__(self, other: Any) -> bool:
        return bool(self.value == other.value)

    def __hash__(self) -> int:
        try:
            return hash(self.value)
        except TypeError:  # A field's default is not frozen.
            return 0


def comparable(value: Any) -> Any:
    """One kernel value for all that are equal: 1, 1.0 and True among them."""
    if type(value) is str or type(value) is int or value is None:
        return value
    if isinstance(value, str):
        return str.__str__(value)
    if isinstance(value, Number):
        number: Any = value
        for cls in (int, float):
            try:
                if cls(number) == number:
                    return cls(number)
            except (TypeError, ValueError, ArithmeticError):
                continue
    # A fact that is put into a field is frozen there, and still equals the fact.
    return _Equal(freeze(value) if isinstance(value, Fact) else value)


class Held:
    """A fact as one opaque value, for the tests that Python makes."""

    __slots__ = ("fact",)

    def __init__(self, fact: Fact) -> None:
        self.fact = fact
