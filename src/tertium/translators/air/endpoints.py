"""Queries to SPARQL endpoints."""

from __future__ import annotations

import json
from typing import Any
from urllib.parse import urlencode

from ...model.errors import ActionError, InputError
from ...model.sandbox import Sandbox
from ...model.source import Source
from ...model.terms import Iri, String, Value
from .. import rdf
from ..addresses import download
from ..decoding import as_unicode, decode
from ..n3.parser import Parser
from ..n3.terms import Formula, folded
from ..rdf.terms import Terms
from .documents import mark

_ACCEPT = "text/turtle, application/n-triples, application/rdf+xml, application/sparql-results+json"


def ask(endpoint: str, query: str, sandbox: Sandbox) -> Value:
    """A formula for CONSTRUCT and DESCRIBE, a boolean for ASK, and for SELECT a list of rows.

    An endpoint that fails ends the run, since no answer would pass for an empty one.
    """
    sandbox.require("network", f"querying {endpoint}")
    if not endpoint.lower().startswith(("http://", "https://")):
        raise ActionError(f"{endpoint} is no http or https address of an endpoint")
    endpoint = endpoint.partition("#")[0]
    address = f"{endpoint}{'&' if '?' in endpoint else '?'}{urlencode({'query': query})}"
    try:
        source = as_unicode(decode(download(address, _ACCEPT), endpoint))[0]
        return _answer(source, Terms(source, mark(address)))
    except InputError as error:
        raise ActionError(f"querying {endpoint}: {error.message.replace(address, 'it')}") from None
    except (ValueError, LookupError, TypeError, AttributeError):
        raise ActionError(f"querying {endpoint}: the answer is no SPARQL result") from None


def _answer(source: Source, terms: Terms) -> Value:
    if not source.text.lstrip().startswith("{"):
        if rdf.syntax_of(source) == "rdfxml":
            return Formula(folded(rdf.triples(source, source.name, terms)))
        return Formula(folded(Parser(source, source.name, terms).document()))
    result = json.loads(source.text)
    if "boolean" in result:
        return bool(result["boolean"])
    names, rows = result["head"]["vars"], result["results"]["bindings"]
    return tuple([tuple([_cell(row.get(name), terms) for name in names]) for row in rows])


def _cell(cell: Any, terms: Terms) -> Value:
    if cell is None:
        return ()
    if cell["type"] in ("uri", "bnode"):
        return Iri(cell["value"]) if cell["type"] == "uri" else terms.blank(cell["value"])
    return terms.literal(String(cell["value"]), cell.get("datatype"), cell.get("xml:lang"))
