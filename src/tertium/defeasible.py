"""Sessions on a defeasible theory. Their conclusions are what is defeasibly proved."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

from . import listing, translators
from .engine import Engine
from .model.conditions import Atom, Condition
from .model.defeasible import Export
from .model.errors import InputError
from .model.formulas import conjuncts
from .model.logic import VALUE
from .model.program import Program, Theory
from .model.terms import Truth
from .session import no_such_rule
from .texts import is_fact
from .well_founded import WellFoundedSession
from .wfs.defeasible import Prover, tags
from .wfs.names import AUXILIARY

_NO_GOAL: Sequence[Condition | None] = (None,)
_RDF = ("nt", "turtle", "rdfxml")


class DefeasibleSession(WellFoundedSession):
    __slots__ = ()

    _reasoner: Prover

    def _new_reasoner(self, goals: Sequence[Condition]) -> Prover:
        return Prover(self._reading.earlier, self._engine, self._reading.propagate)

    def tags(self, literal: object, *, format: str | None = None) -> tuple[str, str]:
        atom, *others = conjuncts(self._goal(literal, format)) or (None,)
        if others or type(atom) is not Atom:
            raise InputError(f"only a literal has tags, and {literal} is none")
        return tags.tags_of(self._reasoner, atom)

    def dumps(
        self, format: str | None = None, *, query: str | None = None, derived: bool = False
    ) -> str:
        format = format or self._result_format()
        listing.check_format(format)
        goals = self._goals if query is None else [self._goal(query, None)]
        if format in _RDF:
            return self._exported(format, goals)
        if format == listing.COUNTS or not translators.named(format).defeasible:
            return super().dumps(format, query=query, derived=derived)
        show = translators.named(format).function("show")
        pairs = {show(atom): pair for atom, pair in self._tagged(goals, derived)}
        lines = [f"{tag} {literal}\n" for literal, pair in pairs.items() for tag in pair]
        return "".join(sorted(lines))

    def _tagged(
        self, goals: Sequence[Condition], derived: bool
    ) -> Iterator[tuple[Atom, tuple[str, str]]]:
        prover = self._reasoner
        tagger = tags.tagger(prover)
        for goal in goals or _NO_GOAL:
            found = [atom for atom, _ in prover.conclusions(goal, derived)]
            yield from ((atom, tagger(atom)) for atom in found if atom.predicate != VALUE)
            if goal is None:
                yield from ((atom, ("-D", "-d")) for atom in tags.refuted(prover))
            elif type(goal) is Atom and is_fact(goal) and not prover.query(goal):
                yield goal, ("-D", "-d")

    def _exported(self, format: str, goals: Sequence[Condition]) -> str:
        from .translators.dr_device import export, show

        prover, exports = self._reasoner, self._exports()
        heads = (rule.head.predicate for rule in prover.lowering.theory.rules)
        names = [name for each in exports for name in each.classes] or list(heads)
        classes = {name: None for name in names if not name.startswith(AUXILIARY)}
        tagger = tags.tagger(prover)
        proved = {
            (atom.predicate, show(atom)): atom
            for goal in goals or _NO_GOAL
            for atom, truth in prover.conclusions(goal)
            if truth is Truth.TRUE and (goals or atom.predicate in classes)
        }
        atoms = [proved[key] for key in sorted(proved)]
        space = export.namespace(exports[0].address if exports else "")
        graph = export.triples(space, classes, [(a, tagger(a)[0] == "+D") for a in atoms])
        if format == "rdfxml":
            return export.as_xml(space, graph)
        return listing.lines([(VALUE, Truth.TRUE, list(graph))], format)

    def _exports(self) -> list[Export]:
        theories = (s for s in self._reasoner.lowering.statements if type(s) is Theory)
        return [part for theory in theories for part in theory.parts if type(part) is Export]

    def _result_format(self) -> str:
        return "rdfxml" if self._exports() and not self._goals else super()._result_format()

    def _rules_named(self, name: str) -> list[Any]:
        if parts := self._reasoner.parts_named(name):
            return parts
        raise no_such_rule(name, {rule.name for rule in self._reasoner.lowering.rules})

    def _compiled(self) -> Program:
        engine = Engine(translators.library, self._reading.sandbox, well_founded=True)
        return self._reasoner.compiled_on(engine)
