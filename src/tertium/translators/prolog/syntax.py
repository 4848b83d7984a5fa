"""Prolog's terms, by operator precedence."""

from __future__ import annotations

import re
from typing import Any, NamedTuple

from ...model.logic import CONS
from ...model.reading import Reading
from ...model.source import Source
from ...model.terms import String, Variable
from ..clausal.reading import Reader

_OPERATORS = """
    1200 xfx :- --> =>
    1200 fx :- ?-
    1150 fx dynamic discontiguous initialization multifile table import export index meta_predicate
    1105 xfy |
    1100 xfy ;
    1100 xfx from
    1050 xfy -> *->
    1000 xfy ,
    900 fy \\+ tnot not
    700 xfx < = =.. =@= \\=@= =:= =< == =\\= > >= @< @=< @> @>= \\= \\== as is
    200 xfy : ^
    500 yfx + - /\\ \\/ xor
    400 yfx * / // mod rem div rdiv << >>
    200 xfx **
    200 fy - + \\
"""
_ESCAPES = dict(zip("abfnrtves0\\'\"`\n", [*"\a\b\f\n\r\t\v\x1b \0\\'\"`", ""], strict=True))
_ESCAPE = r"\\(?:x[0-9a-fA-F]+\\?|[0-7]+\\?|u[0-9a-fA-F]{4}|U[0-9a-fA-F]{8}|[\s\S])"
# An escape that can match in one way only, so that a quote which never ends fails at once.
_SKIPPED = r"\\(?:x[0-9a-fA-F]+|[0-7]+)\\|\\(?!(?:x[0-9a-fA-F]+|[0-7]+)\\)[\s\S]"
_BASES = {"0x": 16, "0o": 8, "0b": 2}
_CLOSERS = frozenset({")", "]", "}", ",", "|"})


class Node(NamedTuple):
    """An atom or a compound term. Other terms are values and variables of the model."""

    name: str
    args: tuple[Any, ...]
    at: int


class TermParser(Reader):
    language = "prolog"
    comment = "%%%"
    pattern = re.compile(
        rf"""(?:\s+|%[^\n]*|/\*[\s\S]*?\*/|\A\#![^\n]*)*(?:
          (?P<stop>\.(?=\s|%|\Z))
        | (?P<float>[0-9]+(?:\.[0-9]+(?:[eE][-+]?[0-9]+|Inf|NaN)?|[eE][-+]?[0-9]+))
        | (?P<code>0'(?:{_ESCAPE}|''|[^\\']))
        | (?P<integer>0x[0-9a-fA-F]+|0o[0-7]+|0b[01]+|[0-9]+(?:_[0-9]+)*)
        | (?P<word>\w+)
        | (?P<quoted>'(?:[^'\\\n]|''|{_SKIPPED})*')
        | (?P<string>"(?:[^"\\]|""|{_SKIPPED})*")
        | (?P<unclosed>['"]|/\*)
        | (?P<symbol>[-+*/\\^<>=~:.?@\#&$]+|[!;])
        | (?P<mark>\S)
        | (?P<eof>\Z))""",
        re.VERBOSE,
    )

    def __init__(self, source: Source, reading: Reading | None) -> None:
        super().__init__(source, reading)
        self.prefix: dict[str, tuple[int, str]] = {}
        self.infix: dict[str, tuple[int, str]] = {}
        self.postfix: dict[str, tuple[int, str]] = {}
        for line in _OPERATORS.strip().splitlines():
            priority, kind, *names = line.split()
            for name in names:
                self.declare(int(priority), kind, name)

    def declare(self, priority: int, kind: str, name: str) -> None:
        table = self.infix if len(kind) == 3 else self.prefix if kind[0] == "f" else self.postfix
        table.pop(name, None)
        if priority:
            table[name] = priority, kind

    def term(self, most: int = 1200) -> Any:
        left, priority = self._operand(most)
        while True:
            kind, name, at = self.token
            name = name[1:-1] if kind == "quoted" else name
            if kind != "stop" and name in self.infix:
                own, form = self.infix[name]
                if own > most or priority > own - (form[0] == "x"):
                    return left
                self.advance()
                right = self.term(own - (form[2] == "x"))
                left = Node(";" if name == "|" else name, (left, right), at)
            elif name in self.postfix and (own := self.postfix[name][0]) <= most:
                self.advance()
                left = Node(name, (left,), at)
            else:
                return left
            priority = own

    def _operand(self, most: int) -> tuple[Any, int]:
        kind, text, at = self.token
        if kind in ("stop", "eof", "unclosed") or (kind == "mark" and text not in "([{"):
            raise self.expected("a term")
        self.advance()
        if kind in ("integer", "float", "code"):
            return self._number(kind, text, at), 0
        if kind == "string":
            return String(self._unquoted(text, at)), 0
        if kind == "mark":
            return self._bracketed(text, at), 0
        if kind == "word" and (text[0] == "_" or text[0].isupper()):
            variable = self.fresh() if text == "_" else Variable(text)
            return Variable(variable.name, position=self.position(at)), 0
        name = self._unquoted(text, at) if kind == "quoted" else text
        is_adjacent = self.token.start == self.end
        if is_adjacent and self.take("("):
            args = self._arguments()
            self.expect(")", "`,` or `)`")
            return Node(name, args, at), 0
        if is_adjacent and text == "-" and self.token.kind in ("integer", "float"):
            return -self._number(*self.advance()), 0
        if kind != "quoted" and name in self.prefix and self._starts_operand():
            own, form = self.prefix[name]
            operand = self.term(min(own - (form[1] == "x"), most))
            return Node(name, (operand,), at), min(own, most)
        return Node(name, (), at), 0

    def _starts_operand(self) -> bool:
        kind, text, at = self.token
        if kind in ("stop", "eof") or text in _CLOSERS:
            return False
        is_call = self.source.text.startswith("(", at + len(text))
        return is_call or text in self.prefix or text not in self.infix

    def _arguments(self) -> tuple[Any, ...]:
        args = [self.term(999)]
        while self.take(","):
            args.append(self.term(999))
        return tuple(args)

    def _bracketed(self, opener: str, at: int) -> Any:
        if opener == "[":
            items = () if self.token.text == "]" else self._arguments()
            rest = self.term(999) if items and self.take("|") else ()
            self.expect("]", "`,`, `|` or `]`")
            for item in reversed(items):
                rest = Node(CONS, (item, rest), at)
            return rest
        if opener == "{" and self.take("}"):
            return Node("{}", (), at)
        inner = self.term()
        self.expect(")" if opener == "(" else "}")
        return inner if opener == "(" else Node("{}", (inner,), at)

    def _number(self, kind: str, text: str, at: int) -> int | float:
        if kind == "code":
            return ord(self._unquoted(f"'{text[2:]}'", at) or "\n")
        if kind == "float":
            return float(text[-3:] if text[-1].isalpha() else text)
        return self.integer(text, at, _BASES.get(text[:2], 10))

    def _unquoted(self, text: str, at: int) -> str:
        def character(match: re.Match[str]) -> str:
            if match[0][0] != "\\":
                return text[0]
            body = match[0][1:]
            if body in _ESCAPES:
                return _ESCAPES[body]
            try:
                digits = body.rstrip("\\")
                code = int(digits, 8) if digits.isdigit() else int(digits[1:], 16)
                chr(code).encode()
            except (ValueError, OverflowError):
                raise self.error(f"\\{body} is no escape", at + 1 + match.start()) from None
            return chr(code)

        return re.sub(f"{_ESCAPE}|{text[0] * 2}", character, text[1:-1])
