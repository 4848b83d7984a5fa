"""What logic languages have beyond normal rules. The passes of `wfs.layers` give it meaning.

Molecules, equations and HiLog atoms are ordinary atoms of the reserved predicates below, so they
can be facts, heads, goals and opposers like any other. A reified formula is a `Compound` whose
functor is its predicate or connective.
"""

from __future__ import annotations

import re
from collections.abc import Iterable
from typing import TypeAlias

from .conditions import Atom, Condition
from .record import Record
from .source import Position
from .terms import Compound, Iri, Term, Variable

MEMBER = ":"  # object, class
SUBCLASS = "::"  # class, superclass
VALUE = "[->]"  # object, method, value
BOOLEAN = "[]"  # object, method
SIGNATURE = "[=>]"  # object, method, type
BOOLEAN_SIGNATURE = "[ =>]"  # object, method
CARDINALITY = "[{}=>]"  # object, method, least, most or UNBOUNDED, type
UNBOUNDED = "*"

#: The form of each kind of method that subclasses and members inherit.
INHERITABLE = {
    VALUE: "[*->]",
    BOOLEAN: "[*]",
    SIGNATURE: "[*=>]",
    BOOLEAN_SIGNATURE: "[ *=>]",
    CARDINALITY: "[{}*=>]",
}
MOLECULES = frozenset({MEMBER, SUBCLASS, *INHERITABLE, *INHERITABLE.values()})

EQUAL = ":=:"
APPLY = "()"  # a predicate that is a variable or a compound, then its arguments
HOLDS = "${}"  # a term that stands as a formula
OVERRIDES = "overrides"
OVERRIDES_IRI = "http://www.ruleml.org/spec/vocab/#overrides"
VIOLATED = "_violated"  # the head of a constraint
#: Ends the name of a head's variable that is meant to range over everything, and so is no slip.
UNIVERSAL = "#all"

# Functors.
NAMED = "->"  # name, value: a named argument of a term
CONS = "[|]"  # first, rest; the empty list is ()
#: The connectives and relations of reified formulas, with their numbers of operands.
CONNECTIVES = {
    **dict.fromkeys(("and", "or", "==>", ":-", "=", "!=", "==", "<", "<="), 2),
    "naf": 1,
    "neg": 1,
}

_ADDRESS = re.compile(r"[A-Za-z][A-Za-z0-9+.-]*://|(?:urn|mailto|tag|file):")


class Implies(Record):
    """As a condition, `naf given or then`. As an action, `then` is concluded where `given` holds;
    it is then made of atoms, `And` and further implications."""

    given: Formula
    then: Formula


class IfThenElse(Record):
    """What `test` binds is known in `then`."""

    test: Formula
    then: Formula
    otherwise: Formula


class Aggregation(Record):
    """`result` is `function` of the `item` of each match, once for each value of the `groups`.

    The functions are count, sum, avg, min, max, collectset and collectbag.
    """

    result: Variable
    function: str
    item: Term
    groups: tuple[Variable, ...]
    condition: Formula
    position: Position | None = None


Formula: TypeAlias = Condition | Implies | IfThenElse | Aggregation


def make_list(items: Iterable[Term], rest: Term = ()) -> Term:
    for item in reversed(list(items)):
        rest = Compound(CONS, (item, rest))
    return rest


def split_list(term: Term) -> tuple[list[Term], Term]:
    """The leading elements of a list, and what follows them."""
    items = []
    while type(term) is Compound and term.functor == CONS and len(term.args) == 2:
        item, term = term.args
        items.append(item)
    return items, term


def as_tuple(term: Term) -> tuple[Term, ...] | None:
    """The elements of a complete list or a multifield."""
    items, rest = split_list(term)
    return (*items, *rest) if type(rest) is tuple else None


def predicate_term(predicate: str) -> str:
    """The constant that names a predicate. Predicates are plain text, whatever they came from."""
    return Iri(predicate) if _ADDRESS.match(predicate) else predicate


def as_term(atom: Atom) -> Term:
    """The term that reifies `atom`."""
    term: Term
    if atom.predicate == HOLDS:
        term = atom.args[0]
    elif atom.predicate == APPLY:
        term = Compound(atom.args[0], atom.args[1:])
    else:
        args = atom.args or tuple([Compound(NAMED, slot) for slot in atom.slots])
        name = predicate_term(atom.predicate)
        term = Compound(name, args) if args else name
    return Compound("neg", (term,)) if atom.neg else term


def as_atom(term: Term, position: Position | None = None) -> Atom:
    """The atom that holds when `term` is a true formula."""
    functor, args = (term.functor, term.args) if type(term) is Compound else (term, ())
    if type(functor) is Iri:
        functor = OVERRIDES if functor == OVERRIDES_IRI else str(functor)
    if type(functor) is not str:
        if args:
            return Atom(APPLY, (functor, *args), position=position)
        return Atom(HOLDS, (term,), position=position)
    if CONNECTIVES.get(functor) == len(args):
        return Atom(HOLDS, (term,), position=position)
    if args and type(args[0]) is Compound and all(map(_is_slot, args)):
        return Atom(functor, (), tuple([arg.args for arg in args]), position=position)
    return Atom(functor, args, position=position)


def _is_slot(term: Term) -> bool:
    return (
        type(term) is Compound
        and term.functor == NAMED
        and len(term.args) == 2
        and type(term.args[0]) is str
    )
