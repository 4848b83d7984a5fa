"""Why a literal is proved or refuted: which rule won, which it beat, and on what ground."""

from __future__ import annotations

from collections import defaultdict, deque
from collections.abc import Callable, Iterator
from typing import NamedTuple

from ...model.conditions import And, Atom, Condition, Exists, Or, Unify
from ...model.defeasible import DefeasibleRule
from ...model.errors import InputError
from ...model.formulas import conjuncts
from ...model.record import Record, identity, replace, rewrite
from ...model.terms import Multifield, Truth, Value, Variable, substitute
from ..explanation import Explanation, Kind
from ..goals import matches
from ..matching import is_ground, match_fact
from ..names import AUXILIARY
from ..scopes import certain, names_in
from .levels import Level, complement, signed
from .phrasing import VERBS, Phrasing, bound, is_name_test, title
from .prover import Prover
from .tags import key, tags_of

_TRUE, _FALSE, _UNDEFINED = Truth.TRUE, Truth.FALSE, Truth.UNDEFINED
_DEFINITELY, _DEFEASIBLY = Level.DEFINITELY, Level.DEFEASIBLY


class _Instance(NamedTuple):
    """A rule whose `body`, one alternative of its own, holds for `bindings`."""

    rule: DefeasibleRule
    body: list[Condition]
    bindings: dict[str, Value]
    truth: Truth


class _Proof(NamedTuple):
    literal: object
    instance: _Instance | None
    rank: int


def explain(prover: Prover, atom: Atom, show: Callable[[Atom], str] | None) -> Explanation:
    prover.solve()
    atom = rewrite(atom, _as_value)
    found = sorted(prover.conclusions(atom), key=lambda pair: pair[1] is not _TRUE)
    if not found and not is_ground(atom):
        raise InputError("nothing matches this goal", hint="name one literal, without variables")
    return _Explainer(prover, show).explain(found[0][0] if found else atom)


def _as_value(node: Record) -> object:
    if type(node) is Multifield and not any(isinstance(item, Record) for item in node.items):
        return node.items
    return node


class _Explainer:
    def __init__(self, prover: Prover, show: Callable[[Atom], str] | None) -> None:
        self._prover, self._lowering = prover, prover.lowering
        self._phrasing = Phrasing(show)
        self._rules: dict[object, list[DefeasibleRule]] = defaultdict(list)
        for rule in self._lowering.rules:
            is_exact = rule.head.args and is_ground(rule.head)
            self._rules[key(rule.head) if is_exact else signed(rule.head)].append(rule)
        self._superior = {(p.superior, p.inferior) for p in self._lowering.theory.superiority}
        self._steps: dict[object, Explanation] = {}
        self._waiting: list[Explanation] = []
        self._winners: dict[tuple[object, Level], _Instance | None] = {}

    def explain(self, atom: Atom) -> Explanation:
        """Without recursion, since a proof may be thousands of steps deep."""
        root = self._step(atom)
        while self._waiting:
            step = self._waiting.pop()
            assert step.atom is not None
            definitely, defeasibly = tags_of(self._prover, step.atom)
            if defeasibly == "+d":
                self._proved(step, step.atom, _DEFINITELY if definitely == "+D" else _DEFEASIBLY)
            else:
                self._unproved(step, step.atom, _FALSE if defeasibly == "-d" else _UNDEFINED)
        return root

    def _step(self, atom: Atom) -> Explanation:
        if key(atom) not in self._steps:
            text = self._phrasing.atom(atom)
            self._steps[key(atom)] = step = Explanation("fact", text, _TRUE, atom)
            self._waiting.append(step)
        return self._steps[key(atom)]

    # Literals that are proved

    def _proved(self, step: Explanation, atom: Atom, level: Level) -> None:
        winner = self._winner(atom, level)
        if winner is None:
            step.text += " is a fact"
            return
        step.kind, step.rule, step.position = "derived", winner.rule.name, winner.rule.position
        step.text += f" is {level.value} proved by {title(winner.rule)}"
        step.bindings = {name: v for name, v in winner.bindings.items() if "#" not in name}
        step.children += self._premises(winner)
        if level is _DEFINITELY:
            for attacker in self._instances(complement(atom), _DEFEASIBLY):
                text = f"{title(attacker.rule)} is against it, but cannot beat a definite proof"
                step.children.append(self._remark("overrides", text, attacker.rule, _TRUE))
            return
        team = self._team(atom)
        beaten = set()
        for rule in self._rules_for(against := complement(atom)):
            if not self._applications(rule, against, self._lowering.attacking):
                if rule.origin is None:
                    step.children.append(self._failure(rule, against, "is against it, but"))
                continue
            if id(rule.origin or rule) in beaten:
                continue
            beaten.add(id(rule.origin or rule))
            beater = self._beater(rule, [winner, *team])
            assert beater is not None
            ally = "" if beater.rule.name == winner.rule.name else ", which is for it too,"
            text = f"{title(beater.rule)}{ally} beats {title(rule)}"
            text += f", since {beater.rule.name} > {rule.name}"
            step.children.append(remark := self._remark("overrides", text, rule, _TRUE))
            remark.children += self._premises(beater) if ally else ()

    def _winner(self, goal: Atom, level: Level) -> _Instance | None:
        """A proof that goes round no circle: literals are settled from the facts upwards, each by
        the strongest of its rules unless that has to wait for the literal itself."""
        winners = self._winners
        users: dict[object, list[tuple[_Proof, set[object]]]] = defaultdict(list)
        ready: deque[_Proof] = deque()

        def offer(proof: _Proof) -> None:
            (ready.append if proof.rank else ready.appendleft)(proof)

        seen, waiting = {key(goal)}, [goal]
        for atom in waiting:
            if (key(atom), level) in winners or self._is_given(atom):
                offer(_Proof(key(atom), None, 0))
                continue
            for rank, instance in enumerate(self._team(atom, level)):
                premises = {key(each): each for each in self._literals(instance, level)}
                waiting += [each for name, each in premises.items() if name not in seen]
                seen.update(premises)
                proof, missing = _Proof(key(atom), instance, rank), set(premises)
                for name in premises:
                    users[name].append((proof, missing))
                if not premises:
                    offer(proof)
        while ready:
            name, found, _ = ready.popleft()
            winners.setdefault((name, level), found)
            for proof, missing in users.pop(name, ()):
                missing.discard(name)
                if not missing:
                    offer(proof)
        return winners.get((key(goal), level))

    def _is_given(self, atom: Atom) -> bool:
        is_hidden = atom.predicate.startswith(AUXILIARY)
        return is_hidden or not self._rules_for(atom) or self._prover.is_given(atom)

    def _team(self, atom: Atom, level: Level = _DEFEASIBLY) -> list[_Instance]:
        """The rules that apply for `atom`, those that beat the most others first."""
        weak = ("defeater", "defeasible") if level is _DEFINITELY else ("defeater",)
        found = [i for i in self._instances(atom, level) if i.rule.kind not in weak]
        found = [i for i in found if i.truth is _TRUE and len(i.rule.head.slots) == len(atom.slots)]
        if len(found) > 1:
            against = {rule.name for rule in self._rules_for(complement(atom))}
            found.sort(key=lambda i: -sum((i.rule.name, n) in self._superior for n in against))
        return found

    def _beater(self, rule: DefeasibleRule, team: list[_Instance]) -> _Instance | None:
        return next((i for i in team if (i.rule.name, rule.name) in self._superior), None)

    # Literals that are not

    def _unproved(self, step: Explanation, atom: Atom, truth: Truth) -> None:
        step.kind, step.truth = ("false" if truth is _FALSE else "undefined"), truth
        step.text += " is refuted" if truth is _FALSE else " is undecided: it rests on a loop"
        for rule in self._supporters(atom):
            found = self._applications(rule, atom, _DEFEASIBLY)
            if not found:
                if rule.origin is None:
                    step.children.append(self._failure(rule, atom, "is for it, but"))
                continue
            if len(rule.head.slots) > len(atom.slots):
                heads = (substitute(rule.head, instance.bindings) for instance in found)
                step.children += [s for s in map(self._step, heads) if s not in step.children]
                continue
            if found[0].truth is _UNDEFINED:
                text = f"{title(rule)} is for it, but may not apply"
                step.children.append(remark := self._remark("undefined", text, rule, _UNDEFINED))
                remark.children += self._premises(found[0])
            step.children += self._objections(rule, atom)
        if not step.children and truth is _FALSE:
            step.text += ": it is no fact, and no rule is for it"

    def _objections(self, rule: DefeasibleRule, atom: Atom) -> Iterator[Explanation]:
        against = complement(atom)
        if self._prover.truth_at(against, _DEFINITELY) is _TRUE:
            text = f"{title(rule)} applies, but the opposite is definitely proved"
            yield (remark := self._remark("overridden", text, rule, _FALSE))
            remark.children.append(self._step(against))
            return
        team = self._team(atom)
        found = reversed(self._instances(against, self._lowering.attacking))
        attackers = {id(i.rule.origin or i.rule): i for i in found}
        for attacker in reversed(attackers.values()):
            other = attacker.rule
            if self._beater(other, team):
                continue
            kind: Kind = "conflict"
            if attacker.truth is _UNDEFINED:
                kind, text = "undefined", f"{title(rule)} may be blocked by {title(other)}"
            elif (other.name, rule.name) in self._superior:
                kind, text = "overridden", f"{title(rule)} is beaten by {title(other)}"
                text += f", since {other.name} > {rule.name}"
            else:
                text = f"{title(rule)} is blocked by {title(other)}, to which no rule that"
                text += " applies is superior"
            if attacker.truth is _TRUE and not self._applications(other, against, _DEFEASIBLY):
                text += "; its conditions are ambiguous, and ambiguity propagates"
            truth = _UNDEFINED if kind == "undefined" else _FALSE
            yield (remark := self._remark(kind, text, other, truth))
            remark.children += self._premises(attacker, self._lowering.attacking)

    def _failure(self, rule: DefeasibleRule, atom: Atom, side: str) -> Explanation:
        """Names the first condition that fails, in each alternative."""
        step = self._remark("failed", f"{title(rule)} {side} does not apply", rule, _FALSE)
        known = match_fact(rule.head, atom, []) or {}
        for body in _alternatives(rule.condition):
            bindings, start = known, 0
            for count in range(1, len(body) + 1):
                if count < len(body) and is_name_test(body[count]):
                    continue
                if found := self._solutions(rule, body[:count], known, _DEFEASIBLY):
                    bindings, start = found[0].bindings, count
                    continue
                failing = substitute(body[start], known)
                is_literal = type(failing) is Atom and not failing.predicate.startswith(AUXILIARY)
                if is_literal and self._is_derivable(failing):
                    step.children.append(self._step(failing))
                else:
                    text = self._phrasing.instance(And(tuple(body[start:count])), bindings)
                    step.children.append(Explanation("failed", f"fails: {text}", _FALSE))
                break
        return step

    def _is_derivable(self, atom: Atom) -> bool:
        """Whether there is more to say of a failed condition than that no fact matches it."""
        return is_ground(atom) and bool(self._supporters(atom)) and not self._prover.query(atom)

    # Rules and their instances

    def _rules_for(self, atom: Atom) -> list[DefeasibleRule]:
        """Also those that name only some of its slots, which is enough for an attack."""
        return [rule for rule in self._filed(atom) if match_fact(rule.head, atom) is not None]

    def _supporters(self, atom: Atom) -> list[DefeasibleRule]:
        """For a goal, which may name only some of a conclusion's slots."""
        return [
            rule
            for rule in self._filed(atom)
            if rule.kind not in ("defeater", "fact")
            and dict(atom.slots).keys() <= dict(rule.head.slots).keys()
            and match_fact(rule.head, atom, []) is not None
        ]

    def _filed(self, atom: Atom) -> Iterator[DefeasibleRule]:
        return (r for name in dict.fromkeys((key(atom), signed(atom))) for r in self._rules[name])

    def _instances(self, atom: Atom, level: Level) -> list[_Instance]:
        return [i for r in self._rules_for(atom) for i in self._applications(r, atom, level)]

    def _applications(self, rule: DefeasibleRule, atom: Atom, level: Level) -> list[_Instance]:
        known = match_fact(rule.head, atom, []) or {}
        bodies = _alternatives(rule.condition)
        found = [i for body in bodies for i in self._solutions(rule, body, known, level)]
        return sorted(found, key=lambda instance: instance.truth is not _TRUE)

    def _solutions(
        self, rule: DefeasibleRule, body: list[Condition], known: dict[str, Value], level: Level
    ) -> list[_Instance]:
        if rule.kind != "fact" and all(type(part) is Atom and is_ground(part) for part in body):
            truths = [self._prover.truth_at(part, level) for part in body]  # type: ignore[arg-type]
            truth = min(truths, key=lambda each: each.value, default=_TRUE)
            return [] if truth is _FALSE else [_Instance(rule, body, known, truth)]
        asked = self._lowering.body(replace(rule, condition=And(tuple(body))), level)
        names = sorted(certain(And(tuple(body))) & names_in(asked) | known.keys())
        given = [Unify(Variable(name), value) for name, value in known.items()]
        found: dict[object, _Instance] = {}
        for truth in (_TRUE, _UNDEFINED):
            terms = tuple(map(Variable, names))
            for row in matches(
                self._prover.engine, And((*given, asked)), terms, truth is not _TRUE
            ):
                bindings = dict(zip(names, row, strict=True))
                found.setdefault(identity(row), _Instance(rule, body, bindings, truth))
        return list(found.values())

    def _literals(self, instance: _Instance, level: Level) -> Iterator[Atom]:
        for condition in instance.body:
            if type(condition) is Atom:
                yield self._completed(bound(condition, instance.bindings), level)

    def _completed(self, atom: Atom, level: Level) -> Atom:
        """A pattern may name only some of a literal's slots."""
        is_plain = atom.args or self._lowering.tabled.get(atom.predicate) == 0
        if (is_plain and is_ground(atom)) or atom.predicate.startswith(AUXILIARY):
            return atom
        found = [each for each, _ in self._prover.conclusions(atom)]
        return next((a for a in found if self._prover.truth_at(a, level) is _TRUE), atom)

    def _premises(self, instance: _Instance, level: Level = _DEFEASIBLY) -> Iterator[Explanation]:
        said = set()
        for condition in instance.body:
            if type(condition) is Atom and condition.predicate not in VERBS:
                if not condition.predicate.startswith(AUXILIARY):
                    yield self._step(self._completed(bound(condition, instance.bindings), level))
            elif not is_name_test(condition) and not _is_renaming(condition):
                text = self._phrasing.instance(condition, instance.bindings)
                if text not in said:
                    said.add(text)
                    yield Explanation("holds", text, instance.truth)

    def _remark(self, kind: Kind, text: str, rule: DefeasibleRule, truth: Truth) -> Explanation:
        return Explanation(kind, text, truth, rule=rule.name, position=rule.position)


def _alternatives(condition: Condition) -> list[list[Condition]]:
    bodies: list[list[Condition]] = [[]]
    for part in conjuncts(condition):
        if type(part) is Or or type(part) is Exists:
            branches = part.conditions if isinstance(part, Or) else (part.condition,)
            tails = [tail for branch in branches for tail in _alternatives(branch)]
            bodies = [body + tail for body in bodies for tail in tails]
        else:
            for body in bodies:
                body.append(part)
    return bodies


def _is_renaming(condition: Condition) -> bool:
    """A reader or a pass added it, so it would tell the author nothing."""
    return type(condition) is Unify and type(condition.right) is Variable
