"""The staged closure as production rules.

An active instance is a fact that holds its parameters. Then-actions fire until none is left. Next
each instance whose condition has no match is noted as failed, and only when all are noted is the
world closed and their else-actions fire. When a whole stage adds nothing, the next level of
priority starts.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator

from ...model.actions import Assert, Retract
from ...model.conditions import And, Atom, Condition, Not
from ...model.logic import VALUE
from ...model.program import Command, Facts, Program, Rule, Statement
from ...model.terms import Iri, Term, Variable
from ..n3.patterns import call
from ..n3.terms import IMPLIED_BY, IMPLIES
from .instances import Effect, Instance, Plan

#: Fires once in each stage that has a failed rule.
CLOSE = "close the world"
#: Below the salience of every rule here.
AFTERWARDS = -1_000_000
#: What a rule starts with when it has no other fact to wait for.
STARTED = "aux air started"

_ELSE, _REOPEN, _NOTE, _CLOSE, _LEVEL = 9001, 9000, -9000, -9001, -9002
_FAILING, _CLOSED = Atom("aux air failing"), Atom("aux air closed")
_FACT = Variable("fact#")


class Branch:
    """What a production rule stands for: the then- or else-actions of an instance, the start of a
    top rule, or with no instance a part of the machinery."""

    def __init__(self, plan: Plan, instance: Instance | None = None, role: str = "") -> None:
        self.plan = plan
        self.instance = instance
        self.role = role


def branch_of(statement: Statement) -> Branch | None:
    origin = statement.origin if type(statement) is Rule else None
    return origin.term if type(origin) is Command and type(origin.term) is Branch else None


def active(plan: Plan, instance: Instance) -> Atom:
    return Atom(f"aux air active {plan.tag}{instance.number}", instance.args)


def fallen(plan: Plan, instance: Instance) -> Atom:
    """Says that the else-actions of an instance have fired."""
    return Atom(f"aux air fallen {plan.tag}{instance.number}", instance.args)


def guard(plan: Plan, instance: Instance) -> Atom | None:
    """The fact that activates an instance, unless it is active from the start."""
    return None if instance.level == 0 else active(plan, instance)


def staged(plan: Plan, has_machinery: bool = False) -> Program:
    """Plans that run in one session share the machinery, and so their stages."""
    stages = _Stages(plan)
    rules = [rule for instance in plan.instances for rule in stages.rules(instance)]
    rules += map(stages.level, sorted({i.level for i in plan.instances if i.level}))
    if not has_machinery and any(instance.otherwise for instance in plan.instances):
        rules += stages.machinery()
    return Program((*rules, Facts((stages.started,))))


class _Stages:
    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        self._names: Counter[tuple[str, str]] = Counter()
        self.started = Atom(STARTED + plan.tag)

    def machinery(self) -> Iterator[Rule]:
        origin = Command(Branch(self._plan))
        for name, fact, more, salience in (
            (CLOSE, _FAILING, (Assert(_CLOSED),), _CLOSE),
            ("reopen the world", _CLOSED, (), _REOPEN),
        ):
            condition = Atom(fact.predicate, address=_FACT)
            yield Rule(name, condition, (Retract((_FACT,)), *more), salience, origin=origin)

    def rules(self, instance: Instance) -> Iterator[Rule]:
        activation, conditions = guard(self._plan, instance), instance.conditions
        if instance.then or instance.rule.refutes:
            # A built-in must not be asked before there is a session.
            is_anchored = not activation and conditions and type(conditions[0]) is Atom
            opening = [] if is_anchored else [activation or self.started]
            actions: list[Term]
            actions = (
                [call("refute")]
                if instance.rule.refutes
                else self._actions(instance, instance.then)
            )
            yield self._rule(instance, "then", [*opening, *conditions], actions, 0)
        if instance.otherwise and conditions:
            failed = f"aux air failed {self._plan.tag}{instance.number}"
            unmatched: list[Condition] = [activation or self.started, Not(And(tuple(conditions)))]
            noting = [Assert(Atom(failed, instance.args)), Assert(_FAILING)]
            yield self._rule(instance, "fails", unmatched, noting, _NOTE)
            noted = [_CLOSED, Atom(failed, instance.args, address=_FACT)]
            actions = [Retract((_FACT,)), Assert(fallen(self._plan, instance))]
            actions += self._actions(instance, instance.otherwise)
            yield self._rule(instance, "else", noted, actions, _ELSE)
        if activation and instance.level:
            yield self._rule(
                instance, "starts", [self._at(instance.level)], [Assert(activation)], 0
            )

    def level(self, level: int) -> Rule:
        """All the rules of a level start on one fact, and so in one stage."""
        name, starting = f"start level {self._plan.tag}{level}", (Assert(self._at(level)),)
        return Rule(
            name, self.started, starting, _LEVEL - level, origin=Command(Branch(self._plan))
        )

    def _at(self, level: int) -> Atom:
        return Atom(f"aux air level {self._plan.tag}", (level,))

    def _actions(self, instance: Instance, effects: Iterable[Effect]) -> list[Term]:
        actions: list[Term] = []
        surroundings, hides = self._plan.surroundings, instance.secrecy == "hidden"
        for effect in effects:
            actions += map(Assert, effect.triples)
            actions += [Assert(a) for i in effect.activated if (a := guard(self._plan, i))]
            actions += [call("import", surroundings, hides, iri) for iri in effect.imports]
            actions += [
                call("adopt", surroundings, hides, a.args) for a in filter(_is_rule, effect.triples)
            ]
        return actions

    def _rule(
        self,
        instance: Instance,
        role: str,
        conditions: Iterable[Condition],
        actions: Iterable[Term],
        salience: int,
    ) -> Rule:
        self._names[instance.name, role] += 1
        number = self._names[instance.name, role]
        marks = (self._plan.tag, "" if role == "then" else role, str(number) if number > 1 else "")
        name = "#".join(filter(None, (instance.name, " ".join(filter(None, marks)))))
        is_open = instance.secrecy == "open"
        return Rule(
            name if is_open else f"aux {name}",  # A trace leaves out what is auxiliary.
            And(tuple(conditions)),
            tuple(actions),
            salience,
            position=instance.rule.position if is_open else None,
            origin=Command(Branch(self._plan, instance, role)),
        )


def _is_rule(atom: Atom) -> bool:
    predicate = atom.args[1]
    return atom.predicate == VALUE and type(predicate) is Iri and predicate in (IMPLIES, IMPLIED_BY)
