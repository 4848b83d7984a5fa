"""`watch`: a running commentary on facts, activations, firings and more."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from ....model.context import Activation, Context, Event, FactAddress
from ....model.errors import ActionError, near_spelling
from ....model.program import MAIN, Definition, Function
from ....model.record import replace
from ....model.terms import VOID, Call, Multifield, Value
from .. import cool
from ..library.arguments import flatten, lexeme
from ..library.streams import write
from ..library.table import Functions
from ..printing import show, show_slot
from ..scope import KINDS, local
from .agenda import activation_text, match_text
from .facts import fact_text
from .session import is_shown, scope_of, state

FUNCTIONS = Functions()
# Each item, and the kind of construct that can be watched singly.
_ITEMS = {
    "facts": "deftemplate", "instances": "defclass", "slots": "defclass", "rules": "defrule",
    "activations": "defrule", "messages": None, "message-handlers": "defclass",
    "generic-functions": "defgeneric", "methods": "defgeneric", "deffunctions": "deffunction",
    "compilations": None, "statistics": None, "globals": "defglobal", "focus": None,
}  # fmt: skip
_OF_OBJECTS = ("instances", "slots", "messages", "message-handlers", "generic-functions", "methods")
_UNTRACED = "untraced "


class Watcher:
    def __init__(self, context: Context) -> None:
        self.context = context
        self.items: set[str] = set()
        self.exceptions: dict[str, dict[str, bool]] = {item: {} for item in _ITEMS}
        self.depth = 0
        self._emptying: str | None = None
        self._fired: str | None = None
        self._listening: set[str] = set()
        self._listeners: dict[str, dict[Event, Callable[..., None]]] = {
            "facts": {"assert": partial(self._fact, "==>"), "retract": partial(self._fact, "<==")},
            "activations": {
                "activate": partial(self._activation, "==>"),
                "deactivate": partial(self._activation, "<=="),
            },
            "rules": {"fire": self._fire, "halt": self._halted},
            "focus": {
                "focus": partial(self._focus, "==>", "from"),
                "unfocus": partial(self._focus, "<==", "to"),
            },
            "globals": {"global": self._global},
            "deffunctions": {"define": self._trace},
        }
        context.listen("undefine", self._undefined)
        context.listen("clear", self._cleared)
        context.listen("reset", partial(self._begin_emptying, "reset"))

    def watches(self, item: str, name: str | None = None) -> bool:
        return self.exceptions[item].get(name or "", item in self.items)

    def set(self, item: str, on: bool, names: list[str]) -> None:
        if names:
            self.exceptions[item].update(dict.fromkeys(names, on))
        else:
            self.exceptions[item].clear()
            (self.items.add if on else self.items.discard)(item)
        # A listener slows the engine down, so there is none while nothing is watched.
        needed = item in self.items or any(self.exceptions[item].values())
        if needed != (item in self._listening):
            self._listening ^= {item}
            for event, listener in self._listeners.get(item, {}).items():
                self.context.listen(event, listener, needed)
        if item == "deffunctions" and on:
            for function in list(self.context.definitions(Function).values()):
                self._trace(function)

    def _undefined(self, definition: Definition) -> None:
        for item, kind in _ITEMS.items():
            if kind == KINDS.get(type(definition)):
                self.exceptions[item].pop(definition.name or "", None)

    def _cleared(self) -> None:
        for exceptions in self.exceptions.values():
            exceptions.clear()
        self._begin_emptying("clear")

    def _begin_emptying(self, command: str) -> None:
        """CLIPS takes the focus and the matches without facts first, and the engine takes them
        last, unannounced, just before it gives MAIN the focus. A clear shows no facts going."""
        context = self.context
        if "focus" in self.items:
            if command == "clear":
                self._focus("<==", "to", MAIN, None)
            while command == "reset" and context.pop_focus():
                pass
            self._focus("==>", "from", MAIN, None)
        if "activations" in self._listening and command == "reset":
            for module in scope_of(context).modules:
                for activation in reversed(context.agenda(module)):
                    if not any(activation.facts[:1]):
                        self._activation("<==", activation)
        self._emptying = command
        context.listen("focus", self._end_emptying)

    def _end_emptying(self, *_: object) -> None:
        self._emptying = None
        self.context.listen("focus", self._end_emptying, False)

    def _say(self, line: str) -> None:
        write(self.context, line + "\n")

    def _fact(self, arrow: str, address: FactAddress, changed: tuple[str, ...] | None) -> None:
        atom = None if self._emptying == "clear" else self.context.fact(address)
        if not atom or not is_shown(atom.predicate) or not self.watches("facts", atom.predicate):
            return
        text = fact_text(atom)
        if changed is not None and not state(self.context).old:
            parts = [local(atom.predicate)]
            for name, value in atom.slots:
                if name in changed or parts[-1] != "..." or len(parts) == 1:
                    parts.append(show_slot(name, value) if name in changed else "...")
            text = f"({' '.join(parts)})"
        self._say(f"{arrow} {f'f-{address.index}':7} {text}")

    def _activation(self, arrow: str, activation: Activation) -> None:
        if self._emptying == "clear" or (self._emptying and not any(activation.facts[:1])):
            return
        if self.watches("activations", activation.rule):
            self._say(f"{arrow} Activation {activation_text(self.context, activation)}")

    def _fire(self, activation: Activation, number: int) -> None:
        self._fired = local(activation.rule) if self.watches("rules", activation.rule) else None
        if self._fired:
            number += state(self.context).fired_before
            match = match_text(self.context, activation.facts)
            self._say(f"FIRE {number:4} {local(activation.rule)}: {match}")

    def _focus(self, arrow: str, preposition: str, module: str, under: str | None) -> None:
        if not self._emptying:
            self._say(f"{arrow} Focus {module}" + (f" {preposition} {under}" if under else ""))

    def _halted(self) -> None:
        if self._fired and not state(self.context).old:
            rule = f"defrule '{self._fired}'"
            self._say(f"[PRCCODE4] WARNING: Execution halted during the actions of {rule}.")

    def _global(self, name: str, new: Value, old: Value) -> None:
        if self.watches("globals", name):
            self._say(f":== ?*{local(name)}* ==> {show(new)} <== {show(old)}")

    def _trace(self, function: Definition) -> None:
        """The engine reports no calls, so a watched function is defined again around its body."""
        if not isinstance(function, Function) or not is_shown(function.name):
            return
        if getattr(function.body, "function", None) != "trace call":
            rest = (Multifield((function.rest,)),) if function.rest else ()
            parameters = (*function.parameters, *([function.rest] if function.rest else ()))
            inner = replace(
                function, name=_UNTRACED + function.name, parameters=parameters, rest=None
            )
            body = Call("trace call", (function.name, *function.parameters, *rest), "clips")
            self.context.define(inner)
            self.context.define(replace(function, body=body))


def _watcher(context: Context) -> Watcher:
    session = state(context)
    session.watcher = session.watcher or Watcher(context)
    return session.watcher


@FUNCTIONS.define("trace call")
def trace_call(context: Context, name: Value, *args: Value) -> Value:
    watcher = _watcher(context)
    if not watcher.watches("deffunctions", name):
        return context.call(_UNTRACED + name, args)
    shown = (*args[:-1], *flatten(args[-1:])) if context.definitions(Function)[name].rest else args
    watcher.depth += 1
    line = f"{local(name)} ED:{watcher.depth} {show(shown)}\n"
    write(context, f"DFN >> {line}")
    try:
        return context.call(_UNTRACED + name, args)
    finally:
        watcher.depth -= 1
        write(context, f"DFN << {line}")


def _item(function: str, value: Value) -> str:
    item = lexeme(function, 1, value)
    if item not in _ITEMS:
        hint = near_spelling(item, _ITEMS) or f"choose from all, {', '.join(_ITEMS)}"
        raise ActionError(f"{item} cannot be watched", hint=hint)
    return item


def _constructs(context: Context, item: str, values: tuple[Value, ...]) -> list[str]:
    kind = _ITEMS[item]
    if values and kind is None:
        raise ActionError(f"{item} can only be watched as a whole")
    names = []
    for place, value in enumerate(values, 2):
        name = scope_of(context).find(kind or "", lexeme("watch", place, value))
        if name is None:
            raise ActionError(f"there is no {kind} named {value}")
        names.append(name)
    return names


def _switch(context: Context, on: bool, value: Value, names: tuple[Value, ...]) -> Value:
    for item in _ITEMS if value == "all" and not names else [_item("watch", value)]:
        # A handler or a method goes by several words, of which the first is its owner.
        owners = names[:1] if item in ("message-handlers", "methods") else names
        _watcher(context).set(item, on, _constructs(context, item, owners))
        if item in _OF_OBJECTS:
            cool.watch(context, item, on, names)
    return VOID


@FUNCTIONS.define("watch")
def watch(context: Context, item: Value, *names: Value) -> Value:
    return _switch(context, True, item, names)


@FUNCTIONS.define("unwatch")
def unwatch(context: Context, item: Value, *names: Value) -> Value:
    return _switch(context, False, item, names)


@FUNCTIONS.define("get-watch-item")
def get_watch_item(context: Context, item: Value) -> Value:
    return _watcher(context).watches(_item("get-watch-item", item))


@FUNCTIONS.define("list-watch-items")
def list_watch_items(context: Context, item: Value = VOID, *names: Value) -> Value:
    def line(label: str, item: str, name: str | None = None) -> str:
        return f"{label} = {'on' if _watcher(context).watches(item, name) else 'off'}\n"

    if item is VOID:
        write(context, "".join(line(each, each) for each in _ITEMS))
        return VOID
    text = line(_item("list-watch-items", item), item)
    text += "".join(line(local(name), item, name) for name in _constructs(context, item, names))
    if (kind := _ITEMS[item]) and not names:
        scope = scope_of(context)
        for module in scope.modules:
            own = scope.names(kind, module).items()
            text += f"{module}:\n" + "".join(
                line(f"   {a}", item, b) for a, b in own if is_shown(b)
            )
    write(context, text)
    return VOID
