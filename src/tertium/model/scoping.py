"""For readers of languages in which the order of a conjunction means nothing."""

from __future__ import annotations

from collections import Counter

from .conditions import Aggregate, And, Condition, Exists, Forall, Not, Or, Unify
from .record import replace
from .terms import Variable, variables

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


def shared_with(head: object, body: Condition) -> Condition:
    """`body`, as `binders_first` gave it, for a rule. A variable of the head that one alternative
    binds and another only negates is the caller's in both, which a mention in front says."""
    if Or not in map(type, _conjuncts((body,))):
        return body
    names = sorted(_enclosed(body, set()) & _exposed(body) & variables(head).keys())
    mentions = [Unify(Variable(name), Variable(name)) for name in names]
    return And((*mentions, *_conjuncts((body,)))) if names else body


def _conjuncts(parts: tuple[Condition, ...]) -> list[Condition]:
    return [c for p in parts for c in (_conjuncts(p.conditions) if type(p) is And else (p,))]


def _exposed(condition: Condition) -> set[str]:
    match condition:
        case And(parts) | Or(parts):
            return set().union(*map(_exposed, parts))
        case Aggregate():
            return {condition.result.name}
    return set() if isinstance(condition, _SCOPES) else set(variables(condition))


def _enclosed(condition: Condition, seen: set[str]) -> set[str]:
    """The variables that first occur inside a negation or a quantifier."""
    found: set[str] = set()
    match condition:
        case And(parts):
            for part in parts:
                found |= _enclosed(part, seen)
                seen = seen | _exposed(part)
        case Or(parts):
            found = found.union(*(_enclosed(part, seen) for part in parts))
        case Aggregate():
            found = variables((condition.item, condition.condition)).keys() - seen
        case Not() | Exists() | Forall():
            found = variables(condition).keys() - seen
    return found


def _arranged(parts: list[Condition]) -> tuple[Condition, ...]:
    enclosed = [_enclosed(part, set()) for part in parts]
    if not any(enclosed):
        return tuple(parts)
    exposed = [_exposed(part) for part in parts]
    exposures = Counter(name for names in exposed for name in names)
    seen: set[str] = set()

    def awaited(index: int) -> list[str]:
        return [n for n in enclosed[index] - seen if exposures[n] > (n in exposed[index])]

    waiting = list(range(len(parts)))
    placed: list[Condition] = []
    while waiting:
        index = next((i for i in waiting if not awaited(i)), waiting[0])
        # Where two disjunctions wait for each other, a mention of the variable keeps it shared.
        placed += [Unify(Variable(name), Variable(name)) for name in sorted(awaited(index))]
        placed.append(parts[index])
        waiting.remove(index)
        seen |= exposed[index]
    return tuple(placed)
