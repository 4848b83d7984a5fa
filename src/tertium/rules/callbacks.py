"""The library "python": how the kernel calls the caller's functions, and the operations that it
leaves to Python."""

from __future__ import annotations

import operator
import sys
from collections.abc import Callable, Mapping
from decimal import Decimal
from functools import reduce
from typing import TYPE_CHECKING, Any

from ..model.context import Builtin, Library
from ..model.errors import ActionError
from ..model.terms import Value
from .actions import act, facts_in
from .kinds import Kind
from .memory import Memory
from .values import freeze, thaw

if TYPE_CHECKING:
    from ..engine import Engine

LIBRARY = "python"


class Callback:
    """A function in a rule, as a constant of the model. `types` has a class for each argument, or
    a `Kind` for a whole fact. They are passed under `names`, if there are any."""

    def __init__(self, function: Callable[..., Any], types: tuple[Any, ...]) -> None:
        self.function = function
        self.types = types
        self.names: tuple[str, ...] | None = None
        #: The rule that it first stood in, and its place among that rule's callbacks.
        self.owner: tuple[Any, int] | None = None

    def __call__(self, args: list[Any]) -> Any:
        if self.names is None:
            return self.function(*args)
        return self.function(**dict(zip(self.names, args, strict=True)))

    def __reduce_ex__(self, protocol: Any) -> Any:
        """A lambda cannot be pickled, nor a function whose name a decorator has taken. But the
        rule can be found again, by that name."""
        if self.owner is None:
            return super().__reduce_ex__(protocol)
        rule, index = self.owner
        module = sys.modules.get(rule.__module__)
        if getattr(module, rule.__qualname__, None) is rule:
            return _callback_of, (rule, index)
        return object.__new__, (Callback,), {**vars(self), "owner": None}

    def __repr__(self) -> str:
        return f"<{getattr(self.function, '__name__', 'function')} at {id(self):#x}>"


def _callback_of(rule: Any, index: int) -> Callback:
    callback: Callback = rule._callbacks[index]
    return callback


def _call(engine: Engine, callback: Callback, args: tuple[Value, ...]) -> Any:
    argument = Memory.at(engine).argument
    return callback([argument(v, cls) for v, cls in zip(args, callback.types, strict=True)])


def _result(engine: Engine, value: Any) -> Value:
    return Memory.at(engine).constant(value)


def _apply(engine: Engine, callback: Callback, *args: Value) -> Value:
    return _result(engine, _call(engine, callback, args))


def _test(engine: Engine, callback: Callback, *args: Value) -> bool:
    return bool(_call(engine, callback, args))


def _act(engine: Engine, callback: Callback, *args: Value) -> None:
    act(Memory.at(engine), callback, args)


def _conclude(engine: Engine, callback: Callback, kind: Kind, all: Any, *args: Value) -> Value:
    """The rows of the facts of `kind` that a rule returns. Its annotation names `all` the kinds."""
    memory, rows = Memory.at(engine), []
    for fact in facts_in(_call(engine, callback, args)):
        actual = memory.kind(fact)
        if actual not in all:
            raise ActionError(
                f"the rule returned a {actual.name}, which its return annotation does not name"
            )
        if actual is kind:
            row = memory.stored(kind, kind.row(fact), remember=True)
            rows.append(tuple([value for _, value in engine.atom(kind.predicate, row).slots]))
    return tuple(rows)


def _whole(engine: Engine, address: Any, kind: Kind) -> Value:
    return Memory.at(engine).record(address, kind)


def _attribute(engine: Engine, owner: Value, name: str, kind: Kind | None = None) -> Value:
    """What the kernel could not find: a property, a missing key, or any part of None."""
    owner = Memory.at(engine).argument(owner, kind)
    if owner is None:
        return None
    return _result(engine, owner.get(name) if isinstance(owner, Mapping) else getattr(owner, name))


def _equals(_: Engine, number: Any) -> tuple[Any, ...]:
    """Each value that equals `number` in Python, and is another one to the kernel."""
    found = {type(number): number}
    for cls in (int, float, Decimal):
        try:
            if (other := cls(number)) == number:
                found.setdefault(cls, other)
        except (TypeError, ValueError, ArithmeticError):
            continue
    return tuple(found.values())


def _contains(_: Engine, values: Value, value: Value) -> bool:
    return values is not None and thaw(value) in thaw(values)


def _among(_: Engine, value: Value, values: frozenset[Value]) -> bool:
    return freeze(thaw(value)) in values


def _reducer(function: Callable[[list[Any]], Any]) -> Builtin:
    def reduced(_: Engine, values: tuple[Value, ...], empty: Value) -> Value:
        present = [value for value in values if value is not None]
        return function(present) if present else empty

    return Builtin(reduced)


def _sum(values: list[Any]) -> Any:
    return reduce(operator.add, values) if type(values[0]) is not bool else sum(values)


def _operator(function: Callable[[Any, Any], Any]) -> Builtin:
    return Builtin(lambda engine, a, b: _result(engine, function(thaw(a), thaw(b))))


def library() -> Library:
    operators = {
        "+": operator.add,
        "-": operator.sub,
        "*": operator.mul,
        "//": operator.floordiv,
        "%": operator.mod,
        "**": operator.pow,
        "==": operator.eq,
        "<": operator.lt,
        "<=": operator.le,
    }
    return {
        **{sign: _operator(function) for sign, function in operators.items()},
        "apply": Builtin(_apply),
        "test": Builtin(_test),
        "act": Builtin(_act),
        "conclude": Builtin(_conclude),
        "whole": Builtin(_whole),
        "attribute": Builtin(_attribute),
        "equals": Builtin(_equals),
        "contains": Builtin(_contains),
        "among": Builtin(_among),
        "truth": Builtin(lambda _, value: bool(thaw(value))),
        "sum": _reducer(_sum),
        "min": _reducer(min),
        "max": _reducer(max),
        "mean": _reducer(lambda values: _sum(values) / len(values)),
    }
