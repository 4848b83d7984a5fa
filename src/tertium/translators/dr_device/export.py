"""Conclusions as RDF, in the vocabulary of DR-DEVICE's own exports."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import groupby
from urllib.parse import quote

from ...model.conditions import Atom
from ...model.errors import InputError
from ...model.terms import Iri, String, Value
from ..addresses import is_absolute
from ..clips.printing import show
from ..rdf.terms import SUBCLASS_OF, TYPE, Triple
from ..xsd import RDF, RDFS

DEFEASIBLE = "http://lpis.csd.auth.gr/systems/dr-device/defeasible.rdfs#"

_EXPORTS = "http://startrek.csd.auth.gr/dr-device/export/"
_XML_NAME = re.compile(r"[^\W\d][\w.-]*")


def namespace(address: str) -> str:
    address = address.rstrip("#") or "export.rdf"
    return f"{address if is_absolute(address) else _EXPORTS + quote(address)}#"


def triples(
    space: str, classes: Iterable[str], conclusions: Iterable[tuple[Atom, bool]]
) -> list[Triple]:
    """The schema of the classes, and an object for each conclusion and whether it is definite."""
    schema: dict[Triple, None] = {}
    for name in classes:
        schema[_iri(space, name), TYPE, Iri(RDFS + "Class")] = None
        schema[_iri(space, name), SUBCLASS_OF, Iri(DEFEASIBLE + "DefeasibleObject")] = None
    objects: list[Triple] = []
    numbers: Counter[str] = Counter()
    taken = {subject for subject, _, _ in schema}
    for atom, is_definite in conclusions:
        subject = kind = _iri(space, atom.predicate)
        while subject == kind or subject in taken:
            numbers[kind] += 1
            subject = Iri(f"{kind}{numbers[kind]}")
        taken.add(subject)
        objects.append((subject, TYPE, kind))
        for slot, value in (*atom.slots, *((f"arg{i + 1}", v) for i, v in enumerate(atom.args))):
            schema[_iri(space, slot), TYPE, Iri(RDF + "Property")] = None
            schema[_iri(space, slot), Iri(RDFS + "domain"), kind] = None
            objects += [(subject, _iri(space, slot), node) for node in _nodes(value)]
        status = "definitely" if is_definite else "defeasibly"
        status += "-proven-negative" if atom.neg else "-proven-positive"
        objects.append((subject, Iri(DEFEASIBLE + "truthStatus"), String(status)))
    return [*sorted(schema, key=lambda triple: (triple[0], triple[1] != TYPE)), *objects]


def _iri(space: str, name: str) -> Iri:
    return Iri(space + re.sub(r"[^\w.-]", "_", name))


def _nodes(value: Value) -> Iterator[Value]:
    if type(value) is tuple:
        yield from (node for item in value for node in _nodes(item))
    else:
        yield (
            value
            if type(value) is Iri
            else String(value if isinstance(value, str) else show(value))
        )


def as_xml(space: str, graph: list[Triple]) -> str:
    """An element for each object, named for its class, which is what users' programs look for."""
    from ..xmltree import escape

    prefixes = {"rdf": RDF, "rdfs": RDFS, "defeasible": DEFEASIBLE, "export": space}

    def tag(address: str) -> str | None:
        for prefix, known in prefixes.items():
            if address.startswith(known) and _XML_NAME.fullmatch(address, len(known)):
                return f"{prefix}:{address[len(known) :]}"
        return None

    declarations = "".join(f'\n    xmlns:{p}="{escape(known)}"' for p, known in prefixes.items())
    lines = ['<?xml version="1.0" encoding="UTF-8"?>', f"<rdf:RDF{declarations}>"]
    for subject, group in groupby(graph, key=lambda triple: triple[0]):
        about = list(group)
        element = tag(about[0][2])
        lines.append(f'  <{element or "rdf:Description"} rdf:about="{escape(subject)}">')
        for _, predicate, node in about[bool(element) :]:
            if (name := tag(predicate)) is None:
                hint = "use --format turtle or nt"
                raise InputError(f"RDF/XML cannot spell the property {predicate}", hint=hint)
            if type(node) is Iri:
                lines.append(f'    <{name} rdf:resource="{escape(node)}"/>')
            else:
                lines.append(f"    <{name}>{escape(node)}</{name}>")
        lines.append(f"  </{element or 'rdf:Description'}>")
    return "\n".join([*lines, "</rdf:RDF>", ""])
