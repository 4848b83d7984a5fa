"""Backward chaining, as ordinary rules.

A rule that lacks only a match for a reactive pattern on `p` has a helper, which asserts `need-p`.
A hidden function marks each reactive predicate, so that every later reader knows of it.
"""

from __future__ import annotations

from collections.abc import Iterator

from ...model.actions import Assert
from ...model.conditions import And, Atom, Condition, Equals, Field, Logical, Not, Or
from ...model.program import MAIN, Function, Rule, Statement
from ...model.record import Record, replace
from ...model.terms import Multifield, Term, Variable, variables
from ..clips.scope import Scope, local
from .reader import JessReader

NEEDS = " needs "
_REACTIVE = "reactive "
# Above any salience that a program is likely to give.
_SALIENCE = 1_000_000_000


def is_reactive(scope: Scope, predicate: str) -> bool:
    return _REACTIVE + predicate in scope.arities


def _need_of(scope: Scope, predicate: str) -> str:
    home = scope.home("deftemplate", predicate)
    return scope.declare("deftemplate", f"need-{local(predicate)}", home)


def make_reactive(reader: JessReader, predicate: str) -> Iterator[Statement]:
    scope = reader.scope
    need = _need_of(scope, predicate)
    if template := scope.templates.get(predicate):
        slots = [replace(s, default=None, dynamic=False, allowed=()) for s in template.slots]
        yield replace(template, name=need, slots=tuple(slots), parent=None, text=None)
    yield Function(_REACTIVE + predicate, (), None, True, scope.current)


def chained(reader: JessReader, rule: Rule, takes: tuple[Condition, ...] = ()) -> list[Rule]:
    """The rule, which answers a need only while that is unmet, and then its helpers."""
    scope = reader.scope
    if not any(name.startswith(_REACTIVE) for name in scope.arities):
        return [rule]
    written, rule = rule, replace(rule, condition=_unmet(scope, rule.condition), origin=rule)
    # An earlier rule's needs come first, as they would if they arose while it was defined.
    salience = _SALIENCE - sum(len(scope.names("defrule", module)) for module in scope.modules)
    rules = [rule]
    for before, atom in _reactive_patterns(reader, rule.condition, takes):
        need = Assert(_need(scope, atom, _bound(before)), splice=True)
        condition = And((*before, Not(replace(atom, address=None))))
        # A module may get the focus only once its needs are met.
        for module in dict.fromkeys((rule.module, MAIN)):
            name = f"{rule.name}{NEEDS}{len(rules)}"
            focuses = rule.auto_focus and module == rule.module
            rules.append(Rule(name, condition, (need,), salience, module, focuses, origin=written))
    return rules


def _unmet(scope: Scope, condition: Condition) -> Condition:
    match condition:
        case And(parts) | Or(parts):
            return type(condition)(tuple([_unmet(scope, part) for part in parts]))
        case Atom(predicate) if local(predicate).startswith("need-"):
            home = scope.home("deftemplate", predicate)
            wanted = scope.names("deftemplate", home).get(local(predicate).removeprefix("need-"))
            if wanted and is_reactive(scope, wanted):
                return And((condition, Not(replace(condition, predicate=wanted, address=None))))
    return condition


def _reactive_patterns(
    reader: JessReader, condition: Condition, before: tuple[Condition, ...]
) -> Iterator[tuple[tuple[Condition, ...], Atom]]:
    """Each pattern that starts backward chaining, with the conditions before it."""
    match condition:
        case Atom(predicate) if is_reactive(reader.scope, predicate):
            if not (condition.position and condition.position.offset in reader.explicit):
                yield before, condition
        case Logical(inner):
            yield from _reactive_patterns(reader, inner, before)
        case Or(branches):
            for branch in branches:
                yield from _reactive_patterns(reader, branch, before)
        case And(parts):
            for part in parts:
                yield from _reactive_patterns(reader, part, before)
                before += (part.condition if type(part) is Logical else part,)


def _bound(conditions: tuple[Condition, ...]) -> set[str]:
    return set().union(*map(bound_by, conditions))


def bound_by(condition: Condition) -> set[str]:
    """The variables that every match of `condition` binds."""
    match condition:
        case And(parts):
            return _bound(parts)
        case Or(branches):
            return set.intersection(*map(bound_by, branches))
        case Logical(inner):
            return bound_by(inner)
        case Atom():
            return set(variables(condition))
    return set(variables(getattr(condition, "result", None)))


def _need(scope: Scope, pattern: Atom, bound: set[str]) -> Atom:
    """What is known of the missing fact, with nil for the rest."""

    def known(term: Term) -> Term:
        match term:
            case Multifield(items):
                return Multifield(tuple(map(known, items)))
            case Field(Variable(name)) if name in bound:
                return Variable(name)
            case Field(_, ((Equals(value, False),),)):
                return known(value)
            case Field():
                return None
        return term if not isinstance(term, Record) or variables(term).keys() <= bound else None

    slots = tuple([(name, known(term)) for name, term in pattern.slots])
    args = tuple(map(known, pattern.args))
    return Atom(_need_of(scope, pattern.predicate), args, slots, position=pattern.position)
