"""Functions that ask about classes and their slots."""

from __future__ import annotations

from collections.abc import Callable, Iterable

from ....model.context import Builtin, Context
from ....model.terms import VOID, Value
from ..commands import session
from ..library.arguments import lexeme, wrong
from ..library.streams import write
from ..library.table import Functions
from ..printing import show
from ..scope import local
from ..tokens import symbol
from .classes import Class, ClassSlot
from .names import CONSERVING
from .world import World, world_of

FUNCTIONS = Functions()
_TYPES = (
    "FLOAT", "INTEGER", "SYMBOL", "STRING", "EXTERNAL-ADDRESS", "FACT-ADDRESS", "INSTANCE-ADDRESS",
    "INSTANCE-NAME",
)  # fmt: skip
_COLUMNS = {
    "SYM": "SYMBOL", "STR": "STRING", "INN": "INSTANCE-NAME", "INA": "INSTANCE-ADDRESS",
    "EXA": "EXTERNAL-ADDRESS", "FTA": "FACT-ADDRESS", "INT": "INTEGER", "FLT": "FLOAT",
}  # fmt: skip
_CODES = {
    "read-write": "RW", "read-only": "R", "initialize-only": "INT", "read": "R", "write": "W",
    "?NONE": "NIL",
}  # fmt: skip


def _class(context: Context, function: str, name: Value, place: int = 1) -> Class:
    return world_of(context).named_class(function, place, name)


def inherits(function: str, place: int, keyword: Value) -> bool:
    """Whether the optional argument `inherit` is there."""
    if keyword is not VOID and keyword != "inherit":
        raise wrong(function, place, "the word inherit", keyword)
    return keyword is not VOID


def _names(keys: Iterable[str]) -> Value:
    return tuple([symbol(local(key)) for key in keys])


@FUNCTIONS.define("class-existp")
def class_existp(context: Context, name: Value) -> Value:
    world = world_of(context)
    found = world.lookup_class(lexeme("class-existp", 1, name))
    return found is not None and world.hierarchy.shows(found)


@FUNCTIONS.define("superclassp")
def superclassp(context: Context, first: Value, second: Value) -> Value:
    ancestor = _class(context, "superclassp", first)
    return ancestor.key in _class(context, "superclassp", second, 2).precedence[1:]


@FUNCTIONS.define("subclassp")
def subclassp(context: Context, first: Value, second: Value) -> Value:
    descendant = _class(context, "subclassp", first)
    return _class(context, "subclassp", second, 2).key in descendant.precedence[1:]


@FUNCTIONS.define("class-abstractp")
def class_abstractp(context: Context, name: Value) -> Value:
    return _class(context, "class-abstractp", name).abstract


@FUNCTIONS.define("class-reactivep")
def class_reactivep(context: Context, name: Value) -> Value:
    return _class(context, "class-reactivep", name).reactive


@FUNCTIONS.define("class-slots")
def class_slots(context: Context, name: Value, inherit: Value = VOID) -> Value:
    of = _class(context, "class-slots", name)
    return tuple(map(symbol, of.slots if inherits("class-slots", 2, inherit) else of.own_slots))


@FUNCTIONS.define("class-superclasses")
def class_superclasses(context: Context, name: Value, inherit: Value = VOID) -> Value:
    of = _class(context, "class-superclasses", name)
    return _names(of.precedence[1:] if inherits("class-superclasses", 2, inherit) else of.parents)


@FUNCTIONS.define("class-subclasses")
def class_subclasses(context: Context, name: Value, inherit: Value = VOID) -> Value:
    hierarchy = world_of(context).hierarchy
    found = hierarchy.children(_class(context, "class-subclasses", name))
    if inherits("class-subclasses", 2, inherit):
        found = list(hierarchy.family(*found))
    return _names(each.key for each in found)


@FUNCTIONS.define("message-handler-existp")
def handler_existp(context: Context, name: Value, message: Value, kind: Value = "primary") -> Value:
    of = _class(context, "message-handler-existp", name)
    return (show(message), show(kind)) in world_of(context).messages.handlers.get(of.key, ())


@FUNCTIONS.define("slot-existp")
def slot_existp(context: Context, name: Value, slot: Value, inherit: Value = VOID) -> Value:
    of = _class(context, "slot-existp", name)
    return show(slot) in (of.slots if inherits("slot-existp", 3, inherit) else of.own_slots)


def _facets(slot: ClassSlot) -> tuple[str, ...]:
    return (
        "MLT" if slot.multi else "SGL",
        "NIL" if slot.slot.required else "DYN" if slot.slot.dynamic else "STC",
        "INH" if slot.inherited else "NIL",
        _CODES[slot.access],
        "SHR" if slot.shared else "LCL",
        "RCT" if slot.reactive else "NIL",
        "CMP" if slot.composite else "EXC",
        "PUB" if slot.public else "PRV",
        _CODES[slot.facets["create-accessor"]],
        "NIL" if slot.access == "read-only" else slot.override_message,
    )


def _sources(world: World, slot: ClassSlot) -> list[Class]:
    """The classes whose facets the slot has, the most general first."""
    classes = world.hierarchy.classes
    sources = [classes[slot.owner]]
    for key in sources[0].precedence[1:]:
        base = classes[key].own_slots.get(slot.name)
        if slot.composite and base and base.inherited:
            sources.insert(0, classes[key])
            slot = base
    return sources


def _range(slot: ClassSlot) -> Value:
    low, high = slot.slot.range
    if {"INTEGER", "FLOAT"}.isdisjoint(slot.slot.types or _TYPES):
        return False
    return ("-oo" if low is None else low, "+oo" if high is None else high)


def _cardinality(slot: ClassSlot) -> Value:
    low, high = slot.slot.cardinality
    return (low or 0, "+oo" if high is None else high) if slot.multi else ()


def _default(world: World, slot: ClassSlot) -> Value:
    if slot.slot.required:
        return "?NONE"
    return world.defaults[slot] if slot in world.defaults else world.evaluate_default(slot)


_SLOT_QUESTIONS: dict[str, Callable[[World, Class, ClassSlot], Value]] = {
    "slot-facets": lambda _, of, slot: _facets(slot),
    "slot-sources": lambda world, of, slot: _names(each.key for each in _sources(world, slot)),
    "slot-types": lambda _, of, slot: tuple(t for t in _TYPES if t in (slot.slot.types or _TYPES)),
    "slot-allowed-values": lambda _, of, slot: slot.slot.allowed or False,
    "slot-allowed-classes": lambda _, of, slot: slot.allowed_classes or False,
    "slot-range": lambda _, of, slot: _range(slot),
    "slot-cardinality": lambda _, of, slot: _cardinality(slot),
    "slot-writablep": lambda _, of, slot: slot.access == "read-write",
    "slot-initablep": lambda _, of, slot: slot.access != "read-only",
    "slot-publicp": lambda _, of, slot: slot.public,
    "slot-direct-accessp": lambda _, of, slot: slot.public or slot.owner == of.key,
    "slot-default-value": lambda world, of, slot: _default(world, slot),
}


def _asking(function: str) -> Builtin:
    def ask(context: Context, name: Value, slot: Value) -> Value:
        world, of = world_of(context), _class(context, function, name)
        return _SLOT_QUESTIONS[function](world, of, world.slot(of, slot))

    return Builtin(ask, 2, 2)


FUNCTIONS.update({function: _asking(function) for function in _SLOT_QUESTIONS})


@FUNCTIONS.define("describe-class")
def describe_class(context: Context, name: Value) -> Value:
    world, of = world_of(context), _class(context, "describe-class", name)
    classes = world.hierarchy.classes
    lines = ["=" * 80, "*" * 80]
    if of.abstract:
        lines.append("Abstract: direct instances of this class cannot be created.")
    else:
        kind, can = ("Reactive", "can") if of.reactive else ("Non-reactive", "cannot")
        lines.append("Concrete: direct instances of this class can be created.")
        lines.append(f"{kind}: direct instances of this class {can} match defrule patterns.")
    lines.append("")
    for title, related in (
        ("Direct Superclasses:", [classes[key] for key in of.parents]),
        ("Inheritance Precedence:", [classes[key] for key in of.precedence]),
        ("Direct Subclasses:", world.hierarchy.children(of)),
    ):
        lines.append(" ".join([title, *map(world.title, related)]))
    if of.slots:
        lines += ["-" * 80, *_slot_tables(world, list(of.slots.values()))]
    if handlers := world.messages.of(*reversed(of.precedence)):
        lines += ["-" * 80, "Recognized message-handlers:", *map(world.messages.describe, handlers)]
    write(context, "\n".join([*lines, "*" * 80, "=" * 80, ""]))
    return VOID


def _slot_tables(world: World, slots: list[ClassSlot]) -> Iterable[str]:
    names = min(16, max(5, *[len(slot.name) for slot in slots]))
    messages = min(12, max(8, *[len(_facets(slot)[-1]) for slot in slots]))
    label = f"{{:{names}.{names}}} : ".format
    message = f"{{:{messages}.{messages}}} ".format
    yield f"{label('SLOTS')}FLD DEF PRP ACC STO MCH SRC VIS CRT {message('OVRD-MSG')}SOURCE(S)"
    for slot in slots:
        *codes, override = _facets(slot)
        sources = " ".join(map(world.title, _sources(world, slot)))
        yield label(slot.name) + "".join(f"{c:^3} " for c in codes) + message(override) + sources
    yield from ("", "Constraint information for slots:", "", label("SLOTS") + " ".join(_COLUMNS))
    for slot in slots:
        line = label(slot.name) + "".join(f" {_mark(slot, kind)}  " for kind in _COLUMNS.values())
        if bounds := _range(slot):
            line += "RNG:[{}..{}] ".format(*map(show, bounds))
        if bounds := _cardinality(slot):
            line += "CRD:[{}..{}]".format(*bounds)
        yield line


def _mark(slot: ClassSlot, kind: str) -> str:
    """Whether a type is refused, allowed (+) or allowed with only some values (#)."""
    if kind not in (slot.slot.types or _TYPES):
        return " "
    listed = slot.slot.allowed and kind not in getattr(slot.slot, "unrestricted", ())
    return "#" if listed or (slot.allowed_classes and kind.startswith("INSTANCE")) else "+"


@FUNCTIONS.define("browse-classes")
def browse_classes(context: Context, name: Value = "OBJECT") -> Value:
    stack = [(_class(context, "browse-classes", name), 0)]
    while stack:
        of, depth = stack.pop()
        write(context, f"{'  ' * depth}{of.name}{' *' * (len(of.parents) > 1)}\n")
        stack += [(child, depth + 1) for child in world_of(context).hierarchy.children(of)[::-1]]
    return VOID


@FUNCTIONS.define("get-class-defaults-mode")
def get_class_defaults_mode(context: Context) -> Value:
    return context.state.get(CONSERVING, "convenience")


@FUNCTIONS.define("set-class-defaults-mode")
def set_class_defaults_mode(context: Context, mode: Value) -> Value:
    if mode not in ("conservation", "convenience"):
        raise wrong("set-class-defaults-mode", 1, "conservation or convenience", mode)
    previous, context.state[CONSERVING] = get_class_defaults_mode(context), mode
    session.scope_of(context).extensions[CONSERVING] = mode == "conservation"
    return previous
