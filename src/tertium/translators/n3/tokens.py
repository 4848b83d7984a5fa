"""N3's tokens. They are plain strings, and their places are found only when they are needed."""

from __future__ import annotations

import re
from itertools import islice

from ...model.source import Position, Source

# Whatever is beyond ASCII goes as one range, since the exact ones take 50 ms to compile.
_LETTER = r"[^\x00-@\[-`{-\xbf]"
_PART = r"[^\x00-,./:-@\[-^`{-\xb6]"
_ESCAPE = r"%[0-9A-Fa-f]{2}|\\[-_~.!$&'()*+,;=/?\#@%]"
_WORD = rf"{_LETTER}{_PART}*(?:\.+{_PART}+)*"
_LOCAL = rf"(?!-){_PART}*(?:(?:{_ESCAPE}|:|(?<!:)\.+(?={_PART}|[%\\:])){_PART}*)*"
_IRI = r'<[^<>"{}|^`\x00-\x20]*>'
_NAME = rf"(?:{_WORD}|_)?:(?:{_LOCAL})?"
_STRING = "|".join(
    [
        *(rf"{q * 3}[^{q}\\]*(?:(?:\\.|{q}(?!{q * 2}(?!{q})))[^{q}\\]*)*{q * 3}" for q in "\"'"),
        *(rf"{q}[^{q}\\\n]*(?:\\.[^{q}\\\n]*)*{q}" for q in "\"'"),
    ]
)
_TOKEN = re.compile(
    rf"""\s*(?:\#[^\n]*\s*)*(
      {_NAME} | {_IRI} | \.(?![0-9]) | [;,]
    | (?:{_STRING})(?:@[a-zA-Z]+(?:-[a-zA-Z0-9]+)*|\s*\^\^\s*(?:{_IRI}|{_NAME}|\?{_WORD}))?
    | [+-]?(?:[0-9]+\.[0-9]*(?=[eE][+-]?[0-9])|[0-9]*\.[0-9]+|[0-9]+)(?:[eE][+-]?[0-9]+)?
    | \?{_PART}+ | @?{_WORD} | => | <= | <- | \S | \Z)""",
    re.VERBOSE | re.DOTALL,
)


class Tokens:
    """`items` ends with an empty token."""

    def __init__(self, source: Source) -> None:
        self.source = source
        self.items: list[str] = [*_TOKEN.findall(source.text), "", ""]
        self._matches = _TOKEN.finditer(source.text)
        self._offsets: list[int] = []

    def position(self, index: int) -> Position:
        missing = max(0, index + 1 - len(self._offsets))
        self._offsets += [match.start(1) for match in islice(self._matches, missing)]
        if not self.items[index]:
            return Position(self.source, len(self.source.text.rstrip()))
        return Position(self.source, self._offsets[index])
