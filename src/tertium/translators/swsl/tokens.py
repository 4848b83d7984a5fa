"""Comments, tokens and constants. Text is split into tokens one statement at a time."""

from __future__ import annotations

import re
from itertools import accumulate

from ...model.errors import InputError
from ...model.integers import whole
from ...model.source import Position, Source
from ...model.terms import Iri, String, Value

NAME = r"[^\W\d]\w*"
NUMBER = r"[0-9]+(?:\.[0-9]+)?(?:[eE][-+]?[0-9]+)?"
STRING = r'"[^"\\]*(?:\\.[^"\\]*)*"'
QUOTED = r"'[^'\\]*(?:\\.[^'\\]*)*'"
SPECIAL_SYMBOLS = {"TRUE": True, "FALSE": False, "nil": None}
KEYWORDS = frozenset({"and", "or", "naf", "neg", "exist", "forall", "if", "then", "else"})
END = ""

# A full stop with a term straight after it is a step of a path.
_STEP = r"""\.(?=[\w'"]|\?(?!-))"""
_STATEMENT = re.compile(rf"""(?:[^."']+|{STRING}|{QUOTED}|{_STEP})*""", re.DOTALL)
_TOKEN = re.compile(
    rf"""\s*(?:[(),]|\?-|\?\w*|_{STRING}|_\#[0-9]*|{NAME}(?:\#(?:\w+|{STRING}))?|{NUMBER}\w*"""
    rf"""|{STRING}|{QUOTED}|:=:|:-|::|<==>|<==|==>|\*?->|\*?=>|[=!<>]=|=<|!-|\$\{{|\S)""",
    re.DOTALL,
)
_COMMENT_OR_TEXT = re.compile(rf"//[^\n]*|/\*|{STRING}|{QUOTED}", re.DOTALL)
_COMMENT_MARK = re.compile(r"/\*|\*/")
_ESCAPE = re.compile(r"\\(u[0-9a-fA-F]{4}|.)", re.DOTALL)
_ESCAPED = {"n": "\n", "t": "\t", "r": "\r", "\\": "\\", "'": "'", '"': '"'}
_HINTS = {
    "not": "negation is written naf",
    "\\": "negation is written naf, and inequality !=",
    ";": "a disjunction is written or",
    "&": "a conjunction is written and",
    "%": "a comment starts with //",
}


def without_comments(source: Source) -> str:
    """The text with blanks in place of its comments, so that offsets stay the same."""
    text = source.text
    if "//" not in text and "/*" not in text:
        return text
    pieces: list[str] = []
    kept = at = 0
    last = max(text.rfind("//"), text.rfind("/*"))
    while at <= last and (found := _COMMENT_OR_TEXT.search(text, at)):
        start, at = found.span()
        if text[start] != "/":
            continue
        depth = int(text[start + 1] == "*")
        while depth:
            mark = _COMMENT_MARK.search(text, at)
            if mark is None:
                hint = "comments nest: each /* needs its own */"
                raise InputError("this comment is never closed", Position(source, start), hint=hint)
            depth += 1 if mark.group() == "/*" else -1
            at = mark.end()
        pieces += (text[kept:start], " " * (at - start))
        kept = at
    return "".join(pieces) + text[kept:]


def unquoted(token: str) -> str:
    body = token[1:-1]
    return _ESCAPE.sub(_unescaped, body) if "\\" in body else body


def _unescaped(match: re.Match[str]) -> str:
    code = match.group(1)
    if len(code) > 1 and not 0xD800 <= int(code[1:], 16) <= 0xDFFF:
        return chr(int(code[1:], 16))
    return _ESCAPED.get(code, match.group())


def constant(token: str) -> Value:
    """The value of a number, a name or quoted text. A malformed number is a ValueError."""
    first = token[0]
    if first == '"':
        return String(unquoted(token))
    if first in "-0123456789":
        if not token.lstrip("-").isdigit():
            if "_" in token:
                raise ValueError(token)
            return float(token)
        if len(token) < 600:
            return int(token)
        from decimal import Decimal  # int() has a limit on digits

        return whole(Decimal(token))
    if first == "'":
        token = unquoted(token)
    elif token.startswith('_"'):
        return Iri(unquoted(token[1:]))
    return SPECIAL_SYMBOLS.get(token, token)


class Cursor:
    """The tokens of the current statement, without its full stop, and the place among them."""

    def __init__(self, source: Source) -> None:
        self.source = source
        self.text = without_comments(source)
        self.tokens: list[str] = []
        self._closings: dict[int, int] = {}
        self.ends: list[int] = []
        self.at = 0
        self.stop = 0

    def scan(self, start: int) -> None:
        """Moves to the statement at `start`. `stop` becomes the offset of its full stop."""
        statement = _STATEMENT.match(self.text, start)
        assert statement is not None
        self.stop = stop = statement.end()
        if self.text[stop : stop + 1] in ("'", '"'):
            self.stop = len(self.text)
            raise InputError("this quote is never closed", Position(self.source, stop))
        spaced = _TOKEN.findall(statement.group().rstrip())
        self.tokens = [*map(str.lstrip, spaced), END, END]
        self._closings = {}
        self.ends = list(accumulate(map(len, spaced), initial=start))
        self.ends += (stop if stop < len(self.text) else self.ends[-1],) * 2
        self.at = 0

    def position(self, at: int) -> Position:
        return Position(self.source, self.ends[at + 1] - len(self.tokens[at]))

    def take(self, token: str) -> bool:
        if self.tokens[self.at] != token:
            return False
        self.at += 1
        return True

    def expect(self, token: str, what: str | None = None) -> None:
        if not self.take(token):
            raise self.expected(what or f"`{token}`")

    def error(self, message: str, at: int, hint: str | None = None) -> InputError:
        return InputError(message, self.position(at), hint=hint)

    def expected(self, what: str) -> InputError:
        at = self.at
        token = self.tokens[at]
        if token == END:
            found = "a full stop" if self.stop < len(self.text) else "the end of the text"
            return self.error(f"expected {what}, not {found}", at)
        hint = _HINTS.get(token) or _HINTS.get(self.tokens[at - 1])
        if hint is None and at and token.isidentifier() and token not in KEYWORDS:
            if "\n" in self.text[self.ends[at] : self.ends[at + 1]]:
                hint = "is a full stop or an `and` missing at the end of the line before?"
            else:
                from ...model.errors import near_spelling

                hint = near_spelling(token, KEYWORDS)
                hint = hint or near_spelling(self.tokens[at - 1], KEYWORDS - {self.tokens[at - 1]})
        shown = "".join(c if c.isprintable() else f"\\u{ord(c):04x}" for c in token[:40])
        return self.error(f"expected {what}, not `{shown}`", at, hint)

    def closing(self, at: int) -> int:
        """Where the bracket at `at` closes, or else the end."""
        if not self._closings:
            opened = []
            for index, token in enumerate(self.tokens):
                if token in ("(", "[", "{", "${"):
                    opened.append(index)
                elif token in (")", "]", "}") and opened:
                    self._closings[opened.pop()] = index
            self._closings.update(dict.fromkeys(opened, len(self.tokens) - 2))
        return self._closings.get(at, at)
