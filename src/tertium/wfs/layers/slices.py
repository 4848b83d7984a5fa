"""Aggregates that are stratified by the constants in their atoms, though not by predicates.

All values of frames share one predicate, so `?X[total->?S] :- ?S = sum{?V | ?X[item->?V]}` seems
to aggregate over itself. It gets a *slice* to read instead: a copy of just those rules that can
conclude `?X[item->?V]`, which read slices in turn.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from ...model.conditions import Aggregate, Atom
from ...model.errors import InputError
from ...model.program import Rule
from ...model.record import replace
from ...model.terms import Compound, Term, Variable, substitute
from ..graph import DependencyGraph
from ..names import AUXILIARY, digest
from ..passes import Change, Given, Item, Pass
from ..scopes import atoms
from .formulas import (
    atoms_in,
    body_of,
    heads_of,
    subformulas,
    transformed,
    with_atoms,
    with_body,
    with_head,
)
from .shapes import set_apart, shape_of, values_of
from .unifiers import apart, names_in, resolved, unifier

# Larger constants are left open, or a rule that wraps its argument would be sliced for ever.
_LARGEST_CONSTANT = 5


def link_rules(graph: DependencyGraph, items: Iterable[Item], linked: bool = True) -> None:
    for rule in items:
        if type(rule) is Rule and (heads := heads_of(rule)):
            used = list(atoms(rule.condition))
            body = {atom.predicate for atom, _ in used}
            negated = {atom.predicate for atom, negative in used if negative}
            (graph.link if linked else graph.unlink)(heads[0].predicate, body, negated)


class Slices(Pass):
    order = 70
    on_demand = True

    def __init__(self) -> None:
        self._graph = DependencyGraph()
        self._aggregated: dict[str, int] = {}
        self._slicer: _Slicer | None = None
        self._started = False

    def copy(self) -> Slices:
        other = Slices()
        vars(other).update(vars(self), _graph=self._graph.copy(), _aggregated={**self._aggregated})
        return other

    def update(self, change: Change) -> Change | None:
        link_rules(self._graph, change.removed, linked=False)
        link_rules(self._graph, change.added)
        self._graph.settle()
        for items, step in ((change.added, 1), (change.removed, -1)):
            for name in (atom.predicate for item in items for atom in _aggregated(item)):
                self._aggregated[name] = self._aggregated.get(name, 0) + step
        needed = any(n and self._graph.three_valued(p) for p, n in self._aggregated.items())
        started, self._started = self._started, True
        if not needed and self._slicer is None:
            return change
        if started:
            return None
        self._slicer = _Slicer(change.added, self._graph)
        output = self._slicer.output()
        _require_strata(output)
        return Change(output)

    def goal(self, condition: Any) -> Any:
        return self._slicer.body(condition) if self._slicer else condition


def _require_strata(items: list[Item]) -> None:
    graph = DependencyGraph()
    link_rules(graph, items)
    graph.settle()
    for item in items:
        for atom in _aggregated(item):
            if graph.three_valued(atom.predicate):
                raise InputError(
                    "cannot aggregate over this atom, which is not stratified",
                    atom.position or getattr(item, "position", None),
                    getattr(item, "name", None),
                    "it may depend on the aggregate itself, or on a cycle through negation",
                )


def _aggregated(item: Item) -> list[Atom]:
    aggregates = [part for part in subformulas(body_of(item)) if type(part) is Aggregate]
    return [atom for part in aggregates for atom in atoms_in(part.condition)]


class _Slicer:
    def __init__(self, items: Iterable[Item], graph: DependencyGraph) -> None:
        self._items = list(items)
        self._troubled = {name for name in graph.strata if graph.three_valued(name)}
        self._rules: dict[str, list[Rule]] = {}
        self._waiting: list[tuple[str, Atom]] = []
        self._named: set[str] = set()

    def output(self) -> list[Item]:
        items: list[Item] = []
        for item in self._items:
            is_mixed = type(item) is Given and item.atom.predicate in self._troubled
            items += set_apart(item) if is_mixed else (item,)  # type: ignore[arg-type]
        for rule in items:
            if type(rule) is Rule and (heads := heads_of(rule)):
                self._rules.setdefault(heads[0].predicate, []).append(rule)
        items = [with_body(item, self.body(body_of(item))) for item in items]
        while self._waiting:
            name, pattern = self._waiting.pop()
            items += self._slice(name, pattern)
        return items

    def body(self, condition: Any) -> Any:
        def change(part: Any) -> Any:
            if type(part) is not Aggregate:
                return part
            inner = with_atoms(part.condition, self._read)
            return part if inner is part.condition else replace(part, condition=inner)

        return transformed(condition, change)

    def _read(self, atom: Atom) -> Atom:
        if atom.predicate not in self._troubled:
            return atom
        shape = shape_of(atom)
        values = zip(apart(values_of(atom), ""), shape.variables("slice#"), strict=True)
        pattern = shape.atom([value if _is_key(value) else free for value, free in values])
        name = f"{AUXILIARY}slice {shape} {digest(pattern)}"
        if name not in self._named:
            self._named.add(name)
            self._waiting.append((name, pattern))
        return replace(atom, predicate=name)

    def _slice(self, name: str, pattern: Atom) -> Iterable[Rule]:
        for rule in self._rules.get(pattern.predicate, ()):
            (head,) = heads_of(rule)
            if not shape_of(head).fits(pattern):
                continue
            own = [dict(head.slots)[slot] for slot, _ in pattern.slots] or head.args
            bindings = unifier(zip(values_of(pattern), apart(own, ""), strict=True))
            if bindings is not None:
                fixed = {v: resolved(term, bindings) for v, term in bindings.items()}
                new = substitute(rule, {v: t for v, t in fixed.items() if not names_in(t)})
                new = replace(new, origin=rule.origin or rule)
                new = with_body(new, with_atoms(new.condition, self._read))
                yield with_head(new, replace(heads_of(new)[0], predicate=name))


def _is_key(term: Term) -> bool:
    parts = [term]
    for part in parts:
        if type(part) is Variable or len(parts) > _LARGEST_CONSTANT:
            return False
        if type(part) is Compound:
            parts += (part.functor, *part.args)
    return True
