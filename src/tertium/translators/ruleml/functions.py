"""The library "ruleml": attached procedures, and the built-ins of SWRL that RIF lacks."""

from __future__ import annotations

from collections.abc import Iterable

from ...model.context import Builtin, Context, Library
from ...model.errors import ActionError
from ...model.logic import as_tuple
from ...model.terms import Value
from ..swrl import functions


def _answers(_: Context, name: str, free: int, reply: Value) -> tuple[Value, ...]:
    """A sensor's reply as rows. Each starts with TRUE, so that none is empty."""
    if reply is None or reply is False:
        return ()
    if not free:
        return ((True,),)
    rows = []
    for answer in (reply,) if (listed := _items(reply)) is None else listed:
        row = (answer,) if free == 1 else _items(answer)
        if row is None or len(row) != free:
            raise ActionError(f"the sensor {name} gave {answer!r} instead of {free} values")
        rows.append((True, *row))
    return tuple(rows)


def _items(value: Value) -> tuple[Value, ...] | None:
    is_plain = isinstance(value, Iterable) and not isinstance(value, str | bytes)
    return tuple(value) if is_plain else as_tuple(value)


def _invoke(context: Context, *args: Value) -> Value:
    from .services import invoke

    return invoke(context.sandbox, *args)


FUNCTIONS: Library = {
    "answers": Builtin(_answers, 3, 3),
    "invoke": Builtin(_invoke, 4),
    **functions.library(),
}
