"""Builds explanations breadth first from a queue, so that their depth costs no stack."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from ...model.actions import Assert
from ...model.conditions import And, Atom, Condition, Exists, Not, Or, Test
from ...model.program import Rule
from ...model.record import Record, identity
from ...model.terms import Call, Multifield, Truth, substitute
from ..explanation import Explanation
from ..wording import Wording
from .evidence import Bindings, Evidence, Failure, Premise, alternatives, head_instance, key_of

# A proof is given whole. What branches off it could be the whole model, or have no end.
_SIDE_STEPS = 300
_WITNESSES = 3


class Way(NamedTuple):
    """How a step was reached: off the main line, from a false atom, and for the proof of an atom
    of which component and stamp."""

    aside: bool = False
    from_false: bool = False
    proving: tuple[int, int] | None = None


class Candidate(NamedTuple):
    """A rule whose head fits an atom if `body` holds for `bindings`."""

    rule: Rule
    head: Atom
    body: Condition
    bindings: Bindings


class Heads:
    """Finds the rules that may conclude an atom."""

    def __init__(self, heads: Iterable[tuple[Rule, Assert]]) -> None:
        self._heads: dict[tuple[str, bool], dict[object, list[tuple[int, Rule, Assert]]]] = {}
        for number, (rule, action) in enumerate(heads):
            atom = action.atom
            by_first = self._heads.setdefault((atom.predicate, atom.neg), {})
            by_first.setdefault(_first(atom), []).append((number, rule, action))

    def candidates(self, atom: Atom) -> Iterator[Candidate]:
        by_first = self._heads.get((atom.predicate, atom.neg), {})
        first = _first(atom)
        groups = (
            by_first.values() if first is None else (by_first.get(k, ()) for k in (None, first))
        )
        for _, rule, action in sorted(entry for group in groups for entry in group):
            if instance := head_instance(rule, action, atom):
                bindings, tests = instance
                body = And((rule.condition, *tests)) if tests else rule.condition
                yield Candidate(rule, action.atom, body, bindings)


def _is_head(literal: Condition) -> bool:
    """Whether this is the test that `head_instance` makes of a head's multifield."""
    match literal:
        case Test(Call("eq", (Multifield(), tuple()))):
            return True
    return False


def _first(atom: Atom) -> object:
    return identity(atom.args[0]) if atom.args and not isinstance(atom.args[0], Record) else None


class Explainer(ABC):
    """Explains conditions. A subclass knows how atoms come about."""

    def __init__(self, evidence: Evidence, wording: Wording) -> None:
        self.evidence = evidence
        self.wording = wording
        self._steps: dict[object, Explanation] = {}
        self._main: deque[tuple[Explanation, Atom, Way]] = deque()
        self._side: deque[tuple[Explanation, Atom, Way]] = deque()
        self._filled: set[int] = set()

    @abstractmethod
    def begin(self, atom: Atom) -> Explanation:
        """A step that says no more than whether `atom` holds."""

    @abstractmethod
    def fill(self, step: Explanation, atom: Atom, way: Way) -> None:
        """Adds the reasons."""

    def step(self, atom: Atom, way: Way) -> Explanation:
        """The one step for `atom`, which `finish` fills in."""
        key = key_of(atom)
        if (step := self._steps.get(key)) is None:
            step = self._steps[key] = self.begin(atom)
        if id(step) not in self._filled:
            aside = way.aside or (way.from_false and step.truth is Truth.FALSE)
            (self._side if aside else self._main).append(
                (step, atom, Way(aside, False, way.proving))
            )
        return step

    def finish(self) -> None:
        budget = _SIDE_STEPS
        while self._main or self._side:
            step, atom, way = (self._main or self._side).popleft()
            if id(step) in self._filled:
                continue
            self._filled.add(id(step))
            budget -= way.aside
            if way.aside and budget < 0:
                step.text += " (not followed further)"
            else:
                self.fill(step, atom, way)

    def text(self, literal: Condition, bindings: Bindings) -> str:
        return self.wording.condition(substitute(literal, bindings))

    def reasons(self, premises: Iterable[Premise], way: Way) -> list[Explanation]:
        return [self.holds(*premise, way) for premise in premises if not _is_head(premise.literal)]

    def holds(self, literal: Condition, bindings: Bindings, way: Way) -> Explanation:
        if type(literal) is Atom:
            return self.step(literal, way)
        if type(literal) is Not and type(literal.condition) is Atom:
            return self.step(substitute(literal.condition, bindings), way)
        step = Explanation("holds", f"{self.text(literal, bindings)} holds", Truth.TRUE)
        if type(literal) is Not:
            step.children = self.refutation(literal.condition, bindings, way)
        return step

    def refutation(self, condition: Condition, bindings: Bindings, way: Way) -> list[Explanation]:
        """Why a condition has no match."""
        failure = self.evidence.failure(condition, bindings)
        return self.obstacles(failure, way) if failure else []

    def obstacles(self, failure: Failure, way: Way) -> list[Explanation]:
        """Why the literal fails, for the first few matches that got as far."""
        found: dict[int, Explanation] = {}
        for index, match in enumerate(failure.matches[:_WITNESSES]):
            steps = self.fails(failure.literal, match, way._replace(aside=way.aside or index > 0))
            found.update({id(step): step for step in steps})
        steps = list(found.values())
        if (others := len(failure.matches) - _WITNESSES) > 0:
            text = f"and likewise for {others} more partial match{'es' * (others > 1)}"
            steps.append(Explanation("failed", text, Truth.FALSE))
        return steps

    def fails(self, literal: Condition, bindings: Bindings, way: Way) -> list[Explanation]:
        if type(literal) is Atom:
            return [self.step(substitute(literal, bindings), way)]
        if isinstance(literal, (Or, Exists)):
            return [
                s for part in alternatives(literal) for s in self.refutation(part, bindings, way)
            ]
        if type(literal) is Not:
            for _, premises in self.evidence.supports(literal.condition, bindings, lambda _: True):
                return self.reasons(premises, way._replace(from_false=False))
        return [Explanation("failed", f"{self.text(literal, bindings)} does not hold", Truth.FALSE)]

    def failed_rule(
        self, rule: Rule, bindings: Bindings, failure: Failure, way: Way
    ) -> Explanation:
        only = failure.matches[0] if len(failure.matches) == 1 else bindings
        text = f"rule {author(rule).name} fails at {self.text(failure.literal, only)}"
        step = Explanation("failed", text, Truth.FALSE)
        attribute(step, rule, only)
        step.children = self.obstacles(failure, way._replace(from_false=True))
        return step


def author(rule: Rule) -> Rule:
    while type(rule.origin) is Rule:
        rule = rule.origin
    return rule


def attribute(step: Explanation, rule: Rule, bindings: Bindings) -> None:
    written = author(rule)
    step.rule, step.position = written.name, written.position
    step.bindings = {name: value for name, value in bindings.items() if "#" not in name}
