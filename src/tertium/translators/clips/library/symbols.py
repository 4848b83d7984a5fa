"""Made-up symbols: gen1, gen2 and so on."""

from __future__ import annotations

from ....model.context import Context
from ....model.terms import Value
from .arguments import flatten, integer, wrong
from .table import Functions

FUNCTIONS = Functions()
_NEXT = "clips.gensym"
TAKEN = "clips.gensym.taken"  # whoever loads facts from a file drops this


@FUNCTIONS.define("gensym")
def gensym(context: Context) -> Value:
    count = context.state.get(_NEXT, 1)
    context.state[_NEXT] = count + 1
    return f"gen{count}"


@FUNCTIONS.define("gensym*")
def unique_gensym(context: Context) -> Value:
    # The counter only grows, so one look at working memory serves until it is set back.
    if TAKEN not in context.state:
        context.state[TAKEN] = _in_facts(context)
    while (name := gensym(context)) in context.state[TAKEN]:
        pass
    return name


def _in_facts(context: Context) -> set[str]:
    names = set()
    for atom in filter(None, map(context.fact, context.facts())):
        for value in flatten([atom.predicate, *atom.args, *[value for _, value in atom.slots]]):
            if type(value) is str and value.startswith("gen"):
                names.add(value)
    return names


@FUNCTIONS.define("setgen")
def setgen(context: Context, count: Value) -> Value:
    if integer("setgen", 1, count) < 1:
        raise wrong("setgen", 1, "at least 1", count)
    context.state[_NEXT] = count
    context.state.pop(TAKEN, None)
    return count
