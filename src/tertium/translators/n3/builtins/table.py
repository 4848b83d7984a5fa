"""What a built-in property is, and how its arguments are read."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Any, NamedTuple, TypeAlias

from ....model.record import identity
from ....model.terms import Iri, Value
from ...xpath import items
from ...xpath.text import as_text
from ..terms import Formula, standard

_Solver: TypeAlias = Callable[..., Iterable[Value]]


def is_same(first: Value, second: Value) -> bool:
    return identity(first) == identity(second)


class Relation(NamedTuple):
    """`objects(subject)` and `subjects(object)` give the other side; `test` takes both.

    Without a `test`, the object has to be `same` as one of `objects`. A relation that is `scoped`
    gives formulas, in which the object is a pattern to be found, or if `negated` to be missing.
    The functions of one that `reaches` outside take the session and the `Surroundings` first.
    `listed` is the side that is a list: 0 for the subject, 1 for the object.
    """

    objects: _Solver | None = None
    subjects: _Solver | None = None
    test: Callable[[Value, Value], object] | None = None
    same: Callable[[Value, Value], object] = is_same
    scoped: bool = False
    negated: bool = False
    reaches: bool = False
    listed: int | None = None


RELATIONS: dict[str, Relation] = {}


def define(name: str, relation: Relation) -> None:
    RELATIONS[standard(name)] = relation


def single(function: Callable[..., Value]) -> _Solver:
    """A function with one result, or None."""
    return lambda *args: () if (value := function(*args)) is None else (value,)


def spread(function: Callable[..., Value], each: Callable[[Value], Any]) -> _Solver:
    """A function of the members of a list."""
    return single(lambda subject: function(*map(each, items(subject))))


def formula(value: Value) -> Formula:
    if value is True:
        return Formula()
    if type(value) is not Formula:
        raise TypeError
    return value


def iri(value: Value) -> Iri:
    if type(value) is not Iri:
        raise TypeError
    return value


def text(value: Value) -> str:
    """A literal or an IRI, cast to a string as XPath does."""
    if type(value) is str or value is None:
        raise TypeError
    return as_text(value)
