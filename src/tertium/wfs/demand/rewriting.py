"""Decides which rules run in full and which only as far as they are asked."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from copy import copy
from typing import NamedTuple

from ...model.conditions import Aggregate, Atom, Field, Not
from ...model.errors import Diagnostic
from ...model.program import Query, Rule
from ...model.record import walk
from ...model.terms import Call as Function
from ...model.terms import Global, Multifield, Sugar
from ..layers.formulas import atoms_in, heads_of, subformulas, with_head
from ..layers.shapes import set_apart
from ..ordering import UnsafeError, may_fail
from ..passes import Change, Given, Item, Pass
from .magic import Magic, spread
from .planning import Call, Planner, Variant
from .procedures import NOTHING, Procedure

# Beyond this many calls for each rule, computing the whole model is the better bet.
_MOST_CALLS_A_RULE = 50
# Rewriting more rules than this takes longer than it is likely to save.
_MOST_RULES = 500
_HINT = "bind more of its arguments, in the goal or in an earlier condition"


class _State(NamedTuple):
    procedures: list[Procedure]
    givens: list[Given]
    output: list[Item]
    warnings: list[Diagnostic]
    planner: Planner | None


class Demand(Pass):
    """Evaluates on demand the rules whose variables only a caller can bind.

    With `everything`, so is every other rule: the output answers the queries, and may lack the
    rest of the model. A rule that cannot be evaluated is handed on, to be reported as unsafe.
    """

    order = 90
    on_demand = True

    def __init__(self, everything: bool = False) -> None:
        self.warnings: list[Diagnostic] = []
        self._everything = everything
        self._state = _State([], [], [], [], None)
        # A goal is added, answered and removed: what was added, the state before, and the way back.
        self._undo: tuple[list[Item], _State, Change] | None = None

    def copy(self) -> Demand:
        return copy(self)

    def update(self, change: Change) -> Change:
        undo, self._undo = self._undo, None
        if undo and not change.added and list(change.removed) == undo[0]:
            _, self._state, output = undo
        else:
            before = self._state
            self._state = self._after(change)
            output = _difference(before.output, self._state.output)
            if not change.removed and before.planner:
                self._undo = (list(change.added), before, Change(output.removed, output.added))
        self.warnings = self._state.warnings
        return output

    def _after(self, change: Change) -> _State:
        procedures, givens, output, warnings, planner = self._state
        if going := Counter(item for item in change.removed if type(item) is not Given):
            kinds = {heads[0].predicate if heads else None for heads in map(heads_of, going)}
            procedures = [
                p
                for p in procedures
                if (p.head and p.head.predicate) not in kinds or not _take(going, p.item)
            ]
        new = [Procedure(item) for item in change.added if isinstance(item, Rule | Query)]
        gone = [item for item in change.removed if type(item) is Given]
        givens = [given for given in givens if given not in gone]
        givens += [item for item in change.added if type(item) is Given]
        if change.removed or any(type(item) is not Query for item in change.added):
            planner = None
        asked = [atom.predicate for procedure in new for atom in procedure.atoms]
        if planner and not self._everything and planner.watched.isdisjoint(asked):
            return _State(procedures + new, givens, [*output, *change.added], warnings, planner)
        rewriting = _Rewriting(procedures + new, givens, planner and planner.fork())
        output = rewriting.output(self._everything)
        return _State(procedures + new, givens, output, rewriting.warnings, rewriting.planner)


def _take(counts: Counter[Item], item: Item) -> bool:
    counts[item] -= 1
    return counts[item] >= 0


def _difference(before: list[Item], after: list[Item]) -> Change:
    if not before:
        return Change(after)
    same = set(map(id, before)) & set(map(id, after))
    old, new = (Counter(i for i in items if id(i) not in same) for items in (before, after))
    return Change(list((new - old).elements()), list((old - new).elements()))


class _Rewriting:
    def __init__(
        self, procedures: list[Procedure], givens: list[Given], planner: Planner | None
    ) -> None:
        self.warnings: list[Diagnostic] = []
        self._procedures = procedures
        self._givens = givens
        self._unsafe = [p for p in procedures if not p.is_safe(NOTHING)]
        self.planner = planner or self._planner(may_turn=False)

    def _planner(self, may_turn: bool) -> Planner:
        return Planner(self._procedures, {given.atom.predicate for given in self._givens}, may_turn)

    def output(self, everything: bool) -> list[Item]:
        planner = self.planner
        roots, guarded = self._as_needed(planner)
        faulty = self._judge(planner, roots, guarded)
        if everything and not faulty and all(map(_is_logic, self._procedures)):
            focused = self._planner(may_turn=True)
            if selection := self._for_queries(focused):
                planner, (roots, guarded) = focused, selection
        magic = Magic(planner, roots, guarded)
        queries = [p for p in self._procedures if type(p.item) is Query and p not in roots]
        items: list[Item] = [p.item for p in (*faulty, *queries, *roots)]
        items += magic.rules()
        for given in self._givens:
            if given.atom.predicate in magic.estimated:
                store, rule = set_apart(given)
                items += (store, rule, with_head(rule, magic.estimate(given.atom)))
            else:
                items.append(given)
        return items

    def _as_needed(self, planner: Planner) -> tuple[dict[Procedure, None], dict[Variant, None]]:
        """Every rule that can run without a caller does."""
        planner.watched = spread([p.head.predicate for p in self._unsafe if p.head], planner)
        safe = [p for p in self._procedures if p.is_safe(NOTHING)]
        planner.explore(
            (p, NOTHING) for p in safe if any(a.predicate in planner.watched for a in p.atoms)
        )
        roots = dict.fromkeys(p for p in safe if planner.can_run((p, NOTHING)))
        return roots, _demanded(planner, roots)

    def _for_queries(
        self, planner: Planner
    ) -> tuple[dict[Procedure, None], dict[Variant, None]] | None:
        """Only what the queries need runs, and only as far as needed."""
        roots = dict.fromkeys(p for p in self._procedures if p.head is None)
        relevant = _beneath([atom for root in roots for atom in root.atoms], planner, set())
        if len(relevant) > _MOST_RULES and all(_is_finite(p, planner) for p in relevant):
            planner.watched = set()
            return roots | dict.fromkeys(relevant), {}
        whole: set[str] = set()
        while True:
            planner.explore((root, NOTHING) for root in roots)
            guarded = _demanded(planner, roots)
            active = dict.fromkeys([*roots, *(procedure for procedure, _ in guarded)])
            calls = sum(len(planner.plans[variant].calls) for variant in guarded)
            if calls > _MOST_CALLS_A_RULE * len(self._procedures):
                return None
            # A rule that is asked without bindings needs no guard.
            more = [procedure for procedure, bound in guarded if not bound]
            more += _beneath([a for p in active for a in _needed_whole(p)], planner, whole)
            planner.explore((p, NOTHING) for p in more if p.is_safe(NOTHING))
            more = [p for p in more if p not in roots and planner.can_run((p, NOTHING))]
            if not more:
                return roots, guarded
            roots |= dict.fromkeys(more)

    def _judge(
        self, planner: Planner, roots: dict[Procedure, None], guarded: dict[Variant, None]
    ) -> list[Procedure]:
        """Gives the rules that are unsafe for good, and notes what will be incomplete."""
        asked = {id(procedure.item.position) for procedure, _ in guarded}
        idle = [p for p in self._procedures if p not in roots and id(p.item.position) not in asked]
        faulty = [p for p in idle if p in self._unsafe and p.item.position and p.is_slip]
        faulty += [p for p in self._unsafe if p not in faulty and not p.is_safe(p.parameters)]
        if faulty:
            return faulty
        for variant in (*((root, NOTHING) for root in roots), *guarded):
            if plan := planner.plans.get(variant):
                self._judge_calls(variant[0], plan.calls, planner)
        for rule in {id(p.item.position): p.item for p in idle if p.item.position}.values():
            if type(rule) is Rule:
                message = "only a caller can bind this rule's variables, and nothing asks for it"
                self.warnings.append(Diagnostic("on-demand", message, rule.position, rule.name))
        return []

    def _judge_calls(self, caller: Procedure, calls: list[Call], planner: Planner) -> None:
        item = caller.item
        served = {id(call.atom) for call in calls if planner.can_run(call.variant)}
        for call in calls:
            if planner.can_run(call.variant):
                continue
            callee, atom = call.match.callee.item, call.atom
            assert type(callee) is Rule
            unbound = sorted(call.match.callee.parameters - call.match.passed.keys())
            names = " and ".join(f"?{name.partition('#')[0]}" for name in unbound)
            message = f"this has no end of instances: nothing binds {names} of rule {callee.name}"
            position = atom.position or item.position
            is_hopeless = id(atom) not in served and atom.predicate not in planner.given
            if call.negative or (type(item) is Query and is_hopeless):
                raise UnsafeError(message, position, getattr(item, "name", None), _HINT)
            if position and callee.position and (type(item) is Query or is_hopeless):
                message += ", so it sees only those that others ask for"
                warning = Diagnostic("on-demand", message, position, hint=_HINT)
                if warning not in self.warnings:
                    self.warnings.append(warning)


def _demanded(planner: Planner, roots: dict[Procedure, None]) -> dict[Variant, None]:
    """The variants that `roots` reach, except those of rules that are complete without them."""
    found: dict[Variant, None] = {}
    waiting = [(root, NOTHING) for root in roots]
    for variant in waiting:
        plan = planner.plans.get(variant)
        for call in plan.calls if plan else ():
            callee, bound = reached = call.variant
            is_covered = callee in roots and (not bound or planner.is_complete((callee, NOTHING)))
            if reached not in found and not is_covered and planner.can_run(reached):
                found[reached] = None
                waiting.append(reached)
    return found


def _is_finite(procedure: Procedure, planner: Planner) -> bool:
    return procedure.is_safe(NOTHING) and not planner.may_diverge(procedure)


def _needed_whole(procedure: Procedure) -> list[Atom]:
    """Atoms under an aggregate, or under a negation that may guard arithmetic or a recursion.
    An estimate could not leave these out."""
    is_delicate = procedure.builds or may_fail(procedure.body)
    return [
        atom
        for part in subformulas(procedure.body)
        if type(part) is Aggregate or (type(part) is Not and is_delicate)
        for atom in atoms_in(part)
    ]


def _beneath(atoms: Iterable[Atom], planner: Planner, seen: set[str]) -> list[Procedure]:
    """The rules that `atoms` depend on, other than those of predicates that were `seen`."""
    found: list[Procedure] = []
    waiting = list(atoms)
    for atom in waiting:
        if atom.predicate not in seen and atom.predicate in planner.rules:
            seen.add(atom.predicate)
            procedures = planner.rules[atom.predicate].procedures
            found += procedures
            waiting += [atom for procedure in procedures for atom in procedure.atoms]
    return found


def _is_logic(procedure: Procedure) -> bool:
    """Whether its atoms tell all that it reads. A production rule's patterns and calls may not."""
    return (procedure.head is not None or type(procedure.item) is Query) and not any(
        isinstance(node, Field | Multifield | Sugar | Global)
        or getattr(node, "multi", False)
        or getattr(node, "splice", False)
        or (type(node) is Function and node.library not in ("core", "swsl"))
        for node in walk(procedure.item)
    )
