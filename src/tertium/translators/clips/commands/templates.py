"""The functions that describe a template's slots."""

from __future__ import annotations

from collections.abc import Callable

from ....model.context import Builtin, Context
from ....model.errors import ActionError, near_spelling
from ....model.program import Slot, Template
from ....model.terms import Value
from ..library.arguments import lexeme
from ..library.table import Functions
from .facts import predicate_named

FUNCTIONS = Functions()
_TYPE_ORDER = (
    "FLOAT", "INTEGER", "SYMBOL", "STRING", "EXTERNAL-ADDRESS", "FACT-ADDRESS", "INSTANCE-ADDRESS",
    "INSTANCE-NAME",
)  # fmt: skip
_IMPLIED = Slot("implied", multi=True, default=())


def _slots(context: Context, function: str, name: Value) -> dict[str, Slot]:
    template = context.definitions(Template).get(predicate_named(context, function, name))
    return {slot.name: slot for slot in (template.slots if template else (_IMPLIED,))}


@FUNCTIONS.define("deftemplate-slot-names")
def slot_names(context: Context, template: Value) -> Value:
    return tuple(_slots(context, "deftemplate-slot-names", template))


@FUNCTIONS.define("deftemplate-slot-existp")
def slot_existp(context: Context, template: Value, slot: Value) -> Value:
    function = "deftemplate-slot-existp"
    return lexeme(function, 2, slot) in _slots(context, function, template)


def _facets(context: Context, function: str, template: Value, slot: Value) -> dict[str, Value]:
    found = _slots(context, function, template).get(lexeme(function, 2, slot))
    return dict(getattr(found, "facets", ()))


@FUNCTIONS.define("deftemplate-slot-facet-existp")
def facet_existp(context: Context, template: Value, slot: Value, facet: Value) -> Value:
    function = "deftemplate-slot-facet-existp"
    return lexeme(function, 3, facet) in _facets(context, function, template, slot)


@FUNCTIONS.define("deftemplate-slot-facet-value")
def facet_value(context: Context, template: Value, slot: Value, facet: Value) -> Value:
    function = "deftemplate-slot-facet-value"
    return _facets(context, function, template, slot).get(lexeme(function, 3, facet), False)


def _range(slot: Slot) -> Value:
    if slot.types and not {"INTEGER", "FLOAT"}.intersection(slot.types):
        return False
    low, high = slot.range
    return ("-oo" if low is None else low, "+oo" if high is None else high)


def _cardinality(slot: Slot) -> Value:
    low, high = slot.cardinality
    return (low or 0, "+oo" if high is None else high) if slot.multi else ()


_ANSWERS: dict[str, Callable[[Context, Slot], Value]] = {
    "default-value": lambda c, slot: "?NONE" if slot.required else c.evaluate(slot.default, {}),
    "defaultp": lambda _, slot: not slot.required and ("dynamic" if slot.dynamic else "static"),
    "cardinality": lambda _, slot: _cardinality(slot),
    "allowed-values": lambda _, slot: slot.allowed or False,
    "range": lambda _, slot: _range(slot),
    "types": lambda _, slot: tuple(t for t in _TYPE_ORDER if not slot.types or t in slot.types),
    "multip": lambda _, slot: slot.multi,
    "singlep": lambda _, slot: not slot.multi,
}


def _question(function: str, answer: Callable[[Context, Slot], Value]) -> Builtin:
    def ask(context: Context, template: Value, slot: Value) -> Value:
        name, slots = lexeme(function, 2, slot), _slots(context, function, template)
        if name not in slots:
            raise ActionError(
                f"{template} has no slot named {name}", hint=near_spelling(name, slots)
            )
        return answer(context, slots[name])

    return Builtin(ask, 2, 2)


for _name, _answer in _ANSWERS.items():
    FUNCTIONS[f"deftemplate-slot-{_name}"] = _question(f"deftemplate-slot-{_name}", _answer)
