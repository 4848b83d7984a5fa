"""From the abstract syntax to the model's rules and facts, with the checks of well-formedness."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from itertools import groupby
from typing import Any
from urllib.parse import unquote

from ...model.actions import Assert
from ...model.conditions import And, Atom
from ...model.errors import Diagnostic, Error, InputError
from ...model.logic import SUBCLASS, VALUE
from ...model.program import Facts, Rule, Slot, Statement, Table, Template
from ...model.reading import Reading
from ...model.record import Record, replace, rewrite
from ...model.source import Position
from ...model.terms import Call, Sugar, Term, Value, variables
from . import steps
from .builtins import library
from .safeness import UnsafeError, plain_scope, renamed, safe_condition
from .strategies import ENTAILMENT, FORWARD_CHAINING, address_of, elements_of
from .syntax import (
    FACT,
    MOST_PRIORITY,
    MULTI,
    RULES,
    Action,
    Declaration,
    Document,
    Group,
    Production,
    Rows,
)

#: The names of `entailment`'s rules, by which they are known again in a document that we wrote.
_AXIOM = re.compile(r"(hierarchy|Simple|RDFS?)-entailment-\d+")
_MOST_RUNS = 2000


class Translation:
    """Collects the statements of a document and its imports."""

    def __init__(self, reading: Reading, documents: list[Document], stem: str = "rule") -> None:
        self.diagnostics: list[Diagnostic] = []
        self._keep_going = reading.keep_going
        self._stem = stem
        earlier = [s for s in reading.earlier.statements if type(s) is Rule]
        self._names = {rule.name for rule in earlier}
        self._counts: dict[str, int] = {}
        annotated = {name: slots for d in documents for name, slots in d.slots.items()}
        self.templates = [
            Template(name, tuple([Slot(s.removeprefix(MULTI), s.startswith(MULTI)) for s in slots]))
            for name, slots in annotated.items()
        ]
        self._slots = slot_names(self.templates)
        self._strategy = _strategy([document.group for document in documents], earlier)

    def statements(self, document: Document) -> list[Statement]:
        rows = list(document.rows)
        rules = list(self._rules(document.group, 0, None, rows))
        assert document.source is not None
        position = Position(document.source, 0)
        tables = (
            Table(name, self._slots_of(name, arity), found, position=position)
            for (name, arity), found in _runs(rows)
        )
        return [*rules, Facts(tuple(tables), position=position)]

    def _slots_of(self, predicate: str, arity: int) -> tuple[str, ...]:
        slots = self._slots.get(predicate, ())
        return slots if len(slots) == arity else ()

    def _rules(self, group: Group, priority: int, name: str | None, rows: Rows) -> Iterator[Rule]:
        priority = priority if group.priority is None else group.priority
        name = group.name or name
        for sentence in group.sentences:
            if isinstance(sentence, Group):
                yield from self._rules(sentence, priority, name, rows)
                continue
            try:
                if is_fact(sentence):
                    atoms = (atom for action in sentence.actions for atom in action.targets)
                    rows += [(a.predicate, evaluated(renamed(a.args, {}))) for a in atoms]
                else:
                    given = sentence.name or name
                    if given and given.startswith(RULES):
                        given = unquote(given.removeprefix(RULES))
                    is_axiom = priority == MOST_PRIORITY and bool(_AXIOM.fullmatch(given or ""))
                    strategy = ENTAILMENT if is_axiom else self._strategy
                    rule = rule_of(sentence, self._name(given), strategy, priority)
                    yield with_slots(rule, self._slots) if self._slots else rule
            except InputError as error:
                error.rule = sentence.name or name
                if not self._keep_going:
                    raise
                details = (error.position, error.rule, error.hint)
                self.diagnostics.append(Diagnostic("rif", error.message, *details, is_error=True))

    def _name(self, given: str | None) -> str:
        name, stem = given, given or self._stem
        while name is None or name in self._names:
            self._counts[stem] = self._counts.get(stem, bool(given)) + 1
            name = f"{stem}-{self._counts[stem]}"
        self._names.add(name)
        return name


def slot_names(statements: Iterable[Statement]) -> dict[str, tuple[str, ...]]:
    templates = (s for s in statements if type(s) is Template)
    return {t.name: tuple([slot.name for slot in t.slots]) for t in templates}


def with_slots(node: Any, templates: Mapping[str, tuple[str, ...]]) -> Any:
    """`node`, with named slots in the atoms of these predicates."""

    def change(part: Record) -> Record:
        if type(part) is Atom and len(slots := templates.get(part.predicate, ())) == len(part.args):
            return replace(part, args=(), slots=tuple(zip(slots, part.args, strict=True)))
        if type(part) is Sugar and part.form == steps.RETRACT_FACT:
            return steps.retract_fact(part.parts[0])
        return part

    return rewrite(node, change)


def _strategy(groups: list[Group], earlier: list[Rule]) -> tuple[str, ...]:
    chosen = next((r.strategy for r in earlier if r.strategy not in ((), ENTAILMENT)), None)
    while groups:
        group = groups.pop(0)
        groups += [inner for inner in group.sentences if type(inner) is Group]
        if group.strategy is not None:
            elements = elements_of(group.strategy, group.position)
            if chosen not in (None, elements):
                message = (
                    f"a rule set has one strategy, and this one has {address_of(chosen or ())}"
                )
                raise InputError(message, group.position)
            chosen = elements
    return chosen or FORWARD_CHAINING


def is_fact(production: Production) -> bool:
    """A bare atomic formula belongs to the initial state. `Do(...)` is a rule."""
    if production.conditions or production.variables or production.declarations:
        return False
    only_asserts = all(action.verb == "Assert" for action in production.actions)
    return production.is_bare or (production.name == FACT and only_asserts)


def _runs(rows: Rows) -> list[tuple[tuple[str, int], list[tuple[Value, ...]]]]:
    """The facts by predicate and arity: in their order, unless there are too many changes."""
    runs = []
    for shape, run in groupby(rows, lambda fact: (fact[0], len(fact[1]))):
        runs.append((shape, [row for _, row in run]))
        if len(runs) > _MOST_RUNS:
            shapes = defaultdict(list)
            for predicate, row in rows:
                shapes[predicate, len(row)].append(row)
            return list(shapes.items())
    return runs


def evaluated(term: Term) -> Value:
    if type(term) is tuple:
        return tuple(map(evaluated, term))
    if type(term) is not Call:
        return term
    if not term.library:
        raise InputError("a fact cannot call a Python function", term.position, hint="use Do(...)")
    try:
        function: Any = library()[term.function].implementation
        return function(None, *evaluated(term.args))
    except Error as error:
        raise InputError(error.message, error.position or term.position) from None


def rule_of(production: Production, name: str, strategy: tuple[str, ...], priority: int) -> Rule:
    scope = plain_scope(production.variables)
    condition, bound = safe_condition(And(production.conditions), scope)
    actions: list[Term] = []
    known = set(bound)
    for declaration in production.declarations:
        own = plain_scope((declaration.variable,))
        if own.keys() & scope.keys():
            own = {key: f"{value}'{len(actions)}" for key, value in own.items()}
        actions.append(_declared(declaration, scope, own))
        _require_bound(actions[-1].parts[1:], known)
        scope |= own
        known.update(own.values())
    for action in production.actions:
        if not all(map(_is_plain_fact, action.targets)):
            action = renamed(action, scope)
            _require_bound(action, known)
        actions += _performed(action, strategy)
    position = production.position
    return Rule(name, condition, tuple(actions), priority, strategy=strategy, position=position)


def _is_plain_fact(target: Term) -> bool:
    return type(target) is Atom and not any(isinstance(arg, Record | tuple) for arg in target.args)


def _require_bound(node: object, known: set[str]) -> None:
    for name, variable in variables(node).items():
        if name not in known:
            raise UnsafeError(variable)


def _declared(declaration: Declaration, scope: dict[str, str], own: dict[str, str]) -> Sugar:
    variable, frame = declaration.variable, declaration.frame
    if frame is None:
        return steps.new(renamed(variable, own))
    if type(frame) is not Atom or frame.predicate != VALUE or frame.args[2] != variable:
        message = f"expected New() or a frame of one slot, object[slot -> ?{variable.name}]"
        raise InputError(message, variable.position)
    return steps.slot_value(renamed(variable, own), *renamed(frame.args[:2], scope))


def _performed(action: Action, strategy: tuple[str, ...]) -> Iterable[Term]:
    targets = action.targets
    if action.verb == "Execute" or not targets:
        return targets
    if action.verb == "Modify":
        return [steps.modify(targets)]
    if action.verb == "Assert":
        if strategy != ENTAILMENT and any(atom.predicate == SUBCLASS for atom in targets):
            message = "a subclass formula can be a fact, but no rule can assert one"
            raise InputError(message, action.position)
        return map(Assert, targets)
    if all(type(target) is Atom for target in targets):
        return map(steps.retract_fact, targets)
    return [steps.retract_slot(*targets) if len(targets) == 2 else steps.retract_object(*targets)]
