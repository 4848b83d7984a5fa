"""Strings, text with a language, and IRIs. Strings compare by code point."""

from __future__ import annotations

import re
from urllib.parse import quote

from ....model.terms import Iri, String, Value
from ... import xsd
from ...xpath.text import as_text, matches, replace, string, substring
from .numbers import Functions

_CODE_POINTS = "http://www.w3.org/2005/xpath-functions/collation/codepoint"
_PRINTABLE = "".join(map(chr, range(32, 127)))


def _pair(a: Value, b: Value, collation: Value) -> tuple[str, str]:
    if collation is not None and as_text(collation) != _CODE_POINTS:
        raise ValueError
    return string(a), string(b)


def _compare(a: Value, b: Value, collation: Value = None) -> int:
    a, b = _pair(a, b, collation)
    return int(a > b) - int(a < b)


def _join(first: Value, *rest: Value) -> String:
    *parts, separator = first, *rest
    if len(parts) == 1 and type(parts[0]) is tuple:
        parts = list(parts[0])
    return String(string(separator).join(map(string, parts)))


def _before(text: Value, mark: Value, collation: Value = None) -> String:
    text, mark = _pair(text, mark, collation)
    return String(text[: max(text.find(mark), 0)])


def _after(text: Value, mark: Value, collation: Value = None) -> String:
    text, mark = _pair(text, mark, collation)
    return String(text.partition(mark)[2] if mark else text)


def _tagged(value: Value) -> tuple[String, String]:
    if (literal := xsd.parts(value)) and literal.language:
        return String(literal.text), String(literal.language)
    return String(string(value)), String("")


def _compare_tagged(a: Value, b: Value, collation: Value = None) -> int:
    (first, language), (second, other) = _tagged(a), _tagged(b)
    if language != other:
        raise ValueError
    return _compare(first, second, collation)


def _in_language_range(value: Value, wanted: Value) -> bool:
    """Extended filtering, of RFC 4647."""
    language, (first, *rest) = _tagged(value)[1], string(wanted).lower().split("-")
    skipped = "(?:-[a-z0-9]{2,})*"
    pattern = "[a-z]+" if first == "*" else re.escape(first)
    pattern += "".join(f"{skipped}-{re.escape(part)}" for part in rest if part != "*")
    return bool(language and re.match(pattern + "(?:-|$)", language))


def _xml(value: Value) -> str:
    if type(value) is not xsd.Literal or value.datatype != xsd.RDF + "XMLLiteral":
        raise TypeError
    return value.text


FUNCTIONS: Functions = {
    "func:compare": _compare,
    "func:concat": lambda *parts: String("".join(map(as_text, parts))),
    "func:string-join": _join,
    "func:substring": substring,
    "func:string-length": lambda text: len(string(text)),
    "func:upper-case": lambda text: String(string(text).upper()),
    "func:lower-case": lambda text: String(string(text).lower()),
    "func:encode-for-uri": lambda text: String(quote(string(text), safe="")),
    "func:iri-to-uri": lambda text: String(quote(string(text), safe="!#$%&'()*+,/:;=?@[]")),
    "func:escape-html-uri": lambda text: String(quote(string(text), safe=_PRINTABLE)),
    "func:substring-before": _before,
    "func:substring-after": _after,
    "func:replace": replace,
    "pred:contains": lambda text, part, by=None: str.__contains__(*_pair(text, part, by)),
    "pred:starts-with": lambda text, part, by=None: str.startswith(*_pair(text, part, by)),
    "pred:ends-with": lambda text, part, by=None: str.endswith(*_pair(text, part, by)),
    "pred:matches": matches,
    "func:PlainLiteral-from-string-lang": lambda text, language="": xsd.value_of(
        string(text), language=string(language)
    ),
    "func:string-from-PlainLiteral": lambda value: _tagged(value)[0],
    "func:lang-from-PlainLiteral": lambda value: _tagged(value)[1],
    "func:PlainLiteral-compare": _compare_tagged,
    "func:PlainLiteral-length": lambda value: len(_tagged(value)[0]),
    "pred:matches-language-range": _in_language_range,
    "pred:XMLLiteral-equal": lambda a, b: _xml(a) == _xml(b),
    "pred:XMLLiteral-not-equal": lambda a, b: _xml(a) != _xml(b),
    "pred:iri-string": lambda iri, text: type(iri) is Iri and iri == string(text),
    "iris of": lambda text: (Iri(string(text)),),
    "strings of": lambda iri: (String(iri),) if type(iri) is Iri else (),
}
