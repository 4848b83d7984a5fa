"""What a rule asks of working memory. Variables are bound from left to right."""

from __future__ import annotations

from typing import Any, TypeAlias

from .record import Record
from .source import Position
from .terms import Term, Variable


class Atom(Record):
    """A fact, a rule's head or a pattern: positional with `args`, or named with `slots`.

    An atom with neither is named if its predicate has a template. In a pattern, each argument or
    slot is a value, a `Variable`, a `Compound`, a `Field` or a `Call` whose result it must equal;
    a multislot takes a `Multifield` of these. `address` is bound to the matching fact.
    `neg` is classical negation, which a pass removes before the engine sees the atom.
    """

    predicate: str
    args: tuple[Term, ...] = ()
    slots: tuple[tuple[str, Term], ...] = ()
    address: Variable | None = None
    neg: bool = False
    position: Position | None = None


class Equals(Record):
    """The field is identical to the value of `term`."""

    term: Term
    negated: bool = False


class Satisfies(Record):
    """`term` is not FALSE."""

    term: Term
    negated: bool = False


class Field(Record):
    """A field that meets every constraint of one of the `alternatives`. `Field()` is a wildcard."""

    variable: Variable | None = None
    alternatives: tuple[tuple[Equals | Satisfies, ...], ...] = ()
    multi: bool = False

    def _mended(self) -> Field:
        variable: Any = self.variable
        if variable is None or type(variable) is Variable:
            return self
        groups = [(Equals(variable), *group) for group in self.alternatives or ((),)]
        return Field(None, tuple(groups), self.multi)


class And(Record):
    conditions: tuple[Condition, ...] = ()


class Or(Record):
    conditions: tuple[Condition, ...]


class Not(Record):
    """No match. Variables that are first bound inside stay inside."""

    condition: Condition


class Exists(Record):
    """At least one match, counted once."""

    condition: Condition


class Forall(Record):
    """Every match of `given` also matches `then`."""

    given: Condition
    then: Condition


class Logical(Record):
    """A rule's leading conditions, whose match supports the facts that the rule asserts.

    Once the rule's own actions have undone that match, it asserts nothing more. If `lenient`, as
    in CLIPS, that holds only when they retracted the last of these conditions' facts, and
    removing the rule leaves its conclusions standing.
    """

    condition: Condition
    lenient: bool = False


class Test(Record):
    """`term` is not FALSE."""

    __test__ = False

    term: Term


class Unify(Record):
    """The two terms are identical. Once one side is bound, it binds the other's variables."""

    left: Term
    right: Term
    position: Position | None = None


class Member(Record):
    """One match for each element of the multifield `values` that unifies with `pattern`.

    This is how a function binds variables. A tuple as `pattern` takes an element apart.
    """

    pattern: Term
    values: Term


class Aggregate(Record):
    """Binds `result` to `reduce`, in which `values` is the `item` of each match, oldest first.

    It matches once, also for an empty group, unless `reduce` gives VOID.
    """

    result: Variable
    item: Term
    condition: Condition
    values: Variable
    reduce: Term


Condition: TypeAlias = (
    Atom | And | Or | Not | Exists | Forall | Logical | Test | Unify | Member | Aggregate
)
