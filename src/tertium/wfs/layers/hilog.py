"""HiLog: a variable as a predicate or as a formula ranges over the program's predicates.

In a body it reads an auxiliary predicate that each of them feeds. A head gets a rule for each of
them, so that priorities and strata see the true predicate.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from functools import cached_property

from ...model import logic
from ...model.conditions import And, Atom, Condition, Not, Or, Unify
from ...model.logic import APPLY, HOLDS, as_atom, as_term, predicate_term
from ...model.program import Mutex, Rule
from ...model.record import replace
from ...model.terms import Compound, Variable, substitute
from ..names import AUXILIARY, NEGATED
from ..passes import Given, Item
from .formulas import atoms_in, axiom, body_of, heads_of, test, with_atoms, with_body, with_head
from .layer import Layer
from .shapes import Shape, shape_of

APPLIES = f"{AUXILIARY}apply"
IS_TRUE = f"{AUXILIARY}holds"

_A, _B = Variable("A"), Variable("B")


def _is_true(term: object) -> Atom:
    return Atom(IS_TRUE, (term,))


_MEANINGS: dict[str, Condition] = {
    "and": And((_is_true(_A), _is_true(_B))),
    "or": Or((_is_true(_A), _is_true(_B))),
    "naf": Not(_is_true(_A)),
    "==>": Or((Not(_is_true(_A)), _is_true(_B))),
    ":-": Or((Not(_is_true(_B)), _is_true(_A))),
    "=": Unify(_A, _B),
    "!=": test("neq", _A, _B),
    "==": test("equal", _A, _B),
    "<": test("less", _A, _B),
    "<=": test("less-equal", _A, _B),
}


class HiLog(Layer):
    """A feature is a shape with its role: "defined", "used", or "asked" through a variable."""

    order = 30
    on_demand = True

    def survey(self, item: Item) -> Iterable[tuple[str, Shape]]:
        for head in heads_of(item):
            yield "used" if type(item) is Mutex else "defined", shape_of(head)
        for atom in atoms_in(body_of(item)):
            yield "asked" if _is_open(atom) or atom.predicate == HOLDS else "used", shape_of(atom)

    @cached_property
    def _shapes(self) -> list[Shape]:
        shapes = {shape for _, shape in self.features if shape.predicate != HOLDS}
        return sorted(shape for shape in shapes if not shape.predicate.startswith(AUXILIARY))

    def _like(self, application: Shape) -> list[Shape]:
        """The first-order predicates that a variable can stand for, under either sign."""
        return sorted(
            {
                shape._replace(neg=application.neg)
                for shape in self._shapes
                if shape.size == application.size - 1
                and shape.predicate not in (*logic.MOLECULES, logic.EQUAL, APPLY)
            }
        )

    def axioms(self) -> Iterator[Rule]:
        asked = sorted(shape for role, shape in self.features if role == "asked")
        for application in asked:
            if application.predicate == APPLY:
                for shape in (application, *self._like(application)):
                    term = as_term(shape._replace(neg=False).atom())
                    head = Atom(_applies(application), (term.functor, *term.args))
                    yield axiom("application", head, shape.atom())
        if any(shape.predicate == HOLDS for shape in asked):
            for shape in self._shapes:
                yield axiom("reification", _is_true(as_term(shape.atom())), shape.atom())
            for connective, meaning in _MEANINGS.items():
                term = Compound(connective, (_A, _B)[: logic.CONNECTIVES[connective]])
                yield axiom("reification", _is_true(term), meaning)

    def rewrite(self, item: Item) -> Iterable[Item]:
        instances = [item] if type(item) is Given else self._instances(item, 0)
        return [with_body(instance, self.goal(body_of(instance))) for instance in instances]

    def _instances(self, item: Item, place: int) -> list[Item]:
        """`item` for each predicate that the heads from `place` on can have."""
        heads = heads_of(item)
        if place == len(heads):
            return [item]
        items = [item]
        if _is_open(head := heads[place]) and (shapes := self._like(shape_of(head))):
            variable = head.args[0]
            names = list(dict.fromkeys(predicate_term(shape.predicate) for shape in shapes))
            items = [_specialised(item, variable, name) for name in names]
            items.append(with_body(item, And((body_of(item), test("neq", variable, *names)))))
        return [instance for each in items for instance in self._instances(each, place + 1)]

    def goal(self, condition: Condition) -> Condition:
        return with_atoms(condition, _asked)

    def rewrites(self, predicate: str) -> bool:
        return predicate.removeprefix(NEGATED) == APPLY

    def restore(self, atom: Atom) -> Atom | None:
        if atom.predicate == IS_TRUE:
            return as_atom(atom.args[0])
        if atom.predicate.startswith(APPLIES):
            atom = Atom(APPLY, atom.args, neg=atom.predicate.startswith(f"{APPLIES} neg"))
        return _first_order(atom)


def _is_open(atom: Atom) -> bool:
    return atom.predicate == APPLY and bool(atom.args) and type(atom.args[0]) is Variable


def _applies(application: Shape) -> str:
    return f"{APPLIES}{' neg' * application.neg}/{application.size - 1}"


def _asked(atom: Atom) -> Atom:
    if atom.predicate == HOLDS:
        return Atom(IS_TRUE, (as_term(atom),), position=atom.position)
    if _is_open(atom):
        return Atom(_applies(shape_of(atom)), atom.args, position=atom.position)
    return atom


def _first_order(atom: Atom) -> Atom:
    if atom.predicate != APPLY or not atom.args or not isinstance(atom.args[0], str):
        return atom
    return replace(as_atom(Compound(atom.args[0], atom.args[1:]), atom.position), neg=atom.neg)


def _specialised(item: Item, variable: Variable, name: str) -> Item:
    new = substitute(item, {variable.name: name})
    new = with_body(new, with_atoms(body_of(new), _first_order))
    if type(new) is Mutex:
        return replace(new, first=_first_order(new.first), second=_first_order(new.second))
    assert type(item) is Rule
    new = with_head(new, _first_order(heads_of(new)[0]))
    return replace(new, origin=item.origin or item)
