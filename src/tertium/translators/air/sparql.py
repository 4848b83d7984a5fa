"""SPARQL queries as rules without recursion: a relation for each operator of the algebra.

An unbound variable is nil. The rules fire from the leaves up, after any policy has ended.
SELECT and ASK conclude `answer`, and CONSTRUCT a relation of triples that no pattern matches.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from itertools import product
from typing import Any, NamedTuple

from rdflib import BNode, Literal, URIRef
from rdflib import Variable as SparqlVariable
from rdflib.plugins.sparql.algebra import translateQuery
from rdflib.plugins.sparql.parser import parseQuery

from ...model.actions import Assert
from ...model.conditions import And, Atom, Condition, Member, Not, Test
from ...model.errors import InputError
from ...model.program import Program, Query, Rule
from ...model.reading import Reading
from ...model.source import Position, Source
from ...model.terms import Call, String, Term, Value, Variable, variables
from ..addresses import base_of
from ..n3.patterns import Patterns, call
from ..n3.terms import Formula, Universal, standard
from ..rdf.terms import Terms, literals_as_written
from ..rdf.writing import CONSTRUCTED
from . import builtins as builtins  # The table has to know sparql:filter.
from .expressions import spelt
from .policy import Surroundings
from .stages import AFTERWARDS

_KEYWORDS = {
    "Slice": "LIMIT or OFFSET",
    "OrderBy": "ORDER BY",
    "AggregateJoin": "GROUP BY or an aggregate",
    "ServiceGraphPattern": "SERVICE",
    "DescribeQuery": "DESCRIBE",
}


class _Relation(NamedTuple):
    """Its `optional` variables may be nil."""

    predicate: str
    names: tuple[str, ...]
    optional: frozenset[str]

    def atom(self, unbound: Iterable[str] = ()) -> Atom:
        missing = set(unbound)
        return Atom(
            self.predicate, tuple([None if n in missing else Variable(n) for n in self.names])
        )


def read(source: Source, reading: Reading) -> Program:
    position = Position(source, 0)
    try:
        with literals_as_written():
            tree = parseQuery(source.text)
            query = translateQuery(tree, base_of(source, reading))
    except Exception as error:
        # pyparsing's errors have a place; rdflib's own are plain exceptions.
        at = Position(source, min(getattr(error, "loc", 0), len(source.text.rstrip())))
        raise InputError(f"bad SPARQL: {getattr(error, 'msg', error)}", at) from None
    translation = _Translation(source, len(reading.earlier.statements))
    try:
        goal = translation.query(query.algebra, is_star=not tree[1].projection)
    except InputError as error:
        error.position = error.position or position
        raise
    return Program((*translation.rules, Query(goal, position)), "sparql", "production")


class _Translation:
    def __init__(self, source: Source, scope: int) -> None:
        self.rules: list[Rule] = []
        self._position = Position(source, 0)
        self._scope = scope
        self._terms = Terms(source, f"q{scope}")
        self._surroundings = Surroundings()
        self._relations = 0

    def query(self, algebra: Any, is_star: bool) -> Atom:
        if algebra.datasetClause:
            raise InputError("FROM is not supported", hint="name the data files beside the query")
        if algebra.name not in ("SelectQuery", "AskQuery", "ConstructQuery"):
            raise _refusal(algebra.name)
        if algebra.name == "ConstructQuery":
            return self._construct(algebra)
        relation = self._pattern(algebra.p)
        names = [str(name) for name in algebra.PV] if algebra.name == "SelectQuery" else []
        if is_star:
            names.sort()
        self._rule(_padded("answer", names, relation.names), relation.atom())
        return Atom("answer", tuple(map(Variable, names)))

    def _construct(self, algebra: Any) -> Atom:
        pattern = algebra.p.p if algebra.p.name == "Project" else algebra.p
        relation = self._pattern(pattern)
        for triple in algebra.template or getattr(pattern, "triples", None) or ():
            row = relation.atom().args
            args = tuple(
                call("blank", self._terms.blank(node), row)
                if type(node) is BNode
                else self._term(node)
                for node in triple
            )
            used = [str(node) for node in triple if type(node) is SparqlVariable]
            if set(used) <= set(relation.names):
                bound = [_is_bound(name) for name in used if name in relation.optional]
                self._rule(Atom(CONSTRUCTED, args), relation.atom(), *bound)
        return Atom(CONSTRUCTED, tuple(map(Variable, "spo")))

    def _term(self, node: Any) -> Term:
        if type(node) is SparqlVariable:
            return Variable(str(node))
        if not isinstance(node, URIRef | Literal | BNode):
            raise InputError("SPARQL's property paths are not supported")
        return self._terms.of_rdflib(node)

    def _rule(self, head: Atom, *body: Condition) -> None:
        number = len(self.rules) + 1
        name, salience = f"query#{self._scope}.{number}", AFTERWARDS - number
        self.rules.append(
            Rule(
                name, And(body), (Assert(head),), salience, label="sparql", position=self._position
            )
        )

    def _relation(self, names: Iterable[str], optional: Iterable[str] = ()) -> _Relation:
        self._relations += 1
        predicate = f"aux query {self._scope} {self._relations}"
        return _Relation(predicate, tuple(sorted(set(names))), frozenset(optional))

    def _pattern(self, part: Any) -> _Relation:
        if part.name in ("Distinct", "Reduced", "ToMultiSet"):
            return self._pattern(part.p)
        method = getattr(self, f"_on_{part.name.lower()}", None)
        if method is None:
            raise _refusal(part.name)
        relation: _Relation = method(part)
        return relation

    def _on_bgp(self, part: Any) -> _Relation:
        def leaf(node: Any) -> Value:
            term = self._term(node)
            return Universal(term.name) if type(term) is Variable else term

        blanks = [self._term(n) for triple in part.triples for n in triple if type(n) is BNode]
        pattern = Formula([(leaf(s), leaf(p), leaf(o)) for s, p, o in part.triples], blanks)
        body = Patterns(pattern, (), self._surroundings).conditions()
        relation = self._relation(name for name in variables(tuple(body)) if "#" not in name)
        self._rule(relation.atom(), *body)
        return relation

    def _on_values(self, part: Any) -> _Relation:
        rows = [{str(k): v for k, v in row.items() if type(v) is not str} for row in part.res]
        names = {name for row in rows for name in row}
        relation = self._relation(names, (n for n in names if any(n not in row for row in rows)))
        for row in rows:
            args = (self._term(row[name]) if name in row else None for name in relation.names)
            self._rule(Atom(relation.predicate, tuple(args)))
        return relation

    def _on_project(self, part: Any) -> _Relation:
        inner = self._pattern(part.p)
        relation = self._relation(set(map(str, part.PV)) & set(inner.names), inner.optional)
        self._rule(relation.atom(), inner.atom())
        return relation

    def _on_union(self, part: Any) -> _Relation:
        left, right = self._pattern(part.p1), self._pattern(part.p2)
        lacking = set(left.names) ^ set(right.names)
        relation = self._relation(
            left.names + right.names, lacking | left.optional | right.optional
        )
        for side in (left, right):
            self._rule(_padded(relation.predicate, relation.names, side.names), side.atom())
        return relation

    def _on_filter(self, part: Any) -> _Relation:
        inner = self._pattern(part.p)
        relation = self._relation(inner.names, inner.optional)
        self._rule(relation.atom(), inner.atom(), *self._filter(part.expr, inner.names))
        return relation

    def _on_extend(self, part: Any) -> _Relation:
        inner, name = self._pattern(part.p), str(part.var)
        relation = self._relation((*inner.names, name), inner.optional | {name})
        asked = self._expression(part.expr, inner.names)
        values = call("objects", self._surroundings, standard("sparql:value"), asked)
        valued = self._relation(relation.names, inner.optional)
        self._rule(valued.atom(), inner.atom(), Member(Variable(name), values))
        self._rule(relation.atom(), valued.atom())
        # An expression that fails keeps its row, with the variable unbound.
        self._rule(relation.atom([name]), inner.atom(), Not(valued.atom()))
        return relation

    def _on_join(self, part: Any) -> _Relation:
        left, right = self._pattern(part.p1), self._pattern(part.p2)
        certain = {n for side in (left, right) for n in side.names if n not in side.optional}
        names = {*left.names, *right.names}
        relation = self._relation(names, names - certain)
        for first, second in _compatible(left, right):
            self._rule(relation.atom(), first, second)
        return relation

    def _on_leftjoin(self, part: Any) -> _Relation:
        left, right = self._pattern(part.p1), self._pattern(part.p2)
        names = {*left.names, *right.names}
        relation = self._relation(names, names - (set(left.names) - left.optional))
        matched = self._relation(left.names)
        for first, second in _compatible(left, right):
            body = (first, second, *self._filter(part.expr, relation.names))
            self._rule(relation.atom(), *body)
            self._rule(Atom(matched.predicate, first.args), *body)
        alone = _padded(relation.predicate, relation.names, left.names)
        self._rule(alone, left.atom(), Not(matched.atom()))
        return relation

    def _expression(self, expression: Any, names: Iterable[str]) -> Term:
        text = spelt(expression)
        return String(text), tuple([(String(n), Variable(n)) for n in names if f"?{n}" in text])

    def _filter(self, expression: Any, names: Iterable[str]) -> list[Condition]:
        asked = self._expression(expression, names)
        test = call("holds", self._surroundings, standard("sparql:filter"), asked, True)
        return [] if asked[0] == "true" else [Test(test)]


def _compatible(left: _Relation, right: _Relation) -> Iterator[tuple[Atom, Atom]]:
    """A shared variable has one value on both sides, or is unbound on one of them."""
    shared = [name for name in left.names if name in right.names]
    choices = [[None, *[s for s in (left, right) if name in s.optional]] for name in shared]
    for sides in product(*choices):
        unbound = list(zip(shared, sides, strict=True))
        first, second = (s.atom(n for n, side in unbound if side is s) for s in (left, right))
        yield first, second


def _padded(predicate: str, names: Iterable[str], bound: Iterable[str]) -> Atom:
    known = set(bound)
    return Atom(predicate, tuple([Variable(name) if name in known else None for name in names]))


def _is_bound(name: str) -> Test:
    return Test(Call("neq", (Variable(name), None), "core"))


def _refusal(operator: str) -> InputError:
    return InputError(f"SPARQL's {_KEYWORDS.get(operator, operator.upper())} is not supported")
