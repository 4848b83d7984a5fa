"""Turtle through the N3 parser, which is many times as fast as rdflib's."""

from __future__ import annotations

from ...model.errors import InputError
from ...model.source import Source
from ...model.terms import Iri, Value
from ..rdf.terms import Terms, Triple
from .parser import Parser
from .terms import FIRST, NIL, REST

_PUNCTUATION = frozenset({*".;,[]()", "", "a", "true", "false", "@prefix", "@base"})


def plain_turtle(source: Source, base: str, terms: Terms) -> list[Triple] | None:
    """None for a text that is faulty or more than Turtle, which rdflib then has to judge."""
    parser, warnings = _Turtle(source, base, terms), len(terms.warnings)
    try:
        return parser.triples()
    except InputError:
        del terms.warnings[warnings:]
        return None


def _is_turtle(token: str) -> bool:
    if token in _PUNCTUATION or ":" in token or token.upper() in ("PREFIX", "BASE"):
        return True
    is_iri = token[0] == "<" and token[-1] == ">"
    return is_iri or token[0].isdigit() or (len(token) > 1 and token[0] in "\"'+-.")


class _Turtle(Parser):
    def triples(self) -> list[Triple] | None:
        if not all(map(_is_turtle, set(self._items))):
            return None
        graph = self.document()
        subjects, predicates = ({type(triple[place]) for triple in graph} for place in (0, 1))
        return graph if subjects <= {Iri, str} and predicates <= {Iri} else None

    def _alone(self) -> None:
        if self._items[self._at - 1] != "]":
            raise self._expected("a predicate")

    def _path(self, value: Value) -> Value:
        raise self._expected("no path")

    def _list(self) -> Value:
        members = super()._list()
        cells = [*[self._blank() for _ in members], NIL]
        for cell, member, rest in zip(cells, members, cells[1:], strict=False):
            self._graph += [(cell, FIRST, member), (cell, REST, rest)]
        return cells[0]

    def _simple(self, token: str) -> Value:
        if token[:1] == ":" and "" not in self.prefixes:
            raise self._expected("a declared prefix")
        value = super()._simple(token)
        return NIL if type(value) is tuple else value
