"""Conditions and expressions as the author wrote them, before they are lowered to the model."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from .hints import UNKNOWN, Declared

BOOLEAN = Declared(bool, False)


class Node:
    """An operation on `args`. Two nodes are the same only if they are one object.

    op          detail                      args
    var         its Kind
    constant    the value
    field       the name                    a var
    attribute   the name                    what has it
    call        a Callback                  the arguments
    exists                                  a condition
    aggregate   the function's name         the item and a condition
    in                                      a value, and then each that it may equal
    truth, not, and, or, tuple, contains, abs, and Python's operators by their signs
    """

    __slots__ = ("args", "detail", "op", "type")

    def __init__(self, op: str, *args: Node, detail: Any = None, type: Declared = UNKNOWN) -> None:
        self.op = op
        self.args = args
        self.detail = detail
        self.type = type

    @property
    def is_scope(self) -> bool:
        """Whether the variables that occur only inside this node belong to it."""
        return self.op in ("exists", "aggregate")

    @property
    def hint(self) -> Any:
        """What is needed to make a Python value of this node's: a `Kind`, or a class."""
        return self.detail if self.op == "var" else self.type.cls

    def walk(self, into_scopes: bool = True) -> Iterator[Node]:
        """Parents first, and from left to right."""
        stack = [self]
        while stack:
            node = stack.pop()
            yield node
            if into_scopes or not node.is_scope:
                stack += reversed(node.args)

    def variables(self, into_scopes: bool = True) -> list[Node]:
        return list(dict.fromkeys(node for node in self.walk(into_scopes) if node.op == "var"))


def constant(value: Any) -> Node:
    return Node("constant", detail=value, type=Declared(type(value), value is None))


def connective(op: str, *parts: Node) -> Node:
    """`and` or `or`, flattened."""
    flat = [each for part in parts for each in (part.args if part.op == op else (part,))]
    return flat[0] if len(flat) == 1 else Node(op, *flat, type=BOOLEAN)


def conjuncts(node: Node) -> tuple[Node, ...]:
    return node.args if node.op == "and" else (node,)


def negation(node: Node) -> Node:
    return node.args[0] if node.op == "not" else Node("not", node, type=BOOLEAN)
