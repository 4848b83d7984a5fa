"""What N3 has beyond RDF's terms. A list is a tuple."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from functools import cache
from typing import Any

from ...model.record import identity
from ...model.source import Position
from ...model.terms import Iri, Value
from .. import xsd
from ..rdf.terms import Triple, is_blank

SWAP = "http://www.w3.org/2000/10/swap/"
AIR = "http://dig.csail.mit.edu/TAMI/2007/amord/air#"
OWL = "http://www.w3.org/2002/07/owl#"
NAMESPACES = {
    "rdf": xsd.RDF,
    "rdfs": xsd.RDFS,
    "xsd": xsd.XS,
    "owl": OWL,
    "air": AIR,
    "tms": "http://dig.csail.mit.edu/TAMI/2007/amord/tms#",
    "sparql": SWAP + "sparqlCwm#",
    **{name: f"{SWAP}{name}#" for name in ("log", "math", "string", "list", "time", "crypto")},
}


@cache
def standard(name: str) -> Iri:
    """The IRI of a name such as `log:implies`."""
    prefix, _, local = name.partition(":")
    return Iri(NAMESPACES[prefix] + local)


FIRST, REST, NIL = map(standard, ("rdf:first", "rdf:rest", "rdf:nil"))
IMPLIES, IMPLIED_BY = standard("log:implies"), standard("log:isImpliedBy")


def local_name(address: str) -> str:
    return re.split(r"[#/:]", address.rstrip("#/"))[-1]


class Universal:
    """A universal variable. Its name is the IRI of `@forAll`, or what follows the `?`."""

    __slots__ = ("name",)

    def __init__(self, name: str) -> None:
        self.name = str(name)

    def __eq__(self, other: object) -> bool:
        return type(other) is Universal and self.name == other.name

    def __hash__(self) -> int:
        return hash(self.name)

    def __repr__(self) -> str:
        return "?" + local_name(self.name)


class Formula:
    """A quoted graph. `local` holds the blank nodes and variables that it quantifies itself."""

    __slots__ = ("_indexes", "_key", "local", "position", "triples")

    def __init__(
        self,
        triples: Iterable[Triple] = (),
        local: Iterable[Value] = (),
        position: Position | None = None,
    ) -> None:
        distinct = {identity(triple): triple for triple in triples}
        self.triples = tuple(distinct.values())
        self.local = frozenset(local)
        self.position = position
        self._key = frozenset(distinct)
        self._indexes: dict[tuple[int, ...], dict[object, list[Triple]]] = {}

    def having(self, places: tuple[int, ...], values: tuple[Value, ...]) -> tuple[Triple, ...]:
        """The triples with these values in these places."""
        if places not in self._indexes:
            index: dict[object, list[Triple]] = {}
            for triple in self.triples:
                index.setdefault(identity(tuple([triple[p] for p in places])), []).append(triple)
            self._indexes[places] = index
        return tuple(self._indexes[places].get(identity(values), ()))

    def __eq__(self, other: object) -> bool:
        return type(other) is Formula and self._key == other._key

    def __hash__(self) -> int:
        return hash(self._key)

    def __reduce__(self) -> tuple[Any, ...]:
        return Formula, (self.triples, self.local, self.position)

    def __repr__(self) -> str:
        from .spelling import Spelling

        return Spelling().term(self)


def leaves(term: Value) -> Iterator[Value]:
    """The terms inside lists, triples and formulas."""
    if type(term) is Formula:
        term = term.triples
    if type(term) is tuple:
        for part in term:
            yield from leaves(part)
    else:
        yield term


def universals(term: Value) -> list[Universal]:
    return list(dict.fromkeys(leaf for leaf in leaves(term) if type(leaf) is Universal))


def quantified(term: Value) -> set[Value]:
    """What the formulas in a term quantify."""
    if type(term) is Formula:
        return {*term.local, *quantified(term.triples)}
    return set().union(*map(quantified, term)) if type(term) is tuple else set()


def mapped(term: Value, change: Callable[[Value], Value]) -> Value:
    """`term` with each of its leaves changed."""
    if type(term) is tuple:
        return tuple([mapped(part, change) for part in term])
    if type(term) is Formula:
        return Formula(mapped(term.triples, change), term.local, term.position)
    return change(term)


def folded(graph: list[Triple]) -> list[Triple]:
    """`graph` with each well-formed chain of blank rdf:first and rdf:rest cells as one list."""
    if not any(triple[2] == NIL or triple[1] == REST for triple in graph):
        return graph
    cells = {node: cell for node, cell in _cells(graph).items() if is_blank(node)}
    links = [t for t in graph if t[1] in (FIRST, REST) and is_blank(t[0]) and t[0] in cells]
    others = [t for t in graph if not (t[1] in (FIRST, REST) and is_blank(t[0]) and t[0] in cells)]
    used: set[str] = set()

    def fold(term: Value, within: frozenset[str] = frozenset()) -> Value:
        if type(term) is Iri and term == NIL:
            return ()
        chain = _chain(term, cells) if is_blank(term) and term not in within else None
        if chain is None or term not in cells:
            return term
        used.update(chain[0])
        return tuple([fold(item, within | {term}) for item in chain[1]])

    result = [(fold(s), p, fold(o)) for s, p, o in others]
    # A list that nothing mentions, or a chain that never ends, stays as it was written.
    kept = cells.keys() - used
    return result + [(s, p, () if o == NIL else o) for s, p, o in links if s in kept]


def named_lists(graph: Iterable[Triple]) -> dict[str, tuple[Value, ...]]:
    """The lists that are written as cells, and so have a name."""
    cells = _cells(graph)
    return {node: tuple(chain[1]) for node in cells if (chain := _chain(node, cells))}


def _cells(graph: Iterable[Triple]) -> dict[Value, tuple[Value, Value]]:
    links = {identity(t): t for t in graph if t[1] == FIRST or t[1] == REST}.values()
    counts = Counter(triple[0] for triple in links)
    firsts = {s: o for s, p, o in links if p == FIRST}
    return {s: (firsts[s], o) for s, p, o in links if p == REST and s in firsts and counts[s] == 2}


def _chain(
    node: Value, cells: dict[Value, tuple[Value, Value]]
) -> tuple[list[str], list[Value]] | None:
    nodes: list[str] = []
    items = []
    while type(node) is not tuple and node != NIL:
        if node not in cells or len(nodes) > len(cells):
            return None
        nodes.append(node)
        item, node = cells[node]
        items.append(item)
    return nodes, [*items, *(node if type(node) is tuple else ())]
