"""JSON-LD. rdflib reads it, once the contexts that it would fetch have been put in place."""

from __future__ import annotations

import json
from collections.abc import Iterable
from typing import Any

from ...model.errors import InputError
from ...model.logic import VALUE
from ...model.program import Program
from ...model.reading import Reading
from ...model.rows import Row
from ...model.source import Position, Source
from ...model.terms import Value
from .. import xsd
from ..addresses import Documents, base_of, resolve
from . import as_facts
from .parsing import collector
from .terms import Terms, Triple, is_blank, literals_as_written
from .writing import as_triples, graph_of, node

_DEEPEST_CONTEXT = 16


def read(source: Source, reading: Reading) -> Program:
    from rdflib.plugins.parsers.jsonld import to_rdf

    terms, base = (
        Terms(source, str(len(reading.earlier.statements) or "")),
        base_of(source, reading),
    )
    graph: list[Triple] = []
    try:
        data = _inlined(_json(source), base, Documents(reading), 0)
        with literals_as_written():
            to_rdf(data, collector(graph, terms), base, version=1.1)
    except InputError as error:
        error.position = error.position or Position(source, 0)
        raise
    except Exception as error:
        # rdflib meets a value of the wrong shape with whatever exception comes first.
        raise InputError(f"bad JSON-LD: {error}", Position(source, 0)) from None
    return Program((as_facts(graph, source),), "jsonld", diagnostics=tuple(terms.warnings))


def _json(source: Source) -> Any:
    try:
        return json.loads(source.text)
    except json.JSONDecodeError as error:
        raise InputError(f"bad JSON: {error.msg}", Position(source, error.pos)) from None


def _inlined(data: Any, base: str, documents: Documents, depth: int) -> Any:
    if isinstance(data, list):
        return [_inlined(item, base, documents, depth) for item in data]
    if not isinstance(data, dict):
        return data
    return {
        key: (_context if key == "@context" else _inlined)(value, base, documents, depth)
        for key, value in data.items()
    }


def _context(context: Any, base: str, documents: Documents, depth: int) -> Any:
    if depth > _DEEPEST_CONTEXT:
        raise InputError("the contexts refer to each other without end")
    if isinstance(context, str):
        address = resolve(context, base)
        document = _json(documents.load(address, suffixes=(".jsonld", ".json")))
        return _context(document["@context"], address, documents, depth + 1)
    if isinstance(context, list):
        parts = [_context(part, base, documents, depth) for part in context]
        return [item for part in parts for item in (part if isinstance(part, list) else [part])]
    if isinstance(context, dict) and "@import" in context:
        own = {key: value for key, value in context.items() if key != "@import"}
        imported = _context(context["@import"], base, documents, depth + 1)
        return {**imported, **_inlined(own, base, documents, depth)}
    return _inlined(context, base, documents, depth)


def _object(value: Value) -> dict[str, str]:
    if (literal := xsd.parts(value)) is None:
        return {"@id": node(value) if is_blank(value) else node(value)[1:-1]}
    text, datatype, language = literal
    if language:
        return {"@value": text, "@language": language}
    return {"@value": text} if datatype == xsd.STRING else {"@value": text, "@type": datatype}


def show_rows(predicate: str, rows: Iterable[Row]) -> list[str]:
    """A node object for each triple."""
    objects = ({**_object(s), node(p)[1:-1]: _object(o)} for s, p, o in as_triples(predicate, rows))
    return ["  " + json.dumps(each, ensure_ascii=False) for each in objects]


def envelope(lines: str) -> str:
    return "[\n" + lines.rstrip("\n").replace("\n", ",\n") + "\n]\n"


def write(program: Program) -> str:
    return envelope("\n".join(sorted(set(show_rows(VALUE, graph_of(program))))))
