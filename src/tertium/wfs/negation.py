"""Brings negations over three-valued predicates to the one form that the CL/CH loop knows.

`naf F` becomes `naf q(X)` with `q(X) :- F`, where X are the variables that F shares with its
clause. If F does not bind them, `q` needs a context that does. A context that can be undefined
would make `q` undefined too where F is true, so then a *domain* of given facts stands in for it:

    q(X)       :- domain(X) and F.
    missing(X) :- context and naf domain(X).
    q(X)       :- missing(X) and naf q(X).

While X is missing, `q(X)` is undefined, which leads to no wrong conclusion. The reasoner adds
whatever may be missing to the domain and solves again.
"""

from __future__ import annotations

from collections.abc import Callable, Container
from itertools import takewhile

from ..model.actions import Assert
from ..model.conditions import Aggregate, And, Atom, Condition, Not
from ..model.errors import InputError
from ..model.formulas import conjuncts
from ..model.program import Rule
from ..model.terms import Compound, Variable
from .clauses import auxiliary, clause, expand
from .ordering import UnsafeError, may_fail, ordered
from .scopes import atoms, certain, names_in, parts_of


class Lowering:
    """The `clauses` for one clause of a three-valued component. Their auxiliary `predicates`
    belong to that component, and `domains` gives the domain of each missing-predicate."""

    def __init__(
        self, rule: Rule, three_valued: Callable[[str], bool], templates: Container[str]
    ) -> None:
        self.clauses: list[Rule] = []
        self.predicates: set[str] = set()
        self.domains: dict[str, str] = {}
        self._rule = rule
        self._three_valued = three_valued
        self._templates = templates
        self._pending = [rule]
        while self._pending:
            self._lower(self._pending.pop())

    def _lower(self, rule: Rule) -> None:
        body: list[Condition] = []
        bound: set[str] = set()
        for literal in conjuncts(rule.condition):
            if type(literal) is Aggregate and (predicate := self._undecided(literal)):
                message = f"cannot aggregate over {predicate}, which recursion can leave undefined"
                hint = "an aggregate needs predicates that depend on no cycle through negation"
                raise InputError(message, rule.position, rule.name, f"{hint} or through itself")
            if (
                type(literal) is Not
                and self._undecided(literal)
                and not self._is_ground(literal.condition, bound)
            ):
                literal = Not(self._define(literal.condition, body, bound))
            body.append(literal)
            bound |= certain(literal)
        self.clauses.append(clause(rule, rule.actions[0], body))

    def _undecided(self, condition: Condition) -> str | None:
        names = (atom.predicate for atom, _ in atoms(condition))
        return next((n for n in names if n in self.predicates or self._three_valued(n)), None)

    def _is_ground(self, atom: Condition, bound: set[str]) -> bool:
        if type(atom) is not Atom or atom.slots or atom.address:
            return False
        return atom.predicate not in self._templates and all(
            type(node) is Compound
            or (type(node) is Variable and not node.multi and node.name in bound)
            for node in parts_of(atom.args)
        )

    def _define(self, formula: Condition, prefix: list[Condition], bound: set[str]) -> Atom:
        shared = bound.intersection(names_in(formula))
        key = (self._rule.actions[0].atom.predicate, tuple(prefix), formula)
        head = auxiliary("not", key, shared)
        body = self._self_contained(formula, prefix, head)
        if body is None:
            domain, missing = auxiliary("domain", key, shared), auxiliary("missing", key, shared)
            self.domains[missing.predicate] = domain.predicate
            self.predicates.add(missing.predicate)
            self.clauses.append(clause(self._rule, Assert(missing), (*prefix, Not(domain))))
            self.clauses.append(clause(self._rule, Assert(head), (missing, Not(head))))
            body = [domain, formula]
        self.predicates.add(head.predicate)
        for rule in expand(self._rule, Assert(head), body):
            self.predicates.add(rule.actions[0].atom.predicate)
            self._pending.append(rule)
        return head

    def _self_contained(
        self, formula: Condition, prefix: list[Condition], head: Atom
    ) -> list[Condition] | None:
        """A body for `head` that is the formula alone, or has a two-valued context."""
        context = list(takewhile(lambda literal: not self._undecided(literal), prefix))
        if not may_fail(formula):
            for start in ([], context):
                try:
                    return ordered(And((*start, formula)), head, seen=names_in(head))
                except UnsafeError:
                    continue
        return [*context, formula] if len(context) == len(prefix) else None
