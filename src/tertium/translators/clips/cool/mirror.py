"""Shows instances to the matcher, as hidden facts of one open template."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

from ....model.conditions import Atom, Logical
from ....model.context import FactAddress
from ....model.program import Definition, Rule, Slot, Template
from ....model.record import walk
from ..tokens import symbol

if TYPE_CHECKING:
    from .world import Instance, World

# No program can spell a name with a space in it.
OBJECT = "object "
SELF = "self "
CLASS = "class "
TEMPLATE = Template(OBJECT, (Slot(CLASS), Slot(SELF)), slot_specific=True, open=True, hidden=True)


class Mirror:
    """It is idle until a rule matches objects or lends logical support.

    While `delays` is positive, changes pile up, and each instance is then matched once.
    """

    def __init__(self, world: World, unsupported: Callable[[Instance], object]) -> None:
        self.world = world
        self.context = world.context
        self.on = False
        self.delays = 0
        self._unsupported = unsupported
        self._supported: dict[FactAddress, Instance] | None = None
        self._deleted: list[FactAddress] = []
        self._changed: dict[Instance, set[str]] = {}

    def notice(self, definition: Definition) -> None:
        if type(definition) is not Rule or (self.on and self._supported is not None):
            return
        parts = list(walk(definition.condition))
        logical = any(type(part) is Logical for part in parts)
        if logical and self._supported is None:
            self._supported = {}
            self.context.listen("unsupported", self._retracted)
        if not self.on and (logical or any(_is_pattern(part) for part in parts)):
            self.on = True
            for instance in list(self.world.instances.values()):
                self.created(instance)

    def close(self) -> None:
        if self._supported is not None:
            self.context.listen("unsupported", self._retracted, on=False)

    def created(self, instance: Instance) -> None:
        if self.on:
            self._changed[instance] = set()
            self.flush()

    def changed(self, instance: Instance, slot: str) -> None:
        if instance.fact is not None:
            self._changed.setdefault(instance, set()).add(slot)
            self.flush()

    def deleted(self, instance: Instance) -> None:
        self._changed.pop(instance, None)
        if instance.fact is not None:
            if self._supported:
                self._supported.pop(instance.fact, None)
            self._deleted.append(instance.fact)
            instance.fact = None
            self.flush()

    def flush(self) -> None:
        while not self.delays and (self._deleted or self._changed):
            if self._deleted:
                self.context.retract(self._deleted.pop(0))
                continue
            instance = next(iter(self._changed))
            names, slots, get = self._changed.pop(instance), instance.of.slots, self.world.get
            if instance.fact is None:
                self._assert(instance)
            else:
                values = {name: get(instance, slots[name]) for name in names}
                self.context.modify(instance.fact, values)

    def _assert(self, instance: Instance) -> None:
        of, get = instance.of, self.world.get
        slots = [(CLASS, of.key), (SELF, instance)]
        if of.reactive:
            slots += [("is-a", symbol(of.name)), ("name", instance.name)]
            slots += [(name, get(instance, s)) for name, s in of.slots.items() if s.reactive]
        instance.fact = self.context.assert_fact(Atom(OBJECT, slots=tuple(slots)))
        if instance.fact is None:
            self.world.discard(instance)
        elif self._supported is not None:
            self._supported[instance.fact] = instance

    def _retracted(self, fact: FactAddress) -> None:
        if self._supported and (instance := self._supported.pop(fact, None)):
            instance.fact = None
            self._unsupported(instance)


def _is_pattern(part: object) -> bool:
    return type(part) is Atom and part.predicate == OBJECT
