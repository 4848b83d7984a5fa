"""Gives a negated formula a predicate of its own, for languages that negate only atoms."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from hashlib import blake2b
from itertools import count
from typing import Any

from ...model.conditions import Aggregate, And, Atom, Member, Not, Or, Test, Unify
from ...model.formulas import alternatives, conjunction, exposed
from ...model.program import Statement
from ...model.record import identity, replace, walk
from ...model.terms import Variable, variables
from .clauses import Clause, Clauses, Key, conjuncts, key_of
from .names import AUXILIARY


class Negations:
    """`can_negate(formula, bound)` says what the language negates as it stands.

    A `grounded` language has no disjunction, and each rule has to bind all of its variables.
    """

    def __init__(
        self, clauses: Clauses, can_negate: Callable[[Any, set[str]], bool], grounded: bool
    ) -> None:
        self._clauses, self._can_negate, self._grounded = clauses, can_negate, grounded
        self._original = dict(clauses.rules)
        self._numbers = count(1)
        # Programs that were written apart may be read together.
        content = ascii([identity((clause.head, clause.body)) for clause in clauses.all()])
        self._digest = blake2b(content.encode(), digest_size=4).hexdigest()
        self._estimates: dict[Key, str] = {}
        self._uncertain = self._with_negation() if grounded else set()

    def lower(self) -> None:
        clauses = self._clauses
        pending = clauses.all()
        clauses.rules, clauses.queries = {key: [] for key in clauses.rules}, []
        for clause in pending:
            with clauses.refusals(clause.origin):
                self._define(clause, set(variables(clause.head)))

    def _name(self, kind: str) -> str:
        return f"{AUXILIARY}{kind} {next(self._numbers)} {self._digest}"

    def _define(self, clause: Clause, bound: set[str], guard: tuple[Any, ...] = ()) -> None:
        head, body, origin = clause
        for parts in map(tuple, alternatives(And(body))) if self._grounded else (body,):
            needed = guard if guard and not _binds_all(parts, bound) else ()
            context = tuple(self._relaxed(needed, origin))
            lowered = self._body(parts, bound, context, origin)
            self._clauses.add(Clause(head, context + lowered, origin))

    def _body(
        self, parts: tuple[Any, ...], bound: set[str], context: tuple[Any, ...], origin: Statement
    ) -> tuple[Any, ...]:
        lowered: list[Any] = []
        for index, part in enumerate(parts):
            before = (*context, *parts[:index])
            if type(part) is Not:
                part = Not(self._negated(part.condition, bound, before, origin))
            elif type(part) is Or:
                bodies = (self._body(conjuncts(b), bound, before, origin) for b in part.conditions)
                part = Or(tuple([conjunction(list(body)) for body in bodies]))
            elif type(part) is Aggregate:
                inner = part.condition
                if self._grounded and any(type(each) is Or for each in conjuncts(inner)):
                    body = (inner,)
                else:
                    body = self._body(conjuncts(inner), bound, before, origin)
                part = replace(part, condition=conjunction(list(body)))
            lowered.append(part)
            bound = bound | exposed(part)
        return tuple(lowered)

    def _negated(
        self, formula: Any, bound: set[str], before: tuple[Any, ...], origin: Statement
    ) -> Any:
        if self._can_negate(formula, bound):
            return formula
        shared = tuple([v for name, v in variables(formula).items() if name in bound])
        head = Atom(self._name("some"), shared)
        clause = Clause(head, conjuncts(formula), origin)
        self._define(clause, set(variables(shared)), before if self._grounded else ())
        return head

    def _relaxed(self, parts: tuple[Any, ...], origin: Statement) -> Iterator[Any]:
        """What is true wherever `parts` may be. A guard that was undefined itself would leave a
        negation undefined that is false."""
        for part in parts:
            if type(part) is Atom and key_of(part) in self._uncertain:
                yield replace(part, predicate=self._estimate(key_of(part), origin))
            elif type(part) is Aggregate:
                yield from self._body((part,), exposed(And(parts)), (), origin)
            elif type(part) is not Not:
                yield part

    def _estimate(self, key: Key, origin: Statement) -> str:
        if key not in self._estimates:
            name = self._estimates[key] = self._name("possible")
            for head, body, source in self._original[key]:
                for parts in map(tuple, alternatives(And(body))):
                    relaxed = tuple(self._relaxed(parts, source))
                    self._clauses.add(Clause(head and Atom(name, head.args), relaxed, source))
            if key in self._clauses.facts:
                args = tuple([Variable(f"X{place + 1}") for place in range(key[1])])
                self._clauses.add(Clause(Atom(name, args), (Atom(key[0], args),), origin))
        return self._estimates[key]

    def _with_negation(self) -> set[Key]:
        """The predicates that depend on a negated atom."""
        users: dict[Key, list[Key]] = {}
        found = []
        for key, clauses in self._original.items():
            for node in walk(tuple([clause.body for clause in clauses])):
                if type(node) is Atom:
                    users.setdefault(key_of(node), []).append(key)
                elif type(node) is Not:
                    found.append(key)
        for key in found:
            found += users.pop(key, ())
        return set(found)


def _binds_all(parts: tuple[Any, ...], wanted: set[str]) -> bool:
    """Whether `parts` bind the `wanted` variables, each before anything needs it."""
    bound: set[str] = set()
    for part in parts:
        if type(part) is Atom:
            bound.update(variables(part))
        elif type(part) in (Test, Unify, Member):
            continue
        elif not bound.issuperset(wanted.intersection(variables(part))):
            return False
    return bound.issuperset(wanted)
