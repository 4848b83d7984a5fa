"""Writes a whole program, in an order in which CLIPS can load it."""

from __future__ import annotations

import re
from collections.abc import Iterator

from ....model.conditions import Atom
from ....model.errors import InputError
from ....model.program import (
    MAIN,
    Command,
    Facts,
    Function,
    GlobalVariable,
    Module,
    Mutex,
    Program,
    Rule,
    Statement,
    Table,
    Template,
)
from ....model.record import replace, walk
from ....model.terms import Call, Variable
from . import functions, verbatim
from .commands import with_asserts_as_facts, with_globals
from .constructs import ConstructWriter
from .equations import without_equations
from .layout import Node, Stack, laid_out
from .legend import PRIMITIVE
from .templates import with_templates

SALIENCE_LIMIT = 10_000
_SUPPORT = "STAND-INS"
_OLD_NOTE = "; This was written for CLIPS 6.30, whose modify and round differ from those of 6.4."


class ProgramWriter(ConstructWriter):
    def __init__(self, program: Program) -> None:
        super().__init__(program)
        self._notes: dict[str, None] = {}

    def write(self) -> str:
        statements = list(self.program.statements)
        if not self.program.runs_itself:
            statements = with_asserts_as_facts(statements)
        parts: list[str] = []
        start = 0
        try:
            for index, statement in enumerate(statements, 1):
                if _calls(statement, "clear") or index == len(statements):
                    parts += self._section(statements[start:index])
                    start = index
        except RecursionError:
            self.refuse("something nested this deeply")
        notes, legend = "\n".join(self._notes), "\n".join(self.legend.lines())
        return _joined(list(filter(None, [notes, *parts, legend])))

    def _section(self, statements: list[Statement]) -> list[str]:
        """The statements up to and including a `clear`."""
        statements = self.adapted(with_templates(statements, self.language))
        modules = [s for s in statements if type(s) is Module]
        homes = {s.module: None for s in statements if type(s) is Rule}
        undefined = [Module(n) for n in homes if n != MAIN and all(m.name != n for m in modules)]
        self.has_modules = bool(modules or undefined)
        self.templates = {s.name: s for s in statements if type(s) is Template}
        self.primitives, self.old_functions = {}, {}
        later = {s.name: s for s in statements if type(s) is Function}
        defined: set[str] = set()
        texts = []
        for statement in (*undefined, *statements):
            if type(statement) is Function:
                defined.add(statement.name)
            if (source := self.source_text(statement)) is not None:
                texts += [source] * bool(source)
                continue
            for name in _called(statement):
                if name not in later:
                    self._notes[f"; The host must define {self.function_name(name)}."] = None
                elif name not in defined:
                    defined.add(name)
                    texts += self.declarations(later[name])
            self.begin(statement)
            texts += map(laid_out, self._nodes(statement))
        old = [functions.STAND_INS[name] for name in self.old_functions if name not in later]
        definitions = [*self._primitives(), *old]
        if self.native and self.has_modules and definitions:
            return _shared(definitions, texts)
        return [*self.preamble(statements), *definitions, *texts]

    def source_text(self, statement: Statement) -> str | None:
        """The text of a statement that the model holds only as hidden parts, which COOL's are."""
        if _calls(statement, "use dialect"):
            self._notes[_OLD_NOTE] = None
            return ""
        text, is_hidden = (
            getattr(statement, "text", None),
            " " in str(getattr(statement, "name", "")),
        )
        if not verbatim.is_needed(statement):
            return "" if self.native and is_hidden and not text else None
        if not self.native:
            self.begin(statement)
            self.refuse("COOL in a program that is also in another language or semantics")
        if is_hidden or not text:
            return ""
        self.old_functions.update(verbatim.old_functions(text))
        module = getattr(statement, "module", None) if self.has_modules else None
        return verbatim.modernised(text, module)

    def declarations(self, function: Function) -> list[str]:
        """CLIPS must have heard of a function before it reads a call."""
        self.begin(function)
        return [laid_out(self.deffunction(replace(function, text=None), []))]

    def preamble(self, statements: list[Statement]) -> list[str]:
        """An ordered fact belongs to the first module that mentions it, which has to be MAIN."""
        if self.native or not self.has_modules:
            return []
        facts: list[Node] = [[name] for name in self.ordered_relations(statements)]
        name = self.legend.name_for("aux relations")
        comment = '"Never called: it lets all modules share these ordered facts."'
        sharing = Stack(["deffunction", f"{MAIN}::{name}", comment, []], [["assert", *facts]])
        return [laid_out(self.defmodule(Module(MAIN))), *[laid_out(sharing)] * bool(facts)]

    def ordered_relations(self, statements: list[Statement]) -> list[str]:
        names = {
            atom.predicate: None
            for statement in statements
            for atom in (statement.facts if type(statement) is Facts else walk(statement))
            if isinstance(atom, Atom | Table) and atom.predicate not in self.templates
        }
        return [self.relation(Atom(name)) for name in names]

    def _primitives(self) -> Iterator[str]:
        for name, position in self.primitives.items():
            if self.has_compounds and name != "equal":
                raise InputError(f"{self.language} cannot put compound terms in order", position)
            function = Function(PRIMITIVE + name, (Variable("a"), Variable("b")), None, False)
            self.begin(function)
            yield laid_out(self.deffunction(function, [functions.DEFINITIONS[name]]))

    def adapted(self, statements: list[Statement]) -> list[Statement]:
        return self._with_fitting_saliences(with_globals(statements, self.legend.fresh))

    def _with_fitting_saliences(self, statements: list[Statement]) -> list[Statement]:
        """Saliences beyond CLIPS's range give way to their ranks, which keep their order."""
        rules = [s for s in statements if type(s) is Rule]
        beyond = [r for r in rules if type(r.salience) is int and abs(r.salience) > SALIENCE_LIMIT]
        if not beyond:
            return statements
        levels = sorted({rule.salience for rule in rules if type(rule.salience) is int})
        fitted = {}
        ceiling = SALIENCE_LIMIT
        for rank, level in reversed(list(enumerate(levels))):
            fitted[level] = min(ceiling, max(level, rank - SALIENCE_LIMIT))
            ceiling = fitted[level] - 1
        if len(levels) > 2 * SALIENCE_LIMIT + 1:
            self.begin(beyond[0])
            self.refuse(f"{len(levels)} different saliences")
        return [
            replace(s, salience=fitted[s.salience])
            if type(s) is Rule and type(s.salience) is int
            else s
            for s in statements
        ]

    def _nodes(self, statement: Statement) -> list[Node]:
        match statement:
            case Rule():
                return list(map(self.defrule, without_equations(statement, self.refuse)))
            case Template():
                return [self.deftemplate(statement)]
            case Facts((Table(rows=[]),)):
                return []
            case Facts():
                return [self.deffacts(statement, statement.name or self.legend.fresh("given"))]
            case Function():
                is_marker = " " in statement.name and statement.body is True
                return [] if is_marker else [self.deffunction(statement)]
            case GlobalVariable():
                return [self.defglobal(statement)]
            case Module():
                return [self.defmodule(statement)] if self.native or statement.name != MAIN else []
            case Command(Call("set-current-module", _, "clips"), text=None):
                # The reader added it to follow the constructs, which CLIPS does by itself.
                return []
            case Command():
                return [self.term(statement.term)]
        hint = "use --semantics well-founded" if type(statement) is Mutex else None
        self.refuse("a mutex" if hint else "a query", hint=hint)


def _shared(definitions: list[str], texts: list[str]) -> list[str]:
    """Adds a module for the functions that the text brings, which every other module imports."""
    port = f"(import {_SUPPORT} ?ALL)"
    texts = [f"{text[:-1]} {port})" if text.startswith("(defmodule ") else text for text in texts]
    main = (
        []
        if any(re.match(rf"\(defmodule {MAIN}\s", t) for t in texts)
        else [f"(defmodule {MAIN} {port})"]
    )
    definitions = [text.replace(f"{MAIN}::", "", 1) for text in definitions]
    return [f"(defmodule {_SUPPORT} (export ?ALL))", *definitions, *main, *texts]


def _calls(statement: Statement, function: str) -> bool:
    term = statement.term if type(statement) is Command else None
    return type(term) is Call and bool(term.library) and term.function == function


def _called(statement: Statement) -> dict[str, None]:
    calls = (part for part in walk(statement) if type(part) is Call and not part.library)
    return dict.fromkeys(call.function for call in calls)


def _joined(parts: list[str]) -> str:
    """A blank line sets apart whatever takes several lines."""
    text = ""
    for before, part in zip(["", *parts], parts, strict=False):
        is_run = "\n" not in before + part and before.startswith("(def") == part.startswith("(def")
        text += "\n" * bool(before and not is_run) + part + "\n"
    return text
