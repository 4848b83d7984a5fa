"""Version 1 of the stored form: every record, and the shape of each of its fields.

This table is the whole of what a file can ask to have made. Readers check against it, and the
published schema is generated from it. A shape is a record's name, a key of `UNIONS`, `PAIRS` or
`SCALARS`, or `term` or `value`; `S?` also allows null, `S*` is an array and `S{}` an object of S.
"""

from __future__ import annotations

from functools import cache
from importlib import import_module
from typing import Any

VERSION = 1

_AT = " position:position?"
_PLACED = " module:text position:position? text:source-text?"
_SLOT = (
    "name:text multi:flag default:term dynamic:flag required:flag types:text* allowed:value*"
    " range:bounds cardinality:counts"
)
_NAMED = "key:text name:text module:text text:source-text?"

_MODULES = {
    "model.terms": {
        "Compound": "functor:term args:term*",
        "Variable": "name:text multi:flag" + _AT,
        "Global": "name:text" + _AT,
        "Call": "function:text args:term* library:library" + _AT,
        "Spread": "values:term",
        "Multifield": "items:term*",
        "Sugar": "form:text parts:term* expansion:term",
    },
    "model.conditions": {
        "Atom": "predicate:text args:term* slots:slot-value* address:Variable? neg:flag" + _AT,
        "Equals": "term:term negated:flag",
        "Satisfies": "term:term negated:flag",
        "Field": "variable:Variable? alternatives:constraint** multi:flag",
        "And": "conditions:condition*",
        "Or": "conditions:condition*",
        "Not": "condition:condition",
        "Exists": "condition:condition",
        "Forall": "given:condition then:condition",
        "Logical": "condition:condition lenient:flag",
        "Test": "term:term",
        "Unify": "left:term right:term" + _AT,
        "Member": "pattern:term values:term",
        "Aggregate": "result:Variable item:term condition:condition values:Variable reduce:term",
    },
    "model.logic": {
        "Implies": "given:condition then:condition",
        "IfThenElse": "test:condition then:condition otherwise:condition",
        "Aggregation": "result:term function:text item:term groups:Variable*"
        " condition:condition" + _AT,
    },
    "model.actions": {
        "Assert": "atom:Atom splice:flag",
        "Retract": "facts:term*" + _AT,
        "Modify": "fact:term slots:slot-value* duplicate:flag" + _AT,
        "Bind": "target:target value:term",
        "Block": "body:term*",
        "If": "test:term then:term otherwise:term",
        "While": "test:term body:term",
        "Count": "variable:Variable? first:term last:term body:term" + _AT,
        "ForEach": "variable:Variable? index:Variable? values:term body:term" + _AT,
        "Ensure": "body:term cleanup:term",
        "Catch": "body:term variable:Variable? handler:term",
        "Break": "",
        "Return": "value:term",
    },
    "model.program": {
        "Slot": _SLOT,
        "Template": "name:text slots:slot* parent:text? slot_specific:flag open:flag hidden:flag"
        + _PLACED,
        "Table": "predicate:text slots:text* rows:value** from_python:flag" + _AT,
        "Facts": "facts:fact* name:text?" + _PLACED,
        "Rule": "name:text condition:condition actions:term* salience:term module:text"
        " auto_focus:flag no_loop:flag label:term strategy:text* position:position?"
        " origin:statement? text:source-text?",
        "Mutex": "first:Atom second:Atom given:condition" + _AT,
        "Theory": "parts:theory-part*" + _AT,
        "Function": "name:text parameters:Variable* rest:Variable? body:term" + _PLACED,
        "GlobalVariable": "name:text initial:term" + _PLACED,
        "Module": "name:text ports:value* position:position? text:source-text?",
        "Command": "term:term declares:flag position:position? text:source-text?",
        "Query": "condition:condition position:position? text:source-text?",
    },
    "model.defeasible": {
        "DefeasibleRule": "name:text kind:text condition:condition head:Atom position:position?"
        " origin:DefeasibleRule?",
        "Superiority": "superior:text inferior:text" + _AT,
        "Conflict": "first:Atom second:Atom given:condition concludes:flag" + _AT,
        "Competition": "name:text rules:text* slots:text*" + _AT,
        "Export": "address:text classes:text*" + _AT,
        "Prefix": "name:text namespace:text certain:flag",
    },
    "translators.xsd": {"Literal": "text:text datatype:text"},
    "translators.clips.constraints": {
        "ClipsSlot": _SLOT + " unrestricted:text* facets:slot-value*",
    },
    "translators.clips.cool.classes": {
        "ClassSlot": "slot:slot name:text multi:flag owner:text facets:text{} written:value{}"
        " default:text? allowed_classes:text* access:text shared:flag inherited:flag"
        " composite:flag reactive:flag public:flag override_message:text",
        "Class": _NAMED + " predefined:flag parents:text* abstract:flag reactive:flag"
        " own_slots:ClassSlot{} precedence:text* slots:ClassSlot{}",
    },
    "translators.clips.cool.constructs": {
        "Handler": "owner:text message:text kind:text body:text count:count variadic:flag"
        " text:source-text?",
        "Definstances": _NAMED,
        "Generic": _NAMED,
        "Restriction": "classes:text* query:text? query_text:text?",
        "Method": "generic:text restrictions:Restriction* variadic:flag least:count"
        " has_queries:flag function:text index:count? text:source-text?",
    },
}

HOMES = {name: module for module, records in _MODULES.items() for name in records}
FIELDS: dict[str, dict[str, str]] = {
    name: dict(field.split(":") for field in fields.split())
    for records in _MODULES.values()
    for name, fields in records.items()
}

#: These are told apart by identity: the first mention has an `id`, and later ones refer to it.
SHARED = ("ClassSlot", "Class", "Handler", "Definstances", "Generic", "Method")

UNIONS: dict[str, tuple[str, ...]] = {
    name: tuple(members.split())
    for name, members in {
        "statement": "Template Facts Rule Mutex Function GlobalVariable Module Command Query"
        " Theory",
        "theory-part": "DefeasibleRule Superiority Conflict Competition Export Prefix",
        "condition": "Atom And Or Not Exists Forall Logical Test Unify Member Aggregate Implies"
        " IfThenElse Aggregation",
        "constraint": "Equals Satisfies",
        "fact": "Atom Table",
        "slot": "Slot ClipsSlot",
        "target": "Variable Global",
    }.items()
}
PAIRS = {
    "slot-value": ("text", "term"),
    "bounds": ("value", "value"),
    "counts": ("count?", "count?"),
}
#: JSON's own type for each.
SCALARS: dict[str, type] = {"text": str, "library": str, "flag": bool, "count": int}

#: The functions of these libraries work on the caller's Python objects, which are not data.
UNSTORED_LIBRARIES = {"python": "rules written in Python", "durable": "durable-rules' rulesets"}


@cache
def class_of(name: str) -> Any:
    return getattr(import_module(f"tertium.{HOMES[name]}"), name)


@cache
def name_of(cls: type) -> str | None:
    name = cls.__name__
    return name if name in HOMES and cls.__module__ == f"tertium.{HOMES[name]}" else None


@cache
def defaults_of(name: str) -> dict[str, Any]:
    """The fields that a file may leave out."""
    cls = class_of(name)
    if issubclass(cls, tuple):
        return dict(cls._field_defaults)
    if not hasattr(cls, "_compared"):
        return {}
    return {field: getattr(cls, field) for field in FIELDS[name] if hasattr(cls, field)}
