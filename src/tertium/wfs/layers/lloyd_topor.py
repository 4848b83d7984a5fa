"""Lloyd-Topor: implications in heads and bodies. Quantifiers and `or` are part of the core."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from ...model.actions import Assert
from ...model.conditions import And, Condition, Not, Or
from ...model.logic import IfThenElse, Implies
from ...model.program import Rule
from ...model.record import replace


def lower_implication(formula: Any) -> Condition:
    return Or((Not(formula.given), formula.then))


def split_implications(rule: Rule) -> Iterator[Rule]:
    """`(given ==> then) :- body` is `then :- body and given`."""
    for action in rule.actions:
        for givens, atom in _conclusions(action.atom if type(action) is Assert else action, ()):
            body = And((rule.condition, *givens))
            yield replace(rule, condition=body, actions=(Assert(atom),), origin=rule.origin or rule)


def _conclusions(head: Any, givens: tuple[Any, ...]) -> Iterator[tuple[tuple[Any, ...], Any]]:
    match head:
        case And(parts):
            for part in parts:
                yield from _conclusions(part, givens)
        case Implies(given, then):
            yield from _conclusions(then, (*givens, given))
        case IfThenElse():
            yield from _conclusions(head.then, (*givens, head.test))
            yield from _conclusions(head.otherwise, (*givens, Not(head.test)))  # type: ignore[arg-type]
        case _:
            yield givens, head
