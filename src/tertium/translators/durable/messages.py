"""Messages as facts. A ruleset's facts have a slot for each property that its rules read."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import Any

from ...model.context import FactAddress
from ...model.terms import Compound, String, Value

LIBRARY = "durable"
MISSING = Compound("missing", ())

# Slots. Those of properties begin with one of the last three, for the forms of `FORMS`.
SID, SELF = "sid", "self"
KEY, VALUE, TEXT = "=", ".", "~"

_INTEGER = re.compile(r"0|-?[1-9][0-9]{0,17}")


def predicate(ruleset: str, role: str) -> str:
    return f"durable {role} {ruleset}"


class Message:
    """A fact, an event or a context's state. `serial` tells the older of two."""

    def __init__(self, content: dict[str, Any], is_event: bool = False) -> None:
        self.content = content
        self.is_event = is_event
        self.address: FactAddress | None = None
        #: What tells it from the other messages of its context.
        self.key: object = None
        self.serial = 0
        self.is_handled = True


class Item:
    """An element of an array, as one value."""

    def __init__(self, content: Any) -> None:
        self.content = content


def property_of(content: Any, path: str) -> Any:
    """A property such as `invoice.amount`, or MISSING. The empty path is the content itself."""
    if not path:
        return content
    if isinstance(content, Mapping):
        if path in content:
            return content[path]
        head, _, rest = path.partition(".")
        if rest and head in content:
            return property_of(content[head], rest)
    return MISSING


def value_of(value: Any) -> Value:
    """For ordering and arithmetic, in which true and false count as 1 and 0."""
    if isinstance(value, list):
        return tuple(map(Item, value))
    if isinstance(value, Mapping):
        return Item(value)
    if isinstance(value, str):
        return String(value)
    return int(value) if isinstance(value, bool) else value


def key_of(value: Any) -> Value:
    """One value for all that durable-rules takes for equal: 5, 5.0 and "5"."""
    if isinstance(value, str) and _INTEGER.fullmatch(value):
        return int(value)
    return int(value) if isinstance(value, float) and value.is_integer() else value_of(value)


def text_of(value: Any) -> Value:
    """What a pattern is matched against."""
    if value is None or isinstance(value, bool):
        return String({None: "nil", True: "true", False: "false"}[value])
    if isinstance(value, float):
        return String(f"{value:f}")
    return String(value) if isinstance(value, str | int) else MISSING


FORMS = {KEY: key_of, VALUE: value_of, TEXT: text_of}
