"""SWSL-Rules: logic programs with negation, priorities, HiLog, frames and reification."""

from __future__ import annotations

from ...model.context import Library
from ...model.program import Program
from .reader import read, read_goal
from .spelling import show, show_condition, show_rows, show_term

__all__ = [
    "library",
    "read",
    "read_goal",
    "show",
    "show_condition",
    "show_rows",
    "show_term",
    "write",
]


def write(program: Program) -> str:
    from .writer import write_program

    return write_program(program)


def library() -> Library:
    from .functions import FUNCTIONS

    return FUNCTIONS
