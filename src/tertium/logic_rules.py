"""Rules of a logic language under production semantics."""

from __future__ import annotations

from .model import logic
from .model.conditions import Atom
from .model.errors import InputError
from .model.program import Mutex, Program, Rule, Statement, Theory
from .model.record import Record, replace, walk
from .wfs.names import digest

_CONSTRUCTS: dict[type, str] = {
    Mutex: "a mutex",
    Theory: "a defeasible theory",
    logic.Implies: "an implication",
    logic.IfThenElse: "if-then-else",
    logic.Aggregation: "an aggregate",
}
_PREDICATES = {
    **dict.fromkeys(logic.MOLECULES, "a frame"),
    logic.EQUAL: "equality",
    logic.APPLY: "HiLog",
    logic.HOLDS: "reification",
    logic.OVERRIDES: "a priority",
}


def as_production(part: Program) -> Program:
    """Refuses what only the well-founded passes give a meaning, and makes rule names unique:
    logic rules share theirs, and a production rule replaces any other of its name."""
    statements: list[Statement] = []
    for statement in part.statements:
        for record in walk(statement):
            if construct := _construct(record):
                raise InputError(
                    f"{construct} has no meaning in production semantics",
                    getattr(record, "position", None) or statement.position,
                    statement.name if type(statement) is Rule else None,
                    'use --semantics well-founded, or semantics="well-founded" in Python',
                )
        if type(statement) is Rule:
            statement = replace(statement, name=f"{statement.name}#{digest(statement)[:8]}")
        statements.append(statement)
    return replace(part, statements=tuple(statements))


def _construct(record: Record) -> str | None:
    if type(record) is Atom:
        return "classical negation" if record.neg else _PREDICATES.get(record.predicate)
    return _CONSTRUCTS.get(type(record))
