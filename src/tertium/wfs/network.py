"""Keeps the engine's clauses and components in step with the compiled rules."""

from __future__ import annotations

from collections.abc import Container, Iterable, Iterator, Sequence

from ..engine import Component, Engine
from ..model.conditions import Atom, Not
from ..model.formulas import conjuncts
from ..model.program import Rule, Template
from .clauses import normalise
from .graph import DependencyGraph, Stratum
from .heads import conclusion
from .negation import Lowering
from .scopes import atoms
from .tables import Groups, Ledger


class Network:
    """If a method raises, `replace` brings the network back to a sound state."""

    def __init__(self) -> None:
        self.graph = DependencyGraph()
        #: The domain predicate for each predicate that lists what a domain lacks.
        self.domains: dict[str, str] = {}
        self.effect_rules = 0
        self._rules: Ledger[tuple[Rule, list[Rule]]] = Ledger()
        self._by_head: Groups[str, int, None] = Groups()
        self._installed: dict[int, tuple[Sequence[int], Sequence[str]]] = {}
        self._waiting: dict[int, None] = {}
        self._heirs: frozenset[str] = frozenset()

    def copy(self) -> Network:
        other = Network()
        other.graph, other.domains = self.graph.copy(), self.domains.copy()
        other.effect_rules, other._heirs = self.effect_rules, self._heirs
        other._rules, other._by_head = self._rules.copy(), self._by_head.copy()
        other._installed, other._waiting = self._installed.copy(), self._waiting.copy()
        return other

    def clauses(self) -> Iterator[Rule]:
        """The compiled program, with its effect rules."""
        return (clause for _, clauses in self._rules.entries.values() for clause in clauses)

    def update(self, engine: Engine, added: Iterable[Rule], removed: Iterable[Rule]) -> None:
        normalised = [(rule, normalise(rule)) for rule in added]
        for rule in removed:
            self._remove(engine, self._rules.find(_filed_under(rule), rule)[-1])
        for rule, clauses in normalised:
            self._add(rule, clauses)
        self._install_waiting(engine)

    def replace(self, engine: Engine, rules: Sequence[Rule]) -> None:
        """Makes `rules` the whole program, leaving alone those that are there already."""
        stale = dict(self._rules.entries)
        added = []
        for rule in rules:
            equals = self._rules.find(_filed_under(rule), rule) if stale else ()
            if stale.pop(next((n for n in equals if n in stale), 0), None) is None:
                added.append((rule, normalise(rule)))
        for number in stale:
            self._remove(engine, number)
        for rule, clauses in added:
            self._add(rule, clauses)
        self._install_waiting(engine)

    def _add(self, rule: Rule, clauses: list[Rule]) -> None:
        number = self._rules.add(_filed_under(rule), rule, (rule, clauses))
        self._waiting[number] = None
        for clause in clauses:
            if head := conclusion(clause):
                self._by_head.edit(head.predicate)[number] = None
                self.graph.link(head.predicate, *_dependencies(clause))
            else:
                self.effect_rules += 1

    def _remove(self, engine: Engine, number: int) -> None:
        self._uninstall(engine, number)
        self._waiting.pop(number, None)
        rule, clauses = self._rules.entries[number]
        self._rules.pop(_filed_under(rule), rule, number)
        for clause in clauses:
            if head := conclusion(clause):
                self._by_head.discard(head.predicate, number)
                self.graph.unlink(head.predicate, *_dependencies(clause))
            else:
                self.effect_rules -= 1

    def _uninstall(self, engine: Engine, number: int) -> None:
        if (installed := self._installed.pop(number, None)) is None:
            return
        handles, missing = installed
        for handle in handles:
            engine.remove_clause(handle)
        for predicate in missing:
            # Equal clauses of two rules share a domain.
            shared = any(predicate in others for _, others in self._installed.values())
            if not shared and (domain := self.domains.pop(predicate, None)):
                empty(engine, domain)
        rule = self._rules.entries[number][0]
        if conclusion(rule) is None:
            engine.undefine(Rule, rule.name)

    def _install_waiting(self, engine: Engine) -> None:
        graph = self.graph
        templates = engine.definitions(Template)
        for name, template in templates.items():
            if template.parent and name not in self._heirs:
                # A pattern matches the facts of its template's heirs, so they are solved as one.
                self._heirs |= {name}
                graph.link(name, [template.parent], ())
                graph.link(template.parent, [name], ())
        moved: dict[int, Stratum] = {}
        for predicate, former in graph.settle().items():
            now = graph.strata[predicate]
            if now != former:
                moved[now.id] = now
            heads = _disturbed(graph, predicate, former) if self._installed else ()
            for number in (number for head in heads for number in self._by_head.get(head)):
                self._uninstall(engine, number)
                self._waiting[number] = None
        for stratum in moved.values():
            engine.place(stratum.predicates, _component(stratum))
        for number in list(self._waiting):
            self._install(engine, number, templates)
            del self._waiting[number]

    def _install(self, engine: Engine, number: int, templates: Container[str]) -> None:
        self._uninstall(engine, number)
        handles: list[int] = []
        missing: list[str] = []
        for clause in self._rules.entries[number][1]:
            if (head := conclusion(clause)) is None:
                engine.define(clause)
                self._installed[number] = ((), ())
                continue
            self._installed[number] = (handles, missing)
            stratum = self.graph.strata[head.predicate]
            if not stratum.three_valued:
                handles.append(engine.add_clause(clause))
                continue
            lowering = Lowering(clause, self.graph.three_valued, templates)
            if lowering.predicates:
                engine.place(sorted(lowering.predicates), _component(stratum))
            self.domains.update(lowering.domains)
            missing += lowering.domains
            for lowered in lowering.clauses:
                handles.append(engine.add_clause(lowered))


def empty(engine: Engine, predicate: str) -> None:
    for address in engine.facts(predicate):
        engine.retract(address)


def _disturbed(graph: DependencyGraph, predicate: str, former: Stratum) -> list[str]:
    """The heads whose clauses the engine must read again, now that `predicate` has moved."""
    now = graph.strata[predicate]
    if now.three_valued != former.three_valued:
        return [predicate, *graph.users(predicate)]
    if now.id == former.id:
        return []
    users = graph.users(predicate)
    return [predicate, *(u for u in users if graph.strata[u].id in (now.id, former.id))]


def _component(stratum: Stratum) -> Component:
    return Component(stratum.id, stratum.rank, stratum.three_valued)


def _filed_under(rule: Rule) -> str:
    head = conclusion(rule)
    return head.predicate if head else rule.name


def _dependencies(clause: Rule) -> tuple[list[str], list[str]]:
    """The predicates of a clause's body, and those of them that are negated."""
    body, negated = [], []
    for literal in conjuncts(clause.condition):
        if type(literal) is Atom:
            body.append(literal.predicate)
        elif type(literal) is Not and type(literal.condition) is Atom:
            negated.append(literal.condition.predicate)
        else:
            negated += [atom.predicate for atom, _ in atoms(literal)]
    return body + negated, negated
