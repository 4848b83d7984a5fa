"""A conjunction, lowered to a chain of joins."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from itertools import count

from ..model.conditions import Atom, Field, Member, Test, Unify
from ..model.errors import InputError
from ..model.record import Record
from ..model.terms import Compound, Term, Variable, variables
from .alternatives import Conjunct, EndOfSupport, Group, Quantified
from .code import NO_JOIN, Binding, Code, Join, complexity, conjuncts, core
from .expressions import Expressions, is_ground
from .patterns import Pattern, parts_of

#: The view of a relation that a pattern sees, given whether it lies under an odd number of `not`s.
Views = Callable[[int, bool], int]

_UNSHARED = count(1 << 62)


class Chain:
    """The joins of one rule or subnetwork, from the join numbered `scope.level` on."""

    def __init__(
        self, scope: Expressions, views: Views, apart: bool = False, negated: bool = False
    ) -> None:
        self._scope = scope
        self._views = views
        self._apart = apart
        self._negated = negated
        self._start = scope.level
        self._is_inner = False
        self.joins: list[Join] = []
        #: The number and the relation of each positive pattern.
        self.patterns: list[tuple[int, int]] = []
        #: How many joins give logical support.
        self.supporting: int | None = None
        self.lenient = False
        self.complexity = 0

    def extend(self, parts: Iterable[Conjunct]) -> None:
        for part in parts:
            if isinstance(part, Atom):
                join = self._open("positive")
                self.patterns.append((self._scope.level, self._pattern(join, part, self._negated)))
            elif isinstance(part, Test):
                join = self._last()
                self._add_tests(join, conjuncts(self._scope.test(part.term)))
            elif isinstance(part, Quantified):
                self._quantified(part)
            elif isinstance(part, Unify):
                self._unify(part)
            elif isinstance(part, Member):
                self._expand(part.pattern, part.values, is_single=False)
            elif isinstance(part, Group):
                self._group(part)
            elif isinstance(part, EndOfSupport):
                self._last()
                self.supporting, self.lenient = len(self.joins), part.lenient

    def finish(self) -> list[Code]:
        """The description. The scope is then that of whatever follows the last join."""
        self._last()
        self._scope.level = self._start + len(self.joins)
        return [join.described() for join in self.joins]

    def _open(self, kind: str) -> Join:
        self._scope.level = self._start + len(self.joins)
        self.joins.append(Join(kind))
        return self.joins[-1]

    def _last(self) -> Join:
        """The join that takes a test."""
        if not self.joins:
            self.complexity += 1
            return self._open("test")
        self._scope.level = self._start + len(self.joins) - 1
        return self.joins[-1]

    def _add_tests(self, join: Join, tests: list[Code], inside: bool = False) -> None:
        if join.kind in ("not", "exists") and not inside:
            if join.source[0] == "subnetwork":
                self.complexity += (not join.after) + sum(map(complexity, tests))
            join.after += tests
            return
        for test in tests:
            join.tests.append(test)
            join.spell(3)
            self.complexity += complexity(test)

    def _pattern(self, join: Join, atom: Atom, negated: bool) -> int:
        pattern = Pattern(self._scope, join)
        relation = pattern.lower(atom, lambda relation: self._views(relation, negated), self._apart)
        self.complexity += pattern.complexity
        return relation

    def _quantified(self, quantified: Quantified) -> None:
        scope, (first, *rest) = self._scope, quantified.conjuncts
        opens_subnetwork = self._is_inner and not self.joins
        if quantified.exists and _is_nested(quantified) and (opens_subnetwork or _is_nested(first)):
            # CLIPS leaves this as two negations, whose passing activations can show.
            quantified = Quantified([Quantified(quantified.conjuncts, False)], False)
        join = self._open("exists" if quantified.exists else "not")
        negated = self._negated == quantified.exists
        outer = scope.bound.copy()
        if isinstance(first, Atom) and not _is_nested(quantified):
            self._pattern(join, first, negated)
            for term in (part.term for part in rest if isinstance(part, Test)):
                self._add_tests(join, conjuncts(scope.test(term)), inside=True)
        else:
            level, start = scope.level, len(scope.read)
            inner = self._subnetwork(quantified.conjuncts, negated)
            # Left tokens that agree on what the subnetwork read of them share its results.
            shared = list(dict.fromkeys(read for read in scope.read[start:] if read[0] < level))
            join.source = ("subnetwork", inner, [scope.of_binding(read) for read in shared])
            scope.level = level
            if level == 0 and isinstance(quantified.conjuncts[0], Test):
                join.spelling = next(_UNSHARED)  # CLIPS never shares such a join.
            join.keys = [scope.of_binding(read) for read in shared]
        scope.bound = outer

    def _subnetwork(self, parts: list[Conjunct], negated: bool) -> list[Code]:
        inner = Chain(self._scope, self._views, self._apart, negated)
        inner._is_inner = True
        inner.extend(parts)
        self.complexity += inner.complexity
        return inner.finish()

    def _group(self, group: Group) -> None:
        scope, aggregate = self._scope, group.aggregate
        if self._start == 0:
            self._last()  # A group belongs to a token, so there has to be one.
        join = self._open("aggregate")
        level, outer = scope.level, scope.bound.copy()
        inner = self._subnetwork(group.conjuncts, self._negated)
        join.source = ("subnetwork", inner, [scope.test(aggregate.item)])
        scope.level, scope.bound = level, outer
        scope.declare(aggregate.values.name)
        join.operand = scope.lower(aggregate.reduce)
        join.locals = scope.end_frame()
        join.tests += take_apart(scope, aggregate.result, (level, 0), scope.test)

    def _expand(self, pattern: Term, values: Term, is_single: bool) -> None:
        scope, join = self._scope, self._open("expand")
        code = scope.test(values)
        join.operand = core("tuple", code) if is_single else code
        join.tests += take_apart(scope, pattern, (scope.level, 0), scope.test)

    def _unify(self, unify: Unify) -> None:
        scope = self._scope
        for pattern, value in equations(scope, unify):
            known: Binding
            if is_bound(scope, pattern):
                join = self._last()
                self._add_tests(join, [core("eq", scope.test(pattern), scope.test(value))])
                continue
            if type(value) is Variable:
                known = scope.bound[value.name]
            elif is_ground(value):
                known = constant(value)
            else:
                self._expand(pattern, value, is_single=True)
                continue
            if type(pattern) is Variable:
                scope.bound[pattern.name] = known
            else:
                join = self._last()
                self._add_tests(join, take_apart(scope, pattern, known, scope.test))


def _is_nested(part: Conjunct) -> bool:
    """Whether it is a quantifier over more than one pattern and its tests."""
    if not isinstance(part, Quantified):
        return False
    first, *rest = part.conjuncts
    return not (isinstance(first, Atom) and all(isinstance(other, Test) for other in rest))


def constant(code: Code) -> Binding:
    return NO_JOIN, lambda _: code


def is_bound(scope: Expressions, term: Term) -> bool:
    """Whether a term can be evaluated. A call can, or lowering it will say why not."""
    if type(term) is Variable:
        return term.name in scope.bound
    if type(term) is Compound or type(term) is tuple:
        parts = term if isinstance(term, tuple) else (term.functor, *term.args)
        return is_ground(term) or all(is_bound(scope, part) for part in parts)
    return type(term) is not Field


def equations(scope: Expressions, unify: Unify) -> Iterable[tuple[Term, Term]]:
    """Pairs of a pattern and a bound term, each to be dealt with before the next is asked for."""
    pending = [(unify.left, unify.right)]
    while pending:
        for index, (left, right) in enumerate(pending):
            if is_bound(scope, right) or is_bound(scope, left):
                yield (left, right) if is_bound(scope, right) else (right, left)
            elif type(left) is Compound and type(right) is Compound:
                if len(left.args) != len(right.args):
                    yield True, False
                pending += [
                    (left.functor, right.functor),
                    *zip(left.args, right.args, strict=False),
                ]
            else:
                continue
            del pending[index]
            break
        else:
            name = next(name for name in variables(pending[0]) if name not in scope.bound)
            raise InputError(f"variable ?{name} is unbound", unify.position)


def take_apart(
    scope: Expressions, pattern: Term, value: Binding, lower: Callable[[Term], Code]
) -> list[Code]:
    """Binds a pattern's new variables to parts of a value, and gives the tests for the rest."""
    if type(pattern) is Field and not pattern.alternatives:
        return take_apart(scope, pattern.variable, value, lower) if pattern.variable else []
    if type(pattern) is Variable and pattern.name not in scope.bound:
        scope.bound[pattern.name] = value
        return []
    if not isinstance(pattern, Record | tuple) or is_bound(scope, pattern):
        return [core("eq", scope.of_binding(value), lower(pattern))]
    if not isinstance(pattern, Compound | tuple):
        raise InputError("only a fact's fields can have constraints")
    level, whole = value
    scope.of_binding(value)
    fits, parts = parts_of(pattern, whole)
    tests = [fits(scope.level - level)]
    for part, place in parts:
        tests += take_apart(scope, part, (level, place), lower)
    return tests
