"""Writes the conditions of a rule."""

from __future__ import annotations

from ....model.conditions import (
    Aggregate,
    And,
    Atom,
    Condition,
    Equals,
    Exists,
    Field,
    Forall,
    Logical,
    Not,
    Or,
    Satisfies,
    Test,
)
from ....model.record import Record, replace
from ....model.terms import Compound, Multifield, Term, Variable
from .layout import Node, Prefixed, flat
from .terms import TermWriter


class ConditionWriter(TermWriter):
    def conditions(self, condition: Condition) -> list[Node]:
        if type(condition) is Or and len(condition.conditions) == 1:
            condition = And(condition.conditions)
        if type(condition) is And:
            return [node for part in condition.conditions for node in self.conditions(part)]
        return [self._element(condition)]

    def _group(self, condition: Condition) -> list[Node]:
        return self.conditions(condition) or [self._element(Test(True))]

    def condition(self, condition: Condition) -> Node:
        group = self._group(condition)
        return group[0] if len(group) == 1 else ["and", *group]

    def _element(self, condition: Condition) -> Node:
        match condition:
            case Atom():
                return self.pattern(condition)
            case Or(branches) if branches:
                return ["or", *map(self.condition, branches)]
            case Or():
                return self._element(Test(False))
            case Not(inner):
                return ["not", self.condition(inner)]
            case Exists(inner):
                return ["exists", *self._group(inner)]
            case Logical(inner):
                return ["logical", *self._group(inner)]
            case Forall(given, then):
                return ["forall", self.condition(given), *self._group(then)]
            case Test(term):
                return ["test", self._predicate(term)]
            case Aggregate():
                return self.aggregate(condition)
        self.refuse(f"the condition {type(condition).__name__}", condition)

    def aggregate(self, aggregate: Aggregate) -> Node:
        self.refuse("accumulate" if hasattr(aggregate.reduce, "form") else "an aggregate")

    def _predicate(self, term: Term) -> Node:
        node = self.term(term)
        return ["neq", node, "FALSE"] if isinstance(node, str) else node

    def pattern(self, atom: Atom) -> Node:
        """CLIPS has no inheritance, so a pattern on a parent stands for one on each heir too."""
        heirs = [t.name for t in self.templates.values() if t.parent == atom.predicate]
        if not heirs:
            return self.own_pattern(atom)
        others = [self.pattern(replace(atom, predicate=heir)) for heir in heirs]
        return ["or", self.own_pattern(atom), *others]

    def own_pattern(self, atom: Atom) -> Node:
        items: list[Node] = [self.relation(atom), *self._sequence(atom.args)]
        for name, term in atom.slots:
            if not self.is_single(atom.predicate, name):
                if type(term) is tuple:
                    term = Multifield(term)
                elif type(term) in (Variable, Field):
                    term = replace(term, multi=True)
            items.append(flat([self.name(name), *self._sequence((term,))]))
        return Prefixed(f"{self.variable(atom.address)} <- " if atom.address else "", items)

    def _sequence(self, terms: tuple[Term, ...]) -> list[str]:
        return [
            field
            for term in terms
            for field in (
                self._sequence(term.items) if type(term) is Multifield else [self._field(term)]
            )
        ]

    def _field(self, term: Term) -> str:
        if type(term) is Variable:
            return self.variable(term, term.multi)
        if type(term) is not Field:
            return self._constraint(Equals(term), False)
        groups = [
            "&".join([self._constraint(constraint, term.multi) for constraint in group])
            for group in term.alternatives
        ]
        parts = [self.variable(term.variable, term.multi)] if term.variable else []
        return "&".join([*parts, *["|".join(groups)] * bool(groups)]) or "$" * term.multi + "?"

    def _constraint(self, constraint: Equals | Satisfies, multi: bool) -> str:
        term, sign = constraint.term, "~" * constraint.negated
        if type(constraint) is Satisfies:
            return f"{sign}:{flat(self._predicate(term))}"
        if type(term) is Variable:
            return sign + self.variable(term, multi)
        if type(term) is Compound or not isinstance(term, Record):
            return sign + self.value(term)
        node = self.term(term)
        return sign + (node if isinstance(node, str) else f"={flat(node)}")
