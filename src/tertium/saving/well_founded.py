"""A well-founded session as data: its rules, its given facts, and the effects that have run.

The model is not saved, since it follows from the first two.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from itertools import groupby
from typing import Any

from ..engine import Engine, recall
from ..model.actions import Bind, Block
from ..model.context import Activation
from ..model.errors import InputError
from ..model.program import Facts, Function, GlobalVariable, Rule, Table
from ..model.record import identity
from ..model.rows import Row, row_of
from ..model.terms import Global, Truth
from ..wfs import Reasoner, spent
from ..wfs.changes import netted
from ..wfs.passes import Given
from ..wfs.sensors import EPOCH
from .graph import Reader, Writer
from .production import fact_row, read_definitions, statement, write_definitions


def write(reasoner: Reasoner, prototype: Reasoner, writer: Writer) -> dict[str, Any]:
    engine = reasoner.engine
    engine._check_changeable()
    if reasoner._running:
        raise InputError("a session cannot be saved while it is running")
    unreported = reasoner.unreported()
    own, first = _statements(reasoner), _statements(prototype)
    data: dict[str, Any] = {"definitions": write_definitions(engine, writer, recall.DECLARATIONS)}
    data["added"] = [statement(item, writer) for key, item in own.items() if key not in first]
    data["removed"] = [statement(item, writer) for key, item in first.items() if key not in own]
    data["groups"] = list(engine.definitions(Facts))
    names = engine.definitions(GlobalVariable)
    data["globals"] = writer.row({name: engine.evaluate(Global(name), {}) for name in names})
    data["given"] = [
        [predicate, slots, [fact_row(predicate, _cells(row), writer) for _, row in stretch]]
        for (predicate, slots, _), stretch in groupby(_given(reasoner), _shape)
    ]
    data["spent"] = writer.encode(_fired(reasoner))
    data["unreported"] = unreported and [
        [predicate, writer.row(row), old.name, new.name] for predicate, row, old, new in unreported
    ]
    effectors = reasoner._effectors
    data["heard"] = [
        [predicate, functions, [[writer.row(row), calls] for row, calls in heard]]
        for predicate, functions, heard in (effectors.heard(reasoner.rows) if effectors else ())
    ]
    return data


def read(reasoner: Reasoner, data: Any, reader: Reader) -> None:
    """Gives the rules and the facts. `resume` must follow, once the functions can be called."""
    engine, knowledge = reasoner.engine, reasoner._knowledge
    read_definitions(engine, data["definitions"], reader, exactly=False)
    if engine.definitions(Function):
        knowledge.functions().update(engine.definitions(Function))
    added, removed = reader.value(data["added"]), reader.value(data["removed"])
    for name, value in reader.row(data["globals"]).items():
        engine.evaluate(Bind(Global(name), Block((value,))), {})
    if prover := _prover(reasoner):
        # A theory's rules are facts too, which only a start gives.
        prover.start()
        prover.solve()
        prover.update(added, [*removed, *prover._given(prover.lowering)])
    else:
        knowledge.update(added, removed)
        reasoner.define_groups(data["groups"])
        engine._prime()
    tables = [_table(name, slots, rows, reader) for name, slots, rows in data["given"]]
    data["spent"] = Counter(map(identity, reader.value(data["spent"])))
    if data["unreported"] is not None:
        data["unreported"] = [
            (predicate, reader.row(row), Truth[old], Truth[new])
            for predicate, row, old, new in data["unreported"]
        ]
    data["heard"] = [
        (predicate, functions, [(reader.row(row), calls) for row, calls in heard])
        for predicate, functions, heard in data["heard"]
    ]
    data["given"] = tables


def _table(predicate: Any, slots: Any, cells: Any, reader: Reader) -> Table:
    rows = list(map(reader.value, cells))
    is_named = all(isinstance(name, str) for name in (predicate, *slots))
    if not is_named or any(type(r) is not tuple or len(r) != len(slots or r) for r in rows):
        raise InputError("some of its facts are malformed")
    return Table(predicate, tuple(slots), rows)


def resume(reasoner: Reasoner, data: Any) -> None:
    engine, knowledge = reasoner.engine, reasoner._knowledge
    reasoner.update(data["given"])
    knowledge.give_epoch()
    reasoner.resume(None if data["unreported"] is None else netted(data["unreported"]))
    if data["spent"]:
        knowledge.solve()
        agenda = spent.activations(engine)
        fired = [
            a for a in agenda if spent.take(data["spent"], identity(_content(engine, reasoner, a)))
        ]
        if len(fired) == len(agenda):
            engine.clear_agenda()
        elif fired:
            reasoner._spent = spent.Spent(engine, map(spent.key_of, fired))
    if reasoner._effectors:
        reasoner._effectors.resume(data["heard"], reasoner.rows)


def _prover(reasoner: Reasoner) -> Any:
    """The reasoner, if it is that of a defeasible theory."""
    return None if type(reasoner) is Reasoner else reasoner


def _statements(reasoner: Reasoner) -> dict[int, Any]:
    prover = _prover(reasoner)
    statements = prover.lowering.statements if prover else reasoner._knowledge.compiler.statements()
    return {id(each): each for each in statements if type(each) is not Given}


def _given(reasoner: Reasoner) -> Iterator[tuple[str, Row]]:
    """As the author wrote them, oldest first."""
    if prover := _prover(reasoner):
        prover.solve()
        yield from map(row_of, prover._given(prover.lowering))
        return
    knowledge = reasoner._knowledge
    engine, storage = knowledge.engine, knowledge.storage
    moved = {a: atom for shape in storage.patterns for a, atom in storage.given(engine, shape)}
    internal = {EPOCH, *knowledge.network.domains.values()}
    for address in filter(engine.is_given, engine.facts()):
        fact = row_of(moved[address]) if address in moved else engine._fact(address)
        if fact and fact[0] not in internal:
            yield fact


def _shape(fact: tuple[str, Row]) -> tuple[str, tuple[str, ...], int]:
    predicate, row = fact
    return predicate, tuple(row) if isinstance(row, dict) else (), len(row)


def _cells(row: Row) -> tuple[Any, ...]:
    return tuple(row.values()) if isinstance(row, dict) else row


def _fired(reasoner: Reasoner) -> list[tuple[Any, ...]]:
    """The matches of effect rules that still hold and are not waiting for their turn."""
    if not reasoner._knowledge.network.effect_rules:
        return []
    reasoner._knowledge.solve()
    agenda = spent.activations(reasoner.engine)
    waiting = Counter(
        map(spent.key_of, reasoner._spent.waiting(agenda) if reasoner._spent else agenda)
    )
    twin = reasoner.engine.copy()
    for name in twin.definitions(Rule):
        twin.refresh(name)
    fired = (a for a in spent.activations(twin) if not spent.take(waiting, spent.key_of(a)))
    return [_content(twin, reasoner, each) for each in fired]


def _content(engine: Engine, reasoner: Reasoner, activation: Activation) -> tuple[Any, ...]:
    """What tells a match from the others in any session: its rule, and its facts as written."""
    facts = []
    for address in filter(None, activation.facts):
        stored = engine.fact(address)
        if atom := stored and reasoner._restore(stored):
            facts.append((atom.predicate, atom.neg, atom.args, tuple(sorted(atom.slots))))
    return activation.rule, *facts
