"""Frames: the class hierarchy, and the inheritance of signatures, values and Boolean methods.

A value comes from the one most specific class that states the method. If there are several, they
conflict and nothing is inherited. A Boolean method is overridden by its classical negation.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from ...model import logic
from ...model.conditions import And, Atom, Not
from ...model.logic import BOOLEAN, INHERITABLE, MEMBER, SUBCLASS, VALUE
from ...model.program import Mutex, Rule
from ...model.record import replace
from ...model.terms import Variable
from ..names import AUXILIARY
from ..passes import Given, Item
from .formulas import atoms_in, axiom, body_of, heads_of, test, with_head
from .layer import COMPILED, Layer
from .shapes import Shape, set_apart

_O, _C, _D, _M, _V = map(Variable, ("Object", "Class", "Other", "Method", "Value"))
_STATES = f"{AUXILIARY}states "
_SIGNATURES = {logic.SIGNATURE: 1, logic.BOOLEAN_SIGNATURE: 0, logic.CARDINALITY: 3}

# The molecules that can override, by predicate and sign, and the inheritance that they override.
_OVERRIDING = {
    (kind, neg): INHERITABLE[plain]
    for plain, neg in ((VALUE, False), (BOOLEAN, True))
    for kind in (plain, INHERITABLE[plain])
}
# What a member inherits is plain; what a subclass inherits can be inherited again.
_HEIRS = ((MEMBER, False), (SUBCLASS, True))


def _states(kind: str, *args: object) -> Atom:
    """An object has a method of its own, as opposed to inheriting it."""
    return Atom(_STATES + kind, args)


class Frames(Layer):
    """The features are the kinds of molecule that facts and heads have."""

    order = 20

    def survey(self, item: Item) -> Iterable[str]:
        heads = () if type(item) is Mutex else heads_of(item)
        kinds = [head.predicate for head in heads if head.predicate in logic.MOLECULES]
        atoms = atoms_in(body_of(item))
        return kinds + [COMPILED for atom in atoms if atom.predicate.startswith(_STATES)]

    def restore(self, atom: Atom) -> Atom | None:
        kind = atom.predicate.removeprefix(_STATES)
        if kind == atom.predicate or atom.neg:
            return atom
        if (kind, True) in _OVERRIDING:
            return Atom(kind, atom.args, neg=True)
        return Atom(kind, (*atom.args, Variable("_")))

    def rewrite(self, item: Item) -> Iterable[Item]:
        heads = () if type(item) is Mutex or COMPILED in self.features else heads_of(item)
        if not heads or _OVERRIDING.get((heads[0].predicate, heads[0].neg)) not in self.features:
            return (item,)
        if type(item) is Given:
            store, rule = set_apart(item)
            return (store, *self.rewrite(rule))
        assert type(item) is Rule
        stated = with_head(item, _states(heads[0].predicate, *heads[0].args[:2]))
        return (item, replace(stated, label=None))

    def axioms(self) -> Iterator[Rule]:
        present = () if COMPILED in self.features else self.features
        if SUBCLASS in present:
            for link in (SUBCLASS, MEMBER) if MEMBER in present else (SUBCLASS,):
                above = Atom(SUBCLASS, (_C, _D))
                yield axiom("class hierarchy", Atom(link, (_O, _D)), Atom(link, (_O, _C)), above)
        for link, inheritable in _HEIRS:
            for kind, size in _SIGNATURES.items():
                if INHERITABLE[kind] in present:
                    rest = (_M, *Shape(kind, size).variables())
                    head = Atom(INHERITABLE[kind] if inheritable else kind, (_O, *rest))
                    source = Atom(INHERITABLE[kind], (_C, *rest))
                    yield axiom("inheritance", head, Atom(link, (_O, _C)), source)
            if INHERITABLE[VALUE] in present:
                yield _values(link, INHERITABLE[VALUE] if inheritable else VALUE)
            if INHERITABLE[BOOLEAN] in present:
                yield _booleans(link, INHERITABLE[BOOLEAN] if inheritable else BOOLEAN)
        for bounded, plain in (
            (logic.CARDINALITY, logic.SIGNATURE),
            (INHERITABLE[logic.CARDINALITY], INHERITABLE[logic.SIGNATURE]),
        ):
            if bounded in present or INHERITABLE.get(bounded) in present:
                source = Atom(bounded, (_O, _M, Variable("Least"), Variable("Most"), _C))
                yield axiom("signature", Atom(plain, (_O, _M, _C)), source)


def _values(link: str, kind: str) -> Rule:
    """The source must be below every other class of the heir that states the method."""
    inheritable = INHERITABLE[VALUE]
    rival = (Atom(link, (_O, _D)), _states(inheritable, _D, _M), test("neq", _C, _D))
    return axiom(
        "inheritance",
        Atom(kind, (_O, _M, _V)),
        Atom(link, (_O, _C)),
        _states(inheritable, _C, _M),
        Atom(inheritable, (_C, _M, _V)),
        Not(_states(kind, _O, _M)),
        Not(And((*rival, Not(Atom(SUBCLASS, (_C, _D)))))),
    )


def _booleans(link: str, kind: str) -> Rule:
    inheritable = INHERITABLE[BOOLEAN]
    between = And((Atom(link, (_O, _D)), _states(inheritable, _D, _M), Atom(SUBCLASS, (_D, _C))))
    return axiom(
        "inheritance",
        Atom(kind, (_O, _M)),
        Atom(link, (_O, _C)),
        Atom(inheritable, (_C, _M)),
        Not(_states(kind, _O, _M)),
        Not(between),
    )
