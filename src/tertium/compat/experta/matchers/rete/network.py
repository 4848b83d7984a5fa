"""experta's rules as a Tertium rule base.

A fact is stored with a slot for each path that some pattern of its class reads. Literals and
variables are matched on those slots; a `P` or a `TEST` calls back with the facts themselves.
"""

from __future__ import annotations

import inspect
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from .....engine import Limits
from .....model import program as model
from .....model.conditions import And, Atom, Condition, Exists, Field, Not, Or, Satisfies, Test
from .....model.reading import Reading
from .....model.sandbox import Sandbox
from .....model.terms import Call, String, Term, Variable
from .....rulebase import RuleBase
from ...activation import Activation
from ...conditionalelement import TEST
from ...fact import Fact, InitialFact
from ...fieldconstraint import L, P, W
from ...rule import Rule
from ...utils import freeze
from .alternatives import Part, Pattern, Quantifier, all_of
from .fields import MISSING, Held, Path, comparable, read

_HELD = "fact"


class _Place(NamedTuple):
    """Where a variable is bound: in which pattern, counted from 0, and by which path."""

    pattern: int
    path: Path


def _check(test: Callable[..., bool], *facts: Held) -> bool:
    return test(*facts)


class Network:
    def __init__(self, rules: Sequence[Rule]) -> None:
        self._serials = [rule._serial for rule in rules]
        self._relations: dict[type, tuple[str, dict[Path, str]]] = {}
        #: For each of the kernel's rules, whose names are their places here.
        self._alternatives: list[tuple[Rule, dict[str, _Place]]] = []
        statements: list[model.Rule] = []
        for rule in sorted(rules, key=lambda rule: rule._serial):
            unbound = rule._with_self(None)
            for parts in all_of(rule):
                scope = _Scope(self)
                condition = scope.conjunction(_with_initial_fact(parts))
                statements.append(model.Rule(str(len(statements)), condition, ()))
                self._alternatives.append((unbound, scope.places))
        program = model.Program(tuple(statements), semantics="production")
        reading = Reading(Sandbox((), (), ()), program)
        self.rules = RuleBase(reading, {"check": _check}, Limits(), None)

    def is_for(self, rules: Sequence[Rule]) -> bool:
        return self._serials == [rule._serial for rule in rules]

    def relation(self, cls: type) -> tuple[str, dict[Path, str]]:
        """A class's predicate, and the slot of each path. A subclass has its own."""
        return self._relations.setdefault(cls, (f"{cls.__name__} {len(self._relations)}", {}))

    def stored(self, fact: Fact) -> tuple[str, dict[str, Any]] | None:
        """None if no rule can match it."""
        if type(fact) not in self._relations:
            return None
        predicate, slots = self._relations[type(fact)]
        row = {_HELD: Held(fact)}
        for path, slot in slots.items():
            if (value := read(fact, path)) is not MISSING:
                row[slot] = comparable(value)
        return predicate, row

    def activation(self, name: str, facts: list[Fact]) -> Activation:
        rule, places = self._alternatives[int(name)]
        context = {name: read(facts[pattern], path) for name, (pattern, path) in places.items()}
        activation = Activation(rule, facts, context)
        activation._is_tracked = True
        return activation


def _with_initial_fact(parts: list[Part]) -> list[Part]:
    """A rule that does not begin with a pattern waits for a reset."""
    is_joined = any(isinstance(part, Quantifier) and part.is_joined for part in parts)
    if parts and isinstance(parts[0], Pattern) and not is_joined:
        return parts
    return [Pattern(InitialFact, None, []), *parts]


class _Scope:
    """The variables of one alternative, or of one alternative of a quantifier within it."""

    def __init__(self, network: Network, outer: _Scope | None = None) -> None:
        self._network = network
        self.places: dict[str, _Place] = dict(outer.places) if outer else {}
        #: For each pattern so far, its class and its slots' terms.
        self._patterns: list[tuple[type, dict[str, Term]]] = list(outer._patterns) if outer else []
        #: Fields that must differ from a variable that is not bound yet.
        self._different: list[tuple[_Place, str]] = []

    def conjunction(self, parts: list[Part]) -> Condition:
        # A later pattern may still add slots to an earlier one, so atoms are made last.
        lowered = [step for part in parts for step in self._part(part)]
        return And(tuple([self._atom(step) if type(step) is int else step for step in lowered]))

    def _part(self, part: Part) -> list[Any]:
        if isinstance(part, Pattern):
            return self._pattern(part)
        if isinstance(part, TEST):
            return [self._test(part[0])]
        inner = Or(tuple([_Scope(self._network, self).conjunction(a) for a in part.alternatives]))
        return [Exists(inner) if part.exists else Not(inner)]

    def _atom(self, index: int) -> Atom:
        cls, slots = self._patterns[index]
        # Constants come first, to be hashed and shared, and Python's tests last.
        ranked = sorted(slots.items(), key=lambda s: (s[0] == _HELD, type(s[1]) is Variable))
        return Atom(self._network.relation(cls)[0], (), tuple(ranked))

    def _slot(self, place: _Place) -> tuple[dict[str, Term], str]:
        cls, terms = self._patterns[place.pattern]
        slots = self._network.relation(cls)[1]
        return terms, slots.setdefault(place.path, str(len(slots)))

    def _term(self, place: _Place) -> Term:
        terms, slot = self._slot(place)
        return terms.setdefault(slot, Variable(f"{place.pattern} {slot}"))

    def _equate(self, place: _Place, term: Term) -> list[Condition]:
        terms, slot = self._slot(place)
        is_outer = type(term) is not Variable or not term.name.startswith(f"{place.pattern} ")
        if slot not in terms and is_outer:
            terms[slot] = term
            return []
        return [_comparison("eq", self._term(place), term)]

    def _pattern(self, pattern: Pattern) -> list[Any]:
        index = len(self._patterns)
        held = Variable(f"{index} {_HELD}")
        terms: dict[str, Term] = {}
        self._patterns.append((pattern.cls, terms))
        tests: list[Condition] = []
        checks = []
        named = [(pattern.name, _Place(index, ()))] if pattern.name else []
        for path, simple, negated in pattern.constraints:
            place, name = _Place(index, path), simple.__bind__
            if isinstance(simple, L):
                value = _constant(simple.value)
                is_not = [_comparison("neq", self._term(place), value)] if negated else []
                tests += is_not or self._equate(place, value)
            elif isinstance(simple, P):
                checks.append(
                    Satisfies(Call("check", (_Predicate(simple[0], path, negated), held)))
                )
            elif negated and name:
                self._different.append((place, name))
            elif negated:
                tests.append(Test(False))
            if name and not (negated and isinstance(simple, W)):
                named.append((name, place))
        for name, place in named:
            if self.places.setdefault(name, place) != place:
                tests += self._equate(place, self._term(self.places[name]))
        for constraint in pattern.constraints:
            self._term(_Place(index, constraint.path))
        for place, name in [each for each in self._different if each[1] in self.places]:
            self._different.remove((place, name))
            tests.append(_comparison("neq", self._term(place), self._term(self.places[name])))
        terms[_HELD] = Field(held, (tuple(checks),)) if checks else held
        return [index, *tests]

    def _test(self, function: Callable[..., Any]) -> Condition:
        parameters = inspect.signature(function).parameters.values()
        # A parameter that names no variable gets None, unless it has a default.
        places = {
            p.name: self.places.get(p.name)
            for p in parameters
            if p.kind not in (p.VAR_POSITIONAL, p.VAR_KEYWORD)
            if p.name in self.places or p.default is p.empty
        }
        bound = {name: place for name, place in places.items() if place}
        test = _Test(function, dict.fromkeys(places), [(n, p.path) for n, p in bound.items()])
        held = [Variable(f"{place.pattern} {_HELD}") for place in bound.values()]
        return Test(Call("check", (test, *held)))


class _Predicate:
    def __init__(self, function: Callable[[Any], Any], path: Path, negated: bool) -> None:
        self._function, self._path, self._negated = function, path, negated

    def __call__(self, held: Held) -> bool:
        return bool(self._function(read(held.fact, self._path))) is not self._negated


class _Test:
    def __init__(
        self, function: Callable[..., Any], blank: dict[str, Any], paths: list[tuple[str, Path]]
    ) -> None:
        self._function, self._blank, self._paths = function, blank, paths

    def __call__(self, *facts: Held) -> bool:
        arguments = self._blank.copy()
        for (name, path), held in zip(self._paths, facts, strict=True):
            arguments[name] = read(held.fact, path)
        return bool(self._function(**arguments))


def _comparison(primitive: str, left: Term, right: Term) -> Test:
    return Test(Call(primitive, (left, right), "core"))


def _constant(value: Any) -> Term:
    value = comparable(freeze(value))
    return String(value) if type(value) is str and value in ("TRUE", "FALSE", "nil") else value
