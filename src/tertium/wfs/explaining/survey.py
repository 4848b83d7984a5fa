"""Many explanations of one model, which share their steps."""

from __future__ import annotations

from collections.abc import Iterator

from ...model.conditions import Atom
from ...model.record import replace
from ...model.terms import Truth, substitute
from ..explanation import Explanation
from ..heads import conclusion
from ..layers import expand_goal
from ..matching import is_ground
from .evidence import key_of
from .explainer import Way
from .proofs import _Prover


class Survey(_Prover):
    """The model must be up to date and stay so, and no predicate may be evaluated on demand."""

    def proof(self, atom: Atom) -> Explanation:
        return self.explain(expand_goal(atom))

    def step(self, atom: Atom, way: Way) -> Explanation:
        known = self._steps.get(key_of(atom))
        # What was a side issue in an earlier proof may be the main line of this one.
        if known and not way.aside and known.text.endswith("(not followed further)"):
            self._filled.discard(id(known))
            known.text = known.text.removesuffix(" (not followed further)")
        return super().step(atom, way)

    def contested(self) -> Iterator[Atom]:
        """The atoms that some rule argues for, that have opposers, and that are not true."""
        opposition, evidence = self._opposition, self.evidence
        if opposition is None:
            return
        for (predicate, neg), groups in self._heads._heads.items():
            if (predicate, not neg) not in self._heads._heads and not (
                (predicate, neg) in opposition._sides
                or self._knowledge.engine.facts(self._opposite(predicate, neg))
            ):
                continue
            for _, rule, _ in (entry for group in groups.values() for entry in group):
                head = conclusion(rule)
                if head is None or not evidence.can_ask(rule.condition, {}):
                    continue
                for match in evidence.matches(rule.condition, {}, possible=True):
                    atom = substitute(head, match)
                    is_lost = is_ground(atom) and evidence.atom_truth(atom) is not Truth.TRUE
                    if is_lost and opposition.opposers(atom) and (written := self._written(atom)):
                        yield replace(written, position=None)

    @staticmethod
    def _opposite(predicate: str, neg: bool) -> str:
        return predicate if neg else f"neg {predicate}"
