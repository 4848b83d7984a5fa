"""Making, initialising, changing, copying and deleting instances.

Overrides travel as arguments in pairs: a slot's name, then its values as a multifield.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial

from ....model.context import Context
from ....model.errors import ActionError
from ....model.program import MAIN
from ....model.terms import VOID, InstanceName, Value
from ..library.arguments import lexeme, wrong
from ..library.streams import write
from ..library.symbols import unique_gensym
from ..library.table import Functions
from ..printing import show_slot, type_name
from .classes import Class, ClassSlot
from .constructs import Handler
from .messages import Arguments
from .world import Instance, World, world_of

FUNCTIONS = Functions()


class Overrides:
    """The argument of the messages that `modify-instance` and `duplicate-instance` send."""

    def __init__(self, pairs: Arguments) -> None:
        self.pairs = pairs

    def __repr__(self) -> str:
        return "<Pointer-C-0x0>"


def _each(world: World, instance: Instance, pairs: Arguments) -> Iterator[tuple[ClassSlot, Value]]:
    for place in range(0, len(pairs), 2):
        yield world.slot(instance.of, pairs[place]), pairs[place + 1]


def _override(world: World, instance: Instance, pairs: Arguments, messages: bool) -> None:
    for slot, values in _each(world, instance, pairs):
        if messages:
            world.messages.send(instance, slot.override_message, values)
        else:
            world.put(instance, slot, world.fitted(slot, values))
        if instance.given is not None:
            instance.given.add(slot)


def build(world: World, name: Value, of: Class, messages: bool = True) -> Instance:
    """A blank instance, in place of any that has its name."""
    if type_name(name) not in ("SYMBOL", "INSTANCE-NAME"):
        raise wrong("make-instance", 1, "a symbol or an instance name", name)
    if of.abstract:
        raise ActionError(f"the class {of.name} is abstract, so it can have no instances")
    module, _, name = lexeme("make-instance", 1, name).rpartition("::")
    if module and module != of.module:
        raise ActionError(f"an instance of {of.name} belongs to {of.module}, not to {module}")
    if old := world.instances.get(name):
        if old.of is not of and not world.hierarchy.old:
            raise ActionError(f"the name [{name}] is in use by an instance of {old.of.name}")
        if old.given is not None:
            raise ActionError(f"the instance [{name}] is made again while it is being initialised")
        if not messages:
            world.discard(old)
        elif not world.unmake(old):
            raise ActionError(f"the instance [{name}] exists, and refuses to be deleted")
    instance = world.add(name, of)
    if messages:
        world.messages.send(instance, "create", ())
    if instance.alive:
        world.mirror.created(instance)
    return instance


def init_slots(world: World, instance: Instance) -> Value:
    """Gives each slot that has no override its default."""
    if instance.given is None:
        raise ActionError("init-slots belongs in the initialisation of an instance")
    for slot in instance.of.slots.values():
        kept = slot.shared and not slot.slot.dynamic and len(world.sharers[slot]) > 1
        if slot in instance.given or kept:
            continue
        world.put(instance, slot, world.default(instance, slot))
    instance.given.clear()
    instance.defaulted = True
    return instance


def print_instance(world: World, instance: Instance, module: str | None = None) -> Value:
    lines = [show_slot(name, world.get(instance, s)) for name, s in instance.of.slots.items()]
    write(world.context, "\n".join([world.heading(instance, module), *lines, ""]))
    return VOID


def delete(world: World, instance: Instance) -> Value:
    if instance.given is not None:
        raise ActionError(f"the instance [{instance.name}] cannot be deleted while initialising")
    alive = instance.alive
    world.discard(instance)
    return alive


def _pairs(message: str, overrides: Value) -> Arguments:
    if type(overrides) is not Overrides:
        raise ActionError(f"only {message}-instance may send a {message} message")
    return overrides.pairs


def _modify(messages: bool, world: World, instance: Instance, overrides: Value) -> Value:
    _override(world, instance, _pairs("modify", overrides), messages)
    return True


def _duplicate(messages: bool, world: World, source: Instance, name: Value, given: Value) -> Value:
    pairs = _pairs("duplicate", given)
    if name == source.name:
        raise ActionError(f"a copy of [{source.name}] needs another name")
    copy = build(world, name, source.of, messages)
    copy.given = set()
    try:
        _override(world, copy, pairs, messages)
        for slot in [slot for slot in source.values if slot not in copy.given]:
            _override(world, copy, (slot.name, (source.values[slot],)), messages)
        if messages:
            copy.given.update(copy.of.slots.values())
            world.messages.send(copy, "init", ())
    except BaseException:
        world.discard(copy)
        raise
    copy.given, copy.complete = None, True
    return copy.name


USER_HANDLERS = (
    Handler("USER", "init", "primary", init_slots),
    Handler("USER", "delete", "primary", delete),
    Handler("USER", "create", "primary", lambda world, instance: instance),
    Handler("USER", "print", "primary", partial(print_instance, module=MAIN)),
    Handler("USER", "direct-modify", "primary", partial(_modify, False), 1),
    Handler("USER", "message-modify", "primary", partial(_modify, True), 1),
    Handler("USER", "direct-duplicate", "primary", partial(_duplicate, False), 2),
    Handler("USER", "message-duplicate", "primary", partial(_duplicate, True), 2),
)


# `make-instance` and `initialize-instance` run in steps, between which the program's own
# expressions are evaluated: enter, begin, any number of overrides, finish, and always leave.
@FUNCTIONS.define("cool enter")
def enter(context: Context, delay: Value) -> Value:
    world = world_of(context)
    world.unfinished.append(None)
    world.mirror.delays += delay
    return VOID


@FUNCTIONS.define("cool leave")
def leave(context: Context, delay: Value) -> Value:
    world = world_of(context)
    if not world.unfinished:
        return VOID  # the program called `clear` meanwhile
    if instance := world.unfinished.pop():
        instance.given = None
        if not instance.complete:
            world.discard(instance)
    world.mirror.delays -= delay
    world.mirror.flush()
    return VOID


@FUNCTIONS.define("cool begin")
def begin(context: Context, name: Value, class_name: Value, messages: Value = True) -> Value:
    """Begins a new instance, or without a class, to initialise one again."""
    world = world_of(context)
    if class_name is VOID:
        instance = world.instance("initialize-instance", name)
        if instance.given is not None:
            raise ActionError(f"the instance [{instance.name}] is already being initialised")
    else:
        instance = build(world, name, world.named_class("make-instance", 2, class_name), messages)
    instance.given, instance.defaulted = set(), False
    world.unfinished[-1] = instance
    return instance


@FUNCTIONS.define("cool override")
def override(context: Context, instance: Value, *pairs: Value) -> Value:
    if instance.alive:
        _override(world_of(context), instance, pairs, True)
    return instance


@FUNCTIONS.define("cool finish")
def finish(context: Context, instance: Value) -> Value:
    if instance.alive:
        world_of(context).messages.send(instance, "init", ())
    instance.complete |= instance.defaulted
    return instance.name if instance.alive and instance.defaulted else False


@FUNCTIONS.define("cool make")
def make(context: Context, delay: Value, name: Value, class_name: Value, *pairs: Value) -> Value:
    """All the steps at once, for overrides whose order of evaluation cannot show."""
    enter(context, delay)
    try:
        return finish(context, override(context, begin(context, name, class_name), *pairs))
    finally:
        leave(context, delay)


def restore(context: Context, name: Value, class_name: Value, *pairs: Value) -> Value:
    """Makes an instance without sending it any message."""
    world = world_of(context)
    enter(context, True)
    try:
        instance = begin(context, name, class_name, messages=False)
        _override(world, instance, pairs, False)
        init_slots(world, instance)
        instance.complete = True
        return instance.name
    finally:
        leave(context, True)


@FUNCTIONS.define("cool change")
def change(context: Context, delay: Value, message: Value, *args: Value) -> Value:
    """`args` is the overrides, the instance and any name of a copy: CLIPS evaluates them so."""
    world = world_of(context)
    function = f"{message.partition('-')[2]}-instance"
    cut = -2 if function == "duplicate-instance" else -1
    instance, *name = args[cut:]
    enter(context, delay)
    try:
        given = (*name, Overrides(args[:cut]))
        return world.messages.send(world.instance(function, instance), message, given)
    finally:
        leave(context, delay)


@FUNCTIONS.define("cool name")
def fresh_name(context: Context) -> Value:
    while (name := unique_gensym(context)) in world_of(context).instances:
        pass
    return InstanceName(name)


@FUNCTIONS.define("unmake-instance", least=1)
def unmake_instance(context: Context, *instances: Value) -> Value:
    world = world_of(context)
    done = True
    for place, each in enumerate(instances, 1):
        if each == "*" and "*" not in world.instances:
            return world.unmake_all() and done
        done &= world.unmake(world.instance("unmake-instance", each, place))
    return done
