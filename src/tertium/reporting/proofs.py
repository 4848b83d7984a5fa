"""The proofs of a report, as one table of steps that they share."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable
from typing import Any

from ..model.conditions import Atom
from ..model.source import Position
from ..production import ProductionSession
from ..session import Session
from ..well_founded import WellFoundedSession
from ..wfs import Reasoner
from ..wfs.explanation import Explanation, _Places
from ..wfs.wording import Wording

Show = Callable[[Atom], str]

# A rule's further lines are indented, or hold just its arrow or its closing bracket.
_STATEMENT = re.compile(r"[^\n]*(?:\n(?:[ \t]+\S|=>|\))[^\n]*){0,11}")
_WIDEST = 200


def explainer(session: Session, show: Show) -> tuple[Callable[[Atom], Explanation], Iterable[Atom]]:
    """What explains one conclusion after another, and the atoms that may have lost a conflict."""
    if isinstance(session, ProductionSession) and not session._has_policy():
        from ..wfs.explaining.explainer import Way
        from ..wfs.explaining.firings import _History

        history = _History(session._engine, show)

        def asserted(atom: Atom) -> Explanation:
            step = history.step(atom, Way())
            history.finish()
            return step

        return asserted, ()
    if not isinstance(session, WellFoundedSession):
        return session._explain, ()
    reasoner: Any = session._reasoner
    if type(reasoner) is not Reasoner:
        from ..wfs.defeasible import explaining, tags

        return explaining._Explainer(reasoner, show).explain, tags.refuted(reasoner)
    if any(each.on_demand for each in reasoner._knowledge.compiler.passes):
        return session._explain, ()
    from ..wfs.explaining.survey import Survey

    survey = Survey(reasoner._knowledge, show, session._reading.earlier)
    return survey.proof, survey.contested()


class Steps:
    """A row is a kind, a truth, a text, the bindings, an excerpt's number, and the children's.
    An excerpt is a file, a line number, and the text from there."""

    def __init__(self) -> None:
        self.steps: list[Explanation] = []
        self.excerpts: list[tuple[str, int, str]] = []
        self._numbers: dict[int, int] = {}
        self._excerpts: dict[tuple[str, int], int] = {}
        self._places = _Places()

    def add(self, root: Explanation) -> int:
        stack = [root]
        while stack:
            step = stack.pop()
            if id(step) not in self._numbers:
                self._numbers[id(step)] = len(self.steps)
                self.steps.append(step)
                stack += reversed(step.children)
        return self._numbers[id(root)]

    def rows(self) -> list[list[Any]]:
        term, rows = Wording().term, []
        # A later proof may have gone on where an earlier one stopped, and so this list grows.
        for step in self.steps:
            bindings = ", ".join(f"?{name} = {term(v)}" for name, v in step.bindings.items())
            excerpt = step.position and self.excerpt(step.position, step.kind != "fact")
            children = list(map(self.add, step.children))
            rows.append(
                [step.kind, step.truth.name.lower(), step.text, bindings, excerpt, children]
            )
        return rows

    def excerpt(self, position: Position, is_rule: bool = True) -> int | None:
        text, place = position.source.text, self._places.find(position)
        if not text:
            return None
        if place not in self._excerpts:
            start = text.rfind("\n", max(position.offset - _WIDEST, 0), position.offset) + 1
            start = start or (position.offset if position.offset > _WIDEST else 0)
            match = _STATEMENT.match(text, start, start + 12 * _WIDEST)
            lines = (match[0] if match else "").split("\n")[: None if is_rule else 1]
            shown = (line[:_WIDEST] + "…" * (len(line) > _WIDEST) for line in lines)
            self._excerpts[place] = len(self.excerpts)
            self.excerpts.append((*place, "\n".join(shown)))
        return self._excerpts[place]
