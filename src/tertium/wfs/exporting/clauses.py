"""A logic program for a language that has clauses, and neither commands nor the layers."""

from __future__ import annotations

from collections.abc import Sequence

from ...model.conditions import And
from ...model.program import Program, Query, Rule
from ...model.record import replace
from ..heads import conclusion
from ..ordering import is_safe, ordered
from ..passes import Item
from .strata import loadable


def as_clauses(compiled: Program, written: Sequence[Item] | None = None) -> Program:
    """`written` takes the place of the compiled rules, for a language that is evaluated on demand
    itself. It has the author's rules, each with one conclusion."""
    statements = list(loadable(compiled.statements))
    if written is not None:
        statements = [s for s in statements if type(s) is not Rule]
        statements += [_in_order(item) for item in written if type(item) is Rule]
    queries = (s for s in compiled.statements if type(s) is Query)
    statements += [replace(q, condition=_query_in_order(q)) for q in queries]
    return replace(compiled, statements=tuple(statements))


def _in_order(rule: Rule) -> Rule:
    """A rule that waits for a caller keeps its order, as only its author knows the calls."""
    if not is_safe(rule):
        return rule
    return replace(rule, condition=And(tuple(ordered(rule.condition, conclusion(rule)))))


def _query_in_order(query: Query) -> And:
    return And((_in_order(Rule("", query.condition, ())).condition,))
