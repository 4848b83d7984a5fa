"""For readers of languages in which the order of a conjunction means nothing."""

from __future__ import annotations

from .conditions import Aggregate, And, Condition, Exists, Forall, Not, Or
from .record import replace, walk
from .terms import variables

_SCOPES = (Not, Exists, Forall, Aggregate)


def binders_first(condition: Condition) -> Condition:
    """`condition` in an order that keeps variables shared with its negations and quantifiers.

    In the model, a variable that first occurs inside one of these is local to it. So each that
    mentions a variable of a later conjunct moves behind that conjunct; the rest stays in place.
    """
    match condition:
        case And(parts):
            return And(_arranged([binders_first(part) for part in _conjuncts(parts)]))
        case Or(parts):
            return Or(tuple(map(binders_first, parts)))
        case Not() | Exists() | Aggregate():
            return replace(condition, condition=binders_first(condition.condition))
        case Forall(given, then):
            return Forall(binders_first(given), binders_first(then))
    return condition


def _conjuncts(parts: tuple[Condition, ...]) -> list[Condition]:
    return [c for p in parts for c in (_conjuncts(p.conditions) if type(p) is And else (p,))]


def _exposed(condition: Condition) -> set[str]:
    match condition:
        case And(parts) | Or(parts):
            return set().union(*map(_exposed, parts))
        case Aggregate():
            return {condition.result.name}
    return set() if isinstance(condition, _SCOPES) else set(variables(condition))


def _arranged(parts: list[Condition]) -> tuple[Condition, ...]:
    enclosed = [
        {name for scope in walk(part) if isinstance(scope, _SCOPES) for name in variables(scope)}
        for part in parts
    ]
    if not any(enclosed):
        return tuple(parts)
    exposed = [_exposed(part) for part in parts]
    unseen = set().union(*exposed)
    waiting = list(range(len(parts)))
    placed = []
    while waiting:
        own = (i for i in waiting if (enclosed[i] & unseen) <= exposed[i])
        index = next((i for i in waiting if unseen.isdisjoint(enclosed[i])), None)
        if index is None:
            index = next(own, waiting[0])
        waiting.remove(index)
        unseen -= exposed[index]
        placed.append(parts[index])
    return tuple(placed)
