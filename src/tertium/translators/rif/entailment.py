"""What holds in every state beyond its facts: the class hierarchy, and an import's profile."""

from __future__ import annotations

from functools import cache

from ...model.program import Rule
from ...model.reading import Reading
from ...model.sandbox import Sandbox
from ...model.source import Source
from ...model.terms import Iri
from .. import xsd
from ..rdf.terms import TYPE, Triple
from .presentation import Parser
from .rules import rule_of
from .strategies import ENTAILMENT
from .symbols import Symbols
from .syntax import MOST_PRIORITY, Production

#: Each includes those before it.
PROFILES = ("Simple", "RDF", "RDFS")
HIERARCHY = "hierarchy"

_RULES = {
    HIERARCHY: """
        Forall ?a ?b ?c (?a ## ?c :- And(?b ## ?c ?a ## ?b))
        Forall ?o ?b ?c (?o # ?c :- And(?b ## ?c ?o # ?b))
    """,
    "Simple": """
        Forall ?o ?c (?o # ?c :- ?o[rdf:type -> ?c])
        Forall ?o ?c (?o[rdf:type -> ?c] :- ?o # ?c)
        Forall ?a ?b (?a[rdfs:subClassOf -> ?b] :- ?a ## ?b)
    """,
    "RDF": "Forall ?s ?p ?o (?p[rdf:type -> rdf:Property] :- ?s[?p -> ?o])",
    "RDFS": """
        Forall ?s ?p ?o ?c (?s[rdf:type -> ?c] :- And(?p[rdfs:domain -> ?c] ?s[?p -> ?o]))
        Forall ?s ?p ?o ?c (?o[rdf:type -> ?c] :- And(?p[rdfs:range -> ?c] ?s[?p -> ?o]))
        Forall ?s ?p ?o (
          And(?s[rdf:type -> rdfs:Resource] ?o[rdf:type -> rdfs:Resource]) :- ?s[?p -> ?o])
        Forall ?p ?q ?r (?p[rdfs:subPropertyOf -> ?r] :-
          And(?p[rdfs:subPropertyOf -> ?q] ?q[rdfs:subPropertyOf -> ?r]))
        Forall ?p (?p[rdfs:subPropertyOf -> ?p] :- ?p[rdf:type -> rdf:Property])
        Forall ?s ?p ?q ?o (?s[?q -> ?o] :- And(?p[rdfs:subPropertyOf -> ?q] ?s[?p -> ?o]))
        Forall ?c (?c[rdfs:subClassOf -> ?c rdfs:subClassOf -> rdfs:Resource] :-
          ?c[rdf:type -> rdfs:Class])
        Forall ?o ?b ?c (?o[rdf:type -> ?c] :- And(?b[rdfs:subClassOf -> ?c] ?o[rdf:type -> ?b]))
        Forall ?a ?b ?c (?a[rdfs:subClassOf -> ?c] :-
          And(?a[rdfs:subClassOf -> ?b] ?b[rdfs:subClassOf -> ?c]))
        Forall ?p (?p[rdfs:subPropertyOf -> rdfs:member] :-
          ?p[rdf:type -> rdfs:ContainerMembershipProperty])
        Forall ?d (?d[rdfs:subClassOf -> rdfs:Literal] :- ?d[rdf:type -> rdfs:Datatype])
        Forall ?p ?text (
          ?p[rdf:type -> rdfs:ContainerMembershipProperty
             rdfs:domain -> rdfs:Resource rdfs:range -> rdfs:Resource] :-
          And(?p[rdf:type -> rdf:Property] pred:iri-string(?p ?text)
              pred:starts-with(?text "http://www.w3.org/1999/02/22-rdf-syntax-ns#_")))
    """,
}

# Each property of the vocabulary, with its domain and its range.
_PROPERTIES = """
    rdf:type Resource Class            rdf:value Resource Resource
    rdf:first rdf:List Resource        rdf:rest rdf:List rdf:List
    rdf:subject rdf:Statement Resource rdf:predicate rdf:Statement Resource
    rdf:object rdf:Statement Resource  member Resource Resource
    domain rdf:Property Class          range rdf:Property Class
    subClassOf Class Class             subPropertyOf rdf:Property rdf:Property
    seeAlso Resource Resource          isDefinedBy Resource Resource
    comment Resource Literal           label Resource Literal
"""
_RDFS_TRIPLES = """
    rdf:Alt subClassOf Container       rdf:Bag subClassOf Container
    rdf:Seq subClassOf Container       ContainerMembershipProperty subClassOf rdf:Property
    Datatype subClassOf Class          isDefinedBy subPropertyOf seeAlso
    rdf:XMLLiteral rdf:type Datatype
"""


@cache
def rules(name: str) -> tuple[Rule, ...]:
    """Those of the hierarchy, or those that a profile adds to the one before it."""
    source = Source(f"<{name} entailment>", _RULES[name])
    sentences = Parser(source, Symbols(Reading(Sandbox())), {}).document().group.sentences
    found = (
        rule_of(sentence, f"{name}-entailment-{number}", ENTAILMENT, MOST_PRIORITY)
        for number, sentence in enumerate(sentences, 1)
        if isinstance(sentence, Production)
    )
    return tuple(found)


def axioms(profile: str) -> list[Triple]:
    if profile == "Simple":
        return []
    properties = _triples(_PROPERTIES)
    found = _triples("rdf:nil rdf:type rdf:List")
    found += [(p, TYPE, _iri("rdf:Property")) for p, _, _ in properties if p.startswith(xsd.RDF)]
    if profile == "RDFS":
        found += _triples(_RDFS_TRIPLES)
        for name, domain, values in properties:
            found += [(name, _iri("domain"), domain), (name, _iri("range"), values)]
    return found


def _iri(word: str) -> Iri:
    return Iri(word.replace("rdf:", xsd.RDF) if ":" in word else xsd.RDFS + word)


def _triples(text: str) -> list[Triple]:
    words = map(_iri, text.split())
    return list(zip(words, words, words, strict=True))
