"""Scans single values out of text, as `read`, `explode$` and `string-to-field` do."""

from __future__ import annotations

import re

from ...model.terms import VOID, InstanceName, String, Value

_SPECIAL_SYMBOLS = {"TRUE": True, "FALSE": False, "nil": None}
_INNER = r'[^\x00-\x20\x7f<"()&|~;]'
_LETTER = r"[^\x00-\x29\x2b-\x40\x5b-\x60\x7b-\x7f]"  # also the star of a global
# Compiled on first use: most programs never scan.
_TOKEN = rf"""(?xs)(?:[ \t\r\n\f]+|;[^\r\n]*)*
    (?: "(?P<string>(?:[^"\\]+|\\.)*)["\\]?
      | (?P<mark>[()&|~]|\$?\?(?:{_LETTER}{_INNER}*)?)
      | (?P<word>(?:<|{_INNER}){_INNER}*)
      | (?P<end>[\x00\x03]|\Z)
      | . )"""
_NUMBER = re.compile(r"[+-]?(?:[0-9]+(\.[0-9]*)?|(\.[0-9]+))([eE][+-]?[0-9]+)?")
_LARGEST = 2**63 - 1


def symbol(text: str) -> Value:
    """The symbol that is spelt `text`."""
    return _SPECIAL_SYMBOLS.get(text, text)


def word_value(word: str) -> Value:
    """The number, instance name or symbol that an unquoted word stands for."""
    if word[0] in "0123456789+-." and (number := _NUMBER.fullmatch(word)):
        if number.lastindex:
            return float(word)
        # Past 64 bits an integer saturates; going through a float avoids Python's digit limit.
        whole = int(word) if len(word) < 100 else max(-1e19, min(1e19, float(word)))
        return int(max(-_LARGEST - 1, min(_LARGEST, whole)))
    if word[0] == "[" and word[-1] == "]" and len(word) > 2:
        return InstanceName(word[1:-1])
    return _SPECIAL_SYMBOLS.get(word, word)


def string_value(body: str) -> String:
    """The string whose source text, without the quotes, is `body`."""
    return String(re.sub(r"(?s)\\(.)", r"\1", body) if "\\" in body else body)


def scan(text: str, start: int = 0, old: bool = False) -> tuple[Value, int]:
    """The next token's value, or VOID if there is none, and where it ends.

    Parentheses and variables come as symbols, or as strings in the `old` CLIPS 6.30.
    """
    match = re.compile(_TOKEN).match(text, start)
    assert match is not None
    kind = match.lastgroup
    if kind == "word":
        return word_value(match[kind]), match.end()
    if kind == "string":
        return string_value(match[kind]), match.end()
    if kind == "mark":
        return String(match[kind]) if old else match[kind], match.end()
    return VOID if kind == "end" else False, match.end()


def scan_all(text: str, old: bool = False) -> tuple[Value, ...]:
    values = []
    value, end = scan(text, 0, old)
    while value is not VOID:
        values.append(value)
        value, end = scan(text, end, old)
    return tuple(values)
