"""string: and crypto:"""

from __future__ import annotations

import operator
import re
from collections.abc import Callable
from functools import lru_cache
from typing import Any
from urllib.parse import quote

from ....model.terms import String, Value
from ...regexes import Regex
from ...xpath import items
from .numbers import is_equal, number
from .table import Relation, define, single, spread, text

_CONVERSION = re.compile(r"%[-+ 0#]*\d{0,4}(?:\.\d{1,4})?([a-zA-Z%])")
_pattern = lru_cache(maxsize=256)(Regex)


def _rough(words: str) -> str:
    return " ".join(words.casefold().split())


def _format(subject: Value) -> String:
    template, *values = items(subject)

    def convert(found: re.Match[str]) -> str:
        if found[1] == "%":
            return "%"
        return str(found[0] % (text if found[1] == "s" else number)(values.pop(0)))

    return String(_CONVERSION.sub(convert, text(template)))


def _replace(words: str, expression: str, replacement: str) -> String:
    def expand(found: Any) -> str:
        return re.sub(r"\\(.)|\$(\d)", lambda m: m[1] or found[int(m[2])] or "", replacement)

    return String(_pattern(expression).replace(words, expand))


def _scrape(words: str, expression: str) -> String | None:
    found = _pattern(expression).search(words)
    return String(found[1]) if found and found[1] is not None else None


def _search(words: str, expression: str) -> tuple[String, ...] | None:
    found = _pattern(expression).search(words)
    return tuple(map(String, found.groups(""))) if found else None


def _digest(algorithm: str) -> Callable[[str], str]:
    def digest(words: str) -> str:
        import hashlib

        return hashlib.new(algorithm, words.encode(), usedforsecurity=False).hexdigest()

    return digest


def _on_texts(test: Callable[[str, str], object]) -> Relation:
    return Relation(test=lambda subject, target: test(text(subject), text(target)))


def _on_text(function: Callable[[str], str]) -> Relation:
    return Relation(single(lambda subject: String(function(text(subject)))))


_TESTS: dict[str, Callable[[str, str], object]] = {
    "contains": operator.contains,
    "containsIgnoringCase": lambda a, b: b.casefold() in a.casefold(),
    "containsRoughly": lambda a, b: _rough(b) in _rough(a),
    "notContainsRoughly": lambda a, b: _rough(b) not in _rough(a),
    "startsWith": str.startswith,
    "endsWith": str.endswith,
    "equalIgnoringCase": lambda a, b: a.casefold() == b.casefold(),
    "notEqualIgnoringCase": lambda a, b: a.casefold() != b.casefold(),
    "lessThan": operator.lt,
    "greaterThan": operator.gt,
    "notLessThan": operator.ge,
    "notGreaterThan": operator.le,
    "matches": lambda a, b: _pattern(b).search(a),
    "notMatches": lambda a, b: not _pattern(b).search(a),
}
for _name, _test in _TESTS.items():
    define(f"string:{_name}", _on_texts(_test))

_joined = spread(lambda *parts: String("".join(parts)), text)
define("string:concatenation", Relation(_joined, listed=0))
define("string:concat", Relation(subjects=_joined, listed=1))
define("string:format", Relation(single(_format), listed=0))
define("string:replace", Relation(spread(_replace, text), listed=0))
define("string:scrape", Relation(spread(_scrape, text), listed=0))
define("string:search", Relation(spread(_search, text), listed=0))
define("string:length", Relation(single(lambda subject: len(text(subject))), same=is_equal))
define("string:lowerCase", _on_text(str.lower))
define("string:upperCase", _on_text(str.upper))
define("string:encodeForURI", _on_text(lambda words: quote(words, safe="#!*'()")))
define("string:encodeForFragID", _on_text(lambda words: quote(words).replace("~", "%7E")))
for _name in ("md5", "sha", "sha256", "sha512"):
    define(f"crypto:{_name}", _on_text(_digest("sha1" if _name == "sha" else _name)))
