"""Which actions can make which conditions true or false. It errs towards `can`."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from functools import lru_cache
from typing import NamedTuple

from ...model.actions import Assert
from ...model.conditions import And, Atom, Condition, Exists, Not, Or
from ...model.formulas import conjuncts
from ...model.logic import MEMBER, VALUE
from ...model.program import Rule
from ...model.record import Record, identity
from ...model.terms import Term, variables
from . import steps
from .safeness import is_existential
from .strategies import ENTAILMENT


class Change(NamedTuple):
    """Facts of a predicate come or go. `slot` narrows it to the frames of one slot."""

    is_gain: bool
    predicate: str
    slot: object = None

    def meets(self, other: Change) -> bool:
        slots = (self.slot, other.slot)
        return self[:2] == other[:2] and (None in slots or self.slot == other.slot)

    def reversed(self) -> Change:
        return self._replace(is_gain=not self.is_gain)


def _change(is_gain: bool, predicate: str, args: tuple[Term, ...]) -> Change:
    is_known = predicate == VALUE and len(args) > 1 and not isinstance(args[1], Record | tuple)
    return Change(is_gain, predicate, identity(args[1]) if is_known else None)


def helping(condition: Condition, is_positive: bool = True) -> Iterator[Change]:
    """The changes that can make a condition true. Reversed, they can make it false."""
    match condition:
        case Atom(predicate, args):
            yield _change(is_positive, predicate, args)
        case Not(inner) | Exists(inner):
            yield from helping(inner, is_positive == (type(condition) is Exists))
        case And(parts) | Or(parts):
            for part in parts:
                yield from helping(part, is_positive)


def _own_changes(action: Term) -> frozenset[Change]:
    form = steps.form_of(action)
    if type(action) is Assert or form == steps.RETRACT_FACT:
        atom = action.parts[0] if form else action.atom
        return frozenset({_change(form is None, atom.predicate, atom.args)})
    if form == steps.RETRACT_SLOT:
        return frozenset({_change(False, VALUE, action.parts)})
    is_object = form == steps.RETRACT_OBJECT
    return frozenset({Change(False, VALUE), Change(False, MEMBER)} if is_object else ())


def meet(changes: Iterable[Change], others: Iterable[Change]) -> bool:
    return any(change.meets(other) for change in changes for other in others)


class Effects:
    """The action blocks of a rule set."""

    def __init__(self, rules: list[Rule]) -> None:
        self._axioms = [
            (
                frozenset(helping(rule.condition)),
                frozenset().union(*map(_own_changes, rule.actions)),
            )
            for rule in rules
            if rule.strategy == ENTAILMENT
        ]
        self._entailed = lru_cache(maxsize=None)(self._with_entailed)
        #: For each change and block that makes it, the first and the last step that does.
        self._steps: dict[tuple[bool, str], dict[Change, dict[int, tuple[int, int]]]] = {}
        for block, rule in enumerate(rules):
            if rule.strategy != ENTAILMENT:
                for step, action in enumerate(steps.atomic(rule.actions)):
                    for change in self.of(action):
                        found = self._steps.setdefault(change[:2], {}).setdefault(change, {})
                        found[block] = (found.get(block, (step,))[0], step)
        #: Whether anything could tell one order of firing from another.
        self.order_matters = any(
            not rule.strategy
            or any(type(action) is not Assert for action in rule.actions)
            or any(not change.is_gain for change in helping(rule.condition))
            for rule in rules
        )

    def of(self, action: Term) -> frozenset[Change]:
        return self._entailed(_own_changes(action))

    def _with_entailed(self, changes: frozenset[Change]) -> frozenset[Change]:
        more = set(changes)
        for premises, conclusions in self._axioms:
            if meet(changes, premises):
                more |= conclusions
            if meet([change.reversed() for change in changes], premises):
                more.update(change.reversed() for change in conclusions)
        return changes if more == changes else self._with_entailed(frozenset(more))

    def _spans(self, wanted: Iterable[Change]) -> dict[int, tuple[int, int]]:
        spans: dict[int, tuple[int, int]] = {}
        for change in wanted:
            alike = self._steps.get(change[:2], {})
            keys = alike if change.slot is None else (change, change._replace(slot=None))
            for key in keys:
                for block, (first, last) in alike.get(key, {}).items():
                    known = spans.get(block, (first, last))
                    spans[block] = (min(first, known[0]), max(last, known[1]))
        return spans

    def can_interrupt(self, condition: Condition) -> bool:
        """Whether one block can make the condition false and then true again."""
        gains = set(helping(condition))
        losses = self._spans(change.reversed() for change in gains)
        regained = self._spans(gains) if losses else {}
        return any(b in losses and losses[b][0] <= last for b, (_, last) in regained.items())

    def has_several_matches(self, condition: Condition) -> bool:
        """Whether an instance can have several matches, at one time or in one step."""
        for part in conjuncts(condition):
            if type(part) is Not or type(part) is Exists:
                gains = set(helping(part))
                losses = [change.reversed() for change in gains]
                if any(meet(own, gains) and meet(own, losses) for own in self._single_steps(gains)):
                    return True
            elif type(part) is Or or any(map(is_existential, variables(part))):
                return True
        return False

    def _single_steps(self, read: set[Change]) -> Iterator[frozenset[Change]]:
        """What one atomic action can change, for those that concern `read`."""
        for change in read:
            for own in (change, change.reversed()):
                if self._spans([own]):
                    yield self._entailed(frozenset({own}))
        whole_object = frozenset({Change(False, VALUE), Change(False, MEMBER)})
        if all(change in self._steps.get(change[:2], ()) for change in whole_object):
            yield self._entailed(whole_object)
