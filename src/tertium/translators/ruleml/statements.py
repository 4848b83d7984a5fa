"""A program of any language as plain facts, rules, mutexes and queries, for a writer of markup."""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from ...model import logic
from ...model.actions import Assert
from ...model.conditions import Atom
from ...model.errors import InputError
from ...model.program import (
    Command,
    Facts,
    Module,
    Mutex,
    Program,
    Query,
    Rule,
    Statement,
    Table,
    Template,
)
from ...model.record import replace, rewrite
from ...model.terms import Call
from ..swrl.builtins import as_atoms
from ..swsl.expressible import Translation, Unwritable
from ..swsl.terms import conjunction
from ..swsl.writer import _named
from .attachments import is_attachment


@contextmanager
def refusing(statement: Any, language: str) -> Iterator[None]:
    try:
        try:
            yield
        except RecursionError:
            raise Unwritable("a term of this depth") from None
    except Unwritable as error:
        rule = statement.name if type(statement) is Rule else None
        message = f"{error.what} cannot be written in {language}"
        raise InputError(message, error.position or statement.position, rule) from None


def plain_statements(program: Program, language: str) -> list[Any]:
    """A fact is an `Atom`. A rule's only action is its head as a formula; a constraint has none."""
    templates = {s.name: s for s in program.statements if type(s) is Template}
    found: list[Any] = []
    has_asserted = False
    for statement in program.statements:
        if type(statement) is Command:
            # A logic program is always run, from the facts that it states.
            implied = ["run", *["reset"] * (not has_asserted), *["clear"] * (not found)]
            if type(call := statement.term) is Call and call.function in implied and not call.args:
                continue
            has_asserted = True
        with refusing(statement, language):
            if type(statement) in (Rule, Mutex, Query) and not is_attachment(statement):
                statement = rewrite(statement, as_atoms)
            found += _plain(statement, Translation(statement, templates, program.auxiliary))
    return found


def _plain(statement: Statement, translation: Translation) -> Iterator[Any]:
    match statement:
        case Facts(facts):
            for fact in facts:
                for atom in fact.atoms() if isinstance(fact, Table) else (fact,):
                    yield replace(translation.conclusion(atom), position=atom.position)
        case Rule() if is_attachment(statement):
            yield statement
        case Rule():
            if not statement.actions:
                raise Unwritable("a rule that concludes nothing")
            body = translation.condition(statement.condition)
            head = conjunction([translation.action(action) for action in statement.actions])
            label, head, body = _named((statement.label, head, body))
            is_constraint = statement.actions == (Assert(Atom(logic.VIOLATED)),)
            actions = () if is_constraint else (head,)
            yield replace(statement, label=label, condition=body, actions=actions, text=None)
        case Mutex(first, second, given):
            parts = _named(tuple(map(translation.condition, (first, second, given))))
            yield Mutex(parts[0], parts[1], parts[2], statement.position)
        case Query(goal):
            yield Query(_named(translation.condition(goal)), statement.position)
        case Command(term) if not statement.declares:
            said = translation.action(term)
            for part in getattr(said, "conditions", (said,)):
                yield replace(part, position=statement.position)
        case Template() if statement.parent:
            raise Unwritable(f"the template {statement.name}, which extends another,")
        case Template() | Module():
            pass
        case _:
            kind = re.sub(r"\B(?=[A-Z])", " ", type(statement).__name__).lower()
            name = getattr(statement, "name", None)
            raise Unwritable(f"the {kind} {name}" if name else f"a {kind}")
