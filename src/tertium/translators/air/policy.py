"""Rules as their authors wrote them. A plain N3 rule is one with a single then-action."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Literal, NamedTuple, TypeAlias

from ...model.source import Position
from ...model.terms import Value
from ..n3.terms import Formula

#: What justifications may tell of a rule: all, nothing of itself, or nor of what it activates.
Secrecy: TypeAlias = Literal["open", "ellipsed", "hidden"]


class Action(NamedTuple):
    """`rules` holds the nodes of the rules to activate, and `imports` addresses of documents."""

    assertions: tuple[Formula, ...] = ()
    rules: tuple[Value, ...] = ()
    description: tuple[Value, ...] = ()
    imports: tuple[Value, ...] = ()


class PolicyRule(NamedTuple):
    """A `plain` rule was written with `=>`. It `refutes` its condition if it implies false."""

    node: Value
    name: str
    condition: Formula
    then: tuple[Action, ...] = ()
    otherwise: tuple[Action, ...] = ()
    secrecy: Secrecy = "open"
    position: Position | None = None
    plain: bool = False
    refutes: bool = False

    def nested(self) -> Iterator[Value]:
        return (node for action in self.then + self.otherwise for node in action.rules)


class Policy:
    """The rules of one or more documents. `priorities` has pairs of rule sets, the higher first."""

    def __init__(self) -> None:
        self.rules: dict[Value, PolicyRule] = {}
        self.sets: dict[Value, list[Value]] = {}
        self.priorities: list[tuple[Value, Value]] = []
        #: Where a rule or rule set is first mentioned.
        self.mentions: dict[Value, Position] = {}

    def include(self, other: Policy) -> None:
        self.rules |= other.rules
        self.priorities += other.priorities
        self.mentions = other.mentions | self.mentions
        for name, members in other.sets.items():
            self.sets[name] = list(dict.fromkeys([*self.sets.get(name, ()), *members]))


class Surroundings:
    """What built-ins need to know of the program: `--map`, and the lists that have a name."""

    def __init__(self, maps: tuple[tuple[str, str], ...] = ()) -> None:
        self.maps = maps
        self.lists: dict[str, tuple[Value, ...]] = {}
