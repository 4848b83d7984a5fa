"""Facts as triples: frames, memberships as rdf:type, and subclasses as rdfs:subClassOf."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Iterable
from itertools import groupby
from typing import TypeAlias
from urllib.parse import quote

from ...model.conditions import Atom
from ...model.errors import Diagnostic, InputError
from ...model.logic import EQUAL, MEMBER, SUBCLASS, VALUE, predicate_term
from ...model.program import Facts, Program, Table
from ...model.rows import Row, row_of
from ...model.terms import Iri, String, Truth, Value
from .. import xsd
from .terms import SUBCLASS_OF, TYPE, Triple, is_blank

#: Where a symbol has to be an IRI, it is one under this prefix.
SYMBOLS = "urn:tertium:symbol:"
#: The triples that a SPARQL query constructs, which no rule is to match.
CONSTRUCTED = "urn:tertium:constructed"

Group: TypeAlias = tuple[str, Truth, list[Row]]

LINKS = {MEMBER: TYPE, SUBCLASS: SUBCLASS_OF, EQUAL: Iri("http://www.w3.org/2002/07/owl#sameAs")}
_TRIPLES = (VALUE, CONSTRUCTED)
_RESOURCES = frozenset({Iri, str, type(None)})
_NODES = _RESOURCES | {String, xsd.Literal, bool, int, float}
_KINDS = dict.fromkeys((*_TRIPLES, *LINKS), "with a literal subject or a term beyond RDF")
_MOST_NAMED = 8
_ESCAPES = {code: f"\\u{code:04X}" for code in (*range(32), 127, 0x85, 0x2028, 0x2029)}
_ESCAPES |= str.maketrans({"\\": "\\\\", '"': '\\"', "\n": "\\n", "\r": "\\r", "\t": "\\t"})
_NOT_IN_IRI = re.compile(r'[\x00-\x20<>"{}|^`\\]')
_LOCAL_NAME = re.compile(r"[A-Za-z_][A-Za-z0-9_.-]*$")


def quoted(text: str) -> str:
    return f'"{text.translate(_ESCAPES)}"'


def node(value: Value) -> str:
    """A value as N-Triples spells it."""
    if type(value) is Iri:
        return f"<{_address(value)}>"
    if is_blank(value):
        return "_:" + _label(value)
    if (literal := xsd.parts(value)) is None:
        return f"<{_address(value)}>"
    text, datatype, language = literal
    if language or datatype == xsd.STRING:
        return f"{quoted(text)}@{language}" if language else quoted(text)
    return f"{quoted(text)}^^<{_address(Iri(datatype))}>"


def resource(name: str | None) -> Iri:
    """An IRI as it is, or the IRI of a symbol."""
    if type(name) is Iri:
        return name
    return Iri(SYMBOLS + quote("nil" if name is None else name, errors="surrogateescape"))


def _address(value: Value) -> str:
    if type(value) is Iri:
        return _NOT_IN_IRI.sub(lambda found: quote(found[0]), value)
    if type(value) is str or value is None:
        return resource(value)
    raise InputError(f"RDF has no resource for the value {value!r}")


def _label(blank: str) -> str:
    return re.sub(r"^\d|[^A-Za-z0-9]", lambda found: f"_{ord(found[0]):x}_", blank[2:])


def as_triples(predicate: str, rows: Iterable[Row]) -> list[Triple]:
    """The facts that RDF can hold, with the cells of their lists. `held` warns of the others."""
    found = _triples(predicate, rows)
    if any(type(s) is tuple or type(o) is tuple for s, _, o in found):
        return [cell for triple in found for cell in _with_cells(triple)]
    return found


def _triples(predicate: str, rows: Iterable[Row]) -> list[Triple]:
    """One for each fact, but none about a literal, and none for other relations."""
    tuples = (row for row in rows if isinstance(row, tuple))
    if predicate in LINKS:
        found = [(row[0], LINKS[predicate], row[1]) for row in tuples if len(row) == 2]
    elif predicate in _TRIPLES:
        found = [row for row in tuples if len(row) == 3]
    elif type(name := predicate_term(predicate)) is Iri:
        # A class or a property of an ontology.
        pairs = (row for row in tuples if len(row) in (1, 2))
        found = [(row[0], name, row[1]) if row[1:] else (row[0], TYPE, name) for row in pairs]
    else:
        return []
    return [
        (s, p, o)
        for s, p, o in found
        if (type(s) in _RESOURCES or (type(s) is tuple and _is_rdf(s)))
        and (type(p) is Iri or (type(p) in _RESOURCES and not is_blank(p)))
        and (type(o) in _NODES or _is_rdf(o))
    ]


def _is_rdf(term: Value) -> bool:
    """Compound terms, N3's formulas and variables, and most Python objects are not."""
    if type(term) is tuple:
        return all(map(_is_rdf, term))
    return type(term) in _NODES or xsd.lexical(term) is not None


def held(
    groups: Iterable[Group], named: Callable[[str], str] = str
) -> tuple[list[Group], Diagnostic | None]:
    """The true groups of a result, and a warning that counts the conclusions without a triple.
    `named` gives the predicate that one is written as."""
    true: list[Group] = []
    lost = Counter[str]()
    for predicate, truth, rows in groups:
        name = _KINDS.get(predicate) or f"of {predicate}"
        if truth is Truth.TRUE:
            true.append((predicate, truth, rows))
            lost[name] += len(rows) - len(_triples(named(predicate), rows))
        else:
            lost["undefined"] += len(rows)
    counts = [f"{count:,} {name}" for name, count in sorted(lost.items()) if count]
    if not counts:
        return true, None
    listed = ", ".join(counts[:_MOST_NAMED]) + ", ..." * (len(counts) > _MOST_NAMED)
    message = f"conclusions that are no RDF triples are left out: {listed}"
    return true, Diagnostic("not-triples", message, hint="--format n3 or swsl shows them")


def _with_cells(triple: Triple) -> list[Triple]:
    """A triple, and rdf:first and rdf:rest for its lists. Equal lists share their cells."""
    from hashlib import blake2b

    cells: list[Triple] = []

    def cell(term: Value) -> Value:
        if type(term) is not tuple:
            return term
        rest: str = Iri(xsd.RDF + "nil")
        for first in map(cell, reversed(term)):
            head = "_:l" + blake2b(ascii((node(first), rest)).encode(), digest_size=8).hexdigest()
            cells.extend(
                [(head, Iri(xsd.RDF + "first"), first), (head, Iri(xsd.RDF + "rest"), rest)]
            )
            rest = head
        return rest

    return [(cell(triple[0]), triple[1], cell(triple[2])), *cells]


def show_rows(predicate: str, rows: Iterable[Row]) -> list[str]:
    return [f"{node(s)} <{_address(p)}> {node(o)} ." for s, p, o in as_triples(predicate, rows)]


def show(atom: Atom) -> str:
    predicate, row = row_of(atom)
    return "".join(show_rows(predicate, [row])) or f"{predicate}{row!r}"


def show_xml_rows(predicate: str, rows: Iterable[Row]) -> list[str]:
    return list(map(_description, as_triples(predicate, rows)))


def _description(triple: Triple) -> str:
    from ..xmltree import escape

    def reference(attribute: str, value: Value) -> str:
        if is_blank(value):
            return f'rdf:nodeID="{_label(value)}"'
        return f'rdf:{attribute}="{escape(_address(value))}"'

    subject, predicate, target = triple
    name = _LOCAL_NAME.search(address := _address(predicate), 1)
    if name is None:
        raise InputError(f"RDF/XML cannot spell the property {address}", hint="use turtle or nt")
    start = f'<p:{name[0]} xmlns:p="{escape(address[: name.start()])}"'
    if literal := xsd.parts(target):
        text, datatype, language = literal
        if language:
            start += f' xml:lang="{escape(language)}"'
        elif datatype != xsd.STRING:
            start += f' rdf:datatype="{escape(datatype)}"'
        element = f"{start}>{escape(text)}</p:{name[0]}>"
    else:
        element = f"{start} {reference('resource', target)}/>"
    return f"  <rdf:Description {reference('about', subject)}>{element}</rdf:Description>"


def envelope(lines: str) -> str:
    declaration = '<?xml version="1.0" encoding="UTF-8"?>'
    return f'{declaration}\n<rdf:RDF xmlns:rdf="{xsd.RDF}">\n{lines}</rdf:RDF>\n'


def graph_of(program: Program) -> list[Triple]:
    """Refuses whatever is no triple."""
    graph = []
    for statement in program.statements:
        if type(statement) is not Facts:
            kind = type(statement).__name__.lower()
            hint = "for the conclusions, use run --format"
            raise InputError(
                f"RDF holds only triples, and no {kind}", statement.position, hint=hint
            )
        for fact in statement.facts:
            rows = list(fact.rows) if isinstance(fact, Table) else [fact.args]
            is_negated = isinstance(fact, Atom) and fact.neg
            if is_negated or len(_triples(fact.predicate, rows)) < len(rows):
                message = f"RDF holds only triples, and a fact of {fact.predicate} is none"
                raise InputError(message, fact.position or statement.position)
            graph += as_triples(fact.predicate, rows)
    return graph


def _lines(graph: list[Triple], show: Callable[[str, Iterable[Row]], list[str]]) -> str:
    return "".join(f"{line}\n" for line in sorted(set(show(VALUE, graph))))


def write_ntriples(program: Program) -> str:
    return _lines(graph_of(program), show_rows)


def write_rdfxml(program: Program) -> str:
    return envelope(_lines(graph_of(program), show_xml_rows))


def write_turtle(program: Program) -> str:
    rows = sorted({(node(s), f"<{_address(p)}>", node(o)) for s, p, o in graph_of(program)})
    blocks = []
    for subject, about in groupby(rows, key=lambda row: row[0]):
        properties = (
            f"{'a' if predicate == node(TYPE) else predicate} {', '.join(row[2] for row in group)}"
            for predicate, group in groupby(about, key=lambda row: row[1])
        )
        blocks.append(f"{subject}\n    " + " ;\n    ".join(properties) + " .\n")
    return "\n".join(blocks)
