"""RDF graphs as facts. A triple is the frame `subject[predicate -> object]` of `model.logic`.

An IRI is an `Iri`, a literal is what `xsd` makes of it, and a blank node is a symbol that starts
with `_:`.
"""

from __future__ import annotations

import re
from collections.abc import Callable

from ...model.conditions import And, Atom, Condition
from ...model.logic import VALUE
from ...model.program import Facts, Program, Table
from ...model.reading import Reading
from ...model.source import Position, Source
from ...model.terms import Variable
from ..addresses import base_of
from . import parsing
from .terms import Terms, Triple, is_blank

SUFFIXES = (".ttl", ".nt", ".rdf", ".owl", ".xml")

_PARSERS: dict[str, Callable[[Source, str, Terms], list[Triple]]] = {
    "nt": parsing.ntriples,
    "turtle": parsing.turtle,
    "rdfxml": parsing.rdfxml,
}
_XML = re.compile(r"\s*<(?:[?!]|[\w.-]+(?::[\w.-]+)?(?:\s|/?>\s*(?:$|<[\w.:-]+[\s/>])))")


def syntax_of(source: Source) -> str:
    """For a source that is known to be RDF."""
    if _XML.match(source.text):
        return "rdfxml"
    return "nt" if source.name.lower().endswith(".nt") else "turtle"


def triples(source: Source, base: str, terms: Terms, syntax: str | None = None) -> list[Triple]:
    """In the order of the source. Warnings about its literals collect in `terms`."""
    return _PARSERS[syntax or syntax_of(source)](source, base, terms)


def as_facts(graph: list[Triple], source: Source) -> Facts:
    position = Position(source, 0)
    return Facts((Table(VALUE, (), list(graph), position=position),), position=position)


def _read(syntax: str) -> Callable[[Source, Reading], Program]:
    def read(source: Source, reading: Reading) -> Program:
        terms = Terms(source, str(len(reading.earlier.statements) or ""))
        graph = triples(source, base_of(source, reading), terms, syntax)
        return Program((as_facts(graph, source),), syntax, diagnostics=tuple(terms.warnings))

    return read


read_ntriples, read_turtle, read_rdfxml = map(_read, _PARSERS)


def read_goal(source: Source, reading: Reading) -> Condition:
    """The condition that a graph holds, for some values of its blank nodes."""
    graph = triples(source, base_of(source, reading), Terms(source))
    waiting = [[Variable(f"{n}#") if is_blank(n) else n for n in triple] for triple in graph]
    atoms: list[Atom] = []
    bound: set[str] = set()

    def unbound(triple: list[object]) -> int:
        return sum(type(node) is Variable and node.name not in bound for node in triple)

    # The most constrained triple goes first, since a graph's order means nothing.
    waiting.sort(key=unbound)
    while waiting:
        triple = waiting[0] if not unbound(waiting[0]) else min(waiting, key=unbound)
        waiting = waiting[1:] if triple is waiting[0] else [t for t in waiting if t is not triple]
        bound.update(node.name for node in triple if type(node) is Variable)
        atoms.append(Atom(VALUE, tuple(triple)))
    return And(tuple(atoms))
