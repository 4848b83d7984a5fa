"""How firmly a literal holds. Each level includes the one before it."""

from __future__ import annotations

from enum import Enum

from ...model.conditions import Atom
from ..names import NEGATED


class Level(Enum):
    DEFINITELY = "definitely"
    DEFEASIBLY = "defeasibly"
    #: Some chain of unbeaten rules leads to it. That is enough to attack if ambiguity propagates.
    SUPPORTED = "supported"


def signed(atom: Atom) -> str:
    return NEGATED + atom.predicate if atom.neg else atom.predicate


def opposite(name: str) -> str:
    """For a predicate's name with its sign."""
    return name[len(NEGATED) :] if name.startswith(NEGATED) else NEGATED + name


def complement(atom: Atom) -> Atom:
    return Atom(atom.predicate, atom.args, atom.slots, neg=not atom.neg, position=atom.position)
