"""Answers a goal on an engine as it stands, under either semantics."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from ..engine import Engine
from ..model.conditions import And, Atom, Condition, Exists, Or
from ..model.context import FactAddress
from ..model.formulas import conjuncts
from ..model.record import identity, replace
from ..model.terms import Term, Truth, Value, Variable, variables
from .clauses import without_calls
from .names import ADDRESS
from .ordering import filtering, ordered
from .scopes import certain


class Answer(NamedTuple):
    """Values for a goal's variables, and whether the goal is then true or undefined."""

    bindings: dict[str, Value]
    truth: Truth


def matches(
    engine: Engine, condition: Condition, terms: tuple[Term, ...], possible: bool
) -> list[tuple[Value, ...]]:
    """As `Engine.query`, for a condition in any order."""
    body = ordered(without_calls(condition, set(variables(condition))), terms)
    return engine.query(And(tuple(filtering(body, (), terms))), terms, possible=possible)


def branches(goal: Condition) -> list[Condition]:
    """Alternatives at the top of a goal may bind different variables."""
    parts = conjuncts(goal)
    if len(parts) == 1 and type(parts[0]) is Or:
        return [inner for branch in parts[0].conditions for inner in branches(branch)]
    return [goal]


def distinct_bindings(
    engine: Engine, written: Condition, asked: Condition, possible: bool = False
) -> dict[object, dict[str, Value]]:
    """The values of the author's variables in the matches of `asked`, by a key for each."""
    bound = certain(written)
    names = tuple(name for name in variables(written) if name in bound and "#" not in name)
    rows = matches(engine, asked, tuple(map(Variable, names)), possible)
    return {(names, identity(row)): dict(zip(names, row, strict=True)) for row in rows}


def production_query(engine: Engine, goal: Condition) -> list[Answer]:
    found = {k: v for b in branches(goal) for k, v in distinct_bindings(engine, b, b).items()}
    return [Answer(bindings, Truth.TRUE) for bindings in found.values()]


def matched_facts(engine: Engine, goal: Condition, possible: bool = False) -> list[FactAddress]:
    """The facts that stand for a positive atom of `goal` in some answer."""
    rows = (
        row
        for each in _each_atom_marked(goal)
        for row in matches(engine, each, (ADDRESS,), possible)
    )
    return list({address.index: address for (address,) in rows}.values())


def _each_atom_marked(condition: Condition) -> Iterator[Condition]:
    match condition:
        case Atom():
            yield replace(condition, address=ADDRESS)
        case Exists(inner):
            yield from _each_atom_marked(inner)
        case Or(parts):
            for part in parts:
                yield from _each_atom_marked(part)
        case And(parts):
            for index, part in enumerate(parts):
                for marked in _each_atom_marked(part):
                    yield And((*parts[:index], marked, *parts[index + 1 :]))
