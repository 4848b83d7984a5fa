"""Gives RIF's conflict resolution to an engine whose activations are tuples of facts.

Most rules need nothing: each binding has one match, and priority is salience. For the others,
helper rules of a salience above any priority keep three kinds of auxiliary fact.

    INSTANCE  a binding that has several matches, so that it has one activation and one age
    FIRED     an instance that has fired, if a block may interrupt its match; it is dropped only
              between blocks, which is what makes refraction blind to the steps inside one
    STEP      the rest of a block, put off so that instances and entailment are up to date
              before its next action, which is what makes recency see those steps
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence

from ...model.actions import Assert, Bind, Retract
from ...model.conditions import And, Atom, Condition, Equals, Exists, Field, Logical, Not, Or
from ...model.logic import SUBCLASS
from ...model.program import Command, Facts, GlobalVariable, Rule, Statement
from ...model.record import Record, identity, replace, rewrite
from ...model.terms import Call, Global, Term, Variable, variables
from . import entailment, steps
from .effects import Change, Effects, helping, meet
from .strategies import (
    BREADTH,
    ENTAILMENT,
    FORWARD_CHAINING,
    PRIORITY,
    REFRACTION,
    address_of,
    elements_of,
)
from .syntax import MOST_PRIORITY

INSTANCE, FIRED, STEP = "rif instance", "rif fired", "rif step"
AUXILIARY = frozenset({INSTANCE, FIRED, STEP})

_ENTAILING, _MATCHING, _CONTINUING, _RELEASING = ((1 << 62) - rank for rank in range(4))
#: A longer block is data rather than a procedure, and is not cut into a rule for each action.
_MOST_CUTS = 200
_CLOCK = Global("rif step number")
_FACT = Variable("fact#")


def lowered(
    statements: Sequence[Statement], known: Iterable[Rule] | None = None
) -> list[Statement]:
    """The statements for the engine. `known` holds the rules of the session that they join."""
    rules = [s for s in statements if type(s) is Rule]
    earlier = {(r.origin or r).name: r.origin or r for r in known or ()}  # type: ignore[union-attr]
    hierarchy = entailment.rules(entailment.HIERARCHY)
    names = {*earlier, *(rule.name for rule in rules)}
    missing = [rule for rule in hierarchy if rule.name not in names]
    everything = [r for r in (*earlier.values(), *rules) if type(r) is Rule]
    facts = (fact for s in statements if type(s) is Facts for fact in s.facts)
    if known is not None or any(fact.predicate == SUBCLASS for fact in facts):
        everything += missing
    lowering = _Lowering(everything)
    found: list[Statement] = []
    for statement in (*missing, *statements):
        is_rif = type(statement) is Rule and statement.strategy
        found += lowering.rules(statement) if is_rif else [statement]  # type: ignore[arg-type]
    if any(
        rule.strategy not in ((), ENTAILMENT) for rule in earlier.values() if type(rule) is Rule
    ):
        return found
    return [*lowering.globals(), *found, *lowering.settings()]


def bound_variables(condition: Condition) -> set[str]:
    """Those that every match binds."""
    if type(condition) is And:
        return set().union(*map(bound_variables, condition.conditions))
    if type(condition) is Or:
        return set.intersection(*map(bound_variables, condition.conditions))
    return set() if type(condition) in (Not, Exists) else set(variables(condition))


def instance_variables(condition: Condition) -> tuple[Variable, ...]:
    """The rule's own, as opposed to those of an `Exists` and to functions' results."""
    own = {name for name in bound_variables(condition) if "#" not in name}
    return tuple([variable for name, variable in variables(condition).items() if name in own])


def _core(function: str, *args: Term) -> Call:
    return Call(function, args, "core")


def _fused(part: Record) -> Record:
    """Alternatives that differ in one constant make one pattern, and need no subnetwork."""
    if type(part) is not Exists or type(part.condition) is not Or:
        return part
    atoms = [atom for atom in part.condition.conditions if type(atom) is Atom]
    shapes = {(atom.predicate, len(atom.args)) for atom in atoms}
    if len(atoms) < len(part.condition.conditions) or len(shapes) != 1:
        return part
    columns = list(zip(*(atom.args for atom in atoms), strict=True))
    varying = [place for place, terms in enumerate(columns) if len(set(map(identity, terms))) > 1]
    if len(varying) != 1 or variables(columns[varying[0]]):
        return part
    args = list(atoms[0].args)
    args[varying[0]] = Field(None, tuple([(Equals(term),) for term in columns[varying[0]]]))
    return Exists(replace(atoms[0], args=tuple(args)))


class _Lowering:
    def __init__(self, rules: list[Rule]) -> None:
        self._effects = Effects(rules)
        own = [rule for rule in rules if rule.strategy not in ((), ENTAILMENT)]
        self._strategy = own[0].strategy if own else FORWARD_CHAINING
        elements_of(address_of(self._strategy), own[0].position if own else None)
        self._age = 3 - self._strategy.index(REFRACTION) - self._strategy.index(PRIORITY)
        # The agenda orders by age within a salience. Any other use of age needs a clock.
        self._is_timed = self._age < 2
        watching = [r for r in rules if r.strategy == ENTAILMENT or self._is_projected(r)]
        gains = {change for rule in watching for change in helping(rule.condition)}
        self._watched: set[Change] = gains | {change.reversed() for change in gains}

    def _is_projected(self, rule: Rule) -> bool:
        matters = self._effects.order_matters or self._strategy[0] != REFRACTION
        return bool(rule.strategy) and matters and self._effects.has_several_matches(rule.condition)

    def globals(self) -> list[Statement]:
        return [GlobalVariable(_CLOCK.name, 0)] if self._is_timed else []

    def settings(self) -> list[Statement]:
        chosen = [("strategy", "breadth")] * (BREADTH in self._strategy)
        chosen += [("salience-evaluation", "when-activated")] * self._is_timed
        return [Command(Call("set", setting, "rif"), declares=True) for setting in chosen]

    def rules(self, rule: Rule) -> Iterator[Rule]:
        def helper(role: str, condition: Condition, actions: Sequence[Term], rank: Term) -> Rule:
            name = f"{rule.name}#{role}"
            return Rule(name, condition, tuple(actions), rank, position=rule.position, origin=rule)

        if rule.strategy == ENTAILMENT:
            supported = Logical(rule.condition)
            yield replace(rule, condition=supported, salience=_ENTAILING, strategy=(), origin=rule)
            return
        binding = (rule.name, *instance_variables(rule.condition))
        condition = rewrite(rule.condition, _fused)
        if self._is_projected(rule):
            instance = Atom(INSTANCE, binding)
            ended = And((replace(instance, address=_FACT), Not(condition)))
            yield helper("match", condition, [Assert(instance)], _MATCHING)
            yield helper("unmatch", ended, [Retract((_FACT,))], _MATCHING)
            condition = instance
        salience, floor = self._saliences(rule.salience)
        if floor is not None:
            yield helper("block", condition, [_core("halt")], floor)
        first, *later = self._segments(rule, binding)
        if self._effects.can_interrupt(rule.condition):
            fired = Atom(FIRED, binding)
            ended = And((replace(fired, address=_FACT), Not(condition)))
            yield helper("release", ended, [Retract((_FACT,))], _RELEASING)
            condition, first = And((condition, Not(fired))), [Assert(fired), *first]
        for number, (step, *actions) in enumerate(later, 2):
            pattern = replace(step, address=_FACT)
            yield helper(f"step{number}", pattern, [Retract((_FACT,)), *actions], _CONTINUING)
        changes = {"condition": condition, "actions": tuple(first), "salience": salience}
        yield replace(rule, **changes, strategy=(), origin=rule)

    def _segments(self, rule: Rule, binding: tuple[Term, ...]) -> list[list[Term]]:
        """The block, cut after each watched action. A later part starts with its STEP fact."""
        actions = list(steps.atomic(rule.actions))
        leading = enumerate(actions[:-1] if self._watched else ())
        cuts = {i for i, action in leading if meet(self._effects.of(action), self._watched)}
        declared = [action.parts[0] for action in actions if steps.is_declaration(action)]
        segments: list[list[Term]] = [[]]
        for index, action in enumerate(actions):
            if self._is_timed and not steps.is_declaration(action):
                tick = -1 if BREADTH in self._strategy else 1
                segments[-1].append(Bind(_CLOCK, _core("+", _CLOCK, tick)))
            segments[-1].append(action)
            if index in cuts and len(cuts) <= _MOST_CUTS:
                step = Atom(STEP, (binding[0], index, *binding[1:], *declared))
                segments[-1].append(Assert(step))
                segments.append([step])
        return segments

    def _saliences(self, priority: int) -> tuple[Term, Term]:
        """The rule's salience, and its floor if refraction is not the first element.

        A refracted instance then still outranks others. So each instance also has an activation
        that halts, just below all those that survive the elements before refraction with it.
        """
        strategy, span = self._strategy, 4 * MOST_PRIORITY + 4
        if strategy[0] == REFRACTION and not self._is_timed:
            return priority, None
        if not self._is_timed:
            return 2 * priority, 2 * priority - 1
        if strategy[0] == PRIORITY:
            base, own, floor = _core("*", _CLOCK, 2), priority << 44, (priority << 44) - 1
        else:
            base, own = _core("*", _CLOCK, span), 2 * priority
            floor = own - 1 if strategy[1] == PRIORITY else -2 * MOST_PRIORITY - 1
        return _core("+", base, own), None if strategy[0] == REFRACTION else _core("+", base, floor)
