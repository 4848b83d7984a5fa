"""Finds the rule instances that oppose a conclusion, from the author's mutexes and priorities."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

from ...model.conditions import And, Atom, Condition, Unify
from ...model.logic import OVERRIDES
from ...model.program import Mutex, Rule
from ...model.record import replace, rewrite
from ...model.terms import Term, Truth, Variable, substitute
from ..matching import is_ground, match_fact
from .evidence import Bindings, Evidence
from .explainer import Heads


class Opposer(NamedTuple):
    """A candidate for `atom`: an instance of `rule`, or a given fact if that is None.

    `condition` is the rule's body with the mutex's condition, and it is true or undefined.
    """

    atom: Atom
    rule: Rule | None
    label: Term
    condition: Condition
    bindings: Bindings
    truth: Truth


class Opposition:
    def __init__(
        self,
        evidence: Evidence,
        heads: Heads,
        mutexes: Iterable[Mutex],
        given: Callable[[Atom], list[Atom]],
    ) -> None:
        """`given` lists the given facts that match a pattern."""
        self._evidence = evidence
        self._heads = heads
        self._given = given
        self._sides: dict[tuple[str, bool], list[tuple[Atom, Atom, Condition]]] = {}
        for mutex in map(_renamed_apart, mutexes):
            for own, other in ((mutex.first, mutex.second), (mutex.second, mutex.first)):
                sides = self._sides.setdefault((own.predicate, own.neg), [])
                sides.append((own, other, mutex.given))

    def opposers(self, atom: Atom) -> list[Opposer]:
        classical = (atom, replace(atom, neg=not atom.neg), And())
        found: dict[object, Opposer] = {}
        for own, other, given in (classical, *self._sides.get((atom.predicate, atom.neg), ())):
            if (values := match_fact(own, atom)) is not None:
                for opposer in self._instances(
                    substitute(other, values), substitute(given, values)
                ):
                    key = (opposer.atom, id(opposer.rule), repr(opposer.label))
                    if key not in found or opposer.truth is Truth.TRUE:
                        found[key] = opposer
        return list(found.values())

    def _instances(self, pattern: Atom, given: Condition) -> Iterator[Opposer]:
        evidence = self._evidence
        for fact in self._given(pattern):
            values = match_fact(pattern, fact, []) or {}
            if (truth := evidence.truth(given, values)) is not Truth.FALSE:
                yield Opposer(fact, None, None, given, values, truth)
        for rule, head, body, bindings in self._heads.candidates(pattern):
            slots = dict(head.slots)
            pairs = [*zip(pattern.args, head.args, strict=False)]
            pairs += [(term, slots[name]) for name, term in pattern.slots if name in slots]
            condition = And((body, *(Unify(*pair) for pair in pairs), given))
            shown = And((body, given))
            for match in evidence.matches(condition, bindings, possible=True):
                atom = substitute(head, match)
                atom = atom if is_ground(atom) else substitute(pattern, match)
                label = substitute(rule.label, match)
                yield Opposer(atom, rule, label, shown, match, evidence.truth(shown, match))

    def priority(self, winner: Term, loser: Term) -> tuple[Atom, Truth]:
        atom = Atom(OVERRIDES, (winner, loser))
        unlabelled = winner is None or loser is None
        return atom, Truth.FALSE if unlabelled else self._evidence.atom_truth(atom)

    def refuter(self, opposers: Iterable[Opposer], label: Term) -> Opposer | None:
        """The first opposer that certainly overrides a rule with `label`."""
        for opposer in opposers:
            if opposer.truth is Truth.TRUE and self.priority(opposer.label, label)[1] is Truth.TRUE:
                return opposer
        return None

    def is_refuted(self, opposer: Opposer) -> bool:
        return self.refuter(self.opposers(opposer.atom), opposer.label) is not None


def _renamed_apart(mutex: Mutex) -> Mutex:
    renamed: Mutex = rewrite(
        mutex, lambda node: Variable(f"{node.name}#m") if type(node) is Variable else node
    )
    return renamed
