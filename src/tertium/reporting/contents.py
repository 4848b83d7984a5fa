"""What a report shows, as plain data for its script."""

from __future__ import annotations

import os
import time
from collections.abc import Container, Iterator
from itertools import chain, islice, zip_longest
from typing import Any

from ..model.actions import Assert
from ..model.conditions import Atom
from ..model.errors import Error
from ..model.program import Mutex, Program, Rule, Statement, Theory
from ..model.rows import atom_of
from ..model.terms import Truth
from ..session import Session
from ..well_founded import WellFoundedSession
from ..wfs import Reasoner
from ..wfs.dependencies import Dependencies
from ..wfs.wording import Wording
from .proofs import Show, Steps, explainer
from .timeline import Entry

# Proofs take far more room and time than conclusions do.
MOST_CONCLUSIONS, MOST_PROOFS, MOST_STEPS, MOST_SECONDS = 500_000, 2_000, 30_000, 10
MOST_NODES = 300
_CONFLICTS = ("overridden", "conflict")
_PROOFS = ("fact", "derived", "undefined", "asserted")

#: A predicate, "true", "undefined" or "given", and the atoms by their text.
_Group = tuple[str, str, dict[str, Atom]]


def contents(session: Session, goal: object) -> dict[str, Any]:
    show, steps, counts = shower(session), Steps(), session.counts()
    # Explaining may derive more, which is no part of the run.
    firings, measured = session.firings, session.profile()
    timeline = session._engine.state.get("timeline")
    entries: list[Entry] = timeline.entries.copy() if timeline else []
    hidden = session._reading.earlier.auxiliary
    asked = None if goal is None else steps.add(session.explain(goal))
    groups = _groups(session, show)
    proofs, conflicts = _explained(session, show, groups, steps)
    rows = steps.rows()
    listed = {text for _, _, atoms in groups for text in atoms}
    for number, step in enumerate(steps.steps):
        is_whole = step.kind in _PROOFS and (step.children or step.kind == "fact")
        if is_whole and step.atom and (text := show(step.atom)) in listed:
            proofs.setdefault(text, number)
    statements = _statements(session)
    positions = {s.name: s.position for s in reversed(statements) if type(s) is Rule}
    profile = [
        [*row, (position := positions.get(row.rule)) and steps.excerpt(position)]
        for row in measured
        if row.rule in positions or row.firings
    ]
    return {
        "title": title_of(session),
        "semantics": session._reading.earlier.semantics,
        "counts": [sum(pair[0] for pair in counts.values()), sum(p[1] for p in counts.values())],
        "shortened": sum(map(sum, counts.values())) > MOST_CONCLUSIONS,
        "firings": firings,
        "goal": asked,
        "groups": [[name, standing, sorted(atoms)] for name, standing, atoms in groups],
        "proofs": list(proofs.items()),
        "conflicts": conflicts,
        "choices": [_choice(n, entry) for n, entry in enumerate(entries, 1) if entry.rivals],
        "steps": rows,
        "excerpts": steps.excerpts,
        "graph": _graph(statements),
        "timeline": timeline and [_event(entry, show, hidden) for entry in entries],
        "cut": bool(timeline and timeline.is_full),
        "profile": profile,
    }


def shower(session: Session) -> Show:
    own, plain = session._own_format().function("show"), Wording().atom

    def show(atom: Atom) -> str:
        try:
            return str(own(atom)) or plain(atom)
        except Error:  # Not every language can spell every atom.
            return plain(atom)

    return show


def title_of(session: Session) -> str:
    places = (statement.position for statement in session._reading.earlier.statements)
    names = list(dict.fromkeys(os.path.basename(place.source.name) for place in places if place))
    return ", ".join(names[:4]) + ", …" * (len(names) > 4) or "Rules"


def _groups(session: Session, show: Show) -> list[_Group]:
    """The undefined ones, the derived ones and the given ones. All get a share of the room."""
    groups: list[_Group] = []
    counts = session.counts()
    total = sum(map(sum, counts.values()))
    share = None if total <= MOST_CONCLUSIONS else max(MOST_CONCLUSIONS // len(counts), 1)
    kinds = [("undefined", Truth.UNDEFINED, False), ("true", Truth.TRUE, True)]
    for predicate in sorted(name for name, pair in counts.items() if any(pair)):
        seen: set[str] = set()
        for standing, truth, derived in [*kinds, ("given", Truth.TRUE, False)]:
            rows = session._rows(predicate, truth, derived)
            if standing == "given" and len(rows) + counts[predicate][1] == len(seen):
                continue
            atoms = (atom_of(predicate, row) for row in rows[:share])
            if found := {text: atom for atom in atoms if (text := show(atom)) not in seen}:
                groups.append((predicate, standing, found))
                seen.update(found)
    return sorted(groups, key=lambda group: ("undefined", "true", "given").index(group[1]))


def _explained(
    session: Session, show: Show, groups: list[_Group], steps: Steps
) -> tuple[dict[str, int], list[int]]:
    """The step of each conclusion that there is room for, and those of the conflicts."""
    explain, contested = explainer(session, show)
    began, before = time.monotonic(), len(steps.steps)

    def has_room(share: float) -> bool:
        is_in_time = time.monotonic() - began < share * MOST_SECONDS
        return is_in_time and len(steps.steps) - before < share * MOST_STEPS

    conflicts: dict[int, None] = {}
    for atom in islice(contested, MOST_PROOFS):
        if not has_room(0.4):
            break
        step = explain(atom)
        if step.truth is Truth.UNDEFINED or any(c.kind in _CONFLICTS for c in step.children):
            conflicts[steps.add(step)] = None
    proofs: dict[str, int] = {}
    for text, atom in islice(_by_interest(groups), MOST_PROOFS):
        if not has_room(1):
            break
        proofs[text] = steps.add(explain(atom))
    return proofs, list(conflicts)


def _by_interest(groups: list[_Group]) -> Iterator[tuple[str, Atom]]:
    """The predicates take turns, and given facts come last."""
    for is_given in (False, True):
        several = [atoms.items() for _, kind, atoms in groups if (kind == "given") == is_given]
        yield from filter(None, chain.from_iterable(zip_longest(*several)))


def _statements(session: Session) -> list[Statement]:
    """The program, with its rules as they are now."""
    written = session._reading.earlier.statements
    rules: list[Any]
    if not isinstance(session, WellFoundedSession):
        current = session._engine.definitions(Rule)
        if any(type(s) is Rule and s.strategy for s in written) or not current:
            return list(written)
        rules = list(current.values())
    elif type(reasoner := session._reasoner) is Reasoner:
        rules = [s for s in reasoner._knowledge.compiler.statements() if type(s) in (Rule, Mutex)]
    else:
        theory = reasoner.lowering.theory  # type: ignore[attr-defined]
        rules = [
            Rule(each.name, each.condition, (Assert(each.head),), position=each.position)
            for each in theory.rules
        ]
    return [*(s for s in written if type(s) not in (Rule, Mutex, Theory)), *rules]


def _graph(statements: list[Statement]) -> dict[str, Any]:
    from ..drawing import as_svg

    graph = Dependencies(Program(tuple(statements)), as_written=True)
    drawing = as_svg(graph) if 0 < len(graph.nodes) <= MOST_NODES else None
    return {"nodes": len(graph.nodes), "cycles": graph.negative_cycles, "svg": drawing}


def _event(entry: Entry, show: Show, hidden: Container[str]) -> list[Any]:
    details = [
        [role, show(_unmirrored(atom)) if atom else ""]
        for role, atom in entry.details
        if not atom or atom.predicate not in hidden
    ]
    return [round(entry.seconds, 6), entry.title, details]


def _unmirrored(atom: Atom) -> Atom:
    """The fact that stands for an instance, as a pattern would spell it."""
    if not atom.predicate.endswith(" "):
        return atom
    slots = tuple([slot for slot in atom.slots if not slot[0].endswith(" ")])
    return Atom(atom.predicate.strip(), slots=slots)


def _choice(number: int, entry: Entry) -> list[Any]:
    assert entry.rivals is not None
    salience, rival, waiting, strategy = entry.rivals
    reason = f"the {strategy} strategy"
    if salience != rival.salience:
        reason = f"salience {salience} over {rival.salience}"
    return [number, entry.title, rival.rule, waiting, reason]
