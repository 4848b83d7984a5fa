"""Nested lists of words, as indented text."""

from __future__ import annotations

from typing import TypeAlias

Node: TypeAlias = "str | list[Node]"

WIDTH = 100
_STEP = 3
_OUTDENTED = ("else", "elif", "catch", "finally")


class Stack(list["Node"]):
    """A list whose first `kept` items share a line, while each of the others has its own."""

    def __init__(self, first: list[Node], others: list[Node]) -> None:
        super().__init__([*first, *others])
        self.kept = len(first)


class Prefixed(list["Node"]):
    """A list with text before its parenthesis, such as `?f <- `."""

    def __init__(self, prefix: str, items: list[Node]) -> None:
        super().__init__(items)
        self.prefix = prefix


def flat(node: Node) -> str:
    if isinstance(node, str):
        return node
    return f"{getattr(node, 'prefix', '')}({' '.join(map(flat, node))})"


def _has_stack(node: Node) -> bool:
    return not isinstance(node, str) and (type(node) is Stack or any(map(_has_stack, node)))


def laid_out(node: Node, indent: int = 0) -> str:
    if isinstance(node, str):
        return node
    if not _has_stack(node) and indent + len(line := flat(node)) <= WIDTH:
        return line
    opening = getattr(node, "prefix", "") + "("
    if type(node) is Stack:
        text = opening + _filled(node[: node.kept], indent + 1, indent + 2 * _STEP)
        for item in node[node.kept :]:
            margin = indent + (1 if item in _OUTDENTED else _STEP)
            text += "\n" + " " * margin + laid_out(item, margin)
        return text + ")"
    start = indent + len(opening)
    if len(node) > 1 and node[0] in ("and", "or", "not", "exists", "forall", "logical", "assert"):
        margin = start + len(node[0]) + 1
        lines = [laid_out(item, margin) for item in node[1:]]
        return f"{opening}{node[0]} " + ("\n" + " " * margin).join(lines) + ")"
    return opening + _filled(node, start, indent + _STEP) + ")"


def _filled(items: list[Node], column: int, margin: int) -> str:
    """As many items on each line as fit."""
    text = ""
    for item in items:
        if text and (column + 1 + len(flat(item)) > WIDTH or _has_stack(item)) and column > margin:
            text, column = text + "\n" + " " * margin, margin
        elif text:
            text, column = text + " ", column + 1
        part = laid_out(item, column)
        text += part
        column = len(part.rpartition("\n")[2]) + (0 if "\n" in part else column)
    return text
