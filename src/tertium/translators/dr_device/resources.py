"""RDF resources as objects: the documents, their prefixes, and what RDF Schema adds."""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import suppress

from ...model.conditions import And, Atom, Condition, Not, Or, Unify
from ...model.defeasible import INSTANCE, PROPERTY, REACHES, DefeasibleRule, Prefix
from ...model.errors import Diagnostic, InputError
from ...model.logic import VALUE
from ...model.program import Facts
from ...model.reading import Reading
from ...model.source import Position, Source
from ...model.terms import Call, Iri, Term, Variable
from ..xsd import RDF, RDFS, XS

LIBRARY = "dr-device"
STANDARD = {"rdf": RDF, "rdfs": RDFS, "xsd": XS}

_DECLARATION = re.compile(r"(?im)^\s*@?prefix\s+([\w.-]+):\s*<([^>]*)>")


class Importer:
    def __init__(self, source: Source, reading: Reading) -> None:
        from ..addresses import Documents, base_of

        self._reading = reading
        self._documents, self._base = Documents(reading, source), base_of(source, reading)
        self.facts: list[Facts] = []
        self.prefixes: list[Prefix] = []
        self.warnings: list[Diagnostic] = []

    def load(self, reference: str, position: Position) -> None:
        """Also loads the schemas of the document's namespaces, where a mapped folder has them."""
        from .. import rdf
        from ..addresses import resolve
        from ..rdf.terms import Terms

        address = resolve(reference.replace("\\", "/"), self._base)
        source = self._documents.load(address, position, rdf.SUFFIXES)
        if not self._documents.first_visit(source):
            return
        scope = f"{len(self._reading.earlier.statements)}i{len(self.facts)}"
        terms = Terms(source, scope)
        self.facts.append(rdf.as_facts(rdf.triples(source, address, terms), source))
        self.warnings += terms.warnings
        for name, namespace in _namespaces(source, rdf.syntax_of(source)):
            self.prefixes.append(Prefix(name, resolve(namespace, address), True))
            if any(namespace.startswith(prefix) for prefix, _ in self._reading.maps):
                self._load_schema(namespace, position)

    def _load_schema(self, namespace: str, position: Position) -> None:
        # A namespace need not be the address of any document.
        is_there = False
        with suppress(InputError):
            is_there = bool(self._documents.load(namespace, position))
        if is_there:
            self.load(namespace, position)


def _namespaces(source: Source, syntax: str) -> Iterator[tuple[str, str]]:
    if syntax != "rdfxml":
        yield from _DECLARATION.findall(source.text)
        return
    from ..xmltree import Document

    root = Document(source).root
    found = {pair: None for element in (root, *root) for pair in element.nsmap.items()}
    yield from ((name, namespace) for name, namespace in found if name)


def schema_rules() -> list[DefeasibleRule]:
    """Subclasses, subproperties, domains and ranges."""
    s, p, o, q, c, d, v = map(Variable, "SPOQCDV")

    def triple(subject: Term, name: str, target: Term) -> Atom:
        return Atom(VALUE, (subject, Iri(name), target))

    def rule(head: Atom, *body: Condition) -> DefeasibleRule:
        return DefeasibleRule("RDF Schema", "deductive", And(body), head)

    def instance(resource: Term, kind: Term) -> Atom:
        return Atom(INSTANCE, (resource, kind))

    given, known = Atom(VALUE, (s, p, o)), Atom(PROPERTY, (s, p, o))
    ranged, converted = triple(p, RDFS + "range", c), Atom(PROPERTY, (s, p, v))
    typed = Atom(PROPERTY, (s, Iri(RDF + "type"), c))
    is_resource = Atom(VALUE, (o, q, d))
    return [
        rule(converted, given, Not(ranged), Unify(v, Call("slot-value", (o,), LIBRARY))),
        rule(converted, ranged, given, Unify(v, Call("in-range", (o, c), LIBRARY))),
        rule(Atom(PROPERTY, (s, q, o)), triple(p, RDFS + "subPropertyOf", q), known),
        rule(instance(s, c), Or((typed, And((triple(p, RDFS + "domain", c), known))))),
        rule(instance(o, c), ranged, known, is_resource),
        rule(instance(s, d), triple(c, RDFS + "subClassOf", d), instance(s, c)),
        rule(instance(s, Iri(RDFS + "Resource")), given),
    ]


def path_rules() -> list[DefeasibleRule]:
    s, p, o, v = map(Variable, "SPOV")
    step = Atom(PROPERTY, (o, p, v))
    return [
        DefeasibleRule("paths", "deductive", step, Atom(REACHES, (o, o))),
        DefeasibleRule("paths", "deductive", step, Atom(REACHES, (v, v))),
        DefeasibleRule(
            "paths", "deductive", And((Atom(REACHES, (s, o)), step)), Atom(REACHES, (s, v))
        ),
    ]
