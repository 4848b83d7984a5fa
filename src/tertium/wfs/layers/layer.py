"""The base of passes that rewrite each item alone, given a few facts about the whole program."""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable, Iterable
from typing import Any

from ..passes import Change, Item, Pass

#: The feature of a program that has been through the layer before, and was written and read back.
COMPILED = "compiled"


class Layer(Pass):
    """An update costs what it adds and removes, unless it changes the set of `features`."""

    def __init__(self) -> None:
        self.features: Counter[Any] = Counter()
        self._started = False

    def survey(self, item: Item) -> Iterable[Hashable]:
        """What there is to know about `item` for the rewriting of other items."""
        raise NotImplementedError

    def axioms(self) -> Iterable[Item]:
        return ()

    def rewrite(self, item: Item) -> Iterable[Item]:
        raise NotImplementedError

    def update(self, change: Change) -> Change | None:
        counts = Counter([feature for item in change.added for feature in self.survey(item)])
        counts.subtract([feature for item in change.removed for feature in self.survey(item)])
        features = self.features
        if self._started and any(
            (features[feature] > 0) != (features[feature] + more > 0)
            for feature, more in counts.items()
        ):
            return None
        features.update(+counts)
        features.subtract(-counts)
        axioms = [] if self._started else list(self.axioms())
        self._started = True
        added = [new for item in change.added for new in self.rewrite(item)]
        removed = [old for item in change.removed for old in self.rewrite(item)]
        return Change(added + axioms, removed)

    def copy(self) -> Layer:
        other = type(self).__new__(type(self))
        vars(other).update(vars(self), features=self.features.copy())
        return other
