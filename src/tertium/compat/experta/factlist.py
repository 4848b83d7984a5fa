"""An engine's facts by their ids, and the changes that the matcher has not seen yet."""

from __future__ import annotations

from collections import Counter, OrderedDict
from typing import Any

from . import watchers
from .fact import Fact


def _content(fact: Fact) -> Any:
    return type(fact), frozenset(fact._content().items())


class FactList(OrderedDict[int, Fact]):
    """An equal fact is declared again only if `duplication` is set."""

    def __init__(self) -> None:
        super().__init__()
        self.duplication = False
        self.last_index = 0
        self.added: list[Fact] = []
        self.removed: list[Fact] = []
        self.reference_counter: Counter[Any] = Counter()

    def declare(self, fact: Fact) -> Fact | None:
        """Gives None if the fact is there already."""
        if not isinstance(fact, Fact):
            raise ValueError(f"only a Fact can be declared, not {fact!r}")
        fact.validate()
        content = _content(fact)
        copies = self.reference_counter.get(content, 0)
        if copies and not self.duplication:
            return None
        if self.get(fact.__factid__) is fact:
            fact = fact.copy()  # One object cannot have two ids.
        self.reference_counter[content] = copies + 1
        fact.__factid__ = self.last_index
        self[self.last_index] = fact
        self.last_index += 1
        self.added.append(fact)
        watchers.FACTS.info(" ==> %s: %r", fact, fact)
        return fact

    def retract(self, idx_or_fact: int | Fact) -> int:
        index = idx_or_fact if isinstance(idx_or_fact, int) else idx_or_fact.__factid__
        fact = self.pop(index, None)
        if fact is None:
            raise IndexError("Fact not found.")
        content = _content(fact)
        if copies := self.reference_counter.pop(content) - 1:
            self.reference_counter[content] = copies
        self.removed.append(fact)
        watchers.FACTS.info(" <== %s: %r", fact, fact)
        return index

    @property
    def changes(self) -> tuple[list[Fact], list[Fact]]:
        """The facts added and those removed since this was last read."""
        changes = self.added, self.removed
        self.added, self.removed = [], []
        return changes

    def __str__(self) -> str:
        return "\n".join(f"{fact}: {fact!r}" for fact in self.values())
