"""Tokens, and the statements that a reader of clauses collects."""

from __future__ import annotations

import re
from collections.abc import Callable
from itertools import count
from typing import Any, ClassVar, NamedTuple, TypeVar

from ...model import logic
from ...model.actions import Assert
from ...model.conditions import And, Atom
from ...model.errors import Diagnostic, InputError
from ...model.nesting import with_room
from ...model.program import Facts, Program, Query, Rule, Statement, Table
from ...model.reading import Reading
from ...model.record import walk
from ...model.scoping import binders_first
from ...model.source import Position, Source
from ...model.terms import Call, Compound, Term, Value, Variable
from .names import AUXILIARY, layouts_in, meanings, with_slots

_T = TypeVar("_T")
_CELL = r"(?:[a-z]\w*|-?[0-9]{1,18})"
_FACT = re.compile(rf"\s*([a-z]\w*)\(({_CELL}(?:, ?{_CELL})*)\)\.(?=\s)", re.ASCII)


class Token(NamedTuple):
    """`kind` is the name of the group that matched, or "eof"."""

    kind: str
    text: str
    start: int


def core(function: str, *args: Term, position: Position | None = None) -> Call:
    return Call(function, args, "core", position)


class Reader:
    """Has the next token in `token`. `pattern` skips blanks and comments, then matches a token in
    one of its named groups."""

    language: ClassVar[str]
    comment: ClassVar[str]
    pattern: ClassVar[re.Pattern[str]]

    def __init__(self, source: Source, reading: Reading | None) -> None:
        self.source = source
        self.keep_going = bool(reading and reading.keep_going)
        self.meanings = meanings(source, self.comment)
        self.statements: list[Statement] = []
        self.diagnostics: list[Diagnostic] = []
        self._layouts = layouts_in(source, self.comment)
        self._facts: list[Atom | Table] = []
        self._numbers = count(1)
        self._auxiliary: frozenset[str] = frozenset()
        self.seek(0)

    def seek(self, offset: int) -> None:
        #: Where the token before `token` ends.
        self.end = offset
        match = self.pattern.match(self.source.text, offset)
        assert match is not None
        assert match.lastgroup is not None
        self.token = Token(match.lastgroup, match[match.lastgroup], match.start(match.lastgroup))

    def advance(self) -> Token:
        token = self.token
        self.seek(token.start + len(token.text))
        return token

    def take(self, text: str) -> bool:
        found = self.token.text == text
        if found:
            self.advance()
        return found

    def expect(self, text: str, what: str | None = None) -> None:
        if not self.take(text):
            raise self.expected(what or f"`{text}`")

    def position(self, offset: int) -> Position:
        return Position(self.source, offset)

    def error(self, message: str, offset: int, hint: str | None = None) -> InputError:
        return InputError(message, self.position(offset), hint=hint)

    def expected(self, what: str) -> InputError:
        kind, text, start = self.token
        if kind == "unclosed":
            return self.error(f"this {'quote' if len(text) == 1 else 'comment'} never ends", start)
        if kind == "eof":
            return self.error(f"expected {what}, not the end of the text", self.end)
        return self.error(f"expected {what}, not {text[:40]}", start)

    def warn(self, code: str, message: str, offset: int, hint: str | None = None) -> None:
        self.diagnostics.append(Diagnostic(code, message, self.position(offset), None, hint))

    def symbol(self, text: str) -> Value:
        return self.meanings.get(text, text)

    def predicate(self, text: str) -> str:
        meaning = self.meanings.get(text)
        return meaning if type(meaning) is str else text

    def compound(self, functor: str, args: tuple[Term, ...]) -> Compound:
        if functor in self.meanings and self.meanings[functor] == logic.APPLY and args:
            return Compound(args[0], args[1:])
        return Compound(self.symbol(functor), args)

    def integer(self, text: str, offset: int, base: int = 10) -> int:
        try:
            return int(text, base)
        except ValueError:
            raise self.error("this number is malformed or too long", offset) from None

    def fresh(self, stem: str = "_") -> Variable:
        return Variable(f"{stem}#{next(self._numbers)}")

    def guarded(self, read: Callable[[], _T]) -> _T:
        start = self.token.start

        def attempt() -> _T:
            if self.token.start != start:
                self.seek(start)
            return read()

        return with_room(attempt, lambda: self.position(start))

    def translate(self, translate: Callable[[], None], start: int) -> None:
        """For a statement that has been parsed, and that begins at `start`."""
        try:
            with_room(translate, lambda: self.position(start))
        except InputError as error:
            self.report(error)

    def each(self, read: Callable[[], None], recover: Callable[[int], None]) -> None:
        """Calls `read` to the end of the text, and `recover` with the start of what failed."""
        while self.token.kind != "eof":
            start = self.token.start
            try:
                self.guarded(read)
            except InputError as error:
                self.report(error)
                recover(start)

    def report(self, error: InputError) -> None:
        if not self.keep_going:
            raise error
        fault = Diagnostic("syntax", error.message, error.position, None, error.hint, True)
        self.diagnostics.append(fault)

    def skip_clause(self, start: int) -> None:
        self.seek(start)
        while self.advance().kind not in ("stop", "eof"):
            pass

    def simple_facts(self) -> Table | None:
        """A short cut for a run of facts like `p(a,1).`, which are most of any large file."""
        text, start = self.source.text, self.token.start
        first = fact = _FACT.match(text, start)
        if first is None or self._layouts:
            return None
        rows, end, symbol, size = [], start, self.meanings.get, first[2].count(",")
        while fact and fact[1] == first[1] and fact[2].count(",") == size:
            cells = fact[2].replace(" ", "").split(",")
            rows.append(tuple([symbol(c, c) if c[0] > "9" else int(c) for c in cells]))
            fact = _FACT.match(text, end := fact.end())
        self.seek(end)
        return Table(self.predicate(first[1]), (), rows, position=self.position(start))

    def add_facts(self, facts: Atom | Table) -> None:
        self._facts.append(with_slots(facts, self._layouts) if self._layouts else facts)

    def add_rule(self, head: Atom, body: Any, start: int, end: int) -> None:
        if head.predicate == logic.VIOLATED:
            self._auxiliary = frozenset({logic.VIOLATED})
        elif body == And() and all(type(part) is Compound for part in walk(head.args)):
            self.add_facts(head)
            return
        name = "constraint" if head.predicate == logic.VIOLATED else head.predicate
        position, text = self.position(start), self.source.text[start:end]
        body = binders_first(body, head)
        self._add(Rule(name, body, (Assert(head),), position=position, text=text))

    def add_query(self, goal: Any, start: int, end: int) -> None:
        self._add(Query(binders_first(goal), self.position(start), self.source.text[start:end]))

    def _add(self, statement: Statement) -> None:
        self._end_facts()
        self.statements.append(with_slots(statement, self._layouts) if self._layouts else statement)

    def _end_facts(self) -> None:
        if self._facts:
            self.statements.append(Facts(tuple(self._facts), position=self._facts[0].position))
            self._facts = []

    def hidden(self, kind: str) -> str:
        """A predicate that no other statement of any source has."""
        from hashlib import blake2b

        if not hasattr(self, "_digest"):
            content = self.source.text.encode(errors="replace")
            self._digest = blake2b(content, digest_size=4).hexdigest()
        return f"{AUXILIARY}{kind} {self._digest} {next(self._numbers)}"

    def program(self) -> Program:
        self._end_facts()
        statements, diagnostics = tuple(self.statements), tuple(self.diagnostics)
        return Program(
            statements, self.language, "well-founded", False, self._auxiliary, diagnostics
        )
