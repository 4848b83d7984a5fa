"""Reads an ontology with those that it imports."""

from __future__ import annotations

import re

from ...model.conditions import Condition
from ...model.errors import Diagnostic, InputError
from ...model.program import Program
from ...model.reading import Reading
from ...model.record import replace
from ...model.source import Position, Source
from .. import rdf, swsl, xsd
from ..addresses import Documents, base_of
from ..rdf.terms import Terms, Triple
from ..swrl import markup
from ..swrl.builtins import SWRLB
from .axioms import as_rules
from .graph import OWL, SWRL, Graph

# Ontologies that only declare the vocabulary which is built in here.
_VOCABULARIES = (
    *(name[:-1] for name in (OWL, SWRL, SWRLB, xsd.RDF, xsd.RDFS)),
    "http://www.daml.org/rules/proposal/swrl",
    "http://swrl.stanford.edu/ontologies/3.3/swrla.owl",
)


def read(source: Source, reading: Reading) -> Program:
    documents = Documents(reading, source)
    waiting = [(source, base_of(source, reading))]
    whole = Program()
    for number, (document, base) in enumerate(waiting):
        earlier = len(reading.earlier.statements)
        terms = Terms(document, f"{earlier}i{number}" if number else str(earlier or ""))
        graph = Graph(_triples(document, base, terms), document)
        warnings = terms.warnings
        for address in [str(o) for _, p, o in graph.triples if p == OWL + "imports"]:
            if address.startswith(_VOCABULARIES):
                continue
            position = Position(document, max(0, document.text.find(address)))
            try:
                imported = documents.load(address, position, (".owl", *rdf.SUFFIXES))
            except InputError as error:
                message = f"the import {address} is left out: {error.message}"
                warnings.append(Diagnostic("import", message, position, None, error.hint))
                continue
            if documents.first_visit(imported):
                waiting.append((imported, address))
        part = as_rules(graph, "owl")
        whole = whole.merged(replace(part, diagnostics=(*warnings, *part.diagnostics)))
    return whole


def _triples(source: Source, base: str, terms: Terms) -> list[Triple]:
    is_xml = rdf.syntax_of(source) == "rdfxml"
    if is_xml and not re.search(r"<(?:[\w.-]+:)?RDF\s", source.text):
        if markup.NAMESPACE in source.text:
            return markup.triples(source, base, terms)
        if re.search(r"<(?:owl:)?Ontology\s[^>]*\bxmlns", source.text) and "IRI=" in source.text:
            raise _other_syntax("OWL/XML", source)
    if not is_xml and re.search(r"(?m)^Ontology\s*\(", source.text):
        raise _other_syntax("functional", source)
    if not is_xml and re.search(r"(?m)^(?:Prefix|Ontology):\s", source.text):
        raise _other_syntax("Manchester", source)
    return rdf.triples(source, base, terms)


def _other_syntax(name: str, source: Source) -> InputError:
    hint = "save the ontology as RDF/XML or Turtle"
    return InputError(f"the {name} syntax is not supported", Position(source, 0), hint=hint)


def read_goal(source: Source, reading: Reading) -> Condition:
    """In SWSL-Rules, where a class or a property may go by its local name."""
    from .merging import with_addresses

    return with_addresses(swsl.read_goal(source, reading), reading.earlier)
