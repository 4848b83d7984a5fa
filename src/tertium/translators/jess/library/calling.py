"""Lambdas, functions that call functions, and advice."""

from __future__ import annotations

from collections.abc import Sequence

from ....model.context import Context
from ....model.errors import ActionError, InputError
from ....model.program import Function
from ....model.source import Source
from ....model.terms import VOID, Value, Variable
from ...clips.library.arguments import flatten, lexeme, multifield, wrong
from ...clips.library.table import Functions

FUNCTIONS = Functions()


class Closure:
    """A hidden function that takes `captured` first, and then up to `most` arguments."""

    def __init__(self, function: str, most: int | None, captured: tuple[Value, ...]) -> None:
        self.function, self.most, self.captured = function, most, captured

    def __str__(self) -> str:
        return "<Java-Object:jess.Deffunction>"


@FUNCTIONS.define("make closure")
def make_closure(context: Context, function: Value, most: Value, *captured: Value) -> Value:
    return Closure(function, most, captured)


def _call_by_name(context: Context, name: str, args: Sequence[Value]) -> Value:
    from .loading import reader_of

    if function := context.definitions(Function).get(name):
        return context.call(name, args if function.rest else args[: len(function.parameters)])
    bindings = {str(place): arg for place, arg in enumerate(args)}
    reader = reader_of(context, Source("<call>", ""))
    reader.in_command = True
    try:
        term = reader.plain_call(name, tuple(map(Variable, bindings)), None)
    except InputError as error:
        raise ActionError(error.message) from None
    return context.evaluate(term, bindings)


@FUNCTIONS.define("apply")
def apply(context: Context, function: Value, *args: Value) -> Value:
    if type(function) is Closure:
        return context.call(function.function, (*function.captured, *args[: function.most]))
    if not isinstance(function, str):
        raise wrong("apply", 1, "a lambda or the name of a function", function)
    return call_advised(context, str(function), *args)


@FUNCTIONS.define("map")
def map_(context: Context, function: Value, values: Value) -> Value:
    return flatten([apply(context, function, value) for value in multifield("map", 2, values)])


@FUNCTIONS.define("filter")
def filter_(context: Context, function: Value, values: Value) -> Value:
    listed = multifield("filter", 2, values)
    return tuple([value for value in listed if apply(context, function, value) is not False])


def _advice(context: Context) -> dict[str, list[tuple[str, Closure]]]:
    advice: dict[str, list[tuple[str, Closure]]] = context.state.setdefault("jess.advice", {})
    return advice


@FUNCTIONS.define("add advice")
def add_advice(context: Context, when: Value, name: Value, closure: Value) -> Value:
    _advice(context).setdefault(name, []).append((when, closure))
    return True


@FUNCTIONS.define("undefadvice")
def undefadvice(context: Context, names: Value) -> Value:
    for name in list(_advice(context)) if names == "ALL" else flatten([names]):
        _advice(context).pop(lexeme("undefadvice", 1, name), None)
    return True


@FUNCTIONS.define("call advised")
def call_advised(context: Context, name: Value, *args: Value) -> Value:
    """The latest advice is the outermost."""
    advice = _advice(context).get(name, [])

    def through(depth: int, args: tuple[Value, ...]) -> Value:
        if depth == 0:
            return _call_by_name(context, name, args)
        when, closure = advice[depth - 1]
        result = through(depth - 1, args) if when == "after" else None
        has_returned, value = apply(context, closure, (name, *args), result)
        if has_returned or when == "after":
            return value if has_returned else result
        return through(depth - 1, value[1:])

    return through(len(advice), args)


@FUNCTIONS.define("outer variable")
def outer_variable(context: Context, name: Value, is_needed: Value) -> Value:
    """What a command at the top level has bound, if any has."""
    try:
        return context.evaluate(Variable(name))
    except ActionError:
        if is_needed:
            raise ActionError(f"the variable ?{name} is not bound") from None
        return VOID


@FUNCTIONS.define("too few")
def too_few(context: Context, name: Value) -> Value:
    raise ActionError(f"{name} has too few arguments")


@FUNCTIONS.define("list-function$")
def list_functions(context: Context) -> Value:
    from ..calls import function_names

    defined = [name for name in context.definitions(Function) if " " not in name]
    return tuple(sorted({*function_names(), *defined}))
