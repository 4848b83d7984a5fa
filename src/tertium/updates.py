"""One batch of changes to a production session.

Whatever can be checked is checked before anything changes. What remains is a rule's test or a
command that fails half-way, after which the facts and definitions are put back. Additions come
first because they are what fails, and they are the easier to take back.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from typing import TypeAlias

from .engine import Engine
from .facts import Fact, fact_of
from .model.actions import Assert, Block
from .model.conditions import Atom
from .model.context import FactAddress
from .model.errors import InputError
from .model.program import Command, Facts, Mutex, Query, Rule, Statement, Table, Theory
from .model.record import replace
from .model.terms import Multifield
from .session import no_such_rule

_Step: TypeAlias = Fact | Atom | Table | Statement


def update(engine: Engine, added: list[Statement | Fact], removed: list[Statement | Fact]) -> None:
    coming = list(_steps(engine, added, in_bulk=not removed))
    staying = {_key(engine, step) for step in coming}
    going = [_target(engine, step) for step in _steps(engine, removed)]
    with ExitStack() as undo:
        _add(engine, coming, undo)
        for target in dict.fromkeys(going):
            if isinstance(target, str):
                if target not in staying:
                    rule = engine.definitions(Rule)[target]
                    engine.undefine(Rule, target)
                    undo.callback(engine.define, rule)
            elif target is not None and target not in staying and (atom := engine.fact(target)):
                undo.callback(engine.assert_fact, atom)
                engine.retract(target)
        undo.pop_all()


def _add(engine: Engine, steps: list[_Step], undo: ExitStack) -> None:
    asserted: list[FactAddress] = []

    def withdraw() -> None:
        for address in filter(engine.fact, reversed(asserted)):
            engine.retract(address)

    def note(address: FactAddress, changed_slots: object = None) -> None:
        if changed_slots is None:
            asserted.append(address)

    engine.listen("assert", note)
    try:
        for step in steps:
            if isinstance(step, Fact):
                engine.add(step.predicate, step._row)
            elif isinstance(step, Atom | Table):
                engine.add_facts([step])
            elif isinstance(step, Command):
                engine.execute(step)
            elif isinstance(step, Query | Mutex | Theory):
                raise InputError("a goal cannot be added", step.position, hint="use query")
            elif step.name is not None:
                earlier = engine.definitions(type(step)).get(step.name)
                engine.define(step)
                if earlier is None:
                    undo.callback(engine.undefine, type(step), step.name)
                else:
                    undo.callback(engine.define, earlier)
    finally:
        engine.listen("assert", note, on=False)
        undo.callback(withdraw)


def _steps(
    engine: Engine, items: Iterable[Statement | Fact], in_bulk: bool = False
) -> Iterator[_Step]:
    """Facts one by one, with their expressions evaluated. A named group also stands for itself."""
    for item in items:
        if isinstance(item, Facts):
            if item.name is not None:
                yield item
            for part in item.facts:
                if not isinstance(part, Table):
                    yield _ground(engine, part)
                elif not part.from_python:
                    yield from part.atoms()
                elif in_bulk:
                    yield part
                else:
                    yield from _facts_of(part)
        elif isinstance(item, Command) and (atoms := _asserted(item)):
            yield from (_ground(engine, atom) for atom in atoms)
        else:
            yield item


def _facts_of(table: Table) -> Iterator[Fact]:
    for row in table.rows:
        named = dict(zip(table.slots, row, strict=False))
        yield fact_of(table.predicate, named or row)


def _asserted(command: Command) -> list[Atom]:
    """The atoms of a command that does nothing but assert."""
    parts = command.term.body if type(command.term) is Block else (command.term,)
    return [part.atom for part in parts] if all(type(p) is Assert for p in parts) else []


def _ground(engine: Engine, atom: Atom) -> Atom:
    slots = tuple([(name, engine.evaluate(term)) for name, term in atom.slots])
    return replace(atom, args=engine.evaluate(Multifield(atom.args)), slots=slots)


def _key(engine: Engine, step: _Step) -> FactAddress | str | None:
    """A rule's name, or the fact if it is there. Raises for a fact that fits no template."""
    if isinstance(step, Fact):
        return engine.find(step.predicate, step._row)
    if isinstance(step, Atom):
        return engine.locate(step)
    return step.name if isinstance(step, Rule) else None


def _target(engine: Engine, step: _Step) -> FactAddress | str | None:
    if not isinstance(step, Fact | Atom | Rule | Facts):
        raise InputError("only facts and rules can be removed", step.position)
    if isinstance(step, Rule) and step.name not in engine.definitions(Rule):
        raise no_such_rule(step.name, engine.definitions(Rule))
    return _key(engine, step)
