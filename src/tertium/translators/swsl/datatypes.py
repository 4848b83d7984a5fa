"""`_serialize`: values of XML Schema's primitive types to and from their lexical forms."""

from __future__ import annotations

import re
from calendar import isleap
from decimal import Decimal

from ...model.context import Context
from ...model.errors import ActionError
from ...model.terms import Compound, Iri, String, Value
from .spelling import show_term
from .tokens import NUMBER, constant

_SCHEMA = "http://www.w3.org/2001/XMLSchema"

# A capital is a field: year, month, day, hour, minute (I) or second. A time zone may follow,
# which in a term is a last argument in minutes east of UTC.
_LAYOUTS = {
    "_dateTime": "Y-M-DtH:I:S",
    "_date": "Y-M-D",
    "_time": "H:I:S",
    "_gYearMonth": "Y-M",
    "_gMonthDay": "--M-D",
    "_gDay": "---D",
    "_gMonth": "--M",
    "_gYear": "Y",
}
_PATTERNS = {"Y": "(-?[0-9]{4,})", "S": r"([0-9]{2}(?:\.[0-9]+)?)", "t": "T", "-": "-", ":": ":"}
_RANGES = {"M": (1, 13), "D": (1, 32), "H": (0, 24), "I": (0, 60), "S": (0, 60)}
_DURATION = re.compile(
    r"(-?)P(?=.)(?:([0-9]+)Y)?(?:([0-9]+)M)?(?:([0-9]+)D)?"
    r"(?:T(?=.)(?:([0-9]+)H)?(?:([0-9]+)M)?(?:([0-9]+(?:\.[0-9]+)?)S)?)?"
)
_WRAPPERS = ("_boolean", "_anyURI", "_hexBinary", "_base64Binary", "_QName", "_NOTATION")
_FLOATS = {"inf": "INF", "-inf": "-INF", "nan": "NaN"}


def serialize(_: Context, value: Value, target: Value) -> tuple[tuple[String], ...]:
    _check(target)
    text = _lexical(value)
    return () if text is None else ((String(text),),)


def deserialize(_: Context, target: Value, text: Value) -> tuple[tuple[Value], ...]:
    """The value of the first type that `text` fits, with a string as the last resort."""
    _check(target)
    return ((_value(text),),) if type(text) is String else ()


def _check(target: Value) -> None:
    if not isinstance(target, str) or target.rstrip("#") != _SCHEMA:
        raise ActionError(f"cannot serialize to {show_term(target)}", hint=f'use _"{_SCHEMA}"')


def _lexical(value: Value) -> str | None:
    if type(value) in (String, Iri):
        return str(value)
    if type(value) in (int, float):
        return _FLOATS.get(str(value)) or show_term(value) if type(value) is float else str(value)
    if type(value) is not Compound or type(value.functor) is not str:
        return None
    functor, args = value.functor, value.args
    if functor in _WRAPPERS and len(args) == 1:
        if type(args[0]) is bool:
            return str(args[0]).lower()
        return str(args[0]) if isinstance(args[0], str | int) else None
    if functor == "-" and len(args) == 1:
        text = _lexical(args[0])
        return f"-{text}" if text and text.startswith("P") else None
    if any(type(arg) not in (int, float) for arg in args):
        return None
    if functor == "_duration":
        return _duration(args)
    return _moment(_LAYOUTS[functor], args) if functor in _LAYOUTS else None


def _decimal(number: float) -> str:
    return format(Decimal(str(number)), "f").removesuffix(".0")


def _duration(args: tuple[Value, ...]) -> str | None:
    if len(args) != 6 or min(args) < 0 or any(type(arg) is float for arg in args[:5]):
        return None
    parts = [f"{_decimal(n)}{unit}" if n else "" for n, unit in zip(args, "YMDHMS", strict=True)]
    day, time = "".join(parts[:3]), "".join(parts[3:])
    return f"P{day}" + (f"T{time or '0S'}" if time or not day else "")


def _moment(layout: str, args: tuple[Value, ...]) -> str | None:
    names = [mark for mark in layout if mark.isupper()]
    fields, zone = dict(zip(names, args, strict=False)), args[len(names) :]
    if len(fields) < len(names) or len(zone) > 1 or not _is_valid(fields):
        return None
    text = "".join([_field(m, fields[m]) if m in fields else m.upper() for m in layout])
    if not zone:
        return text
    if type(zone[0]) is not int or abs(zone[0]) > 14 * 60:
        return None
    hours, minutes = divmod(abs(zone[0]), 60)
    return text + (f"{'-+'[zone[0] > 0]}{hours:02}:{minutes:02}" if zone[0] else "Z")


def _field(name: str, number: float) -> str:
    whole, point, fraction = _decimal(abs(number)).partition(".")
    return "-" * (number < 0) + whole.zfill(4 if name == "Y" else 2) + point + fraction


def _is_valid(fields: dict[str, Value]) -> bool:
    for name, number in fields.items():
        low, high = _RANGES.get(name, (number, number + 1))
        if not low <= number < high or (type(number) is float and name != "S"):
            return False
    february = 28 + isleap(fields.get("Y", 2000))
    days = (31, february, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31)[fields.get("M", 1) - 1]
    return bool(fields.get("D", 1) <= days)


def _value(text: String) -> Value:
    if re.fullmatch(f"[-+]?{NUMBER}", text):
        return constant(text.lstrip("+"))
    if text in _FLOATS.values():
        return float(text)
    if text in ("true", "false"):
        return Compound("_boolean", (str(text),))
    if duration := _DURATION.fullmatch(text):
        term = Compound("_duration", tuple([constant(n or "0") for n in duration.groups()[1:]]))
        return Compound("-", (term,)) if duration[1] else term
    for functor, layout in _LAYOUTS.items():
        pattern = "".join([_PATTERNS.get(mark, "([0-9]{2})") for mark in layout])
        if found := re.fullmatch(pattern + "(Z|[-+][0-9]{2}:[0-5][0-9])?", text):
            *fields, zone = found.groups()
            args = [constant(field) for field in fields]
            if zone:
                minutes = 0 if zone == "Z" else int(zone[1:3]) * 60 + int(zone[4:])
                args.append(-minutes if zone[0] == "-" else minutes)
            if _moment(layout, tuple(args)) is not None:
                return Compound(functor, tuple(args))
    return text
