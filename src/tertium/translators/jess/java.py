"""Calls into Java. Each is refused by name, unless a Python function stands in for it."""

from __future__ import annotations

import re
from collections.abc import Callable

from ...model.terms import Call, Global, String, Term, Variable
from ..clips.syntax import Form, head, spelling
from .library import METHODS
from .reader import JessReader, core, jess

_ON_JAVA_OBJECTS = """add as-list call-on-engine context defclass definstance engine get-member
    implement instanceof save-facts-xml set set-factory set-member show-jess-listeners socket
    synchronized throw undefinstance update view"""


def is_static_member(name: str) -> bool:
    return "." in name and re.fullmatch(r"(?:\w+\.)*[A-Z][\w$]*\.\w+", name) is not None


def _stand_in(reader: JessReader, form: Form, what: str, names: list[str], start: int) -> Term:
    """The call of the first of `names` that the caller has registered."""
    position = reader.position(form)
    if name := next((name for name in names if name in reader.functions), None):
        return Call(name, reader.terms(form, start), "", position)
    hint = f'register a Python function in its place, as in functions={{"{names[0]}": ...}}'
    reader.refuse(f"Tertium cannot call Java: {what}", form, hint)
    reader.terms(form, start)
    return Call(names[0], (), "", position)


def _spellings(name: str, parts: int) -> list[str]:
    """A name as it is written, and without its package."""
    return [name, ".".join(name.split(".")[-parts:])]


def static_member(reader: JessReader, form: Form) -> Term:
    return _stand_in(reader, form, form[0], _spellings(form[0], 2), 1)


def _new(reader: JessReader, form: Form) -> Term:
    name = form[1] if len(form) > 1 and isinstance(form[1], str) else None
    if name is None:
        return _stand_in(reader, form, "new", ["new"], 1)
    return _stand_in(reader, form, f"new {name}", _spellings(name, 1), 2)


def _call(reader: JessReader, form: Form) -> Term:
    is_static = len(form) > 2 and isinstance(form[1], str) and isinstance(form[2], str)
    if is_static and (type(form[1]) is str or re.fullmatch(r"(?:\w+\.)+[A-Z]\w*", form[1])):
        name = f"{form[1]}.{form[2]}"
        return _stand_in(reader, form, name, _spellings(name, 2), 3)
    return method_call(reader, form, 1)


def method_call(reader: JessReader, form: Form, start: int) -> Term:
    """`(object method args...)` or `(lambda args...)`, from `start` on."""
    target, position = reader.argument(form, start, "an object"), reader.position(form)
    node, method = form[start], form[start + 1] if len(form) > start + 1 else None
    is_lambda = head(node) == "lambda" or (type(node) is Variable and node.name in reader.lambdas)
    if is_lambda or not (type(method) is str or (type(method) is String and method in METHODS)):
        return jess("apply", target, *reader.terms(form, start + 1), position=position)
    args = reader.terms(form, start + 2)
    if method in reader.functions:
        return Call(str(method), (target, *args), "", position)
    if "call" in reader.functions and method not in METHODS:
        return Call("call", (target, method, *args), "", position)
    if method not in METHODS:
        owner = spelling(node) if isinstance(node, (Variable, Global)) else "an object"
        hint = f'register a Python function that takes the object: functions={{"{method}": ...}}'
        reader.refuse(f"Tertium cannot call Java: the method {method} of {owner}", form, hint)
    return jess("call method", target, str(method), *args, position=position)


def _get(reader: JessReader, form: Form) -> Term:
    """Of a fact, it gives a slot. Any other object has been refused where it was made."""
    fact, slot = reader.argument(form, 1, "a fact"), reader.argument(form, 2, "a slot's name")
    slot = str(slot) if type(slot) is String else slot
    return core("slot", fact, slot, position=reader.position(form))


def _load_class(reader: JessReader, form: Form) -> Term:
    """Jess's own packages are there already, and so are the caller's functions."""
    name = spelling(form[1]).strip('"') if len(form) > 1 else ""
    if reader.functions or re.fullmatch(r"jess\.(?:reflect\.)?\w+Functions", name):
        return True
    hint = "register its functions from Python, with functions={...}"
    return reader.refuse(f"Tertium cannot load Java: {name}", form, hint)


def _other(reader: JessReader, form: Form) -> Term:
    return _stand_in(reader, form, form[0], [form[0]], 1)


FORMS: dict[str, Callable[[JessReader, Form], Term]] = {
    "new": _new,
    "call": _call,
    "get": _get,
    "import": lambda reader, form: True,
    "load-function": _load_class,
    "load-package": _load_class,
    **dict.fromkeys(_ON_JAVA_OBJECTS.split(), _other),
}
