"""A condition as alternatives, each a flat conjunction: the shape that a Rete network needs."""

from __future__ import annotations

from itertools import chain
from typing import TypeAlias, cast

from ..model.actions import Bind, Block
from ..model.conditions import (
    Aggregate,
    And,
    Atom,
    Condition,
    Exists,
    Forall,
    Logical,
    Member,
    Not,
    Or,
    Test,
    Unify,
)
from ..model.errors import InputError
from ..model.formulas import combinations
from ..model.record import Record
from ..model.terms import Call, Variable

_SIMPLE = (Atom, Test, Unify, Member)
_SIMPLE_TYPES = frozenset(_SIMPLE)


class Quantified(Record):
    """The conjunction has some match if `exists`, and otherwise none."""

    conjuncts: list[Conjunct]
    exists: bool


class Group(Record):
    """An aggregate over one conjunction."""

    aggregate: Aggregate
    conjuncts: list[Conjunct]


class EndOfSupport(Record):
    """What comes before this gives logical support."""

    lenient: bool


Conjunct: TypeAlias = Atom | Test | Unify | Member | Quantified | Group | EndOfSupport


def alternatives(condition: Condition) -> list[list[Conjunct]]:
    if isinstance(condition, _SIMPLE):
        return [[condition]]
    if type(condition) is And and _SIMPLE_TYPES.issuperset(map(type, condition.conditions)):
        return [cast("list[Conjunct]", list(condition.conditions))]
    match condition:
        case And(parts):
            choices = [alternatives(part) for part in parts]
            return [list(chain(*choice)) for choice in combinations(choices)]
        case Or(parts):
            return [alternative for part in parts for alternative in alternatives(part)]
        case Not(inner):
            return [[_negated(alternative) for alternative in alternatives(inner)]]
        case Exists(inner):
            return alternatives(Not(Not(inner)))
        case Forall(given, then):
            return alternatives(Not(And((given, Not(then)))))
        case Logical(inner, lenient):
            return [[*alternative, EndOfSupport(lenient)] for alternative in alternatives(inner)]
        case Aggregate():
            return [_groups(condition)]
    position = getattr(condition, "position", None)
    raise InputError(f"{type(condition).__name__} needs well-founded semantics", position)


def _negated(conjuncts: list[Conjunct]) -> Conjunct:
    terms = tuple([conjunct.term for conjunct in conjuncts if isinstance(conjunct, Test)])
    if len(terms) == len(conjuncts):
        return Test(
            Call("not", terms if len(terms) == 1 else (Call("and", terms, "core"),), "core")
        )
    if len(conjuncts) == 1 and isinstance(only := conjuncts[0], Quantified):
        return Quantified(only.conjuncts, not only.exists)
    return Quantified(conjuncts, False)


def _groups(aggregate: Aggregate) -> list[Conjunct]:
    """Each alternative but the last only collects its items, and the last reduces them all."""
    *others, last = alternatives(aggregate.condition) or [[Test(False)]]
    values, item, condition = aggregate.values, aggregate.item, aggregate.condition
    parts = [Variable(f"{values.name} {index} {id(aggregate)}") for index in range(len(others))]
    groups: list[Conjunct] = [
        Group(Aggregate(part, item, condition, values, values), conjuncts)
        for part, conjuncts in zip(parts, others, strict=True)
    ]
    if parts:
        reduce = Block((Bind(values, Call("list", (*parts, values), "core")), aggregate.reduce))
        aggregate = Aggregate(aggregate.result, item, condition, values, reduce)
    return [*groups, Group(aggregate, last)]
