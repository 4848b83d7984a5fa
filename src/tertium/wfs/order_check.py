"""Warns where a production program's result can depend on the order in which its rules fire.

A rule that relies on the absence of a fact may fire just before another rule asserts that fact,
and what it did is not undone. Saliences and modules can rule that out.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator
from itertools import islice, takewhile

from ..model.actions import Assert, Modify, Retract
from ..model.conditions import Atom, Condition, Exists, Forall, Logical, Not, Or
from ..model.errors import Diagnostic
from ..model.formulas import conjuncts
from ..model.program import Command, Function, Program, Rule
from ..model.record import Record, identity, walk
from ..model.terms import Compound, Term, Variable
from .heads import reached
from .scopes import atoms

_MOST_NAMES = 4


def order_warnings(program: Program) -> list[Diagnostic]:
    """One warning for each rule that can fire too early."""
    functions = {s.name: s for s in program.statements if type(s) is Function}
    # What a reader adds for backward chaining relies on absence by design.
    written = (getattr(s, "origin", None) or s for s in program.statements if type(s) is Rule)
    rules = list({s.name: s for s in written if type(s) is Rule}.values())
    # A policy's stages leave nothing to the order.
    rules = [rule for rule in rules if type(rule.origin) is not Command]
    analysis = _Analysis(rules, functions)
    return [warning for rule in rules if (warning := analysis.warning(rule))]


class _Analysis:
    def __init__(self, rules: list[Rule], functions: dict[str, Function]) -> None:
        self._makers: dict[str, list[tuple[Rule, Atom]]] = {}
        self._changing: set[str] = set()
        self._indexes: dict[tuple[str, int | str], dict[object, list[tuple[Rule, Atom]]]] = {}
        self._rivals: dict[object, list[tuple[Rule, Rule]]] = {}
        for rule in rules:
            matched = {a.address.name: a for a, _ in atoms(rule.condition) if a.address}
            made = []
            for node, _ in reached(rule.actions, functions):
                if type(node) is Assert:
                    made.append(node.atom)
                elif type(node) is Retract:
                    self._changing.update(a.predicate for a in _targets(node.facts, matched))
                elif type(node) is Modify:
                    for atom in _targets((node.fact,), matched):
                        slots = {**dict(atom.slots), **dict(node.slots)}
                        made.append(Atom(atom.predicate, slots=tuple(slots.items())))
                        self._changing.add(atom.predicate)
            for atom in made:
                self._makers.setdefault(atom.predicate, []).append((rule, atom))

    def warning(self, rule: Rule) -> Diagnostic | None:
        for pattern in _relied_absent(rule):
            # Rules that agree in all this have the same rivals, and there may be thousands.
            needed = frozenset(a.predicate for a, negative in atoms(rule.condition) if not negative)
            controls = [_constants(atom) for atom in _controls(rule, self._changing)]
            key = (rule.module, needed, identity((rule.salience, _constants(pattern), *controls)))
            if key not in self._rivals:
                pairs = ((m, self._can_follow(m, rule, needed)) for m in self._making(pattern))
                found = ((maker, late) for maker, late in pairs if late)
                self._rivals[key] = list(islice(found, _MOST_NAMES + 2))
            if rivals := {
                m.name: late for m, late in self._rivals[key] if m is not rule and late is not rule
            }:
                return _diagnostic(rule, pattern, rivals)
        return None

    def _making(self, pattern: Atom) -> Iterator[Rule]:
        makers = self._makers.get(pattern.predicate, [])
        for place, value in _fixed(pattern)[:1]:
            if (pattern.predicate, place) not in self._indexes:
                index = self._indexes[pattern.predicate, place] = {}
                for maker in makers:
                    index.setdefault(dict(_fixed(maker[1])).get(place), []).append(maker)
            index = self._indexes[pattern.predicate, place]
            makers = index.get(value, []) + index.get(None, [])
        return (rule for rule, atom in makers if _may_match(pattern, atom))

    def _can_follow(self, maker: Rule, rule: Rule, needed: frozenset[str]) -> Rule | None:
        """`maker`, or a rule that it waits for, if that need not fire before `rule` does."""
        if maker.module != rule.module or self._in_other_phase(maker, rule):
            return None
        seen = {maker.name}
        queue = deque([maker])
        while queue:
            current = queue.popleft()
            if not _outranks(current, rule):
                return current
            for atom, negative in atoms(current.condition):
                # What `rule` needs as well is there by the time that it can fire.
                if negative or atom.predicate in needed:
                    continue
                for earlier in self._making(atom):
                    if earlier.name not in seen and earlier.module == rule.module:
                        seen.add(earlier.name)
                        if not self._in_other_phase(earlier, rule):
                            queue.append(earlier)
        return None

    def _in_other_phase(self, one: Rule, other: Rule) -> bool:
        """Whether the rules wait for different values of a control fact, as in (phase 2)."""
        controls = [_controls(rule, self._changing) for rule in (one, other)]
        return any(
            a.predicate == b.predicate and not _may_match(a, b)
            for a in controls[0]
            for b in controls[1]
        )


def _fixed(atom: Atom) -> list[tuple[int | str, object]]:
    """The places that hold a constant, as far as no multifield can have shifted them."""
    leading = takewhile(lambda term: not getattr(term, "multi", False), atom.args)
    places: list[tuple[int | str, Term]] = [*enumerate(leading), *atom.slots]
    return [(p, identity(term)) for p, term in places if not isinstance(term, (Record, tuple))]


def _constants(atom: Atom) -> tuple[object, ...]:
    """`atom` without the names of its variables."""
    fields = (*enumerate(atom.args), *atom.slots)
    return atom.predicate, *((p, t.multi if type(t) is Variable else (t,)) for p, t in fields)


def _controls(rule: Rule, changing: set[str]) -> list[Atom]:
    return [c for c in conjuncts(rule.condition) if type(c) is Atom and c.predicate in changing]


def _targets(facts: tuple[Term, ...], matched: dict[str, Atom]) -> list[Atom]:
    return [matched[f.name] for f in facts if type(f) is Variable and f.name in matched]


def _relied_absent(rule: Rule) -> Iterator[Atom]:
    only_asserts = all(type(action) is Assert for action in rule.actions)
    for part in conjuncts(rule.condition):
        # Logical support takes the conclusions back when the fact comes after all.
        if not (type(part) is Logical and only_asserts):
            yield from _absent(part, False)


def _absent(condition: Condition, negated: bool) -> Iterator[Atom]:
    """The atoms whose arrival can end a match."""
    for part in conjuncts(condition):
        match part:
            case Atom():
                yield from [part] * negated
            case Not(inner):
                yield from _absent(inner, not negated)
            case Forall(given, then):
                yield from _absent(given, not negated)
                yield from _absent(then, negated)
            case Or(branches):
                for branch in branches:
                    yield from _absent(branch, negated)
            case Exists(inner) | Logical(inner):
                yield from _absent(inner, negated)


def _outranks(one: Rule, other: Rule) -> bool:
    """A computed salience is taken to be the author's way of settling the order."""
    if type(one.salience) is int and type(other.salience) is int:
        return one.salience > other.salience
    return identity(one.salience) != identity(other.salience)


def _may_match(pattern: Atom, fact: Atom) -> bool:
    if any(getattr(node, "multi", False) for node in walk((pattern.args, fact.args))):
        fields = list(zip(pattern.args, fact.args, strict=False))[:1]
    elif len(pattern.args) != len(fact.args) and not any(isinstance(t, Record) for t in fact.args):
        return False
    else:
        fields = list(zip(pattern.args, fact.args, strict=False))
    slots = dict(fact.slots)
    fields += [(term, slots[name]) for name, term in pattern.slots if name in slots]
    return all(_may_equal(*pair) for pair in fields)


def _may_equal(one: Term, other: Term) -> bool:
    if type(one) is Compound and type(other) is Compound:
        parts = zip((one.functor, *one.args), (other.functor, *other.args), strict=False)
        return len(one.args) == len(other.args) and all(_may_equal(*pair) for pair in parts)
    if isinstance(one, (Record, tuple)) or isinstance(other, (Record, tuple)):
        return True
    return identity(one) == identity(other)


def _diagnostic(rule: Rule, pattern: Atom, rivals: dict[str, Rule]) -> Diagnostic:
    names = [
        name if late.name == name else f"{name} (which waits for {late.name})"
        for name, late in rivals.items()
    ]
    if len(names) > _MOST_NAMES:
        names[_MOST_NAMES:] = ["another rule"]
    message = (
        f"the result can depend on rule order: {rule.name} may fire before "
        f"{' or '.join(names)} asserts the {pattern.predicate} fact that would block it"
    )
    hint = f"give {rule.name} a lower salience, or run with --semantics well-founded"
    return Diagnostic("rule-order", message, pattern.position or rule.position, rule.name, hint)
