"""Numbers and booleans."""

from __future__ import annotations

import operator
from collections.abc import Callable
from typing import TypeAlias

from ....model.terms import Value
from ...xpath import numbers

Functions: TypeAlias = dict[str, Callable[..., Value]]

RELATIONS = {
    "equal": operator.eq,
    "not-equal": operator.ne,
    "less-than": operator.lt,
    "less-than-or-equal": operator.le,
    "greater-than": operator.gt,
    "greater-than-or-equal": operator.ge,
}


def _comparison(compare: Callable[[Value, Value], Value]) -> Callable[..., Value]:
    return lambda a, b: compare(*numbers.promoted(a, b))


def _boolean(value: Value) -> bool:
    if type(value) is not bool:
        raise TypeError
    return value


def _on_booleans(compare: Callable[[Value, Value], Value]) -> Callable[..., Value]:
    return lambda a, b: compare(_boolean(a), _boolean(b))


FUNCTIONS: Functions = {
    "func:numeric-add": numbers.add,
    "func:numeric-subtract": numbers.subtract,
    "func:numeric-multiply": numbers.multiply,
    "func:numeric-divide": numbers.divide,
    "func:numeric-integer-divide": numbers.integer_divide,
    "func:numeric-mod": numbers.remainder,
    "func:numeric-integer-mod": numbers.remainder,
    "func:not": lambda value: not _boolean(value),
    **{f"pred:numeric-{name}": _comparison(compare) for name, compare in RELATIONS.items()},
    **{
        f"pred:boolean-{name}": _on_booleans(RELATIONS[name])
        for name in ("equal", "less-than", "greater-than")
    },
}
