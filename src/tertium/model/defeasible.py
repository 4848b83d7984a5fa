"""The parts of a defeasible theory. `wfs.defeasible` gives them meaning."""

from __future__ import annotations

from typing import Literal, TypeAlias

from .conditions import And, Atom, Condition
from .record import Record
from .source import Position

#: A deductive rule is a strict one whose `naf` does not keep its conclusion from being definite.
#: A rule of the kind "fact" is made by a pass: its first condition has to be definite.
Kind: TypeAlias = Literal["strict", "defeasible", "defeater", "deductive", "fact"]

# RDF as R-DEVICE's rules see it, with what RDF Schema adds.
INSTANCE = "aux instance"  # resource, class
PROPERTY = "aux property"  # resource, property, value
REACHES = "aux reaches"  # resource, what any number of properties lead to from there
#: The function that tests a resource for a local name, where a prefix is in doubt.
IS_NAMED = "is-named"


class DefeasibleRule(Record):
    """`head` holds only values and variables. `Not` in `condition` is negation as failure.

    Several rules may share a name, and then share their place in the superiority relation.
    A rule that a conflict implies has the name of its `origin`.
    """

    name: str
    kind: Kind
    condition: Condition
    head: Atom
    position: Position | None = None
    origin: DefeasibleRule | None = None


class Superiority(Record):
    superior: str
    inferior: str
    position: Position | None = None


class Conflict(Record):
    """A rule for either literal attacks the other, and if it `concludes`, supports its negation."""

    first: Atom
    second: Atom
    given: Condition = And()
    concludes: bool = True
    position: Position | None = None


class Competition(Record):
    """Conclusions of these rules conflict if they differ in one of `slots` and agree in the other
    slots. Without `slots`, any difference is a conflict."""

    name: str
    rules: tuple[str, ...]
    slots: tuple[str, ...] = ()
    position: Position | None = None


class Export(Record):
    """The predicates whose conclusions are the result, and the name of its document."""

    address: str
    classes: tuple[str, ...]
    position: Position | None = None


class Prefix(Record):
    """It is `certain` if the data declares it, and not just the rules."""

    name: str
    namespace: str
    certain: bool


Part: TypeAlias = DefeasibleRule | Superiority | Conflict | Competition | Export | Prefix
