"""SWRL's XML syntax, with the OWL presentation syntax around it, as the triples of its RDF form."""

from __future__ import annotations

from itertools import pairwise

from ...model.source import Source
from ...model.terms import Iri, String, Value
from .. import xsd
from ..addresses import resolve
from ..owl.graph import FIRST, NIL, OWL, REST, SWRL
from ..rdf.terms import SUBCLASS_OF, TYPE, Terms, Triple
from ..xmltree import XML, Document, Element, split

NAMESPACE = "http://www.w3.org/2003/11/swrlx"

_VARIABLES = "urn:swrl:var#"
_ATOMS = {
    "classAtom": ("ClassAtom", "classPredicate"),
    "datarangeAtom": ("DataRangeAtom", "dataRange"),
    "individualPropertyAtom": ("IndividualPropertyAtom", None),
    "datavaluedPropertyAtom": ("DatavaluedPropertyAtom", None),
    "sameIndividualAtom": ("SameIndividualAtom", None),
    "differentIndividualsAtom": ("DifferentIndividualsAtom", None),
}
_SETS = {"IntersectionOf": "intersectionOf", "UnionOf": "unionOf", "OneOf": "oneOf"}
_CHAINS = {
    "EquivalentClasses": "equivalentClass",
    "EquivalentProperties": "equivalentProperty",
    "SameIndividual": "sameAs",
}
_GROUPS = {"DisjointClasses": "AllDisjointClasses", "DifferentIndividuals": "AllDifferent"}
_TRAITS = ("transitive", "symmetric", "functional", "inverseFunctional")
_REMARKS = ("Annotation", "VersionInfo", "PriorVersion", "BackwardCompatibleWith", "var", "_rlab")


def triples(source: Source, base: str, terms: Terms) -> list[Triple]:
    reader = _Reader(source, base, terms)
    for element in _parts(reader.root):
        reader.statement(element)
    return reader.triples


def _parts(element: Element) -> list[Element]:
    return [part for part in element if split(part)[1] not in _REMARKS]


def _attribute(element: Element, name: str) -> str | None:
    found = (value for key, value in element.attrib.items() if str(key).split("}")[-1] == name)
    return next(map(str, found), None)


class _Reader(Document):
    def __init__(self, source: Source, base: str, terms: Terms) -> None:
        super().__init__(source)
        self.base = resolve(self.root.get(f"{{{XML}}}base", ""), base)
        self.terms = terms
        self.triples: list[Triple] = []

    def say(self, subject: Value, predicate: str, target: Value) -> Value:
        self.triples.append((subject, Iri(predicate), target))
        return subject

    def blank(self) -> Value:
        return self.terms.blank(object())

    def listed(self, items: list[Value]) -> Value:
        rest: Value = Iri(NIL)
        for item in reversed(items):
            rest = self.say(self.say(self.blank(), FIRST, item), REST, rest)
        return rest

    def named(self, element: Element, attribute: str = "name") -> Iri:
        written = _attribute(element, attribute)
        if written is None:
            raise self.error(element, f"{split(element)[1]} lacks its {attribute}")
        is_bare = not any(mark in written for mark in ":#/")
        return Iri(resolve("#" * is_bare + written, self.base))

    def only(self, element: Element) -> Element:
        if len(parts := _parts(element)) != 1:
            raise self.error(element, f"{split(element)[1]} takes one part, not {len(parts)}")
        return parts[0]

    def node(self, element: Element) -> Value:
        """A variable, an individual, a value or a class."""
        kind, text = split(element)[1], element.text or ""
        if kind == "var":
            return self.say(Iri(_VARIABLES + text.strip()), TYPE, Iri(SWRL + "Variable"))
        if kind == "DataValue":
            datatype = _attribute(element, "datatype") or xsd.STRING
            return self.terms.literal(text, datatype.replace("xsd:", xsd.XS, 1), None)
        if kind == "Individual":
            return self.individual(element)
        if kind in ("Class", "Datatype", "ObjectProperty", "DatatypeProperty"):
            return self.named(element)
        if kind in _SETS:
            members = self.listed(list(map(self.node, _parts(element))))
            return self.say(self.blank(), OWL + _SETS[kind], members)
        if kind == "ComplementOf":
            return self.say(self.blank(), OWL + "complementOf", self.node(self.only(element)))
        if kind in ("ObjectRestriction", "DataRestriction"):
            node = self.say(self.blank(), OWL + "onProperty", self.named(element, "property"))
            for part in _parts(element):
                name, bound = split(part)[1], _attribute(part, "value")
                is_count = bound is not None and bound.isdecimal() and len(bound) < 19
                self.say(node, OWL + name, int(bound or 0) if is_count else self.filler(part))
            return node
        raise self.error(element, f"{kind} is not supported here")

    def filler(self, element: Element) -> Value:
        given = [key for key in ("class", "datatype", "name") if _attribute(element, key)]
        return self.named(element, given[0]) if given else self.node(self.only(element))

    def individual(self, element: Element) -> Value:
        node = self.named(element) if _attribute(element, "name") else self.blank()
        for part in _parts(element):
            if split(part)[1] == "type":
                self.say(node, TYPE, self.filler(part))
            else:
                for value in _parts(part):
                    self.say(node, self.named(part, "property"), self.node(value))
        return node

    def statement(self, element: Element) -> None:
        kind, parts = split(element)[1], _parts(element)
        if kind == "imp":
            self.rule(element)
        elif kind == "Individual":
            self.individual(element)
        elif kind == "Imports":
            header = self.say(Iri(self.base), TYPE, Iri(OWL + "Ontology"))
            self.say(header, OWL + "imports", self.named(element, "ontology"))
        elif kind == "Class" and parts:
            whole = self.listed(list(map(self.node, parts)))
            is_complete = _attribute(element, "complete") == "true"
            relation = OWL + "equivalentClass" if is_complete else SUBCLASS_OF
            self.say(
                self.named(element), relation, self.say(self.blank(), OWL + "intersectionOf", whole)
            )
        elif kind == "EnumeratedClass":
            self.say(self.named(element), OWL + "oneOf", self.listed(list(map(self.node, parts))))
        elif kind == "SubClassOf" and sorted(split(part)[1] for part in parts) == ["sub", "super"]:
            lower, upper = (self.node(self.only(p)) for p in sorted(parts, key=split))
            self.say(lower, SUBCLASS_OF, upper)
        elif kind == "SubPropertyOf":
            upper = self.node(self.only(element))
            self.say(self.named(element, "sub"), xsd.RDFS + "subPropertyOf", upper)
        elif kind in _CHAINS:
            for first, second in pairwise(map(self.node, parts)):
                self.say(first, OWL + _CHAINS[kind], second)
        elif kind in _GROUPS:
            group = self.say(self.blank(), TYPE, Iri(OWL + _GROUPS[kind]))
            self.say(group, OWL + "members", self.listed(list(map(self.node, parts))))
        elif kind in ("ObjectProperty", "DatatypeProperty"):
            self.property(element, kind)
        elif kind != "Class":
            raise self.error(element, f"{kind} is not supported in SWRL's XML syntax")

    def property(self, element: Element, kind: str) -> None:
        node = self.say(self.named(element), TYPE, Iri(OWL + kind))
        for trait in _TRAITS:
            if _attribute(element, trait) == "true":
                self.say(node, TYPE, Iri(f"{OWL}{trait[0].upper()}{trait[1:]}Property"))
        if _attribute(element, "inverseOf"):
            self.say(node, OWL + "inverseOf", self.named(element, "inverseOf"))
        for part in _parts(element):
            role = split(part)[1].replace("superProperty", "subPropertyOf")
            self.say(node, xsd.RDFS + role, self.filler(part))

    def rule(self, element: Element) -> None:
        rule = self.say(self.blank(), TYPE, Iri(SWRL + "Imp"))
        for part in element:
            role = split(part)[1]
            if role in ("_body", "_head"):
                self.say(rule, SWRL + role[1:], self.listed(list(map(self.atom, part))))
            elif role == "_rlab" and (label := _attribute(part, "href")):
                self.say(rule, xsd.RDFS + "label", String(label.lstrip("#")))
            elif role not in _REMARKS:
                raise self.error(part, f"expected _body or _head, not {role}")

    def atom(self, element: Element) -> Value:
        name, node = split(element)[1], self.blank()
        args = list(map(self.node, element))
        if name == "builtinAtom":
            self.say(node, SWRL + "builtin", self.named(element, "builtin"))
            self.say(node, SWRL + "arguments", self.listed(args))
            return self.say(node, TYPE, Iri(SWRL + "BuiltinAtom"))
        if name not in _ATOMS or len(args) != 2:
            raise self.error(element, f"{name} with {len(args)} parts is no atom of SWRL")
        kind, role = _ATOMS[name]
        if role:
            self.say(node, SWRL + role, args.pop(0))
        elif "Property" in kind:
            self.say(node, SWRL + "propertyPredicate", self.named(element, "property"))
        for number, arg in enumerate(args, 1):
            self.say(node, f"{SWRL}argument{number}", arg)
        return self.say(node, TYPE, Iri(SWRL + kind))
