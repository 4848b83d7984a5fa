"""Putting formulas together and taking them apart."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import chain, product
from math import prod
from typing import Any, TypeVar

from . import logic
from .conditions import Aggregate, And, Atom, Exists, Forall, Logical, Not, Or, Test, Unify
from .errors import InputError
from .terms import Call, Compound, Term, variables

MOST_ALTERNATIVES = 100_000

_T = TypeVar("_T")
_RELATIONS = {"less": "<", "less-equal": "<=", "equal": "==", "neq": "!="}


def conjunction(parts: list[Any]) -> Any:
    flat = [c for part in parts for c in (part.conditions if type(part) is And else (part,))]
    return flat[0] if len(flat) == 1 else And(tuple(flat))


def disjunction(parts: list[Any]) -> Any:
    return parts[0] if len(parts) == 1 else Or(tuple(parts))


def conjuncts(condition: Any) -> list[Any]:
    if type(condition) is not And:
        return [condition]
    if And not in map(type, condition.conditions):
        return list(condition.conditions)
    found = []
    stack: list[Any] = [condition]
    while stack:
        part = stack.pop()
        if type(part) is And:
            stack.extend(reversed(part.conditions))
        else:
            found.append(part)
    return found


def combinations(choices: Sequence[Sequence[_T]]) -> Iterator[tuple[_T, ...]]:
    """One of each, in every way. There can be exponentially many, so too many are refused."""
    require_few(prod(map(len, choices)))
    return product(*choices)


def require_few(alternatives: int) -> None:
    if alternatives > MOST_ALTERNATIVES:
        raise InputError(f"a rule's `or`s give over {MOST_ALTERNATIVES:,} alternatives")


def alternatives(condition: Any) -> list[list[Any]]:
    """The conjunctions without `or`, one of which holds when `condition` does."""
    if type(condition) is Or:
        return [body for branch in condition.conditions for body in alternatives(branch)]
    if type(condition) is not And:
        return [[condition]]
    choices = [alternatives(part) for part in condition.conditions]
    return [list(chain(*chosen)) for chosen in combinations(choices)]


def exposed(condition: Any, names: Callable[[Any], Iterable[str]] = variables) -> set[str]:
    """The variables of `condition` that the conditions after it can see."""
    match condition:
        case And(parts) | Or(parts):
            return set().union(*[exposed(part, names) for part in parts])
        case Logical(inner):
            return exposed(inner, names)
        case Aggregate():
            return {condition.result.name}
        case Not() | Exists() | Forall():
            return set()
    return set(names(condition))


class NotReifiable(Exception):
    """No term stands for this formula."""


def reified(formula: Any, implications_are_rules: bool = False) -> Term:
    def term(formula: Any) -> Term:
        match formula:
            case Atom():
                return logic.as_term(formula)
            case And(parts) | Or(parts):
                connective, neutral = ("and", "true") if type(formula) is And else ("or", "false")
                *others, whole = [term(part) for part in parts] or [neutral]
                for earlier in reversed(others):
                    whole = Compound(connective, (earlier, whole))
                return whole
            case Not(Unify(left, right)):
                return Compound("!=", (left, right))
            case Not(inner):
                return Compound("naf", (term(inner),))
            case logic.Implies(given, then) if implications_are_rules:
                return Compound(":-", (term(then), term(given)))
            case logic.Implies(given, then):
                return Compound("==>", (term(given), term(then)))
            case Unify(left, right):
                return Compound("=", (left, right))
            case Test(Call(function, args)) if function in _RELATIONS:
                return Compound(_RELATIONS[function], args)
        raise NotReifiable

    return term(formula)
