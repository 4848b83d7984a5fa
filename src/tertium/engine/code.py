"""The descriptions that the kernel builds its expressions and its network from.

An expression is a constant, or a list that starts with the name of an operation, as in
`["core", "+", [["field", 1, 0], 2], position]`. An optional expression is a list of at most one.
The kernel's `describe.rs` reads all of these.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, TypeAlias

Code: TypeAlias = Any

#: Where a value lies in a join's row: a field's index, or code for it given how far up the row is.
Place: TypeAlias = int | Callable[[int], Code]

#: A variable's join, counted from the rule's first, and its place there.
Binding: TypeAlias = tuple[int, Place]

#: The join of a variable whose value is the same for every match.
NO_JOIN = -1

# Which facts a pattern sees: see the kernel's `View`.
LOWER, UPPER, ENVELOPE = range(3)

# Where an alpha node goes among its siblings: see the kernel's `Placement`.
FRONT, GROUPED, FILTER = range(3)

ABSENT: Code = ["absent"]


def at(place: Place, up: int) -> Code:
    return ["field", up, place] if isinstance(place, int) else place(up)


def core(primitive: str, *args: Code) -> Code:
    return ["core", primitive, args, None]


def conjuncts(code: Code) -> list[Code]:
    is_and = type(code) is list and code[0] == "core" and code[1] == "and"
    if is_and and not any(type(arg) is list and arg[0] == "spread" for arg in code[2]):
        return list(code[2])
    return [code]


def complexity(code: Code) -> int:
    """What a test adds to its rule's rank under the strategies that count tests."""
    if type(code) is not list:
        return 0
    if code[0] == "core":
        return sum(map(complexity, code[2])) if code[1] in ("and", "or", "not") else 1
    return int(code[0] in ("builtin", "call", "block", "frame"))


class Step:
    """One alpha node. `position` holds its slot and field, then whatever else sets it apart."""

    __slots__ = ("kinds", "placement", "position", "selection", "split", "tests")

    def __init__(self, position: list[int], tests: list[Code]) -> None:
        self.position = position
        self.tests = tests
        self.placement = FRONT
        #: For a filter: the values of the first slot that it lets in.
        self.kinds: list[Code] = []
        self.split: tuple[Code, Code, int, bool] | None = None
        #: Code for a field, and the constant that it must be.
        self.selection: tuple[Code, Code] | None = None

    def described(self, keys: list[Code], reads: list[int]) -> Code:
        tests = (self.split, self.tests, self.selection)
        return (self.position, self.placement, *tests, keys, reads, self.kinds)


class Join:
    """One join. Its `source` is None, a pattern's alpha nodes, or a subnetwork."""

    __slots__ = ("after", "keys", "kind", "locals", "operand", "source", "spelling", "tests")

    def __init__(self, kind: str) -> None:
        self.kind = kind
        self.source: Code = None
        self.keys: list[Code] = []
        self.tests: list[Code] = []
        self.after: list[Code] = []
        self.spelling = 0
        self.operand: Code = None
        self.locals = 0

    def spell(self, digit: int) -> None:
        """Notes how a test was written: 1 a repeated variable, 2 a constraint, 3 a call."""
        self.spelling = (self.spelling * 4 + digit) % (1 << 61)

    def described(self) -> Code:
        tests = (self.keys, self.tests, self.after, self.spelling)
        return (self.kind, self.source, *tests, self.operand, self.locals)
