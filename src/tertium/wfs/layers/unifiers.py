"""Most general unifiers, for deciding at compile time which rules can meet."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import count

from ...model.record import Record, identity, walk
from ...model.terms import Compound, Term, Variable

Bindings = dict[str, Term]


def apart(terms: Iterable[Term], mark: str) -> tuple[Term, ...]:
    """`terms` with `mark` after each variable's name, and a new variable for what is computed."""
    numbers = count()

    def renamed(term: Term) -> Term:
        if type(term) is Variable:
            return Variable(term.name + mark) if mark else term
        if type(term) is Compound:
            if all(type(part) is Compound for part in walk(term)):
                return term
            return Compound(renamed(term.functor), tuple(map(renamed, term.args)))
        return Variable(f"_#value{next(numbers)}{mark}") if isinstance(term, Record) else term

    return tuple(map(renamed, terms))


def unifier(pairs: Iterable[tuple[Term, Term]]) -> Bindings | None:
    """Where two variables meet, the one on the left is bound."""
    bindings: Bindings = {}
    waiting = list(pairs)
    while waiting:
        left, right = waiting.pop()
        left, right = _followed(left, bindings), _followed(right, bindings)
        if type(left) is not Variable and type(right) is Variable:
            left, right = right, left
        if type(left) is Variable:
            if type(right) is not Variable or right.name != left.name:
                if left.name in names_in(resolved(right, bindings)):
                    return None
                bindings[left.name] = right
        elif type(left) is Compound and type(right) is Compound:
            if len(left.args) != len(right.args):
                return None
            waiting += zip((left.functor, *left.args), (right.functor, *right.args), strict=True)
        elif identity(left) != identity(right):
            return None
    return bindings


def _followed(term: Term, bindings: Bindings) -> Term:
    while type(term) is Variable and term.name in bindings:
        term = bindings[term.name]
    return term


def resolved(term: Term, bindings: Bindings) -> Term:
    term = _followed(term, bindings)
    if type(term) is not Compound or bindings.keys().isdisjoint(names_in(term)):
        return term
    args = tuple([resolved(arg, bindings) for arg in term.args])
    return Compound(resolved(term.functor, bindings), args)


def names_in(*terms: Term) -> set[str]:
    """The variables of terms in which nothing is computed."""
    names = set()
    waiting = list(terms)
    for term in waiting:
        if type(term) is Variable:
            names.add(term.name)
        elif type(term) is Compound:
            waiting += (term.functor, *term.args)
    return names
