"""Clauses and directives."""

from __future__ import annotations

from functools import partial
from typing import Any

from ...model.conditions import And, Condition, Or
from ...model.logic import CONS
from ...model.program import Facts, Program, Rule, Table
from ...model.reading import Reading
from ...model.scoping import binders_first
from ...model.source import Source
from ..clips.writer.legend import PRIMITIVE
from .builtins import LIBRARY, SYSTEM
from .goals import GoalParser, operands
from .syntax import Node

# These say how to evaluate or where to find something, and nothing about the model.
_IDLE = frozenset({"auto_table", "discontiguous", "encoding", "export", "import", "index"}) | {
    *("meta_predicate", "module", "multifile", "style_check", "use_subsumptive_tabling")
}
_OPERATOR_KINDS = ("xfx", "xfy", "yfx", "fy", "fx", "xf", "yf")


def read(source: Source, reading: Reading | None = None) -> Program:
    return _Parser(source, reading).read()


def read_goal(source: Source, reading: Reading | None = None) -> Condition:
    """A clause's body, with or without `?-` and a full stop."""
    parser = _Parser(source, reading)
    return parser.guarded(parser.read_goal)


class _Parser(GoalParser):
    def __init__(self, source: Source, reading: Reading | None) -> None:
        super().__init__(source, reading)
        self.defined = _predicates(reading.earlier) - SYSTEM if reading else set()
        self.borrowed = {}
        # A goal's meaning depends on what the whole file defines, so clauses wait here.
        self._terms: list[tuple[Any, int, int]] = []

    def read(self) -> Program:
        self.each(self._next_clause, self.skip_clause)
        for term, start, end in self._terms:
            self.translate(partial(self._clause, term, start, end), start)
        self._add_library()
        return self.program()

    def read_goal(self) -> Condition:
        self.take("?-")
        term = self.term()
        self.take(".")
        if self.token.kind != "eof":
            raise self.expected("an operator or the end of the goal")
        self.clause = ((), term)
        goal = self.goal(term, 0)
        if self.borrowed:
            name, arity = next(iter(self.borrowed))
            raise self.error(f"{name}/{arity} can be called only from a file", 0)
        return binders_first(goal)

    def _next_clause(self) -> None:
        start = self.token.start
        if table := self.simple_facts():
            name = self.source.text[start : self.source.text.index("(", start)]
            self._define(name, len(next(iter(table.rows))), start)
            self._terms.append((table, start, start))
            return
        term = self.term()
        if self.token.kind != "stop":
            raise self.expected("an operator or a full stop")
        self.advance()
        match term:
            case Node(":-", (directive,)):
                for part in operands(directive, ","):
                    self._directive(part, start)
                return
            case Node("end_of_file", ()):
                self.seek(len(self.source.text))
                return
            case Node("-->" | "=>", (_, _), at):
                kind = "a grammar rule" if term.name == "-->" else "a single-sided unification rule"
                raise self.error(f"{kind} is not supported", at)
            case Node("?-", (_,)):
                pass
            case Node(":-", (Node(name, args, at), _)) | Node(name, args, at):
                if self.predicate(name).startswith(PRIMITIVE):
                    return
                self._define(name, len(args), at)
            case _:
                raise self.error("a clause starts with an atom or a compound term", start)
        self._terms.append((term, start, self.end))

    def _define(self, name: str, arity: int, at: int) -> None:
        if (name, arity) in SYSTEM:
            hint = "a full stop may be missing, or a comma stand for `:-`" if name == "," else None
            raise self.error(f"{name}/{arity} is built in, and cannot be defined", at, hint)
        self.defined.add((name, arity))

    def _directive(self, directive: Any, at: int) -> None:
        match directive:
            case Node("table" | "dynamic", (Node("as", (specs, _)) | specs,)):
                for spec in (part for item in operands(specs, ",") for part in _items(item)):
                    self._declare(spec, at)
            case Node("op", (int(priority), Node(kind, ()), names)) if kind in _OPERATOR_KINDS:
                for name in _items(names):
                    if type(name) is not Node or not 0 <= priority <= 1200:
                        raise self.error("op/3 takes a priority up to 1200, a type and names", at)
                    self.declare(priority, kind, name.name)
            case Node("use_module" | "ensure_loaded", (Node("library", _), *_)):
                pass
            case Node("set_prolog_flag", (Node(flag), _)) if flag != "double_quotes":
                pass
            case Node("initialization", _, at):
                hint = "a query is written with ?-"
                self.warn("directive", "the goal of initialization is not run", at, hint)
            case Node("use_module" | "ensure_loaded" | "consult" | "include" | "[|]", _, at):
                hint = "name the files together, on the command line or in load()"
                raise self.error("a directive that loads a file is not supported", at, hint)
            case Node(name) if name in _IDLE:
                pass
            case _:
                what = f"the directive {directive.name}" if type(directive) is Node else "this"
                raise self.error(f"{what} is not supported", at, "a query is written with ?-")

    def _declare(self, spec: Any, at: int) -> None:
        match spec:
            case Node("as", (inner, _)):
                self._declare(inner, at)
            case Node("/", (Node(name, ()), int(arity))):
                self._define(name, arity, spec.at)
            case Node(name, args, at) if Node in map(type, args) and name != "/":
                raise self.error("tabling with modes is not supported", at, "use aggregate_all/3")
            case Node(name, args, at) if name != "/":
                self._define(name, len(args), at)
            case _:
                raise self.error("expected a predicate as name/arity", at)

    def _clause(self, term: Any, start: int, end: int) -> None:
        if type(term) is Table:
            self.add_facts(term)
        elif (term.name, len(term.args)) == ("?-", 1):
            self.clause = ((), term.args[0])
            self.add_query(self.goal(term.args[0], start), start, end)
        elif (term.name, len(term.args)) == (":-", 2):
            head, body = self.clause = term.args
            # `p(_) :- fail.` is how a predicate without facts is declared.
            if (condition := self.goal(body, term.at)) != Or(()):
                self.add_rule(self.atom(head), condition, start, end)
        else:
            self.add_rule(self.atom(term), And(), start, end)

    def _add_library(self) -> None:
        source, done = self.source, set[tuple[str, int]]()
        self.defined, self.meanings = set(), {}
        while waiting := self.borrowed.keys() - done:
            done.add(key := min(waiting))
            self.source = Source(f"<library {key[0]}/{key[1]}>", LIBRARY[key])
            self.seek(0)
            self.each(self._library_clause, self.skip_clause)
        self.source = source

    def _library_clause(self) -> None:
        start, term = self.token.start, self.term()
        self.advance()
        self._clause(term, start, self.end)


def _items(node: Any) -> list[Any]:
    """The elements of a list, or else the term alone."""
    return [item for item in operands(node, CONS) if item != ()]


def _predicates(program: Program) -> set[tuple[str, int]]:
    found = set()
    for statement in program.statements:
        atoms: list[Any] = []
        if type(statement) is Rule:
            atoms = [action.atom for action in statement.actions if hasattr(action, "atom")]
        elif type(statement) is Facts:
            atoms = [next(f.atoms(), None) if type(f) is Table else f for f in statement.facts]
        found |= {(atom.predicate, len(atom.args)) for atom in atoms if atom}
    return found
