"""Turns a rule with any body into clauses: one head, and a conjunction of literals in order.

A disjunction is distributed if it is the last in its body. Any other becomes an auxiliary
predicate that carries on the variables bound so far, so the clauses grow in step with the rule.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from ..model.actions import Assert
from ..model.conditions import (
    Aggregate,
    And,
    Atom,
    Condition,
    Exists,
    Member,
    Not,
    Or,
    Test,
    Unify,
)
from ..model.errors import InputError
from ..model.formulas import conjuncts
from ..model.program import Rule
from ..model.record import Record, replace, rewrite
from ..model.terms import Compound, Multifield, Term, Variable
from .heads import conclusion
from .names import AUXILIARY, digest
from .ordering import is_computed, may_fail, ordered
from .scopes import certain, fresh_name, names_in, occurrences, parts_of


def normalise(rule: Rule) -> list[Rule]:
    """The clauses of a rule that has been split; for an effect rule, the rule put in order."""
    head = conclusion(rule)
    try:
        if head is None:
            return [replace(rule, condition=And(tuple(ordered(rule.condition))))]
        body = conjuncts(rule.condition)
        bound, names = _bound_by_flat(body), _plain_variables(head)
        if bound is None or not bound.issuperset(names_in(head) if names is None else names):
            return _general(rule, head)
        if names is None:
            head, equations = _extract_calls(head, names_in((rule.condition, head)))
            return [clause(rule, replace(rule.actions[0], atom=head), body + equations)]
        return [clause(rule, rule.actions[0], body)]
    except RecursionError:
        raise InputError("this is nested too deeply", rule.position, rule.name) from None
    except InputError as error:
        error.position = error.position or rule.position
        error.rule = error.rule or rule.name
        raise


def clause(rule: Rule, action: Assert, body: Iterable[Condition]) -> Rule:
    """A clause that errors and explanations attribute to `rule`."""
    return Rule(
        rule.name, And(tuple(body)), (action,), position=rule.position, origin=rule.origin or rule
    )


def auxiliary(kind: str, definition: object, names: Iterable[str]) -> Atom:
    """An atom over `names` whose predicate belongs to `definition` alone."""
    args = tuple(map(Variable, sorted(names)))
    return Atom(f"{AUXILIARY}{kind} {digest((definition, args))}", args)


def expand(rule: Rule, action: Assert, body: list[Condition]) -> Iterator[Rule]:
    """The clauses for a body that is in order."""
    work: list[tuple[Assert, list[Condition], list[Condition]]] = [(action, [], body)]
    while work:
        action, prefix, rest = work.pop()
        rest = _inlined(rest)
        last_or = max((i for i, part in enumerate(rest) if type(part) is Or), default=-1)
        last_join = max((i for i, p in enumerate(rest) if type(p) not in (Test, Unify)), default=-1)
        last_use = {name: i for i, part in enumerate((*rest, action)) for name in names_in(part)}
        for index, part in enumerate(rest):
            if type(part) is Or and index == last_or:
                tail = rest[index + 1 :]
                work += [(action, [*prefix], [b, *tail]) for b in reversed(part.conditions)]
                break
            if type(part) is not Or and not (index < last_join and _must_wait(part, prefix)):
                prefix.append(part)
                continue
            so_far = And((*prefix, part))
            live = [name for name in certain(so_far) if last_use.get(name, -1) > index]
            step = auxiliary("step", so_far, live)
            work.append((Assert(step), prefix, [part]))
            prefix = [step]
        else:
            yield clause(rule, action, prefix)


def _must_wait(part: Condition, prefix: list[Condition]) -> bool:
    """Only at the end of a clause does a call wait until the negations before it are settled."""
    return (
        type(part) in (Test, Unify, Member)
        and any(type(earlier) in (Not, Aggregate) for earlier in prefix)
        and may_fail(part)
    )


def _inlined(parts: Iterable[Condition]) -> list[Condition]:
    """A clause concludes the same however often it matches, so `Exists` adds nothing."""
    flat: list[Condition] = []
    for whole in parts:
        for part in conjuncts(whole):
            flat += _inlined([part.condition]) if type(part) is Exists else [part]
    return flat


def _bound_by_flat(body: list[Condition]) -> set[str] | None:
    """The variables that `body` binds, in the common case that it can be a clause as it stands."""
    bound: set[str] = set()
    local: set[str] = set()
    negated = crossed = waiting = False
    for literal in body:
        if type(literal) is Test or (type(literal) is Unify and type(literal.left) is Variable):
            needed = literal.right if type(literal) is Unify else literal
            if not bound.issuperset(names_in(needed)):
                return None
            if type(literal) is Unify:
                if crossed:
                    return None
                bound.add(literal.left.name)
            waiting = waiting or (negated and may_fail(literal))
            continue
        atom = literal.condition if type(literal) is Not else literal
        if waiting or type(atom) is not Atom or (names := _plain_variables(atom)) is None:
            return None
        if atom is not literal:
            negated = True
            if not bound.issuperset(names):
                local.update(name for name in names if name not in bound)
        elif names:
            if crossed:
                return None
            crossed = bool(bound) and bound.isdisjoint(names)
            bound.update(names)
    return bound if bound.isdisjoint(local) else None


def _plain_variables(atom: Atom) -> list[str] | None:
    names = []
    for term in atom.args or [term for _, term in atom.slots]:
        if type(term) is Variable:
            names.append(term.name)
        elif isinstance(term, Record):
            if any(type(node) not in (Compound, Variable) for node in parts_of(term)):
                return None
            names += names_in(term)
    return None if atom.address else names


def _general(rule: Rule, head: Atom) -> list[Rule]:
    taken = names_in(rule)
    body = ordered(without_calls(_without_unused_addresses(rule), taken), head)
    head, equations = _extract_calls(head, taken)
    action = replace(rule.actions[0], atom=head)
    return list(expand(rule, action, body + equations))


def _without_unused_addresses(rule: Rule) -> Condition:
    condition = rule.condition
    if any(type(node) is Atom and node.address for node in parts_of(condition)):
        used = occurrences((condition, rule.actions))
        condition = rewrite(
            condition,
            lambda node: (
                replace(node, address=None)
                if type(node) is Atom and node.address and used[node.address.name] == 1
                else node
            ),
        )
    return condition


def without_calls(condition: Condition, taken: set[str]) -> Condition:
    """Moves calls out of atoms, so that `p(?X + 1, ?X)` can be put in order."""

    def change(node: Record) -> object:
        if type(node) is not Atom:
            return node
        atom, equations = _extract_calls(node, taken)
        return And((*equations, atom)) if equations else node

    if any(type(node) is Atom and _plain_variables(node) is None for node in parts_of(condition)):
        condition = rewrite(condition, change)
    return condition


def _extract_calls(atom: Atom, taken: set[str]) -> tuple[Atom, list[Condition]]:
    equations: list[Condition] = []

    def extract(term: Term) -> Term:
        if type(term) is Compound:
            return Compound(extract(term.functor), tuple(map(extract, term.args)))
        if type(term) is Multifield:
            return Multifield(tuple(map(extract, term.items)))
        if not is_computed(term):
            return term
        variable = Variable(fresh_name("value", taken))
        equations.append(Unify(variable, term, atom.position))
        return variable

    args = tuple(map(extract, atom.args))
    slots = tuple((name, extract(term)) for name, term in atom.slots)
    return (replace(atom, args=args, slots=slots) if equations else atom), equations
