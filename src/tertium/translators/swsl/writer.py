"""Writes a logic program as SWSL-Rules. What would not read back the same is refused."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator
from typing import Any

from ...model import logic
from ...model.actions import Assert
from ...model.conditions import And, Atom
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
from ...model.record import Record, replace, rewrite, walk
from ...model.terms import Call, Variable
from .expressible import Translation, Unwritable
from .spelling import show, show_condition, show_rows, show_term

_WIDTH = 100


def write_program(program: Program) -> str:
    templates = {s.name: s for s in program.statements if type(s) is Template}
    lines: list[str] = []
    has_asserted = False
    for statement in program.statements:
        if type(statement) is Command:
            # A logic program is always run, from the facts that it states.
            implied = ["run", *["reset"] * (not has_asserted), *["clear"] * (not lines)]
            if type(call := statement.term) is Call and call.function in implied and not call.args:
                continue
            has_asserted = True
        try:
            lines += _lines(statement, Translation(statement, templates, program.auxiliary))
        except Unwritable as error:
            rule = statement.name if type(statement) is Rule else None
            message = f"{error.what} cannot be written in SWSL-Rules"
            raise InputError(message, error.position or statement.position, rule) from None
    return "".join([f"{line}\n" for line in lines])


def _lines(statement: Statement, translation: Translation) -> Iterator[str]:
    match statement:
        case Facts(facts):
            for fact in facts:
                if type(fact) is Table and translation.keeps(fact):
                    yield from (f"{line}." for line in show_rows(fact.predicate, fact.rows))
                else:
                    atoms = fact.atoms() if isinstance(fact, Table) else (fact,)
                    yield from (f"{show(translation.conclusion(atom))}." for atom in atoms)
        case Rule():
            yield _rule(statement, translation)
        case Mutex(first, second, given):
            opposers = And((translation.condition(first), translation.condition(second)))
            opposers, given = _named((opposers, translation.condition(given)))
            condition = "" if given == And() else f" | {show_condition(given)}"
            yield f"!- {show_condition(opposers)}{condition}."
        case Query(goal):
            yield f"?- {show_condition(_named(translation.condition(goal)))}."
        case Command(term) if not statement.declares:
            yield f"{show_condition(translation.action(term))}."
        case Template() if statement.parent:
            raise Unwritable(f"the template {statement.name}, which extends another,")
        case Template() | Module():
            pass
        case _:
            kind = re.sub(r"\B(?=[A-Z])", " ", type(statement).__name__).lower()
            name = getattr(statement, "name", None)
            raise Unwritable(f"the {kind} {name}" if name else f"a {kind}")


def _rule(rule: Rule, translation: Translation) -> str:
    body = translation.condition(rule.condition)
    heads = And(tuple(map(translation.action, rule.actions)))
    if not rule.actions:
        raise Unwritable("a rule that concludes nothing")
    label, heads, body = _named((rule.label, heads, body))
    head = show_condition(heads)
    if rule.actions == (Assert(Atom(logic.VIOLATED)),) and label is None:
        return f":- {show_condition(body)}."
    if label is not None:
        head = f"{{{show_term(label)}}} {head}"
    if body == And():
        return f"{head}."
    text = f"{head} :- {show_condition(body)}."
    if len(text) <= _WIDTH:
        return text
    parts = body.conditions if type(body) is And else ()
    lines = " and\n    ".join([show_condition(part, 2) for part in parts]) or show_condition(body)
    return f"{head} :-\n    {lines}."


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
