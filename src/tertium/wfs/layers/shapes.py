"""The forms that a predicate's atoms take, and the keeping of given facts apart from rules."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from ...model.conditions import Atom
from ...model.program import Rule
from ...model.record import replace
from ...model.terms import Term, Variable
from ..names import AUXILIARY, NEGATED
from ..passes import Given
from .formulas import axiom

STORE = f"{AUXILIARY}given "


class Shape(NamedTuple):
    predicate: str
    size: int
    slots: tuple[str, ...] = ()
    neg: bool = False

    def __str__(self) -> str:
        form = f"({','.join(self.slots)})" if self.slots else f"/{self.size}"
        return f"{NEGATED * self.neg}{self.predicate}{form}"

    def variables(self, stem: str = "X") -> tuple[Variable, ...]:
        return tuple([Variable(f"{stem}{place + 1}") for place in range(self.size)])

    def atom(self, values: Sequence[Term] | None = None) -> Atom:
        """With distinct variables, unless there are `values`."""
        values = self.variables() if values is None else values
        if self.slots:
            named = tuple(zip(self.slots, values, strict=True))
            return Atom(self.predicate, (), named, neg=self.neg)
        return Atom(self.predicate, tuple(values), neg=self.neg)

    def fits(self, pattern: Atom) -> bool:
        """Whether `pattern`, which has this predicate, can match atoms of this shape."""
        if pattern.slots:
            return all(name in self.slots for name, _ in pattern.slots)
        return not self.slots and len(pattern.args) == self.size


def shape_of(atom: Atom) -> Shape:
    if atom.slots:
        return Shape(atom.predicate, len(atom.slots), tuple([s for s, _ in atom.slots]), atom.neg)
    return Shape(atom.predicate, len(atom.args), (), atom.neg)


def values_of(atom: Atom) -> tuple[Term, ...]:
    return atom.args or tuple([value for _, value in atom.slots])


def set_apart(given: Given) -> tuple[Given, Rule]:
    """The facts in a predicate of their own, and the rule that concludes them from there."""
    store = Atom(f"{STORE}{shape_of(given.atom)}", values_of(given.atom))
    return replace(given, atom=store), axiom("given", given.atom, store)
