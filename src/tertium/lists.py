"""Logic languages build lists from cons cells. Python callers give and get plain sequences."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, TypeVar

from .model.logic import as_tuple, make_list
from .model.terms import Compound, Value

_Row = TypeVar("_Row")


def _inward(value: Value) -> Value:
    return make_list(map(_inward, value)) if type(value) in (list, tuple) else value


def _outward(value: Value) -> Value:
    items = as_tuple(value) if type(value) is Compound else None
    return value if items is None else tuple(map(_outward, items))


def _each(convert: Callable[[Value], Value], row: Any) -> Any:
    if isinstance(row, dict):
        return {name: convert(value) for name, value in row.items()}
    return tuple(map(convert, row))


class ConsLists:
    """Converts the values in rows, and those that cross into the caller's functions."""

    def inward(self, row: _Row) -> _Row:
        converted: _Row = _each(_inward, row)
        return converted

    def outward(self, row: _Row) -> _Row:
        converted: _Row = _each(_outward, row)
        return converted

    def wrap(
        self, function: Callable[..., Any], result: Callable[[Any], Any] = _inward
    ) -> Callable[..., Any]:
        def call(*args: Value, **slots: Value) -> Any:
            return result(function(*self.outward(args), **self.outward(slots)))

        return call

    def wrap_sensor(self, function: Callable[..., Any]) -> Callable[..., Any]:
        """A sensor's answer is a row, or a lone value: so only a `list` is a list there."""

        def answer(row: Any) -> Any:
            return self.inward(row) if isinstance(row, tuple | dict) else _inward(row)

        def answers(result: Any) -> Any:
            is_several = hasattr(result, "__iter__") and not isinstance(result, str | dict)
            return list(map(answer, result)) if is_several else result

        return self.wrap(function, answers)


LISTS = ConsLists()
