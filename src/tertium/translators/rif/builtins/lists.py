"""Lists. Places count from 0, or back from the end if they are negative."""

from __future__ import annotations

from collections.abc import Iterable

from ....model.record import identity
from ....model.terms import Value
from ...xpath import distinct
from ...xpath import items as _items
from .numbers import Functions

Items = tuple[Value, ...]


def _integer(value: Value) -> int:
    if type(value) is not int:
        raise TypeError
    return value


def _joined(lists: Iterable[Value]) -> Items:
    return tuple([item for items in lists for item in _items(items)])


def _places(items: Value, sought: Value) -> Items:
    key = identity(sought)
    return tuple([place for place, item in enumerate(_items(items)) if identity(item) == key])


def _kept(items: Value, others: Value, if_among: bool) -> Items:
    keys = set(map(identity, _items(others)))
    return tuple([item for item in _items(items) if (identity(item) in keys) == if_among])


def _sublist(items: Value, start: Value, stop: Value = None) -> Items:
    return _items(items)[_integer(start) : None if stop is None else _integer(stop)]


def _insert(items: Value, place: Value, item: Value) -> Items:
    if abs(_integer(place)) > len(_items(items)):
        raise IndexError
    return (*items[:place], item, *items[place:])


def _remove(items: Value, place: Value) -> Items:
    index = _integer(place) + len(_items(items)) * (place < 0)
    return tuple([item for other, item in enumerate(items) if other != index])


FUNCTIONS: Functions = {
    "pred:is-list": lambda value: type(value) is tuple,
    "pred:list-contains": lambda items, item: bool(_places(items, item)),
    "items of": distinct,
    "func:make-list": lambda *items: items,
    "func:count": lambda items: len(_items(items)),
    "func:get": lambda items, place: _items(items)[_integer(place)],
    "func:sublist": _sublist,
    "func:append": lambda items, *more: _items(items) + more,
    "func:concatenate": lambda *lists: _joined(lists),
    "func:insert-before": _insert,
    "func:remove": _remove,
    "func:reverse": lambda items: _items(items)[::-1],
    "func:index-of": _places,
    "func:union": lambda *lists: distinct(_joined(lists)),
    "func:distinct-values": distinct,
    "func:intersect": lambda items, others: _kept(items, others, True),
    "func:except": lambda items, others: _kept(items, others, False),
}
