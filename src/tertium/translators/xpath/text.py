"""Strings, and XPath's own dialect of regular expressions."""

from __future__ import annotations

import math
import re
from decimal import Decimal
from functools import lru_cache
from typing import Any

from ...model.terms import String, Value
from .. import xsd
from ..regexes import Regex
from .numbers import is_single, number

_FLAGS = {"s": re.DOTALL, "m": re.MULTILINE, "i": re.IGNORECASE, "x": re.VERBOSE}


def as_text(value: Value) -> str:
    """The cast to a string. An IRI or a symbol gives its name."""
    if isinstance(value, str) or value is None:
        return "nil" if value is None else str(value)
    if (literal := xsd.parts(value)) is None:
        raise TypeError
    if type(value) is float or is_single(value):
        digits = Decimal(literal.text)
        if digits.is_finite() and (not digits or Decimal("1e-6") <= abs(digits) < 10**6):
            return format(digits.normalize(), "f")
    return literal.text


def string(value: Value) -> str:
    """A symbol will do, since that is what a Python caller's text may have become."""
    if type(value) is xsd.Literal and value.datatype == xsd.XS + "anyURI":
        return value.text
    if type(value) not in (String, str):
        raise TypeError
    return str(value)


def substring(text: Value, start: Value, length: Value = math.inf) -> String:
    """XPath's: places count from 1, and are rounded."""

    def rounded(value: Value) -> float:
        place = float(number(value))
        return math.floor(place + 0.5) if math.isfinite(place) else place

    first = rounded(start)
    end = first + rounded(length)
    return String("".join(c for place, c in enumerate(string(text), 1) if first <= place < end))


@lru_cache(maxsize=256)
def _regex(pattern: str, letters: str) -> Regex:
    from elementpath.regex import RegexError, translate_pattern

    flags = sum({_FLAGS[letter] for letter in letters})
    inline = f"(?{letters})" if letters else ""
    try:
        return Regex(inline + translate_pattern(pattern, flags, "1.1"))
    except (RegexError, re.error, RecursionError):
        raise ValueError from None


def matches(text: Value, pattern: Value, flags: Value = "") -> bool:
    return _regex(string(pattern), string(flags)).search(string(text)) is not None


def replace(text: Value, pattern: Value, replacement: Value, flags: Value = "") -> String:
    regex, template = _regex(string(pattern), string(flags)), string(replacement)
    if regex.search("") or not re.fullmatch(r"(?:[^\\$]|\\[\\$]|\$[0-9])*", template):
        raise ValueError

    def filled(found: Any) -> str:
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

    return String(regex.replace(string(text), filled))


def tokenize(text: Value, pattern: Value, flags: Value = "") -> tuple[String, ...]:
    regex, whole = _regex(string(pattern), string(flags)), string(text)
    if regex.search(""):
        raise ValueError
    return tuple(map(String, regex.split(whole))) if whole else ()


def normalize_space(text: Value) -> String:
    return String(re.sub("[ \t\n\r]+", " ", string(text)).strip(" "))
