"""Jess 7, as a dialect of the CLIPS reader."""

from __future__ import annotations

from ...model.conditions import And, Condition
from ...model.context import Library
from ...model.program import Program
from ...model.reading import Reading
from ...model.source import Source


def read(source: Source, reading: Reading) -> Program:
    from .programs import JessProgramReader

    return JessProgramReader(reading).read(source)


def read_goal(source: Source, reading: Reading) -> Condition:
    from ..clips.patterns import goal
    from .programs import JessProgramReader

    found = goal(JessProgramReader(reading).reader(source))
    return found[0] if len(found) == 1 else And(found)


def write(program: Program) -> str:
    from .writer import JessWriter

    return JessWriter(program).write()


def functions() -> Library:
    from .library import FUNCTIONS

    return FUNCTIONS
