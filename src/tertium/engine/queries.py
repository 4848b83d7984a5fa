"""Queries as rules that stay in the network, so that asking again uses their indexes."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from ..model.conditions import And, Atom, Condition, Not
from ..model.record import Record, identity, replace
from ..model.terms import Term, Value, Variable
from . import rules
from .definer import Definer

MOST_PREPARED = 128

_PARAMETERS = "query parameters"


class Querier(Definer):
    #: The kernel's rules for the queries asked most recently, which come last.
    _prepared: dict[object, list[int]] | None = None
    _queries = 0

    def query(
        self,
        condition: Condition,
        terms: Sequence[Term],
        possible: bool = False,
        bindings: Mapping[str, Value] | None = None,
    ) -> list[tuple[Value, ...]]:
        given = dict(bindings or {})
        condition = _lift_constants(condition, given)
        relation = self._relation(_PARAMETERS, False, ())[0]
        prepared = self._prepared = self._prepared or {}
        key = (identity(condition), identity(tuple(terms)), possible, tuple(given))
        alternatives = prepared.pop(key, None)
        if alternatives is None:
            views = rules.two_valued
            if self._well_founded:
                views = rules.possible if possible else rules.certain
            # The number keeps other queries from hearing of this one's parameters.
            self._queries += 1
            parameters = Atom(_PARAMETERS, (self._queries, *map(Variable, given)))
            described = rules.query(And((parameters, condition)), terms, self, views, relation)
            alternatives = [self._queries]
            self._add_rule(None, described, alternatives)
            if len(prepared) >= MOST_PREPARED:
                self._forget_query(next(iter(prepared)))
        prepared[key] = alternatives
        number, *kernel_rules = alternatives
        values = (number, *given.values())
        return [answer for rule in kernel_rules for answer in self._ask(rule, relation, values)]

    def _forget_query(self, key: object) -> None:
        for rule in (self._prepared or {}).pop(key)[1:]:
            self._remove_rule(rule)

    def _forget_queries(self) -> None:
        for key in list(self._prepared or ()):
            self._forget_query(key)


def _lift_constants(condition: Condition, given: dict[str, Value]) -> Condition:
    """Turns the atoms' constants into parameters, so that queries of one shape share a rule."""

    def lifted(term: Term) -> Term:
        if isinstance(term, Record | tuple):
            return term
        name = f" {len(given)}"
        given[name] = term
        return Variable(name)

    if isinstance(condition, Atom):
        slots = tuple([(name, lifted(term)) for name, term in condition.slots])
        return replace(condition, args=tuple(map(lifted, condition.args)), slots=slots)
    if isinstance(condition, And):
        return And(tuple([_lift_constants(part, given) for part in condition.conditions]))
    if isinstance(condition, Not):
        return Not(_lift_constants(condition.condition, given))
    return condition
