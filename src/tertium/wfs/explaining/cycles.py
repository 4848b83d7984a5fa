"""Finds the cycle through negation that leaves an atom undefined.

Every undefined atom depends, through undefined atoms alone, on the negation of one. So going from
one such negation to the nearest next must come back to where it has been.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Iterator
from typing import NamedTuple

from ...model.conditions import Atom
from ...model.terms import Truth, substitute
from .evidence import Bindings, Evidence, key_of
from .explainer import Candidate, Heads
from .opposition import Opposer, Opposition


class Doubt(NamedTuple):
    """An instance of a rule, if any, and an undefined atom that keeps it from deciding its head."""

    candidate: Candidate | None
    match: Bindings
    atom: Atom
    negated: bool
    opposer: Opposer | None = None


class Cycles:
    def __init__(
        self,
        evidence: Evidence,
        heads: Heads,
        opposition: Opposition | None,
        is_given: Callable[[Atom], bool],
    ) -> None:
        self._evidence = evidence
        self._heads = heads
        self._opposition = opposition
        self._is_given = is_given
        self._route: dict[object, Doubt] = {}
        self._closing: dict[object, list[tuple[Atom, bool]]] = {}

    def follow(self, atom: Atom) -> tuple[Doubt | None, list[tuple[Atom, bool]] | None]:
        """The next step from `atom`, and the cycle if that step closes it: its atoms, and whether
        each is negated."""
        key = key_of(atom)
        if key not in self._route:
            self._find_cycle(atom)
        return self._route.get(key), self._closing.get(key)

    def _doubts(self, atom: Atom) -> Iterator[Doubt]:
        evidence = self._evidence
        instances: list[tuple[Candidate | None, Bindings]] = []
        if self._is_given(atom):
            instances.append((None, {}))
        for candidate in self._heads.candidates(atom):
            literals = evidence.literals(candidate.body, candidate.bindings)
            for match in evidence.matches(candidate.body, candidate.bindings, possible=True):
                instances.append((candidate, match))
                for literal in literals:
                    for doubt in evidence.doubts(literal, match):
                        yield Doubt(candidate, match, *doubt)
        for opposer in self._opposition.opposers(atom) if self._opposition else ():
            for source, match in instances:
                label = source and substitute(source.rule.label, match)
                for doubted in self._contested(opposer, label):
                    yield Doubt(source, match, doubted, True, opposer)

    def _contested(self, opposer: Opposer, label: object, depth: int = 0) -> Iterator[Atom]:
        """The undefined atoms that leave open whether `opposer` defeats a rule with `label`."""
        assert self._opposition
        for literal in self._evidence.literals(opposer.condition, opposer.bindings):
            yield from (atom for atom, _ in self._evidence.doubts(literal, opposer.bindings))
        for pair in ((opposer.label, label), (label, opposer.label)):
            priority, truth = self._opposition.priority(*pair)
            if truth is Truth.UNDEFINED:
                yield priority
        for third in self._opposition.opposers(opposer.atom) if not depth else ():
            yield from self._contested(third, opposer.label, 1)

    def _find_cycle(self, start: Atom) -> None:
        trail: dict[object, tuple[Atom, Doubt]] = {}
        atom = start
        while key_of(atom) not in self._route and (path := self._to_negation(atom)):
            for source, doubt in path:
                if (key := key_of(source)) in self._route:
                    break
                self._route[key] = doubt
                trail[key] = (source, doubt)
                atom = doubt.atom
        if key_of(atom) in trail:
            keys = list(trail)
            loop = [trail[key][1] for key in keys[keys.index(key_of(atom)) :]]
            self._closing[keys[-1]] = [(atom, False), *((d.atom, d.negated) for d in loop)]

    def _to_negation(self, start: Atom) -> list[tuple[Atom, Doubt]]:
        came: dict[object, tuple[Atom, Doubt] | None] = {key_of(start): None}
        queue = deque([start])
        while queue:
            atom = queue.popleft()
            for doubt in self._doubts(atom):
                if doubt.negated:
                    path = [(atom, doubt)]
                    while link := came[key_of(path[-1][0])]:
                        path.append(link)
                    return path[::-1]
                if key_of(doubt.atom) not in came:
                    came[key_of(doubt.atom)] = (atom, doubt)
                    queue.append(doubt.atom)
        return []
