"""A session's classes and instances, and the values of their slots."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

from ....model.context import Context, FactAddress
from ....model.errors import ActionError, near_spelling
from ....model.program import MAIN, Rule
from ....model.terms import VOID, InstanceName, Value
from ..commands import session
from ..constraints import violation
from ..library.arguments import flatten, lexeme, wrong
from ..library.streams import write
from ..printing import is_instance_address, show, type_name
from . import STATE
from .classes import INITIAL_OBJECT, Class, ClassSlot, Hierarchy
from .constructs import Definstances, Generic, Method
from .messages import Messages
from .mirror import Mirror
from .names import find_class

if TYPE_CHECKING:
    from .dispatch import Activation

_DUMMY = "Dummy Instance"
WATCH_ITEMS = ("instances", "slots", "messages", "message-handlers", "generic-functions", "methods")


class Instance:
    """An instance's address. `values` holds its local slots, and is emptied when it is deleted.

    While it is being initialised, `given` holds the slots that need no default, and `defaulted`
    says whether the others have theirs yet. It is `complete` after its first initialisation.
    """

    __slots__ = ("alive", "complete", "defaulted", "fact", "given", "name", "of", "values")
    is_cool_instance = True

    def __init__(self, name: InstanceName, of: Class) -> None:
        self.name = name
        self.of = of
        self.alive = True
        self.complete = self.defaulted = False
        self.values: dict[ClassSlot, Value] = {}
        self.given: set[ClassSlot] | None = None
        self.fact: FactAddress | None = None

    def __repr__(self) -> str:
        if self.name == _DUMMY:
            return f"<{_DUMMY}>"
        return f"<{'' if self.alive else 'Stale '}Instance-{self.name}>"


def world_of(context: Context) -> World:
    world: World = context.state.get(STATE) or World(context)
    return world


class World:
    def __init__(self, context: Context) -> None:
        context.state[STATE] = self
        self.context = context
        self.settings = session.state(context)
        self.hierarchy = Hierarchy(self.settings.old)
        self.instances: dict[str, Instance] = {}
        self.members: dict[Class, dict[Instance, None]] = {}
        # What a query from a module finds under a class. Defining a class empties this.
        self.families: dict[tuple[Class, str], list[Class]] = {}
        self.defaults: dict[ClassSlot, Value] = {}
        # A shared slot has a value for as long as some instance has the slot.
        self.shared: dict[ClassSlot, Value] = {}
        self.sharers: dict[ClassSlot, dict[Instance, None]] = {}
        self.definstances: dict[str, Definstances] = {}
        self.generics: dict[str, Generic] = {}
        # Each generic function's methods, in order of precedence, by their index.
        self.methods: dict[str, dict[int, Method]] = {}
        # The methods whose classes fit each kind of call. Any change of methods empties this.
        self.candidates: dict[tuple[object, ...], list[tuple[int, Method]]] = {}
        self.last_index: dict[str, int] = {}
        self.method: Activation | None = None
        # The instances that unfinished calls of `make-instance` have begun.
        self.unfinished: list[Instance | None] = []
        self._dummy = Instance(InstanceName(_DUMMY), self.hierarchy.classes["USER"])
        self._dummy.alive = False
        self.depth = 0
        self.traced: set[str] = set()
        self.messages = Messages(self)
        self.mirror = Mirror(self, self.unmake)
        self._listen(True)
        for rule in context.definitions(Rule).values():
            self.mirror.notice(rule)
        self._make_initial_object()
        self.traced = {item for item in WATCH_ITEMS if session.watching(context, item)}

    def _listen(self, on: bool) -> None:
        self.context.listen("define", self.mirror.notice, on)
        self.context.listen("reset", self._reset, on)
        self.context.listen("populate", self._populate, on)
        self.context.listen("clear", self._clear, on)

    def _reset(self) -> None:
        self.unmake_all()

    def _make_initial_object(self) -> None:
        if self.hierarchy.old:
            self.mirror.created(self.add("initial-object", self.hierarchy.classes[INITIAL_OBJECT]))

    def _populate(self) -> None:
        self._make_initial_object()
        groups = list(self.definstances.values())
        if len({group.module for group in groups}) > 1:
            modules = list(session.scope_of(self.context).modules)
            groups.sort(key=lambda group: modules.index(group.module))
        for group in groups:
            self.context.call(group.function, ())

    def _clear(self) -> None:
        self.traced.clear()
        for instance in list(self.instances.values()):
            if "USER" in instance.of.precedence:
                self.unmake(instance)
            self.discard(instance)
        self._listen(False)
        self.mirror.close()
        self.context.state.pop(STATE, None)

    def traces(self, item: str, name: str | None = None) -> bool:
        return item in self.traced and session.watching(self.context, item, name)

    def module(self) -> str:
        """The current module, which in a handler is that of its class."""
        if handler := self.messages.running():
            return handler.owner.rpartition("::")[0] or MAIN
        return session.current_module(self.context)

    def title(self, of: Class, module: str | None = None) -> str:
        """A class's name, with its module unless that is the current one."""
        return of.name if of.module == (module or self.module()) else of.key

    def heading(self, instance: Instance, module: str | None = None) -> str:
        return f"[{instance.name}] of {self.title(instance.of, module)}"

    def lookup_class(self, name: str, module: str | None = None) -> Class | None:
        classes = self.hierarchy.classes
        if name in classes:
            return classes[name]
        found = find_class(session.scope_of(self.context), name, module or self.module())
        return classes.get(found.key) if found else None

    def named_class(self, function: str, place: int, name: Value) -> Class:
        name = lexeme(function, place, name)
        found = self.lookup_class(name)
        if found is None:
            # A handler or function may name a class that only its own module sees.
            namesakes = [each for each in self.hierarchy.classes.values() if each.name == name]
            if len(namesakes) == 1:
                return namesakes[0]
            hint = near_spelling(name, [each.name for each in self.hierarchy.classes.values()])
            raise ActionError(f"{function}: there is no class named {name}", hint=hint)
        return found

    def is_a(self, key: str, ancestor: str) -> bool:
        return key in self.hierarchy.classes and ancestor in self.hierarchy.classes[key].precedence

    def lookup(self, name: str) -> Instance | None:
        instance = self.instances.get(name)
        if instance is None and "::" in name:
            module, _, name = name.partition("::")
            instance = self.instances.get(name)
            if instance and not module:
                return instance if self.lookup_class(instance.of.name) is instance.of else None
            return instance if instance and module == instance.of.module else None
        return instance

    def instance(self, function: str, value: Value, place: int = 1) -> Instance:
        """The living instance that an address or a name stands for."""
        if type(value) is Instance:
            if value.alive:
                return value
            raise ActionError(f"{function}: the instance [{value.name}] has been deleted")
        if type_name(value) not in ("INSTANCE-NAME", "SYMBOL"):
            raise wrong(function, place, "an instance's name or address", value)
        name = lexeme(function, place, value)
        if instance := self.lookup(name):
            return instance
        hint = near_spelling(f"[{name}]", [f"[{known}]" for known in self.instances])
        raise ActionError(f"{function}: there is no instance named [{name}]", hint=hint)

    def class_of(self, function: str, value: Value) -> Class:
        if type(value) is InstanceName and value in self.instances:
            return self.instances[value].of
        if type(value) is Instance or type(value) is InstanceName:
            return self.instance(function, value).of
        if value is VOID:
            raise wrong(function, 1, "a value", value)
        return self.hierarchy.classes[type_name(value)]

    def instances_of(self, *roots: Class) -> Iterator[Instance]:
        """Class by class, subclasses included."""
        for each in self.hierarchy.family(*roots):
            yield from self.members.get(each, ())

    def add(self, name: str, of: Class) -> Instance:
        """A new instance with blank slots, which the matcher has not seen yet."""
        instance = self.instances[name] = Instance(InstanceName(name), of)
        self.members.setdefault(of, {})[instance] = None
        for slot in of.slots.values():
            blank = () if slot.multi else None
            if slot.shared:
                self.shared.setdefault(slot, blank)
                self.sharers.setdefault(slot, {})[instance] = None
            else:
                instance.values[slot] = blank
        if self.traced and self.traces("instances", of.key):
            write(self.context, f"==> instance {self.heading(instance)}\n")
        return instance

    def discard(self, instance: Instance) -> None:
        """Deletes an instance without telling it."""
        if not instance.alive:
            return
        if self.traced and self.traces("instances", instance.of.key):
            write(self.context, f"<== instance {self.heading(instance)}\n")
        instance.alive = False
        del self.instances[instance.name], self.members[instance.of][instance]
        for slot in instance.of.slots.values():
            if slot.shared:
                del self.sharers[slot][instance]
                if not self.sharers[slot]:
                    del self.shared[slot]
        instance.values = {}
        self.mirror.deleted(instance)

    def unmake(self, instance: Instance) -> bool:
        """Sends `delete`, which a handler may refuse."""
        if instance.alive:
            self.messages.send(instance, "delete", ())
        return not instance.alive

    def unmake_all(self) -> bool:
        return all([self.unmake(instance) for instance in list(self.instances.values())])  # noqa: C419

    def slot(self, of: Class, name: Value) -> ClassSlot:
        slot = of.slots.get(name if type(name) is str else show(name))
        if slot is None:
            hint = near_spelling(show(name), of.slots)
            raise ActionError(f"the class {of.name} has no slot named {show(name)}", hint=hint)
        return slot

    def get(self, instance: Instance, slot: ClassSlot) -> Value:
        try:
            return instance.values[slot]
        except KeyError:
            self._check_has(instance, slot)
            return self.shared[slot]

    def _check_has(self, instance: Instance, slot: ClassSlot) -> None:
        self.instance(f"slot {slot.name}", instance)
        if instance.of.slots.get(slot.name) is not slot:
            raise ActionError(
                f"?self:{slot.name} means the slot of {slot.owner}, which [{instance.name}] of"
                f" {instance.of.name} does not inherit",
                hint="dynamic-get and dynamic-put find the slot of the instance's own class",
            )

    def default(self, instance: Instance, slot: ClassSlot) -> Value:
        if slot.slot.required:
            raise ActionError(f"the slot {slot.name} of [{instance.name}] needs a value")
        return self.defaults[slot] if slot in self.defaults else self.evaluate_default(slot)

    def evaluate_default(self, slot: ClassSlot) -> Value:
        if slot.default:
            return self.fitted(slot, (self.context.call(slot.default, ()),))
        if slot.slot.default is None and slot.slot.types == ("INSTANCE-ADDRESS",):
            return self._dummy
        return flatten([slot.slot.default]) if slot.multi else slot.slot.default

    def fitted(self, slot: ClassSlot, values: tuple[Value, ...]) -> Value:
        """The values as one that the slot can hold."""
        if slot.multi:
            value = flatten(values)
        elif len(values) != 1 or type(value := values[0]) is tuple or value is VOID:
            if len(fields := flatten(values)) != 1:
                raise ActionError(f"the slot {slot.name} holds one value, not {show(fields)}")
            value = fields[0]
        if self.settings.dynamic_checking:
            self._check_constraints(slot, value)
        return value

    def _check_constraints(self, slot: ClassSlot, value: Value) -> None:
        if fault := violation(slot.slot, value):
            raise ActionError(fault)
        for field in flatten([value]) if slot.allowed_classes else ():
            if is_instance_address(field) or type(field) is InstanceName:
                precedence = self.class_of("allowed-classes", field).precedence
                names = {key.rpartition("::")[2] for key in precedence}
                if names.isdisjoint(slot.allowed_classes):
                    raise ActionError(f"the slot {slot.name} does not allow {show(field)}'s class")

    def put(self, instance: Instance, slot: ClassSlot, value: Value) -> Value:
        """Stores a value that fits the slot."""
        if slot in instance.values:
            instance.values[slot] = value
        else:
            self._check_has(instance, slot)
            self.shared[slot] = value
        if instance.given is not None:
            instance.given.add(slot)
        if self.traced and self.traces("slots", instance.of.key):
            storage = "shared" if slot.shared else "local"
            line = f"::= {storage} slot {slot.name} in instance {instance.name} <- {show(value)}\n"
            write(self.context, line)
        if self.mirror.on and slot.reactive and instance.of.reactive:
            if not slot.shared:
                self.mirror.changed(instance, slot.name)
                return value
            for other in list(self.instances_of(self.hierarchy.classes[slot.owner])):
                if other in self.sharers[slot] and other.of.reactive:
                    self.mirror.changed(other, slot.name)
        return value

    def assign(self, instance: Instance, slot: ClassSlot, values: tuple[Value, ...]) -> Value:
        """A handler's write to a slot, which honours the `access` facet."""
        if slot.access != "read-write" and (slot.access == "read-only" or instance.given is None):
            raise ActionError(f"the slot {slot.name} of [{instance.name}] is {slot.access}")
        return self.put(instance, slot, self.fitted(slot, values))
