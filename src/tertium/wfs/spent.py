"""Effects that a restored session must not repeat, while others are still to come."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from typing import Any, TypeAlias

from ..engine import Engine
from ..model.context import Activation
from ..model.program import Rule

_Key: TypeAlias = tuple[str, tuple[int | None, ...]]


class _Skip(BaseException):
    pass


class Spent:
    """Activations that fired before the session was saved. Each is passed over at its turn."""

    def __init__(self, engine: Engine, keys: Iterable[_Key]) -> None:
        self._keys = Counter(keys)
        self._skipped = 0
        engine.listen("deactivate", self._forget)
        engine.listen("fire", self._veto)

    def copy(self, engine: Engine) -> Spent:
        return Spent(engine, self._keys.elements())

    def waiting(self, activations: Iterable[Activation]) -> list[Activation]:
        left = self._keys.copy()
        return [each for each in activations if not take(left, key_of(each))]

    def run(self, engine: Engine) -> int:
        """Gives the number of effects that were really run."""
        before, self._skipped = engine.firings, 0
        while True:
            try:
                engine.run()
            except _Skip:
                self._skipped += 1
            else:
                return engine.firings - before - self._skipped

    def _forget(self, activation: Activation) -> None:
        take(self._keys, key_of(activation))

    def _veto(self, activation: Activation, _: int) -> None:
        if take(self._keys, key_of(activation)):
            raise _Skip


def key_of(activation: Activation) -> _Key:
    return activation.rule, tuple(
        [None if fact is None else fact.index for fact in activation.facts]
    )


def take(counts: Counter[Any], key: object) -> bool:
    """Counts `key` down, if any of it is left."""
    if not counts[key]:
        return False
    counts[key] -= 1
    return True


def activations(engine: Engine) -> list[Activation]:
    modules = dict.fromkeys(rule.module for rule in engine.definitions(Rule).values())
    return [each for module in modules for each in engine.agenda(module)]
