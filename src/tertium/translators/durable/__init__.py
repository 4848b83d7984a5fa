"""durable-rules' JSON: rulesets, statecharts and flowcharts, and lists of messages for them."""

from __future__ import annotations

from ...model.context import Library
from ...model.program import Program
from ...model.reading import Reading
from ...model.source import Source


def read(source: Source, reading: Reading) -> Program:
    from .rulesets import read_program

    return read_program(source, reading)


def library() -> Library:
    from .functions import FUNCTIONS

    return FUNCTIONS
