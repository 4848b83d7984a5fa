"""Ways through the formulas of a statement that never look inside a term."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, TypeVar

from ...model.actions import Assert
from ...model.conditions import (
    Aggregate,
    And,
    Atom,
    Condition,
    Exists,
    Forall,
    Logical,
    Not,
    Or,
    Test,
)
from ...model.logic import Aggregation, IfThenElse, Implies
from ...model.program import Mutex, Rule
from ...model.record import replace
from ...model.terms import Call, Term
from ..passes import Given, Item

_I = TypeVar("_I", bound=Item)

_TRUE = And()
_OPERANDS: dict[type, tuple[str, ...]] = {
    **dict.fromkeys((Not, Exists, Logical, Aggregate, Aggregation), ("condition",)),
    **dict.fromkeys((Forall, Implies), ("given", "then")),
    IfThenElse: ("test", "then", "otherwise"),
}


def subformulas(formula: Any) -> list[Any]:
    """`formula` and every formula in it."""
    found = [formula]
    for part in found:
        kind = type(part)
        if kind is And or kind is Or:
            found += part.conditions
        elif kind in _OPERANDS:
            found += [getattr(part, name) for name in _OPERANDS[kind]]
    return found


def transformed(formula: Any, change: Callable[[Any], Condition]) -> Condition:
    """`formula` rebuilt from the atoms up. What does not change stays the same object."""
    kind = type(formula)
    if kind is And or kind is Or:
        parts = tuple([transformed(part, change) for part in formula.conditions])
        if any(new is not old for new, old in zip(parts, formula.conditions, strict=True)):
            formula = kind(parts)
    for name in _OPERANDS.get(kind, ()):
        old = getattr(formula, name)
        if (new := transformed(old, change)) is not old:
            formula = replace(formula, **{name: new})
    return change(formula)


def with_atoms(condition: Condition, change: Callable[[Atom], Condition]) -> Condition:
    return transformed(condition, lambda f: change(f) if type(f) is Atom else f)


def atoms_in(condition: Condition) -> list[Atom]:
    return [part for part in subformulas(condition) if type(part) is Atom]


def body_of(item: Item) -> Condition:
    if isinstance(item, Given):
        return _TRUE
    return item.given if isinstance(item, Mutex) else item.condition


def heads_of(item: Item) -> tuple[Atom, ...]:
    """What a rule concludes, the form of given facts, or a mutex's opposers."""
    if isinstance(item, Rule):
        return tuple([action.atom for action in item.actions if type(action) is Assert])
    if isinstance(item, Mutex):
        return (item.first, item.second)
    return (item.atom,) if isinstance(item, Given) else ()


def with_body(item: _I, body: Condition) -> _I:
    if body is body_of(item):
        return item
    if isinstance(item, Rule):
        return replace(item, condition=body, origin=item.origin or item)
    return replace(item, **{"given" if isinstance(item, Mutex) else "condition": body})


def with_head(rule: Rule, head: Atom) -> Rule:
    action = replace(rule.actions[0], atom=head)
    return replace(rule, actions=(action,), origin=rule.origin or rule)


def axiom(name: str, head: Atom, *body: Condition) -> Rule:
    """A rule that belongs to a layer and not to the author."""
    return Rule(name, And(body), (Assert(head),))


def test(function: str, *args: Term) -> Test:
    return Test(Call(function, args, "core"))
