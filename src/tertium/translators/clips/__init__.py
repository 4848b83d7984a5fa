"""CLIPS: its reader, and its functions and commands."""

from __future__ import annotations

from ...model.conditions import And, Atom, Condition
from ...model.context import Library
from ...model.program import Program
from ...model.reading import Reading
from ...model.source import Source


def read(source: Source, reading: Reading) -> Program:
    from .dialects import CLIPS
    from .programs import ProgramReader

    program = ProgramReader(CLIPS, reading).read(source)
    if ";;; Names that stand for others." not in source.text:
        return program
    from .writer.legend import restored

    return restored(program, source)


def read_630(source: Source, reading: Reading) -> Program:
    from .dialects import CLIPS_630
    from .programs import ProgramReader

    return ProgramReader(CLIPS_630, reading).read(source)


def read_goal(source: Source, reading: Reading) -> Condition:
    """The conditions of a rule, such as `(win ?x) (not (lose ?x))`."""
    from .dialects import CLIPS
    from .patterns import goal
    from .programs import ProgramReader

    found = goal(ProgramReader(CLIPS, reading).reader(source))
    return found[0] if len(found) == 1 else And(found)


def show(atom: Atom) -> str:
    """A fact, or a pattern of an explanation, as source text."""
    from .spelling import atom_text

    return atom_text(atom)


def functions() -> Library:
    from .dialects import FUNCTIONS

    return FUNCTIONS
