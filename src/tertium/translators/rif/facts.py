"""Runs of facts that hold only constants, read without tokens or records. Large files are these."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping
from itertools import islice

from ...model.errors import InputError
from ...model.logic import MEMBER, VALUE
from ...model.terms import Iri, Value
from .syntax import Rows
from .tokens import CONSTANT

# This is looser than CONSTANT, and much faster. Each spelling is checked when it first occurs.
_LETTER = "[A-Za-z0-9_:.+\xa1-\u1fff]"
_WORD = f"{_LETTER}+(?:-(?!>){_LETTER}*)*(?!{_LETTER})"
_C = rf'(?:{_WORD}|<[^<>"\s]*>|"[^"\\]*"(?:\^\^(?:{_WORD}|<[^<>"\s]*>)|@[\w-]+)?|-[\w.+]+)'
_END = r"(?![^\s\])])\s*"
_CONSTANTS = re.compile(_C)
_FACT = re.compile(
    rf"({_C})\s*(?:\[\s*({_C})\s*->\s*({_C}){_END}"
    rf"(?:\]|({_C})\s*->\s*({_C}){_END}((?:{_C}\s*->\s*{_C}{_END})*)\])"
    rf"|#\s*({_C}){_END}|\(\s*((?:{_C}{_END})*)\))\s*(?!\s|:-|[=#\[]|\((?!\*))"
)
_CHECKED = re.compile(CONSTANT)


class _UnusualError(Exception):
    """The parser proper has to look at this fact."""


class SimpleFacts(dict[str, Value]):
    """Maps each spelling to its value. `parse` takes one, and the offset of its fact."""

    def __init__(
        self,
        text: str,
        prefixes: Mapping[str, str],
        parse: Callable[[str, int], Value],
        predicate: Callable[[str, int], str],
    ) -> None:
        self._text, self._prefixes, self._parse, self._predicate = text, prefixes, parse, predicate
        self._predicates: dict[str, str] = {}
        self._fact: re.Match[str] | None = None

    def __missing__(self, token: str) -> Value:
        prefix, _, name = token.partition(":")
        if (namespace := self._prefixes.get(prefix)) is not None and name.isalnum():
            value = self[token] = Iri(namespace + name)
            return value
        if self._fact is None or not _CHECKED.fullmatch(token):
            raise _UnusualError
        value = self[token] = self._parse(token, self._text.find(token, self._fact.start()))
        return value

    def read(self, offset: int, rows: Rows, once: bool = False) -> int:
        """Adds the facts that start at `offset`, and gives the offset after them."""
        add, value, fact = rows.append, self.__getitem__, None
        scanner = _FACT.scanner(self._text, offset)  # type: ignore[attr-defined]
        try:
            for fact in islice(iter(scanner.match, None), 1 if once else None):
                self._fact = fact
                first, slot, filler, second, other, more, kind, args = fact.groups()
                if slot:
                    subject = self[first]
                    add((VALUE, (subject, self[slot], self[filler])))
                    if second:
                        add((VALUE, (subject, self[second], self[other])))
                    if more:
                        rest = map(value, _CONSTANTS.findall(more))
                        for name in rest:
                            add((VALUE, (subject, name, next(rest))))
                elif kind:
                    add((MEMBER, (self[first], self[kind])))
                else:
                    predicate = self._predicates.get(first) or self._first_use(first, fact.start())
                    add((predicate, tuple(map(value, _CONSTANTS.findall(args)))))
        except (_UnusualError, InputError):
            return fact.start() if fact else offset
        return fact.end() if fact else offset

    def _first_use(self, token: str, offset: int) -> str:
        if not _CHECKED.fullmatch(token):
            raise _UnusualError
        return self._predicates.setdefault(token, self._predicate(token, offset))
