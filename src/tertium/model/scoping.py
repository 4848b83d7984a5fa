"""For readers of languages in which the order of a conjunction means nothing."""

from __future__ import annotations

from collections import Counter
from heapq import heappop, heappush
from typing import NamedTuple

from .conditions import Aggregate, And, Condition, Exists, Forall, Not, Or, Unify
from .formulas import conjuncts
from .record import replace
from .terms import Variable, variables


class _Scoped(NamedTuple):
    """A condition, all its variables, those that later conditions can see, and those that first
    occur inside a negation or a quantifier."""

    condition: Condition
    names: set[str]
    exposed: set[str]
    enclosed: set[str]


def binders_first(condition: Condition, head: object = ()) -> Condition:
    """`condition` in an order that keeps variables shared with its negations and quantifiers.

    In the model, a variable that first occurs inside one of these is local to it. So each that
    mentions a variable of a later conjunct moves behind that conjunct; the rest stays in place.
    A variable of the `head` that one alternative binds and another only negates is the caller's
    in both, which a mention in front says.
    """
    body, _, exposed, enclosed = _scoped(condition)
    if (shared := enclosed & exposed) and (shared := shared & variables(head).keys()):
        return And((*(_mention(name).condition for name in sorted(shared)), *conjuncts(body)))
    return body


def _scoped(condition: Condition) -> _Scoped:
    match condition:
        case And(parts):
            inner = _arranged([_scoped(part) for part in conjuncts(And(parts))])
        case Or(parts):
            inner = [_scoped(part) for part in parts]
        case Not() | Exists():
            body = _scoped(condition.condition)
            return _Scoped(type(condition)(body.condition), body.names, set(), body.names)
        case Forall():
            given, then = _scoped(condition.given), _scoped(condition.then)
            names = given.names | then.names
            return _Scoped(Forall(given.condition, then.condition), names, set(), names)
        case Aggregate():
            body, result = _scoped(condition.condition), {condition.result.name}
            names = body.names.union(variables(condition.item))
            whole = replace(condition, condition=body.condition)
            return _Scoped(whole, names | result, result, names)
        case _:
            names = set(variables(condition))
            return _Scoped(condition, names, names, set())
    joined = _Scoped(type(condition)(tuple([p.condition for p in inner])), set(), set(), set())
    for part in inner:
        joined.names.update(part.names)
        joined.enclosed.update(
            part.enclosed - joined.exposed if type(condition) is And else part.enclosed
        )
        joined.exposed.update(part.exposed)
    return joined


def _mention(name: str) -> _Scoped:
    return _Scoped(Unify(Variable(name), Variable(name)), {name}, {name}, set())


def _arranged(parts: list[_Scoped]) -> list[_Scoped]:
    """Takes each time the first part that awaits no variable of another."""
    if not any(part.enclosed for part in parts):
        return parts
    exposures = Counter(name for part in parts for name in part.exposed)
    awaited = {
        index: {name for name in part.enclosed if exposures[name] > (name in part.exposed)}
        for index, part in enumerate(parts)
    }
    waiters: dict[str, list[int]] = {}
    for index, names in awaited.items():
        for name in names:
            waiters.setdefault(name, []).append(index)
    ready = [index for index, names in awaited.items() if not names]
    placed: list[_Scoped] = []
    while awaited:
        index = heappop(ready) if ready else min(awaited)
        # Where two disjunctions wait for each other, a mention of the variable keeps it shared.
        placed += (*map(_mention, sorted(awaited.pop(index))), parts[index])
        for name in parts[index].exposed:
            for waiter in filter(awaited.__contains__, waiters.pop(name, ())):
                awaited[waiter].discard(name)
                if not awaited[waiter]:
                    heappush(ready, waiter)
    return placed
