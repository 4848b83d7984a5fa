"""Puts the constructs that a reader made into a session, and takes them out again."""

from __future__ import annotations

from collections.abc import Iterator

from ....model.context import Context
from ....model.errors import ActionError
from ....model.program import Template
from ....model.terms import VOID, Value
from ..commands import session
from ..library.table import Functions
from . import DECLARE
from .classes import Class
from .constructs import Construct, Definstances, Generic, Handler
from .messages import accessors
from .mirror import OBJECT, TEMPLATE
from .names import declare, forget_class, hierarchy_of
from .world import World, world_of

FUNCTIONS = Functions()


@FUNCTIONS.define(DECLARE)
def define(context: Context, construct: Construct) -> Value:
    world = world_of(context)
    if isinstance(construct, Class):
        try:
            _define_class(world, construct)
        except ActionError:
            _retell(world)
            raise
    elif isinstance(construct, Handler):
        _require(world, construct.owner)
        world.messages.add(construct)
    elif isinstance(construct, Definstances):
        world.definstances.pop(construct.key, None)
        world.definstances[construct.key] = construct
    elif isinstance(construct, Generic):
        world.generics[construct.key] = construct
    else:
        from .dispatch import add_method

        add_method(world, construct)
    if session.has_scope(context):
        declare(session.scope_of(context), construct)
    return VOID


def _retell(world: World) -> None:
    """A reader at run time has put a class in scope that the session then refused."""
    if session.has_scope(world.context):
        scope = session.scope_of(world.context)
        for key in [key for key in hierarchy_of(scope).classes if "::" in key]:
            forget_class(scope, key)
        for construct in declared(world):
            declare(scope, construct)


def _require(world: World, key: str) -> None:
    if key not in world.hierarchy.classes:
        raise ActionError(f"the class {key} has been removed")


def _define_class(world: World, new: Class) -> None:
    if new in world.hierarchy:
        return
    for key in new.precedence[1:]:
        _require(world, key)
    if OBJECT not in world.context.definitions(Template):
        world.context.define(TEMPLATE)
    if new.key in world.hierarchy.classes:
        remove_class(world, world.hierarchy.classes[new.key])
    for slot in new.own_slots.values():
        if not slot.slot.dynamic and not slot.slot.required:
            world.defaults[slot] = world.evaluate_default(slot)
    world.hierarchy.add(new)
    world.families.clear()
    for slot in new.own_slots.values():
        for handler in accessors(slot):
            world.messages.add(handler)


def remove_class(world: World, old: Class) -> None:
    """Its subclasses and their handlers go with it."""
    if instance := next(world.instances_of(old), None):
        raise ActionError(f"the class {old.name} is in use: [{instance.name}] is an instance of it")
    world.families.clear()
    for gone in world.hierarchy.remove(old.key):
        for handler in world.messages.of(gone.key):
            world.messages.remove(handler)
    if session.has_scope(world.context):
        forget_class(session.scope_of(world.context), old.key)


def declared(world: World) -> Iterator[Class | Generic | Definstances]:
    """The constructs that have a name in some module."""
    yield from (each for each in world.hierarchy.classes.values() if not each.predefined)
    yield from world.generics.values()
    yield from world.definstances.values()
