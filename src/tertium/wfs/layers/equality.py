"""Equality with congruence: what holds of a term holds of every term that is equal to it.

Facts are copied across equal arguments. Inside terms, where copying need not end (`a :=: f(a)`),
patterns match modulo equality instead, and congruence relates the terms that the program has.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from itertools import count

from ...model.conditions import And, Atom, Condition, Member, Not, Or, Test, Unify
from ...model.logic import EQUAL
from ...model.program import Mutex, Rule
from ...model.record import replace, walk
from ...model.terms import Call, Compound, Term, Variable, variables
from ..names import AUXILIARY
from ..ordering import is_safe
from ..passes import Given, Item
from .formulas import (
    atoms_in,
    axiom,
    body_of,
    heads_of,
    subformulas,
    test,
    with_atoms,
    with_body,
    with_head,
)
from .hilog import APPLIES, IS_TRUE
from .layer import COMPILED, Layer
from .shapes import STORE, Shape, set_apart, shape_of, values_of

_STATED = f"{AUXILIARY}stated equal"
_STEP = f"{AUXILIARY}one step equal"
SAME = f"{AUXILIARY}equal"  # between different terms only
_PARTS = f"{AUXILIARY}parts"  # a compound, itself short of the last argument, and that argument
_ROW = (Variable("Whole#"), Variable("Front#"), Variable("Last#"))
_EQUATION = Shape(EQUAL, 2)

_X, _Y, _Z, _F, _G, _A, _B = map(Variable, "XYZFGAB")


class Equality(Layer):
    """The features are the shapes that are "defined", and the predicates that are "opposed"."""

    order = 40
    on_demand = True

    def survey(self, item: Item) -> Iterable[tuple[str, object]]:
        for head in heads_of(item):
            if head.predicate == SAME:
                yield COMPILED, None
            if type(item) is Mutex or head.neg:
                yield "opposed", head.predicate
            if type(item) is not Mutex and not head.predicate.startswith(STORE):
                yield "defined", shape_of(head)

    @property
    def _has_equations(self) -> bool:
        return ("defined", _EQUATION) in self.features and (COMPILED, None) not in self.features

    def axioms(self) -> Iterator[Rule]:
        if not self._has_equations:
            return
        yield from _equivalence()
        for shape in sorted(shape for role, shape in self.features if role == "defined"):
            if shape == _EQUATION or shape.predicate.startswith((APPLIES, IS_TRUE)):
                continue
            if ("opposed", shape.predicate) not in self.features:
                values = shape.variables()
                for place, value in enumerate(values):
                    head = shape.atom((*values[:place], _Y, *values[place + 1 :]))
                    yield axiom("equality", head, shape.atom(), Atom(EQUAL, (value, _Y)))

    def rewrite(self, item: Item) -> Iterable[Item]:
        if type(item) is Given and self._has_equations:
            if item.atom.predicate.startswith(STORE):
                return (item, *_listings(axiom("equality", item.atom, item.atom), every=True))
            store, rule = set_apart(item)
            return (*self.rewrite(store), *self.rewrite(rule))
        if not self._has_equations:
            return (with_body(item, self.goal(body_of(item))),)
        asked = [v for atom in atoms_in(body_of(item)) for v in values_of(atom) if _is_ground(v)]
        listings = [axiom("equality", Atom(_PARTS, _ROW), _taking_apart(term)) for term in asked]
        item = with_body(item, self.goal(body_of(item)))
        if type(item) is not Rule or not heads_of(item):
            return (item, *listings)
        (head,) = heads_of(item)
        listings += () if head.predicate == IS_TRUE else _listings(item, every=False)
        if shape_of(head) == _EQUATION:
            item = with_head(item, replace(head, predicate=_STATED))
        elif ("opposed", head.predicate) in self.features:
            item = _for_equal_heads(item, head)
        return (item, *listings)

    def restore(self, atom: Atom) -> Atom | None:
        # A step inside a pattern is no answer to a goal, but explanations have to spell it.
        is_step = atom.predicate == SAME and variables(atom)
        return replace(atom, predicate=EQUAL) if is_step or atom.predicate == _STATED else atom

    def goal(self, condition: Condition) -> Condition:
        if (COMPILED, None) in self.features:
            return condition
        if not self._has_equations:
            return with_atoms(condition, lambda a: Unify(*a.args) if _is_equation(a) else a)
        return with_atoms(condition, _Matcher().atom)


def _is_equation(atom: Atom) -> bool:
    return shape_of(atom) == _EQUATION


def _equivalence() -> Iterator[Rule]:
    def same(left: Term, right: Term) -> Atom:
        return Atom(SAME, (left, right))

    step = Atom(_STEP, (_X, _Y))
    yield axiom("equality", step, Atom(_STATED, (_X, _Y)))
    yield axiom("symmetry", step, Atom(_STATED, (_Y, _X)))
    yield axiom("equality", same(_X, _Y), step, test("neq", _X, _Y))
    yield axiom(
        "transitivity", same(_X, _Z), same(_X, _Y), Atom(_STEP, (_Y, _Z)), test("neq", _X, _Z)
    )
    whole = Atom(_PARTS, (_X, _F, _A))
    yield axiom("congruence", step, same(_A, _B), whole, Atom(_PARTS, (_Y, _F, _B)))
    yield axiom("congruence", step, same(_F, _G), whole, Atom(_PARTS, (_Y, _G, _A)))
    yield axiom("congruence", step, same(_F, _G), whole, same(_A, _B), Atom(_PARTS, (_Y, _G, _B)))
    is_front = Unify(_X, Compound("_front", (_F, _A)))
    yield axiom("equality", Atom(EQUAL, (_X, _Y)), same(_X, _Y), Not(is_front))


def _listings(rule: Rule, every: bool) -> Iterator[Rule]:
    """Rules that list the compounds which `rule` may be the first to build, or `every` one."""
    every = every or any(
        type(part) is Unify and Compound in (type(part.left), type(part.right))
        for part in subformulas(rule.condition)
    )
    built = [
        value
        for value in values_of(heads_of(rule)[0])
        if type(value) is Compound or (every and type(value) is Variable)
    ]
    if not built or not is_safe(rule) or _is_generic(rule):
        return
    for value in built:
        is_atomic = [Call(f"is-{kind}", (value,), "core") for kind in ("number", "lexeme")]
        worth = Test(Call("not", (Call("or", tuple(is_atomic), "core"),), "core"))
        guard = (worth,) if type(value) is Variable else ()
        body = And((rule.condition, *guard, _taking_apart(value)))
        yield replace(with_head(with_body(rule, body), Atom(_PARTS, _ROW)), label=None)


def _taking_apart(term: Term) -> Member:
    return Member(_ROW, Call("parts", (term,), "swsl"))


def _is_ground(term: Term) -> bool:
    """Whether this is a compound that congruence can be told of in advance."""
    return type(term) is Compound and all(type(part) is Compound for part in walk(term))


def _is_generic(rule: Rule) -> bool:
    """Whether `rule` ranges over predicates or formulas, and so may have no end of instances."""
    return any(
        type(part) is Atom and part.predicate.startswith((APPLIES, IS_TRUE))
        for part in subformulas(rule.condition)
    )


def _for_equal_heads(rule: Rule, head: Atom) -> Rule:
    """A conflict is between candidates, so these are copied, with their label, not the winner."""
    shape = shape_of(head)
    values = [Variable(f"Equal{place + 1}#") for place in range(shape.size)]
    body = And((rule.condition, *map(_equal, values_of(head), values)))
    return with_head(with_body(rule, body), replace(shape.atom(values), position=head.position))


def _equal(left: Term, right: Term) -> Condition:
    return Or((Unify(left, right), Atom(SAME, (left, right))))


class _Matcher:
    """Takes the patterns of one body apart, so that each level can match an equal term."""

    def __init__(self) -> None:
        self._numbers = count(1)

    def atom(self, atom: Atom) -> Condition:
        if _is_equation(atom):
            if all(type(side) is not Compound or _is_ground(side) for side in atom.args):
                return Or((Unify(*atom.args), atom))
            return self._equation(*atom.args)
        if all(type(value) is not Compound or _is_ground(value) for value in values_of(atom)):
            return atom
        before: list[Condition] = []
        values = [v if _is_ground(v) else self._opened(v, before) for v in values_of(atom)]
        return And((replace(shape_of(atom).atom(values), position=atom.position), *before))

    def _opened(self, term: Term, conditions: list[Condition]) -> Term:
        """`term` with new variables as arguments, which `conditions` relate to the old ones."""
        if type(term) is not Compound:
            return term
        args = tuple([Variable(f"_e{next(self._numbers)}#") for _ in term.args])
        for new, old in zip(args, term.args, strict=True):
            inner: list[Condition] = []
            conditions += (_equal(new, self._opened(old, inner)), *inner)
        return Compound(term.functor, args)

    def _equation(self, left: Term, right: Term) -> Condition:
        conditions: list[Condition] = []
        sides = (self._opened(left, conditions), self._opened(right, conditions))
        stated = Atom(EQUAL, sides)
        if type(left) is not Compound or type(right) is not Compound:
            kinds = {type(left), type(right)}
            can_be_identical = Compound not in kinds or Variable in kinds
            return And((Or((Unify(*sides), stated)) if can_be_identical else stated, *conditions))
        known = And((stated, *conditions))
        if len(left.args) != len(right.args) or (
            type(left.functor) is type(right.functor) is str and left.functor != right.functor
        ):
            return known
        pairs = map(self._equation, left.args, right.args)
        return Or((known, And((Unify(left.functor, right.functor), *pairs))))
