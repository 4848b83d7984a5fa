"""Functions on numbers and lists, and the places where a program can keep values."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable
from functools import reduce
from itertools import pairwise

from ....model.context import Context
from ....model.errors import ActionError
from ....model.record import identity
from ....model.terms import String, Value
from ...clips.library.arguments import lexeme, multifield, number, wrong
from ...clips.library.table import Functions
from ...clips.printing import type_name
from ..printing import display
from ..syntax import value_of
from .text import whole

FUNCTIONS = Functions()
_LARGEST = 2**63 - 1
_RELATIONS = {
    "=": operator.eq, "<>": operator.ne, "<": operator.lt, "<=": operator.le, ">": operator.gt,
    ">=": operator.ge,
}  # fmt: skip
_TYPES = {"MULTIFIELD": "LIST", "FACT-ADDRESS": "FACT", "EXTERNAL-ADDRESS": "JAVA_OBJECT"}


def _parsed(function: str, value: Value) -> Value:
    """A number, or the number that a text spells."""
    parsed = value_of(value.strip()) if isinstance(value, str) and value.strip() else value
    if type(parsed) is bool or not hasattr(parsed, "__float__"):
        raise wrong(function, 1, "a number", value)
    return parsed


def _as_long(value: float) -> int:
    return 0 if math.isnan(value) else int(max(-_LARGEST - 1, min(_LARGEST, value)))


@FUNCTIONS.define("integer", "long")
def integer(context: Context, value: Value) -> Value:
    return _as_long(_parsed("integer", value))


@FUNCTIONS.define("float")
def float_(context: Context, value: Value) -> Value:
    return float(_parsed("float", value))


@FUNCTIONS.define("round")
def round_(context: Context, value: Value) -> Value:
    """Halves go up, also below zero."""
    if type(value) is int:
        return value
    real = number("round", 1, value)
    return _as_long(math.floor(real + 0.5) if math.isfinite(real) else real)


def _java(function: Callable[..., float], *args: float) -> float:
    """Java's mathematics never fails."""
    try:
        return function(*args)
    except OverflowError:
        return math.inf
    except ValueError:
        return math.nan if args[0] else math.inf if function is math.pow else -math.inf


def _unary(name: str) -> None:
    @FUNCTIONS.define(name)
    def apply(context: Context, value: Value) -> Value:
        return _java(getattr(math, name), number(name, 1, value))


for _name in ("sqrt", "exp", "log", "log10"):
    _unary(_name)


@FUNCTIONS.define("**")
def power(context: Context, base: Value, exponent: Value) -> Value:
    return _java(math.pow, number("**", 1, base), number("**", 2, exponent))


@FUNCTIONS.define("e")
def e(context: Context) -> Value:
    return math.e


@FUNCTIONS.define("random")
def random_(context: Context) -> Value:
    import random

    return random.randrange(65536)


@FUNCTIONS.define("time")
def time_(context: Context) -> Value:
    import time

    return float(int(time.time()))


@FUNCTIONS.define("bit-and", least=1)
def bit_and(context: Context, *values: Value) -> Value:
    return reduce(operator.and_, [whole("bit-and", *pair) for pair in enumerate(values, 1)])


@FUNCTIONS.define("bit-or", least=1)
def bit_or(context: Context, *values: Value) -> Value:
    return reduce(operator.or_, [whole("bit-or", *pair) for pair in enumerate(values, 1)])


@FUNCTIONS.define("bit-not")
def bit_not(context: Context, value: Value) -> Value:
    return ~whole("bit-not", 1, value)


@FUNCTIONS.define("compare by")
def compare_by(context: Context, name: Value, first: Value, *others: Value) -> Value:
    pairs = [(first, x) for x in others] if name in ("=", "<>") else pairwise((first, *others))
    try:
        return all(_RELATIONS[name](*pair) for pair in pairs)
    except TypeError:
        raise ActionError(f"{name} cannot compare these values") from None


def _distinct(function: str, place: int, values: Value) -> dict[object, Value]:
    return {identity(value): value for value in multifield(function, place, values)}


@FUNCTIONS.define("union$")
def union(context: Context, *lists: Value) -> Value:
    parts = (_distinct("union$", *pair) for pair in enumerate(lists, 1))
    return tuple({key: value for part in parts for key, value in part.items()}.values())


@FUNCTIONS.define("intersection$")
def intersection(context: Context, first: Value, second: Value) -> Value:
    others = _distinct("intersection$", 2, second)
    return tuple([v for key, v in _distinct("intersection$", 1, first).items() if key in others])


@FUNCTIONS.define("complement$")
def complement(context: Context, first: Value, second: Value) -> Value:
    unwanted = _distinct("complement$", 1, first)
    return tuple([v for v in multifield("complement$", 2, second) if identity(v) not in unwanted])


@FUNCTIONS.define("jess-type")
def jess_type(context: Context, value: Value) -> Value:
    return _TYPES.get(type_name(value)) or type_name(value)


@FUNCTIONS.define("java-objectp")
def java_objectp(context: Context, value: Value) -> Value:
    return type_name(value) == "EXTERNAL-ADDRESS"


@FUNCTIONS.define("jess-version-number")
def version_number(context: Context) -> Value:
    return 7.1


@FUNCTIONS.define("jess-version-string")
def version_string(context: Context) -> Value:
    return String("Tertium, reading the language of Jess 7.1")


def _storage(context: Context) -> dict[str, Value]:
    storage: dict[str, Value] = context.state.setdefault("jess.storage", {})
    return storage


@FUNCTIONS.define("store")
def store(context: Context, name: Value, value: Value) -> Value:
    _storage(context)[display(name)] = value
    return value


@FUNCTIONS.define("fetch")
def fetch(context: Context, name: Value) -> Value:
    return _storage(context).get(display(name))


@FUNCTIONS.define("clear-storage")
def clear_storage(context: Context) -> Value:
    _storage(context).clear()
    return True


class Bag:
    def __init__(self) -> None:
        self.properties: dict[str, Value] = {}

    def __str__(self) -> str:
        return "<Java-Object:java.util.Hashtable>"


@FUNCTIONS.define("bag")
def bag(context: Context, command: Value, *args: Value) -> Value:
    bags: dict[str, Bag] = context.state.setdefault("jess.bags", {})
    match lexeme("bag", 1, command), *args:
        case "create", name:
            return bags.setdefault(display(name), Bag())
        case "find", name:
            return bags.get(display(name))
        case "delete", name:
            return bags.pop(display(name), None) is not None
        case ("list",):
            return tuple(map(String, bags))
        case "set", Bag(properties=properties), name, value:
            properties[display(name)] = value
            return value
        case "get", Bag(properties=properties), name:
            return properties.get(display(name))
        case "props", Bag(properties=properties):
            return tuple(map(String, properties))
    hint = "choose from create, find, delete, list, set, get, props"
    raise ActionError(f"bag cannot {command} with these arguments", hint=hint)
