"""Reads a whole source into a program, ahead of running it.

CLIPS reads and runs in turn, so a command can change what the text after it means. The reader
follows the commands whose effect is plain, such as `(clear)` and `(load "rules.clp")`. Once one
may have defined something unforeseen, a form that cannot be read is left for the session to read.
"""

from __future__ import annotations

import os
import re
from collections.abc import Iterable

from ...model.actions import Assert
from ...model.conditions import Atom
from ...model.errors import Diagnostic, InputError, NotAllowedError, near_spelling
from ...model.program import MAIN, Command, Facts, Function, Program, Rule, Statement, Template
from ...model.reading import Reading
from ...model.record import walk
from ...model.source import Position, Source
from ...model.terms import Call, String, Term
from ..decoding import read_source
from .expressions import Dialect, Reader
from .facts import read_fact_file
from .scope import Scope, local
from .statements import progress_marks, read_statements, recover, stray_text
from .syntax import Form

_DEFINING = frozenset(
    ("build", "eval", "load", "load*", "batch", "batch*", "bload", "undeftemplate", "read later")
)
_WRITING = frozenset(("open", "save", "rename", "remove", "chdir", "system", "dribble-on"))
_UNDOING = frozenset(
    ("undeftemplate", "undefrule", "undeffacts", "undeffunction", "retract", "reset")
)
_SAMPLE = 16
_RUN = r"\(\s*run[\s)]"


class ProgramReader:
    def __init__(self, dialect: Dialect, reading: Reading) -> None:
        self.dialect, self.reading = dialect, reading
        self.scope = Scope()
        self.statements: list[Statement] = []
        self.diagnostics: list[Diagnostic] = []
        self.runs_itself = False
        # Everything since the last `clear`, earlier sources included.
        self._alive: list[Statement] = []
        self._functions: dict[str, Function] = {}
        self._called: set[str] = set()
        self._open: list[str] = []
        self._session_module = MAIN
        for statement in reading.earlier.statements:
            self._recall(statement)
        if dialect.prelude and dialect.prelude[-1] not in reading.earlier.statements:
            self.statements += dialect.prelude
            for statement in dialect.prelude:
                self._recall(statement)

    def reader(self, source: Source) -> Reader:
        reader = Reader(source, self.scope, self.dialect, self.reading.functions)
        reader.diagnostics, reader.called = self.diagnostics, self._called
        return reader

    def read(self, source: Source) -> Program:
        if source.name.lower().endswith(".fct"):
            facts = read_fact_file(self.reader(source))
            self.statements.append(Facts(facts, position=Position(source, 0)))
        else:
            self._read(source)
        self._check_initial_fact()
        if self.reading.keep_going:
            from .migration import findings

            self.diagnostics += findings(self.statements, self.reading.sandbox)
        return Program(
            tuple(self.statements),
            self.dialect.name,
            "production",
            self.runs_itself,
            diagnostics=tuple(self.diagnostics),
        )

    def _read(self, source: Source) -> str:
        """Gives the marks that CLIPS prints as it loads this source."""
        reader = self.reader(source)
        self._open.append(os.path.realpath(source.name))
        progress, strays, after_stray = "", [], False
        alike: list[str] = []
        offset = reader.parser.skip(0)
        while offset < len(source.text):
            reader.scope = self.scope
            try:
                statements, node, end = read_statements(reader, offset)
                if type(node) is not Form and not statements and not after_stray:
                    strays.append(stray_text(reader, node, offset))
                after_stray = type(node) is not Form
                rules, end = self._similar_rules(reader, alike, offset, end)
                for statement in statements + rules:
                    self._take(statement, reader)
                progress += progress_marks(node) * (1 + len(rules))
            except InputError as error:
                end = self._fault(error, reader, offset)
            offset = reader.parser.skip(end)
        if strays and "(" not in source.text:
            raise InputError("expected a construct or a command", strays[0].position)
        self.diagnostics += strays
        self._check_globals(reader)
        self._open.pop()
        return progress

    def _similar_rules(
        self, reader: Reader, alike: list[str], start: int, end: int
    ) -> tuple[list[Statement], int]:
        """Once many rules in a row look `alike`, those that follow are read in bulk."""
        text = reader.source.text[start:end] if reader.rule else ""
        if alike and alike[-1].count("(") != text.count("("):
            alike.clear()
        alike.append(text)
        count = len(alike)
        # After a vain try, the next waits twice as long.
        if not text or count < _SAMPLE or count & (count - 1):
            return [], end
        from .series import read_series

        found = list(read_series(reader, alike[-_SAMPLE:], end))
        if len(found) > _SAMPLE:
            alike.clear()
        return [rule for rule, _ in found], found[-1][1] if found else end

    def _fault(self, error: InputError, reader: Reader, offset: int) -> int:
        end = recover(reader, offset)
        text = reader.source.text[offset:end]
        position = Position(reader.source, offset)
        details = error.position, error.rule, error.hint
        if text.endswith(")") and "never closed" not in error.message and self._is_unforeseen():
            where = String(reader.source.name), position.line, position.column
            later = Call("read later", (String(text), *where), "clips", position)
            self._take(Command(later, text.startswith("(def"), position, text), reader)
            if self.reading.keep_going:
                message = f"{error.message}, unless an earlier command sees to it"
                self.diagnostics.append(Diagnostic("read-later", message, *details))
        elif self.reading.keep_going:
            self.diagnostics.append(Diagnostic("error", error.message, *details, is_error=True))
        else:
            raise error
        return end

    def _is_unforeseen(self) -> bool:
        commands = [s.term for s in self._alive if type(s) is Command and not s.declares]
        names = {call.function for call in self._reachable(commands)}
        if names & {"run", "send", "call generic", "make-instance"}:
            names |= {part.function for part in walk(tuple(self._alive)) if type(part) is Call}
        return bool(names & _DEFINING)

    def _reachable(self, terms: Iterable[Term]) -> list[Call]:
        """The calls in `terms`, and in the functions that those call."""
        calls: list[Call] = []
        pending, seen = list(terms), set()
        while pending:
            for call in walk(pending.pop()):
                if type(call) is Call:
                    calls.append(call)
                    if call.function in self._functions and call.function not in seen:
                        seen.add(call.function)
                        pending.append(self._functions[call.function].body)
        return calls

    def _take(self, statement: Statement, reader: Reader) -> None:
        if type(statement) is Command and not statement.declares:
            if self.scope.current != self._session_module:
                self._session_module = self.scope.current
                self.statements.append(Command(_call("set-current-module", self.scope.current)))
            if self._include(statement, reader):
                return
            self.runs_itself = self.runs_itself or self._runs(statement.term, reader)
        elif type(statement) is Template and not self._may_define(statement):
            return
        self.statements.append(statement)
        self._follow(statement)

    def _recall(self, statement: Statement) -> None:
        self.scope.note(statement)
        if type(statement) is Command and statement.declares and statement.text is not None:
            from . import cool

            if getattr(statement.term, "function", None) != "read later":
                cool.note(self.scope, statement)
        self._follow(statement)

    def _follow(self, statement: Statement) -> None:
        """Does to the scope what the statement will do to the session."""
        self._alive.append(statement)
        if type(statement) is Function:
            self._functions[statement.name] = statement
        call = statement.term if type(statement) is Command else None
        if type(call) is not Call or call.library != "clips":
            return
        scope, name = self.scope, call.function
        first = call.args[0] if call.args else None
        if name == "clear":
            self._check_initial_fact()
            self.scope = Scope()
            self.scope.spreads, self.scope.checks_constraints = (
                scope.spreads,
                scope.checks_constraints,
            )
            self._alive, self._functions, self._session_module = [], {}, MAIN
            for part in self.dialect.prelude:
                self._recall(part)
        elif name in ("reset", "run"):
            scope.current = self._session_module = MAIN
        elif name in ("focus", "set-current-module") and type(first) is str:
            if first in scope.modules:
                scope.current = self._session_module = first
        elif name == "set-sequence-operator-recognition":
            scope.spreads = first is not False
        elif name == "set-static-constraint-checking":
            scope.checks_constraints = first is not False

    def _runs(self, term: Term, reader: Reader) -> bool:
        for call in self._reachable([term]):
            if call.library == "clips" and call.function == "run":
                return True
            if call.function in _DEFINING and call.args and isinstance(call.args[0], str):
                text = call.args[0]
                if call.function.startswith("batch") and (source := self._file(text, reader)):
                    text = source.text
                if re.search(_RUN, text):
                    return True
        return False

    def _include(self, command: Command, reader: Reader) -> bool:
        """Reads the file that a command names in its place, if that can make no difference."""
        call = command.term
        includes = (*self.dialect.includes, "batch" if self.reading.keep_going else "")
        if type(call) is not Call or not call.library or call.function not in includes:
            return False
        if not isinstance(call.args[0], str) or (self._called & _WRITING and self._may_write()):
            return False
        source = self._file(call.args[0], reader)
        if source is None:
            if self.reading.keep_going:
                message = f"the file {call.args[0]} cannot be read"
                self.diagnostics.append(Diagnostic("missing-file", message, call.position))
            return False
        if os.path.realpath(source.name) in self._open:
            raise InputError(f"{call.args[0]} loads itself", call.position)
        progress = self._read(source)
        if call.function == "load":
            shown = _call("show progress", String(progress))
            self.statements.append(Command(shown, True, command.position))
        return True

    def _may_write(self) -> bool:
        commands = [s.term for s in self.statements if type(s) is Command and not s.declares]
        return any(call.function in _WRITING for call in self._reachable(commands))

    def _file(self, path: str, reader: Reader) -> Source | None:
        for candidate in candidates(path, [os.path.dirname(reader.source.name)]):
            try:
                if os.path.isfile(real := self.reading.sandbox.resolve(candidate)):
                    return read_source(real, candidate)
            except (NotAllowedError, ValueError):
                return None
        return None

    def _may_define(self, template: Template) -> bool:
        """A template that is in use stays as it is. Saying the same again does no harm."""
        if not self.scope.was_used(template.name) or self._called & _UNDOING:
            return True
        same = [s for s in self._alive if type(s) is Template and s.name == template.name]
        if same and same[-1] == template:
            return False
        for statement in self._alive:
            uses = [p for p in walk(statement) if getattr(p, "predicate", None) == template.name]
            # Only another language can have named slots before there is a template.
            if uses and (same or not all(getattr(use, "slots", None) for use in uses)):
                place = f"at {statement.position}" if statement.position else "earlier"
                advice = "remove one definition" if same else "move the deftemplate before that"
                when = "again" if same else "now"
                raise InputError(
                    f"{local(template.name)} is in use, and cannot be defined {when}",
                    template.position,
                    hint=f"it is used {place}: {advice}",
                )
        return True

    def _check_globals(self, reader: Reader) -> None:
        for name in sorted(reader.awaited):
            known = [name for m in self.scope.modules for name in self.scope.names("defglobal", m)]
            offset = reader.source.text.find(f"?*{name}*")
            if (
                local(name) not in known
                and self.reading.keep_going
                and not self._called & _DEFINING
            ):
                message = f"the global variable ?*{name}* is not defined here or earlier"
                hint = near_spelling(f"?*{name}*", [f"?*{other}*" for other in known])
                position = Position(reader.source, offset)
                self.diagnostics.append(Diagnostic("unknown-global", message, position, hint=hint))

    def _check_initial_fact(self) -> None:
        if self.dialect.prelude or "initial-fact" not in self.scope.used:
            return
        given = [part.atom for part in walk(tuple(self._alive)) if type(part) is Assert]
        given += [f for s in self._alive if type(s) is Facts for f in s.facts if type(f) is Atom]
        if any(local(atom.predicate) == "initial-fact" for atom in given):
            return
        own = set(map(id, self.statements))
        for rule in (each for each in self._alive if type(each) is Rule and id(each) in own):
            for atom in walk(rule.condition):
                if type(atom) is Atom and local(atom.predicate) == "initial-fact":
                    message = "CLIPS 6.4 no longer asserts (initial-fact), so this never matches"
                    hint = "delete the pattern, or use --from clips6.30"
                    self.diagnostics.append(
                        Diagnostic("initial-fact", message, atom.position, local(rule.name), hint)
                    )


def _call(function: str, *args: Term) -> Call:
    return Call(function, args, "clips")


def candidates(path: str, folders: Iterable[str]) -> list[str]:
    """Where a program's file may be: CLIPS looks in the working directory, and so do we first."""
    spellings = dict.fromkeys((path, path.replace("\\", "/")))
    return [os.path.join(folder, name) for folder in ("", *folders) for name in spellings]
