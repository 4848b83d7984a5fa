"""Normal logic programs in the syntax of answer set programming, as clingo and smodels take it."""

from __future__ import annotations

from ...model.program import Program


def write(program: Program) -> str:
    if program.semantics == "production":
        from ..rif.writing.asp import write as write_runs

        return write_runs(program)
    from .writer import write as write_rules

    return write_rules(program)
