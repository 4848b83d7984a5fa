"""RIF's built-in predicates, functions and actions, under their usual prefixes.

Outside its domain a predicate is false and a function fails. Each function has a twin, named
with `ATTEMPT`, that gives a list of its one result or of none: that is how a condition calls it.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cache

from ....model.context import Context, Library
from ....model.errors import ActionError
from ....model.terms import Value
from ...regexes import time_regexes
from ...xpath import UNFIT, attempted, builtin, guarded
from . import casts, lists, memory, numbers, text, times

ATTEMPT = "?"

#: For a predicate that can bind one argument: by its place, what lists the values from the other.
GENERATORS = {
    "pred:iri-string": {0: "iris of", 1: "strings of"},
    "pred:list-contains": {1: "items of"},
}


@cache
def library() -> Library:
    table = dict(memory.BUILTINS)
    for module in (numbers, text, times, lists, casts):
        for name, function in module.FUNCTIONS.items():
            if name.startswith("pred:"):
                table[name] = guarded(function, False)
            elif ":" in name:
                table[name] = builtin(function, _strict(name, function))
                table[name + ATTEMPT] = attempted(function)
            else:
                table[name] = guarded(function, ())
    return table


def standard_names() -> list[str]:
    return [name for name in library() if ":" in name and not name.endswith(ATTEMPT)]


def _strict(name: str, function: Callable[..., Value]) -> Callable[..., Value]:
    def call(context: Context, *args: Value) -> Value:
        time_regexes(context)
        try:
            return function(*args)
        except UNFIT:
            from ..writing.presentation import Speller

            shown = " ".join(map(Speller().term, args))
            raise ActionError(f"{name}({shown}) has no value") from None

    return call
