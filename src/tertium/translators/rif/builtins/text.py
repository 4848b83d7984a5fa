"""Strings, text with a language, and IRIs. Strings compare by code point."""

from __future__ import annotations

import math
import re
from functools import lru_cache
from urllib.parse import quote

from ....model.terms import Iri, String, Value
from ... import xsd
from .casts import as_text
from .numbers import Functions, number

_CODE_POINTS = "http://www.w3.org/2005/xpath-functions/collation/codepoint"
_PRINTABLE = "".join(map(chr, range(32, 127)))
_FLAGS = {"s": re.DOTALL, "m": re.MULTILINE, "i": re.IGNORECASE, "x": re.VERBOSE}


def _string(value: Value) -> str:
    """A symbol will do, since that is what a Python caller's text may have become."""
    if type(value) is xsd.Literal and value.datatype == xsd.XS + "anyURI":
        return value.text
    if type(value) not in (String, str):
        raise TypeError
    return str(value)


def _pair(a: Value, b: Value, collation: Value) -> tuple[str, str]:
    if collation is not None and as_text(collation) != _CODE_POINTS:
        raise ValueError
    return _string(a), _string(b)


def _compare(a: Value, b: Value, collation: Value = None) -> int:
    a, b = _pair(a, b, collation)
    return int(a > b) - int(a < b)


def _join(first: Value, *rest: Value) -> String:
    *parts, separator = first, *rest
    if len(parts) == 1 and type(parts[0]) is tuple:
        parts = list(parts[0])
    return String(_string(separator).join(map(_string, parts)))


def _substring(text: Value, start: Value, length: Value = math.inf) -> String:
    """XPath's: places count from 1, and are rounded."""

    def rounded(value: Value) -> float:
        place = float(number(value))
        return math.floor(place + 0.5) if math.isfinite(place) else place

    first = rounded(start)
    end = first + rounded(length)
    return String("".join(c for place, c in enumerate(_string(text), 1) if first <= place < end))


def _before(text: Value, mark: Value, collation: Value = None) -> String:
    text, mark = _pair(text, mark, collation)
    return String(text[: max(text.find(mark), 0)])


def _after(text: Value, mark: Value, collation: Value = None) -> String:
    text, mark = _pair(text, mark, collation)
    return String(text.partition(mark)[2] if mark else text)


@lru_cache(maxsize=256)
def _regex(pattern: str, letters: str) -> re.Pattern[str]:
    from elementpath.regex import RegexError, translate_pattern

    flags = sum({_FLAGS[letter] for letter in letters})
    try:
        return re.compile(translate_pattern(pattern, flags, "1.1"), flags)
    except (RegexError, re.error):
        raise ValueError from None


def _matches(text: Value, pattern: Value, flags: Value = "") -> bool:
    return _regex(_string(pattern), _string(flags)).search(_string(text)) is not None


def _replace(text: Value, pattern: Value, replacement: Value, flags: Value = "") -> String:
    regex, template = _regex(_string(pattern), _string(flags)), _string(replacement)
    if regex.search("") or not re.fullmatch(r"(?:[^\\$]|\\[\\$]|\$[0-9])*", template):
        raise ValueError

    def filled(found: re.Match[str]) -> str:
        def part(mark: re.Match[str]) -> str:
            if mark[1]:
                return mark[1]
            # $12 is group 1 and a digit, unless there are twelve groups.
            size = len(mark[2])
            while size > 1 and int(mark[2][:size]) > regex.groups:
                size -= 1
            group = int(mark[2][:size])
            return ((found[group] or "") if group <= regex.groups else "") + mark[2][size:]

        return re.sub(r"\\(.)|\$([0-9]+)", part, template)

    return String(regex.sub(filled, _string(text)))


def _tagged(value: Value) -> tuple[String, String]:
    if type(value) is xsd.Literal and value.datatype == xsd.PLAIN:
        text, _, language = value.text.rpartition("@")
        return String(text), String(language)
    return String(_string(value)), String("")


def _compare_tagged(a: Value, b: Value, collation: Value = None) -> int:
    (first, language), (second, other) = _tagged(a), _tagged(b)
    if language != other:
        raise ValueError
    return _compare(first, second, collation)


def _in_language_range(value: Value, wanted: Value) -> bool:
    """Extended filtering, of RFC 4647."""
    language, (first, *rest) = _tagged(value)[1], _string(wanted).lower().split("-")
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
    "func:substring": _substring,
    "func:string-length": lambda text: len(_string(text)),
    "func:upper-case": lambda text: String(_string(text).upper()),
    "func:lower-case": lambda text: String(_string(text).lower()),
    "func:encode-for-uri": lambda text: String(quote(_string(text), safe="")),
    "func:iri-to-uri": lambda text: String(quote(_string(text), safe="!#$%&'()*+,/:;=?@[]")),
    "func:escape-html-uri": lambda text: String(quote(_string(text), safe=_PRINTABLE)),
    "func:substring-before": _before,
    "func:substring-after": _after,
    "func:replace": _replace,
    "pred:contains": lambda text, part, by=None: str.__contains__(*_pair(text, part, by)),
    "pred:starts-with": lambda text, part, by=None: str.startswith(*_pair(text, part, by)),
    "pred:ends-with": lambda text, part, by=None: str.endswith(*_pair(text, part, by)),
    "pred:matches": _matches,
    "func:PlainLiteral-from-string-lang": lambda text, language="": xsd.value_of(
        _string(text), language=_string(language)
    ),
    "func:string-from-PlainLiteral": lambda value: _tagged(value)[0],
    "func:lang-from-PlainLiteral": lambda value: _tagged(value)[1],
    "func:PlainLiteral-compare": _compare_tagged,
    "func:PlainLiteral-length": lambda value: len(_tagged(value)[0]),
    "pred:matches-language-range": _in_language_range,
    "pred:XMLLiteral-equal": lambda a, b: _xml(a) == _xml(b),
    "pred:XMLLiteral-not-equal": lambda a, b: _xml(a) != _xml(b),
    "pred:iri-string": lambda iri, text: type(iri) is Iri and iri == _string(text),
    "iris of": lambda text: (Iri(_string(text)),),
    "strings of": lambda iri: (String(iri),) if type(iri) is Iri else (),
}
