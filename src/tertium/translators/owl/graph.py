"""An ontology's triples by subject, and its nodes in words for messages."""

from __future__ import annotations

import re
from collections.abc import Iterable
from functools import cached_property

from ...model.source import Position, Source
from ...model.terms import Iri, Value
from .. import xsd
from ..rdf.terms import TYPE, Triple, is_blank

OWL = "http://www.w3.org/2002/07/owl#"
SWRL = "http://www.w3.org/2003/11/swrl#"
FIRST, REST, NIL = (xsd.RDF + name for name in ("first", "rest", "nil"))

_DEFINITION = re.compile(r"""(?m)\b(?:about|ID|name)=["']([^"']*)|^<?([^\s<>]+)""")
_MOST_DEPTH = 4


class Outside(Exception):
    """Says what about an axiom no rule can express."""


def local(name: str) -> str:
    return re.split("[#/:;]", name.rstrip("#/"))[-1]


class Graph:
    def __init__(self, triples: Iterable[Triple], source: Source) -> None:
        self.triples = list(triples)
        self.source = source
        self._about: dict[str, dict[str, list[Value]]] = {}
        for subject, predicate, target in self.triples:
            self._about.setdefault(subject, {}).setdefault(predicate, []).append(target)

    def about(self, node: Value) -> dict[str, list[Value]]:
        return self._about.get(node, {}) if type(node) in (str, Iri) else {}

    def one(self, node: Value, predicate: str) -> Value:
        values = self.about(node).get(predicate)
        if not values:
            raise Outside(f"it lacks its {local(predicate)}")
        return values[0]

    def is_a(self, node: Value, kind: str) -> bool:
        return kind in self.about(node).get(TYPE, ())

    def cells(self, node: Value) -> list[Value]:
        found: dict[Value, None] = {}
        while REST in self.about(node) and node not in found:
            found[node] = None
            node = self.one(node, REST)
        return list(found)

    def items(self, node: Value) -> list[Value]:
        cells = self.cells(node)
        if (self.one(cells[-1], REST) if cells else node) != NIL:
            raise Outside("one of its lists does not end in rdf:nil")
        return [self.one(cell, FIRST) for cell in cells]

    @cached_property
    def _offsets(self) -> dict[str, int]:
        offsets: dict[str, int] = {}
        for found in _DEFINITION.finditer(self.source.text):
            offsets.setdefault(local(found[1] or found[2] or ""), found.start())
        return offsets

    def position(self, *nodes: Value) -> Position:
        """A graph has no places, so this is where one of the nodes seems to be described."""
        offsets = (self._offsets.get(local(node)) for node in nodes if type(node) is Iri)
        return Position(self.source, next((at for at in offsets if at is not None), 0))

    def show(self, node: Value, depth: int = 0) -> str:
        if not is_blank(node):
            return local(node) if type(node) is Iri else str(node)
        if depth > _MOST_DEPTH:
            return "..."
        about = self.about(node)
        if REST in about:
            items = [self.about(cell).get(FIRST, ["?"])[0] for cell in self.cells(node)]
            shown = [self.show(item, depth + 1) for item in items[:6]]
            return f"({' '.join(shown)}{' ...' * (len(items) > 6)})"
        pairs = sorted((k for k in about if k != TYPE), key=lambda k: (k != OWL + "onProperty", k))
        return f"[{'; '.join(f'{local(k)} {self.show(about[k][0], depth + 1)}' for k in pairs)}]"
