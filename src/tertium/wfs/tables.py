"""Two-level tables whose copies share everything that has not been edited since."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from types import MappingProxyType
from typing import Any, Generic, TypeVar

from ..model.record import Record, identity

_N = TypeVar("_N")
_K = TypeVar("_K")
_V = TypeVar("_V")

_EMPTY: Mapping[Any, Any] = MappingProxyType({})


class Groups(Generic[_N, _K, _V]):
    """A dict for each name. Once it has been copied, the original must stay as it is."""

    __slots__ = ("_borrowed", "_groups")

    def __init__(self) -> None:
        self._groups: dict[_N, dict[_K, _V]] = {}
        self._borrowed: Mapping[_N, dict[_K, _V]] = _EMPTY

    def copy(self) -> Groups[_N, _K, _V]:
        other: Groups[_N, _K, _V] = Groups()
        other._groups, other._borrowed = self._groups.copy(), self._groups
        return other

    def __iter__(self) -> Iterator[_N]:
        return iter(self._groups)

    def __contains__(self, name: _N) -> bool:
        return name in self._groups

    def get(self, name: _N) -> Mapping[_K, _V]:
        return self._groups.get(name, _EMPTY)

    def edit(self, name: _N) -> dict[_K, _V]:
        group = self._groups.get(name)
        if group is None:
            group = self._groups[name] = {}
        elif group is self._borrowed.get(name):
            group = self._groups[name] = group.copy()
        return group

    def discard(self, name: _N, key: _K) -> None:
        group = self.edit(name)
        group.pop(key, None)
        if not group:
            del self._groups[name]

    def pop(self, name: _N) -> Mapping[_K, _V]:
        return self._groups.pop(name, _EMPTY)


class Ledger(Generic[_V]):
    """Numbered entries, found by the content of a record that is filed under a name.

    Hashing a rule costs more than compiling it, so the records under a name are hashed only when
    one of them is first looked for.
    """

    __slots__ = ("_hashed", "_unhashed", "entries", "serial")

    def __init__(self) -> None:
        self.entries: dict[int, _V] = {}
        self.serial = 0
        self._unhashed: Groups[str, int, Record] = Groups()
        self._hashed: Groups[str, object, tuple[int, ...]] = Groups()

    def copy(self) -> Ledger[_V]:
        other: Ledger[_V] = Ledger()
        other.entries, other.serial = self.entries.copy(), self.serial
        other._unhashed, other._hashed = self._unhashed.copy(), self._hashed.copy()
        return other

    def add(self, name: str, record: Record, entry: _V) -> int:
        self.serial += 1
        self.entries[self.serial] = entry
        self._unhashed.edit(name)[self.serial] = record
        return self.serial

    def find(self, name: str, record: Record) -> tuple[int, ...]:
        """The numbers of the entries for records equal to `record`."""
        if name in self._unhashed:
            hashed = self._hashed.edit(name)
            for number, filed in self._unhashed.pop(name).items():
                key = identity(filed)
                hashed[key] = (*hashed.get(key, ()), number)
        elif name not in self._hashed:
            return ()
        return self._hashed.get(name).get(identity(record), ())

    def pop(self, name: str, record: Record, number: int) -> _V:
        others = tuple(other for other in self.find(name, record) if other != number)
        if others:
            self._hashed.edit(name)[identity(record)] = others
        else:
            self._hashed.discard(name, identity(record))
        return self.entries.pop(number)
