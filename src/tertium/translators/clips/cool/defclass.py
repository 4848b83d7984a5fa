"""Reads `defclass`."""

from __future__ import annotations

from ....model.errors import near_spelling
from ....model.program import Statement
from ....model.record import Record
from ....model.terms import Call, Term, Variable
from ..expressions import Reader
from ..syntax import Form, head
from ..templates import read_slot
from .classes import Class, ClassSlot
from .constructs import declaration, hidden_function
from .names import CONSERVING, declare, hierarchy_of, read_class

_IS_MULTI = {"slot": False, "single-slot": False, "multislot": True}
# The first word of each is its default.
_CLASS_FACETS = {"role": ("concrete", "abstract"), "pattern-match": ("reactive", "non-reactive")}
_SLOT_FACETS = {
    "access": ("read-write", "read-only", "initialize-only"),
    "storage": ("local", "shared"),
    "propagation": ("inherit", "no-inherit"),
    "source": ("exclusive", "composite"),
    "pattern-match": ("reactive", "non-reactive"),
    "visibility": ("private", "public"),
    "create-accessor": ("?NONE", "read", "write", "read-write"),
}
_OWN_FACETS = (*_SLOT_FACETS, "override-message", "allowed-classes")
_SEALED = ("INSTANCE", "INSTANCE-NAME", "INSTANCE-ADDRESS")


def defclass(reader: Reader, form: Form) -> list[Statement]:
    name, start = reader.header(form)
    hierarchy = hierarchy_of(reader.scope)
    if name in hierarchy.classes:
        raise reader.error(f"the class {name} is predefined", form, 1)
    key = f"{reader.scope.current}::{name}"
    if key in hierarchy.classes and hierarchy.classes[key].text == reader.text(form):
        # A file that is loaded again must still fit the instances that exist.
        return [declaration(reader, form, hierarchy.classes[key])]
    parents = _parents(reader, form, start, key)
    ancestors = hierarchy.ancestors(parents)
    if ancestors is None:
        hint = "a class must come before its own superclasses in the list"
        raise reader.error("these superclasses can be put in no order", form, start, hint)
    statements: list[Statement] = []
    facets: dict[str, str] = {}
    slots: dict[str, ClassSlot] = {}
    for index in range(start + 1, len(form)):
        item, keyword = form[index], head(form[index]) or ""
        if keyword in _IS_MULTI:
            slot = _slot(reader, item, key, ancestors, statements)
            if slots.setdefault(slot.name, slot) is not slot:
                raise reader.error(f"there are two slots named {slot.name}", form, index)
        elif keyword in facets:
            raise reader.error(f"the class already has a {keyword}", form, index)
        elif keyword in _CLASS_FACETS:
            facets[keyword] = _word(reader, item, _CLASS_FACETS[keyword])
        elif keyword != "message-handler":
            error = reader.expected("(slot ...), (multislot ...) or (role ...)", form, index)
            error.hint = near_spelling(keyword, [*_IS_MULTI, *_CLASS_FACETS, "message-handler"])
            raise error
    first = ancestors[0]
    convenient = first.predefined and not reader.scope.extensions.get(CONSERVING)
    abstract = first.abstract and not convenient
    abstract = facets["role"] == "abstract" if "role" in facets else abstract
    reactive = first.reactive or (convenient and not abstract)
    reactive = facets["pattern-match"] == "reactive" if "pattern-match" in facets else reactive
    if abstract and reactive:
        hint = "add (pattern-match non-reactive)"
        raise reader.error(f"the abstract class {name} cannot be reactive", form, 1, hint)
    new = Class(key, parents, ancestors, slots.values(), abstract, reactive, reader.text(form))
    declare(reader.scope, new)
    return [*statements, declaration(reader, form, new)]


def defaults_mode(reader: Reader, form: Form) -> Term:
    """The command bears on how the classes after it are read."""
    if len(form) != 2:
        raise reader.error(f"{form[0]} takes exactly 1 argument", form)
    if reader.in_command and type(form[1]) is str:
        reader.scope.extensions[CONSERVING] = form[1] == "conservation"
    return Call(form[0], reader.terms(form), "clips", reader.position(form))


def _parents(reader: Reader, form: Form, index: int, key: str) -> tuple[str, ...]:
    if index >= len(form) or head(form[index]) != "is-a":
        raise reader.expected("the superclasses, as in (is-a USER)", form, index)
    listed = form[index]
    parents: list[str] = []
    for place in range(1, max(2, len(listed))):
        parent = read_class(reader, listed, place)
        if key in parent.precedence:
            raise reader.error("a class cannot inherit from itself", listed, place)
        if parent.key in parents:
            raise reader.error(f"{parent.name} is a superclass already", listed, place)
        if parent.key in _SEALED:
            raise reader.error(f"no class may inherit from {parent.name}", listed, place)
        parents.append(parent.key)
    return tuple(parents)


def _word(reader: Reader, facet: Form, choices: tuple[str, ...]) -> str:
    word = facet[1] if len(facet) == 2 else None
    word = f"?{word.name}" if type(word) is Variable else word
    if type(word) is not str or word not in choices:
        raise reader.expected(f"one of {', '.join(choices)}", facet, 1)
    return word


def _slot(
    reader: Reader, form: Form, owner: str, ancestors: list[Class], statements: list[Statement]
) -> ClassSlot:
    name = reader.symbol(form, 1, "the name of a slot")
    if name in ("is-a", "name"):
        raise reader.error(f"{name} is reserved, and cannot name a slot", form, 1)
    written: dict[str, Form] = {}
    for index in range(2, len(form)):
        facet = reader.subform(form, index, "a facet such as (type ...) or (default ...)")
        keyword = reader.symbol(facet, 0, "the name of a facet").removesuffix("-dynamic")
        if written.setdefault(keyword, facet) is not facet:
            raise reader.error(f"slot {name} already has the facet {keyword}", facet)
    multi, base = _IS_MULTI[form[0]], None
    if (
        "source" in written
        and _word(reader, written["source"], _SLOT_FACETS["source"]) != "exclusive"
    ):
        inherited = (each.own_slots.get(name) for each in ancestors)
        base = next((slot for slot in inherited if slot and slot.inherited), None)
    if base:
        multi |= base.multi
        written = _composite(base, written)
    merged = Form([*form[:2], *written.values()])
    merged.offset, merged.end = form.offset, form.end
    slot = read_slot(reader, merged, multi, lambda facet: facet[0] in _OWN_FACETS)
    facets = _facets(reader, name, written, base)
    if facets["access"] == "read-only" and slot.required:
        raise reader.error(f"the read-only slot {name} needs a default", form)
    if facets["access"] == "read-only" and "write" in facets["create-accessor"]:
        raise reader.error(f"the read-only slot {name} cannot have a write accessor", form)
    if facets["propagation"] == "no-inherit" and facets["visibility"] == "public":
        raise reader.error(f"the slot {name} is not inherited, so it cannot be public", form)
    default = None
    if isinstance(slot.default, Record):
        default = f"default {owner} {name}"
        statements.append(hidden_function(reader, form, default, slot.default))
    classes = tuple(word for word in written.get("allowed-classes", ())[1:] if type(word) is str)
    return ClassSlot(slot, owner, facets, written, default, classes)


def _composite(base: ClassSlot, written: dict[str, Form]) -> dict[str, Form]:
    """A composite slot has its base's facets, but for those that it sets itself."""
    replaced = {"propagation", "source", *written}
    lists = {key for key in (*base.written, *written) if key.startswith("allowed-")}
    lists.discard("allowed-classes")
    if "allowed-values" in written:
        replaced |= lists
    elif lists.intersection(written):
        replaced.add("allowed-values")
    return {key: facet for key, facet in base.written.items() if key not in replaced} | written


def _facets(
    reader: Reader, name: str, written: dict[str, Form], base: ClassSlot | None
) -> dict[str, str]:
    facets = {
        keyword: _word(reader, written[keyword], choices) if keyword in written else choices[0]
        for keyword, choices in _SLOT_FACETS.items()
    }
    if "create-accessor" not in written:
        if base:
            facets["create-accessor"] = base.facets["create-accessor"]
        elif not reader.scope.extensions.get(CONSERVING):
            facets["create-accessor"] = "read" if facets["access"] == "read-only" else "read-write"
    message = written.get("override-message")
    if message is None or message[1:] == [Variable("DEFAULT")]:
        facets["override-message"] = f"put-{name}"
    else:
        facets["override-message"] = reader.symbol(message, 1, "the name of a message")
    return facets
