"""Values as the cells of a result."""

from __future__ import annotations

import json
import math
from datetime import date, time, timedelta
from decimal import Decimal
from enum import Enum
from typing import Any

from ...model.logic import as_tuple
from ...model.terms import Compound, Value

_KEPT = frozenset({str, int, float, bool, type(None), Decimal})
_quoted = json.JSONEncoder(ensure_ascii=False).encode


def plain(value: Value) -> Any:
    """Text, a number, a truth value, a time, None, or a list or dict of these."""
    if type(value) in _KEPT or isinstance(value, date | time | timedelta):
        return value
    if isinstance(value, Enum):
        return plain(value.value) if isinstance(value.value, str) else value.name
    if isinstance(value, dict):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, set | frozenset):
        return sorted(map(plain, value), key=repr)
    items = value if isinstance(value, list) else as_tuple(value)
    if items is not None:
        return list(map(plain, items))
    if type(value) is Compound:
        from ..swsl import show_term

        return show_term(value)
    return str(value)


def as_text(value: Any) -> str:
    """A `plain` value in one cell."""
    if type(value) is str:
        return value
    if value is None or type(value) is bool:
        return "" if value is None else str(value).upper()
    if type(value) is Decimal or (type(value) is int and value.bit_length() > 64):
        number = Decimal(value)
        return (
            format(number, "f")
            if type(value) is int or abs(number.adjusted()) < 99
            else str(number)
        )
    if isinstance(value, list | dict):
        return as_json(value)
    return value.isoformat() if isinstance(value, date | time) else str(value)


def as_json(value: Any) -> str:
    """A `plain` value. A decimal is a number with all its digits, which `json` cannot write."""
    kind = type(value)
    if kind is dict:
        return f"{{{', '.join([f'{_quoted(k)}: {as_json(v)}' for k, v in value.items()])}}}"
    if kind is list:
        return f"[{', '.join(map(as_json, value))}]"
    if value is None or kind is bool:
        return _quoted(value)
    is_number = kind is int or (kind is float and math.isfinite(value))
    if is_number or (kind is Decimal and value.is_finite()):
        return as_text(value)
    return _quoted(as_text(value))
