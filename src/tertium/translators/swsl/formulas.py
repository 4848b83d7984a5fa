"""Formulas. From the loosest to the tightest: implications, `or`, `and`, then the prefixes."""

from __future__ import annotations

from typing import Any

from ...model import logic
from ...model.conditions import And, Atom, Forall, Not, Or, Test, Unify
from ...model.formulas import NotReifiable, conjunction, disjunction, reified
from ...model.logic import Aggregation, Formula, IfThenElse, Implies
from ...model.nesting import require_repeatable
from ...model.record import replace
from ...model.terms import Call, Compound, Iri, Term, Variable, substitute, variables
from .terms import POSTFIXES, PRECEDENCE, SHORTHANDS, TermParser
from .tokens import KEYWORDS, SPECIAL_SYMBOLS

# Each comparison's primitive, and whether it takes the operands the other way round.
_COMPARISONS = {
    "<": ("less", False),
    "<=": ("less-equal", False),
    "=<": ("less-equal", False),
    ">": ("less", True),
    ">=": ("less-equal", True),
    "==": ("equal", False),
    "!=": ("neq", False),
}
_RELATIONS = frozenset({*_COMPARISONS, "=", "is", ":=:"})
_AFTER_A_TERM = _RELATIONS | POSTFIXES | PRECEDENCE.keys()
_NO_PREDICATES = {*KEYWORDS, *SHORTHANDS, *SPECIAL_SYMBOLS, "hypothetically"}


class FormulaParser(TermParser):
    """While `in_head`, lookups are set aside in `head_lookups`, since they belong to the body."""

    def scan(self, start: int) -> None:
        super().scan(start)
        self.in_head = self.in_reification = self.has_scopes = False
        self.head_lookups: list[Formula] = []

    def needed(self, lookups: list[Formula]) -> list[Formula]:
        if not self.in_head:
            return lookups
        self.head_lookups += lookups
        return []

    def formula(self) -> Any:
        left = self.connected(self.unary)
        arrow = self.tokens[self.at]
        if arrow not in ("==>", "<==", "<==>"):
            return left
        at = self.at
        self.at += 1
        right = self.formula()
        if arrow == "<==>":
            require_repeatable((left, right), self.position(at))
            return conjunction([Implies(left, right), Implies(right, left)])
        return Implies(left, right) if arrow == "==>" else Implies(right, left)

    def unary(self) -> Any:
        at = self.at
        token, after = self.tokens[at : at + 2]
        if after == "(" and (atom := self.plain_atom()):
            return atom
        if token == "naf":
            self.at += 1
            self.has_scopes = True
            return Not(self.unary())
        if token == "neg":
            self.at += 1
            return self.negated(self.unary(), at)
        if token in ("exist", "exists", "forall") and after.startswith("?"):
            return self.quantified()
        if token == "if":
            return self.conditional()
        if token == "(" and self.tokens[self.closing(at) + 1] not in _AFTER_A_TERM:
            self.at += 1
            formula = self.rule_or_formula()
            self.expect(")", "`and`, `or` or `)`")
            return formula
        if token in ("and", "or", ",", ")", ""):
            raise self.expected("a formula")
        return self.nesting(self.atomic)

    def plain_atom(self) -> Atom | None:
        """The commonest formula, without the way down through the grammar of terms."""
        at = self.at
        name = self.tokens[at]
        if name.isidentifier() and name not in _NO_PREDICATES and name not in self.functions:
            self.at += 1
            args = self.plain_arguments()
            if args and self.tokens[self.at] not in _AFTER_A_TERM:
                return Atom(name, args, position=self.position(at))
            self.at = at
        return None

    def rule_or_formula(self) -> Any:
        formula = self.formula()
        at = self.at
        if self.in_reification and self.take(":-"):
            return Atom(":-", (self.as_term(formula, at), self.as_term(self.formula(), at)))
        return formula

    def negated(self, formula: Any, at: int) -> Any:
        *lookups, atom = (formula.conditions or (None,)) if type(formula) is And else (formula,)
        # The steps of a path end in a variable that the reader made up.
        paths = all(type(c) is Atom and c.args and _is_made_up(c.args[-1]) for c in lookups)
        if type(atom) is not Atom or not paths:
            raise self.error("neg applies to one atom", at, "naf applies to any formula")
        return conjunction([*lookups, replace(atom, neg=not atom.neg)])

    def atomic(self) -> Any:
        start = self.at
        term = self.term()
        at = self.at
        if self.tokens[at] in _RELATIONS:
            self.at += 1
            return self.relation(at, term, self.term())
        if at == self.molecule_end and type(term) is not Call:
            return And()
        if type(term) is Call and not term.library:
            return Test(term)
        if at == self.path_end:
            hint = "a full stop that ends a statement needs a space after it"
            raise self.error("a path is a term, not a formula", start, hint)
        if type(term) is not Compound and type(term) is not Variable and not _is_symbol(term):
            if type(term) is bool:
                return And() if term else Or(())
            raise self.error("expected a formula, not a value", start)
        atom = logic.as_atom(term, self.position(start))
        if len(atom.slots) > len(dict(atom.slots)):
            raise self.error("an argument is named twice", start)
        return atom

    def relation(self, at: int, left: Term, right: Term) -> Any:
        token, position = self.tokens[at], self.position(at)
        if token == ":=:":
            return Atom(logic.EQUAL, (left, right), position=position)
        if token in ("=", "is"):
            return Unify(left, right, position)
        if token == "!=" and any(type(t) is Compound and variables(t) for t in (left, right)):
            self.has_scopes = True
            return Not(Unify(left, right, position))
        function, swapped = _COMPARISONS[token]
        return Test(Call(function, (right, left) if swapped else (left, right), "core", position))

    def quantified(self) -> Any:
        start = self.at
        if self.in_reification or (self.in_head and self.tokens[start] != "forall"):
            place = "a reified formula" if self.in_reification else "a head"
            hint = None if self.in_reification else "name the object with a Skolem constant: _#"
            raise self.error(f"{self.tokens[start]} cannot stand in {place}", start, hint)
        self.at += 1
        names = self.separated(self.variable)
        formula = self.unary()
        outside = {*self.tokens[:start], *self.tokens[self.at :]}
        apart = {v.name: self.fresh(start, v.name) if f"?{v.name}" in outside else v for v in names}
        formula = substitute(formula, apart)
        if self.tokens[start] != "forall" or (self.in_head and type(formula) is Implies):
            return formula
        self.has_scopes = True
        return self.universal(formula, {v.name for v in apart.values()}, start)

    def variable(self) -> Term:
        if not self.tokens[self.at].startswith("?"):
            raise self.expected("a variable")
        return self.primary()

    def universal(self, formula: Any, names: set[str], at: int) -> Any:
        """`forall names (formula)`, with what gives the variables their range in front."""
        if type(formula) is And:
            return conjunction([self.universal(c, names, at) for c in formula.conditions])
        unranged = names & variables(formula).keys()
        given: list[Any] = []
        then: list[Any] = []
        waiting = [formula]
        while waiting:
            part = waiting.pop()
            if type(part) is Or:
                waiting += reversed(part.conditions)
            elif not unranged or type(part) not in (Not, Implies, Forall):
                then.append(part)
            else:
                given.append(part.condition if type(part) is Not else part.given)
                waiting += () if type(part) is Not else (part.then,)
                unranged -= variables(given[-1]).keys()
        if unranged:
            name = min(unranged).partition("#")[0]
            hint = f"write forall ?{name} (range(?{name}) ==> ...)"
            raise self.error(f"nothing says which values ?{name} takes", at, hint)
        if not then:
            return Not(conjunction(given))
        return Forall(conjunction(given), disjunction(then))

    def conditional(self) -> Any:
        self.at += 1
        test = self.connected(self.unary)
        self.expect("then")
        then = self.connected(self.unary) if self.else_follows() else self.unary()
        return IfThenElse(test, then, self.unary() if self.take("else") else And())

    def else_follows(self) -> bool:
        at = self.at
        while self.tokens[at] not in ("if", "else", ")", "}", ""):
            at = self.closing(at) + 1
        return self.tokens[at] == "else"

    def aggregate(self, function: str) -> Term:
        at = self.at - 1
        if self.in_reification:
            raise self.error("an aggregate cannot stand in a reified formula", at)
        self.at += 1
        in_head, self.in_head = self.in_head, False
        outer, self.lookups = self.lookups, []
        item = self.variable() if self.tokens[self.at + 1] == "[" else self.term()
        groups = []
        if self.take("["):
            groups = self.separated(self.variable)
            self.expect("]", "`,` or `]`")
        self.expect("|")
        condition = conjunction([self.formula(), *self.lookups])
        self.expect("}", "`and`, `or` or `}`")
        self.in_head, self.lookups = in_head, outer
        result = self.fresh(at)
        outer.append(Aggregation(result, function, item, tuple(groups), condition, result.position))
        return result

    def reified(self) -> Term:
        at = self.at - 1
        outer = self.in_head, self.in_reification
        self.in_head, self.in_reification = False, True
        formula = self.rule_or_formula()
        self.expect("}", "`and`, `or` or `}`")
        self.in_head, self.in_reification = outer
        return self.as_term(formula, at)

    def as_term(self, formula: Any, at: int) -> Term:
        try:
            return reified(formula)
        except NotReifiable:
            raise self.error("if-then-else and type tests cannot be reified", at) from None


def _is_symbol(term: Term) -> bool:
    return type(term) in (str, Iri)


def _is_made_up(term: Term) -> bool:
    return type(term) is Variable and term.name.endswith("#")
