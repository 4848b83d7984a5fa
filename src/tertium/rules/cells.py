"""Objects inside the fields of facts, as the cells of tables hold them."""

from __future__ import annotations

from functools import lru_cache
from operator import is_
from typing import Any

from ..model.errors import InputError
from ..model.logic import as_tuple
from ..model.program import Program, Template
from ..model.terms import Value
from ..translators.tables.batches import Settings
from ..translators.tables.reader import TableReader
from ..translators.tables.spellings import CellError
from .kinds import Kind, find_kind
from .templates import templates_for
from .values import RECORD, freeze, record


def nested(cell: Any, cls: type | None) -> Value:
    """A dict is typed by the fields of `cls`, as a row is."""
    kind = find_kind(cls) if cls else None
    if kind is None or kind.open or not isinstance(cell, dict):
        if isinstance(cell, dict) and cls and kind is None and not isinstance(cell, cls):
            raise TypeError
        return freeze(cell)
    template, reader = _reader_of(kind)
    try:
        (table,) = reader.stream([cell], Settings(kind.predicate))
    except InputError as error:
        raise CellError(error.message.partition(": ")[2], error.hint) from None
    row = {slot.name: slot.default for slot in template.slots}
    row.update(zip(table.slots, *table.rows, strict=True))
    return record(kind, kind.fields, tuple(row.values()))


@lru_cache(maxsize=128)
def _reader_of(kind: Kind) -> tuple[Template, TableReader]:
    template = templates_for([kind], lambda _: None, False, False)[0]
    return template, TableReader(Program((template,)), nested)


def opened(value: Any) -> Any:
    """A row or a value, with a dict for each object in it."""
    if type(value) is dict:
        return {name: opened(item) for name, item in value.items()}
    if (items := as_tuple(value)) is None:
        return value
    if items and items[0] is RECORD:
        return dict(zip(opened(items[2]), opened(items[3]), strict=True))
    return tuple(map(opened, items))


def as_pairs(value: Any) -> Any:
    """For printing: each object as the pairs of its fields, and every other value as it is."""
    if type(value) is dict:
        return {name: as_pairs(item) for name, item in value.items()}
    if not (items := as_tuple(value)):
        return value
    if items[0] is RECORD:
        return tuple(zip(opened(items[2]), map(as_pairs, as_tuple(items[3]) or ()), strict=True))
    shown = tuple(map(as_pairs, items))
    return value if all(map(is_, shown, items)) else shown
