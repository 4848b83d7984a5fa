"""Parenthesised text as nested lists.

A node is a `Form`, a `Variable`, a `Global`, a `Mark` or a value. A `String` equals the symbol of
the same spelling, so test for a keyword with `is_word`.
"""

from __future__ import annotations

import re
from enum import Enum
from typing import Any, TypeAlias

from ...model.errors import InputError
from ...model.source import Position, Source
from ...model.terms import Global, Variable
from .tokens import string_value, word_value

Node: TypeAlias = Any


class Form(list[Node]):
    """A parenthesised list, which spans `offset` to `end` in its source."""

    __slots__ = ("end", "offset")

    offset: int
    end: int


class Mark(Enum):
    AND = "&"
    OR = "|"
    NOT = "~"
    ANY = "?"
    ANY_MANY = "$?"


_INNER = r'[^\x00-\x20\x7f<"()&|~;]'
_LETTER = r"[^\x00-\x29\x2b-\x40\x5b-\x60\x7b-\x7f]"  # also the star of a global
_WORD = re.compile(rf"\$?\?(?:{_LETTER}{_INNER}*)?|[&|~]|<{_INNER}*|{_INNER}+")
_STRING = r'"([^"\\]*(?:\\.[^"\\]*)*)"'
# One step takes the words up to a delimiter, and a whole list if that holds only words.
_STEP = re.compile(rf'([^()";]*)(?:\(([^()";]*)(\)?)|(\))|{_STRING}|;[^\n]*|("|\Z))', re.DOTALL)
_BLANK = re.compile(r"[\x00-\x20\x7f]*(?:;[^\n]*[\x00-\x20\x7f]*)*")
_MARKS = {mark.value: mark for mark in Mark}
#: So many levels or branches fit in Python's usual recursion limit.
SHALLOW = 40


def is_word(node: Node, word: str) -> bool:
    return type(node) is str and node == word


def head(node: Node) -> str | None:
    """The symbol that a form begins with."""
    return node[0] if type(node) is Form and node and type(node[0]) is str else None


def spelling(node: Node) -> str:
    """A node as source text, on one line."""
    from .printing import show

    if type(node) is Form:
        return f"({' '.join(map(spelling, node))})"
    if type(node) is Variable:
        return f"{'$' * node.multi}?{node.name}"
    if type(node) is Global:
        return f"?*{node.name}*"
    return node.value if type(node) is Mark else show(node, readable=True)


class Parser:
    """Reads one node at a time, so that what a form defines can affect the next."""

    def __init__(self, source: Source) -> None:
        self.source = source
        self.text = source.text
        self._runs: dict[str, list[Node]] = {}
        self._words: dict[str, Node] = dict(_MARKS)

    def skip(self, offset: int) -> int:
        """The first offset from here on that is no white space or comment."""
        return _BLANK.match(self.text, offset).end()  # type: ignore[union-attr]

    def node(self, offset: int) -> tuple[Node, int]:
        """The node that starts at `offset`, and where it ends."""
        if self.text[offset] == "(":
            form = self.form(offset)
            return form, form.end
        if word := _WORD.match(self.text, offset):
            return self.word(word[0]), word.end()
        step = _STEP.match(self.text, offset)
        if step and step[5] is not None:
            return string_value(step[5]), step.end()
        if self.text[offset] == '"':
            raise InputError("this string is never closed", Position(self.source, offset))
        raise InputError("this parenthesis closes nothing", Position(self.source, offset))

    def form(self, offset: int) -> Form:
        """The form whose opening parenthesis is at `offset`."""
        runs = self._runs
        current = outermost = Form()
        enclosing = []
        is_deep = False
        for step in _STEP.finditer(self.text, offset):
            before, first, closed, closes, string, end = step.groups()
            if before:
                current += runs[before] if before in runs else self._run(before)
            if first is not None:
                inner = Form(runs[first] if first in runs else self._run(first))
                inner.offset = step.end(1)
                current.append(inner)
                if not closed:
                    enclosing.append(current)
                    current = inner
                    if len(enclosing) > SHALLOW:
                        is_deep = True
                    continue
                inner.end = step.end()
                if not enclosing:
                    return inner
            elif closes:
                current.end = step.end()
                if len(enclosing) == 1:
                    if is_deep:
                        self._admit(current)
                    return current
                current = enclosing.pop()
            elif string is not None:
                current.append(string_value(string))
            elif end:
                raise InputError("this string is never closed", Position(self.source, step.end(1)))
        raise self.unclosed(outermost[0].offset)

    def _admit(self, form: Form) -> None:
        from .nesting import admit

        admit(form, self.source)

    def unclosed(self, offset: int) -> InputError:
        hint = None
        if later := re.compile(r"\n\(def\w").search(self.text, offset):
            line = Position(self.source, later.start() + 1).line
            hint = f"it is still open at the construct on line {line}"
        position = Position(self.source, offset)
        return InputError("this parenthesis is never closed", position, hint=hint)

    def word(self, word: str) -> Node:
        if word[0] == "?" or word.startswith("$?"):
            name = word.partition("?")[2]
            if len(name) > 2 and name[0] == name[-1] == "*":
                return Global(name[1:-1])
            return Variable(name, word[0] == "$") if name else _MARKS[word]
        return _MARKS.get(word) or word_value(word)

    def split(self, text: str) -> list[str]:
        """The words of a text without parentheses, strings or comments."""
        return _WORD.findall(text)

    def _run(self, text: str) -> list[Node]:
        words = self._words
        nodes = self._runs[text] = []
        for word in self.split(text):
            if word not in words:
                is_small_integer = word.isdigit() and word.isascii() and len(word) < 19
                words[word] = int(word) if is_small_integer else self.word(word)
            nodes.append(words[word])
        return nodes

    def locate(self, form: Form, index: int) -> int:
        """Where an item starts. Only forms remember, so this reads the text again."""
        offset = self.skip(form.offset + 1)
        for item in form[:index]:
            offset = self.skip(item.end if type(item) is Form else self.node(offset)[1])
        return offset
