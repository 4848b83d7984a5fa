"""The normal rules that stand for a conflict.

Grosof's transforms make rules for each pair of opposed rules. Here the label is an argument of
the candidate, so one mutex needs four rules however many rules it opposes:

    candidate q(Label, X) :- body.                                        for each opposed rule
    unrefuted q(X) :- candidate q(L, X) and naf refuted q(L, X).          for each predicate
    q(X)           :- unrefuted q(X) and naf defeated q(X).
    refuted q(L, U) :- candidate q(L, U) and overrides(K, L)              for each mutex
                       and candidate p(K, V) and given.                   !- q(U) and p(V) | given,
    defeated q(U)  :- unrefuted q(U) and unrefuted p(V) and given.        in both directions
"""

from __future__ import annotations

from collections.abc import Iterator

from ...model.conditions import And, Atom, Not
from ...model.logic import OVERRIDES
from ...model.program import Mutex, Rule
from ...model.record import replace
from ...model.terms import Term, Variable
from ..layers.formulas import axiom, body_of, heads_of, with_atoms, with_body, with_head
from ..layers.shapes import Shape, set_apart, shape_of, values_of
from ..names import AUXILIARY, NEGATED
from ..passes import Given, Item

_UNLABELLED = f"{AUXILIARY}no label"
_LOSER, _WINNER = Variable("Label#"), Variable("Winner#")


def without_neg(atom: Atom) -> Atom:
    return replace(atom, predicate=NEGATED + atom.predicate, neg=False) if atom.neg else atom


def eliminate_negation(item: Item) -> Item:
    """`item` with each `neg p` as a predicate of its own."""
    item = with_body(item, with_atoms(body_of(item), without_neg))
    heads = heads_of(item)
    if not any(head.neg for head in heads):
        return item
    if isinstance(item, Rule):
        return with_head(item, without_neg(heads[0]))
    if isinstance(item, Mutex):
        return replace(item, first=without_neg(item.first), second=without_neg(item.second))
    return replace(item, atom=without_neg(heads[0]))


def classical_mutex(negated: Shape) -> Mutex:
    plain = negated._replace(predicate=negated.predicate.removeprefix(NEGATED))
    return Mutex(plain.atom(), negated.atom(), And())


def _role(role: str, shape: Shape, *args: Term) -> Atom:
    return Atom(f"{AUXILIARY}{role} {shape}", args)


def candidate(item: Rule | Given) -> list[Item]:
    """What stands in place of an opposed rule, or of the facts of an opposed predicate."""
    if isinstance(item, Given):
        store, rule = set_apart(item)
        return [store, *candidate(rule)]
    (head,) = heads_of(item)
    label = _UNLABELLED if item.label is None else item.label
    atom = _role("candidate", shape_of(head), label, *values_of(head))
    return [replace(with_head(item, replace(atom, position=head.position)), label=None)]


def verdict(shape: Shape) -> list[Item]:
    values = shape.variables()
    unrefuted = _role("unrefuted", shape, *values)
    proposed, refuted = (_role(r, shape, _LOSER, *values) for r in ("candidate", "refuted"))
    return [
        axiom(shape.predicate, unrefuted, proposed, Not(refuted)),
        axiom(shape.predicate, shape.atom(), unrefuted, Not(_role("defeated", shape, *values))),
    ]


def conflict(mutex: Mutex, shapes: tuple[Shape, Shape]) -> Iterator[Item]:
    sides = [
        (shape, _spread(opposer, shape, side))
        for side, (opposer, shape) in enumerate(zip(heads_of(mutex), shapes, strict=True))
    ]
    for (shape, values), (other, others) in (sides, sides[::-1]):
        refutation = axiom(
            "mutex",
            _role("refuted", shape, _LOSER, *values),
            _role("candidate", shape, _LOSER, *values),
            Atom(OVERRIDES, (_WINNER, _LOSER)),
            _role("candidate", other, _WINNER, *others),
            mutex.given,
        )
        defeat = axiom(
            "mutex",
            _role("defeated", shape, *values),
            _role("unrefuted", shape, *values),
            _role("unrefuted", other, *others),
            mutex.given,
        )
        for rule in (refutation, defeat):
            yield replace(rule, position=mutex.position, origin=mutex)


def _spread(opposer: Atom, shape: Shape, side: int) -> tuple[Term, ...]:
    """The opposer's terms in the order of `shape`, with variables for the slots that it omits."""
    named = dict(opposer.slots)
    return opposer.args or tuple([named.get(s, Variable(f"_#{side}{s}")) for s in shape.slots])
