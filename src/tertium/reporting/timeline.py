"""What happened in a session, in order: its firings, or the rounds that settled its model."""

from __future__ import annotations

import time
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple
from weakref import proxy

from ..engine import Engine
from ..model.conditions import Atom
from ..model.context import Activation, Event, FactAddress
from ..model.program import MAIN, Rule
from ..wfs.spent import activations

MOST_EVENTS = 5_000
#: Following the agenda is dear, so it ends after this many firings or activations.
MOST_CHOICES, MOST_ACTIVATIONS = 200, 100_000
MOST_DETAILS = 12


class Entry(NamedTuple):
    """`details` are pairs of a role and an atom. `rivals` are the firing's salience, the foremost
    of the other activations, their number, and the strategy."""

    seconds: float
    rule: str | None
    title: str
    details: list[tuple[str, Atom | None]]
    rivals: tuple[int, Activation, int, str] | None = None


class _Agenda:
    """The waiting activations, by module. A listener cannot ask the engine for them."""

    def __init__(self, engine: Engine) -> None:
        self._engine = engine
        self._waiting: dict[str, dict[Activation, None]] = {}
        self._choices = self._activations = 0
        for activation in reversed(activations(engine)):
            self._activated(activation)
        self._listen(True)

    def _listen(self, on: bool) -> None:
        self._engine.listen("activate", self._activated, on)
        self._engine.listen("deactivate", self._deactivated, on)
        self._engine.listen("reset", self._waiting.clear, on)
        self._waiting = self._waiting if on else {}

    def _beside(self, activation: Activation) -> dict[Activation, None]:
        rule = self._engine.definitions(Rule).get(activation.rule)
        return self._waiting.setdefault(rule.module if rule else MAIN, {})

    def _activated(self, activation: Activation) -> None:
        self._beside(activation)[activation] = None
        self._activations += 1
        if self._activations == MOST_ACTIVATIONS:
            self._listen(False)

    def _deactivated(self, activation: Activation) -> None:
        self._beside(activation).pop(activation, None)

    def choose(self, activation: Activation) -> tuple[int, Activation, int, str] | None:
        self._deactivated(activation)
        others = self._beside(activation)
        self._choices += 1
        if self._choices == MOST_CHOICES:
            self._listen(False)
        if not others:
            return None
        rival = max(reversed(others), key=lambda each: each.salience)
        return activation.salience, rival, len(others), self._engine.setting("strategy")


class Timeline:
    """It stops listening when it is full, so that a long run is not slowed down."""

    def __init__(self, engine: Engine, restore: Callable[[Atom], Atom | None] | None) -> None:
        """`restore` gives the author's form of a well-founded model's atom."""
        self.entries: list[Entry] = []
        self.is_full = False
        self._engine: Engine = proxy(engine)
        self._restore = restore
        self._began = time.perf_counter()
        self._firing: Entry | None = None
        self._agenda = _Agenda(self._engine) if restore is None else None
        self._listeners: list[tuple[Event, Any]] = [("fire", self._fired)]
        if restore is None:
            self._listeners.append(("assert", partial(self._changed, "+")))
            self._listeners.append(("retract", partial(self._changed, "\N{MINUS SIGN}")))
        else:
            self._listeners.append(("round", self._round))
        for event, listener in self._listeners:
            engine.listen(event, listener)

    def _add(self, rule: str | None, title: str, details: list[Any], rivals: Any = None) -> Entry:
        entry = Entry(time.perf_counter() - self._began, rule, title, details, rivals)
        if len(self.entries) < MOST_EVENTS:
            self.entries.append(entry)
        else:
            self.is_full = True
            for event, listener in self._listeners:
                self._engine.listen(event, listener, on=False)
        return entry

    def end_run(self) -> None:
        """What changes next is not the last firing's doing."""
        self._firing = None

    def _atom(self, address: FactAddress) -> Atom | None:
        atom = self._engine.fact(address)
        return self._restore(atom) if atom and self._restore else atom

    def _fired(self, activation: Activation, _: int) -> None:
        rivals = self._agenda and self._agenda.choose(activation)
        atoms = filter(None, map(self._atom, filter(None, activation.facts)))
        details = [("if", atom) for atom in atoms][:MOST_DETAILS]
        self._firing = self._add(activation.rule, activation.rule, details, rivals)

    def _changed(self, sign: str, address: FactAddress, _: object) -> None:
        if self._firing is None:
            return
        details = self._firing.details
        if len(details) <= 2 * MOST_DETAILS:
            is_last = len(details) == 2 * MOST_DETAILS
            details.append(("…", None) if is_last else (sign, self._atom(address)))

    def _round(self, _: object, number: int, true: list[Atom], false: list[Atom]) -> None:
        assert self._restore is not None
        details: list[tuple[str, Atom | None]] = []
        for role, atoms in (("true", true), ("false", false)):
            shown = [*filter(None, map(self._restore, atoms[: 50 * MOST_DETAILS]))]
            details += [(role, atom) for atom in shown[:MOST_DETAILS]]
            details += [("…", None)] * (len(shown) > MOST_DETAILS)
        if names := sorted({atom.predicate for _, atom in details if atom}):
            self._add(None, f"round {number} of {', '.join(names)}", details)
