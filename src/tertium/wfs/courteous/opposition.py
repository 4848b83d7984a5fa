"""Which rules a mutex sets against each other, found without trying each pair.

A head that unifies with an opposer gets a *key*: what it says about the variables that the two
opposers share, each a constant or `None`. Two heads are opposed if their keys agree wherever both
have a constant.
"""

from __future__ import annotations

from collections.abc import Collection, Iterator
from typing import TypeAlias

from ...model.conditions import Atom
from ...model.program import Mutex
from ...model.record import identity
from ...model.terms import Variable
from ..layers.shapes import values_of
from ..layers.unifiers import apart, names_in, resolved, unifier

_Key: TypeAlias = tuple[object, ...]
_Places: TypeAlias = frozenset[int]


def _fixed(key: _Key) -> _Places:
    return frozenset([place for place, value in enumerate(key) if value is not None])


def _projection(key: _Key, places: _Places) -> _Key:
    return tuple([value for place, value in enumerate(key) if place in places])


class _Side:
    """The heads that unify with one opposer, by their numbers."""

    def __init__(self) -> None:
        self.keys: dict[int, _Key] = {}
        # By the places that are fixed, then by those that are compared, then by their values.
        self.indexes: dict[_Places, dict[_Places, dict[_Key, set[int]]]] = {}

    def copy(self) -> _Side:
        other = _Side()
        other.keys = self.keys.copy()
        for fixed, indexes in self.indexes.items():
            other.indexes[fixed] = {
                places: {values: set(heads) for values, heads in index.items()}
                for places, index in indexes.items()
            }
        return other

    def add(self, number: int, key: _Key) -> None:
        self.keys[number] = key
        fixed = _fixed(key)
        for places, index in self.indexes.setdefault(fixed, {fixed: {}}).items():
            index.setdefault(_projection(key, places), set()).add(number)

    def remove(self, number: int) -> None:
        key = self.keys.pop(number)
        for places, index in self.indexes[_fixed(key)].items():
            values = _projection(key, places)
            index[values].remove(number)
            if not index[values]:
                del index[values]

    def like(self, key: _Key, fixed: _Places, places: _Places) -> Collection[int]:
        """The heads that have constants at `fixed`, and those of `key` at `places`."""
        indexes = self.indexes[fixed]
        if places not in indexes:
            index = indexes[places] = {}
            for heads in indexes[fixed].values():
                for number in heads:
                    index.setdefault(_projection(self.keys[number], places), set()).add(number)
        return indexes[places].get(_projection(key, places), ())


class Opposition:
    """The heads of two shapes that can meet in one mutex. A side is 0 or 1."""

    def __init__(self, mutex: Mutex) -> None:
        self.mutex = mutex
        self._sides = (_Side(), _Side())
        self._meetings = 0  # pairs of groups of heads, one of each side, that are opposed
        first, second = (apart(values_of(atom), "") for atom in (mutex.first, mutex.second))
        self._opposers = (first, second)
        self._shared = [Variable(name) for name in sorted(names_in(*first) & names_in(*second))]

    def copy(self) -> Opposition:
        other = Opposition.__new__(Opposition)
        vars(other).update(vars(self), _sides=tuple([side.copy() for side in self._sides]))
        return other

    def add(self, side: int, number: int, head: Atom) -> Iterator[int]:
        """Gives the heads that may not have been opposed before."""
        opposer = self.mutex.second if side else self.mutex.first
        named = dict(head.slots)
        values = apart(head.args or [named[slot] for slot, _ in opposer.slots], "'")
        bindings = unifier(zip(self._opposers[side], values, strict=True))
        if bindings is not None:
            shared = [resolved(variable, bindings) for variable in self._shared]
            key = tuple([None if names_in(term) else identity(term) for term in shared])
            self._sides[side].add(number, key)
            yield number
            yield from self._relying_on(side, number, 1)

    def remove(self, side: int, number: int) -> Iterator[int]:
        """Gives the heads that may no longer be opposed."""
        if number in self._sides[side].keys:
            yield from self._relying_on(side, number, -1)
            self._sides[side].remove(number)

    def _relying_on(self, side: int, number: int, step: int) -> Iterator[int]:
        """The opposers of a head that is alone in its group, which comes or goes with it."""
        own, other = self._sides[side], self._sides[1 - side]
        key = own.keys[number]
        fixed = _fixed(key)
        for theirs in other.indexes:
            if len(own.like(key, fixed, fixed & theirs)) == 1:
                opposers = other.like(key, theirs, fixed & theirs)
                self._meetings += step if opposers else 0
                yield from opposers

    @property
    def is_live(self) -> bool:
        return self._meetings > 0

    def heads(self) -> list[int]:
        return [number for side in self._sides for number in side.keys]

    def is_opposed(self, number: int) -> bool:
        for own, other in (self._sides, self._sides[::-1]):
            if (key := own.keys.get(number)) is not None:
                fixed = _fixed(key)
                if any(other.like(key, theirs, fixed & theirs) for theirs in other.indexes):
                    return True
        return False
