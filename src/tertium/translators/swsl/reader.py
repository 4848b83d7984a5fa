"""Statements: prefixes, facts, rules, mutexes, constraints and queries."""

from __future__ import annotations

import re
from typing import Any

from ...model import logic
from ...model.actions import Assert
from ...model.conditions import And, Atom, Condition, Not, Or, Test, Unify
from ...model.errors import Diagnostic, InputError
from ...model.formulas import conjunction
from ...model.logic import IfThenElse, Implies
from ...model.nesting import with_room
from ...model.program import Facts, Mutex, Program, Query, Rule, Statement, Table
from ...model.reading import Reading
from ...model.scoping import binders_first
from ...model.source import Position, Source
from ...model.terms import Term, Variable
from .facts import read_facts
from .formulas import FormulaParser
from .spelling import show, show_term
from .tokens import END, NAME, STRING, unquoted, without_comments

_SPACE = re.compile(r"\s*")
_PREFIX = re.compile(rf"prefix\s+({NAME})\s*=\s*_?({STRING})(?:\s*\.)?")
_NOT_IN_HEADS = {
    Or: ("`or`", "write a rule for each case"),
    Not: ("naf", "classical negation is written neg"),
    Unify: ("`=`", "an equation is asserted with :=:"),
    Test: ("a comparison or a function", None),
}


def read(source: Source, reading: Reading | None = None) -> Program:
    parser = _Parser(source, reading)
    faults = []
    at = 0
    while (at := parser.skip_simple(at)) < len(parser.text):
        try:
            parser.guarded(parser.statement, at)
        except InputError as error:
            if reading is None or not reading.keep_going:
                raise
            faults.append(
                Diagnostic("syntax", error.message, error.position, None, error.hint, True)
            )
        at = parser.stop + 1
    parser.end_facts()
    return Program(
        tuple(parser.statements), "swsl", "well-founded", False, parser.auxiliary, tuple(faults)
    )


def read_goal(source: Source, reading: Reading | None = None) -> Condition:
    """A rule's body, with or without `?-` and a full stop."""
    parser = _Parser(source, reading)
    goal: Condition = parser.guarded(parser.goal, 0)
    return goal


class _Parser(FormulaParser):
    def __init__(self, source: Source, reading: Reading | None) -> None:
        super().__init__(source)
        self.earlier = reading.earlier if reading else Program()
        self.functions = reading.functions if reading else frozenset()
        self.auxiliary: frozenset[str] = frozenset()
        self.statements: list[Statement] = []
        self.facts: list[Atom | Table] = []

    def guarded(self, parse: Any, at: int) -> Any:
        def attempt() -> Any:
            self.scan(at)
            return parse()

        return with_room(attempt, lambda: self.position(0))

    def qualified(self, at: int) -> Any:
        prefix = self.tokens[at].partition("#")[0]
        if prefix not in self.prefixes:
            self.prefixes = _earlier_prefixes(self.earlier) | self.prefixes
        return super().qualified(at)

    def skip_simple(self, at: int) -> int:
        """Reads the prefixes and simple facts at `at`, and gives the offset after them."""
        text = self.text
        while at < len(text):
            start = at
            at = _SPACE.match(text, at).end()  # type: ignore[union-attr]
            at = read_facts(self.source, text, at, self.facts)
            if prefix := _PREFIX.match(text, at):
                self.prefixes[prefix[1]] = unquoted(prefix[2])
                at = prefix.end()
            elif at == start or not text[at : at + 1].isspace():
                break
        return at

    def end_facts(self) -> None:
        if self.facts:
            self.statements.append(Facts(tuple(self.facts), position=self.facts[0].position))
            self.facts = []

    def add(self, statement: Statement) -> None:
        self.end_facts()
        self.statements.append(statement)

    def goal(self) -> Condition:
        self.take("?-")
        goal: Condition = self.body()
        self.expect(END, "`and`, `or` or the end of the goal")
        rest = self.text[self.stop + 1 :]
        if rest.strip():
            position = Position(self.source, len(self.text) - len(rest.lstrip()))
            raise InputError("a goal is one formula", position, hint="join formulas with `and`")
        return goal

    def body(self, *more: Any, head: object = ()) -> Any:
        body = self.formula()
        if more:
            body = conjunction([body, *more])
        is_in_order = not self.has_scopes or _negations_last(body)
        return body if is_in_order else binders_first(body, head)

    def end(self, what: str = "`and`, `or` or a full stop") -> str:
        """The text of the statement, which must end here."""
        if self.tokens[self.at] != END or self.stop >= len(self.text):
            raise self.expected(what)
        return self.source.text[self.ends[0] : self.stop + 1]

    def statement(self) -> None:
        first, second = self.tokens[:2]
        position = self.position(0)
        if self.take("?-"):
            self.add(Query(self.body(), position, self.end()))
        elif self.take("!-"):
            self.mutex()
        elif self.take(":-"):
            self.auxiliary = frozenset({logic.VIOLATED})
            actions = (Assert(Atom(logic.VIOLATED, position=position)),)
            self.add(Rule("constraint", self.body(), actions, position=position, text=self.end()))
        elif first == "attachment" and second.isidentifier():
            hint = "register a Python function as a sensor or an effector"
            raise self.error("procedural attachments are not supported", 0, hint)
        elif first == "prefix" and second.isidentifier():
            raise self.error('a prefix is declared as: prefix name = "address".', 0)
        else:
            self.rule()

    def mutex(self) -> None:
        self.in_head = True
        opposers = self.formula()
        self.in_head = False
        atoms: tuple[Any, ...] = opposers.conditions if type(opposers) is And else ()
        if len(atoms) != 2 or any(type(atom) is not Atom for atom in atoms):
            hint = "a condition follows `|`, and a constraint on any formula starts with `:-`"
            raise self.error("a mutex opposes two literals", 0, hint)
        lookups = self.head_lookups
        given = self.body(*lookups) if self.take("|") else conjunction(lookups)
        self.end("`|` or a full stop" if given == And() else "`and`, `or` or a full stop")
        self.add(Mutex(atoms[0], atoms[1], given, self.position(0)))

    def rule(self) -> None:
        self.in_head = True
        label = self.label() if self.take("{") else None
        start = self.at
        actions = self.actions(self.formula(), start)
        self.in_head = False
        if self.take(":-"):
            body, text = self.body(*self.head_lookups, head=actions), self.end()
        else:
            body, text = conjunction(self.head_lookups), self.end("`:-` or a full stop")
            if label is None and self.is_ground and all(type(a) is Assert for a in actions):
                self.facts += [action.atom for action in actions]
                return
        if actions:
            name = _name(actions[0]) if label is None else show_term(label)
            self.add(Rule(name, body, actions, label=label, position=self.position(0), text=text))

    def label(self) -> Term:
        label = self.term()
        if type(label) is Variable or label is None or self.molecules:
            raise self.error("a label is a constant other than nil, or a compound term", 1)
        self.expect("}")
        return label

    def actions(self, head: Any, at: int) -> tuple[Term, ...]:
        kind = type(head)
        if kind is Atom:
            if head.predicate == logic.HOLDS:
                raise self.error("a head cannot be a variable or a reified formula", at)
            return (Assert(head),)
        if kind is And:
            return tuple([a for part in head.conditions for a in self.actions(part, at)])
        if kind is Implies:
            self.actions(head.then, at)
            return (head,)
        if kind is IfThenElse:
            cases = [Implies(head.test, head.then), Implies(Not(head.test), head.otherwise)]
            return self.actions(conjunction([c for c in cases if c.then != And()]), at)
        what, hint = _NOT_IN_HEADS.get(kind, ("this formula", None))
        raise self.error(f"{what} cannot stand in a head", at, hint)


def _negations_last(body: Any) -> bool:
    """Whether `body` is of the commonest form, which is in order already."""
    negated = False
    for part in body.conditions if type(body) is And else (body,):
        if type(part) is Not and type(part.condition) is Atom:
            negated = True
        elif negated or type(part) not in (Atom, Test, Unify):
            return False
    return True


def _name(action: Any) -> str:
    """A rule without a label is called after what it concludes."""
    while type(action) is not Atom:
        if type(action) is And:
            if not action.conditions:
                return "true"
            action = action.conditions[0]
        else:
            action = action.atom if type(action) is Assert else action.then
    if action.predicate[:1].isalpha():
        return f"neg {action.predicate}" if action.neg else action.predicate
    return show(action)


def _earlier_prefixes(program: Program) -> dict[str, str]:
    """The prefixes of the sources that `program` came from, for goals and additions to it."""
    positions = (statement.position for statement in program.statements)
    sources = {id(p.source): p.source for p in positions if p is not None}
    return {
        prefix[1]: unquoted(prefix[2])
        for source in sources.values()
        if _PREFIX.search(source.text)
        for prefix in _PREFIX.finditer(without_comments(source))
    }
