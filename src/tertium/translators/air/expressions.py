"""SPARQL's expressions, which rdflib evaluates. Rules carry them as text."""

from __future__ import annotations

from functools import lru_cache
from typing import Any

from rdflib import BNode, Literal, URIRef, Variable
from rdflib.plugins.sparql import prepareQuery
from rdflib.plugins.sparql.operators import EBV
from rdflib.plugins.sparql.parserutils import CompValue, value
from rdflib.plugins.sparql.sparql import FrozenBindings, QueryContext, SPARQLError
from rdflib.term import Identifier

from ...model.errors import ActionError, InputError, LimitError
from ...model.source import Source
from ...model.terms import Iri, Value
from .. import xsd
from ..rdf.terms import Terms, is_blank
from ..rdf.writing import SYMBOLS, resource
from .operators import corrected

_UNARY = {"UnaryNot": "!", "UnaryMinus": "-", "UnaryPlus": "+"}
_CONNECTIVES = {"ConditionalAndExpression": "&&", "ConditionalOrExpression": "||"}
# These look at the graph, or give another value each time.
_REFUSED = ("EXISTS", "NOTEXISTS", "BNODE", "RAND", "UUID", "STRUUID", "NOW")


def spelt(part: Any) -> str:
    """The text of an expression of rdflib's algebra."""
    if isinstance(part, Identifier):
        return part.n3()
    if not isinstance(part, CompValue):
        return ", ".join(map(spelt, part))
    name, fields = part.name, dict(part)
    if name == "TrueFilter":
        return "true"
    if name in _UNARY:
        return f"({_UNARY[name]} {spelt(fields['expr'])})"
    if name == "RelationalExpression":
        other = fields["other"]
        if fields["op"] in ("IN", "NOT IN"):
            return f"({spelt(fields['expr'])} {fields['op']} ({spelt(_listed(other))}))"
        return f"({spelt(fields['expr'])} {fields['op']} {spelt(other)})"
    if name.endswith("Expression"):
        others = fields["other"]
        signs = fields.get("op") or [_CONNECTIVES[name]] * len(others)
        rest = (f" {sign} {spelt(other)}" for sign, other in zip(signs, others, strict=True))
        return f"({spelt(fields['expr'])}{''.join(rest)})"
    if name == "Function":
        return f"{fields['iri'].n3()}({spelt(_listed(fields.get('expr')))})"
    function = name.removeprefix("Builtin_")
    if function == name or function in _REFUSED:
        raise InputError(f"SPARQL's {function.upper()} cannot be used in a rule's expression")
    args = [arg for key, arg in fields.items() if key != "_vars" and arg is not None]
    return f"{function}({spelt(args)})"


def _listed(args: Any) -> Any:
    """rdflib has rdf:nil for an empty list of arguments."""
    return [] if args is None or isinstance(args, Identifier) else args


def evaluate(expression: Value, pairs: Value) -> Value:
    """`pairs` holds a name and a value for each variable. An error gives nil, for unbound."""
    result = _result(expression, pairs)
    if isinstance(result, BNode):
        return f"_:{result}"
    return Terms(Source("", "")).of_rdflib(result) if isinstance(result, Identifier) else None


def passes(expression: Value, pairs: Value) -> bool:
    try:
        return bool(EBV(_result(expression, pairs)))
    except SPARQLError:
        return False


def _result(expression: Value, pairs: Value) -> Any:
    known = {Variable(name): node for name, each in pairs if (node := as_rdflib(each)) is not None}
    query = _prepared(str(expression))
    context = QueryContext(initBindings={})
    context.prologue = query.prologue
    try:
        return value(FrozenBindings(context, known), query.algebra.p.p.expr)
    except LimitError:
        raise
    except Exception:
        # To SPARQL every fault of a function is a type error, whatever rdflib raises.
        return SPARQLError()


@lru_cache(maxsize=1024)
def _prepared(expression: str) -> Any:
    try:
        query = prepareQuery(f"SELECT ?value_ {{ BIND({expression} AS ?value_) }}")
        spelt(query.algebra.p.p.expr)
    except Exception:
        raise ActionError(f"this is no SPARQL expression: {expression}") from None
    query.algebra.p.p["expr"] = corrected(query.algebra.p.p.expr)
    return query


def as_rdflib(term: Value) -> Identifier | None:
    if type(term) is Iri:
        return None if term == SYMBOLS + "nil" else URIRef(term)
    if is_blank(term):
        return BNode(term[2:])
    if (literal := xsd.parts(term)) is None:
        return URIRef(resource(term)) if type(term) is str else None
    text, datatype, language = literal
    if language:
        return Literal(text, lang=language)
    return Literal(text, datatype=None if datatype == xsd.STRING else URIRef(datatype))
