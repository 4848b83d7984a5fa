"""Message handlers, and the order in which a message reaches them."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

from ....model.errors import ActionError, near_spelling
from ....model.terms import InstanceName, Value
from ..library.streams import write
from ..printing import show
from .classes import Class, ClassSlot
from .constructs import KINDS, Handler

if TYPE_CHECKING:
    from .world import Instance, World

Arguments = tuple[Value, ...]
# A chain, the place in it of the handler that is running, and the arguments from `?self` on.
Frame = tuple[list[Handler], int, Arguments]


def get_slot(slot: ClassSlot, world: World, instance: Instance) -> Value:
    return world.get(instance, slot)


def put_slot(slot: ClassSlot, world: World, instance: Instance, *values: Value) -> Value:
    return world.assign(instance, slot, values)


def accessors(slot: ClassSlot) -> list[Handler]:
    get, put = partial(get_slot, slot), partial(put_slot, slot)
    handlers = []
    if "read" in slot.facets["create-accessor"]:
        handlers.append(Handler(slot.owner, f"get-{slot.name}", "primary", get))
    if "write" in slot.facets["create-accessor"]:
        handlers.append(Handler(slot.owner, f"put-{slot.name}", "primary", put, variadic=True))
    return handlers


class Messages:
    """`handlers` holds each class's own, oldest first, by message and kind."""

    def __init__(self, world: World) -> None:
        from .lifecycle import USER_HANDLERS

        self.world = world
        self.frame: Frame | None = None
        self.handlers: dict[str, dict[tuple[str, str], Handler]] = {}
        self._chains: dict[tuple[Class, str], list[Handler]] = {}
        for handler in USER_HANDLERS:
            self.add(handler)

    def add(self, handler: Handler) -> None:
        self.handlers.setdefault(handler.owner, {})[handler.message, handler.kind] = handler
        self._chains.clear()

    def remove(self, handler: Handler) -> None:
        del self.handlers[handler.owner][handler.message, handler.kind]
        self._chains.clear()

    def of(self, *owners: str) -> list[Handler]:
        return [handler for key in owners for handler in self.handlers.get(key, {}).values()]

    def chain(self, of: Class, message: str) -> list[Handler]:
        """The applicable handlers in the order that they start."""
        tables = [self.handlers[key] for key in of.precedence if key in self.handlers]
        chain = [
            table[message, kind]
            for kind in KINDS
            for table in (reversed(tables) if kind == "after" else tables)
            if (message, kind) in table
        ]
        if not any(handler.kind == "primary" for handler in chain):
            known = [each.message for each in self.of(*of.precedence) if each.kind == "primary"]
            hint = near_spelling(message, known)
            raise ActionError(f"the class {of.name} has no handler for {message}", hint=hint)
        self._chains[of, message] = chain
        return chain

    def send(self, receiver: Value, message: str, args: Arguments) -> Value:
        world = self.world
        if type(receiver) is InstanceName:
            receiver = world.instances.get(receiver) or world.instance("send", receiver)
        living = getattr(receiver, "is_cool_instance", False) and receiver.alive
        of = receiver.of if living else world.class_of("send", receiver)
        chain = self._chains.get((of, message)) or self.chain(of, message)
        args = (receiver, *args)
        if not world.traced:
            return self._run(chain, 0, args) if len(chain) == 1 else self._start(chain, 0, args)
        world.depth += 1
        try:
            self._trace("messages", None, f"MSG >> {message}", args)
            result = self._start(chain, 0, args)
            self._trace("messages", None, f"MSG << {message}", args)
        finally:
            world.depth -= 1
        return result

    def running(self) -> Handler | None:
        return self.frame[0][self.frame[1]] if self.frame else None

    def receiver(self) -> Value:
        return self.frame[2][0] if self.frame else None

    def has_next(self) -> bool:
        if self.frame is None:
            return False
        chain, place, _ = self.frame
        kinds = [handler.kind for handler in chain[place : place + 2]]
        return kinds[0] == "around" or kinds == ["primary", "primary"]

    def call_next(self, args: Arguments | None = None) -> Value:
        """Runs what the current handler shadows, with other arguments if they are given."""
        if self.frame is None or not self.has_next():
            raise ActionError("there is no next handler to call")
        chain, place, given = self.frame
        proceed = self._start if chain[place].kind == "around" else self._run
        return proceed(chain, place + 1, given if args is None else (given[0], *args))

    def _start(self, chain: list[Handler], first: int, args: Arguments) -> Value:
        if chain[first].kind == "around":
            return self._run(chain, first, args)
        result = previous = None
        for place in range(first, len(chain)):
            kind = chain[place].kind
            if kind != "primary":
                self._run(chain, place, args)
            elif previous != "primary":
                result = self._run(chain, place, args)
            previous = kind
        return result

    def _run(self, chain: list[Handler], place: int, args: Arguments) -> Value:
        world, handler = self.world, chain[place]
        if world.traced:
            self._trace_handler(handler, ">>", args)
        extra = len(args) - 1 - handler.count
        if extra and (extra < 0 or not handler.variadic):
            wanted = f"{'at least' if handler.variadic else 'exactly'} {handler.count}"
            raise ActionError(
                f"the handler {self.describe(handler)} takes {wanted} argument(s),"
                f" not {len(args) - 1}"
            )
        if isinstance(handler.body, str):
            outer, self.frame = self.frame, (chain, place, args)
            try:
                result = world.context.call(handler.body, args)
            finally:
                self.frame = outer
        else:
            result = handler.body(world, *args)
        if world.traced:
            self._trace_handler(handler, "<<", args)
        return result

    def describe(self, handler: Handler) -> str:
        owner = self.world.hierarchy.classes[handler.owner]
        return f"{handler.message} {handler.kind} in class {self.world.title(owner)}"

    def _trace_handler(self, handler: Handler, arrow: str, args: Arguments) -> None:
        line = f"HND {arrow} {self.describe(handler)}\n      "
        self._trace("message-handlers", handler.owner, line, args)

    def _trace(self, item: str, name: str | None, line: str, args: Arguments) -> None:
        if self.world.traces(item, name):
            write(self.world.context, f"{line} ED:{self.world.depth} {show(args)}\n")
