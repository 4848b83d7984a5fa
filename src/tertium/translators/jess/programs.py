"""Reads a whole Jess source."""

from __future__ import annotations

from ...model.conditions import Atom
from ...model.errors import Diagnostic, InputError, near_spelling
from ...model.program import Command, Facts, Function, GlobalVariable, Program, Statement
from ...model.reading import Reading
from ...model.record import Record, replace
from ...model.source import Position, Source
from ...model.terms import Call, Term
from ..clips.expressions import Dialect, Reader
from ..clips.programs import ProgramReader
from .calls import built_in, function_names
from .constructs import CONSTRUCTS
from .forms import FORMS
from .library import INITIAL_FACT
from .library.queries import ASKED
from .patterns import PATTERNS
from .reader import JessReader, JessText
from .syntax import JessParser

JESS = Dialect(
    "jess",
    CONSTRUCTS,
    PATTERNS,
    lambda name: None,
    built_in,
    function_names,
    FORMS.__contains__,
    parser=JessParser,
    includes=("batch", "batch if there"),
)
_DEFINING = ("build", "eval", "batch")


class JessProgramReader(ProgramReader):
    def __init__(self, reading: Reading) -> None:
        self._readers: list[JessReader] = []
        self._defined: set[str] = set()
        self._globals: set[str] = set()
        super().__init__(JESS, reading)

    def reader(self, source: Source) -> JessReader:
        reader = JessReader(source, self.scope, JESS, self.reading.functions)
        reader.diagnostics, reader.called = self.diagnostics, self._called
        self._readers.append(reader)
        return reader

    def read(self, source: Source) -> Program:
        try:
            program = super().read(source)
        except InputError:
            self._refuse_java()
            raise
        self._refuse_java()
        if ";;; Names that stand for others." in source.text:
            from ..clips.writer.legend import restored

            program = restored(program, source)
        found = [d for reader in self._readers for d in (*reader.refusals, *self._doubts(reader))]
        statements = list(program.statements)
        if self.scope.was_used(INITIAL_FACT):
            # For the reset that a program without one of its own implies.
            start = max((i + 1 for i, s in enumerate(statements) if _is(s, "clear")), default=0)
            statements.insert(start, Facts((Atom(INITIAL_FACT),), INITIAL_FACT))
        return replace(
            program,
            statements=tuple(statements),
            auxiliary=program.auxiliary | {INITIAL_FACT, ASKED},
            diagnostics=(*program.diagnostics, *found),
        )

    def _refuse_java(self) -> None:
        refusals = [refusal for reader in self._readers for refusal in reader.refusals]
        if refusals and not self.reading.keep_going:
            first, more = refusals[0], f"; `tertium check` lists all {len(refusals)} uses of Java"
            hint = f"{first.hint}{more * (len(refusals) > 1)}"
            raise InputError(first.message, first.position, first.rule, hint) from None

    def _doubts(self, reader: JessReader) -> list[Diagnostic]:
        """Jess fails on these only when it gets to them, so only a check calls them errors."""
        found = list(reader.doubts)
        is_open = self._is_unforeseen()
        for call, rule, is_command in reader.unknown_calls:
            if not is_open and (is_command or call.function not in self._defined):
                message = f"there is no function named {call.function}"
                hint = near_spelling(
                    call.function, [*function_names(), *CONSTRUCTS, *self._defined]
                )
                if is_command and not self.reading.keep_going:
                    raise InputError(message, call.position, rule, hint)
                found.append(Diagnostic("unknown-function", message, call.position, rule, hint))
        for name in sorted(() if is_open else reader.awaited - self._globals):
            message = f"the global variable ?*{name}* is not defined here or earlier"
            hint = near_spelling(f"?*{name}*", [f"?*{other}*" for other in self._globals])
            position = Position(reader.source, max(0, reader.parser.text.find(f"?*{name}*")))
            found.append(Diagnostic("unknown-global", message, position, hint=hint))
        return [replace(doubt, is_error=self.reading.keep_going) for doubt in found]

    def _is_unforeseen(self) -> bool:
        commands = [s.term for s in self._alive if type(s) is Command]
        return any(call.function in _DEFINING for call in self._reachable(commands))

    def _take(self, statement: Statement, reader: Reader) -> None:
        assert isinstance(reader, JessReader)
        hidden, reader.hidden = reader.hidden, []
        for definition in hidden:
            super()._take(_marked(definition), reader)
        if type(statement) is Command:
            if not isinstance(statement.term, Record):
                return
            if _is(statement, "read later"):
                statement = replace(statement, term=replace(statement.term, library="jess"))
            # Jess's commands need no current module once they have been read.
            self._session_module = self.scope.current
        super()._take(_marked(statement), reader)

    def _follow(self, statement: Statement) -> None:
        if _is(statement, "clear"):
            statement = Command(Call("clear", (), "clips"))
        elif _is(statement, "set-current-module") and type(statement) is Command:
            statement = Command(replace(statement.term, library="clips"))
        elif type(statement) is Function:
            self._defined.add(statement.name)
        elif type(statement) is GlobalVariable:
            self._globals.add(statement.name)
        super()._follow(statement)

    def _runs(self, term: Term, reader: Reader) -> bool:
        names = {call.function for call in self._reachable([term]) if call.library}
        return not names.isdisjoint(("run", "run-until-halt")) or super()._runs(term, reader)

    def _similar_rules(
        self, reader: Reader, alike: list[str], start: int, end: int
    ) -> tuple[list[Statement], int]:
        return [], end

    def _check_globals(self, reader: Reader) -> None:
        """A later file may define them, so `_doubts` has the last word."""

    def _check_initial_fact(self) -> None:
        """Jess asserts it."""


def _marked(statement: Statement) -> Statement:
    return replace(statement, text=JessText(getattr(statement, "text", None) or ""))


def _is(statement: Statement, function: str) -> bool:
    term = statement.term if type(statement) is Command else None
    return type(term) is Call and bool(term.library) and term.function == function
