"""The library "durable", which the rules of `rulesets` call."""

from __future__ import annotations

import operator
from collections.abc import Callable
from typing import Any

from ...model.context import Builtin, Context, FactAddress, Library
from ...model.terms import Compound, Value
from ..regexes import time_regexes
from .messages import FORMS, MISSING, Item, Message, key_of, property_of, text_of
from .patterns import compiled
from .runtime import Runtime, Step, copied


def _arithmetic(function: Callable[[Any, Any], Any]) -> Builtin:
    def compute(_: Context, a: Value, b: Value) -> Value:
        is_numeric = isinstance(a, int | float) and isinstance(b, int | float)
        return function(a, b) if is_numeric else MISSING

    return Builtin(compute, 2, 2)


def _divide(a: Any, b: Any) -> Value:
    """As in C, integers give an integer."""
    if b == 0:
        return MISSING
    if isinstance(a, float) or isinstance(b, float):
        return a / b
    return abs(a) // abs(b) * (1 if (a < 0) == (b < 0) else -1)


def _matches(context: Context, value: Value, pattern: str, ignore_case: bool) -> bool:
    time_regexes(context)
    return isinstance(value, str) and compiled(pattern, ignore_case).matches_whole(value)


def _property(_: Context, item: Item, path: str, form: str) -> Value:
    return FORMS[form](property_of(item.content, path))


def _note(context: Context, step: Step, sid: str, number: int, named: tuple[Compound, ...]) -> None:
    frame = [(str(each.functor), each.args[0]) for each in named]
    Runtime.of(context).instance(step.ruleset, sid).note(step, number, frame)


def _serve(context: Context, step: Step, sid: str) -> None:
    Runtime.of(context).instance(step.ruleset, sid).serve(step)


def _discard(context: Context, ruleset: str, sid: str, message: Message) -> None:
    message.is_handled = False
    Runtime.of(context).instance(str(ruleset), sid).remove(message)


def _receive(context: Context, ruleset: str, address: FactAddress) -> None:
    """A fact whose predicate is the ruleset's name is one of its facts, while it lasts."""
    atom = context.fact(address)
    content = copied(dict(atom.slots if atom else ()))
    message = Runtime.of(context).instance(str(ruleset), content.get("sid")).add(content, False)
    message.serial = address.index


def _start(context: Context, ruleset: str, sid: str) -> None:
    Runtime.of(context).instance(str(ruleset), sid).start()


FUNCTIONS: Library = {
    "add": _arithmetic(operator.add),
    "sub": _arithmetic(operator.sub),
    "mul": _arithmetic(operator.mul),
    "div": _arithmetic(_divide),
    "key": Builtin(lambda _, value: key_of(value)),
    "text": Builtin(lambda _, value: text_of(value)),
    "matches": Builtin(_matches),
    "property": Builtin(_property),
    "note": Builtin(_note),
    "serve": Builtin(_serve),
    "start": Builtin(_start),
    "discard": Builtin(_discard),
    "receive": Builtin(_receive),
    "read": Builtin(lambda context: Runtime.of(context).read()),
}
