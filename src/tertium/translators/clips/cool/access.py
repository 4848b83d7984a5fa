"""Functions that send messages, reach slots and tell instances apart."""

from __future__ import annotations

from collections.abc import Callable, Iterator

from ....model.context import Builtin, Context
from ....model.errors import ActionError
from ....model.terms import VOID, InstanceName, Value
from ..library.arguments import flatten, lexeme, wrong
from ..library.multifields import inserted, replaced
from ..library.table import Functions
from ..printing import type_name
from ..tokens import symbol
from . import STATE
from .classes import Class, ClassSlot
from .lifecycle import delete, init_slots, print_instance
from .world import Instance, World, world_of

FUNCTIONS = Functions()


@FUNCTIONS.define("send")
def send(context: Context, receiver: Value, message: Value, *args: Value) -> Value:
    if type(message) is not str:
        message = lexeme("send", 2, message)
    return world_of(context).messages.send(receiver, message, args)


@FUNCTIONS.define("next-handlerp")
def next_handlerp(context: Context) -> Value:
    return world_of(context).messages.has_next()


@FUNCTIONS.define("call-next-handler")
def call_next_handler(context: Context) -> Value:
    return world_of(context).messages.call_next()


@FUNCTIONS.define("override-next-handler")
def override_next_handler(context: Context, *args: Value) -> Value:
    return world_of(context).messages.call_next(args)


@FUNCTIONS.define("cool read")
def read_own(context: Context, instance: Instance, slot: ClassSlot) -> Value:
    values = instance.values
    return values[slot] if slot in values else world_of(context).get(instance, slot)


@FUNCTIONS.define("cool write")
def write_own(context: Context, instance: Instance, slot: ClassSlot, *values: Value) -> Value:
    world = world_of(context)
    return world.assign(instance, slot, values or (world.default(instance, slot),))


def _self(world: World, function: str) -> Instance:
    receiver = world.messages.receiver()
    if type(receiver) is not Instance:
        raise ActionError(f"{function} belongs in a handler of a message to an instance")
    return world.instance(function, receiver)


def _own_slot(world: World, function: str, name: Value) -> tuple[Instance, ClassSlot]:
    instance = _self(world, function)
    slot, handler = world.slot(instance.of, name), world.messages.running()
    if handler and not slot.public and slot.owner != handler.owner:
        hint = "make it (visibility public)"
        raise ActionError(f"the slot {slot.name} is private to {slot.owner}", hint=hint)
    return instance, slot


@FUNCTIONS.define("dynamic-get", "get")
def dynamic_get(context: Context, name: Value) -> Value:
    world = world_of(context)
    return world.get(*_own_slot(world, "dynamic-get", name))


@FUNCTIONS.define("dynamic-put", "put")
def dynamic_put(context: Context, name: Value, *values: Value) -> Value:
    world = world_of(context)
    instance, slot = _own_slot(world, "dynamic-put", name)
    # CLIPS lets this write an initialize-only slot at any time.
    if values and slot.access != "read-only":
        return world.put(instance, slot, world.fitted(slot, values))
    return write_own(context, instance, slot, *values)


def _on_self(name: str, action: Callable[[World, Instance], Value]) -> Builtin:
    return Builtin(lambda context: action(world := world_of(context), _self(world, name)), 0, 0)


FUNCTIONS["init-slots"] = _on_self("init-slots", init_slots)
FUNCTIONS["delete-instance"] = _on_self("delete-instance", delete)
FUNCTIONS["ppinstance"] = _on_self("ppinstance", print_instance)


def _edited(
    world: World, function: str, instance: Instance, slot: ClassSlot, args: tuple[Value, ...]
) -> tuple[Value, ...]:
    if not slot.multi:
        raise ActionError(f"{function} needs a multislot, which {slot.name} is not")
    values = world.get(instance, slot)
    if "insert" in function:
        return inserted(function, values, args[0], args[1:])
    return replaced(function, values, args[0], args[1], args[2:])


def _editors(verb: str, least: int, most: int | None) -> dict[str, Builtin]:
    """The functions that edit a multislot by message and directly, under new names and old."""
    function, direct_function = f"slot-{verb}$", f"slot-direct-{verb}$"

    def by_message(context: Context, receiver: Value, name: Value, *args: Value) -> Value:
        world = world_of(context)
        instance = world.instance(function, receiver)
        slot = world.slot(instance.of, name)
        values = _edited(world, function, instance, slot, args)
        return world.messages.send(instance, slot.override_message, (values,))

    def directly(context: Context, name: Value, *args: Value) -> Value:
        world = world_of(context)
        instance = _self(world, direct_function)
        slot = world.slot(instance.of, name)
        values = _edited(world, direct_function, instance, slot, args)
        world.put(instance, slot, world.fitted(slot, values))
        return True

    sent, direct = Builtin(by_message, least + 1, most and most + 1), Builtin(directly, least, most)
    old = {f"mv-slot-{verb}": sent, f"direct-mv-{verb}": direct}
    return {function: sent, direct_function: direct, **old}


FUNCTIONS.update(_editors("insert", 3, None) | _editors("replace", 4, None))
FUNCTIONS.update(_editors("delete", 3, 3))


def _queried(world: World, names: Value, module: str) -> Iterator[Class]:
    """The classes that a query in `module` ranges over: subclasses count if it can see them."""
    for name in flatten([names]):
        root = world.named_class("the query", 1, name)
        if (root, module) not in world.families:
            viewer = module if world.lookup_class(root.name, module) is root else root.module
            family = world.hierarchy.family(root)
            seen = [each for each in family if world.lookup_class(each.name, viewer) is each]
            world.families[root, module] = seen
        yield from world.families[root, module]


# A query's variables hold names, not addresses.
@FUNCTIONS.define("cool members")
def members(context: Context, names: Value, module: str) -> Value:
    world = world_of(context)
    classes = _queried(world, names, module)
    return tuple([instance.name for each in classes for instance in world.members.get(each, ())])


@FUNCTIONS.define("cool cursor")
def cursor(context: Context, names: Value, module: str) -> Iterator[Value]:
    """Goes on to instances that are made meanwhile, unless the last one has been deleted."""
    world = world_of(context)
    for each in _queried(world, names, module):
        seen: set[Instance] = set()
        while batch := [one for one in world.members.get(each, ()) if one not in seen]:
            seen.update(batch)
            yield from (instance.name for instance in batch if instance.alive)
            if not batch[-1].alive:
                break


@FUNCTIONS.define("cool next")
def next_member(context: Context, names: Iterator[Value]) -> Value:
    return next(names, False)


@FUNCTIONS.define("cool alive")
def alive(context: Context, member: str) -> Value:
    return member in context.state[STATE].instances


@FUNCTIONS.define("cool slot")
def member_slot(context: Context, member: str, name: str) -> Value:
    world = context.state[STATE]
    instance = world.instances.get(member) or world.instance(f"slot {name}", member)
    return world.get(instance, instance.of.slots.get(name) or world.slot(instance.of, name))


@FUNCTIONS.define("cool set")
def set_member_slot(context: Context, member: str, name: str, *values: Value) -> Value:
    world = world_of(context)
    instance = world.instance(f"slot {name}", member)
    return write_own(context, instance, world.slot(instance.of, name), *values)


@FUNCTIONS.define("type", "class")
def class_(context: Context, value: Value) -> Value:
    if type(value) in (Instance, InstanceName) or value is VOID:
        return symbol(world_of(context).class_of("class", value).name)
    return type_name(value)


@FUNCTIONS.define("instancep")
def instancep(context: Context, value: Value) -> Value:
    return type(value) in (Instance, InstanceName)


@FUNCTIONS.define("instance-namep")
def instance_namep(context: Context, value: Value) -> Value:
    return type(value) is InstanceName


@FUNCTIONS.define("instance-addressp")
def instance_addressp(context: Context, value: Value) -> Value:
    return type(value) is Instance


@FUNCTIONS.define("instance-existp")
def instance_existp(context: Context, value: Value) -> Value:
    if type(value) is Instance:
        return value.alive
    return world_of(context).lookup(_name("instance-existp", value)) is not None


@FUNCTIONS.define("instance-name")
def instance_name(context: Context, value: Value) -> Value:
    return world_of(context).instance("instance-name", value).name


@FUNCTIONS.define("instance-address")
def instance_address(context: Context, first: Value, second: Value = VOID) -> Value:
    if second is not VOID:
        module = lexeme("instance-address", 1, first)
        first = second if module == "*" else f"{module}::{_name('instance-address', second)}"
    return world_of(context).instance("instance-address", first)


def _name(function: str, value: Value) -> str:
    if type_name(value) not in ("SYMBOL", "INSTANCE-NAME"):
        raise wrong(function, 1, "a symbol or an instance name", value)
    return lexeme(function, 1, value)


@FUNCTIONS.define("symbol-to-instance-name")
def symbol_to_instance_name(context: Context, value: Value) -> Value:
    return InstanceName(_name("symbol-to-instance-name", value))


@FUNCTIONS.define("instance-name-to-symbol")
def instance_name_to_symbol(context: Context, value: Value) -> Value:
    return symbol(_name("instance-name-to-symbol", value))
