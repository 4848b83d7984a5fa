"""Listing, printing and removing classes, instances, handlers and generic functions."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial

from ....model.context import Builtin, Context
from ....model.errors import near_spelling
from ....model.program import Function
from ....model.terms import VOID, String, Value
from ..commands.session import (
    complain,
    list_by_module,
    modules_named,
    scope_of,
    tally,
)
from ..library.arguments import lexeme
from ..library.streams import logical_name, write
from ..library.table import Functions
from ..pretty import reformat
from ..printing import show
from ..scope import local
from .classes import Class
from .constructs import Handler, Method, Named
from .declarations import remove_class
from .dispatch import named_generic, named_method, signature
from .inspection import inherits
from .world import World, world_of

FUNCTIONS = Functions()
_PLURALS = {"defclass": "defclasses", "definstances": "definstances", "defgeneric": "defgenerics"}


def _all(world: World, kind: str, module: str) -> list[Class | Named]:
    constructs: list[Class | Named]
    if kind == "defclass":
        constructs = [
            each for each in world.hierarchy.classes.values() if world.hierarchy.shows(each)
        ]
    else:
        constructs = [*(world.generics if kind == "defgeneric" else world.definstances).values()]
    return [each for each in constructs if each.module == module]


def _find(world: World, kind: str, value: Value) -> Class | Named | None:
    name, scope = lexeme(kind, 1, value), scope_of(world.context)
    found: Class | Named | None
    if kind == "defclass":
        found = world.lookup_class(name)
    else:
        table = world.generics if kind == "defgeneric" else world.definstances
        found = table.get(scope.find(kind, name) or "")
    if found is None:
        hint = near_spelling(name, scope.visible(kind))
        complain(world.context, f"there is no {kind} named {name}", hint)
    return found


def _print(context: Context, text: str | None, module: str, stream: Value) -> Value:
    text = reformat(text, module) if text else ""
    if stream is None:
        return String(text)
    write(context, text, logical_name("printing a construct", stream, 2))
    return VOID


def _list(kind: str, context: Context, module: Value = None) -> Value:
    modules = modules_named(context, f"list-{_PLURALS[kind]}", module)
    lines = {each: [one.name for one in _all(world_of(context), kind, each)] for each in modules}
    noun = kind if sum(map(len, lines.values())) == 1 else _PLURALS[kind]
    list_by_module(context, lines, module == "*", noun)
    return VOID


def _get_list(kind: str, context: Context, module: Value = None) -> Value:
    return tuple(
        f"{each}::{one.name}" if module == "*" else one.name
        for each in modules_named(context, f"get-{kind}-list", module)
        for one in _all(world_of(context), kind, each)
    )


def _module_of(kind: str, context: Context, name: Value) -> Value:
    found = _find(world_of(context), kind, name)
    return found.module if found else False


def _pretty_print(kind: str, context: Context, name: Value, stream: Value = "t") -> Value:
    found = _find(world_of(context), kind, name)
    return _print(context, found.text, found.module, stream) if found else VOID


def _undefine(kind: str, context: Context, name: Value) -> Value:
    world, scope = world_of(context), scope_of(context)
    everything = name == "*" and scope.find(kind, "*") is None
    for each in _all(world, kind, scope.current) if everything else [_find(world, kind, name)]:
        if isinstance(each, Named):
            scope.forget(kind, each.key)
            (world.generics if kind == "defgeneric" else world.definstances).pop(each.key)
            if kind == "defgeneric":
                world.methods.pop(each.key, None)
                world.last_index.pop(each.key, None)
                world.candidates.clear()
            else:
                context.undefine(Function, f"definstances {each.key}")
        elif each and each.key in world.hierarchy.classes and not (each.predefined and everything):
            if each.predefined or next(world.instances_of(each), None):
                complain(context, f"the class {each.name} is in use, and cannot be removed")
            else:
                remove_class(world, each)
    return VOID


for _kind, _plural in _PLURALS.items():
    FUNCTIONS[f"list-{_plural}"] = Builtin(partial(_list, _kind), 0, 1)
    FUNCTIONS[f"get-{_kind}-list"] = Builtin(partial(_get_list, _kind), 0, 1)
    FUNCTIONS[f"{_kind}-module"] = Builtin(partial(_module_of, _kind), 1, 1)
    FUNCTIONS[f"pp{_kind}"] = Builtin(partial(_pretty_print, _kind), 1, 2)
    FUNCTIONS[f"un{_kind}"] = Builtin(partial(_undefine, _kind), 1, 1)


@FUNCTIONS.define("instances")
def instances(
    context: Context, module: Value = None, name: Value = "*", inherit: Value = VOID
) -> Value:
    world = world_of(context)
    lines: dict[str, list[str]] = {}
    for each in modules_named(context, "instances", module):
        if name != "*":
            of = world.lookup_class(show(name), each)
            if of is None and module == "*":
                lines[each] = []
                continue
            of = of or world.named_class("instances", 2, name)
            classes = world.hierarchy.family(of) if inherits("instances", 3, inherit) else [of]
            shown = [c for c in classes if module != "*" or of.module == each]
            found = [one for c in shown for one in world.members.get(c, ())]
        elif module == "*":
            own = [c for c in world.hierarchy.classes.values() if c.module == each]
            found = [one for c in own for one in world.members.get(c, ())]
        else:
            seen = {c for c in world.members if world.lookup_class(c.name, each) is c}
            found = [one for one in world.instances.values() if one.of in seen]
        lines[each] = [world.heading(instance, each) for instance in found]
    list_by_module(context, lines, module == "*", "instance")
    return VOID


def _handlers(world: World, function: str, name: Value, inherit: Value) -> list[Handler]:
    if name is VOID:
        classes = _all(world, "defclass", scope_of(world.context).current)
        return world.messages.of(*[each.key for each in classes])
    of = world.named_class(function, 1, name)
    return world.messages.of(*(of.precedence[::-1] if inherits(function, 2, inherit) else [of.key]))


@FUNCTIONS.define("list-defmessage-handlers")
def list_handlers(context: Context, name: Value = VOID, inherit: Value = VOID) -> Value:
    world = world_of(context)
    handlers = _handlers(world, "list-defmessage-handlers", name, inherit)
    lines = "".join(f"{world.messages.describe(handler)}\n" for handler in handlers)
    write(context, lines + tally(len(handlers), "message-handler"))
    return VOID


@FUNCTIONS.define("get-defmessage-handler-list")
def get_handler_list(context: Context, name: Value = VOID, inherit: Value = VOID) -> Value:
    handlers = _handlers(world_of(context), "get-defmessage-handler-list", name, inherit)
    return tuple(part for h in handlers for part in (local(h.owner), h.message, h.kind))


def _selected(world: World, function: str, name: Value, message: str, kind: str) -> list[Handler]:
    """Each of the three may be `*`."""
    found = [
        handler
        for handler in _handlers(world, function, VOID if name == "*" else name, VOID)
        if message in ("*", handler.message) and kind in ("*", handler.kind)
    ]
    if not found and "*" not in (name, message, kind):
        complain(world.context, f"the class {name} has no {kind} handler for {message}")
    return found


@FUNCTIONS.define("ppdefmessage-handler")
def pretty_print_handler(
    context: Context, name: Value, message: Value, kind: Value = "primary", stream: Value = "t"
) -> Value:
    world = world_of(context)
    for handler in _selected(world, "ppdefmessage-handler", name, show(message), show(kind)):
        return _print(context, handler.text, world.hierarchy.classes[handler.owner].module, stream)
    return VOID


@FUNCTIONS.define("undefmessage-handler")
def undefine_handler(
    context: Context, name: Value, message: Value, kind: Value = "primary"
) -> Value:
    world = world_of(context)
    for handler in _selected(world, "undefmessage-handler", name, show(message), show(kind)):
        if handler.text:
            world.messages.remove(handler)
        elif "*" not in (name, message):
            complain(context, f"the handler {message} of {name} is built in, and cannot be removed")
    return VOID


@FUNCTIONS.define("preview-send")
def preview_send(context: Context, name: Value, message: Value) -> Value:
    world = world_of(context)
    chain = world.messages.chain(world.named_class("preview-send", 1, name), show(message))
    lines: list[str] = []
    begun: list[Handler] = []

    def end() -> None:
        handler = begun.pop()
        lines.append(f"{'| ' * len(begun)}<< {world.messages.describe(handler)}\n")

    for handler in chain:
        while (
            begun and begun[-1].kind != "around" and {begun[-1].kind, handler.kind} != {"primary"}
        ):
            end()
        lines.append(f"{'| ' * len(begun)}>> {world.messages.describe(handler)}\n")
        begun.append(handler)
    while begun:
        end()
    write(context, "".join(lines))
    return VOID


def _methods(world: World, function: str, name: Value) -> list[dict[int, Method]]:
    """The methods of one generic function, or of each in the current module."""
    if name is VOID:
        keys = [each.key for each in _all(world, "defgeneric", scope_of(world.context).current)]
    else:
        keys = [named_generic(world, function, name)]
    return [world.methods.get(key, {}) for key in keys]


@FUNCTIONS.define("list-defmethods")
def list_methods(context: Context, name: Value = VOID) -> Value:
    groups = _methods(world_of(context), "list-defmethods", name)
    texts = ["".join(f"{signature(*entry)}\n" for entry in group.items()) for group in groups]
    write(context, "\n".join(texts) + tally(sum(map(len, groups)), "method"))
    return VOID


@FUNCTIONS.define("get-defmethod-list")
def get_method_list(context: Context, name: Value = VOID) -> Value:
    groups = _methods(world_of(context), "get-defmethod-list", name)
    return tuple(part for g in groups for i, m in g.items() for part in (local(m.generic), i))


@FUNCTIONS.define("ppdefmethod")
def pretty_print_method(context: Context, name: Value, index: Value, stream: Value = "t") -> Value:
    world = world_of(context)
    method = named_method(world, "ppdefmethod", name, index)
    return _print(context, method.text, world.generics[method.generic].module, stream)


@FUNCTIONS.define("undefmethod")
def undefine_method(context: Context, name: Value, index: Value) -> Value:
    world = world_of(context)
    if index != "*" and named_method(world, "undefmethod", name, index).text is None:
        complain(context, f"method {index} of {name} is built in, and cannot be removed")
    for methods in _methods(world, "undefmethod", VOID if name == "*" else name):
        for number in [i for i, method in methods.items() if method.text and index in ("*", i)]:
            del methods[number]
    world.candidates.clear()
    return VOID


def source_text(world: World, module: str) -> Iterator[str]:
    generics, classes = _all(world, "defgeneric", module), _all(world, "defclass", module)
    methods = [m for each in generics for m in world.methods.get(each.key, {}).values()]
    handlers = world.messages.of(*[each.key for each in classes])
    for group in generics, classes, handlers, methods, _all(world, "definstances", module):
        yield from (reformat(each.text, module) for each in group if each.text)
