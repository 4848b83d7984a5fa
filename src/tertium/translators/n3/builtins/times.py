"""time: on ISO 8601 text and XSD dates. A time without a zone is in UTC."""

from __future__ import annotations

import re
from datetime import datetime, timedelta, timezone

from ....model.terms import String, Value
from .numbers import is_equal, number
from .table import Relation, define, single, spread, text

_FIELDS = ("year", "month", "day", "hour", "minute", "second")
_TIME = re.compile(
    r"(?P<year>\d{4})(?:-(?P<month>\d\d)(?:-(?P<day>\d\d)"
    r"(?:T(?P<hour>\d\d):(?P<minute>\d\d)(?::(?P<second>\d\d)(?:\.\d+)?)?)?)?)?"
    r"(?:Z|(?P<timeZone>[+-]\d\d:?\d\d))?"
)
_EPOCH = datetime(1970, 1, 1, tzinfo=timezone.utc)
_ISO = "%Y-%m-%dT%H:%M:%SZ"


def _parsed(value: Value) -> re.Match[str]:
    found = _TIME.fullmatch(text(value))
    if found is None:
        raise ValueError
    return found


def _moment(value: Value) -> datetime:
    found = _parsed(value)
    year, month, day = (int(found[name] or 1) for name in _FIELDS[:3])
    hour, minute, second = (int(found[name] or 0) for name in _FIELDS[3:])
    zone = datetime.strptime(found["timeZone"] or "Z", "%z").tzinfo
    return datetime(year, month, day, hour, minute, second, tzinfo=zone)


def _seconds(moment: datetime) -> int:
    return (moment.replace(tzinfo=moment.tzinfo or timezone.utc) - _EPOCH) // timedelta(seconds=1)


def _spelt(seconds: Value, format: str = _ISO) -> String:
    return String((_EPOCH + timedelta(seconds=float(number(seconds)))).strftime(format))


def _field(name: str) -> Relation:
    def field(value: Value) -> Value:
        found = _parsed(value)[name]
        return found and (String(found) if name == "timeZone" else int(found))

    return Relation(single(field)) if name == "timeZone" else Relation(single(field), same=is_equal)


def _now(zone: timezone | None) -> Relation:
    def now(format: Value) -> String:
        moment = datetime.now(timezone.utc).astimezone(zone)
        default = _ISO if zone else moment.isoformat(timespec="seconds")
        return String(moment.strftime(text(format) or default))

    return Relation(single(now))


for _name in (*_FIELDS, "timeZone"):
    define(f"time:{_name}", _field(_name))
define("time:dayOfWeek", Relation(single(lambda s: _moment(s).isoweekday() % 7), same=is_equal))
define(
    "time:inSeconds",
    Relation(single(lambda s: _seconds(_moment(s))), single(_spelt), same=is_equal),
)
define("time:formatSeconds", Relation(spread(_spelt, lambda value: String(text(value)))))
define(
    "time:parseToSeconds",
    Relation(spread(lambda *pair: _seconds(datetime.strptime(*pair)), text), same=is_equal),
)
define("time:gmTime", _now(timezone.utc))
define("time:localTime", _now(None))
