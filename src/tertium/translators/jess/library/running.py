"""Resetting and running, the focus, and changes to facts."""

from __future__ import annotations

from ....model.actions import Modify
from ....model.conditions import Atom
from ....model.context import Activation, Context, FactAddress
from ....model.errors import ActionError, near_spelling
from ....model.program import MAIN, Module, Rule
from ....model.terms import Call, Multifield, Value
from ...clips.commands.session import scope_of
from ...clips.library.arguments import lexeme
from ...clips.library.table import Functions
from ..chaining import NEEDS
from . import INITIAL_FACT
from .text import whole

FUNCTIONS = Functions()


class State:
    """Jess's current module has nothing to do with the focus."""

    def __init__(self, context: Context) -> None:
        self.context = context
        self.module = MAIN
        self.helper_firings = 0
        self.has_asserted = False

    def populate(self) -> None:
        self.context.assert_fact(Atom(INITIAL_FACT))

    def fired(self, activation: Activation, number: int) -> None:
        self.helper_firings += NEEDS in activation.rule

    def asserted(self, *_: object) -> None:
        self.has_asserted = True


def state(context: Context) -> State:
    found: State = context.state.get("jess") or context.state.setdefault("jess", State(context))
    return found


@FUNCTIONS.define("reset")
def reset(context: Context) -> Value:
    context.setting("first-index", 0)
    context.listen("populate", state(context).populate)
    context.reset()
    return True


@FUNCTIONS.define("clear")
def clear(context: Context) -> Value:
    context.clear()
    state(context).module = MAIN
    return True


@FUNCTIONS.define("run")
def run(context: Context, limit: Value = -1) -> Value:
    """The helpers of backward chaining do not count as firings."""
    most = whole("run", 1, limit)
    if not any(NEEDS in name for name in context.definitions(Rule)):
        return context.run(most if most >= 0 else None)
    session, count = state(context), 0
    context.listen("fire", session.fired)
    while True:
        before, left = session.helper_firings, most - count if most >= 0 else None
        fired = context.run(left)
        count += fired - (session.helper_firings - before)
        if fired != left or count == most:
            return count


@FUNCTIONS.define("run-until-halt")
def run_until_halt(context: Context) -> Value:
    """No other thread can add a fact, so waiting would never end."""
    return run(context)


def module_named(context: Context, function: str, value: Value) -> str:
    name, modules = lexeme(function, 1, value), context.definitions(Module)
    if name != MAIN and name not in modules:
        raise ActionError(f"there is no module named {name}", hint=near_spelling(name, modules))
    return name


@FUNCTIONS.define("get-focus")
def get_focus(context: Context) -> Value:
    return next(iter(context.focus_stack()), MAIN)


@FUNCTIONS.define("focus", least=1)
def focus(context: Context, *modules: Value) -> Value:
    before = get_focus(context)
    if not context.focus_stack():
        context.focus(MAIN)
    for module in reversed(modules):
        context.focus(module_named(context, "focus", module))
    return before


@FUNCTIONS.define("set-current-module")
def set_current_module(context: Context, module: Value) -> Value:
    session = state(context)
    before, session.module = session.module, module_named(context, "set-current-module", module)
    return before


def construct_named(context: Context, kind: str, name: str) -> str | None:
    """The engine's name for a construct of the current module, of MAIN, or else of any."""
    scope = scope_of(context)
    modules = (state(context).module, *scope.modules)
    return next(filter(None, (scope.find(kind, name, module) for module in modules)), None)


@FUNCTIONS.define("undefrule")
def undefrule(context: Context, value: Value) -> Value:
    name = construct_named(context, "defrule", lexeme("undefrule", 1, value))
    for each in list(context.definitions(Rule)):
        if each.partition(NEEDS)[0] == name:
            context.undefine(Rule, each)
    return name is not None


@FUNCTIONS.define("set-reset-globals")
def set_reset_globals(context: Context, value: Value) -> Value:
    context.setting("reset-globals", resets := value is not False and value is not None)
    return resets


@FUNCTIONS.define("fact-id")
def fact_id(context: Context, index: Value) -> FactAddress:
    if (address := context.address(whole("fact-id", 1, getattr(index, "index", index)))) is None:
        raise ActionError(f"there is no fact f-{index}")
    return address


@FUNCTIONS.define("fact-slot-value")
def fact_slot_value(context: Context, fact: Value, slot: Value) -> Value:
    name = lexeme("fact-slot-value", 2, slot)
    args = (fact_id(context, fact) if type(fact) is int else fact, name)
    return context.evaluate(
        Call("slot", (args[0], "implied") if name == "__data" else args, "core")
    )


@FUNCTIONS.define("remove")
def remove(context: Context, value: Value) -> Value:
    name = lexeme("remove", 1, value)
    for address in context.facts(construct_named(context, "deftemplate", name) or name):
        context.retract(address)
    return None


@FUNCTIONS.define("change slots")
def change_slots(context: Context, fact: Value, is_copy: Value, *pairs: Value) -> Value:
    names = [lexeme("modify", 2, name) for name in pairs[::2]]
    slots = tuple(zip(names, map(Multifield, pairs[1::2]), strict=True))
    return context.evaluate(Modify(fact, slots, is_copy), {})


@FUNCTIONS.define("before assert")
def before_assert(context: Context) -> Value:
    state(context).has_asserted = False
    context.listen("assert", state(context).asserted)
    return None


@FUNCTIONS.define("after assert")
def after_assert(context: Context, address: Value) -> Value:
    context.listen("assert", state(context).asserted, on=False)
    return state(context).has_asserted and address
