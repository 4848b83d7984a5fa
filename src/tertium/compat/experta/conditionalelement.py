"""What a rule's patterns are combined with."""

from __future__ import annotations

from typing import Any, TypeVar

__all__ = ["AND", "EXISTS", "FORALL", "NOT", "OR", "TEST"]

_E = TypeVar("_E", bound="ConditionalElement")


class ConditionalElement(tuple[Any, ...]):
    """A tuple of its parts."""

    def __new__(cls: type[_E], *parts: Any) -> _E:
        return tuple.__new__(cls, parts)

    def __getnewargs__(self) -> tuple[Any, ...]:
        return tuple(self)

    def __repr__(self) -> str:
        return f"{type(self).__name__}{tuple(self)!r}"


def joined(connective: type[_E], *operands: Any) -> _E:
    """An operand that has the same connective gives up its parts."""
    return connective(*[p for o in operands for p in (o if isinstance(o, connective) else (o,))])


class OperableCE:
    def __and__(self, other: Any) -> Any:
        return joined(AND, self, other)

    def __or__(self, other: Any) -> Any:
        return joined(OR, self, other)

    def __invert__(self) -> NOT:
        return NOT(self)


class AND(OperableCE, ConditionalElement):
    """All of the parts match."""


class OR(OperableCE, ConditionalElement):
    """The rule fires for each part that matches."""


class NOT(OperableCE, ConditionalElement):
    """The parts have no match together."""


class TEST(OperableCE, ConditionalElement):
    """A function gives true for the variables that its parameters name."""


class EXISTS(OperableCE, ConditionalElement):
    """The parts have a match together, which counts once."""


class FORALL(OperableCE, ConditionalElement):
    """Each match of the first part also matches the others."""
