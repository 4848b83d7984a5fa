"""Graph patterns as conditions, in an order in which they can be joined.

A quoted graph is matched by the kernel too: each triple of the pattern ranges over the graph's.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from itertools import count

from ...model.conditions import And, Atom, Condition, Member, Not, Or, Test
from ...model.errors import Diagnostic, InputError, near_spelling
from ...model.logic import VALUE
from ...model.source import Position
from ...model.terms import Call, Iri, Term, Value, Variable
from ..rdf.terms import Triple, is_blank
from .builtins import RELATIONS, Relation
from .terms import FIRST, NAMESPACES, REST, Formula, Universal, leaves, local_name, quantified

LIBRARY = "n3"

_CHECKED = ("math", "string", "list", "time", "crypto", "log", "sparql")
_PLAIN = frozenset({"implies", "isImpliedBy", "outputString"})


class UnboundError(InputError):
    """No order of the triples gives a built-in its arguments."""


def call(function: str, *args: Term, position: Position | None = None) -> Call:
    return Call(function, args, LIBRARY, position)


def variable(leaf: Value) -> Variable:
    return Variable(leaf.name if type(leaf) is Universal else f"{leaf}#")


class Patterns:
    """Lowers one formula. `bound` grows by the variables and blank nodes that it binds.

    `surroundings` is handed to the built-ins.
    """

    def __init__(self, pattern: Formula, bound: Iterable[Value], surroundings: Value) -> None:
        self.bound = set(bound)
        self._pattern = pattern
        self._blanks = quantified(pattern)
        self._surroundings = surroundings
        self._numbers = count(1)

    def conditions(self) -> list[Condition]:
        return self._joined(self._pattern.triples, None)

    def value(self, term: Value) -> Term:
        """What builds `term` from the variables bound so far."""
        if type(term) is tuple:
            return tuple(map(self.value, term))
        if type(term) is Formula:
            known = tuple([leaf for leaf in self._variables(term) if leaf in self.bound])
            return call("quote", term, known, tuple(map(variable, known))) if known else term
        return variable(term) if self._is_variable(term) and term in self.bound else term

    def _is_variable(self, leaf: Value) -> bool:
        return type(leaf) is Universal or (is_blank(leaf) and leaf in self._blanks)

    def _variables(self, term: Value) -> list[Value]:
        return list(dict.fromkeys(filter(self._is_variable, leaves(term))))

    def _is_known(self, term: Value) -> bool:
        return self.bound.issuperset(self._variables(term))

    def _joined(self, triples: Iterable[Triple], scope: Term) -> list[Condition]:
        waiting, conditions = list(triples), []
        while waiting:
            ranks = [self._rank(triple, waiting, scope) for triple in waiting]
            triple = waiting.pop(ranks.index(max(ranks)))
            relation = _relation(triple, scope)
            if relation and triple[1] not in (FIRST, REST):
                conditions += self._built_in(triple, relation)
            elif relation and self._is_known(triple[0]):
                before = set(self.bound)
                stated = And(tuple(self._stated(triple, scope)))
                self.bound = before
                conditions.append(Or((stated, And(tuple(self._built_in(triple, relation))))))
            else:
                conditions += self._stated(triple, scope)
        return conditions

    def _rank(self, triple: Triple, waiting: list[Triple], scope: Term) -> tuple[int, ...]:
        """Tests come first, then what is connected to the match so far; no cross product is taken
        while there is a choice."""
        known = tuple(map(self._is_known, triple))
        relation = _relation(triple, scope)
        if relation is None:
            is_connected = not self.bound.isdisjoint(self._variables(triple))
            return 6 if all(known) else 4 if is_connected else 3, known[0] + known[2], known[1]
        if triple[1] in (FIRST, REST):
            return (5 if known[0] else 1,)
        # The variables of a quoted argument need no value, unless another triple gives them one.
        others = {leaf for t in waiting if t is not triple for leaf in self._variables(t)}
        has = [self._can_build(triple[side]) for side in (0, 2)]
        is_early = any(
            leaf in others and leaf not in self.bound
            for side in ((0, 2) if relation.negated or relation.test else (0,))
            for leaf in self._variables(triple[side])
        )
        if all(known):
            return (7,)
        if relation.scoped and not has[1]:
            return (-1,)
        if relation.negated:
            return (-1 if not all(has) else 0 if is_early else 7,)
        if all(has) or (has[0] and relation.objects):
            return (2 if is_early else 5,)
        # Solving backwards is the last resort, since it may not find every subject.
        return ((5 if not relation.objects else 2) if has[1] and relation.subjects else -1,)

    def _can_build(self, term: Value) -> bool:
        if type(term) is tuple:
            return all(map(self._can_build, term))
        return type(term) is Formula or self._is_known(term)

    def _stated(self, triple: Triple, scope: Term) -> list[Condition]:
        if scope is None:
            args, rest = self._receive(triple)
            return [Atom(VALUE, args, position=self._pattern.position), *rest]
        places = tuple([place for place in range(3) if self._is_known(triple[place])])
        found = call("triples", scope, places, self.value(tuple([triple[p] for p in places])))
        return self._among(triple, found)

    def _among(self, term: Value, values: Term) -> list[Condition]:
        pattern, rest = self._receive(term)
        return [Member(pattern, values), *rest]

    def _receive(self, term: Value) -> tuple[Term, list[Condition]]:
        """A pattern for `term`, and the conditions that then take its formulas apart."""
        quotes: list[tuple[Variable, Formula]] = []

        def shape(part: Value) -> Term:
            if type(part) is tuple:
                return tuple(map(shape, part))
            if type(part) is Formula and self._variables(part):
                quotes.append((self._fresh(), part))
                return quotes[-1][0]
            if self._is_variable(part):
                self.bound.add(part)
                return variable(part)
            return part

        pattern, rest = shape(term), []
        for whole, quote in quotes:
            rest += self._joined(quote.triples, whole)
            rest.append(Test(Call("eq", (whole, self.value(quote)), "core")))
        return pattern, rest

    def _built_in(self, triple: Triple, relation: Relation) -> list[Condition]:
        subject, name, target = triple
        position = place_of(name, self._pattern)

        def ask(function: str, *sides: Value) -> Call:
            return call(function, self._surroundings, name, *self.value(sides), position=position)

        has_subject, has_target = self._can_build(subject), self._can_build(target)
        if relation.scoped and has_subject and type(target) is Formula:
            scope, before = self._fresh(), set(self.bound)
            inner = self._joined(target.triples, scope)
            if relation.negated:
                self.bound = before
                inner = [Not(And(tuple(inner))) if inner else Test(False)]
            return [Member(scope, ask("objects", subject)), *inner]
        if has_subject and has_target and (relation.test or self._is_known((subject, target))):
            return [Test(ask("holds", subject, target))]
        is_backward = relation.subjects and self._is_known(target)
        if has_subject and relation.objects and not relation.scoped and not is_backward:
            return self._among(target, ask("objects", subject))
        if has_target and relation.subjects:
            return self._among(subject, ask("subjects", target))
        missing = next(v for v in self._variables((subject, target)) if v not in self.bound)
        what = repr(missing) if type(missing) is Universal else "a blank node"
        raise UnboundError(f"{_short(name)} needs a value for {what}, and gets none", position)

    def _fresh(self) -> Variable:
        return Variable(f"graph#{next(self._numbers)}")


def _relation(triple: Triple, scope: Term) -> Relation | None:
    """Inside a quoted graph only lists compute."""
    if type(triple[1]) is not Iri or (scope is not None and triple[1] not in (FIRST, REST)):
        return None
    return RELATIONS.get(triple[1])


def _short(name: str) -> str:
    known = (p for p, namespace in NAMESPACES.items() if name.startswith(namespace))
    return f"{next(known, '')}:{local_name(name)}"


def place_of(name: str, pattern: Formula) -> Position | None:
    """Where `pattern` spells an IRI or a variable."""
    if pattern.position is None:
        return None
    source, start = pattern.position.source, pattern.position.offset
    found = (source.text.find(mark + local_name(name), start, start + 20_000) for mark in ":?#")
    return Position(source, min((at + 1 for at in found if at >= 0), default=start))


def misspellings(pattern: Formula, rule: str | None) -> Iterator[Diagnostic]:
    for name in dict.fromkeys(triple[1] for triple in pattern.triples):
        if type(name) is not Iri or name in RELATIONS or local_name(name) in _PLAIN:
            continue
        for prefix in (prefix for prefix in _CHECKED if name.startswith(NAMESPACES[prefix])):
            siblings = [local_name(n) for n in RELATIONS if n.startswith(NAMESPACES[prefix])]
            hint = near_spelling(local_name(name), siblings)
            message = f"there is no built-in {_short(name)}, so it matches only stated triples"
            hint = hint and hint.replace("mean ", f"mean {prefix}:")
            yield Diagnostic("unknown-built-in", message, place_of(name, pattern), rule, hint)
