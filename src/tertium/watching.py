"""Listens to a production session: for its trace, and for what a run has changed."""

from __future__ import annotations

from collections.abc import Callable, Container
from weakref import proxy

from .engine import Engine
from .model.conditions import Atom
from .model.context import Activation, FactAddress
from .model.rows import row_of
from .model.terms import Truth
from .wfs.changes import Transition, netted
from .wfs.names import AUXILIARY


def _watch_facts(
    engine: Engine, hidden: Container[str], listener: Callable[[int, Atom, bool], object]
) -> None:
    # The engine holds its listeners, which therefore must not hold it.
    memory = proxy(engine)

    def tell(address: FactAddress, comes: bool) -> None:
        atom = memory.fact(address)
        if atom is not None and atom.predicate not in hidden:
            listener(address.index, atom, comes)

    engine.listen("assert", lambda address, *_: tell(address, True))
    engine.listen("retract", lambda address, *_: tell(address, False))


def trace(
    engine: Engine,
    hidden: Container[str],
    show: Callable[[Atom], str],
    listener: Callable[[str], object],
) -> None:
    def fire(activation: Activation, number: int) -> None:
        if activation.rule.startswith(AUXILIARY):
            return
        facts = ",".join("*" if fact is None else f"f-{fact.index}" for fact in activation.facts)
        listener(f"FIRE {number} {activation.rule}: {facts or '*'}")

    def change(index: int, atom: Atom, comes: bool) -> None:
        listener(f"{'==>' if comes else '<=='} f-{index} {show(atom)}")

    engine.listen("fire", fire)
    _watch_facts(engine, hidden, change)


class Journal:
    """The facts that came and went."""

    def __init__(self, engine: Engine, hidden: Container[str]) -> None:
        self.entries: list[Transition] = []
        _watch_facts(engine, hidden, self._note)

    def _note(self, _: int, atom: Atom, comes: bool) -> None:
        old, new = (Truth.FALSE, Truth.TRUE) if comes else (Truth.TRUE, Truth.FALSE)
        self.entries.append((*row_of(atom), old, new))

    def take(self) -> list[Transition]:
        """The net changes since the last call."""
        entries, self.entries = self.entries, []
        return netted(entries)
