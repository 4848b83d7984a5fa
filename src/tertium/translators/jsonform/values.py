"""The values that JSON has no spelling for. Each is an object with one key, whose text says all."""

from __future__ import annotations

import base64
from collections.abc import Callable
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from typing import Any, NamedTuple
from uuid import UUID

from ...model.terms import InstanceName, Iri, String, Symbol, Void

#: Other programs read JSON's numbers as doubles, which hold integers up to here.
SAFE_INTEGER = 2**53


class Tagged(NamedTuple):
    tag: str
    cls: type
    write: Callable[[Any], str]
    read: Callable[[str], Any]


def _integer(text: str) -> int:
    if not text.removeprefix("-").isdecimal():
        raise ValueError(text)
    # Unlike `int`, this takes any number of digits.
    return int(Decimal(text))


def _write_moment(moment: datetime) -> str:
    zone = getattr(moment.tzinfo, "key", None)
    return f"{moment.isoformat()}[{zone}]" if zone else moment.isoformat()


def _read_moment(text: str) -> datetime:
    stamp, _, zone = text.removesuffix("]").partition("[")
    moment = datetime.fromisoformat(stamp)
    if not zone:
        return moment
    from zoneinfo import ZoneInfo

    return moment.astimezone(ZoneInfo(zone))


def _decimal(text: str) -> Decimal:
    number = Decimal(text)
    if number.is_snan():
        raise ValueError(text)
    return number


_MICROSECOND = timedelta(microseconds=1)
_ALL = (
    Tagged("string", String, str, String),
    Tagged("symbol", Symbol, str, Symbol),
    Tagged("iri", Iri, str, Iri),
    Tagged("instance", InstanceName, str, InstanceName),
    Tagged("integer", int, lambda number: str(Decimal(number)), _integer),
    Tagged("float", float, repr, float),
    Tagged("decimal", Decimal, str, _decimal),
    Tagged("date", date, date.isoformat, date.fromisoformat),
    Tagged("time", time, time.isoformat, time.fromisoformat),
    Tagged("datetime", datetime, _write_moment, _read_moment),
    Tagged(
        "microseconds",
        timedelta,
        lambda span: str(span // _MICROSECOND),
        lambda text: int(text) * _MICROSECOND,
    ),
    Tagged(
        "bytes",
        bytes,
        lambda data: base64.b64encode(data).decode(),
        lambda text: base64.b64decode(text, validate=True),
    ),
    Tagged("uuid", UUID, str, UUID),
    Tagged("special", Void, lambda void: str(void.value), Void),
)
BY_CLASS = {row.cls: row for row in _ALL}
BY_TAG = {row.tag: row for row in _ALL}
