"""Which variables belong to a rule, and which to a quantifier or an aggregate inside it.

A variable belongs to the outermost scope in which it stands outside any further scope.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable

from .nodes import Node
from .places import misuse


def own_variables(roots: Iterable[Node], outer: Collection[Node]) -> list[Node]:
    found = (v for root in roots for v in root.variables(into_scopes=False))
    return [variable for variable in dict.fromkeys(found) if variable not in outer]


def check_scopes(roots: Collection[Node], outer: frozenset[Node] = frozenset()) -> None:
    known = outer.union(own_variables(roots, outer))
    for root in roots:
        for node in root.walk(into_scopes=False):
            if not node.is_scope:
                continue
            ranges = any(v not in known for v in node.variables()) or node.detail == "then"
            if not ranges or (node.op == "aggregate" and not own_variables(node.args, known)):
                what = "an aggregate" if node.op == "aggregate" else "exists or forall"
                raise misuse(
                    f"{what} has no variable of its own: each already stands for one fact here",
                    "make another for the facts that it ranges over, as in other = var(Order)",
                )
            check_scopes(node.args, known)
