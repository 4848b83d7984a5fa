"""The three syntaxes. N-Triples and well-formed Turtle, those for large files, need no rdflib."""

from __future__ import annotations

import re
from typing import Any

from ...model.errors import InputError
from ...model.source import Position, Source
from ...model.terms import Iri, Value
from ..addresses import resolve
from .terms import Terms, Triple, literals_as_written

_IRI = r'<[^<>"\x00-\x20]*>'
_BLANK = r'_:[^\s<>"#]*[^\s<>"#.]'
_LITERAL = rf'"[^"\\\n]*(?:\\.[^"\\\n]*)*"(?:@[a-zA-Z0-9-]+|\^\^{_IRI})?'
_PARTS = {
    "a subject": f"{_IRI}|{_BLANK}",
    "a predicate": _IRI,
    "an object": f"{_IRI}|{_LITERAL}|{_BLANK}",
}
_STATEMENT = "".join(rf"({part})[ \t]*" for part in _PARTS.values())
# The last group takes any line that is neither a triple nor a comment.
_LINE = re.compile(rf"^[ \t]*(?:(?:{_STATEMENT}\.[ \t]*)?(?:#.*)?$|(.+))", re.MULTILINE)
_ESCAPE = re.compile(r"\\(?:u([0-9A-Fa-f]{4})|U([0-9A-Fa-f]{8})|(.?))", re.DOTALL)
_ESCAPED = dict(zip("tbnrf\"'\\", "\t\b\n\r\f\"'\\", strict=True))


def unescape(text: str) -> str:
    """Undoes the escapes that N-Triples, Turtle, SPARQL and RIF share. Raises ValueError."""

    def character(escape: re.Match[str]) -> str:
        code = escape[1] or escape[2]
        if int(code, 16) > 0x10FFFF if code else escape[3] not in _ESCAPED:
            raise ValueError(f"there is no escape {escape[0]}")
        return chr(int(code, 16)) if code else _ESCAPED[escape[3]]

    if "\\" not in text:
        return text
    # Java writes a character beyond U+FFFF as two escapes.
    return (
        _ESCAPE.sub(character, text).encode("utf-16", "surrogatepass").decode("utf-16", "replace")
    )


class _Nodes(dict[str, Value]):
    def __init__(self, base: str, terms: Terms) -> None:
        self._base, self._terms = base, terms

    def __missing__(self, token: str) -> Value:
        try:
            value = self[token] = self._value(token)
        except ValueError as error:
            source = self._terms.source
            raise InputError(str(error), Position(source, source.text.find(token))) from None
        return value

    def _value(self, token: str) -> Value:
        if token[0] == "<":
            return Iri(resolve(unescape(token[1:-1]), self._base))
        if token[0] == "_":
            return self._terms.blank(token)
        text, _, suffix = token[1:].rpartition('"')
        datatype = self[suffix[2:]] if suffix.startswith("^") else None
        return self._terms.literal(unescape(text), datatype, None if datatype else suffix[1:])


def ntriples(source: Source, base: str, terms: Terms) -> list[Triple]:
    nodes, graph = _Nodes(base, terms), []
    for line in _LINE.finditer(source.text):
        subject, predicate, target, other = line.groups()
        if subject:
            graph.append((nodes[subject], nodes[predicate], nodes[target]))
        elif other:
            raise _bad_line(source, line.start(4))
    return graph


def _bad_line(source: Source, offset: int) -> InputError:
    for expected, pattern in {**_PARTS, "a full stop": r"\."}.items():
        found = re.compile(rf"(?:{pattern})[ \t]*").match(source.text, offset)
        if found is None:
            hint = "for Turtle, use --from turtle"
            return InputError(f"expected {expected}", Position(source, offset), hint=hint)
        offset = found.end()
    return InputError("expected the end of the line", Position(source, offset))


def collector(graph: list[Triple], terms: Terms) -> Any:
    """A graph that keeps the order of its triples, and builds no index."""
    from rdflib import Graph

    class Collector(Graph):
        def add(self, triple: Any) -> Any:
            subject, predicate, target = map(terms.of_rdflib, triple)
            graph.append((subject, predicate, target))
            return self

    return Collector(bind_namespaces="none")


def turtle(source: Source, base: str, terms: Terms) -> list[Triple]:
    from ..n3.turtle import plain_turtle

    if (plain := plain_turtle(source, base, terms)) is not None:
        return plain
    from rdflib.plugins.parsers.notation3 import BadSyntax, RDFSink, SinkParser

    graph: list[Triple] = []
    parser = SinkParser(RDFSink(collector(graph, terms)), baseURI=base, turtle=True)
    try:
        with literals_as_written():
            parser.loadBuf(source.text + "\n")
    except BadSyntax as error:
        offset = error._i if 0 <= error._i < len(source.text) else len(source.text.rstrip())
        raise InputError(f"bad Turtle: {error._why}", Position(source, offset)) from None
    except Exception as error:
        # rdflib meets a file that is cut off with whatever exception comes first.
        reason = "it is nested too deeply" if type(error) is RecursionError else "it breaks off"
        reason = str(error) if type(error) is ValueError else reason
        position = Position(source, min(parser.startOfLine, len(source.text.rstrip())))
        raise InputError(f"bad Turtle: {reason}", position) from None
    return graph


def rdfxml(source: Source, base: str, terms: Terms) -> list[Triple]:
    """rdflib is handed the parsed elements, so that it never sees a DOCTYPE."""
    from xml.sax.xmlreader import Locator

    from lxml.sax import saxify  # type: ignore[import-not-found]
    from rdflib.exceptions import Error
    from rdflib.plugins.parsers.rdfxml import RDFXMLHandler

    from ..xmltree import Document

    document = Document(source)
    elements, current = document.root.iter(), document.root

    class Place(Locator):
        def getPublicId(self) -> str:
            return base

    class Handler(RDFXMLHandler):
        def startElementNS(self, *args: Any) -> None:
            nonlocal current
            current = next(elements)
            super().startElementNS(*args)

        def error(self, message: str) -> Any:
            raise ValueError(message)

    graph: list[Triple] = []
    handler = Handler(collector(graph, terms))
    handler.setDocumentLocator(Place())
    try:
        with literals_as_written():
            saxify(document.root, handler)
    except (Error, ValueError, TypeError, KeyError, AttributeError) as error:
        raise document.error(current, f"bad RDF/XML: {error}") from None
    return graph
