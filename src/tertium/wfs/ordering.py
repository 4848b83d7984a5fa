"""Orders a body so that variables are bound before use and joins have something to join on.

The author's order stands unless there is a reason against it. Whatever can fail with an error
never moves ahead of a condition that was written before it and may be its guard.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from typing import TypeAlias

from ..model.conditions import (
    Aggregate,
    And,
    Atom,
    Condition,
    Equals,
    Exists,
    Field,
    Member,
    Not,
    Or,
    Satisfies,
    Test,
    Unify,
)
from ..model.errors import InputError
from ..model.formulas import conjuncts
from ..model.program import Rule
from ..model.record import Record, replace
from ..model.terms import Call, Compound, Multifield, Term, Variable, variables
from .heads import conclusion
from .scopes import (
    assigned_in,
    certain,
    conjunction,
    exposed,
    names_in,
    parts_of,
    pattern_variables,
    separated,
    written_name,
)

#: What to put in place of an atom, given the bound variables and whether more can be waited for.
#: It raises `Unbound` if it has nothing yet.
Expander: TypeAlias = Callable[[Atom, frozenset[str], bool], Condition]

_MOST_MULTIPLIED = 3
_TOTAL = frozenset(("and", "or", "not", "eq", "neq", "equal", "less", "less-equal")) | {
    f"is-{kind}"
    for kind in ("integer", "float", "number", "symbol", "string", "lexeme", "multifield")
}
_INERT = frozenset((Variable, Compound, Multifield, Field, Equals, Satisfies)) | {
    *(Atom, And, Or, Not, Exists, Test, Unify)
}


class UnsafeError(InputError):
    """A variable of a rule or a goal has no condition to bind it."""


class Unbound(Exception):
    """A condition cannot be evaluated without the variable `name`."""

    def __init__(self, names: Iterable[str]) -> None:
        self.name = min(names)


def may_fail(node: object) -> bool:
    """Whether evaluating `node` can raise an error or call the caller's code."""
    return any(
        type(part) not in _INERT
        and not (type(part) is Call and part.library == "core" and part.function in _TOTAL)
        for part in parts_of(node)
    )


def is_safe(rule: Rule) -> bool:
    """Whether the body of a rule that has been split binds every variable that the rule uses."""
    try:
        ordered(rule.condition, conclusion(rule))
    except UnsafeError:
        return False
    return True


def ordered(
    condition: Condition,
    head: Term = (),
    known: Iterable[str] = (),
    expanders: Mapping[str, Expander] | None = None,
    seen: Iterable[str] = (),
    connected: bool = True,
) -> list[Condition]:
    """The conjuncts of `condition` in an order that binds the variables of `head` too.

    `known` variables are bound beforehand. Those that are `seen` have yet to be bound, but are
    not local to a negation even where they occur there first. Unless joins are to be
    `connected`, atoms stay in their order.
    """
    bound = frozenset(known)
    wanted = frozenset(names_in(head))
    scope = bound.union(seen)
    condition = separated(condition, head, scope)
    try:
        return _Orderer(expanders or {}, connected).order(
            conjuncts(condition), bound, scope, wanted
        )
    except Unbound as unbound:
        variable = variables((head, condition))[unbound.name]
        raise UnsafeError(
            f"unsafe variable ?{written_name(variable.name)}: no positive condition binds it",
            variable.position,
            hint="every alternative needs an atom with that variable outside any negation",
        ) from None


def filtering(parts: list[Condition], known: Iterable[str], head: Term = ()) -> list[Condition]:
    """Ordered `parts` of which only distinct matches count. The engine multiplies disjunctions
    out, so where there are many, those that bind nothing of use are made to match once."""
    if sum(type(part) is Or for part in parts) <= _MOST_MULTIPLIED:
        return parts
    last_use = {name: i for i, part in enumerate((*parts, head)) for name in names_in(part)}
    bound, result = set(known), []
    for index, part in enumerate(parts):
        idle = type(part) is Or and all(last_use[n] == index for n in exposed(part) - bound)
        result.append(Exists(part) if idle else part)
        bound |= certain(part)
    return result


class _Step:
    """A conjunct that waits for its place."""

    __slots__ = ("condition", "late", "may_fail", "names", "pattern")

    def __init__(self, condition: Condition, expanded: bool) -> None:
        self.condition = condition
        self.names = names_in(condition)
        self.may_fail = expanded or may_fail(condition)
        self.pattern = not expanded and type(condition) in (Atom, Or, Exists)
        self.late = False


class _Orderer:
    def __init__(self, expanders: Mapping[str, Expander], connected: bool) -> None:
        self._connected = connected
        self._expanders = expanders

    def order(
        self,
        parts: list[Condition],
        bound: frozenset[str],
        scope: frozenset[str],
        wanted: frozenset[str],
    ) -> list[Condition]:
        """A variable under a negation must be bound first if it is in `scope`."""
        steps = [
            _Step(part, type(part) is Atom and part.predicate in self._expanders)
            for whole in parts
            for part in _decomposed(whole)
        ]
        inner_scope = scope.union(bound, *(exposed(step.condition) for step in steps))
        uses = Counter(name for step in steps for name in step.names)
        shared = wanted.union(name for name, count in uses.items() if count > 1)
        placed: list[Condition] = []
        while steps:
            try:
                step, condition = self._choose(steps, bound, inner_scope, shared)
            except Unbound:
                if not any(type(step.condition) is Or for step in steps):
                    raise
                return [*placed, self._distribute(steps, bound, scope, wanted)]
            steps.remove(step)
            placed += conjuncts(condition)
            bound = bound.union(certain(condition))
        if wanted - bound:
            raise Unbound(wanted - bound)
        return placed

    def _choose(
        self,
        steps: list[_Step],
        bound: frozenset[str],
        scope: frozenset[str],
        shared: frozenset[str],
    ) -> tuple[_Step, Condition]:
        waiting: list[_Step] = []
        # Second choices, best first: what was written too early, then a cross product.
        fallbacks: dict[int, tuple[_Step, Condition]] = {}
        guarded: set[str] = set()
        cheap = [s for s in steps if not s.may_fail and type(s.condition) in (Test, Unify)]
        for step in (*cheap, *steps):
            try:
                condition = self._attempt(step, bound, scope, shared, patient=True)
            except Unbound:
                step.late = True
                waiting.append(step)
                continue
            apart = step.pattern and bound and step.names and bound.isdisjoint(step.names)
            if apart and self._connected:
                fallbacks.setdefault(1, (step, condition))
                guarded.update(step.names)
            elif step.may_fail and not guarded.isdisjoint(step.names & bound):
                fallbacks.setdefault(2, (step, condition))
            elif step.may_fail and step.late:
                fallbacks.setdefault(0, (step, condition))
            elif step.may_fail and any(_guards(other, step, bound) for other in waiting):
                fallbacks.setdefault(2, (step, condition))
            else:
                return step, condition
        if fallbacks:
            return fallbacks[min(fallbacks)]
        failures = []
        for step in steps:
            try:
                return step, self._attempt(step, bound, scope, shared, patient=False)
            except Unbound as unbound:
                failures.append((type(step.condition) is Not, unbound))
        raise min(failures, key=lambda failure: failure[0])[1]

    def _attempt(
        self,
        step: _Step,
        bound: frozenset[str],
        scope: frozenset[str],
        shared: frozenset[str],
        patient: bool,
    ) -> Condition:
        """The step's condition, ordered within, if it can come next."""
        match condition := step.condition:
            case Atom() if condition.predicate in self._expanders:
                return self._expanders[condition.predicate](condition, bound, patient)
            case Atom():
                _require(pattern_variables(condition)[1], bound)
            case Unify(left, right):
                if names_in(left) <= bound:
                    left, right = right, left
                elif not isinstance(left, (Variable, Compound, Multifield, tuple)):
                    _require(names_in(left), bound)
                _require(names_in(right) | pattern_variables(left)[1], bound)
            case Member(pattern, values):
                _require(names_in(values) | pattern_variables(pattern)[1], bound)
            case Or(branches):
                wanted = shared & exposed(condition)
                orders = [self.order(conjuncts(b), bound, scope, wanted) for b in branches]
                return Or(tuple(map(conjunction, orders)))
            case Not(inner) | Exists(inner):
                _require(scope.intersection(step.names), bound)
                parts = self.order(conjuncts(inner), bound, bound, frozenset())
                return type(condition)(conjunction(filtering(parts, bound)))
            case Aggregate(_, item, inner, values, reduce):
                _require(scope.intersection(names_in((item, inner))), bound)
                _require(names_in(reduce) - {values.name} - assigned_in(reduce), bound)
                parts = self.order(conjuncts(inner), bound, bound, frozenset(names_in(item)))
                return replace(condition, condition=conjunction(parts))
            case _:
                _require(step.names, bound)
        return condition

    def _distribute(
        self,
        steps: list[_Step],
        bound: frozenset[str],
        scope: frozenset[str],
        wanted: frozenset[str],
    ) -> Or:
        """For a disjunction whose branches bind different variables: the rest goes into each."""
        parts = [step.condition for step in steps]
        index, split = next((i, part) for i, part in enumerate(parts) if type(part) is Or)
        before, after = parts[:index], parts[index + 1 :]
        bodies = [[*before, *conjuncts(branch), *after] for branch in split.conditions]
        return Or(tuple(conjunction(self.order(body, bound, scope, wanted)) for body in bodies))


def _guards(earlier: _Step, step: _Step, bound: frozenset[str]) -> bool:
    return not earlier.may_fail and not bound.isdisjoint(earlier.names & step.names)


def _require(names: Iterable[str], bound: frozenset[str]) -> None:
    if not bound.issuperset(names):
        raise Unbound(set(names) - bound)


def _decomposed(part: Condition) -> list[Condition]:
    """`f(?X, a) = f(b, ?Y)` binds both variables, though neither side is bound."""
    match part:
        case Unify(Compound() as left, Compound() as right) if len(left.args) == len(right.args):
            pairs = zip((left.functor, *left.args), (right.functor, *right.args), strict=True)
            equations = [Unify(one, other, part.position) for one, other in pairs]
            return [inner for equation in equations for inner in _decomposed(equation)]
    return [part]


def is_computed(term: Term) -> bool:
    """Whether `term` has to be evaluated, rather than matched or built."""
    return isinstance(term, Record) and type(term) not in (Variable, Compound, Multifield, Field)
