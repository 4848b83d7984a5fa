"""Reads `deftemplate` and the attributes of slots."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from ...model.errors import near_spelling
from ...model.program import Slot, Statement, Template
from ...model.record import replace
from ...model.terms import Value, Variable
from .constraints import TYPES, ClipsSlot, derived_default, violation
from .expressions import Reader
from .facts import slot_value
from .printing import type_name
from .syntax import Form, head

# `field` and `multifield` are from CLIPS 5, and `single-slot` was dropped by 6.4.
_IS_MULTI = {
    "slot": False, "multislot": True, "field": False, "multifield": True, "single-slot": False,
}  # fmt: skip
_TYPE_GROUPS = {
    "NUMBER": ("INTEGER", "FLOAT"),
    "LEXEME": ("SYMBOL", "STRING"),
    "INSTANCE": ("INSTANCE-NAME", "INSTANCE-ADDRESS"),
    **{name: (name,) for name in TYPES},
}
_RESTRICTS = {
    "allowed-symbols": ("SYMBOL",),
    "allowed-strings": ("STRING",),
    "allowed-lexemes": ("SYMBOL", "STRING"),
    "allowed-integers": ("INTEGER",),
    "allowed-floats": ("FLOAT",),
    "allowed-numbers": ("INTEGER", "FLOAT"),
    "allowed-instance-names": ("INSTANCE-NAME",),
    "allowed-instances": ("INSTANCE-NAME",),
    "allowed-values": TYPES,
}
_ATTRIBUTES = ("type", "default", "default-dynamic", "range", "cardinality", *_RESTRICTS)
_RESERVED = ("and", "or", "not", "test", "logical", "exists", "forall", "object")


def deftemplate(reader: Reader, form: Form) -> list[Statement]:
    name, start = reader.header(form)
    if name in _RESERVED:
        raise reader.error(f"{name} is reserved, and cannot name a template", form, 1)
    slots = read_slots(reader, form, start)
    scope = reader.scope
    name = scope.declare("deftemplate", name)
    position, text = reader.position(form), reader.text(form)
    return [Template(name, slots, module=scope.current, position=position, text=text)]


def read_slots(reader: Reader, form: Form, start: int) -> tuple[Slot, ...]:
    slots: dict[str, Slot] = {}
    for index in range(start, len(form)):
        multi = _IS_MULTI.get(head(form[index]) or "")
        if multi is None:
            raise reader.expected("(slot ...) or (multislot ...)", form, index)
        slot = read_slot(reader, form[index], multi)
        if slots.setdefault(slot.name, slot) is not slot:
            raise reader.error(f"there are two slots named {slot.name}", form, index)
    return tuple(slots.values())


def read_slot(
    reader: Reader, form: Form, multi: bool, extra: Callable[[Form], bool] | None = None
) -> Slot:
    """Reads `(slot name attributes...)`. `extra` says whether it has dealt with an attribute."""
    name = reader.symbol(form, 1, "the name of a slot")
    attributes: dict[str, Form] = {}
    facets = []
    for index in range(2, len(form)):
        attribute = reader.subform(form, index, "an attribute such as (type ...) or (default ...)")
        keyword = reader.symbol(attribute, 0, "the name of an attribute")
        if (extra and extra(attribute)) or keyword == "allowed-classes":
            continue
        if keyword in ("facet", "multifacet"):
            value = (
                reader.argument(attribute, 2) if keyword == "facet" else reader.terms(attribute, 2)
            )
            facets.append((reader.symbol(attribute, 1, "the name of a facet"), value))
            continue
        if keyword not in _ATTRIBUTES:
            hint = near_spelling(keyword, _ATTRIBUTES)
            raise reader.error(f"a slot has no attribute named {keyword}", attribute, 0, hint)
        if attributes.setdefault(keyword.removesuffix("-dynamic"), attribute) is not attribute:
            raise reader.error(f"slot {name} already has the attribute {keyword}", attribute)
    slot = _constrained(reader, name, multi, attributes)
    if facets:
        slot = ClipsSlot(**{**vars(slot), "facets": tuple(facets)})
    default = attributes.get("default")
    if default is None or _is_only(default, "DERIVE"):
        return replace(slot, default=derived_default(slot))
    if _is_only(default, "NONE"):
        return replace(slot, required=True)
    with reader.body(default):
        term = slot_value(reader, slot, default)
    return replace(slot, default=term, dynamic=default[0] == "default-dynamic")


def _constrained(reader: Reader, name: str, multi: bool, attributes: dict[str, Form]) -> Slot:
    fields: dict[str, Any] = {}
    allowed: list[Value] = []
    restricted: list[str] = []
    for keyword, attribute in attributes.items():
        if keyword == "default" or _is_only(attribute, "VARIABLE"):
            continue
        if keyword == "type":
            fields["types"] = _types(reader, attribute)
        elif keyword in _RESTRICTS:
            allowed += _allowed(reader, attribute, _RESTRICTS[keyword])
            restricted += _RESTRICTS[keyword]
        elif keyword == "range" or multi:
            fields[keyword] = _bounds(reader, attribute)
        else:
            raise reader.error("only a multislot has a cardinality", attribute)
    unrestricted = tuple(kind for kind in fields.get("types", TYPES) if kind not in restricted)
    slot = Slot(name, multi, allowed=tuple(allowed), **fields)
    if allowed and unrestricted:
        slot = ClipsSlot(**vars(slot), unrestricted=unrestricted)
    for keyword, attribute in attributes.items():
        kinds = ("INTEGER", "FLOAT") if keyword == "range" else _RESTRICTS.get(keyword)
        if kinds and slot.types and not _is_only(attribute, "VARIABLE"):
            stray = keyword != "range" and any(
                violation(Slot(name, types=slot.types), value) for value in attribute[1:]
            )
            if stray or not set(kinds).intersection(slot.types):
                raise reader.error(f"{keyword} conflicts with the type of slot {name}", attribute)
    return slot


def _is_only(attribute: Form, keyword: str) -> bool:
    return len(attribute) == 2 and attribute[1] == Variable(keyword)


def _types(reader: Reader, attribute: Form) -> tuple[str, ...]:
    types: list[str] = []
    for index in range(1, max(2, len(attribute))):
        name = reader.symbol(attribute, index, "the name of a type")
        if name not in _TYPE_GROUPS:
            hint = near_spelling(name, _TYPE_GROUPS) or f"choose from {', '.join(_TYPE_GROUPS)}"
            raise reader.error(f"there is no type named {name}", attribute, index, hint)
        types += _TYPE_GROUPS[name]
    return tuple(dict.fromkeys(types))


def _allowed(reader: Reader, attribute: Form, kinds: tuple[str, ...]) -> list[Value]:
    for index in range(1, max(2, len(attribute))):
        # Anything that is no constant has none of the first five types.
        kind = type_name(attribute[index]) if index < len(attribute) else None
        if kind not in kinds or kind not in TYPES[:5]:
            what = "a constant" if kinds is TYPES else f"a value of type {' or '.join(kinds)}"
            raise reader.expected(what, attribute, index)
    return attribute[1:]


def _bounds(reader: Reader, attribute: Form) -> tuple[Value, Value]:
    kinds = (int, float) if attribute[0] == "range" else (int,)
    if len(attribute) != 3:
        raise reader.error(f"{attribute[0]} takes a lower and an upper bound", attribute)
    for index in (1, 2):
        if type(attribute[index]) not in kinds and attribute[index] != Variable("VARIABLE"):
            raise reader.expected("a number or ?VARIABLE", attribute, index)
    low, high = (None if type(bound) is Variable else bound for bound in attribute[1:])
    if low is not None and high is not None and low > high:
        raise reader.error("the lower bound is above the upper one", attribute)
    return low, high
