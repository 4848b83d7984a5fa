"""The rules that say what is asked for, and the rules that they guard.

Plain magic sets lose well-founded answers: a demand that rests on an undefined atom is undefined
itself, and so is whatever it guards. Here a demand rests on what is *possible*, which is found
by leaving negations out. So demands are two-valued, and cover all that an answer can depend on.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator
from itertools import groupby

from ...model.actions import Assert
from ...model.conditions import Aggregate, And, Atom, Condition, Exists, Not, Or
from ...model.program import Rule
from ...model.record import replace
from ...model.terms import Term, Variable, substitute, variables
from ..layers.formulas import atoms_in, subformulas, with_atoms
from ..names import AUXILIARY, digest
from .planning import Call, Planner, Variant
from .procedures import NOTHING, Procedure


def spread(seeds: Iterable[str], planner: Planner) -> set[str]:
    """These predicates and all that depend on them."""
    found = set(seeds)
    waiting = list(found)
    for predicate in waiting:
        users = [user for user in planner.graph.users(predicate) if user not in found]
        found.update(users)
        waiting += users
    return found


class Magic:
    """Rules for the `guarded` variants, and for the demands that they and the `roots` make."""

    def __init__(
        self, planner: Planner, roots: Collection[Procedure], guarded: Collection[Variant]
    ) -> None:
        self._planner = planner
        self._roots = roots
        self._guarded = guarded
        self._variants: dict[Procedure, list[Variant]] = {}
        for variant in guarded:
            self._variants.setdefault(variant[0], []).append(variant)
        self._names: dict[Variant, str] = {}
        self._questions: set[str] = set()
        # A negation can stay if it is over predicates that are two-valued and need no demand.
        self._unsettled = spread([p.head.predicate for p in self._variants if p.head], planner)
        self._unsettled.update(filter(planner.graph.three_valued, planner.rules))
        self._uncertain = spread(filter(self._has_unsettled_negation, planner.rules), planner)
        #: The predicates of which a possible version is made. Their facts have to be kept apart.
        self.estimated: dict[str, None] = {}

    def _has_unsettled_negation(self, predicate: str) -> bool:
        return predicate in self._unsettled and any(
            type(part) is Not and not self._is_settled(part)
            for procedure in self._planner.rules[predicate].procedures
            for part in subformulas(procedure.body)
        )

    def _is_settled(self, condition: Condition) -> bool:
        return self._unsettled.isdisjoint(atom.predicate for atom in atoms_in(condition))

    def rules(self) -> Iterator[Rule]:
        for root in self._roots:
            yield from self._demands((root, NOTHING), ())
        for variant in self._guarded:
            procedure = variant[0]
            assert type(procedure.item) is Rule
            condition, origin = self._body(variant), procedure.item.origin or procedure.item
            yield replace(procedure.item, condition=condition, origin=origin)
            yield from self._demands(variant, condition.conditions[:1])
        done = 0
        while pending := list(self.estimated)[done:]:
            done += len(pending)
            for predicate in pending:
                yield from self._estimates(predicate)

    def _guard(self, variant: Variant, values: Iterable[Term]) -> Atom:
        procedure, bound = variant
        if variant not in self._names:
            assert procedure.head is not None
            name = procedure.head.predicate.removeprefix(AUXILIARY)
            key = digest((procedure.item, sorted(bound)))
            self._names[variant] = f"{AUXILIARY}demand {name} {key}"
        return Atom(self._names[variant], tuple(values))

    def _body(self, variant: Variant) -> And:
        guard = self._guard(variant, map(Variable, sorted(variant[1])))
        return And((guard, *self._planner.plans[variant].body))

    def _demands(self, variant: Variant, guard: tuple[Condition, ...]) -> Iterator[Rule]:
        plan = self._planner.plans.get(variant)
        calls = [call for call in (plan.calls if plan else ()) if call.variant in self._guarded]
        for _, group in groupby(calls, lambda call: (id(call.atom), id(call.before))):
            first, *others = group
            context = (*guard, *map(self._possible, first.before))
            if len(others) > 1:
                yield from self._shared_demands(variant[0], context, [first, *others])
                continue
            for call in (first, *others):
                head = self._guard(call.variant, call.match.passed.values())
                if head not in guard:
                    yield _helper(variant[0], head, And((*context, *call.match.equations)))

    def _shared_demands(
        self, caller: Procedure, context: tuple[Condition, ...], calls: list[Call]
    ) -> Iterator[Rule]:
        """Atoms that are alike share a question, so m of them on n rules cost m + n rules."""
        atom, bound = calls[0].atom, calls[0].bound
        names = {name: Variable(f"V{place}#") for place, name in enumerate(variables(atom))}
        asked = tuple([v for name, v in variables(atom).items() if name in bound])
        callees = [self._guard(call.variant, ()).predicate for call in calls]
        name = f"{AUXILIARY}question {digest((substitute((atom, asked), names), callees))}"
        yield _helper(caller, Atom(name, asked), And(context))
        if name not in self._questions:
            self._questions.add(name)
            for call in calls:
                head = self._guard(call.variant, call.match.passed.values())
                body = And((Atom(name, asked), *call.match.equations))
                yield _helper(call.match.callee, *substitute((head, body), names))

    def _estimates(self, predicate: str) -> Iterator[Rule]:
        instances = self._planner.instances.values()
        for procedure in (*self._planner.rules[predicate].procedures, *instances):
            if procedure.head is None or procedure.head.predicate != predicate:
                continue
            bodies: list[Condition] = [procedure.body] if procedure in self._roots else []
            for body in (*bodies, *map(self._body, self._variants.get(procedure, ()))):
                yield _helper(procedure, self.estimate(procedure.head), self._possible(body))

    def estimate(self, atom: Atom) -> Atom:
        if atom.predicate not in self._uncertain:
            return atom
        self.estimated[atom.predicate] = None
        return replace(atom, predicate=f"{AUXILIARY}possible {atom.predicate}")

    def _possible(self, condition: Condition) -> Condition:
        """A two-valued condition that holds wherever `condition` is not false."""
        match condition:
            case And(parts) | Or(parts):
                return type(condition)(tuple(map(self._possible, parts)))
            case Exists(inner):
                return Exists(self._possible(inner))
            case Not():
                return condition if self._is_settled(condition) else And()
            case Aggregate():
                return condition
        return with_atoms(condition, self.estimate)


def _helper(procedure: Procedure, head: Atom, body: Condition) -> Rule:
    item = procedure.item
    name, origin = (item.name, item.origin or item) if type(item) is Rule else ("query", item)
    return Rule(name, body, (Assert(head),), position=item.position, origin=origin)
