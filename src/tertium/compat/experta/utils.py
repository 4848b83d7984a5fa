"""The hashable forms that a fact's values take. `freeze.register` adds further ones."""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Mapping
from functools import singledispatch
from typing import Any

from .fieldconstraint import P


class frozenlist(tuple[Any, ...]):
    def __repr__(self) -> str:
        return f"frozenlist({list(self)!r})"


class frozendict(Mapping[Any, Any]):
    def __init__(self, *args: Any, **entries: Any) -> None:
        self._entries = dict(*args, **entries)

    def __getitem__(self, key: Any) -> Any:
        return self._entries[key]

    def __iter__(self) -> Iterator[Any]:
        return iter(self._entries)

    def __len__(self) -> int:
        return len(self._entries)

    def __hash__(self) -> int:
        return hash(frozenset(self._entries.items()))

    def copy(self, **changes: Any) -> frozendict:
        return frozendict(self, **changes)

    def __repr__(self) -> str:
        return f"<frozendict {self._entries!r}>"


@singledispatch
def freeze(obj: Any) -> Any:
    if isinstance(obj, dict | frozendict):
        return frozendict({key: freeze(value) for key, value in obj.items()})
    if isinstance(obj, list | frozenlist):
        return frozenlist(map(freeze, obj))
    if isinstance(obj, set | frozenset):
        return frozenset(map(freeze, obj))
    if not isinstance(obj, Hashable):
        name = type(obj).__name__
        raise TypeError(f"a {name} is not hashable; give it a form with freeze.register({name})")
    return obj


@singledispatch
def unfreeze(obj: Any) -> Any:
    if isinstance(obj, dict | frozendict):
        return {key: unfreeze(value) for key, value in obj.items()}
    if isinstance(obj, list | frozenlist):
        return list(map(unfreeze, obj))
    return set(map(unfreeze, obj)) if isinstance(obj, set | frozenset) else obj


def anyof(*what: Any) -> P:
    return P(what.__contains__)
