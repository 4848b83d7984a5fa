"""Functions that call a function by its name."""

from __future__ import annotations

import operator
from collections.abc import Callable

from ....model.context import Context
from ....model.program import Function
from ....model.terms import Call, Term, Value, Variable
from ..commands.session import resolve_call
from .arguments import flatten, lexeme, wrong
from .table import Functions

FUNCTIONS = Functions()
_ORDERS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}


def _resolve(context: Context, caller: str, name: Value, count: int) -> Term:
    """A call whose arguments are the variables 0, 1 and so on."""
    args = tuple([Variable(str(place)) for place in range(count)])
    term = resolve_call(context, lexeme(caller, 1, name), args)
    if term is None and name in context.definitions(Function):
        # The caller may be a function of another module than the one in focus.
        return Call(name, args)
    if term is None:
        raise wrong(caller, 1, "the name of a function", name)
    return term


def _apply(context: Context, term: Term, args: tuple[Value, ...]) -> Value:
    if type(term) is Call and not term.library:
        return context.call(term.function, args)
    return context.evaluate(term, {str(place): arg for place, arg in enumerate(args)})


@FUNCTIONS.define("funcall")
def funcall(context: Context, name: Value, *args: Value) -> Value:
    return _apply(context, _resolve(context, "funcall", name, len(args)), args)


@FUNCTIONS.define("sort")
def sort(context: Context, name: Value, *values: Value) -> Value:
    """The function says whether two fields are out of order."""
    term, fields = _resolve(context, "sort", name, 2), list(flatten(values))
    order = type(term) is Call and term.library == "core" and _ORDERS.get(term.function)
    if order and all(type(field) in (int, float) for field in fields):
        return tuple(_merge_sort(fields, order))
    return tuple(_merge_sort(fields, lambda *pair: _apply(context, term, pair) is not False))


def _merge_sort(fields: list[Value], swap: Callable[[Value, Value], bool]) -> list[Value]:
    """Compares the pairs that CLIPS does, since many programs' orders are not consistent."""
    if len(fields) < 2:
        return fields
    middle = (len(fields) + 1) // 2
    left, right = _merge_sort(fields[:middle], swap), _merge_sort(fields[middle:], swap)
    merged = []
    taken = 0
    for field in left:
        while taken < len(right) and swap(field, right[taken]):
            merged.append(right[taken])
            taken += 1
        merged.append(field)
    return merged + right[taken:]
