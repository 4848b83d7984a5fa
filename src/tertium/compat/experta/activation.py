"""A match that is waiting to fire."""

from __future__ import annotations

from collections.abc import Iterable
from functools import total_ordering
from typing import Any

from .fact import Fact
from .rule import Rule


@total_ordering
class Activation:
    """`context` has the values of the variables. A strategy sets `key`, which gives the order."""

    _is_tracked = False

    def __init__(
        self, rule: Rule, facts: Iterable[Fact], context: dict[str, Any] | None = None
    ) -> None:
        self.rule = rule
        self._facts = tuple(facts)
        self.context = context or {}
        self.key: Any = None

    @property
    def facts(self) -> set[Fact]:
        return set(self._facts)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Activation):
            return False
        own, others = ((a.key, a.rule, a.context, a.facts) for a in (self, other))
        return own == others

    def __lt__(self, other: Activation) -> bool:
        return bool(self.key < other.key)

    def __hash__(self) -> int:
        return hash((self.rule, frozenset(self._facts)))

    def __repr__(self) -> str:
        return f"Activation(rule={self.rule}, facts={self.facts}, context={self.context})"
