"""The meta-program, unfolded for each rule and each predicate.

A predicate keeps its name for what is defeasibly proved, so goals and effects read it as it is.
For a rule `r: body => p(X)` that has an opponent, and with ambiguity blocked:

    applies p(r, X) :- body.
    p(X) :- definitely p(X).
    p(X) :- applies p(_, X), naf definitely ~p(X), naf (applies ~p(S, X), naf defeated p(S, X)).
    defeated p(S, X) :- applies p(T, X), superior(T, S).

A predicate that only facts and strict rules bear on is *settled*: its levels are all the same.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence

from ...model.actions import Assert
from ...model.conditions import (
    Aggregate,
    And,
    Atom,
    Condition,
    Exists,
    Field,
    Forall,
    Logical,
    Not,
    Or,
    Test,
)
from ...model.defeasible import DefeasibleRule
from ...model.formulas import conjuncts
from ...model.program import Rule, Template
from ...model.record import replace
from ...model.terms import Multifield, Term, Variable
from ..layers.formulas import axiom, subformulas
from ..names import AUXILIARY, NEGATED
from ..scopes import atoms
from ..storage import Shape, shape_of
from .levels import Level, opposite, signed

SUPERIOR = "aux superior"

_NEVER = Test(False)


def read(
    condition: Condition, level: Level, attacking: Level, atom: Callable[[Atom, Level], Condition]
) -> Condition:
    """`condition` with its literals at `level`. What may be attacked by a literal at the level
    `attacking` is also kept from holding by its `naf`, and the other way round."""
    negated = Level.DEFEASIBLY if level is Level.SUPPORTED else attacking
    match condition:
        case Atom():
            return atom(condition, level)
        case And(parts) | Or(parts):
            return type(condition)(tuple([read(part, level, attacking, atom) for part in parts]))
        case Not(inner):
            return Not(read(inner, negated, attacking, atom))
        case Exists(inner) | Logical(inner):
            return replace(condition, condition=read(inner, level, attacking, atom))
        case Forall(given, then):
            return Forall(read(given, negated, attacking, atom), read(then, level, attacking, atom))
        case Aggregate():
            inner = read(condition.condition, Level.DEFEASIBLY, attacking, atom)
            return replace(condition, condition=inner)
    return condition


class Clauses:
    """For `rules`, and for facts of the `given` shapes."""

    def __init__(
        self,
        rules: Sequence[DefeasibleRule],
        given: Iterable[Shape],
        templates: Mapping[str, Template],
        attacking: Level,
    ) -> None:
        self._rules, self._templates, self._attacking = rules, templates, attacking
        self._levels = dict.fromkeys((Level.DEFEASIBLY, attacking))
        shapes: dict[str, dict[Shape, None]] = defaultdict(dict)
        for shape in (*(self._whole(shape_of(rule.head)) for rule in rules), *given):
            shapes[shape.predicate][self._whole(shape)] = None
        self._known = dict(shapes)
        bodies = (atom for rule in rules for atom, _ in atoms(rule.condition))
        self._bare = {signed(atom) for atom in bodies if not atom.args and not atom.slots}
        self._opposed = {name for name in shapes if opposite(name) in shapes}
        seeds = [name for name in shapes if name in self._opposed or name.startswith(NEGATED)]
        #: The shapes of each predicate that is not settled.
        self.shapes = {name: shapes[name] for name in _unsettled(rules, seeds)}

    def place(self, shape: Shape) -> str | None:
        """The predicate under which facts of `shape` are given, if the clauses provide for them."""
        if shape.predicate not in self.shapes:
            if shape.predicate in self._bare and type(shape.fields) is tuple:
                is_known = self._whole(shape) in self._known.get(shape.predicate, ())
                return shape.predicate if is_known else None
            is_settled = opposite(shape.predicate) not in self.shapes
            return (
                shape.predicate if is_settled and not shape.predicate.startswith(NEGATED) else None
            )
        shape = self._whole(shape)
        return _name("definitely", shape) if shape in self.shapes[shape.predicate] else None

    def atom(self, atom: Atom, level: Level) -> Condition:
        """A pattern that names no slot also matches every literal that has some."""
        if atom.args or atom.slots or atom.predicate in self._templates:
            return self._atom(atom, level)
        shapes = self._known.get(signed(atom), ())
        firsts = dict.fromkeys(s.fields[0] for s in shapes if isinstance(s.fields, tuple))
        found = [atom, *(replace(atom, slots=((name, Field()),)) for name in firsts)]
        return Or((*[self._atom(a, level) for a in found],)) if firsts else self._atom(atom, level)

    def _atom(self, atom: Atom, level: Level) -> Condition:
        name = signed(atom)
        if name in self.shapes and level is Level.DEFINITELY:
            asked = shape_of(atom)
            names = [_name("definitely", s) for s in self.shapes[name] if _covers(s, asked)]
            found = [replace(atom, predicate=each, neg=False) for each in names]
            if found:
                return found[0] if len(found) == 1 else Or(tuple(found))
        elif name in self.shapes:
            name = _at(name, level)
        return atom if name == atom.predicate else replace(atom, predicate=name, neg=False)

    def templates(self) -> Iterator[Template]:
        """A template's defaults and multislots hold for the predicates that stand in for it."""
        for name, template in self._templates.items():
            names = [NEGATED + name]
            for shape in (*self.shapes.get(name, ()), *self.shapes.get(NEGATED + name, ())):
                names += [_name("definitely", shape), _at(shape.predicate, Level.SUPPORTED)]
            for other in dict.fromkeys(names):
                yield Template(other, template.slots, open=template.open)

    def contested(self) -> Iterator[tuple[Shape, str]]:
        """Each shape with an opponent, and the predicate that lists the rules that apply to it."""
        for name in self._opposed:
            yield from ((shape, _applies(shape, Level.DEFEASIBLY)) for shape in self.shapes[name])

    def rules(self) -> Iterator[Rule]:
        for rule in self._rules:
            for head, body in self._of_rule(rule):
                yield Rule(rule.name, body, (Assert(head),), position=rule.position)
        for shapes in self.shapes.values():
            for shape in shapes:
                yield from self._of_shape(shape)

    def body(self, rule: DefeasibleRule, level: Level) -> Condition:
        return rule_body(rule, level, self._attacking, self.atom)

    def _of_rule(self, rule: DefeasibleRule) -> Iterator[tuple[Atom, Condition]]:
        head, name = rule.head, signed(rule.head)
        if name not in self.shapes:
            yield head, self.body(rule, Level.DEFEASIBLY)
            return
        shape = self._whole(shape_of(head))
        if rule.kind not in ("defeasible", "defeater"):
            body = self.body(rule, Level.DEFINITELY)
            if not any(part is _NEVER for part in conjuncts(body)):
                yield replace(head, predicate=_name("definitely", shape), neg=False), body
        supports = rule.kind != "defeater"
        for level in self._levels:
            if name in self._opposed:
                values = (*head.args, *(term for _, term in sorted(head.slots, key=_slot_name)))
                target = Atom(_applies(shape, level), (rule.name, int(supports), *values))
            elif supports:
                target = replace(head, predicate=_at(name, level), neg=False)
            else:
                continue
            yield replace(target, position=head.position), self.body(rule, level)

    def _of_shape(self, shape: Shape) -> Iterator[Rule]:
        name, values = shape.predicate, _variables(shape)
        for level in self._levels:
            definitely = self._pattern(_name("definitely", shape), shape)
            yield axiom(name, self._pattern(_at(name, level), shape), definitely)
        if name not in self._opposed:
            return
        own, other, kind = map(Variable, ("rule#", "attacker#", "kind#"))
        # An attacker with fewer slots is against every conclusion that agrees with it.
        attackers = [each for each in self.shapes[opposite(name)] if _covers(shape, each)]

        def applies(level: Level) -> Atom:
            return Atom(_applies(shape, level), (own, 1, *values))

        def attacks(attacker: Shape, level: Level) -> Atom:
            return Atom(_applies(attacker, level), (other, kind, *_variables(attacker)))

        defeated = Atom(_name("defeated", shape), (other, *values))
        yield axiom(name, defeated, applies(Level.DEFEASIBLY), Atom(SUPERIOR, (own, other)))
        yield axiom(
            name,
            self._pattern(name, shape),
            applies(Level.DEFEASIBLY),
            *(Not(self._pattern(_name("definitely", each), each)) for each in attackers),
            *(Not(And((attacks(each, self._attacking), Not(defeated)))) for each in attackers),
        )
        if self._attacking is Level.SUPPORTED:
            beats = Atom(SUPERIOR, (other, own))
            yield axiom(
                name,
                self._pattern(_at(name, Level.SUPPORTED), shape),
                applies(Level.SUPPORTED),
                *(Not(And((attacks(each, Level.DEFEASIBLY), beats))) for each in attackers),
            )

    def _whole(self, shape: Shape) -> Shape:
        template = self._templates.get(shape.predicate.removeprefix(NEGATED))
        if template is None or template.open or not template.slots:
            return shape
        return Shape(shape.predicate, tuple(sorted(slot.name for slot in template.slots)))

    def _pattern(self, predicate: str, shape: Shape) -> Atom:
        values = _variables(shape)
        if isinstance(shape.fields, int):
            return Atom(predicate, values)
        template = self._templates.get(shape.predicate.removeprefix(NEGATED))
        multi = {slot.name for slot in template.slots if slot.multi} if template else set()
        slots: list[tuple[str, Term]] = [
            (name, Multifield((Variable(value.name, True),)) if name in multi else value)
            for name, value in zip(shape.fields, values, strict=True)
        ]
        return Atom(predicate, slots=tuple(slots))


def rule_body(
    rule: DefeasibleRule, level: Level, attacking: Level, atom: Callable[[Atom, Level], Condition]
) -> Condition:
    """What has to hold for `rule` to apply at `level`."""
    condition = rule.condition
    if rule.kind == "fact":
        first, *rest = conjuncts(condition)
        others = read(And(tuple(rest)), level, attacking, atom)
        return And((read(first, Level.DEFINITELY, attacking, atom), others))
    if rule.kind == "strict" and level is Level.DEFINITELY:
        condition = _without_naf(condition)
    return read(condition, level, attacking, atom)


def _without_naf(condition: Condition) -> Condition:
    """That something fails is never known definitely."""
    match condition:
        case And(parts):
            found = tuple(map(_without_naf, parts))
            return _NEVER if any(part is _NEVER for part in found) else And(found)
        case Or(parts):
            found = tuple([part for part in map(_without_naf, parts) if part is not _NEVER])
            return Or(found) if found else _NEVER
    return _NEVER if _has_naf(condition) else condition


def _has_naf(condition: Condition) -> bool:
    return any(type(part) in (Not, Forall) for part in subformulas(condition))


def _unsettled(rules: Iterable[DefeasibleRule], seeds: list[str]) -> dict[str, None]:
    users: dict[str, list[str]] = defaultdict(list)
    for rule in rules:
        if rule.kind == "deductive" or (rule.kind == "strict" and not _has_naf(rule.condition)):
            for atom, _ in atoms(rule.condition):
                users[signed(atom)].append(signed(rule.head))
        else:
            seeds.append(signed(rule.head))
    for name in seeds:
        seeds += users.pop(name, ())
    return dict.fromkeys(seeds)


def _covers(shape: Shape, pattern: Shape) -> bool:
    if isinstance(shape.fields, int) or isinstance(pattern.fields, int):
        return shape.fields == pattern.fields or (
            pattern.fields == 0 and type(shape.fields) is tuple
        )
    return set(pattern.fields) <= set(shape.fields)


def _variables(shape: Shape) -> tuple[Variable, ...]:
    fields = shape.fields
    names = [f"X{i + 1}" for i in range(fields)] if isinstance(fields, int) else fields
    return tuple(map(Variable, names))


def _slot_name(slot: tuple[str, Term]) -> str:
    return slot[0]


def _name(role: str, shape: Shape) -> str:
    fields = shape.fields if isinstance(shape.fields, int) else ",".join(shape.fields)
    return f"{AUXILIARY}{role} {shape.predicate}/{fields}"


def _applies(shape: Shape, level: Level) -> str:
    return _name("applies" if level is Level.DEFEASIBLY else "may apply", shape)


def _at(name: str, level: Level) -> str:
    return name if level is Level.DEFEASIBLY else f"{AUXILIARY}{level.value} {name}"
