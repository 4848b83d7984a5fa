"""`name << pattern`."""

from __future__ import annotations

from typing import Any, TypeVar

_B = TypeVar("_B", bound="Bindable")


class Bindable:
    """A pattern or a constraint whose match can be given a name."""

    __bind__: Any

    def __rlshift__(self: _B, name: str) -> _B:
        if not isinstance(name, str):
            raise TypeError(f"{self!r} can only be bound to a name, not to {name!r}")
        if self.__bind__ is not None:
            raise RuntimeError(f"{self!r} is bound to {self.__bind__} already")
        self.__bind__ = name
        return self
