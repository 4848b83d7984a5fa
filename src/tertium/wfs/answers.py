"""Reads the model in the author's terms: no auxiliary predicates, and classical negation back."""

from __future__ import annotations

from collections.abc import Iterator

from ..engine import Engine
from ..model.conditions import Atom, Condition
from ..model.program import Query
from ..model.record import identity
from ..model.rows import Row, atom_of, row_of
from ..model.terms import Truth, Value
from . import layers
from .goals import Answer, branches, distinct_bindings, matched_facts
from .knowledge import Knowledge
from .matching import is_ground


def query(knowledge: Knowledge, condition: Condition) -> list[Answer]:
    """Each distinct answer, the true ones first."""
    goal = layers.expand_goal(condition)
    true: dict[object, dict[str, Value]] = {}
    possible: dict[object, dict[str, Value]] = {}
    with knowledge.asking(Query(goal)) as whole:
        if type(goal) is Atom and goal.args and whole is goal and is_ground(goal):
            address = knowledge.engine.locate(goal)
            truth = Truth.FALSE if address is None else knowledge.engine.truth(address)
            return [] if truth is Truth.FALSE else [Answer({}, truth)]
        for branch in branches(goal):
            asked = knowledge.compiler.goal(branch)
            true.update(distinct_bindings(knowledge.engine, branch, asked))
            if knowledge.may_be_undefined(asked):
                possible.update(distinct_bindings(knowledge.engine, branch, asked, possible=True))
    return [Answer(bindings, Truth.TRUE) for bindings in true.values()] + [
        Answer(bindings, Truth.UNDEFINED) for key, bindings in possible.items() if key not in true
    ]


def truth_of(knowledge: Knowledge, atom: Atom) -> Truth:
    """For an atom with variables or only some of its slots, the best truth of any instance."""
    answers = query(knowledge, atom)
    return answers[0].truth if answers else Truth.FALSE


def rows(knowledge: Knowledge, predicate: str, truth: Truth, derived: bool) -> list[Row]:
    knowledge.solve()
    compiler = knowledge.compiler
    if compiler.hides(predicate):
        return []
    if _is_plain(knowledge, predicate, derived) and not _rewritten(knowledge):
        return knowledge.engine.rows(predicate, truth, derived)
    stored = [predicate, *_rewritten(knowledge)]
    pairs = (row_of(atom) for atom, t in _restored(knowledge, stored, derived) if t is truth)
    return [row for name, row in pairs if name == predicate]


def counts(knowledge: Knowledge, derived: bool) -> dict[str, tuple[int, int]]:
    knowledge.solve()
    stored = knowledge.engine.counts(derived)
    indirect = _indirect(knowledge, list(stored), derived)
    result = {
        predicate: (0, 0) if predicate in indirect else pair
        for predicate, pair in stored.items()
        if not knowledge.compiler.hides(predicate) and not knowledge.compiler.rewrites(predicate)
    }
    for atom, truth in _restored(knowledge, list(indirect), derived):
        true, undefined = result.get(predicate := row_of(atom)[0], (0, 0))
        result[predicate] = (true + 1, undefined) if truth is Truth.TRUE else (true, undefined + 1)
    return result


def conclusions(knowledge: Knowledge, derived: bool) -> Iterator[tuple[Atom, Truth]]:
    knowledge.solve()
    stored = list(knowledge.engine.counts())
    indirect = _indirect(knowledge, stored, derived)
    for predicate in stored:
        if predicate not in indirect and not knowledge.compiler.hides(predicate):
            yield from _stored(knowledge.engine, predicate, derived)
    yield from _restored(knowledge, list(indirect), derived)


def conclusions_for(
    knowledge: Knowledge, condition: Condition, derived: bool
) -> list[tuple[Atom, Truth]]:
    """The conclusions that stand for a positive atom of `condition` in some answer."""
    engine = knowledge.engine
    found: dict[object, tuple[Atom, Truth]] = {}
    with knowledge.asking(Query(layers.expand_goal(condition))) as goal:
        for address in matched_facts(engine, goal, possible=True):
            fact = engine.fact(address)
            atom = fact and knowledge.compiler.restore(fact)
            if atom and not (derived and knowledge.storage.is_given(engine, atom)):
                found[identity(atom)] = (atom, engine.truth(address))
    return list(found.values())


def _is_plain(knowledge: Knowledge, predicate: str, derived: bool) -> bool:
    """Whether the engine's rows of `predicate` are the author's."""
    moved = derived and predicate in knowledge.storage.predicates
    return not moved and not knowledge.compiler.rewrites(predicate)


def _rewritten(knowledge: Knowledge) -> list[str]:
    if not knowledge.compiler.restores:
        return []
    return list(filter(knowledge.compiler.rewrites, knowledge.engine.counts()))


def _indirect(knowledge: Knowledge, stored: list[str], derived: bool) -> dict[str, None]:
    return dict.fromkeys(p for p in stored if not _is_plain(knowledge, p, derived))


def _stored(engine: Engine, predicate: str, derived: bool) -> Iterator[tuple[Atom, Truth]]:
    for truth in (Truth.TRUE, Truth.UNDEFINED):
        for row in engine.rows(predicate, truth, derived):
            yield atom_of(predicate, row), truth


def _restored(knowledge: Knowledge, stored: list[str], derived: bool) -> list[tuple[Atom, Truth]]:
    found: dict[object, tuple[Atom, Truth]] = {}
    for predicate in dict.fromkeys(stored):
        for truth in (Truth.TRUE, Truth.UNDEFINED):
            for row in knowledge.engine.rows(predicate, truth, derived):
                atom = knowledge.compiler.restore(stored_atom(predicate, row))
                if atom and not (derived and knowledge.storage.is_given(knowledge.engine, atom)):
                    key = identity(atom)
                    if truth is Truth.TRUE or key not in found:
                        found[key] = (atom, truth)
    return list(found.values())


def stored_atom(predicate: str, row: Row) -> Atom:
    return Atom(predicate, row) if isinstance(row, tuple) else Atom(predicate, (), (*row.items(),))
