"""Class expressions as conditions and as conclusions: the two sides of description logic programs.

A class is a unary predicate, and a property a binary one.
"""

from __future__ import annotations

from collections.abc import Iterator
from itertools import count
from typing import Any
from urllib.parse import unquote

from ...model import logic
from ...model.conditions import And, Atom, Or, Test, Unify
from ...model.formulas import conjunction, disjunction
from ...model.terms import Call, Iri, Term, Value, Variable
from .. import xsd
from ..rdf.terms import TYPE, is_blank
from ..rdf.writing import SYMBOLS
from ..swrl import builtins
from .graph import OWL, Graph, Outside, local

THING, NOTHING = OWL + "Thing", OWL + "Nothing"
CONTRADICTION = Atom(logic.VIOLATED)

#: Further conditions, and what then follows; or else why a part was left out.
Consequence = tuple[list[Any], Atom] | Outside

_KINDS = (
    *("intersectionOf", "unionOf", "complementOf", "oneOf", "withRestrictions", "hasValue"),
    *("someValuesFrom", "allValuesFrom", "hasSelf", "cardinality", "qualifiedCardinality"),
    *("minCardinality", "minQualifiedCardinality", "maxCardinality", "maxQualifiedCardinality"),
    "datatypeComplementOf",
)
#: The properties that describe a class expression, and say nothing by themselves.
STRUCTURE = {OWL + name for name in (*_KINDS, "onProperty", "onClass", "onDataRange", "onDatatype")}
_BUILT_IN = {TYPE, *(xsd.RDFS + n for n in ("subClassOf", "subPropertyOf", "domain", "range"))}
_FACETS = {
    "minInclusive": "greaterThanOrEqual",
    "minExclusive": "greaterThan",
    "maxInclusive": "lessThanOrEqual",
    "maxExclusive": "lessThan",
}


def name_of(node: Value) -> str:
    if type(node) is not Iri:
        raise Outside("a class or a property is neither named nor described")
    return unquote(node.removeprefix(SYMBOLS)) if node.startswith(SYMBOLS) else str(node)


def value_of(node: Value) -> Value:
    """A symbol that had to be written as an IRI is a symbol again."""
    if type(node) is Iri and node.startswith(SYMBOLS):
        return None if node == SYMBOLS + "nil" else name_of(node)
    return node


def differ(first: Term, second: Term) -> Test:
    return Test(Call("neq", (first, second), "core"))


class Classes:
    def __init__(self, graph: Graph) -> None:
        self.graph = graph
        self._numbers = count(1)
        self._literal_valued = {p for _, p, o in graph.triples if type(o) not in (Iri, str)}

    def begin(self) -> None:
        self._numbers = count(1)

    def fresh(self) -> Variable:
        return Variable(f"Y{next(self._numbers)}")

    def link(self, node: Value, subject: Term, target: Term) -> Atom:
        if is_blank(node):
            return self.link(self.graph.one(node, OWL + "inverseOf"), target, subject)
        if node == OWL + "sameAs":
            return Atom(logic.EQUAL, (subject, target))
        if node in _BUILT_IN:
            raise Outside(f"it treats {local(node)} as an ordinary property")
        return Atom(name_of(node), (subject, target))

    def at_most_one(self, node: Value, first: Term, second: Term) -> tuple[list[Any], Atom]:
        """Two individuals can be the same, and two literals cannot."""
        is_data = self.graph.is_a(node, OWL + "DatatypeProperty") or node in self._literal_valued
        conclusion = CONTRADICTION if is_data else Atom(logic.EQUAL, (first, second))
        return [differ(first, second)], conclusion

    def kinds(self, node: Value) -> list[tuple[str, Value]]:
        about = self.graph.about(node)
        found = [(kind, value) for kind in _KINDS for value in about.get(OWL + kind, ())]
        if not found:
            raise Outside("a class is neither named nor described")
        return found

    def condition(self, node: Value, x: Term) -> Any:
        """What makes `x` a member."""
        if is_blank(node):
            return conjunction([self.test(node, *kind, x) for kind in self.kinds(node)])
        if node in (THING, NOTHING, xsd.RDFS + "Resource"):
            return Or(()) if node == NOTHING else And()
        return builtins.in_range(name := name_of(node), x, None) or Atom(name, (x,))

    def test(self, node: Value, kind: str, value: Value, x: Term) -> Any:
        graph = self.graph
        if kind in ("intersectionOf", "unionOf"):
            parts = [self.condition(part, x) for part in graph.items(value)]
            return conjunction(parts) if kind == "intersectionOf" else disjunction(parts)
        if kind == "oneOf":
            return disjunction([Unify(x, value_of(member)) for member in graph.items(value)])
        if kind == "withRestrictions":
            facets = (pair for facet in graph.items(value) for pair in graph.about(facet).items())
            datatype = self.condition(graph.one(node, OWL + "onDatatype"), x)
            return conjunction([datatype, *[_facet(name, x, limit[0]) for name, limit in facets]])
        if kind in ("hasValue", "hasSelf"):
            return self.restricted(node, x, x if kind == "hasSelf" else value_of(value))
        if kind.startswith("min") and value == 0:
            return And()
        if kind == "someValuesFrom" or (kind.startswith("min") and value == 1):
            y, filler = self.fresh(), value if kind == "someValuesFrom" else self.filler(node)
            return conjunction([self.restricted(node, x, y), self.condition(filler, y)])
        raise Outside(f"no rule can tell what belongs to {kind}{_bound(value)}")

    def restricted(self, node: Value, subject: Term, target: Term) -> Atom:
        return self.link(self.graph.one(node, OWL + "onProperty"), subject, target)

    def filler(self, node: Value) -> Value:
        about = self.graph.about(node)
        return (about.get(OWL + "onClass") or about.get(OWL + "onDataRange") or [THING])[0]

    def consequences(self, node: Value, x: Term) -> Iterator[Consequence]:
        """What follows from `x` being a member."""
        if is_blank(node):
            for kind, value in self.kinds(node):
                yield from self.guarded(node, kind, value, x)
        elif node == NOTHING:
            yield [], CONTRADICTION
        elif node not in (THING, xsd.RDFS + "Resource", xsd.RDFS + "Literal"):
            yield [], Atom(name_of(node), (x,))

    def guarded(self, node: Value, kind: str, value: Value, x: Term) -> Iterator[Consequence]:
        try:
            yield from self._follows(node, kind, value, x)
        except Outside as reason:
            yield reason

    def _follows(self, node: Value, kind: str, value: Value, x: Term) -> Iterator[Consequence]:
        graph = self.graph
        members = graph.items(value) if kind in ("intersectionOf", "unionOf", "oneOf") else []
        if kind == "intersectionOf" or (kind == "unionOf" and len(members) == 1):
            for member in members:
                yield from self.consequences(member, x)
        elif kind == "oneOf" and all(type(member) not in (Iri, str) for member in members):
            yield [differ(x, member) for member in members], CONTRADICTION
        elif kind == "oneOf" and len(members) == 1:
            yield [], Atom(logic.EQUAL, (x, value_of(members[0])))
        elif kind == "complementOf":
            yield [self.condition(value, x)], CONTRADICTION
        elif kind in ("hasValue", "hasSelf"):
            yield [], self.restricted(node, x, x if kind == "hasSelf" else value_of(value))
        elif kind == "allValuesFrom":
            y = self.fresh()
            link = self.restricted(node, x, y)
            for found in self.consequences(value, y):
                yield found if isinstance(found, Outside) else ([link, *found[0]], found[1])
        elif "ardinality" in kind:
            yield from self._counted(node, kind, value, x)
        elif kind == "someValuesFrom":
            raise Outside("someValuesFrom concludes that something exists")
        elif kind in ("unionOf", "oneOf"):
            raise Outside(f"{kind} concludes a disjunction")
        else:
            raise Outside(f"no rule can conclude {kind}")

    def _counted(self, node: Value, kind: str, bound: Value, x: Term) -> Iterator[Consequence]:
        if not kind.startswith("max") and bound != 0:
            yield Outside(f"{kind}{_bound(bound)} concludes that something exists")
        if kind.startswith("min"):
            return
        if bound not in (0, 1):
            raise Outside(f"{kind}{_bound(bound)} concludes a disjunction of equations")
        values = [self.fresh() for _ in range(int(bound) + 1)]
        found = [self.restricted(node, x, y) for y in values]
        found += [self.condition(self.filler(node), y) for y in values]
        if bound == 0:
            yield found, CONTRADICTION
        else:
            tests, conclusion = self.at_most_one(self.graph.one(node, OWL + "onProperty"), *values)
            yield found + tests, conclusion


def _bound(value: Value) -> str:
    return f" {value}" if type(value) is int else ""


def _facet(name: str, x: Term, limit: Value) -> Any:
    if local(name) not in _FACETS:
        raise Outside(f"the facet {local(name)} is not supported")
    return builtins.meaning(_FACETS[local(name)], (x, limit), None)
