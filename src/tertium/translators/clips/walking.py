"""Visits the parts of a statement that take effect."""

from __future__ import annotations

from collections.abc import Iterator

from ...model.record import Record
from ...model.terms import Sugar


def effective_parts(node: object) -> Iterator[Record]:
    """As the model's `walk`, but `Sugar` is only its expansion. Its parts are in there again, so
    visiting both would double the work at each level of nesting."""
    stack = [node]
    while stack:
        node = stack.pop()
        if type(node) is tuple:
            stack.extend(reversed(node))
        elif type(node) is Sugar:
            stack.append(node.expansion)
        elif isinstance(node, Record):
            yield node
            stack.extend(reversed(vars(node).values()))
