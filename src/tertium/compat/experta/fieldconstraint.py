"""What a pattern asks of one field."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from .conditionalelement import ConditionalElement, joined
from .pattern import Bindable

__all__ = ["L", "P", "W"]


class FieldConstraint(ConditionalElement):
    def __and__(self, other: Any) -> ANDFC:
        return joined(ANDFC, self, other)

    def __or__(self, other: Any) -> ORFC:
        return joined(ORFC, self, other)

    def __invert__(self) -> NOTFC:
        return NOTFC(self)


class ANDFC(FieldConstraint):
    """`a & b`."""


class ORFC(FieldConstraint):
    """`a | b`."""


class NOTFC(FieldConstraint):
    """`~a`."""

    def __rlshift__(self, name: str) -> NOTFC:
        self[0].__rlshift__(name)
        return self


class _Simple(Bindable, FieldConstraint):
    def __eq__(self, other: Any) -> bool:
        is_alike = type(other) is type(self) and other.__bind__ == self.__bind__
        return is_alike and tuple(self) == tuple(other)

    def __ne__(self, other: object) -> bool:
        return not self == other

    def __hash__(self) -> int:
        return hash((self.__bind__, *self))


def _made(cls: type, name: str | None, *parts: Any) -> Any:
    constraint: Any = tuple.__new__(cls, parts)
    constraint.__bind__ = name
    return constraint


class L(_Simple):
    """The field equals a literal value."""

    def __new__(cls, value: Any, __bind__: str | None = None) -> L:
        constraint: L = _made(cls, __bind__, value)
        return constraint

    @property
    def value(self) -> Any:
        return self[0]

    def __repr__(self) -> str:
        return f"L({self[0]!r})"


class W(_Simple):
    """The field is there, with any value."""

    def __new__(cls, __bind__: str | None = None) -> W:
        constraint: W = _made(cls, __bind__)
        return constraint

    def __repr__(self) -> str:
        return f"W({self.__bind__!r})" if self.__bind__ else "W()"


class P(_Simple):
    """A function gives true for the field."""

    def __new__(cls, match: Callable[[Any], Any], __bind__: str | None = None) -> P:
        if not callable(match):
            raise TypeError(f"P takes a function, not {match!r}")
        constraint: P = _made(cls, __bind__, match)
        return constraint

    @property
    def match(self) -> Any:
        return self[0]
