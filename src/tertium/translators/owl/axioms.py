"""An ontology's axioms as rules, and its assertions as facts."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from functools import partial
from itertools import combinations, pairwise
from typing import Any

from ...model import logic
from ...model.actions import Assert
from ...model.conditions import And, Atom, Or, Unify
from ...model.errors import Diagnostic, InputError
from ...model.formulas import conjunction
from ...model.program import Facts, Program, Rule, Statement, Table
from ...model.source import Position
from ...model.terms import Iri, Term, Value, Variable, variables
from .. import xsd
from ..rdf.terms import TYPE, Triple, is_blank
from ..swrl import rules
from .classes import (
    CONTRADICTION,
    NOTHING,
    STRUCTURE,
    THING,
    Classes,
    Consequence,
    differ,
    name_of,
    value_of,
)
from .graph import OWL, SWRL, Graph, Outside, local

DIFFERENT = OWL + "differentFrom"

_X, _Y, _Z = map(Variable, "XYZ")
_DEFINITIONS = {OWL + kind for kind in ("intersectionOf", "unionOf", "oneOf", "complementOf")}
_DECLARATIONS = {
    *(xsd.RDFS + "Class", xsd.RDFS + "Datatype", xsd.RDF + "Property", xsd.RDF + "List"),
    *(OWL + name for name in ("Class", "Restriction", "DataRange", "NamedIndividual")),
    *(OWL + name + "Property" for name in ("Object", "Datatype", "Annotation", "Ontology")),
    *(OWL + "Deprecated" + name for name in ("Class", "Property")),
}
# Nodes whose triples are one axiom, or are about the ontology and not about the world.
_WHOLES = {
    OWL + name
    for name in (
        *("Ontology", "Axiom", "Annotation", "AllDifferent", "AllDisjointClasses"),
        *("AllDisjointProperties", "NegativePropertyAssertion"),
    )
}
_RELATIONS = {
    *(xsd.RDFS + name for name in ("subClassOf", "subPropertyOf", "domain", "range")),
    *(OWL + name for name in ("equivalentClass", "disjointWith", "disjointUnionOf", "hasKey")),
    *(OWL + name for name in ("equivalentProperty", "inverseOf", "propertyDisjointWith")),
    OWL + "propertyChainAxiom",
}
_TRAITS = {
    f"{OWL}{name}Property": name
    for name in (
        *("Symmetric", "Asymmetric", "Transitive", "Reflexive", "Irreflexive"),
        *("Functional", "InverseFunctional"),
    )
}


def as_rules(graph: Graph, language: str) -> Program:
    return _Ontology(graph).program(language)


class _Ontology(Classes):
    def __init__(self, graph: Graph) -> None:
        super().__init__(graph)
        self._rules: dict[Rule, None] = {}
        self._rows: dict[tuple[str, int], list[tuple[Value, ...]]] = {}
        self._warnings: dict[str, Diagnostic] = {}
        self._needs_things = False

    def program(self, language: str) -> Program:
        graph = self.graph
        for subject, predicate, _ in graph.triples:
            if type(predicate) is not Iri:
                message = f"a property is an IRI, and {graph.show(predicate)} is none"
                raise InputError(message, graph.position(subject))
        syntax = self._syntax()
        for triple in graph.triples:
            subject, predicate, target = triple
            if predicate == TYPE and target == SWRL + "Imp":
                name = rules.name(graph, subject)
                self._add(name, graph.position(subject), rules.consequences(self, subject))
            elif predicate == TYPE and target in _WHOLES:
                self._axiom(triple, partial(self._whole, subject, local(target)))
            elif subject not in syntax or predicate in _RELATIONS:
                self._triple(triple)
        position = Position(graph.source, 0)
        if (DIFFERENT, 2) in self._rows:
            apart = partial(Atom, DIFFERENT)
            found = [([apart((_Y, _X))], apart((_X, _Y))), ([apart((_X, _X))], CONTRADICTION)]
            self._add("differentFrom", position, found)
        if self._needs_things:
            self._things()
        tables = [
            Table(name, (), rows, position=position) for (name, _), rows in self._rows.items()
        ]
        statements: list[Statement] = [Facts(tuple(tables), position=position)] if tables else []
        is_constrained = any(rule.actions[0].atom == CONTRADICTION for rule in self._rules)
        return Program(
            (*statements, *self._rules),
            language,
            "well-founded",
            auxiliary=frozenset([logic.VIOLATED] * is_constrained),
            diagnostics=tuple(self._warnings.values()),
        )

    def _syntax(self) -> set[Value]:
        """The nodes that only spell axioms and rules."""
        found = set()
        for subject, predicate, target in self.graph.triples:
            if predicate == TYPE:
                if target in _WHOLES or (type(target) is Iri and target.startswith(SWRL)):
                    found.add(subject)
            elif predicate.startswith((OWL, SWRL)):
                cells = self.graph.cells(target)
                found.update(cells)
                if predicate == OWL + "withRestrictions":
                    found.update(v[0] for cell in cells for v in self.graph.about(cell).values())
                if is_blank(subject) and (predicate in STRUCTURE or predicate.startswith(SWRL)):
                    found.add(subject)
        return found

    def _fact(self, name: str, *values: Value) -> None:
        self._rows.setdefault((name, len(values)), []).append(tuple(map(value_of, values)))

    def _triple(self, triple: Triple) -> None:
        subject, predicate, target = triple
        if predicate == TYPE:
            if target in _TRAITS:
                self._axiom(triple, partial(self._trait, subject, _TRAITS[target]))
            elif type(target) is not Iri or target == NOTHING:
                self._axiom(triple, partial(self.consequences, target, value_of(subject)))
            elif target not in _DECLARATIONS:
                self._fact(name_of(target), subject)
        elif predicate in _RELATIONS:
            # An anonymous inverse is an expression, and no axiom.
            if not (is_blank(subject) and predicate == OWL + "inverseOf"):
                self._axiom(triple, partial(self._relation, subject, local(predicate), target))
        elif predicate in STRUCTURE:
            if predicate in _DEFINITIONS or local(predicate)[:2] != "on":
                self._axiom(triple, partial(self._definition, subject, local(predicate), target))
        else:
            name = logic.EQUAL if predicate == OWL + "sameAs" else name_of(predicate)
            self._fact(name, subject, target)

    def _axiom(self, triple: Triple, translate: Callable[[], Iterable[Consequence]]) -> None:
        def found() -> Iterator[Consequence]:
            try:
                yield from translate()
            except Outside as reason:
                yield reason
            except RecursionError:
                yield Outside("one of its expressions contains itself")

        self.begin()
        name = " ".join(map(self.graph.show, triple))
        self._add(name, self.graph.position(triple[0], triple[2]), found())

    def _add(self, name: str, position: Position, consequences: Iterable[Consequence]) -> None:
        found = list(consequences)
        reasons = dict.fromkeys(str(part) for part in found if isinstance(part, Outside))
        kept = [part for part in found if not isinstance(part, Outside)]
        if reasons:
            message = f"{'part of ' * bool(kept)}the axiom `{name}` is beyond rules, and left out"
            warning = Diagnostic("outside-dlp", message, position, None, "; ".join(reasons))
            self._warnings[message] = warning
        for conditions, head in kept:
            body = conjunction(conditions)
            if unbound := variables((body, head)).keys() - _bound(body):
                # Only those that matter: a branch's own variables need no range.
                loose = sorted(unbound & {"X", *variables(head)})
                self._needs_things |= bool(loose)
                body = conjunction([*[Atom(THING, (Variable(v),)) for v in loose], body])
            if body == And() and head != CONTRADICTION:
                self._fact(head.predicate, *head.args)
            else:
                self._rules[Rule(name, body, (Assert(head),), position=position)] = None

    def _things(self) -> None:
        """owl:Thing is spelt out only if a rule ranges over everything."""
        graph = self.graph
        nodes = [s for s, p, o in graph.triples if p == TYPE and o == OWL + "NamedIndividual"]
        for (name, _), rows in self._rows.items():
            is_own = not name.startswith((xsd.RDFS, OWL)) or name == DIFFERENT
            if is_own and not graph.is_a(Iri(name), OWL + "AnnotationProperty"):
                nodes += [node for row in rows for node in row if type(node) in (Iri, str)]
        for node in dict.fromkeys(nodes):
            self._fact(THING, node)

    def _subclass(self, condition: Callable[[], Any], kind: Value) -> Iterator[Consequence]:
        try:
            yield from _given([condition()], self.consequences(kind, _X))
        except Outside as reason:
            yield reason

    def _definition(self, name: Value, kind: str, value: Value) -> Iterator[Consequence]:
        """OWL 1 lets a named class carry its own description."""
        yield from self._subclass(lambda: self.test(name, kind, value, _X), name)
        yield from _given([self.condition(name, _X)], self.guarded(name, kind, value, _X))

    def _relation(self, first: Value, kind: str, second: Value) -> Iterator[Consequence]:
        link, items = self.link, self.graph.items
        pairs = [(first, second), (second, first)]
        if kind in ("subClassOf", "equivalentClass"):
            for lower, upper in pairs[: 1 + (kind == "equivalentClass")]:
                if upper != THING:
                    yield from self._subclass(partial(self.condition, lower, _X), upper)
        elif kind in ("subPropertyOf", "equivalentProperty"):
            for lower, upper in pairs[: 1 + (kind == "equivalentProperty")]:
                if upper not in (OWL + "topObjectProperty", OWL + "topDataProperty"):
                    yield [link(lower, _X, _Y)], link(upper, _X, _Y)
        elif kind == "inverseOf":
            yield from (([link(one, _X, _Y)], link(other, _Y, _X)) for one, other in pairs)
        elif kind in ("domain", "range"):
            member = _X if kind == "domain" else _Y
            yield from _given([link(first, _X, _Y)], self.consequences(second, member))
        elif kind == "disjointWith":
            yield from self._disjoint([first, second])
        elif kind == "propertyDisjointWith":
            yield [link(first, _X, _Y), link(second, _X, _Y)], CONTRADICTION
        elif kind == "disjointUnionOf":
            yield from self._disjoint(items(second))
            for part in items(second):
                yield from self._subclass(partial(self.condition, part, _X), first)
            yield Outside("it concludes a disjunction")
        elif not (properties := items(second)):
            raise Outside("its list is empty")
        elif kind == "propertyChainAxiom":
            stops = [_X, *[self.fresh() for _ in properties[1:]], _Z]
            steps = zip(properties, pairwise(stops), strict=True)
            yield [link(step, *ends) for step, ends in steps], link(first, _X, _Z)
        else:
            keys = [(key, self.fresh()) for key in properties]
            shared = [link(key, x, value) for x in (_X, _Z) for key, value in keys]
            members = [self.condition(first, x) for x in (_X, _Z)]
            yield [*shared, *members, differ(_X, _Z)], Atom(logic.EQUAL, (_X, _Z))

    def _disjoint(self, kinds: list[Value]) -> Iterator[Consequence]:
        for pair in combinations(kinds, 2):
            yield [self.condition(kind, _X) for kind in pair], CONTRADICTION

    def _trait(self, node: Value, trait: str) -> Iterator[Consequence]:
        link: Callable[[Term, Term], Atom] = partial(self.link, node)
        if trait == "Functional":
            tests, conclusion = self.at_most_one(node, _Y, _Z)
            yield [link(_X, _Y), link(_X, _Z), *tests], conclusion
            return
        same = Atom(logic.EQUAL, (_X, _Z))
        traits: dict[str, Consequence] = {
            "Symmetric": ([link(_X, _Y)], link(_Y, _X)),
            "Asymmetric": ([link(_X, _Y), link(_Y, _X)], CONTRADICTION),
            "Transitive": ([link(_X, _Y), link(_Y, _Z)], link(_X, _Z)),
            "Reflexive": ([], link(_X, _X)),
            "Irreflexive": ([link(_X, _X)], CONTRADICTION),
            "InverseFunctional": ([link(_X, _Y), link(_Z, _Y), differ(_X, _Z)], same),
        }
        yield traits[trait]

    def _whole(self, node: Value, kind: str) -> Iterator[Consequence]:
        graph = self.graph

        def part(usual: str, other: str) -> Value:
            return graph.one(node, OWL + (other if OWL + other in graph.about(node) else usual))

        if kind == "NegativePropertyAssertion":
            source = graph.one(node, OWL + "sourceIndividual")
            ends = map(value_of, (source, part("targetIndividual", "targetValue")))
            yield [self.link(graph.one(node, OWL + "assertionProperty"), *ends)], CONTRADICTION
        elif kind.startswith("All"):
            members = graph.items(part("members", "distinctMembers"))
            if kind == "AllDisjointClasses":
                yield from self._disjoint(members)
            for pair in combinations(members, 2):
                if kind == "AllDifferent":
                    self._fact(DIFFERENT, *pair)
                elif kind == "AllDisjointProperties":
                    yield [self.link(member, _X, _Y) for member in pair], CONTRADICTION


def _given(conditions: list[Any], consequences: Iterable[Consequence]) -> Iterator[Consequence]:
    for found in consequences:
        yield found if isinstance(found, Outside) else ([*conditions, *found[0]], found[1])


def _bound(condition: Any) -> set[str]:
    """The variables that have a value in every match."""
    match condition:
        case And(parts):
            return set().union(*map(_bound, parts))
        case Or(parts) if parts:
            return set.intersection(*map(_bound, parts))
        case Or():
            return {"X"}
        case Atom() | Unify():
            return set(variables(condition))
    return set(variables(getattr(condition, "pattern", ())))
