"""Facts as Python callers see them."""

from __future__ import annotations

from collections.abc import Iterator, KeysView
from typing import Any

from .model.errors import InputError, near_spelling
from .model.rows import Row


class NoFieldError(InputError, KeyError, IndexError):
    """A fact has no such slot or place, or an answer no such variable."""


class Fact:
    """`Fact("edge", 1, 2)` is positional and reads like a tuple; `Fact("order", id=7)` has named
    slots and reads like a dict. `Fact("neg p", 1)` is a classical negation."""

    __slots__ = ("_row", "predicate")
    __match_args__ = ("predicate", "args", "slots")

    predicate: str
    _row: Row

    def __init__(self, predicate: str, /, *args: Any, **slots: Any) -> None:
        if (args and slots) or not isinstance(predicate, str):
            raise InputError(
                "a fact is a predicate's name, and then either arguments or named slots",
                hint='as in Fact("edge", 1, 2) or Fact("order", id=7)',
            )
        self.predicate = predicate
        self._row = slots or args

    @property
    def args(self) -> tuple[Any, ...]:
        """Empty if the fact has named slots."""
        return self._row if isinstance(self._row, tuple) else ()

    @property
    def slots(self) -> dict[str, Any]:
        """A copy. Empty if the fact is positional."""
        return {} if isinstance(self._row, tuple) else dict(self._row)

    def keys(self) -> KeysView[str]:
        return self.slots.keys()

    def get(self, slot: str, default: Any = None) -> Any:
        return self.slots.get(slot, default)

    def __getitem__(self, key: str | int | slice) -> Any:
        try:
            return self._row[key]  # type: ignore[index]
        except (LookupError, TypeError):
            hint = near_spelling(key, self.keys()) if isinstance(key, str) else None
            raise NoFieldError(f"{self!r} has no field {key!r}", hint=hint) from None

    def __iter__(self) -> Iterator[Any]:
        return iter(self._row)

    def __len__(self) -> int:
        return len(self._row)

    def __bool__(self) -> bool:
        return True

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Fact):
            return NotImplemented
        return self.predicate == other.predicate and _frozen(self._row) == _frozen(other._row)

    def __hash__(self) -> int:
        return hash((self.predicate, _frozen(self._row)))

    def __repr__(self) -> str:
        fields = [repr(self.predicate), *map(repr, self.args)]
        if all(name.isidentifier() for name in self.keys()):
            fields += [f"{name}={value!r}" for name, value in self.slots.items()]
        else:
            fields.append(f"**{self._row!r}")
        return f"Fact({', '.join(fields)})"


def _frozen(value: Any) -> Any:
    """Hashable, and the same for a list as for the tuple that a session gives back for it."""
    if isinstance(value, tuple | list):
        return tuple(map(_frozen, value))
    if isinstance(value, dict):
        return frozenset((name, _frozen(item)) for name, item in value.items()) or ()
    return value


_new = object.__new__


def fact_of(predicate: str, row: Row) -> Fact:
    """Wraps `row` as it is, which is much quicker than the constructor."""
    fact = _new(Fact)
    fact.predicate = predicate
    fact._row = row
    return fact


_MARKS = (
    "_fields",
    "model_fields",
    "__attrs_attrs__",
    "__rule__",
    "__handle__",
)


def is_table(item: object) -> bool:
    """Whether `item` is a `Table` or a data frame. Finding out imports no library."""
    cls = type(item)
    if cls.__module__ == "tertium.data":
        return True
    if not hasattr(cls, "columns") and not hasattr(cls, "schema"):
        return False
    from .translators.tables import frame_library

    return frame_library(item) is not None


def is_object(item: object) -> bool:
    """Whether `item` is for `tertium.rules`, which is imported only for those who use it."""
    cls = type(item)
    if hasattr(cls, "__dataclass_fields__") or isinstance(item, dict):
        return True
    return cls not in (str, list, tuple) and any(hasattr(cls, mark) for mark in _MARKS)
