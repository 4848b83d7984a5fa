"""Python values as the kernel holds them.

A list becomes a tuple and a set a frozenset. An object or a dict inside a field becomes the tuple
`(RECORD, kind, keys, values)`, so that it is compared by content and the kernel can read into it.
"""

from __future__ import annotations

from datetime import date
from decimal import Decimal
from enum import Enum
from typing import Any

from ..model.logic import as_tuple
from ..model.terms import Compound, String, Symbol, Value
from .kinds import Kind, find_kind


class Mark(Enum):
    RECORD = "record"


RECORD = Mark.RECORD

#: The kernel gives back these just as it was given them.
PLAIN = frozenset({str, int, float, bool, type(None), date})
#: As symbols, these would be True, False and None.
RESERVED = frozenset({"TRUE", "FALSE", "nil"})


def key_of(name: Any) -> Value:
    if type(name) is not str:
        return freeze(name)
    return String(name) if name in RESERVED else Symbol(name)


def freeze(value: Any) -> Value:
    cls = type(value)
    if cls in PLAIN or cls is Decimal:
        return value
    if kind := find_kind(cls):
        row = coerced(kind, kind.row(value))
        names = sorted(row, key=repr) if kind.open else kind.fields
        return record(kind, names, tuple([freeze(row[name]) for name in names]))
    if isinstance(value, list | tuple):
        return tuple(map(freeze, value))
    return frozenset(value) if isinstance(value, set) else value


def record(kind: Kind, names: Any, values: tuple[Value, ...]) -> Value:
    return RECORD, kind, tuple(map(key_of, names)), values


def thaw(value: Value, cls: type | None = None) -> Any:
    """`cls` is the declared type, which tells a tuple from a list and a set from a frozenset."""
    actual = type(value)
    if actual is String:
        return str(value)
    if actual is Compound and (items := as_tuple(value)) is not None:
        value, actual = items, tuple
    if actual is tuple:
        if not value or value[0] is not RECORD:
            return tuple(map(thaw, value)) if cls is tuple else list(map(thaw, value))
        _, kind, names, values = value
        pairs = zip(thaw(names), as_tuple(values) or (), strict=True)
        return kind.build(thaw_row(kind, {_hashable(name): item for name, item in pairs}))
    return set(value) if actual is frozenset and cls is set else value


def _hashable(key: Any) -> Any:
    return tuple(map(_hashable, key)) if type(key) is list else key


def thaw_row(kind: Kind, row: dict[str, Value]) -> dict[str, Any]:
    return coerced(kind, {name: thaw(v, kind.type_of(name).cls) for name, v in row.items()})


def coerced(kind: Kind, row: dict[str, Any]) -> dict[str, Any]:
    """Gives each number of `row` the type that its field declares, so that money stays exact."""
    for name, cls in kind.numbers:
        value = row[name]
        if type(value) is int:
            row[name] = cls(value)
        elif type(value) is float and cls is Decimal:
            row[name] = Decimal(repr(value))
    return row


def snapshot(value: Any) -> Any:
    """A copy that shares no container with `value`."""
    cls = type(value)
    if cls in PLAIN or cls is Decimal:
        return value
    if cls is list or cls is tuple:
        return cls(map(snapshot, value))
    if kind := find_kind(cls):
        return kind.build(snapshot_row(kind.row(value)))
    return set(value) if cls is set else value


def snapshot_row(row: dict[str, Any]) -> dict[str, Any]:
    if PLAIN.issuperset(map(type, row.values())):
        return row.copy()
    return {name: snapshot(value) for name, value in row.items()}
