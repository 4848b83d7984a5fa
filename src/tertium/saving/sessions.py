"""Saves, restores, pickles and forks sessions of either semantics."""

from __future__ import annotations

import os
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

from ..engine import Engine, recall
from ..engine._kernel import FactAddress
from ..model.collector import collector_paused
from ..model.errors import Error, InputError, LimitError
from ..model.program import Program
from ..model.record import replace
from ..model.terms import Truth
from ..production import ProductionSession
from ..session import Session
from . import container, dialects, production
from .graph import Reader, Sharing, UnsavableError, Writer
from .inventory import Inventory, note_classes

if TYPE_CHECKING:
    from ..rulebase import RuleBase

_CALLBACKS = {"register": "function", "add_sensor": "sensor", "add_effector": "effector"}


def save(session: Session, path: str | os.PathLike[str]) -> None:
    with collector_paused():
        container.write(path, _document(session, None))


def restore(
    rules: RuleBase,
    path: str | os.PathLike[str],
    setup: Callable[[Session], object] | None,
    classes: Iterable[type],
    options: dict[str, Any],
) -> Session:
    with collector_paused():
        document, name, inventory = container.read(path), os.fsdecode(path), _inventory(rules)
        with _reading(name):
            inventory.check(document["fingerprint"], document["parts"], name)
            needed = Counter(map(str, document["callbacks"]))
            session = rules.session(start=False, changes=document["journal"] is not None, **options)
        known: dict[str, type] = {}
        for cls in classes:
            note_classes(cls, known)
        if setup is not None:
            setup(session)
        if missing := needed - Counter(_callback_names(session)):
            raise InputError(
                f"{name} was saved with the {' and the '.join(missing)}",
                hint="restore with setup=, a function that adds them to the session again",
            )
        _revive(session, document, name, {**inventory.classes, **known}, [])
        return session


def pickled(session: Session) -> tuple[Any, ...]:
    foreign: list[Any] = []
    with collector_paused():
        document = _document(session, foreign)
    return _unpickled, (*session._origin, session._callbacks, document, foreign)


def _unpickled(
    rules: RuleBase, limits: Any, callbacks: Any, document: Any, foreign: list[Any]
) -> Session:
    session = rules.session(limits=limits, changes=document["journal"] is not None, start=False)
    for method, *args in callbacks:
        getattr(session, method)(*args)
    with collector_paused():
        _revive(session, document, "the pickle", {}, foreign)
    return session


def copy_dialects(session: Session, fork: Session) -> None:
    """Gives a fork its own instances, messages and counters, also inside its facts."""
    engine, foreign = fork._engine, list[Any]()
    writer = Sharing(session._engine, None, foreign)
    writer.keeps_addresses = True
    kept = writer.part(dialects.taken_from(session._engine))
    writer.finish()
    memory = None
    if {name for name, _ in writer.objects} & (dialects.CLASSES.keys() - dialects.APART):
        if isinstance(session, ProductionSession):
            memory = production.write_memory(session._engine, writer)
            writer.finish()
        elif (world := session._engine.state.get("clips.cool")) and world.mirror.on:
            raise InputError("a well-founded session whose rules match objects cannot be forked")
    reader = Reader(engine, {"sources": [], "objects": writer.objects}, [], {}, foreign)
    if memory is None:
        reader.address = lambda index: engine.address(index) or FactAddress(index)
        reader.finish()
    else:
        production.read_memory(engine, memory, reader, reader.finish)
    dialects.give_to(engine, reader.value(kept))


def _inventory(rules: RuleBase) -> Inventory:
    if rules._inventory is None:
        prototype = rules._prototype
        statements = list(prototype._reading.earlier.statements)
        if isinstance(prototype, ProductionSession):
            # The matches belong to the rules as they run, which a pass may have made.
            statements += [each for _, each in recall.definitions(prototype._engine, recall.ALL)]
            statements += prototype._script
        rules._inventory = Inventory(rules.semantics, statements)
    return rules._inventory


def _document(session: Session, foreign: list[Any] | None) -> dict[str, Any]:
    session._require_open("saved")
    rules, engine = session._origin[0], session._engine
    inventory = _inventory(rules)
    writer = Writer(engine, inventory, foreign)
    document: dict[str, Any] = {"fingerprint": inventory.fingerprint, "parts": inventory.parts}
    document["callbacks"], document["exit"] = _callback_names(session), engine.exit_status
    try:
        shared = len(rules._prototype._reading.earlier.statements)
        declared = session._reading.earlier.statements[shared:]
        document["declared"] = [production.statement(each, writer) for each in declared]
        journal = None
        if isinstance(session, ProductionSession):
            document["definitions"] = production.write_definitions(engine, writer)
            document["memory"] = production.write_memory(engine, writer)
            journal = session._journal
        else:
            from . import well_founded

            reasoners = (each._reasoner for each in (session, rules._prototype))  # type: ignore[attr-defined]
            document["model"] = well_founded.write(next(reasoners), next(reasoners), writer)
        document["journal"] = journal and [
            [name, writer.row(row), old.name, new.name] for name, row, old, new in journal.entries
        ]
        memory = engine.state.get("python")
        document["originals"] = writer.part(memory.originals()) if memory else None
        document["dialects"] = writer.part(dialects.taken_from(engine))
        writer.finish()
    except RecursionError:
        raise LimitError("a value is nested too deeply to be saved") from None
    return {**document, "objects": writer.objects, "sources": writer.sources}


def _revive(
    session: Session, document: Any, name: str, classes: dict[str, type], foreign: list[Any]
) -> None:
    engine, own = session._engine, _inventory(session._origin[0]).objects
    kept: dict[str, Any] = {}

    def read_rest() -> None:
        kept["journal"] = [
            (predicate, reader.row(row), Truth[old], Truth[new])
            for predicate, row, old, new in document["journal"] or ()
        ]
        kept.update({key: reader.value(document[key]) for key in ("originals", "dialects")})
        reader.finish()

    session._begin(final=False)
    with _reading(name), _unheard(engine):
        reader = Reader(engine, document, own, classes, foreign)
        earlier = session._reading.earlier.merged(Program(reader.value(document["declared"])))
        session._reading = replace(session._reading, earlier=earlier)
        if isinstance(session, ProductionSession):
            production.read_definitions(engine, document["definitions"], reader, exactly=True)
            production.read_memory(engine, document["memory"], reader, read_rest)
            if session._journal:
                session._journal.entries = kept["journal"]
        else:
            from . import well_founded

            model = dict(document["model"])
            well_founded.read(session._reasoner, model, reader)  # type: ignore[attr-defined]
            read_rest()
    with _reading(name):
        dialects.give_to(engine, kept["dialects"])
        if kept["originals"] is not None:
            session._memory().resume(kept["originals"], classes.values())
        engine.exit_status = document["exit"]
    if not isinstance(session, ProductionSession):
        well_founded.resume(session._reasoner, model)  # type: ignore[attr-defined]


def _callback_names(session: Session) -> list[str]:
    names = [f"{_CALLBACKS[method]} {name}" for method, name, *_ in session._callbacks]
    # A function replaces its namesake, whereas effectors add up.
    return [n for i, n in enumerate(names) if not n.startswith("function") or n not in names[:i]]


@contextmanager
def _unheard(engine: Engine) -> Iterator[None]:
    """Putting back what was there is news to no listener."""

    def silence() -> list[Any]:
        pairs = [(event, each) for event, several in engine._listeners.items() for each in several]
        for event, listener in pairs:
            engine.listen(event, listener, on=False)
        return pairs

    pairs = silence()
    yield
    silence()
    for event, listener in pairs:
        engine.listen(event, listener)


@contextmanager
def _reading(name: str) -> Iterator[None]:
    """The checksum was right, so a fault here is that of whatever wrote the file."""
    try:
        yield
    except (UnsavableError, KeyboardInterrupt, SystemExit, MemoryError):
        raise
    except BaseException as error:  # The kernel's panics are no Exceptions.
        if isinstance(error, Error) and error.message.startswith(name):
            raise
        reason = error.message if isinstance(error, Error) else f"{type(error).__name__}: {error}"
        raise InputError(f"{name} holds no session that can be restored ({reason})") from error
