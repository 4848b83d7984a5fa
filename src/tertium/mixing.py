"""What it takes for files of several languages to be one program."""

from __future__ import annotations

from collections.abc import Sequence

from .model.conditions import Atom, Not
from .model.errors import Diagnostic
from .model.program import Program, Rule, Semantics, Statement, Table, Template
from .model.record import replace, walk


def templates_first(program: Program) -> Program:
    """Moves each template before the first use of its slots, which a language without templates
    may have made in an earlier file."""
    waiting: dict[str, Template] = {}
    for statement in program.statements:
        if type(statement) is Template:
            waiting.setdefault(statement.name, statement)
    statements: list[Statement] = []
    moved: set[int] = set()

    def bring_forward(name: str | None) -> None:
        if name and (template := waiting.pop(name, None)):
            bring_forward(template.parent)
            statements.append(template)
            moved.add(id(template))

    for statement in program.statements:
        if type(statement) is Template:
            waiting.pop(statement.name, None)
        elif waiting:
            for part in walk(statement):
                if isinstance(part, Atom | Table) and part.slots:
                    bring_forward(part.predicate)
        if id(statement) not in moved:
            statements.append(statement)
    return replace(program, statements=tuple(statements))


def negation_warnings(parts: Sequence[Program], semantics: Semantics) -> tuple[Diagnostic, ...]:
    """For a logic program that is run as production rules only because of another file."""
    logical = [p for p in parts if p.semantics == "well-founded" and semantics == "production"]
    for rule in (s for part in logical for s in part.statements if type(s) is Rule):
        if any(type(node) is Not for node in walk(rule.condition)):
            message = (
                "an earlier file has set production semantics, "
                "in which this negation can depend on the order of firing"
            )
            hint = "choose with --semantics, or semantics= in Python"
            return (Diagnostic("mixed-semantics", message, rule.position, rule.name, hint),)
    return ()
