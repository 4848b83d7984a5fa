"""Ground rules as facts of a fixed meta-program, since a fact costs far less than a rule.

A literal is a term whose functor holds its sign, its predicate and the names of its slots. A body
is one literal: a number stands for the conjunction of two others, and 0 for the empty one.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence
from operator import itemgetter
from typing import TypeAlias

from ...model.conditions import And, Atom, Condition, Not
from ...model.defeasible import DefeasibleRule, Superiority
from ...model.formulas import conjuncts
from ...model.program import Rule
from ...model.record import Record
from ...model.rows import Row
from ...model.terms import Compound, Term, Value, Variable
from ..layers.formulas import axiom
from ..names import NEGATED
from .levels import Level

Rows: TypeAlias = dict[str, list[tuple[Value, ...]]]

FACT = "aux fact"
HOLDS = {level: f"aux {level.value}" for level in Level}

_TRUE = "aux true"  # 0
_STRICT = "aux strict"  # head, literal, literal
_BOTH = "aux both"  # conjunction, literal, literal
_SUPPORTS = "aux supports"  # rule, head, body
_ATTACKS = "aux attacks"  # rule, the complement of its head, body
_COMPLEMENT = "aux complement"  # head, its complement
_DEFEATS = "aux defeats"  # attacker, attacked literal, the body of a superior rule for that
_BEATS = "aux beats"  # rule, its head, the body of a superior rule against that

_SLOT = "\x1f"
_FLIPPED = {"+": "-", "-": "+"}


def term_of(atom: Atom) -> Term:
    functor = ("-" if atom.neg else "+") + atom.predicate
    if atom.slots:
        names, values = zip(*sorted(atom.slots, key=itemgetter(0)), strict=True)
        return Compound(_SLOT.join((functor, *names)), values)
    return Compound(functor, atom.args) if atom.args else functor


def row_of_term(term: Value) -> tuple[str, Row] | None:
    """The literal that `term` stands for, unless it is a conjunction."""
    if type(term) is int:
        return None
    functor, values = (term.functor, term.args) if type(term) is Compound else (term, ())
    name, *slots = functor[1:].split(_SLOT)
    row = dict(zip(slots, values, strict=True)) if slots else values
    return NEGATED + name if functor[0] == "-" else name, row


def _complement(term: Term) -> Term:
    if type(term) is Compound:
        return Compound(_complement(term.functor), term.args)
    return _FLIPPED[term[0]] + term[1:]


def literals_of(rule: DefeasibleRule) -> Sequence[Atom] | None:
    """The head and then the body, if the rule is ground and has nothing but literals."""
    condition = rule.condition
    body = (condition,) if type(condition) is not And else conjuncts(condition)
    found = [rule.head, *body]
    for atom in found:
        if type(atom) is not Atom or ((atom.args or atom.slots) and not _is_plain(atom)):
            return None
    return found


def _is_plain(atom: Atom) -> bool:
    """A string has to be seen in a rule, for a caller's text to be taken for it."""
    stack = [*atom.args, *(term for _, term in atom.slots)]
    for term in stack:
        if type(term) is Compound:
            stack += (term.functor, *term.args)
        elif isinstance(term, Record) or (isinstance(term, str) and type(term) is not str):
            return False
    return atom.address is None


def rows_of(
    rules: Iterable[tuple[DefeasibleRule, Sequence[Atom]]],
    superiority: Sequence[Superiority],
    propagate: bool,
) -> Rows:
    rows: Rows = defaultdict(list)
    both, strict = rows[_BOTH], rows[_STRICT]
    ranked = {name for pair in superiority for name in (pair.superior, pair.inferior)}
    by_name: dict[str, list[tuple[Term, Term, bool]]] = defaultdict(list)
    complements: dict[Term, Term] = {}
    attacks = []
    for rule, literals in rules:
        head, *parts = map(term_of, literals)
        body = parts.pop() if parts else 0
        is_strict = rule.kind not in ("defeasible", "defeater")
        for part in parts:
            both.append((len(both) + 1, part, body))
            body = len(both)
            if is_strict:
                strict.append(both[-1])
        if is_strict:
            strict.append((head, body, body))
        if rule.kind == "fact":
            continue
        attacks.append((rule.name, against := _complement(head), body))
        if supports := rule.kind != "defeater":
            rows[_SUPPORTS].append((rule.name, head, body))
            complements[head] = against
        if rule.name in ranked:
            by_name[rule.name].append((head, body, supports))
    rows[_TRUE].append((0,))
    rows[_COMPLEMENT] += complements.items()
    rows[_ATTACKS] += [row for row in attacks if row[1] in complements]
    for pair in superiority:
        for head, body, supports in by_name.get(pair.superior, ()):
            if supports:
                rows[_DEFEATS].append((pair.inferior, head, body))
            if propagate:
                rows[_BEATS].append((pair.inferior, _complement(head), body))
    return rows


def meta_program(propagate: bool) -> list[Rule]:
    x, y, z, r = map(Variable, "XYZR")

    def atom(predicate: str, *args: Term) -> Atom:
        return Atom(predicate, args)

    def holds(level: Level, term: Term) -> Atom:
        return atom(HOLDS[level], term)

    def rule(head: Atom, *body: Condition) -> Rule:
        return axiom("the ground rules", head, *body)

    definitely, defeasibly, supported = Level
    attacking = supported if propagate else defeasibly
    overruled = atom("aux overruled", x)
    defeated, beaten = atom("aux defeated", r, x), atom("aux beaten", r, x)
    supports = atom(_SUPPORTS, r, x, y)
    rules = [
        rule(holds(definitely, x), atom(FACT, x)),
        rule(holds(definitely, x), atom(_TRUE, x)),
        rule(holds(definitely, x), atom(_STRICT, x, y, z), *(holds(definitely, v) for v in (y, z))),
        rule(holds(defeasibly, x), supports, holds(defeasibly, y), Not(overruled)),
        rule(overruled, atom(_COMPLEMENT, x, y), holds(definitely, y)),
        rule(overruled, atom(_ATTACKS, r, x, y), holds(attacking, y), Not(defeated)),
        rule(defeated, atom(_DEFEATS, r, x, y), holds(defeasibly, y)),
    ]
    for level in dict.fromkeys((defeasibly, attacking)):
        rules += [
            rule(holds(level, x), holds(definitely, x)),
            rule(holds(level, x), atom(_BOTH, x, y, z), holds(level, y), holds(level, z)),
        ]
    if propagate:
        rules += [
            rule(holds(supported, x), supports, holds(supported, y), Not(beaten)),
            rule(beaten, atom(_BEATS, r, x, y), holds(defeasibly, y)),
        ]
    return rules
