"""Finds out, after the fact, how a condition came to hold or to fail. Nothing is recorded while
rules run: explanations ask the engine about one rule instance at a time."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import NamedTuple, TypeAlias

from ...engine import Engine
from ...model.actions import Assert
from ...model.conditions import And, Atom, Condition, Exists, Field, Not, Or, Test
from ...model.errors import ActionError
from ...model.program import Rule
from ...model.record import Record, identity, replace, walk
from ...model.terms import (
    Call,
    Multifield,
    Term,
    Truth,
    Value,
    Variable,
    substitute,
    variables,
)
from ..clauses import without_calls
from ..matching import is_ground, match_fact
from ..names import ADDRESS
from ..ordering import UnsafeError, filtering, ordered
from ..scopes import certain, conjunction, exposed, parts_of

Bindings: TypeAlias = dict[str, Value]


class Premise(NamedTuple):
    """An atom that was matched, or any other literal with the values of its variables."""

    literal: Condition
    bindings: Bindings


class Failure(NamedTuple):
    """The first literal that leaves no match, and the matches of the `passed` ones before it."""

    literal: Condition
    matches: list[Bindings]
    passed: int


class _Plan:
    """A condition in order for certain known variables."""

    def __init__(self, condition: Condition, known: frozenset[str], connected: bool) -> None:
        self.source = condition
        try:
            # The rule's own order comes first, so that its guards stay ahead of what they guard.
            literals = ordered(
                condition, tuple(map(Variable, known & exposed(condition))), seen=known
            )
        except UnsafeError:
            literals = [condition]
        try:
            self.literals = ordered(And(tuple(literals)), known=known, connected=connected)
            self.is_safe = True
        except UnsafeError:
            # A rule that is evaluated on demand.
            self.literals, self.is_safe = [], False
        self.names = tuple(sorted(certain(And(tuple(self.literals))) - known))
        self.terms = tuple(map(Variable, self.names))
        self.asked: Condition | None = None
        self.prefixes: dict[int, Condition] = {}


class Evidence:
    """`translate` gives what to ask the engine for a condition; `restore` is its way back."""

    def __init__(
        self,
        engine: Engine,
        translate: Callable[[Condition], Condition] = lambda condition: condition,
        restore: Callable[[Atom], Atom | None] = lambda atom: atom,
    ) -> None:
        self.engine = engine
        #: Whether known values may change the order of a body's atoms.
        self.reorders = True
        self._translate = translate
        self._restore = restore
        self._plans: dict[tuple[int, frozenset[str]], _Plan] = {}
        self._marked: dict[int, tuple[Atom, Condition]] = {}

    def _plan(self, condition: Condition, bindings: Bindings) -> _Plan:
        key = (id(condition), frozenset(bindings))
        if key not in self._plans:
            self._plans[key] = _Plan(condition, key[1], self.reorders)
        return self._plans[key]

    def can_ask(self, condition: Condition, bindings: Bindings) -> bool:
        return self._plan(condition, bindings).is_safe

    def literals(self, condition: Condition, bindings: Bindings) -> list[Condition]:
        return self._plan(condition, bindings).literals

    def matches(self, condition: Condition, bindings: Bindings, possible: bool) -> list[Bindings]:
        """`bindings`, extended by each match that is true or, if `possible`, not false."""
        plan = self._plan(condition, bindings)
        if not plan.is_safe:
            return []
        if plan.asked is None:
            asked = self._translate(And(tuple(plan.literals)))
            asked = without_calls(asked, {*variables(asked), *bindings})
            parts = ordered(asked, plan.terms, bindings)
            plan.asked = And(tuple(filtering(parts, bindings, plan.terms)))
        try:
            rows = self.engine.query(plan.asked, plan.terms, possible, bindings)
        except ActionError:
            # The values of a goal may be of a kind that the rule itself never meets.
            return []
        return [{**bindings, **dict(zip(plan.names, row, strict=True))} for row in rows]

    def truth(self, condition: Condition, bindings: Bindings) -> Truth:
        if self.matches(condition, bindings, possible=False):
            return Truth.TRUE
        return Truth.UNDEFINED if self.matches(condition, bindings, possible=True) else Truth.FALSE

    def stored(self, atom: Atom) -> Atom | None:
        """The engine's form of a ground atom, if looking it up settles its truth."""
        if atom.slots or not atom.args or not is_ground(atom):
            return None
        asked = self._translate(atom)
        return asked if type(asked) is Atom and is_ground(asked) else None

    def atom_truth(self, atom: Atom) -> Truth:
        if (stored := self.stored(atom)) is None:
            return self.truth(atom, {})
        address = self.engine.locate(stored)
        return Truth.FALSE if address is None else self.engine.truth(address)

    def instances(self, pattern: Atom, bindings: Bindings, possible: bool) -> list[Atom]:
        """The whole facts that `pattern` matches, given the values of all its variables."""
        terms = pattern.args
        if terms and all(_is_single(term) for term in terms):
            args = tuple([bindings.get(t.name, t) if type(t) is Variable else t for t in terms])
            if is_ground(atom := Atom(pattern.predicate, args, neg=pattern.neg)):
                return [atom]
        if id(pattern) not in self._marked:
            self._marked[id(pattern)] = (pattern, replace(pattern, address=ADDRESS))
        marked = self._marked[id(pattern)][1]
        if ADDRESS.name not in variables(self._translate(marked)):
            return [
                substitute(pattern, match) for match in self.matches(pattern, bindings, possible)
            ]
        facts = (
            self.engine.fact(m[ADDRESS.name]) for m in self.matches(marked, bindings, possible)
        )
        return [self._restore(fact) or fact for fact in facts if fact]

    def supports(
        self, condition: Condition, bindings: Bindings, accept: Callable[[Atom], bool]
    ) -> Iterator[tuple[Bindings, list[Premise]]]:
        """Each true match that can do with accepted atoms, and the literals that make it true."""
        literals = self.literals(condition, bindings)
        for match in self.matches(condition, bindings, possible=False):
            premises: list[Premise] = []
            for literal in literals:
                if (found := self.support(literal, match, accept)) is None:
                    break
                premises += found
            else:
                yield match, premises

    def support(
        self, literal: Condition, match: Bindings, accept: Callable[[Atom], bool]
    ) -> list[Premise] | None:
        if type(literal) is Atom:
            atom = next(filter(accept, self.instances(literal, match, possible=False)), None)
            return None if atom is None else [Premise(atom, {})]
        if isinstance(literal, (Or, Exists)):
            ways = (w for part in alternatives(literal) for w in self.supports(part, match, accept))
            return next((premises for _, premises in ways), None)
        return [Premise(literal, match)]

    def failure(self, condition: Condition, bindings: Bindings) -> Failure | None:
        """None if the condition is true or undefined."""
        plan = self._plan(condition, bindings)
        reached = [bindings]
        for count, literal in enumerate(plan.literals):
            if count not in plan.prefixes:
                plan.prefixes[count] = conjunction(plan.literals[: count + 1])
            if not (further := self.matches(plan.prefixes[count], bindings, possible=True)):
                return Failure(literal, reached, count)
            reached = further
        return None

    def doubts(
        self, literal: Condition, match: Bindings, negated: bool = False
    ) -> Iterator[tuple[Atom, bool]]:
        """The undefined atoms that leave a literal undefined, and whether each is negated."""
        if type(literal) is Atom:
            for atom in self.instances(literal, match, possible=True):
                if self.atom_truth(atom) is Truth.UNDEFINED:
                    yield atom, negated
        elif (
            isinstance(literal, (Or, Exists, Field, Not))
            and self.truth(literal, match) is Truth.UNDEFINED
        ):
            for part in alternatives(literal):
                for inner in self.matches(part, match, possible=True):
                    for each in self.literals(part, match):
                        yield from self.doubts(each, inner, negated or type(literal) is Not)


def alternatives(literal: Or | Exists | Not) -> tuple[Condition, ...]:
    return literal.conditions if isinstance(literal, Or) else (literal.condition,)


def _is_single(term: Term) -> bool:
    return not term.multi if type(term) is Variable else not isinstance(term, Record)


def head_instance(
    rule: Rule, action: Assert, atom: Atom
) -> tuple[Bindings, list[Condition]] | None:
    """What must hold for `action` to conclude `atom`: values of variables, and tests."""
    head = action.atom
    computed: list[tuple[Term, Value]] = []
    bindings = match_fact(head, atom, computed)
    if action.splice and head.args and (len(head.args) != len(atom.args) or _splices(rule, head)):
        bindings = {}
        computed = [(Multifield(head.args), atom.args)] if is_ground(atom) else []
    if bindings is None:
        return None
    checks = (pair for pair in computed if not any(type(node) is Field for node in walk(pair[0])))
    return bindings, [Test(Call("eq", pair, "core")) for pair in checks]


def _splices(rule: Rule, head: Atom) -> bool:
    parts = parts_of((rule.condition, head))
    multi = {part.name for part in parts if type(part) is Variable and part.multi}
    multi |= {p.variable.name for p in parts if type(p) is Field and p.multi and p.variable}
    return any(type(term) is Variable and term.name in multi for term in head.args)


def key_of(atom: Atom) -> object:
    fields = tuple(sorted(atom.slots, key=lambda slot: slot[0])) if atom.slots else atom.args
    return atom.predicate, atom.neg, bool(atom.slots), *map(identity, fields)
