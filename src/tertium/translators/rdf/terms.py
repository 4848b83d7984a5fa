"""The nodes of one graph, as values."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, TypeAlias

from ...model.errors import Diagnostic
from ...model.source import Position, Source
from ...model.terms import Iri, Value
from .. import xsd

Triple: TypeAlias = tuple[Value, Value, Value]

TYPE = Iri(xsd.RDF + "type")
SUBCLASS_OF = Iri(xsd.RDFS + "subClassOf")

_MOST_WARNINGS = 10


def is_blank(value: Value) -> bool:
    return type(value) is str and value.startswith("_:")


class Terms:
    """Blank nodes are numbered as they come. `scope` keeps them apart from another graph's."""

    def __init__(self, source: Source, scope: str = "") -> None:
        self.source = source
        self.warnings: list[Diagnostic] = []
        self._prefix = f"_:g{scope}b" if scope else "_:b"
        self._blanks: dict[object, str] = {}

    def blank(self, label: object) -> str:
        return self._blanks.setdefault(label, f"{self._prefix}{len(self._blanks) + 1}")

    def literal(self, text: str, datatype: str | None, language: str | None) -> Value:
        """RDF allows a literal that its datatype does not. It equals only itself."""
        try:
            return xsd.value_of(text, datatype or xsd.STRING, language)
        except ValueError as error:
            if len(self.warnings) < _MOST_WARNINGS:
                position = Position(self.source, max(0, self.source.text.find(text)))
                self.warnings.append(Diagnostic("ill-typed", str(error), position))
            return xsd.Literal(f"{text}@{language}" if language else text, datatype or xsd.PLAIN)

    def of_rdflib(self, node: Any) -> Value:
        """The value of a URIRef, BNode or Literal."""
        kind = type(node).__name__
        if kind == "Literal":
            return self.literal(str(node), node.datatype and str(node.datatype), node.language)
        return self.blank(node) if kind == "BNode" else Iri(node)


@contextmanager
def literals_as_written() -> Iterator[None]:
    """Keeps rdflib from rewriting literals, and from logging a traceback for each odd one."""
    import logging
    import warnings

    import rdflib

    logger = logging.getLogger("rdflib.term")
    before = rdflib.NORMALIZE_LITERALS, logger.disabled
    rdflib.NORMALIZE_LITERALS, logger.disabled = False, True
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    finally:
        rdflib.NORMALIZE_LITERALS, logger.disabled = before
