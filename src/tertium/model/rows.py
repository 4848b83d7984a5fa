"""Ground atoms as rows: a tuple of arguments or a dict of slots, under a predicate's name in
which "neg p" is the classical negation of p."""

from __future__ import annotations

from typing import TypeAlias

from .conditions import Atom
from .terms import Value

Row: TypeAlias = tuple[Value, ...] | dict[str, Value]


def atom_of(predicate: str, row: Row) -> Atom:
    name = predicate.removeprefix("neg ")
    if isinstance(row, tuple):
        return Atom(name, row, neg=name != predicate)
    return Atom(name, slots=tuple(row.items()), neg=name != predicate)


def row_of(atom: Atom) -> tuple[str, Row]:
    return f"neg {atom.predicate}" if atom.neg else atom.predicate, dict(atom.slots) or atom.args
