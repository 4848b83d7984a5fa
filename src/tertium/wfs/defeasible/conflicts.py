"""Conflicting literals and competing rules, as further rules with negative heads.

Each such rule keeps the name of the rule whose side it takes, and so its superiorities.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Container, Iterable, Iterator, Sequence
from typing import TypeVar

from ...model.conditions import And, Atom, Condition, Test, Unify
from ...model.defeasible import Competition, Conflict, DefeasibleRule, Kind
from ...model.errors import InputError, near_spelling
from ...model.formulas import conjuncts
from ...model.record import Record, identity, replace, rewrite
from ...model.terms import Call, Term, Variable
from ..scopes import certain, names_in
from .levels import complement, signed
from .theory import Gathered

_R = TypeVar("_R", bound=Record)


def implied_rules(theory: Gathered, given: Container[str]) -> Iterator[DefeasibleRule]:
    """`given` has the predicates, with their signs, of which there are facts."""
    if not theory.conflicts and not theory.competitions:
        return
    by_head: dict[str, list[DefeasibleRule]] = defaultdict(list)
    by_name: dict[str, list[DefeasibleRule]] = defaultdict(list)
    for rule in theory.rules:
        by_name[rule.name].append(rule)
        if rule.kind != "defeater":
            by_head[signed(rule.head)].append(rule)
    for written in theory.conflicts:
        conflict = _renamed(written, "conflict")
        for own, other in ((conflict.first, conflict.second), (conflict.second, conflict.first)):
            rules = by_head[signed(own)]
            if conflict.concludes or signed(own) in given:
                rules = [*rules, DefeasibleRule("", "fact", own, own, conflict.position)]
            for rule in rules:
                yield from _against(rule, own, other, conflict, by_head[signed(other)])
    for competition in theory.competitions:
        rules = list(_competitors(competition, by_name))
        for rule in rules:
            for rival in rules:
                yield from _competing(rule, rival, competition.slots)


def _against(
    rule: DefeasibleRule, own: Atom, other: Atom, conflict: Conflict, rivals: list[DefeasibleRule]
) -> Iterator[DefeasibleRule]:
    """What a rule for `own` says against `other`."""
    equations = [] if rule.head is own else _unified(own, rule.head)
    if equations is None:
        return
    kind = rule.kind if conflict.concludes else "defeater"
    body = [rule.condition, *equations]
    if names_in((other, conflict.given)) <= names_in(own) | certain(conflict.given):
        yield _implied(rule, kind, [*body, conflict.given], other)
        return
    # The other literal has variables of its own, which range over what its rules conclude.
    for rival in (_renamed(each, "rival") for each in rivals):
        if (more := _unified(other, rival.head)) is not None:
            yield _implied(rule, kind, [*body, rival.condition, *more, conflict.given], rival.head)


def _competitors(
    competition: Competition, by_name: dict[str, list[DefeasibleRule]]
) -> Iterator[DefeasibleRule]:
    for name in dict.fromkeys(competition.rules):
        if name not in by_name:
            hint = near_spelling(name, by_name)
            raise InputError(f"there is no rule named {name}", competition.position, hint=hint)
        for rule in by_name[name]:
            slots = dict(rule.head.slots)
            for slot in competition.slots:
                if slot not in slots:
                    message = f"the conclusion of {name} has no slot named {slot}"
                    raise InputError(message, competition.position, hint=near_spelling(slot, slots))
            yield rule


def _competing(
    rule: DefeasibleRule, written: DefeasibleRule, slots: Sequence[str]
) -> Iterator[DefeasibleRule]:
    if written.kind == "defeater" or rule.head.neg or written.head.neg:
        return
    rival = _renamed(written, "rival")
    ours, theirs = _fields(rule.head), _fields(rival.head)
    shared = [key for key in ours if key in theirs]
    is_alike = rule.head.predicate == rival.head.predicate
    unique = slots or (shared if is_alike else ())
    equations = _equations((ours[key], theirs[key]) for key in shared if key not in unique)
    if equations is None:
        return
    if is_alike:
        pairs = [(ours[key], theirs[key]) for key in unique]
        if all(identity(first) == identity(second) for first, second in pairs):
            return
        if names_in(tuple(pairs)):
            tests = tuple([Call("neq", pair, "core") for pair in pairs])
            equations.append(Test(tests[0] if len(tests) == 1 else Call("or", tests, "core")))
    yield _implied(rule, rule.kind, [rule.condition, rival.condition, *equations], rival.head)


def _implied(rule: DefeasibleRule, kind: Kind, body: list[Condition], head: Atom) -> DefeasibleRule:
    condition = And(tuple(conjuncts(And(tuple(body)))))
    return DefeasibleRule(rule.name, kind, condition, complement(head), rule.position, rule)


def _fields(atom: Atom) -> dict[str | int, Term]:
    return {**dict(enumerate(atom.args)), **dict(atom.slots)}


def _unified(pattern: Atom, head: Atom) -> list[Condition] | None:
    """What makes `head` match `pattern`, or None if nothing can."""
    wanted, offered = _fields(pattern), _fields(head)
    if len(pattern.args) != len(head.args) or not wanted.keys() <= offered.keys():
        return None
    return _equations((term, offered[key]) for key, term in wanted.items())


def _equations(pairs: Iterable[tuple[Term, Term]]) -> list[Condition] | None:
    equations: list[Condition] = []
    for pair in pairs:
        if names_in(pair):
            equations.append(Unify(*pair))
        elif identity(pair[0]) != identity(pair[1]):
            return None
    return equations


def _renamed(record: _R, suffix: str) -> _R:
    def rename(node: Record) -> Record:
        return replace(node, name=f"{node.name}#{suffix}") if type(node) is Variable else node

    renamed: _R = rewrite(record, rename)
    return renamed
