"""Casts between datatypes, and the guards that ask for a value's datatype."""

from __future__ import annotations

import base64
import re
from collections.abc import Callable
from decimal import Decimal

from ....model.record import identity
from ....model.terms import String, Value
from ... import xsd
from ...xpath.numbers import is_number, number
from ...xpath.text import as_text
from .numbers import Functions

_ZONE = r"(Z|[+-]\d\d:\d\d|)$"
#: Casts that keep or add a part of the lexical form: a pattern, and what replaces it.
_REWRITES = {
    ("dateTime", "date"): (rf"T[\d:.]+?{_ZONE}", r"\1"),
    ("dateTime", "time"): (".*T", ""),
    ("date", "dateTime"): (rf"^(-?\d+-\d+-\d+){_ZONE}", r"\1T00:00:00\2"),
    ("date", "dateTimeStamp"): (rf"^(-?\d+-\d+-\d+){_ZONE}", r"\1T00:00:00\2"),
    ("dateTime", "dateTimeStamp"): ("^", ""),
    ("yearMonthDuration", "dayTimeDuration"): (".+", "PT0S"),
    ("dayTimeDuration", "yearMonthDuration"): (".+", "P0M"),
}
_XS_NAMES = (
    *xsd.INTEGER_RANGES,
    *xsd.STRING_PATTERNS,
    *("decimal", "double", "float", "boolean", "anyURI", "hexBinary", "base64Binary"),
    *("date", "dateTime", "dateTimeStamp", "time", "dayTimeDuration", "yearMonthDuration"),
)


def as_literal(value: Value) -> xsd.Literal:
    literal = xsd.lexical(value)
    if literal is None:
        raise TypeError
    return value if type(value) is xsd.Literal else xsd.Literal(*literal)


def _number_text(value: Value, target: str) -> str | None:
    """A number or a boolean, in the lexical space of a type of number or of boolean."""
    amount = int(value) if type(value) is bool else number(value)
    if target == "boolean":
        return str(int(amount == amount and amount != 0))
    if target in xsd.INTEGER_RANGES:
        return as_text(int(amount))
    if target == "decimal":
        return format(Decimal(as_literal(amount).text), "f")
    return as_literal(amount).text if target in ("double", "float") else None


def _cast(datatype: str) -> Callable[..., Value]:
    target = datatype.rpartition("#")[2]

    def function(value: Value) -> Value:
        if isinstance(value, str) or target in xsd.STRING_PATTERNS:
            return xsd.value_of(as_text(value), datatype)
        literal = as_literal(value)
        origin, text = literal.datatype.rpartition("#")[2], None
        if type(value) is bool or is_number(value):
            text = _number_text(value, target)
        elif origin == target:
            text = literal.text
        elif rewrite := _REWRITES.get((origin, target)):
            text = re.sub(*rewrite, literal.text, count=1)
        elif (origin, target) == ("hexBinary", "base64Binary"):
            text = base64.b64encode(bytes.fromhex(literal.text)).decode()
        elif (origin, target) == ("base64Binary", "hexBinary"):
            text = base64.b64decode(literal.text).hex()
        if text is None:
            raise TypeError
        return xsd.value_of(text, datatype)

    return function


def _is_of(value: Value, name: str) -> bool:
    """Whether a literal's value lies in the datatype's value space."""
    literal = as_literal(value)
    own = literal.datatype.rpartition("#")[2] if xsd.is_known(literal.datatype) else None
    if name in xsd.INTEGER_RANGES:
        least, most = xsd.INTEGER_RANGES[name]
        return own == "integer" and bool(least <= value <= most)
    if name in xsd.STRING_PATTERNS:
        return own == "string" and bool(re.fullmatch(xsd.STRING_PATTERNS[name], value))
    if name == "dateTimeStamp":
        return own == "dateTime" and bool(re.search(r"(Z|[+-]\d\d:\d\d)$", literal.text))
    return own == name or (own, name) in (("integer", "decimal"), ("string", "PlainLiteral"))


def _guard(name: str, expected: bool) -> Callable[..., Value]:
    return lambda value: _is_of(value, name) == expected


def _plain(value: Value) -> Value:
    is_tagged = type(value) is xsd.Literal and value.datatype == xsd.PLAIN
    return value if is_tagged else String(as_text(value))


def _differ(a: Value, b: Value) -> bool:
    return bool(xsd.lexical(a) and xsd.lexical(b)) and identity(a) != identity(b)


FUNCTIONS: Functions = {
    **{f"xs:{name}": _cast(xsd.XS + name) for name in _XS_NAMES},
    "rdf:XMLLiteral": _cast(xsd.RDF + "XMLLiteral"),
    "rdf:PlainLiteral": _plain,
    "pred:literal-not-identical": _differ,
    **{
        f"pred:is-literal-{'' if expected else 'not-'}{name}": _guard(name, expected)
        for name in (*_XS_NAMES, "XMLLiteral", "PlainLiteral")
        for expected in (True, False)
    },
}
