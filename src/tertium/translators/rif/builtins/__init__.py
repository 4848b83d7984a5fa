"""RIF's built-in predicates, functions and actions, under their usual prefixes.

Outside its domain a predicate is false and a function fails. Each function has a twin, named
with `ATTEMPT`, that gives a list of its one result or of none: that is how a condition calls it.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cache

from ....model.context import Builtin, Context, Library
from ....model.errors import ActionError
from ....model.terms import Value
from . import casts, lists, memory, numbers, text, times

ATTEMPT = "?"

#: For a predicate that can bind one argument: by its place, what lists the values from the other.
GENERATORS = {
    "pred:iri-string": {0: "iris of", 1: "strings of"},
    "pred:list-contains": {1: "items of"},
}

_OUTSIDE_DOMAIN = (TypeError, ValueError, ArithmeticError, LookupError)
_VARIADIC = 4


@cache
def library() -> Library:
    table = dict(memory.BUILTINS)
    for module in (numbers, text, times, lists, casts):
        for name, function in module.FUNCTIONS.items():
            code = function.__code__
            least = code.co_argcount - len(function.__defaults__ or ())
            most = None if code.co_flags & _VARIADIC else code.co_argcount
            if name.startswith("pred:"):
                table[name] = Builtin(_guarded(function, False), least, most)
            elif ":" in name:
                table[name] = Builtin(_strict(name, function), least, most)
                table[name + ATTEMPT] = Builtin(_attempted(function), least, most)
            else:
                table[name] = Builtin(_guarded(function, ()), least, most)
    return table


def standard_names() -> list[str]:
    return [name for name in library() if ":" in name and not name.endswith(ATTEMPT)]


def _guarded(function: Callable[..., Value], otherwise: Value) -> Callable[..., Value]:
    def call(_: Context, *args: Value) -> Value:
        try:
            return function(*args)
        except _OUTSIDE_DOMAIN:
            return otherwise

    return call


def _attempted(function: Callable[..., Value]) -> Callable[..., Value]:
    def call(_: Context, *args: Value) -> Value:
        try:
            return (function(*args),)
        except _OUTSIDE_DOMAIN:
            return ()

    return call


def _strict(name: str, function: Callable[..., Value]) -> Callable[..., Value]:
    def call(_: Context, *args: Value) -> Value:
        try:
            return function(*args)
        except _OUTSIDE_DOMAIN:
            from ..writing.presentation import Speller

            shown = " ".join(map(Speller().term, args))
            raise ActionError(f"{name}({shown}) has no value") from None

    return call
