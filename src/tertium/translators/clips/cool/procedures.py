"""Reads message handlers, generic functions and methods."""

from __future__ import annotations

from ....model.actions import Bind
from ....model.errors import near_spelling
from ....model.program import Statement
from ....model.record import walk
from ....model.terms import Call, Global, Spread, String, Term, Variable
from .. import library
from ..constructs import parameters
from ..expressions import Reader, find_variable
from ..syntax import Form, spelling
from .classes import Class, ClassSlot
from .constructs import (
    KINDS,
    Generic,
    Handler,
    Method,
    Restriction,
    declaration,
    hidden_function,
)
from .messages import accessors
from .names import hierarchy_of, read_class

_SELF = Variable("self")
_CURRENT = Variable("current-argument")
_USER_MESSAGES = (
    "init", "delete", "create", "print", "direct-modify", "message-modify", "direct-duplicate",
    "message-duplicate",
)  # fmt: skip
_NUMBERS = ("NUMBER",)
_TEXT = ("INSTANCE-NAME", "LEXEME")
# What all of a built-in's arguments must be. One that is not listed comes after any method that
# names a class, which is what a program that overloads it needs.
_BUILT_IN_CLASSES = {
    name: classes
    for classes, names in {
        _NUMBERS: "+ - * / ** div mod = <> != < <= > >= min max abs integer float round sqrt exp"
        " log log10 sin cos tan asin acos atan",
        ("INTEGER",): "evenp oddp",
        ("INSTANCE-NAME", "NUMBER", "LEXEME"): "str-cat sym-cat",
        _TEXT: "str-length upcase lowcase str-index str-replace string-to-field",
        ("MULTIFIELD",): "length$ first$ rest$ implode$ subsetp",
    }.items()
    for name in names.split()
}


def defmessage_handler(reader: Reader, form: Form) -> list[Statement]:
    reader.header(form)
    owner = read_class(reader, form, 1)
    message = reader.symbol(form, 2, "the name of a message")
    index, kind = 3, "primary"
    if index < len(form) and type(form[index]) is str:
        index, kind = 4, form[index]
        if kind not in KINDS:
            hint = near_spelling(kind, KINDS) or f"choose from {', '.join(KINDS)}"
            raise reader.error(f"there is no kind of handler named {kind}", form, 3, hint)
    index += index < len(form) and type(form[index]) is String
    if owner.key.startswith("INSTANCE") and owner.predefined:
        raise reader.error(f"the class {owner.name} can have no handlers", form, 1)
    if kind == "primary" and _is_built_in(owner, message):
        fault = f"{owner.name} has a built-in handler for {message}, so CLIPS ignores this one"
        hint = "use an around handler, or give the slot (create-accessor ?NONE)"
        reader.warn("built-in-handler", fault, form, hint)
        return []
    listed = reader.subform(form, index, "the parameters in parentheses")
    named, rest = parameters(reader, listed)
    if any(parameter.name == "self" for parameter in listed):
        raise reader.error("?self is a handler's parameter already", listed)
    body = _handler_body(reader, form, index, owner)
    name = f"handler {owner.key} {message} {kind}"
    handler = Handler(owner.key, message, kind, name, len(named), bool(rest), reader.text(form))
    function = hidden_function(reader, form, name, body, (_SELF, *named), rest)
    return [function, declaration(reader, form, handler)]


def _is_built_in(owner: Class, message: str) -> bool:
    if owner.key == "USER":
        return message in _USER_MESSAGES
    slot = owner.own_slots.get(message[4:])
    return slot is not None and any(each.message == message for each in accessors(slot))


def _handler_body(reader: Reader, form: Form, index: int, owner: Class) -> Term:
    position = reader.position(form)

    def slot_of(name: str, writing: bool) -> ClassSlot:
        slot, hint = owner.slots.get(name), None
        if slot is None:
            fault = f"the class {owner.name} has no slot named {name}"
            hint = near_spelling(name, owner.slots)
        elif not slot.public and slot.owner != owner.key:
            fault = f"the slot {name} is private to {slot.owner}"
            hint = f"make it (visibility public), or send get-{name} or put-{name}"
        elif writing and slot.access == "read-only":
            fault = f"the slot {name} is read-only"
        else:
            return slot
        place, at = find_variable(form, f"self:{name}") or (form, None)
        raise reader.error(fault, place, at, hint)

    def read(name: str) -> Term:
        return Call("cool read", (_SELF, slot_of(name, False)), "clips", position)

    def write(name: str, values: tuple[Term, ...]) -> Term:
        return Call("cool write", (_SELF, slot_of(name, True), *values), "clips", position)

    reader.slot_readers["self"], reader.slot_writers["self"] = read, write
    try:
        with reader.body(form, ["self", *[parameter.name for parameter in form[index]]]):
            body = reader.block(form, index + 1)
    finally:
        del reader.slot_readers["self"], reader.slot_writers["self"]
    if any(type(part) is Bind and part.target == _SELF for part in walk(body)):
        raise reader.error("a handler cannot bind ?self", form)
    return body


def defgeneric(reader: Reader, form: Form) -> list[Statement]:
    name, end = reader.header(form)
    if end < len(form):
        raise reader.expected("a closing parenthesis", form, end)
    return _generic(reader, form, name, reader.text(form))


def _generic(reader: Reader, form: Form, name: str, text: str | None) -> list[Statement]:
    """Declares a generic function. One that overloads a built-in has that as its first method."""
    scope, dialect = reader.scope, reader.dialect
    if name in dialect.constructs or dialect.special_form(name):
        raise reader.error(f"{name} has a syntax of its own, and cannot be overloaded", form, 1)
    if scope.find("deffunction", name):
        raise reader.error(f"{name} is a deffunction already", form, 1)
    is_new = name not in scope.names("defgeneric", scope.current)
    key = scope.declare("defgeneric", name)
    generic = Generic(key, scope.current, text or f"(defgeneric {name})")
    statements: list[Statement] = [declaration(reader, form, generic, shown=text is not None)]
    args = Variable("arguments")
    call = dialect.built_in(reader, name, (Spread(args),), reader.position(form))
    if is_new and call is not None:
        builtin = library.FUNCTIONS.get(name)
        least, most = (builtin.least, builtin.most) if builtin else (0, None)
        restrictions = (Restriction(_BUILT_IN_CLASSES.get(name, ())),) * (least + (least != most))
        method = Method(key, restrictions, least != most, f"method {key} built-in")
        statements.append(hidden_function(reader, form, method.function, call, (args,)))
        statements.append(declaration(reader, form, method, shown=False))
    return statements


def defmethod(reader: Reader, form: Form) -> list[Statement]:
    name, _ = reader.header(form)
    place, index = 2, None
    if place < len(form) and type(form[place]) is int:
        place, index = 3, form[place]
        if not 0 < index < 65535:
            raise reader.expected("an index from 1 to 65534", form, 2)
    place += place < len(form) and type(form[place]) is String
    listed = reader.subform(form, place, "the parameters in parentheses")
    bare = Form([item[0] if type(item) is Form and item else item for item in listed])
    bare.offset, bare.end = listed.offset, listed.end
    named, rest = parameters(reader, bare)
    scope = reader.scope
    known = scope.names("defgeneric", scope.current)
    statements = [] if name in known else _generic(reader, form, name, None)
    function = f"method {known[name]} {spelling(listed)}"
    names = [parameter.name for parameter in bare]
    restrictions = []
    for item in listed:
        with reader.body(form, [_CURRENT.name, *names]):
            classes, query = _restriction(reader, item) if type(item) is Form else ((), None)
        if query is None:
            restrictions.append(Restriction(classes))
            continue
        test = f"{function} {item[0].name}"
        statements.append(hidden_function(reader, item, test, query, (_CURRENT, *named), rest))
        restrictions.append(Restriction(classes, test, _positional(item[-1], names)))
    with reader.body(form, names):
        body = reader.block(form, place + 1)
    method = Method(
        known[name], tuple(restrictions), bool(rest), function, index, reader.text(form)
    )
    statements.append(hidden_function(reader, form, function, body, named, rest))
    return [*statements, declaration(reader, form, method)]


def _positional(node: object, names: list[str]) -> str:
    """A query's text, the same whatever the parameters are called."""
    if type(node) is Form:
        return f"({' '.join(_positional(item, names) for item in node)})"
    if type(node) is Variable and node.name in names:
        return f"?{names.index(node.name)}"
    return spelling(node)


def _restriction(reader: Reader, form: Form) -> tuple[tuple[str, ...], Term]:
    """The classes of `(?parameter classes... query)`, and its query if it has one."""
    has_query = len(form) > 1 and type(form[-1]) in (Form, Global)
    known = hierarchy_of(reader.scope).classes
    classes: list[str] = []
    for index in range(1, max(2, len(form)) - has_query):
        new = read_class(reader, form, index)
        if any(key in new.precedence or new.key in known[key].precedence for key in classes):
            raise reader.error(f"{new.name} overlaps a class before it", form, index)
        classes.append(new.key)
    return tuple(classes), reader.argument(form, len(form) - 1) if has_query else None
