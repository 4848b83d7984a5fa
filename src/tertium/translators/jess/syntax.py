"""What Jess's text has beyond CLIPS's: block comments, curly tests, regular expressions and
Java's numbers.

The CLIPS parser sees a copy of the same length, in which comments are blank and each curly test
or regular expression is one word.
"""

from __future__ import annotations

import re

from ...model.errors import InputError
from ...model.source import Position, Source
from ...model.terms import Global, InstanceName, Value, Variable
from ..clips.syntax import Mark, Node, Parser
from ..clips.tokens import word_value

_STRING = r'"[^"\\]*(?:\\.[^"\\]*)*"'
_MASKED = re.compile(
    rf"""{_STRING}|;[^\n]*
    | (?P<comment>/\*.*?(?:\*/|\Z)) | (?P<space>\xa0)
    | (?P<curly>\{{(?:{_STRING}|[^{{}}";]|;[^\n]*\n)*\}})
    | (?<=[\s&|~])(?P<regex>/(?![\s)])(?:[^/\\\n";]|\\.)+/)(?=[\s)&|])""",
    re.VERBOSE | re.DOTALL,
)
_INNER = r'[^\x00-\x20\x7f<"()&|~;\ud800]'
_WORD = re.compile(rf"\ud800[^\ud800]*\ud800|[&|~]|<{_INNER}*|{_INNER}+")
_JAVA_NUMBER = re.compile(r"([+-]?\d+)[lL]|([+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?)[dDfF]")
# No decoded text holds this half of a surrogate pair.
_FENCE = "\ud800"
_FIRST_MASK, _MASKS = 0x10000, 0x100000


class Regex(str):
    """A word between slashes, with them. Outside a pattern it is a symbol."""

    __slots__ = ()


class Curly(str):
    """A test in braces, with them."""

    offset: int


def value_of(word: str) -> Value:
    """The number or symbol that an unquoted word stands for."""
    if word[-1] in "lLdDfF" and (number := _JAVA_NUMBER.fullmatch(word)):
        return word_value(number[1]) if number[1] else float(number[2])
    value = word_value(word)
    return word if type(value) is InstanceName else value


def is_balanced(text: str) -> bool:
    depth = 0
    for bracket in re.findall(r"\\.|\[[^\]]*\]|[()]", text):
        depth += {"(": 1, ")": -1}.get(bracket, 0)
        if depth < 0:
            return False
    return depth == 0


class JessParser(Parser):
    def __init__(self, source: Source) -> None:
        super().__init__(source)
        self._masks: list[Node] = []
        if any(sign in source.text for sign in "/{\xa0"):
            self.text = _MASKED.sub(self._mask, source.text)

    def _mask(self, match: re.Match[str]) -> str:
        text = match[0]
        node: Node
        if match["space"]:
            return " "
        if match["comment"]:
            if len(text) < 4 or not text.endswith("*/"):
                position = Position(self.source, match.start())
                raise InputError("this comment is never closed", position)
            return re.sub(r"[^\n]", " ", text)
        if match["curly"] and len(text) > 2:
            node = Curly(text)
            node.offset = match.start()
        elif match["regex"] and is_balanced(text):
            node = Regex(text)
        else:
            return text
        if len(self._masks) == _MASKS:
            raise InputError("there are too many curly tests", Position(self.source, match.start()))
        self._masks.append(node)
        return _FENCE + chr(_FIRST_MASK + len(self._masks) - 1) * (len(text) - 2) + _FENCE

    def node(self, offset: int) -> tuple[Node, int]:
        if word := _WORD.match(self.text, offset):
            return self.word(word[0]), word.end()
        return super().node(offset)

    def word(self, word: str) -> Node:
        if word[0] == _FENCE:
            return self._masks[ord(word[1]) - _FIRST_MASK]
        if word in ("&", "|", "~", "?", "$?"):
            return Mark(word)
        if word[0] == "?" or word.startswith("$?"):
            name = word.partition("?")[2]
            if len(name) > 2 and name[0] == name[-1] == "*":
                return Global(name[1:-1])
            return Variable(name, word[0] == "$")
        return value_of(word)

    def split(self, text: str) -> list[str]:
        return _WORD.findall(text)
