"""A short cut for facts whose arguments are constants, which are most of any large file."""

from __future__ import annotations

import re

from ...model.conditions import Atom
from ...model.program import Table, Words
from ...model.source import Position, Source
from ...model.terms import Value
from .tokens import KEYWORDS, NAME, NUMBER, QUOTED, SPECIAL_SYMBOLS, STRING, constant

_CELL = rf"(?:{NAME}|-?{NUMBER}|_?{STRING}|{QUOTED})"
_FACT = re.compile(rf"([A-Za-z]\w*)\(( *{_CELL} *(?:, *{_CELL} *)*)\)\.(?:\s+|\Z)")
_CELLS = re.compile(rf"_?{STRING}|{QUOTED}|[^, ]+")
_RESERVED = KEYWORDS | SPECIAL_SYMBOLS.keys() | {"hypothetically"}

_INTEGER = "[0-9]{1,18}"
_WORD = f"(?:[A-Za-z_][A-Za-z0-9_]*|-?{_INTEGER})"
# A run is worth its own regular expression once it is this long.
_LONG_RUN = 64
# Matching in pieces bounds the memory that `re` keeps for backtracking.
_PIECE = 256


def read_facts(source: Source, text: str, at: int, facts: list[Atom | Table]) -> int:
    """Appends the simple facts that start at `at` to `facts`, and gives the offset after them."""
    while (fact := _FACT.match(text, at)) and fact[1] not in _RESERVED:
        predicate, position = fact[1], Position(source, at)
        rows: list[tuple[Value, ...]] = []
        words_end = at
        while fact and fact[1] == predicate:
            row = tuple(map(constant, _CELLS.findall(fact[2])))
            if rows and len(row) != len(rows[0]):
                break
            rows.append(row)
            at = fact.end()
            if len(rows) == _LONG_RUN:
                words_end = _words_end(text, position.offset, predicate, len(row))
                if words_end >= at:
                    break
            fact = _FACT.match(text, at)
        if words_end >= at:
            at, stride = words_end, len(rows[0]) + 1
            words = Words(text[position.offset : at], stride, tuple(range(1, stride)))
            facts.append(Table(predicate, (), words, position=position))
        elif len(rows) == 1:
            facts.append(Atom(predicate, rows[0], position=position))
        else:
            facts.append(Table(predicate, (), rows, position=position))
    return at


def _words_end(text: str, at: int, predicate: str, arity: int) -> int:
    """The end of the facts at `at` that `Words` can hold."""
    for cell, comma, space in ((_INTEGER, ",", r"\n"), (_WORD, ", ?", r"[ \t\n]+")):
        run = _run(predicate, arity, cell, comma, space)
        while piece := run.match(text, at):
            at = piece.end()
    return _SPACE.match(text, at).end()  # type: ignore[union-attr]


_SPACE = re.compile(r"[ \t\n]*")


def _run(predicate: str, arity: int, cell: str, comma: str, space: str) -> re.Pattern[str]:
    fact = rf"{predicate}\({comma.join([cell] * arity)}\)\.{space}"
    return re.compile(f"(?:{fact}){{1,{_PIECE}}}")
