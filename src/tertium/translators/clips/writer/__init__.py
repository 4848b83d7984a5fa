"""Writes a program as CLIPS 6.4 text. Jess's writer builds on this one."""

from __future__ import annotations

from ....model.program import Program


def write(program: Program) -> str:
    from .programs import ProgramWriter

    return ProgramWriter(program).write()
