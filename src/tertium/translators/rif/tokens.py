"""The tokens of the presentation syntax."""

from __future__ import annotations

import re

from ...model.errors import InputError
from ...model.source import Position, Source

# A hyphen or a full stop belongs to a name, unless it starts an arrow.
NAME = r"\w[\w.]*(?:-(?!>)[\w.]*)*"
_STRING = r'"[^"\\]*(?:\\.[^"\\]*)*"'
_ADDRESS = rf'<[^<>"\s]*>|(?:(?!\d){NAME})?:(?!-)(?:{NAME})?'
_NUMBER = r"[+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?"
CONSTANT = (
    rf"(?:{_ADDRESS}|{_STRING}(?:\^\^(?:{_ADDRESS})|@[a-zA-Z0-9-]+)?|{_NUMBER}|_{NAME})"
    r"(?![\w.:^@]|-(?!>))"
)

_TOKEN = re.compile(
    rf"""\s*(?:(?P<annotation>\(\*(?:{_STRING}|[^"*]|\*(?!\)))*\*\)|\(\*.*?\*\))"""
    rf"|(?P<constant>{CONSTANT})|(?P<variable>\?(?:{NAME}|{_STRING}))|(?P<word>{NAME})"
    r"|(?P<mark>->|:-|##|\((?!\*)|[)\[\]#=|])|(?P<end>\Z)|(?P<stray>.))",
    re.DOTALL,
)
_STRAYS = {
    '"': ("this string, or its datatype or language, is not complete", None),
    "(": ("this annotation is never closed", "it ends with *)"),
    "<": ("this IRI is not closed, or has a space in it", None),
    ",": ("unexpected ,", "RIF separates arguments with spaces"),
}


class Tokens:
    """The current token is `text`, of `kind`, at `start`. An annotation goes with the next one."""

    def __init__(self, source: Source, offset: int = 0, limit: int | None = None) -> None:
        self.source = source
        self._limit = len(source.text) if limit is None else limit
        self.seek(offset)

    def seek(self, offset: int) -> None:
        self.annotation: tuple[int, int] | None = None
        while True:
            token = _TOKEN.match(self.source.text, offset, self._limit)
            assert token is not None and token.lastgroup is not None
            self.kind = token.lastgroup
            self.text, (self.start, self.end) = token[self.kind], token.span(self.kind)
            if self.kind != "annotation":
                break
            self.annotation, offset = (self.start + 2, self.end - 2), self.end
        if self.kind == "stray":
            message, hint = _STRAYS.get(self.text, (f"unexpected {self.text!r}", None))
            raise InputError(message, self.position, hint=hint)

    @property
    def position(self) -> Position:
        return Position(self.source, self.start)

    def take(self) -> str:
        text = self.text
        self.seek(self.end)
        return text

    def skip(self, text: str) -> bool:
        return self.text == text and bool(self.take())

    def expect(self, text: str) -> None:
        if not self.skip(text):
            raise self.unexpected(text)

    def unexpected(self, expected: str, hint: str | None = None) -> InputError:
        found = "the end of the text" if self.kind == "end" else self.text[:40]
        return InputError(f"expected {expected}, not {found}", self.position, hint=hint)
