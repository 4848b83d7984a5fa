"""XML Schema's and RDF's literals to and from values. Literals of one value become one object.

string and its subtypes     String          boolean        bool
decimal and its subtypes    int if whole, else Decimal     double   float
any other                   Literal, in its canonical form
"""

from __future__ import annotations

import base64
import decimal
import math
import re
import struct
from collections.abc import Callable
from decimal import Decimal
from functools import lru_cache, total_ordering
from typing import Any, NamedTuple

from ..model.integers import admitted, whole
from ..model.terms import String, Value

XS = "http://www.w3.org/2001/XMLSchema#"
RDF = "http://www.w3.org/1999/02/22-rdf-syntax-ns#"
RDFS = "http://www.w3.org/2000/01/rdf-schema#"
STRING, FLOAT = XS + "string", XS + "float"
#: Text with a language, whose lexical form is `text@language`.
PLAIN = RDF + "PlainLiteral"

#: Adds, subtracts and multiplies without rounding.
EXACT = decimal.Context(prec=decimal.MAX_PREC, Emax=decimal.MAX_EMAX, Emin=decimal.MIN_EMIN)

INTEGER_RANGES: dict[str, tuple[float, float]] = {
    "integer": (-math.inf, math.inf),
    "nonNegativeInteger": (0, math.inf),
    "positiveInteger": (1, math.inf),
    "nonPositiveInteger": (-math.inf, 0),
    "negativeInteger": (-math.inf, -1),
}
for _name, _bits in (("long", 64), ("int", 32), ("short", 16), ("byte", 8)):
    INTEGER_RANGES[_name] = (-(1 << _bits - 1), (1 << _bits - 1) - 1)
    INTEGER_RANGES[f"unsigned{_name.title()}"] = (0, (1 << _bits) - 1)

_NAME_PART = r"[\w.\-\u00b7\u0300-\u036f\u203f\u2040]"
STRING_PATTERNS = {
    "string": r"(?s).*",
    "normalizedString": r"[^\t\n\r]*",
    "token": r"([^\t\n\r ]+( [^\t\n\r ]+)*)?",
    "language": r"[a-zA-Z]{1,8}(-[a-zA-Z0-9]{1,8})*",
    "Name": rf"([^\W\d]|:)({_NAME_PART}|:)*",
    "NCName": rf"[^\W\d]{_NAME_PART}*",
    "NMTOKEN": rf"({_NAME_PART}|:)+",
}
#: elementpath's class for each type of time.
TEMPORAL = {
    "dateTime": "DateTime",
    "date": "Date",
    "time": "Time",
    "duration": "Duration",
    "dayTimeDuration": "DayTimeDuration",
    "yearMonthDuration": "YearMonthDuration",
    "gYear": "GregorianYear",
    "gYearMonth": "GregorianYearMonth",
    "gMonth": "GregorianMonth",
    "gMonthDay": "GregorianMonthDay",
    "gDay": "GregorianDay",
}
_DECIMAL = r"[+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)"
_LANGUAGE = re.compile("[a-zA-Z]+(?:-[a-zA-Z0-9]+)*")
_SPACE = " \t\n\r"


@total_ordering
class Literal:
    """A value that Python has no type for. Times, durations and floats can be ordered."""

    __slots__ = ("datatype", "text")

    def __init__(self, text: str, datatype: str) -> None:
        self.text = str(text)
        self.datatype = str(datatype)

    def __eq__(self, other: object) -> bool:
        return type(other) is Literal and (self.text, self.datatype) == (other.text, other.datatype)

    def __lt__(self, other: Literal) -> bool:
        if type(other) is not Literal or self.datatype != other.datatype:
            return NotImplemented
        try:
            return bool(native(self) < native(other))
        except ValueError:
            return NotImplemented

    def __hash__(self) -> int:
        return hash(self.text)

    def __str__(self) -> str:
        return self.text

    def __repr__(self) -> str:
        return f"Literal({self.text!r}, {self.datatype!r})"


def value_of(text: str, datatype: str = STRING, language: str | None = None) -> Value:
    """Raises ValueError for a text that is not of the datatype. Unknown datatypes are kept."""
    if language:
        text, datatype = f"{text}@{language}", PLAIN
    if datatype == STRING:
        return String(text)
    parse = _PARSERS.get(datatype)
    if parse is None:
        return Literal(text, datatype)
    try:
        return parse(text if datatype in _SPACE_MATTERS else text.strip(_SPACE))
    except (ValueError, ArithmeticError, TypeError, KeyError):
        name = datatype.replace(XS, "xs:").replace(RDF, "rdf:")
        raise ValueError(f'"{text}" is not a valid {name}') from None


def lexical(value: Value) -> tuple[str, str] | None:
    """A literal's canonical text and its datatype, or None for what is no literal."""
    kind = type(value)
    if kind is String:
        return str(value), STRING
    if kind is Literal:
        return value.text, value.datatype
    if kind is bool:
        return str(value).lower(), XS + "boolean"
    if kind is int:
        return str(admitted(value)), XS + "integer"
    if kind is Decimal and value.is_finite():
        return format(value, "f"), XS + "decimal"
    if kind is float:
        return _float_text(repr(value)), XS + "double"
    if kind.__module__ == "datetime" and hasattr(value, "isoformat"):
        return value.isoformat(), XS + kind.__name__.replace("datetime", "dateTime")
    return None


class Parts(NamedTuple):
    text: str
    datatype: str
    language: str | None = None


def parts(value: Value) -> Parts | None:
    """As `lexical`, but as RDF has a literal: with its language apart from its text."""
    literal = lexical(value)
    if literal is None or literal[1] != PLAIN:
        return literal and Parts(*literal)
    text, _, language = literal[0].rpartition("@")
    is_tagged = "@" in literal[0] and _LANGUAGE.fullmatch(language)
    return Parts(text, PLAIN, language) if is_tagged else Parts(*literal)


def is_time(value: Value) -> bool:
    return type(value) is Literal and value.datatype.removeprefix(XS) in TEMPORAL


def is_known(datatype: str) -> bool:
    return datatype in _PARSERS


def exact(number: Decimal) -> int | Decimal:
    """The value of a decimal: 1900.00 is the integer 1900."""
    is_whole = number == number.to_integral_value()
    return whole(number) if is_whole else number.normalize(EXACT)


def single(number: float) -> Literal:
    """The nearest xs:float."""
    rounded = _rounded(number)
    texts = (repr(float(f"{rounded:.{digits}g}")) for digits in range(1, 10))
    shortest = next((text for text in texts if _rounded(float(text)) == rounded), "nan")
    return Literal(_float_text(shortest), FLOAT)


@lru_cache(maxsize=4096)
def native(literal: Literal) -> Any:
    """What to compute with: a float, one of elementpath's times and durations, or the text."""
    if literal.datatype == FLOAT:
        return _rounded(float(literal.text))
    name = literal.datatype.removeprefix(XS)
    return _temporal_class(name).fromstring(literal.text) if name in TEMPORAL else literal.text


def from_native(time: Any) -> Literal:
    """The value of one of elementpath's times and durations."""
    name = next(name for name, kind in TEMPORAL.items() if kind == type(time).__name__)
    return Literal(str(time), XS + name)


def _rounded(number: float) -> float:
    try:
        return float(struct.unpack("f", struct.pack("f", number))[0])
    except OverflowError:
        return math.copysign(math.inf, number)


def _float_text(text: str) -> str:
    if text in ("inf", "-inf", "nan"):
        return text.upper().replace("NAN", "NaN")
    sign, digits, _ = (number := Decimal(text).normalize(EXACT)).as_tuple()
    first, *rest = map(str, digits)
    return f"{'-' * sign}{first}.{''.join(rest) or 0}E{number.adjusted()}"


def _matching(pattern: str, text: str) -> str:
    if re.fullmatch(pattern, text) is None:
        raise ValueError
    return text


def _integer(least: float, most: float) -> Callable[[str], int]:
    def parse(text: str) -> int:
        number = whole(Decimal(_matching("[+-]?[0-9]+", text)))
        if not least <= number <= most:
            raise ValueError
        return number

    return parse


def _double(text: str) -> float:
    return float(_matching(f"{_DECIMAL}(?:[eE][+-]?[0-9]+)?|[+-]?INF|NaN", text))


def _string(name: str) -> Callable[[str], String]:
    def parse(text: str) -> String:
        text = re.sub("[\t\n\r]" if name == "normalizedString" else "[\t\n\r ]+", " ", text)
        return String(_matching(STRING_PATTERNS[name], text))

    return parse


def _temporal_class(name: str) -> Any:
    from elementpath import datatypes

    return getattr(datatypes, TEMPORAL[name])


def _temporal(name: str) -> Callable[[str], Literal]:
    return lambda text: from_native(_temporal_class(name).fromstring(text))


def _time_stamp(text: str) -> Literal:
    return _temporal("dateTime")(_matching(r".*(Z|[+-]\d\d:\d\d)", text))


def _plain(text: str) -> Value:
    text, mark, language = text.rpartition("@")
    if not mark:
        raise ValueError
    if not language:
        return String(text)
    return Literal(f"{text}@{_matching(STRING_PATTERNS['language'], language).lower()}", PLAIN)


def _base64(text: str) -> Literal:
    data = base64.b64decode("".join(text.split()), validate=True)
    return Literal(base64.b64encode(data).decode(), XS + "base64Binary")


def _xml(text: str) -> Literal:
    from lxml import etree

    try:
        # Inside an element there can be no DOCTYPE, and so no entity to load or expand.
        canonical = etree.tostring(etree.fromstring(f"<x>{text}</x>"), method="c14n")
    except etree.LxmlError:
        raise ValueError from None
    return Literal(canonical.decode()[len("<x>") : -len("</x>")], RDF + "XMLLiteral")


_PARSERS: dict[str, Callable[[str], Value]] = {
    **{XS + name: _integer(*bounds) for name, bounds in INTEGER_RANGES.items()},
    **{XS + name: _string(name) for name in STRING_PATTERNS},
    **{XS + name: _temporal(name) for name in TEMPORAL},
    XS + "dateTimeStamp": _time_stamp,
    XS + "decimal": lambda text: exact(Decimal(_matching(_DECIMAL, text))),
    XS + "double": _double,
    FLOAT: lambda text: single(_double(text)),
    XS + "boolean": {"true": True, "1": True, "false": False, "0": False}.__getitem__,
    XS + "anyURI": lambda text: Literal(text, XS + "anyURI"),
    XS + "hexBinary": lambda text: Literal(
        _matching("([0-9A-F]{2})*", text.upper()), XS + "hexBinary"
    ),
    XS + "base64Binary": _base64,
    PLAIN: _plain,
    RDF + "XMLLiteral": _xml,
}
_SPACE_MATTERS = frozenset({PLAIN, RDF + "XMLLiteral", XS + "normalizedString"})
