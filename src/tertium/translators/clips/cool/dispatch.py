"""Generic functions: which method runs, and which comes next."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from ....model.context import Context
from ....model.errors import ActionError, near_spelling
from ....model.terms import VOID, InstanceName, Value
from ..commands import session
from ..library.arguments import integer, lexeme
from ..library.streams import write
from ..library.table import Functions
from ..printing import show, type_name
from ..scope import local
from .constructs import Method, Restriction
from .messages import Arguments
from .world import Instance, World, world_of

FUNCTIONS = Functions()


class Activation(NamedTuple):
    """The method that is running."""

    number: int
    method: Method
    args: Arguments


def add_method(world: World, new: Method) -> None:
    """It replaces a method with the same restrictions, or with the index that it asks for."""
    world.candidates.clear()
    methods = world.methods.setdefault(new.generic, {})
    twin = next((index for index, old in methods.items() if _same(old, new)), None)
    index = new.index or twin or world.last_index.get(new.generic, 0) + 1
    if index in methods and methods[index].text is None:
        raise ActionError(f"method {index} of {local(new.generic)} is the built-in function itself")
    if twin is not None and twin != index:
        raise ActionError(f"method {index} would have the same restrictions as method {twin}")
    world.last_index[new.generic] = max(index, world.last_index.get(new.generic, 0))
    if twin is not None:
        methods[twin] = new
        return
    others = [(number, old) for number, old in methods.items() if number != index]
    places = (place for place, (_, old) in enumerate(others) if _precedes(world, new, old))
    others.insert(next(places, len(others)), (index, new))
    world.methods[new.generic] = dict(others)


def _same(first: Method, second: Method) -> bool:
    shapes = [[(r.classes, r.query_text) for r in each.restrictions] for each in (first, second)]
    return first.variadic == second.variadic and shapes[0] == shapes[1]


def _precedes(world: World, new: Method, old: Method) -> bool:
    """The first restriction that differs decides. Where nothing does, the older method wins."""
    for place, (mine, theirs) in enumerate(zip(new.restrictions, old.restrictions, strict=False)):
        if new.variadic != old.variadic and place == (new if new.variadic else old).least:
            return old.variadic
        if mine.classes != theirs.classes:
            return _narrower(world, mine.classes, theirs.classes)
        if bool(mine.query) != bool(theirs.query):
            return bool(mine.query)
    if len(new.restrictions) == len(old.restrictions):
        return False
    return new.least > old.least or not new.variadic


def _narrower(world: World, mine: tuple[str, ...], theirs: tuple[str, ...]) -> bool:
    if not mine or not theirs:
        return bool(mine)
    for first, second in zip(mine, theirs, strict=False):
        if first != second and (world.is_a(first, second) or world.is_a(second, first)):
            return world.is_a(first, second)
    return len(mine) < len(theirs)


def _paired(method: Method, args: Arguments) -> Iterator[tuple[Restriction, Value]]:
    extra = method.restrictions[-1:] * (len(args) - method.least - 1)
    return zip(method.restrictions + extra, args, strict=False)


def _classes_fit(world: World, method: Method, args: Arguments) -> bool:
    if len(args) != method.least and not (method.variadic and len(args) > method.least):
        return False
    for restriction, value in _paired(method, args):
        if restriction.classes and set(restriction.classes).isdisjoint(_classes(world, value)):
            return False
    return True


def _classes(world: World, value: Value) -> tuple[str, ...]:
    if value is VOID:
        return ()
    precedence = world.class_of("a generic function", value).precedence
    is_instance = type(value) in (Instance, InstanceName)
    return (*precedence, "INSTANCE", type_name(value)) if is_instance else precedence


def _queries_hold(world: World, method: Method, args: Arguments) -> bool:
    return all(
        world.context.call(restriction.query, (value, *args)) is not False
        for restriction, value in _paired(method, args)
        if restriction.query
    )


def _applies(world: World, method: Method, args: Arguments) -> bool:
    return _classes_fit(world, method, args) and _queries_hold(world, method, args)


def _find(world: World, generic: str, args: Arguments, after: int = 0) -> Activation | None:
    """The first method that applies, or the first after the one with the index `after`."""
    kinds: list[object] = [generic, after]
    for value in args:
        kinds.append(type(value))
        if type(value) is Instance or type(value) is InstanceName:
            instance = value if isinstance(value, Instance) else world.lookup(value)
            kinds.append(instance.of if instance and instance.alive else None)
    candidates = world.candidates.get(key := tuple(kinds))
    if candidates is None:
        methods = list(world.methods.get(generic, {}).items())
        start = next((at for at, (index, _) in enumerate(methods, 1) if index == after), 0)
        candidates = [entry for entry in methods[start:] if _classes_fit(world, entry[1], args)]
        world.candidates[key] = candidates
    for index, method in candidates:
        if not method.has_queries or _queries_hold(world, method, args):
            return Activation(index, method, args)
    return None


def _run(world: World, activation: Activation) -> Value:
    _, method, args = activation
    outer, world.method = world.method, activation
    try:
        if world.traced:
            _trace(world, "methods", "MTH >>", activation)
        result = world.context.call(method.function, args if method.text else (args,))
        if world.traced:
            _trace(world, "methods", "MTH <<", activation)
    finally:
        world.method = outer
    return result


def _call(world: World, generic: str, args: Arguments, activation: Activation | None) -> Value:
    if activation is None:
        raise ActionError(f"no method of {local(generic)} applies to {show(args)}")
    if not world.traced:
        return _run(world, activation)
    world.depth += 1
    try:
        _trace(world, "generic-functions", "GNC >>", activation)
        result = _run(world, activation)
        _trace(world, "generic-functions", "GNC <<", activation)
    finally:
        world.depth -= 1
    return result


def _trace(world: World, item: str, arrow: str, activation: Activation) -> None:
    index, method, args = activation
    generic = world.generics[method.generic]
    if world.traces(item, generic.key):
        name = generic.name
        if generic.module != world.module():
            name = f"{generic.module}::{name}"
        if item == "methods":
            name += f":#{'' if method.text else 'SYS'}{index}"
        write(world.context, f"{arrow} {name}  ED:{world.depth} {show(args)}\n")


def named_generic(world: World, function: str, name: Value) -> str:
    name = lexeme(function, 1, name)
    key = session.scope_of(world.context).find("defgeneric", name) or name
    if key not in world.generics:
        hint = near_spelling(name, world.generics)
        raise ActionError(f"{function}: there is no generic function named {name}", hint=hint)
    return key


def named_method(world: World, function: str, name: Value, index: Value) -> Method:
    methods = world.methods.get(named_generic(world, function, name), {})
    if integer(function, 2, index) not in methods:
        raise ActionError(f"{function}: {name} has no method {index}")
    return methods[index]


def signature(index: int, method: Method) -> str:
    """A method as `list-defmethods` shows it."""
    parts = []
    for place, (classes, query, _) in enumerate(method.restrictions):
        words = " ".join([*map(local, classes), *["<qry>"] * bool(query)])
        parts.append(f"({words})" if place < method.least else f"($? {words})" if words else "$?")
    return f"{local(method.generic)} #{'' if method.text else 'SYS'}{index:<2} {' '.join(parts)}"


@FUNCTIONS.define("call generic")
def call_generic(context: Context, generic: Value, *args: Value) -> Value:
    world = world_of(context)
    return _call(world, generic, args, _find(world, generic, args))


def _next(world: World) -> Activation | None:
    current = world.method
    return current and _find(world, current.method.generic, current.args, current.number)


@FUNCTIONS.define("next-methodp")
def next_methodp(context: Context) -> Value:
    return _next(world_of(context)) is not None


@FUNCTIONS.define("call-next-method")
def call_next_method(context: Context) -> Value:
    world = world_of(context)
    if (activation := _next(world)) is None:
        raise ActionError("there is no next method to call")
    return _run(world, activation)


@FUNCTIONS.define("override-next-method")
def override_next_method(context: Context, *args: Value) -> Value:
    world = world_of(context)
    if world.method is None:
        raise ActionError("override-next-method belongs in a method")
    generic = world.method.method.generic
    return _call(world, generic, args, _find(world, generic, args, world.method.number))


@FUNCTIONS.define("call-specific-method")
def call_specific_method(context: Context, name: Value, index: Value, *args: Value) -> Value:
    world = world_of(context)
    method = named_method(world, "call-specific-method", name, index)
    if not _applies(world, method, args):
        raise ActionError(f"method {index} of {name} does not apply to {show(args)}")
    return _call(world, method.generic, args, Activation(index, method, args))


@FUNCTIONS.define("preview-generic")
def preview_generic(context: Context, name: Value, *args: Value) -> Value:
    world = world_of(context)
    methods = world.methods.get(named_generic(world, "preview-generic", name), {})
    lines = [signature(*entry) for entry in methods.items() if _applies(world, entry[1], args)]
    write(context, "\n".join(lines or [f"No applicable methods for {local(name)}."]) + "\n")
    return VOID


@FUNCTIONS.define("get-method-restrictions")
def get_method_restrictions(context: Context, name: Value, index: Value) -> Value:
    """The counts of arguments and restrictions, where each of those starts, and then each one."""
    method = named_method(world_of(context), "get-method-restrictions", name, index)
    count = len(method.restrictions)
    starts: list[int] = []
    details: list[Value] = []
    for classes, query, _ in method.restrictions:
        starts.append(4 + count + len(details))
        details += [bool(query), len(classes), *map(local, classes)]
    return (method.least, -1 if method.variadic else method.least, count, *starts, *details)
