"""From the model back to the abstract syntax."""

from __future__ import annotations

import re
from collections.abc import Iterator
from itertools import count, groupby
from typing import Any
from urllib.parse import quote

from ....model.actions import Assert
from ....model.conditions import And, Atom, Condition, Exists, Member, Not, Or, Test, Unify
from ....model.formulas import conjuncts
from ....model.logic import MEMBER, SUBCLASS, VALUE
from ....model.program import Program, Rule
from ....model.record import Record, replace, rewrite, walk
from ....model.terms import Call, Term, Variable, substitute, variables
from .. import entailment, steps
from ..builtins import ATTEMPT, GENERATORS
from ..safeness import is_existential, is_result
from ..strategies import ENTAILMENT, FORWARD_CHAINING, address_of
from ..syntax import (
    PREDICATES,
    RULES,
    SUBCLASS_OF,
    Action,
    Declaration,
    Document,
    Formula,
    Group,
    Production,
    Some,
    conjunction,
)
from .expressions import refusal
from .foreign import Adoption
from .presentation import operator

_GENERATED = {
    name: (of, place) for of, names in GENERATORS.items() for place, name in names.items()
}


def document_of(program: Program, for_schema: bool = False) -> Document:
    adoption = Adoption(program)
    rules, rows = adoption.rules, adoption.rows
    names = _renamed_predicates(rules, rows)
    heads = (a.atom.predicate for rule in rules for a in rule.actions if type(a) is Assert)
    if for_schema and SUBCLASS in (*heads, *(predicate for predicate, _ in rows)):
        # Under another name, the relation has to bring its meaning with it.
        rules = [*(r for r in entailment.rules(entailment.HIERARCHY) if r not in rules), *rules]
        names[SUBCLASS] = SUBCLASS_OF

    def rename(part: Record) -> Record:
        is_renamed = type(part) is Atom and part.predicate in names
        return replace(part, predicate=names[part.predicate]) if is_renamed else part  # type: ignore[attr-defined]

    sentences: list[Group | Production] = []
    for priority, run in groupby(rules, lambda rule: rule.salience):
        productions = tuple([rewrite(production_of(rule), rename) for rule in run])
        sentences += [Group(productions, priority=priority)] if priority else productions
    strategies = (rule.strategy for rule in rules if rule.strategy != ENTAILMENT)
    strategy = next(strategies, FORWARD_CHAINING)
    is_core = strategy == FORWARD_CHAINING and all(getattr(s, "is_bare", False) for s in sentences)
    group = Group(tuple(sentences), None if is_core else address_of(strategy))
    return Document(group, [(names.get(name, name), row) for name, row in rows], adoption.slots)


def _renamed_predicates(rules: list[Rule], rows: list[tuple[str, Any]]) -> dict[str, str]:
    """RIF lets no constant be both a predicate and an individual."""
    atoms = [part for rule in rules for part in walk(rule) if type(part) is Atom]
    predicates = {atom.predicate for atom in atoms} | {predicate for predicate, _ in rows}
    predicates -= {VALUE, MEMBER, SUBCLASS}
    holders = (part for rule in rules for part in walk((rule.condition, rule.actions)))
    terms = [row for _, row in rows]
    terms += [v for part in holders for k, v in vars(part).items() if k != "predicate"]
    taken = set()
    while terms:
        term = terms.pop()
        if type(term) is tuple:
            terms += term
        elif isinstance(term, str) and term in predicates and type(term) is type(operator(term)):
            taken.add(str(term))
    return {name: PREDICATES + quote(name) for name in taken}


def production_of(rule: Rule) -> Production:
    parts = (_inlined(rule.condition), rule.actions)
    names = _plain_names(parts)
    condition, actions = substitute(parts, {old: Variable(new) for old, new in names.items()})
    known: set[str] = set()
    formula = _scoped(condition, known, count(1))
    hidden = {new for old, new in names.items() if is_existential(old)}
    declared = [variable for name, variable in variables(condition).items() if name in known]
    if existential := tuple([variable for variable in declared if variable.name in hidden]):
        formula = Some(existential, formula)
    declarations = [_declaration(action) for action in actions if steps.is_declaration(action)]
    performed = [_action(action) for action in actions if not steps.is_declaration(action)]
    asserted = [action.atom for action in actions if type(action) is Assert]
    conditions = tuple(conjuncts(formula))
    is_bare = (
        bool(conditions)
        and 0 < len(asserted) == len(actions)
        and all(atom.predicate != MEMBER for atom in asserted)
        and not any(type(part) is Not for part in walk(condition))
    )
    if is_bare:
        performed = [Action("Assert", tuple([a.targets[0] for a in performed]))]
    # An action block cannot be empty.
    performed = performed or [Action("Retract", (Atom(PREDICATES + "nothing"),))]
    return Production(
        tuple(performed),
        tuple(declarations),
        conditions,
        tuple([variable for variable in declared if variable.name not in hidden]),
        _identifier(rule.name),
        is_bare,
    )


def _identifier(name: str) -> str | None:
    if re.fullmatch(r"rule-\d+", name):
        return None
    return name if type(operator(name)) is not str and " " not in name else RULES + quote(name)


def _inlined(condition: Condition) -> Condition:
    """Puts function calls back where their results are used."""
    calls: dict[str, Term] = {}

    def change(part: Record) -> Record:
        if type(part) is not Member:
            return part
        call = part.values
        if call.function in _GENERATED:
            name, place = _GENERATED[call.function]
            args = (part.pattern, *call.args)[:: -1 if place else 1]
            return Test(replace(call, function=name, args=args))
        is_own = call.library == "rif"
        call = (
            replace(call, function=call.function.removesuffix(ATTEMPT)) if is_own else call.args[0]
        )
        if type(part.pattern) is Variable and is_result(part.pattern.name):
            calls[part.pattern.name] = call
            return And()
        return Unify(part.pattern, call)

    inlined: Condition = rewrite(condition, change)
    while calls.keys() & variables(inlined).keys():
        inlined = substitute(inlined, calls)
    return inlined


def _plain_names(node: object) -> dict[str, str]:
    names = list(variables(node))
    plain = {name: name for name in names if re.fullmatch(r"[\w-]+", name)}
    for name in (name for name in names if name not in plain):
        stem = re.sub(r"[^\w-]", "_", re.split("[#']", name)[0]) or "x"
        options = (stem + (str(number) if number > 1 else "") for number in count(1))
        plain[name] = next(option for option in options if option not in plain.values())
    return plain


def _scoped(condition: Condition, known: set[str], numbers: Iterator[int]) -> Formula:
    """Declares the variables that first occur in a negation or `Exists`. The rest join `known`."""
    match condition:
        case And(parts):
            return conjunction([c for p in parts for c in conjuncts(_scoped(p, known, numbers))])
        case Or(parts):
            scopes = [set(known) for _ in parts]
            branches = tuple([_scoped(p, s, numbers) for p, s in zip(parts, scopes, strict=True)])
            known.update(*scopes)
            return Or(branches)
        case Not(inner) | Exists(inner):
            inside = set(known)
            formula: Formula = _scoped(inner, inside, numbers)
            own = tuple([v for name, v in variables(inner).items() if name in inside - known])
            if own:
                formula = Some(own, formula)
            return Not(formula) if type(condition) is Not else formula
        case Test(False):
            return Or(())
    if type(condition) is Unify and not variables(condition.right).keys() <= known:
        condition = (
            Unify(condition.right, condition.left) if _is_open_list(condition.right) else condition
        )
    is_test = isinstance(condition, Test)
    plain = Test(_constructed(condition.term)) if is_test else _unlisted(condition, known, numbers)  # type: ignore[union-attr]
    known.update(variables(condition))
    return plain


def _is_open_list(term: Term) -> bool:
    return type(term) is tuple and bool(variables(term))


def _unlisted(formula: Formula, known: set[str], numbers: Iterator[int]) -> Formula:
    """A list in RIF-PRD is ground, so built-ins have to take one apart or put one together."""
    lists: list[Variable] = []
    equations: list[Formula] = []

    def named(term: Term) -> Term:
        if not _is_open_list(term):
            return _constructed(term)
        whole = Variable(f"list-{next(numbers)}")
        lists.append(whole)
        equations.append(Unify(len(term), Call("func:count", (whole,), "rif")))
        for place, item in enumerate(term):
            equations.append(Unify(named(item), Call("func:get", (whole, place), "rif")))
        return whole

    if type(formula) is Atom:
        formula = replace(formula, args=tuple(map(named, formula.args)))
    else:
        left, right = formula.left, formula.right
        is_pattern = not variables(left).keys() <= known
        formula = Unify(named(left) if is_pattern else _constructed(left), _constructed(right))
    return Some(tuple(lists), And((formula, *equations))) if lists else formula


def _constructed(term: Term) -> Term:
    if _is_open_list(term):
        return Call("func:make-list", _constructed_all(term), "rif")
    if type(term) is Call or type(term) is Atom:
        return replace(term, args=_constructed_all(term.args))
    return term


def _constructed_all(terms: Any) -> tuple[Term, ...]:
    return tuple(map(_constructed, terms))


def _declaration(action: Term) -> Declaration:
    variable, *frame = _constructed_all(action.parts)
    return Declaration(variable, Atom(VALUE, (*frame, variable)) if frame else None)


def _action(action: Term) -> Action:
    if type(action) is Assert:
        return Action("Assert", (_constructed(action.atom),))
    if type(action) is Call:
        return Action("Execute", (_constructed(action),))
    if steps.form_of(action) is None:
        raise refusal("counterpart of an action of this rule", getattr(action, "position", None))
    verb = "Modify" if action.form == steps.MODIFY else "Retract"
    return Action(verb, _constructed_all(action.parts))
