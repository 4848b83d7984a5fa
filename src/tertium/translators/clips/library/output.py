"""`printout`, `print` and `println`."""

from __future__ import annotations

from ....model.actions import Block, If
from ....model.context import Context
from ....model.record import Record
from ....model.source import Position
from ....model.terms import VOID, Call, Global, String, Sugar, Term, Value, Variable
from ..printing import show
from .streams import logical_name, write
from .table import Functions

FUNCTIONS = Functions()
_CONTROLS = {"crlf": "\n", "tab": "\t", "vtab": "\v", "ff": "\f"}


@FUNCTIONS.define("printout")
def printout(context: Context, name: Value, *values: Value) -> Value:
    text = ""
    for value in values:
        kind = type(value)
        if kind is String:
            text += value
        elif kind is str:
            text += _CONTROLS.get(value) or value
        else:
            text += show(value)
    write(context, text, name if type(name) is str else logical_name("printout", name))
    return VOID


@FUNCTIONS.define("print")
def print_(context: Context, *values: Value) -> Value:
    return printout(context, "t", *values)


@FUNCTIONS.define("println")
def println(context: Context, *values: Value) -> Value:
    return printout(context, "t", *values, "crlf")


def printing_in_order(function: str, args: tuple[Term, ...], position: Position | None) -> Term:
    """CLIPS prints each argument before it evaluates the next, which may print, read or fail."""
    name, *values = args if function == "printout" else ("t", *args)
    if function == "println":
        values.append("crlf")
    runs: list[list[Term]] = [[]]
    for value in values:
        if runs[-1] and _computes(value):
            runs.append([])
        runs[-1].append(value)
    if _computes(name) or (len(runs) == 1 and name is not None):
        return Call(function, args, "clips", position)
    steps: Term = Block(tuple(Call("printout", (name, *run), "clips", position) for run in runs))
    if name is None or isinstance(name, Record):
        steps = If(Call("eq", (name, None), "core", position), VOID, steps)
    return Sugar(function, args, steps)


def _computes(term: Term) -> bool:
    return isinstance(term, Record) and not isinstance(term, Variable | Global)
