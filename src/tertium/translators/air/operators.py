"""The SPARQL operators in which rdflib departs from the recommendation."""

from __future__ import annotations

from collections.abc import Callable
from decimal import Decimal
from typing import Any

from rdflib import XSD, Literal
from rdflib.plugins.sparql.algebra import traverse
from rdflib.plugins.sparql.operators import EBV, Function, numeric, string
from rdflib.plugins.sparql.parserutils import Expr, value
from rdflib.plugins.sparql.sparql import SPARQLError

from ..xpath import UNFIT
from ..xpath.text import matches, replace, substring


def corrected(expression: Any) -> Any:
    """An expression of rdflib's algebra, with these operators in place of its own."""
    return traverse(expression, visitPost=_replaced)


def _replaced(part: Any) -> Expr | None:
    if not isinstance(part, Expr) or (operator := _OPERATORS.get(part.name)) is None:
        return None

    def evaluate(call: Any, _: Any) -> Any:
        try:
            return operator(call)
        except UNFIT:
            raise SPARQLError from None

    return Expr(part.name, evaluate, **part)


def _texts(*args: Any) -> list[str]:
    return [str(string(arg)) for arg in args if arg is not None]


def _like(model: Literal, text: str) -> Literal:
    return Literal(str(text), lang=model.language, datatype=model.datatype)


def _regex(call: Any) -> Literal:
    """rdflib's is in Python's dialect, and has no time limit."""
    return Literal(matches(*_texts(call.text, call.pattern, call.flags)))


def _replace(call: Any) -> Literal:
    """rdflib's takes the flags for a count."""
    text = call.arg
    return _like(text, replace(*_texts(text, call.pattern, call.replacement, call.flags)))


def _substring(call: Any) -> Literal:
    """rdflib's counts a place before the first from the end."""
    text, places = call.arg, [numeric(n) for n in (call.start, call.length) if n is not None]
    return _like(text, substring(*_texts(text), *places))


def _conjunction(call: Any) -> Literal:
    """A false operand outweighs one that fails, wherever it stands."""
    fault, operands = None, dict(call.items())
    for operand in (operands["expr"], *operands["other"]):
        try:
            if not EBV(value(call.ctx, operand)):
                return Literal(False)
        except SPARQLError as error:
            fault = error
    if fault:
        raise fault
    return Literal(True)


def _function(call: Any) -> Any:
    """A cast to an integer cuts off the fraction."""
    # Each look at a field evaluates it, and rdflib's casts look several times.
    match args := call.expr:
        case [Literal(value=float() | Decimal() as number)] if call.iri == XSD.integer:
            return Literal(int(number))
    return Function(Expr(call.name, iri=call.iri, expr=args), call.ctx)


_OPERATORS: dict[str, Callable[[Any], Any]] = {
    "Builtin_REGEX": _regex,
    "Builtin_REPLACE": _replace,
    "Builtin_SUBSTR": _substring,
    "ConditionalAndExpression": _conjunction,
    "Function": _function,
}
