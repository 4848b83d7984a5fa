"""A rule's conditions as alternatives, each a flat list. As in experta, each can fire the rule."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import chain, product
from typing import Any, NamedTuple, TypeAlias, TypeVar

from ...conditionalelement import AND, EXISTS, FORALL, NOT, OR, TEST
from ...fact import Fact
from ...fieldconstraint import ANDFC, NOTFC, ORFC, FieldConstraint, L
from .fields import Path, path_of

_T = TypeVar("_T")


class Constraint(NamedTuple):
    """`simple` is an `L`, a `W` or a `P`."""

    path: Path
    simple: Any
    negated: bool


class Pattern(NamedTuple):
    cls: type[Fact]
    name: str | None
    constraints: list[Constraint]


class Quantifier(NamedTuple):
    """Some of the alternatives has a match if `exists`, and otherwise none has."""

    alternatives: list[list[Part]]
    exists: bool
    #: experta joins EXISTS and FORALL to the initial fact, which so takes part in their order.
    is_joined: bool = False


Part: TypeAlias = Pattern | Quantifier | TEST


def _conjoined(choices: Iterable[list[list[_T]]]) -> list[list[_T]]:
    return [list(chain(*choice)) for choice in product(*choices)]


def all_of(elements: Iterable[Any]) -> list[list[Part]]:
    return _conjoined(map(_alternatives, elements))


def _alternatives(element: Any) -> list[list[Part]]:
    if isinstance(element, Fact):
        fields = (_constraints(path_of(k), v) for k, v in element.items() if k != "__bind__")
        return [[Pattern(type(element), element.__bind__, each)] for each in _conjoined(fields)]
    if isinstance(element, AND):
        return all_of(element)
    if isinstance(element, OR):
        return [each for part in element for each in _alternatives(part)]
    if isinstance(element, NOT):
        return [[Quantifier(all_of(element), False)]]
    if isinstance(element, EXISTS):
        return [[Quantifier(all_of(element), True, True)]]
    if isinstance(element, FORALL) and element:
        return [[Quantifier(all_of((element[0], NOT(*element[1:]))), False, True)]]
    if isinstance(element, TEST) and len(element) == 1 and callable(element[0]):
        return [[element]]
    raise TypeError(f"{element!r} is no condition")


def _constraints(path: Path, value: Any, negated: bool = False) -> list[list[Constraint]]:
    if isinstance(value, NOTFC):
        return _constraints(path, value[0], not negated)
    if isinstance(value, ANDFC | ORFC):
        parts = [_constraints(path, part, negated) for part in value]
        return _conjoined(parts) if isinstance(value, ANDFC) != negated else list(chain(*parts))
    return [[Constraint(path, value if isinstance(value, FieldConstraint) else L(value), negated)]]
