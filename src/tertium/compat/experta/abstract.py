"""The bases of an engine's `__matcher__` and `__strategy__`, which a subclass may replace."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from typing import Any

from . import watchers
from .activation import Activation
from .agenda import Agenda
from .fact import Fact


class Matcher(ABC):
    def __init__(self, engine: Any) -> None:
        self.engine = engine

    @abstractmethod
    def changes(
        self, adding: Iterable[Fact] | None = None, deleting: Iterable[Fact] | None = None
    ) -> tuple[list[Activation], list[Activation]]:
        """The activations that these changes add, and those that they remove."""

    @abstractmethod
    def reset(self) -> None:
        """Forgets all facts."""


class Strategy(ABC):
    def __init__(self) -> None:
        self.resolved: dict[Any, Any] = {}

    def update_agenda(
        self, agenda: Agenda, added: Sequence[Activation], removed: Sequence[Activation]
    ) -> None:
        if watchers.worth("ACTIVATIONS", "INFO"):
            for each in removed:
                note = "" if each in agenda.activations else "[EXECUTED]"
                watchers.ACTIVATIONS.info(" <== %r: %s %s", *described(each), note)
            for each in added:
                watchers.ACTIVATIONS.info(" ==> %r: %s", *described(each))
        self._update_agenda(agenda, added, removed)

    @abstractmethod
    def _update_agenda(
        self, agenda: Agenda, added: Sequence[Activation], removed: Sequence[Activation]
    ) -> None:
        """A removed activation may have fired, and left the agenda, already."""


def described(activation: Activation) -> tuple[str | None, str]:
    facts = dict.fromkeys(map(str, activation._facts))
    return getattr(activation.rule, "__name__", None), ", ".join(facts)
