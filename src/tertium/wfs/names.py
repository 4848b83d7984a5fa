"""The names of predicates that passes make up. The space keeps them apart from an author's."""

from __future__ import annotations

from ..model.conditions import Atom
from ..model.record import identity, replace
from ..model.terms import Variable

AUXILIARY = "aux "
NEGATED = "neg "
ADDRESS = Variable("fact#")


def digest(node: object) -> str:
    """A short name for `node` that depends on its content alone, not on the order of updates."""
    from hashlib import blake2b

    return blake2b(ascii(identity(node)).encode(), digest_size=8).hexdigest()


def without_neg(atom: Atom) -> Atom:
    return replace(atom, predicate=NEGATED + atom.predicate, neg=False) if atom.neg else atom


def with_neg(atom: Atom) -> Atom:
    """`atom` with classical negation taken out of its predicate's name again."""
    if not atom.predicate.startswith(NEGATED):
        return atom
    return Atom(atom.predicate[len(NEGATED) :], atom.args, atom.slots, neg=True)
