"""Writes a logic program as SWSL-Rules. What would not read back the same is refused."""

from __future__ import annotations

from typing import Any

from ...model.conditions import And, Atom
from ...model.program import Mutex, Program, Query, Rule, Table
from .spelling import show, show_condition, show_rows, show_term
from .statements import as_plain, plain_statements, refusing

_LANGUAGE = "SWSL-Rules"
_WIDTH = 100


def write_program(program: Program) -> str:
    lines: list[str] = []
    for statement in plain_statements(program, _LANGUAGE, as_plain):
        if type(statement) is Atom:
            lines.append(show(statement))
        elif type(statement) is Table:
            lines += show_rows(statement.predicate, statement.rows)
        else:
            with refusing(statement, _LANGUAGE):
                lines.append(_text(statement))
    return "".join([f"{line}.\n" for line in lines])


def _text(statement: Any) -> str:
    match statement:
        case Mutex(first, second, given):
            condition = "" if given == And() else f" | {show_condition(given)}"
            return f"!- {show_condition(And((first, second)))}{condition}"
        case Query(goal):
            return f"?- {show_condition(goal)}"
    return _rule(statement)


def _rule(rule: Rule) -> str:
    body = rule.condition
    if not rule.actions:
        return f":- {show_condition(body)}"
    head = show_condition(rule.actions[0])
    if rule.label is not None:
        head = f"{{{show_term(rule.label)}}} {head}"
    if body == And():
        return head
    text = f"{head} :- {show_condition(body)}"
    if len(text) < _WIDTH:
        return text
    parts = body.conditions if type(body) is And else ()
    lines = " and\n    ".join([show_condition(part, 2) for part in parts]) or show_condition(body)
    return f"{head} :-\n    {lines}"
