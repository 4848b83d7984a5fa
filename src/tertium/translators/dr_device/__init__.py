"""DR-DEVICE: defeasible rules and R-DEVICE's deductive ones, in a CLIPS-like syntax or RuleML."""

from __future__ import annotations

from ...model.conditions import And, Atom, Condition
from ...model.context import Library
from ...model.defeasible import REACHES
from ...model.errors import InputError
from ...model.program import Program
from ...model.reading import Reading
from ...model.record import replace
from ...model.source import Position, Source
from ..clips.patterns import goal
from ..clips.spelling import atom_text
from .programs import RuleBaseReader


def read(source: Source, reading: Reading) -> Program:
    reader = RuleBaseReader(source, reading)
    if not source.text.lstrip().startswith("<"):
        return reader.read(reader.forms())
    from .ruleml import forms

    return reader.read(forms(reader))


def read_goal(source: Source, reading: Reading) -> Condition:
    """The conditions of a rule, such as `(not (flies (name ?x)))`."""
    reader = RuleBaseReader(source, reading).reader
    found = goal(reader)
    if reader.uses_paths and REACHES not in reader.stated:
        raise InputError("a goal can have $? in a path only if a rule has", Position(source, 0))
    return found[0] if len(found) == 1 else And(found)


def show(atom: Atom) -> str:
    return f"(not {atom_text(replace(atom, neg=False))})" if atom.neg else atom_text(atom)


def library() -> Library:
    from .functions import FUNCTIONS

    return FUNCTIONS
