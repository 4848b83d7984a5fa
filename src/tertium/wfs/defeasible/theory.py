"""Gathers a program's statements into one theory, and checks its superiority relation."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from typing import Any

from ...model import logic
from ...model.conditions import And, Atom, Condition, Unify
from ...model.defeasible import Competition, Conflict, DefeasibleRule, Superiority
from ...model.errors import Diagnostic, InputError, near_spelling
from ...model.program import Function, Mutex, Rule, Statement, Template, Theory
from ...model.record import Record, replace
from ...model.terms import Call, Compound, Multifield, Term, Variable
from .. import layers
from ..heads import conclusion, split_head
from ..scopes import parts_of

_MOST_WARNINGS = 20
_LONGEST_CYCLE = 12


class Gathered:
    """The conclusions of ordinary rules count as those of deductive ones, and a mutex as a
    conflict. What is left of such rules is their `effects`."""

    def __init__(self, statements: Iterable[Statement]) -> None:
        parts: dict[type, list[Any]] = defaultdict(list)
        for statement in statements:
            for part in statement.parts if type(statement) is Theory else (statement,):
                parts[type(part)].append(part)
        self.rules: list[DefeasibleRule] = parts[DefeasibleRule]
        self.superiority: list[Superiority] = parts[Superiority]
        self.conflicts: list[Conflict] = parts[Conflict]
        self.competitions: list[Competition] = parts[Competition]
        self.templates: dict[str, Template] = {t.name: t for t in parts[Template]}
        self.effects: list[Rule] = []
        self.warnings: list[Diagnostic] = []
        functions = {function.name: function for function in parts[Function]}
        for rule in parts[Rule]:
            self._adopt(rule, functions)
        for mutex in parts[Mutex]:
            given = layers.expand_goal(mutex.given)
            self.conflicts.append(Conflict(mutex.first, mutex.second, given, True, mutex.position))
        if self.templates:
            self.rules = [self._completed(rule) for rule in self.rules]
        if self.superiority:
            self._check_names()
            _check_acyclic(self.superiority)

    def _adopt(self, written: Rule, functions: dict[str, Function]) -> None:
        for expanded in layers.expand(written):
            assert type(expanded) is Rule
            for rule in split_head(expanded, functions):
                head = conclusion(rule)
                if head is None:
                    self.effects.append(rule)
                    continue
                if rule.label is not None or head.predicate == logic.OVERRIDES:
                    message = "courteous priorities cannot be mixed with a defeasible theory"
                    hint = "write the rule as a defeasible one, with a superiority"
                    raise InputError(message, rule.position, rule.name, hint)
                kept = DefeasibleRule(rule.name, "deductive", rule.condition, head, rule.position)
                self.rules.append(_with_plain_head(kept))

    def _completed(self, rule: DefeasibleRule) -> DefeasibleRule:
        """Two conclusions can be compared only with the defaults of their template filled in."""
        template = self.templates.get(rule.head.predicate)
        if template is None:
            return rule
        slots = {slot.name: slot.default for slot in template.slots} | dict(rule.head.slots)
        return _with_plain_head(replace(rule, head=replace(rule.head, slots=(*slots.items(),))))

    def _check_names(self) -> None:
        known = {rule.name for rule in self.rules}
        for pair in self.superiority:
            for name in (pair.superior, pair.inferior):
                if name not in known and len(self.warnings) < _MOST_WARNINGS:
                    message = f"there is no rule named {name}, so this superiority has no effect"
                    hint = near_spelling(name, known) if len(known) < 5000 else None
                    found = Diagnostic("unknown-rule", message, pair.position, hint=hint)
                    self.warnings.append(found)


def _with_plain_head(rule: DefeasibleRule) -> DefeasibleRule:
    equations: list[Condition] = []

    def plain(term: Term) -> Term:
        if not isinstance(term, Record) or all(
            type(part) in (Compound, Variable) for part in parts_of(term)
        ):
            return term
        variable = Variable(f"head#{len(equations)}#{len(parts_of(rule.condition))}")
        value = Call("list", term.items, "core") if type(term) is Multifield else term
        equations.append(Unify(variable, value, rule.position))
        return variable

    head = rule.head
    args, slots = tuple(map(plain, head.args)), tuple([(n, plain(t)) for n, t in head.slots])
    if not equations:
        return rule
    head = Atom(head.predicate, args, slots, neg=head.neg, position=head.position)
    return replace(rule, condition=And((rule.condition, *equations)), head=head)


def _check_acyclic(pairs: list[Superiority]) -> None:
    from graphlib import CycleError, TopologicalSorter

    both = {pair.superior for pair in pairs} & {pair.inferior for pair in pairs}
    inner = {(p.superior, p.inferior): p for p in pairs if {p.superior, p.inferior} <= both}
    sorter: TopologicalSorter[str] = TopologicalSorter()
    for superior, inferior in inner:
        sorter.add(inferior, superior)
    try:
        sorter.prepare()
    except CycleError as error:
        cycle = error.args[1]
        closing = inner[cycle[-2], cycle[-1]]
        if len(cycle) > _LONGEST_CYCLE:
            cycle = [*cycle[: _LONGEST_CYCLE - 3], "...", *cycle[-2:]]
        message = f"the superiority relation has a cycle: {' > '.join(cycle)}"
        raise InputError(message, closing.position, hint="remove one of these") from None
