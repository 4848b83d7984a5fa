"""The order in which a body passes bindings on, and whether they are enough for its callees.

A *variant* is a rule with the variables that a caller binds. It is *complete* if it is safe and
each of its calls reaches only complete variants. One that is not still gives true conclusions,
but only from the instances that others have asked for.
"""

from __future__ import annotations

from collections.abc import Iterable
from copy import copy
from typing import NamedTuple

from ...model.conditions import Aggregate, And, Atom, Condition, Exists, Not, Or, Unify
from ...model.formulas import conjuncts
from ...model.record import identity
from ...model.terms import Compound, Variable, substitute, variables
from ..graph import DependencyGraph
from ..layers.shapes import values_of
from ..layers.slices import link_rules
from ..layers.unifiers import names_in
from ..ordering import UnsafeError, may_fail, ordered
from ..scopes import certain, exposed
from .closures import turned
from .procedures import NOTHING, Index, Match, Names, Procedure, is_built, is_flat, match

Variant = tuple[Procedure, Names]

_LONGEST_CHAIN_OF_INSTANCES = 12


class Call(NamedTuple):
    """An atom of a body meets a rule. `before` are the conditions that are evaluated first."""

    atom: Atom
    bound: Names
    before: tuple[Condition, ...]
    negative: bool
    match: Match

    @property
    def variant(self) -> Variant:
        return self.match.callee, frozenset(self.match.passed)


class Plan(NamedTuple):
    body: list[Condition]
    calls: list[Call]


class _State(NamedTuple):
    """`built` are the bound variables whose values may be new terms or numbers."""

    bound: Names
    built: Names
    before: tuple[Condition, ...]
    scope: Names
    negative: bool


class Planner:
    """Plans calls to the `watched` predicates. Others are taken to be computed in full.

    Explanations follow the recursion that was written, so it `may_turn` only where none is wanted.
    """

    def __init__(self, procedures: list[Procedure], given: set[str], may_turn: bool) -> None:
        self.graph = DependencyGraph()
        link_rules(self.graph, [procedure.item for procedure in procedures])
        self.graph.settle()
        self.given = given
        self._may_turn = may_turn
        self.rules: dict[str, Index] = {}
        for procedure in procedures:
            if procedure.head:
                self.rules.setdefault(procedure.head.predicate, Index()).procedures.append(
                    procedure
                )
        self.watched: set[str] = set(self.rules)
        self.plans: dict[Variant, Plan] = {}
        self.instances: dict[tuple[Procedure, object], Procedure] = {}
        self._incomplete: set[Variant] = set()
        self._consulted: dict[Variant, dict[Variant, None]] = {}

    def fork(self) -> Planner:
        """For further queries on the same rules, which change none of the plans so far."""
        other = copy(self)
        other.plans, other.instances = self.plans.copy(), self.instances.copy()
        other._incomplete, other._consulted = self._incomplete.copy(), {}
        return other

    def is_recursive(self, caller: Procedure, predicate: str) -> bool:
        stratum = self.graph.stratum
        return caller.head is not None and stratum(caller.head.predicate) == stratum(predicate)

    def is_complete(self, variant: Variant) -> bool:
        return variant not in self._incomplete and variant[0].is_safe(variant[1])

    def can_run(self, variant: Variant) -> bool:
        """Without bindings, a recursion that builds on others' instances might never end."""
        procedure, bound = variant
        if self.is_complete(variant) or not procedure.is_safe(bound):
            return procedure.is_safe(bound)
        return bool(bound) or not self.may_diverge(procedure)

    def may_diverge(self, procedure: Procedure) -> bool:
        recurses = any(self.is_recursive(procedure, atom.predicate) for atom in procedure.atoms)
        return recurses and procedure.builds

    def explore(self, roots: Iterable[Variant]) -> None:
        """Plans all that `roots` reach. A variant counts as complete until it proves not to be."""
        waiting = dict.fromkeys(root for root in roots if root not in self.plans)
        while waiting:
            variant, _ = waiting.popitem()
            plan = self.plans[variant] = _Body(self, variant).plan()
            for call in plan.calls:
                if call.variant not in self.plans and call.variant[0].is_safe(call.variant[1]):
                    waiting[call.variant] = None
            if variant not in self._incomplete and not all(
                self.is_complete(call.variant) for call in plan.calls
            ):
                self._incomplete.add(variant)
                waiting |= self._consulted.pop(variant, {})

    def consult(self, variant: Variant, asker: Variant) -> bool:
        self._consulted.setdefault(variant, {})[asker] = None
        return self.is_complete(variant)

    def instance(self, found: Match, caller: Procedure) -> Procedure:
        key = (found.callee, identity(found.outlines))
        if key not in self.instances:
            rule = substitute(found.callee.item, dict(found.outlines))
            self.instances[key] = Procedure(rule, (*caller.general, found.callee))
        return self.instances[key]

    def body(self, variant: Variant) -> Condition:
        procedure, bound = variant
        if (
            self._may_turn
            and bound
            and (head := procedure.head)
            and head.predicate not in self.given
        ):
            rules = self.rules[head.predicate].candidates(head)
            others = [r for r in rules if r is not procedure and match(head, NOTHING, r)]
            if len(others) == 1:
                return turned(procedure, others[0], bound) or procedure.body
        return procedure.body


class _Body:
    def __init__(self, planner: Planner, variant: Variant) -> None:
        self._planner = planner
        self._variant = variant

    def plan(self) -> Plan:
        procedure, bound = self._variant
        state = _State(bound, NOTHING, (), bound | procedure.parameters, False)
        return self._sequence(self._planner.body(self._variant), state)[0]

    def _sequence(self, condition: Condition, state: _State) -> tuple[Plan, bool]:
        """Also tells whether every conjunct found what it needs."""
        waiting = conjuncts(condition)
        state = state._replace(scope=state.scope | exposed(condition))
        body: list[Condition] = []
        calls: list[Call] = []
        is_ready = True
        while waiting:
            best: tuple[tuple[int, int], int, list[Call]] | None = None
            for index, part in enumerate(waiting):
                # What can raise an error stays behind the conditions that may be its guards.
                if best is None or not may_fail(part):
                    found, ready = self._step(part, state)
                    rank = self._rank(part, found, state)
                    if ready and (best is None or rank < best[0]):
                        best = (rank, index, found)
                        if rank == (0, 0):
                            break
            body.append(part := waiting.pop(best[1] if best else 0))
            calls += best[2] if best else self._step(part, state)[0]
            is_ready &= best is not None
            state = _after(part, state) if best else state
        return Plan(body, calls), is_ready

    def _rank(self, part: Condition, calls: list[Call], state: _State) -> tuple[int, int]:
        """Best is what its callees can answer, and then what has something to select on."""
        unbound = exposed(part) - state.bound
        if not all(call.variant[0].is_safe(call.variant[1]) for call in calls):
            return 2, len(unbound)
        is_complete = all([self._planner.consult(call.variant, self._variant) for call in calls])  # noqa: C419
        if type(part) is Atom:
            selects = not unbound or any(
                variables(t).keys() <= state.bound for t in values_of(part)
            )
        else:
            selects = type(part) is not Or or unbound != exposed(part)
        return int(not is_complete), int(not selects)

    def _step(self, part: Condition, state: _State) -> tuple[list[Call], bool]:
        """The calls that `part` makes if it comes next, and whether it can."""
        if isinstance(part, Or):
            plans = [self._sequence(branch, state) for branch in part.conditions]
            return [call for plan, _ in plans for call in plan.calls], all(r for _, r in plans)
        if isinstance(part, Not | Exists | Aggregate):
            negative = state.negative or not isinstance(part, Exists)
            plan, ready = self._sequence(part.condition, state._replace(negative=negative))
            inside = (part.item, part.condition) if isinstance(part, Aggregate) else part
            return plan.calls, ready and state.scope & variables(inside).keys() <= state.bound
        try:
            if type(part) is not Atom or not is_flat(part):
                ordered(And((part,)), (), state.bound)
        except UnsafeError:
            return self._calls(part, state), False
        return self._calls(part, state), True

    def _calls(self, atom: Condition, state: _State) -> list[Call]:
        if type(atom) is not Atom or atom.predicate not in self._planner.watched:
            return []
        rules = self._planner.rules[atom.predicate].candidates(atom)
        matches = filter(None, [match(atom, state.bound, rule) for rule in rules])
        fitted = [self._tamed(self._fitted(found, atom, state), state) for found in matches]
        return [Call(atom, state.bound, state.before, state.negative, found) for found in fitted]

    def _fitted(self, found: Match, atom: Atom, state: _State) -> Match:
        """`call(p(?Y))` cannot bind the ?X of `call(?X) :- ?X`, but can use its instance for p."""
        caller, callee = self._variant[0], found.callee
        if (
            not found.outlines
            or self._planner.consult((callee, frozenset(found.passed)), self._variant)
            or callee in (caller, *caller.general[-1:])
            or len(caller.general) >= _LONGEST_CHAIN_OF_INSTANCES
        ):
            return found
        return match(atom, state.bound, self._planner.instance(found, caller)) or found

    def _tamed(self, found: Match, state: _State) -> Match:
        """A recursion that asks for ever new terms may never end, so it does only if it must."""
        callee, passed = found.callee, found.passed
        assert callee.head is not None
        if not self._planner.is_recursive(self._variant[0], callee.head.predicate):
            return found
        tame = {
            n: t for n, t in passed.items() if not is_built(t) and not names_in(t) & state.built
        }
        if len(tame) == len(passed):
            return found
        few, many = (callee, frozenset(tame)), (callee, frozenset(passed))
        consult = self._planner.consult
        if consult(few, self._variant) or (
            self._planner.can_run(few) and not consult(many, self._variant)
        ):
            return found._replace(passed=tame)
        return found


def _after(part: Condition, state: _State) -> _State:
    new = certain(part) - state.bound
    sides = (part.left, part.right) if type(part) is Unify else ()
    takes_apart = any(type(side) is Compound and names_in(side) & new for side in sides)
    is_new = not takes_apart and any(is_built(s) or names_in(s) & state.built for s in sides)
    if type(part) is Or:
        is_new = any(
            type(inner) is Unify and any(type(s) is not Variable for s in (inner.left, inner.right))
            for branch in part.conditions
            for inner in conjuncts(branch)
        )
    return state._replace(
        bound=state.bound | new,
        built=state.built | new if is_new else state.built,
        before=(*state.before, part),
    )
