"""Terms that change working memory or steer evaluation. Each has a value, as any term does."""

from __future__ import annotations

from .conditions import Atom
from .record import Record
from .source import Position
from .terms import VOID, Global, Term, Variable


class Assert(Record):
    """Gives the fact's address. Multifields are spliced into `args` if `splice` is set."""

    atom: Atom
    splice: bool = False


class Retract(Record):
    """Each of `facts` is an address or an index."""

    facts: tuple[Term, ...]
    position: Position | None = None


class Modify(Record):
    """Changes slots in place, or in a new fact if `duplicate`. A `Multifield` of one item also
    fits a single slot, for readers that cannot know the template."""

    fact: Term
    slots: tuple[tuple[str, Term], ...]
    duplicate: bool = False
    position: Position | None = None


class Bind(Record):
    """A literal VOID unbinds a variable, and gives a global its initial value again."""

    target: Variable | Global
    value: Term


class Block(Record):
    """Gives the value of the last term, or FALSE if there is none."""

    body: tuple[Term, ...]


class If(Record):
    test: Term
    then: Term
    otherwise: Term = False


class While(Record):
    test: Term
    body: Term


class Count(Record):
    """Runs `body` with `variable` going from `first` to `last`, both included. Gives FALSE."""

    variable: Variable | None
    first: Term
    last: Term
    body: Term
    position: Position | None = None


class ForEach(Record):
    """Runs `body` for each element, with `index` counting from 1. Gives the last value."""

    variable: Variable | None
    index: Variable | None
    values: Term
    body: Term
    position: Position | None = None


class Ensure(Record):
    """Gives the value of `body`, and evaluates `cleanup` however that ends."""

    body: Term
    cleanup: Term


class Catch(Record):
    """If `body` raises an `ActionError`, gives `handler`, where `variable` is the message."""

    body: Term
    variable: Variable | None
    handler: Term


class Break(Record):
    """Leaves the innermost loop."""


class Return(Record):
    """Leaves a function; in a rule it ends the actions and takes the module out of focus."""

    value: Term = VOID
