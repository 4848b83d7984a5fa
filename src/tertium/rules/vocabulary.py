"""The words that conditions are made of.

To a type checker an expression has the type of its value: `var(Order)` is an `Order`, so that
an editor completes its fields and checks what is done with them.
"""

from __future__ import annotations

import operator
from collections.abc import Callable, Container, Iterator
from decimal import Decimal
from typing import Any, TypeVar, overload

from ..model.errors import InputError
from .expressions import Condition, Expression, all_of, calling, equality, node_of
from .hints import Declared
from .kinds import kind_of
from .nodes import BOOLEAN, Node, negation
from .places import caller_position, misuse

_T = TypeVar("_T")


def _typed(node: Node) -> Any:
    return Expression(node)


@overload
def var(kind: type[_T], /) -> _T: ...
@overload
def var(kind: str, /) -> Any: ...
def var(kind: type | str, /) -> Any:
    """A variable that stands for any fact of a class, or of the predicate with this name."""
    try:
        found = kind_of(kind)
    except InputError as error:
        error.position = caller_position()
        raise
    return _typed(Node("var", detail=found, type=Declared(found.cls, False)))


def exists(condition: object, /, *more: object) -> Condition:
    """Some facts meet all the conditions. `~exists(...)` says that none do."""
    return Condition(Node("exists", all_of((condition, *more)), type=BOOLEAN))


def forall(given: object, then: object, /, *more: object) -> Condition:
    """All facts that meet the first condition meet the others. It holds if there are none."""
    rest = Node("exists", all_of((then, *more)), detail="then", type=BOOLEAN)
    return ~exists(given, Condition(negation(rest)))


def is_in(value: object, values: Container[Any], /) -> Condition:
    """Python's `value in values`. Either side may be an expression."""
    item = node_of(value)
    if isinstance(values, Iterator):
        values = list(values)
    elif isinstance(values, set | frozenset):
        # A set's order differs from process to process, and a rule's fingerprint must not.
        values = sorted(values, key=repr)
    if isinstance(values, list | tuple | dict):
        options = [equality(item, node_of(option)) for option in values]
        return Condition(Node("in", item, *[o.args[1] for o in options], type=BOOLEAN))
    collection = node_of(values)
    if collection.op == "constant":
        if not isinstance(values, Container):
            raise misuse(f"is_in takes a collection, not {type(values).__name__}")
        return Condition(Node("truth", calling(operator.contains, collection, item), type=BOOLEAN))
    return Condition(Node("truth", Node("contains", collection, item, type=BOOLEAN), type=BOOLEAN))


def call(function: Callable[..., _T], /, *args: object) -> _T:
    """What a Python function gives for these expressions. It must depend on nothing else."""
    if isinstance(function, Condition) or not callable(function):
        raise misuse("call takes a function, and then its arguments")
    node = calling(function, *map(node_of, args))
    result: _T = _typed(node)
    return result


def _aggregate(name: str, value: object, where: tuple[object, ...], result: Declared) -> Any:
    item = node_of(value)
    return _typed(Node("aggregate", item, all_of(where), detail=name, type=result))


def count(condition: object, /, *more: object) -> int:
    """The number of matches of the conditions."""
    result: int = _aggregate("count", 1, (condition, *more), Declared(int, False))
    return result


def sum_of(value: _T | None, /, *where: object) -> _T:
    """The sum of `value` over the matches, or 0 if there are none."""
    cls = node_of(value).type.cls
    result: _T = _aggregate("sum", value, where, Declared(int if cls is bool else cls, False))
    return result


def min_of(value: _T | None, /, *where: object) -> _T:
    """The least `value` of the matches. It is None if there are none."""
    result: _T = _aggregate("min", value, where, Declared(node_of(value).type.cls))
    return result


def max_of(value: _T | None, /, *where: object) -> _T:
    """The greatest `value` of the matches. It is None if there are none."""
    result: _T = _aggregate("max", value, where, Declared(node_of(value).type.cls))
    return result


@overload
def mean_of(value: float | None, /, *where: object) -> float: ...
@overload
def mean_of(value: _T | None, /, *where: object) -> _T: ...
def mean_of(value: object, /, *where: object) -> Any:
    """The mean of `value` over the matches. It is None if there are none."""
    is_exact = node_of(value).type.cls is Decimal
    return _aggregate("mean", value, where, Declared(Decimal if is_exact else None))


def collect(value: _T, /, *where: object) -> list[_T]:
    """The `value` of each match, oldest first. It may be a variable, for the whole facts."""
    result: list[_T] = _aggregate("collect", value, where, Declared(list, False))
    return result
