"""Atoms in CLIPS's syntax, for results, traces and explanations."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping

from ...model.conditions import Atom, Field
from ...model.terms import Call, Compound, Global, Multifield, Term, Value, Variable
from .printing import quoted, show
from .scope import local
from .tokens import word_value

_SYMBOL = re.compile(r'(?!\$?\?)[^\x00-\x20\x7f"()&|~;][^\x00-\x20\x7f<"()&|~;]*')


def atom_text(atom: Atom) -> str:
    slots = [f"({_fields((name, term))})" for name, term in atom.slots]
    text = f"({' '.join([_fields((local(atom.predicate), *atom.args)), *slots])})"
    return f"(neg {text})" if atom.neg else text


def show_rows(predicate: str, rows: Iterable[tuple[Value, ...] | Mapping[str, Value]]) -> list[str]:
    """As `atom_text`, for many facts. The predicate `neg p` is the classical negation of `p`."""
    plain = predicate.removeprefix("neg ")
    start, end = ("(neg (", "))") if plain != predicate else ("(", ")")
    start += _field(local(plain))
    spellings: dict[Value, str] = {}

    def cell(value: Value) -> str:
        # Only these kinds are cached, since 1, 1.0 and TRUE are equal as keys.
        if type(value) is not int and type(value) is not str:
            return f" {_field(value)}".rstrip(" ")
        return spellings.get(value) or spellings.setdefault(value, f" {_field(value)}")

    def cells(row: tuple[Value, ...] | Mapping[str, Value]) -> Iterable[str]:
        if isinstance(row, tuple):
            return map(cell, row)
        return [f" ({cell(name)[1:]}{cell(value)})" for name, value in row.items()]

    return [f"{start}{''.join(cells(row))}{end}" for row in rows]


def _fields(terms: tuple[Term, ...]) -> str:
    return " ".join(filter(None, map(_field, terms)))


def _field(term: Term) -> str:
    match term:
        case Variable(name, multi):
            return f"{'$' * multi}?{name}"
        case Global(name):
            return f"?*{local(name)}*"
        case Field(variable, _, multi):
            return _field(variable) if variable else "$?" if multi else "?"
        case Multifield(items) | (tuple() as items):
            return _fields(items)
        case Call(first, args) | Compound(first, args):
            return f"({_fields((first, *args))})"
    # A caller's text may be a symbol that would not read back as one.
    is_odd_symbol = type(term) is str and not (
        _SYMBOL.fullmatch(term) and type(word_value(term)) is str
    )
    return quoted(term) if is_odd_symbol else show(term, readable=True)
