"""Reads the infix tests that a pattern may have in braces, such as `{age > 12 && age < 20}`."""

from __future__ import annotations

import re
from collections.abc import Callable

from ...model.errors import InputError
from ...model.nesting import MOST_LEVELS, make_room, too_deep
from ...model.source import Position
from ...model.terms import Term, Variable
from ..clips.syntax import SHALLOW
from ..clips.tokens import string_value
from .calls import comparison
from .reader import JessReader, core
from .syntax import Curly

_TOKEN = re.compile(
    r'(?:\s|;[^\n]*)*("(?:[^"\\]|\\.)*"|&&|\|\||[<>=!]=|<>|[<>()}]|[^\s<>=!&|(){}";]+|.)',
    re.DOTALL,
)
_RELATIONS = ("<", "<=", ">", ">=", "==", "!=", "<>")


class CurlyReader:
    """`slot` gives the variable for a name that is one of the pattern's slots, or else None."""

    def __init__(self, reader: JessReader, curly: Curly, slot: Callable[[str], Term]) -> None:
        self._reader, self._slot = reader, slot
        self._tokens = [(m[1], curly.offset + m.start(1)) for m in _TOKEN.finditer(curly, 1)]
        self._next = self._depth = 0
        #: The first name on the left of a comparison that is no slot, with its position.
        self.stranger: tuple[str, Position] | None = None

    def conjuncts(self) -> list[Term]:
        term = self._joined("||", "or")
        self._expect("}", "&&, || or }")
        return list(term.args) if term.function == "and" else [term]

    def _position(self) -> Position:
        return Position(self._reader.source, self._tokens[self._next][1])

    def _takes(self, token: str) -> bool:
        found = self._tokens[self._next][0] == token
        self._next += found and token != "}"
        return found

    def _expected(self, what: str) -> InputError:
        found = self._tokens[self._next][0]
        return InputError(f"expected {what}, but found {found[:40]}", self._position())

    def _expect(self, token: str, what: str) -> None:
        if not self._takes(token):
            raise self._expected(what)

    def _joined(self, operator: str, function: str) -> Term:
        def operand() -> Term:
            return self._joined("&&", "and") if operator == "||" else self._comparison()

        parts = [operand()]
        while self._takes(operator):
            parts.append(operand())
        return parts[0] if len(parts) == 1 else core(function, *parts)

    def _comparison(self) -> Term:
        if self._takes("("):
            self._depth += 1
            if self._depth > MOST_LEVELS:
                raise too_deep(self._position())
            if self._depth > SHALLOW:
                make_room()
            term = self._joined("||", "or")
            self._expect(")", "a closing parenthesis")
            self._depth -= 1
            return term
        position, left = self._position(), self._operand()
        relation = next((each for each in _RELATIONS if self._takes(each)), None)
        if relation is None:
            raise self._expected(f"one of {' '.join(_RELATIONS)}")
        right = self._operand()
        if type(left) is str and type(right) is not Variable:
            self.stranger = self.stranger or (left, position)
        if relation in ("==", "!=", "<>"):
            return core("eq" if relation == "==" else "neq", left, right, position=position)
        return comparison(relation, (left, right), position)

    def _operand(self) -> Term:
        reader, word = self._reader, self._tokens[self._next][0]
        if word[0] in "<>=!&|(){}":
            raise self._expected("a slot, a variable or a constant")
        position = self._position()
        self._next += 1
        if word[0] == '"':
            return string_value(word[1:-1])
        if (variable := self._slot(word)) is not None:
            return variable
        is_dotted = "." in word and word.partition(".")[0] in reader.variables
        try:
            return reader.term(Variable(word) if is_dotted else reader.parser.word(word))
        except InputError as error:
            error.position = error.position or position
            raise
