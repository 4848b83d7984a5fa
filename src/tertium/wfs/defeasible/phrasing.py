"""Rules and conditions in the words of an explanation."""

from __future__ import annotations

from typing import Any

from ...model.conditions import And, Atom, Condition, Equals, Field, Test
from ...model.defeasible import INSTANCE, IS_NAMED, PROPERTY, REACHES, DefeasibleRule
from ...model.record import Record, rewrite
from ...model.terms import Call, Iri, Term, Value, substitute
from ..layers.formulas import subformulas
from ..wording import Wording

_NOUNS = {"strict": "the strict rule", "defeater": "the defeater"}
VERBS = {INSTANCE: "is of the class", PROPERTY: "has", REACHES: "leads to"}


class Phrasing(Wording):
    """Resources go by their local names, and a field's constraints follow its atom."""

    def atom(self, atom: Atom) -> str:
        if atom.predicate in VERBS:
            subject, *rest = map(self._node, atom.args)
            return " ".join([subject, VERBS[atom.predicate], *rest])
        terms = (*atom.args, *(term for _, term in atom.slots))
        fields = [term for term in terms if type(term) is Field and term.variable]
        names: dict[Record, Term] = {field: field.variable for field in fields}
        text = super().atom(rewrite(atom, lambda node: names.get(node, node)) if fields else atom)
        limits = [self._constraints(field) for field in fields if field.alternatives]
        return f"{text} with {' and '.join(limits)}" if limits else text

    def instance(self, condition: Condition, bindings: dict[str, Value]) -> str:
        tests: list[Any] = list(filter(is_name_test, subformulas(condition)))
        names = {test.term.args[0].name: Iri(test.term.args[1]) for test in tests}

        def without_tests(node: Record) -> Record:
            if type(node) is not And:
                return node
            return And(tuple([part for part in node.conditions if not is_name_test(part)]))

        return self.condition(bound(rewrite(condition, without_tests), bindings | names))

    def _node(self, term: Term) -> str:
        return term[max(map(term.rfind, "#/")) + 1 :] if type(term) is Iri else self.term(term)

    def _constraints(self, field: Field) -> str:
        def spelt(part: Any) -> str:
            if type(part) is Equals:
                return f"{self.term(field.variable)} {'!' * part.negated}= {self.term(part.term)}"
            return f"not {self.term(part.term, 1)}" if part.negated else self.term(part.term)

        return " or ".join(" and ".join(map(spelt, each)) for each in field.alternatives)


def is_name_test(condition: Condition) -> bool:
    call = condition.term if type(condition) is Test else None
    return type(call) is Call and call.function == IS_NAMED


def bound(condition: Any, bindings: dict[str, Value]) -> Any:
    """A field whose value is known becomes that value."""

    def settled(node: Record) -> object:
        if type(node) is Field and node.variable and node.variable.name in bindings:
            return node.variable
        return node

    return substitute(rewrite(condition, settled), bindings) if bindings else condition


def title(rule: DefeasibleRule) -> str:
    if rule.origin is not None and rule.origin.kind == "fact":
        return "a conflicting fact"
    name = rule.name or f"on line {rule.position.line if rule.position else '?'}"
    noun = _NOUNS.get(rule.kind, "the rule" if " " in name else "")
    text = f"{noun} {name}".lstrip()
    return text if rule.origin is None else f"{text} (for a conflicting literal)"
