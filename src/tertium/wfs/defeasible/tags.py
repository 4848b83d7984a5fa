"""What is known of each literal: `+D` and `-D` for definitely proved and refuted, `+d` and `-d`
for defeasibly so, and a question mark for neither."""

from __future__ import annotations

from collections.abc import Callable, Iterator

from ...model.conditions import Atom
from ...model.record import identity
from ...model.rows import atom_of
from ...model.terms import Truth
from ..layers.formulas import atoms_in
from ..matching import is_ground
from ..names import AUXILIARY
from ..storage import shape_of
from . import tables
from .levels import Level, signed
from .prover import Prover

Tags = tuple[str, str]

_SIGNS = {Truth.TRUE: "+", Truth.FALSE: "-", Truth.UNDEFINED: "?"}


def tags_of(prover: Prover, atom: Atom) -> Tags:
    """For an atom that leaves something open, the best of any instance."""
    return _spelt(*(prover.truth_at(atom, lv) for lv in (Level.DEFINITELY, Level.DEFEASIBLY)))


def tagger(prover: Prover) -> Callable[[Atom], Tags]:
    """For many literals that are complete. It asks no query."""
    prover.solve()
    lowering, engine = prover.lowering, prover.engine

    def truth(predicate: str | None, atom: Atom) -> Truth:
        address = engine.locate(Atom(predicate, atom.args, atom.slots)) if predicate else None
        return Truth.FALSE if address is None else engine.truth(address)

    def tags(atom: Atom) -> Tags:
        place = lowering.place(shape_of(atom))
        if place == tables.FACT:
            term = Atom("", (tables.term_of(atom),))
            definitely = truth(tables.HOLDS[Level.DEFINITELY], term)
            return _spelt(definitely, truth(tables.HOLDS[Level.DEFEASIBLY], term))
        return _spelt(truth(place, atom), truth(signed(atom), atom))

    return tags


def refuted(prover: Prover) -> Iterator[Atom]:
    """Of the endless literals that are refuted, those that a rule names or was applied for."""
    prover.solve()
    lowering, tags = prover.lowering, tagger(prover)
    found: dict[object, Atom] = {}
    for rule in lowering.theory.rules:
        for atom in (rule.head, *atoms_in(rule.condition)):
            # A pattern with slots may stand for part of a literal.
            if (atom is rule.head or not atom.slots) and is_ground(atom):
                found[key(atom)] = atom
    for shape, applies in lowering.clauses.contested():
        for truth in (Truth.TRUE, Truth.UNDEFINED):
            for _, _, *values in prover.engine.rows(applies, truth):
                fields = shape.fields
                slots = {} if isinstance(fields, int) else dict(zip(fields, values, strict=True))
                atom = atom_of(shape.predicate, slots or tuple(values))
                found[key(atom)] = atom
    for atom in found.values():
        is_complete = atom.args or atom.slots or atom.predicate in lowering.tabled
        is_refuted = tags(atom)[1] == "-d" if is_complete else not prover.query(atom)
        if is_refuted and not atom.predicate.startswith(AUXILIARY):
            yield atom


def key(atom: Atom) -> object:
    """What two spellings of one literal share."""
    if not atom.args and not atom.slots:
        return signed(atom)
    return signed(atom), identity(atom.args), frozenset(map(identity, atom.slots))


def _spelt(definitely: Truth, defeasibly: Truth) -> Tags:
    return f"{_SIGNS[definitely]}D", f"{_SIGNS[defeasibly]}d"
