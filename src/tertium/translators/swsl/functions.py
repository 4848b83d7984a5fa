"""The functions behind aggregates and built-in predicates. A predicate's gives its rows."""

from __future__ import annotations

from collections.abc import Callable
from math import fsum
from numbers import Number
from typing import Any

from ...model.context import Builtin, Context, Library
from ...model.errors import ActionError
from ...model.logic import as_tuple, make_list
from ...model.terms import VOID, Compound, Value
from .datatypes import deserialize, serialize
from .spelling import show_term

Values = tuple[Value, ...]


def _is_number(value: Value) -> bool:
    return type(value) is not bool and isinstance(value, Number)


def _order(value: Value) -> tuple[Any, ...]:
    """Numbers come first, then text, then compounds by functor and arguments."""
    key: list[tuple[Any, ...]] = []
    waiting = [value]
    while waiting:
        value = waiting.pop()
        if type(value) is Compound:
            key.append((2, len(value.args)))
            waiting += (*reversed(value.args), value.functor)
        elif _is_number(value):
            key.append((0, value, type(value).__name__))
        elif isinstance(value, str):
            key.append((1, value, type(value).__name__))
        else:
            key.append((-1 if value == () else 3, show_term(value)))
    return tuple(key)


def _sum(_: Context, values: Values) -> Value:
    for value in values:
        if not _is_number(value):
            raise ActionError(f"cannot add up {show_term(value)}, which is not a number")
    # Exact, so that the order of the matches does not show in the last digit.
    return fsum(values) if any(type(value) is float for value in values) else sum(values)


def _average(context: Context, values: Values) -> Value:
    return _sum(context, values) / len(values) if values else VOID


def _extreme(choose: Callable[..., Value]) -> Builtin:
    return Builtin(lambda _, values: choose(values, key=_order, default=VOID), 1, 1)


def _distinct(_: Context, values: Values) -> Values:
    distinct = {_order(value): value for value in values}
    return tuple([distinct[key] for key in sorted(distinct)])


def _elements(_: Context, items: Value) -> Values:
    return tuple([(item,) for item in as_tuple(items) or ()])


def _parts(_: Context, term: Value) -> Values:
    """Each compound in `term` as a pair: f(a,b) is _front(_front([],f),a) and b.

    Congruence then needs the same three rules for every number of arguments.
    """
    rows: list[Values] = []
    waiting = [term]
    for whole in waiting:
        if type(whole) is Compound:
            front: Value = ()
            *leading, last = parts = (whole.functor, *whole.args)
            for part in leading:
                rows.append((Compound("_front", (front, part)), front, part))
                front = rows[-1][0]
            rows.append((whole, front, last))
            waiting += parts
    return tuple(rows)


FUNCTIONS: Library = {
    "sum": Builtin(_sum, 1, 1),
    "avg": Builtin(_average, 1, 1),
    "min": _extreme(min),
    "max": _extreme(max),
    "distinct": Builtin(_distinct, 1, 1),
    "collectset": Builtin(lambda context, values: make_list(_distinct(context, values)), 1, 1),
    "collectbag": Builtin(lambda _, values: make_list(sorted(values, key=_order)), 1, 1),
    "element": Builtin(_elements, 1, 1),
    "parts": Builtin(_parts, 1, 1),
    "serialize": Builtin(serialize, 2, 2),
    "deserialize": Builtin(deserialize, 2, 2),
}
