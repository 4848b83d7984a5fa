"""The pairs of functions that get and set how a session behaves."""

from __future__ import annotations

from functools import partial

from ....model.context import Builtin, Context, FactAddress, Setting
from ....model.errors import ActionError
from ....model.program import Template
from ....model.terms import Value
from ..constraints import violation
from ..library.arguments import wrong
from ..library.table import Functions
from .session import state

FUNCTIONS = Functions()
_CHOICES: dict[Setting, tuple[str, ...]] = {
    "strategy": ("depth", "breadth", "lex", "mea", "complexity", "simplicity", "random"),
    "salience-evaluation": ("when-defined", "when-activated", "every-cycle"),
    "fact-duplication": (),
    "reset-globals": (),
}
_SWITCHES = {
    "dynamic-constraint-checking": False,
    "static-constraint-checking": True,
    "sequence-operator-recognition": False,
    "beta-memory-resizing": True,
    "incremental-reset": True,
    "auto-float-dividend": True,
}
# CLIPS 6.4 has dropped these switches, and behaves as if they were on.
_FIXED = ("incremental-reset", "auto-float-dividend")


def _get_setting(name: Setting, context: Context) -> Value:
    return context.setting(name)


def _set_setting(name: Setting, context: Context, value: Value) -> Value:
    choices = _CHOICES[name]
    if choices and (type(value) is not str or value not in choices):
        raise wrong(f"set-{name}", 1, f"one of {', '.join(choices)}", value)
    return context.setting(name, value if choices else value is not False)


def _get_switch(name: str, context: Context) -> Value:
    return state(context).switches.get(name, _SWITCHES[name])


def _set_switch(name: str, context: Context, value: Value) -> Value:
    if name in _FIXED and value is False:
        raise ActionError(f"{name} cannot be turned off, as in CLIPS 6.4")
    switches = state(context).switches
    if name == "dynamic-constraint-checking" and name not in switches:
        context.listen("assert", partial(_check_constraints, context))
    before = _get_switch(name, context)
    switches[name] = value is not False
    return before


def _check_constraints(context: Context, address: FactAddress, _changed: object) -> None:
    atom = context.fact(address) if state(context).dynamic_checking else None
    if atom and (template := context.definitions(Template).get(atom.predicate)):
        for slot, (_, value) in zip(template.slots, atom.slots, strict=False):
            if problem := violation(slot, value):
                raise ActionError(f"in fact f-{address.index}, {problem}")


for _setting in _CHOICES:
    FUNCTIONS[f"get-{_setting}"] = Builtin(partial(_get_setting, _setting), 0, 0)
    FUNCTIONS[f"set-{_setting}"] = Builtin(partial(_set_setting, _setting), 1, 1)
for _switch in _SWITCHES:
    FUNCTIONS[f"get-{_switch}"] = Builtin(partial(_get_switch, _switch), 0, 0)
    FUNCTIONS[f"set-{_switch}"] = Builtin(partial(_set_switch, _switch), 1, 1)
