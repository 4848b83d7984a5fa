"""XPath's functions on the values of `xsd`, from which RIF, SWRL and N3 take their built-ins.

Outside its domain a function raises one of `UNFIT`, and each language says what that means.
"""

from __future__ import annotations

from collections.abc import Callable

from ...model.context import Builtin, Context
from ...model.record import identity
from ...model.terms import Value
from ..regexes import time_regexes

UNFIT = (TypeError, ValueError, ArithmeticError, LookupError)

_VARIADIC = 4


def items(value: Value) -> tuple[Value, ...]:
    if type(value) is not tuple:
        raise TypeError
    return value


def distinct(values: Value) -> tuple[Value, ...]:
    return tuple({identity(item): item for item in items(values)}.values())


def builtin(function: Callable[..., Value], call: Callable[..., Value]) -> Builtin:
    """`call`, with as many arguments as `function` takes."""
    code = function.__code__
    least = code.co_argcount - len(function.__defaults__ or ())
    return Builtin(call, least, None if code.co_flags & _VARIADIC else code.co_argcount)


def guarded(function: Callable[..., Value], otherwise: Value) -> Builtin:
    def call(context: Context, *args: Value) -> Value:
        time_regexes(context)
        try:
            return function(*args)
        except UNFIT:
            return otherwise

    return builtin(function, call)


def attempted(function: Callable[..., Value]) -> Builtin:
    """Gives a list of the one result or of none, which is how a condition calls a function."""

    def call(context: Context, *args: Value) -> Value:
        time_regexes(context)
        try:
            return (function(*args),)
        except UNFIT:
            return ()

    return builtin(function, call)
