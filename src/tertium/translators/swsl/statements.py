"""A program of any language as plain facts, rules, mutexes and queries."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any

from ...model import logic
from ...model.actions import Assert
from ...model.conditions import Atom
from ...model.errors import InputError
from ...model.formulas import conjunction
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
from ...model.record import Record, replace, rewrite, walk
from ...model.terms import Call, Variable
from .expressible import Translation, Unwritable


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


def plain_statements(
    program: Program, language: str, plain: Callable[[Statement, Translation], Iterable[Any]]
) -> list[Any]:
    """What `plain` makes of each statement, which is `as_plain` or builds on it."""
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
            found += plain(statement, Translation(statement, templates, program.auxiliary))
    return found


def as_plain(statement: Statement, translation: Translation) -> Iterator[Any]:
    """Facts are atoms and tables. A rule's only action is its head; a constraint has none."""
    match statement:
        case Facts(facts):
            for fact in facts:
                if type(fact) is Table and translation.keeps(fact):
                    yield fact
                    continue
                for atom in fact.atoms() if isinstance(fact, Table) else (fact,):
                    yield replace(translation.conclusion(atom), position=atom.position)
        case Rule():
            if not statement.actions:
                raise Unwritable("a rule that concludes nothing")
            body = translation.condition(statement.condition)
            head = conjunction([translation.action(action) for action in statement.actions])
            label, head, body = _named((statement.label, head, body))
            is_constraint = statement.actions == (Assert(Atom(logic.VIOLATED)),) and label is None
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


def _named(node: Any) -> Any:
    """`node` with a name for each variable that can be spelt and that no other has."""
    uses = Counter(part.name for part in walk(node) if type(part) is Variable)
    names = {name: name for name in uses if re.fullmatch(r"\w+", name) and name != "_"}
    if len(names) == len(uses):
        return node
    taken = {*names, "_", ""}
    for name in uses:
        if name not in names and uses[name] == 1 and name.startswith("_"):
            names[name] = "_#"
        elif name not in names:
            stem = new = re.sub(r"\W", "_", name.partition("#")[0])
            number = 0
            while new in taken:
                number += 1
                new = f"{stem}{number}"
            taken.add(new)
            names[name] = new

    def rename(part: Record) -> Record:
        return replace(part, name=names[part.name]) if type(part) is Variable else part

    return rewrite(node, rename)
