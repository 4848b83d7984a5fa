"""Explanations as objects, as a tree for the terminal, and as JSON."""

from __future__ import annotations

import re
from bisect import bisect_right
from collections.abc import Iterator
from typing import Any, Literal, TypeAlias

from ..model.conditions import Atom
from ..model.source import Position, Source
from ..model.terms import Truth, Value

#   fact        the atom was given
#   derived     the atom follows by `rule`; the children are that rule's conditions
#   sensed      a sensor said so
#   holds       a condition that is no atom holds
#   false       the atom is false; a child for each rule that could have given it
#   failed      a rule, or an alternative, got as far as one of its conditions
#   overridden  `rule` lost to a rule of higher priority
#   conflict    `rule` met an opposing rule, and no priority decides between them
#   overrides   an opposing rule, `rule`, lost
#   undefined   the atom is undefined, through `rule`
#   cycle       the way that leads here is a cycle through negation
#   asserted    a firing of `rule` asserted the fact
#   matched     all the conditions of a production rule hold
Kind: TypeAlias = Literal[
    "fact", "derived", "sensed", "holds", "false", "failed", "overridden", "conflict",
    "overrides", "undefined", "cycle", "asserted", "matched",
]  # fmt: skip

# Indentation would make a deep proof grow with the square of its steps.
_DEEPEST = 20


class Explanation:
    """One step of an explanation. A step that several others rest on is one object."""

    __slots__ = ("atom", "bindings", "children", "kind", "position", "rule", "text", "truth")

    def __init__(
        self,
        kind: Kind,
        text: str,
        truth: Truth,
        atom: Atom | None = None,
        rule: str | None = None,
        position: Position | None = None,
        bindings: dict[str, Value] | None = None,
        children: list[Explanation] | None = None,
    ) -> None:
        self.kind = kind
        self.text = text
        self.truth = truth
        self.atom = atom
        self.rule = rule
        self.position = position
        self.bindings = bindings or {}
        self.children = children or []

    def __repr__(self) -> str:
        return f"<Explanation: {self.text}>"

    def __str__(self) -> str:
        return self.tree()

    def _repr_html_(self) -> str:
        from .explaining.markup import as_html

        return as_html(self)

    def walk(self) -> Iterator[Explanation]:
        """Each step once, before those that it rests on."""
        seen = set()
        stack = [self]
        while stack:
            step = stack.pop()
            if id(step) not in seen:
                seen.add(id(step))
                yield step
                stack += reversed(step.children)

    def tree(self) -> str:
        """A step is spelt out once. A branch that gets too deep goes on below, under a number."""
        lines: list[str] = []
        places = _Places()
        seen: set[int] = set()
        sections = [self]
        for number, root in enumerate(sections):
            stack = [(root, f"\n[{number}] " if number else "", "")]
            while stack:
                step, lead, indent = stack.pop()
                line = lead + "".join(c if c.isprintable() else " " for c in step.text)
                if step.position is not None:
                    line += "  ({}:{})".format(*places.find(step.position))
                if step.children and id(step) in seen and (step is not root or indent):
                    line += "  (shown elsewhere)"
                elif step.children and len(indent) >= 3 * _DEEPEST:
                    line += f"  (see [{len(sections)}])"
                    sections.append(step)
                else:
                    for index, child in enumerate(reversed(step.children)):
                        branch, rail = ("├─ ", "│  ") if index else ("└─ ", "   ")
                        stack.append((child, indent + branch, indent + rail))
                seen.add(id(step))
                lines.append(line)
        return "\n".join(lines)

    def to_dict(self) -> dict[str, Any]:
        """A flat list of `steps`, this one first, whose `children` are indexes into the list."""
        from .wording import Wording

        steps = list(self.walk())
        indexes = {id(step): index for index, step in enumerate(steps)}
        places = _Places()
        term = Wording().term
        entries = []
        for step in steps:
            entry = {"kind": step.kind, "text": step.text, "truth": step.truth.name.lower()}
            details: dict[str, Any] = {}
            if step.rule is not None:
                details["rule"] = step.rule
            if step.position is not None:
                details["file"], details["line"] = places.find(step.position)
            if step.bindings:
                details["bindings"] = {name: term(value) for name, value in step.bindings.items()}
            entries.append(
                {**entry, **details, "children": [indexes[id(c)] for c in step.children]}
            )
        return {"steps": entries}

    def to_json(self) -> str:
        import json

        steps = map(json.JSONEncoder(ensure_ascii=False).encode, self.to_dict()["steps"])
        return '{"steps": [\n' + ",\n".join(steps) + "\n]}"


class _Places:
    """Finds lines without counting through a source for each of them."""

    def __init__(self) -> None:
        self._starts: dict[int, tuple[Source, list[int]]] = {}

    def find(self, position: Position) -> tuple[str, int]:
        source = position.source
        if id(source) not in self._starts:
            starts = [0, *(match.end() for match in re.finditer("\n", source.text))]
            self._starts[id(source)] = (source, starts)
        return source.name, bisect_right(self._starts[id(source)][1], position.offset)
