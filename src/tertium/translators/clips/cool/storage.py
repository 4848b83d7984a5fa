"""Saves instances to a file, and makes them again from it.

The binary commands use the same text, so they cannot exchange files with CLIPS itself.
"""

from __future__ import annotations

from ....model.context import Context
from ....model.errors import ActionError, InputError
from ....model.record import Record
from ....model.source import Position
from ....model.terms import Value
from ...decoding import read_source
from ..commands import session
from ..library.arguments import lexeme, wrong
from ..library.streams import resolve, write_file
from ..library.table import Functions
from ..printing import show_slot
from ..syntax import Form, Mark, Parser, is_word
from .lifecycle import fresh_name, make, restore
from .world import Instance, World, world_of

FUNCTIONS = Functions()


def _text(world: World, instance: Instance) -> str:
    slots = instance.of.slots.items()
    lines = [show_slot(name, world.get(instance, slot), readable=True) for name, slot in slots]
    return "\n   ".join([f"([{instance.name}] of {instance.of.name}", *lines]) + ")\n\n"


@FUNCTIONS.define("save-instances", "bsave-instances")
def save_instances(context: Context, path: Value, reach: Value = "local", *names: Value) -> Value:
    world, module = world_of(context), session.current_module(context)
    if reach not in ("local", "visible"):
        raise wrong("save-instances", 2, "local or visible", reach)
    inherit = len(names) > 1 and names[0] == "inherit"
    classes = [world.named_class("save-instances", 3, name) for name in names[inherit:]]
    chosen = world.instances.values() if not classes else world.instances_of(*classes)
    if classes and not inherit:
        chosen = (one for each in dict.fromkeys(classes) for one in world.members.get(each, ()))
    saved = [
        _text(world, instance)
        for instance in chosen
        if instance.of.module == module
        or (reach == "visible" and world.lookup_class(instance.of.name) is instance.of)
    ]
    path = lexeme("save-instances", 1, path)
    if not write_file(context, path, "".join(saved)):
        raise ActionError(f"cannot write the file {path}")
    return len(saved)


def _load(context: Context, function: str, path: Value, messages: bool) -> Value:
    path = lexeme(function, 1, path)
    try:
        parser = Parser(read_source(resolve(context, path), path))
    except InputError as error:
        raise ActionError(error.message, hint=error.hint) from None
    count, offset = 0, parser.skip(0)
    while offset < len(parser.text):
        try:
            node, end = parser.node(offset)
            args = _arguments(context, node)
            if messages:
                make(context, True, *args)
            else:
                restore(context, *args)
        except (InputError, ActionError) as error:
            position = error.position or Position(parser.source, offset)
            kind = type(error) if isinstance(error, ActionError) else ActionError
            raise kind(error.message, position, hint=error.hint) from None
        count, offset = count + 1, parser.skip(end)
    return count


def _arguments(context: Context, node: Value) -> list[Value]:
    """The name, the class and the overrides of `(name of CLASS (slot values...)...)`."""
    items = list(node) if type(node) is Form else []
    if items and is_word(items[0], "of") and not (len(items) > 2 and is_word(items[1], "of")):
        items.insert(0, fresh_name(context))
    if len(items) < 3 or not is_word(items[1], "of"):
        raise ActionError("expected an instance, as in ([name] of CLASS (slot value))")
    args = [items[0], items[2]]
    for slot in items[3:]:
        if type(slot) is not Form or not slot:
            raise ActionError("expected a slot with its value, as in (age 4)")
        if any(isinstance(value, Form | Record | Mark) for value in slot):
            raise ActionError("a file of instances holds only constants")
        args += [slot[0], tuple(slot[1:])]
    return args


@FUNCTIONS.define("load-instances")
def load_instances(context: Context, path: Value) -> Value:
    return _load(context, "load-instances", path, messages=True)


@FUNCTIONS.define("restore-instances", "bload-instances")
def restore_instances(context: Context, path: Value) -> Value:
    return _load(context, "restore-instances", path, messages=False)
