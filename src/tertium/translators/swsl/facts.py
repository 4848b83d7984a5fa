"""A short cut for facts whose arguments are constants, which are most of any large file."""

from __future__ import annotations

import re

from ...model.conditions import Atom
from ...model.logic import VALUE
from ...model.program import Table, Words
from ...model.source import Position, Source
from ...model.terms import Value
from .tokens import KEYWORDS, NAME, NUMBER, QUOTED, SPECIAL_SYMBOLS, STRING, constant

_CELL = rf"(?:_?{STRING}|{NAME}|-?{NUMBER}|{QUOTED})"
_FACT = re.compile(rf"([A-Za-z]\w*)\(( *{_CELL} *(?:, *{_CELL} *)*)\)\.(?:\s+|\Z)")
_CELLS = re.compile(rf"_?{STRING}|{QUOTED}|[^, ]+")
_RESERVED = KEYWORDS | SPECIAL_SYMBOLS.keys() | {"hypothetically"}

# These are compiled on first use.
_ATOMIC = rf"(?!(?:{'|'.join(sorted(KEYWORDS))})\b){_CELL}"
_SLOTS = rf" *{NAME} *-> *{_CELL} *(?:, *{NAME} *-> *{_CELL} *)*"
_SLOT = rf"({NAME}) *-> *({_CELL})"
_NEGATED = rf"neg +{_FACT.pattern}"
_NAMED = rf"([A-Za-z]\w*)\(({_SLOTS})\)\.(?:\s+|\Z)"
_FRAME = rf"({_ATOMIC})(?:(::?)(?!-)({_ATOMIC}))?(?:\[({_SLOTS})\])?\.(?:\s+|\Z)"

_INTEGER = "[0-9]{1,18}"
_WORD = f"(?:[A-Za-z_][A-Za-z0-9_]*|-?{_INTEGER})"
# A run is worth its own regular expression once it is this long.
_LONG_RUN = 64
# Matching in pieces bounds the memory that `re` keeps for backtracking.
_PIECE = 256


def read_facts(source: Source, text: str, at: int, facts: list[Atom | Table]) -> int:
    """Appends the simple facts that start at `at` to `facts`, and gives the offset after them."""
    while True:
        at = _positional(source, text, at, facts)
        if _is_rule(text, at) or (end := _other(source, text, at, facts)) == at:
            return at
        at = end


def _is_rule(text: str, at: int) -> bool:
    """A guess that saves most rules, and programs without such facts, the patterns below."""
    line = text[at : at + 200].partition("\n")[0]
    return not line or "?" in line.partition(". ")[0]


def _other(source: Source, text: str, at: int, facts: list[Atom | Table]) -> int:
    """One negated fact, fact with named arguments, or frame."""
    position = Position(source, at)
    if (fact := re.compile(_NEGATED).match(text, at)) and fact[1] not in _RESERVED:
        facts.append(
            Atom(
                fact[1], tuple(map(constant, _CELLS.findall(fact[2]))), neg=True, position=position
            )
        )
    elif (fact := re.compile(_NAMED).match(text, at)) and fact[1] not in _RESERVED:
        slots = _slots(fact[2])
        if len(dict(slots)) < len(slots) or any(type(name) is not str for name, _ in slots):
            return at
        facts.append(Atom(fact[1], (), slots, position=position))
    elif (fact := re.compile(_FRAME).match(text, at)) and (fact[2] or fact[4]):
        owner = constant(fact[1])
        if fact[2]:
            facts.append(Atom(fact[2], (owner, constant(fact[3])), position=position))
        facts += [Atom(VALUE, (owner, *slot), position=position) for slot in _slots(fact[4] or "")]
    else:
        return at
    return fact.end()


def _slots(text: str) -> tuple[tuple[Value, Value], ...]:
    pairs = re.compile(_SLOT).findall(text)
    return tuple([(constant(name), constant(value)) for name, value in pairs])


def _positional(source: Source, text: str, at: int, facts: list[Atom | Table]) -> int:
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
    return at


def _run(predicate: str, arity: int, cell: str, comma: str, space: str) -> re.Pattern[str]:
    fact = rf"{predicate}\({comma.join([cell] * arity)}\)\.{space}"
    return re.compile(f"(?:{fact}){{1,{_PIECE}}}")
