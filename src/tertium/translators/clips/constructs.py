"""Reads rules, functions, globals and modules."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import Any

from ...model.conditions import And, Condition, Logical
from ...model.errors import near_spelling
from ...model.program import Function, GlobalVariable, Module, Rule, Statement
from ...model.terms import Global, Value, Variable
from .expressions import ConstructReader, Reader
from .facts import read_deffacts
from .patterns import conditions
from .scope import exports
from .syntax import Form, head, is_word, spelling
from .templates import deftemplate

_SALIENCE_LIMIT = 10_000
_PORTABLE = ("deftemplate", "defclass", "defglobal", "deffunction", "defgeneric")
COOL_CONSTRUCTS = ("defclass", "definstances", "defmessage-handler", "defgeneric", "defmethod")


def defrule(reader: Reader, form: Form) -> list[Statement]:
    name, start = reader.header(form)
    reader.rule = name
    arrow = start
    while arrow < len(form) and not is_word(form[arrow], "=>"):
        arrow += 1
    if arrow == len(form):
        raise reader.error("this rule has no =>", form, hint="is a parenthesis misplaced?")
    properties = {}
    with reader.body(form):
        if head(form[start]) == "declare":
            properties = _properties(reader, form[start])
            start += 1
        found = conditions(reader, form, start, arrow)
        actions = reader.terms(form, arrow + 1)
    _check_logical(reader, form, found)
    scope = reader.scope
    rule = Rule(
        scope.declare("defrule", name),
        And(found),
        actions,
        module=scope.current,
        position=reader.position(form),
        text=reader.text(form),
        **properties,
    )
    return [rule]


def _properties(reader: Reader, form: Form) -> dict[str, Any]:
    properties: dict[str, Any] = {}
    for index in range(1, max(2, len(form))):
        item = reader.subform(form, index, "(salience ...) or (auto-focus ...)")
        keyword = reader.symbol(item, 0, "salience or auto-focus")
        known = reader.dialect.rule_properties
        if keyword not in known:
            hint = near_spelling(keyword, known) or f"choose from {', '.join(known)}"
            raise reader.error(f"a rule has no property named {keyword}", item, 0, hint)
        field = keyword.replace("-", "_")
        if len(item) != 2 or field in properties:
            raise reader.error(f"a rule takes one value for {keyword}", item)
        value = properties[field] = reader.argument(item, 1)
        if keyword != "salience":
            if type(value) is not bool:
                raise reader.expected("TRUE or FALSE", item, 1)
        elif type(item[1]) not in (Form, Global) and (
            type(value) is not int or abs(value) > _SALIENCE_LIMIT
        ):
            raise reader.expected(
                f"an integer from -{_SALIENCE_LIMIT} to {_SALIENCE_LIMIT}", item, 1
            )
    return properties


def _check_logical(reader: Reader, form: Form, found: tuple[Condition, ...]) -> None:
    logical = [type(condition) is Logical for condition in found]
    if logical != sorted(logical, reverse=True):
        raise reader.error("logical conditions must come before all others", form)


def parameters(reader: Reader, form: Form) -> tuple[tuple[Variable, ...], Variable | None]:
    """The named parameters, and the one that takes the rest."""
    names = []
    for index, node in enumerate(form):
        if type(node) is not Variable or (node.multi and index < len(form) - 1):
            raise reader.expected("a parameter, with any $?parameter last", form, index)
        if node.name in names:
            raise reader.error(f"there are two parameters named ?{node.name}", form, index)
        names.append(node.name)
    variables = tuple(map(Variable, names))
    return (variables[:-1], variables[-1]) if form and form[-1].multi else (variables, None)


def deffunction(reader: Reader, form: Form) -> list[Statement]:
    name, start = reader.header(form)
    listed = reader.subform(form, start, "the parameters in parentheses")
    named, rest = parameters(reader, listed)
    scope = reader.scope
    if name in reader.dialect.constructs or reader.dialect.is_reserved(name):
        raise reader.error(f"{name} is built in, and cannot be defined again", form, 1)
    # Declared first, so that it can call itself.
    name = scope.declare("deffunction", name)
    scope.arities[name] = (len(named), None if rest else len(named))
    with reader.body(form, [parameter.name for parameter in listed]):
        body = reader.block(form, start + 1)
    position, text = reader.position(form), reader.text(form)
    return [Function(name, named, rest, body, scope.current, position, text)]


def defglobal(reader: Reader, form: Form) -> Iterator[Statement]:
    scope = reader.scope
    start = 1
    if len(form) > 1 and type(form[1]) is str:
        scope.current = _module(reader, form, 1).name
        start = 2
    for index in range(start, len(form), 3):
        if type(form[index]) is not Global:
            raise reader.expected("a global variable such as ?*limit*", form, index)
        if index + 1 == len(form) or not is_word(form[index + 1], "="):
            raise reader.expected("=", form, index + 1)
        with reader.body(form):
            initial = reader.argument(form, index + 2, "the initial value")
        name = scope.declare("defglobal", form[index].name)
        text = f"(defglobal {' '.join(map(spelling, form[index : index + 3]))})"
        yield GlobalVariable(name, initial, scope.current, reader.position(form), text)


def defmodule(reader: Reader, form: Form) -> list[Statement]:
    name, start = reader.header(form)
    ports = []
    for index in range(start, len(form)):
        if head(form[index]) not in ("import", "export"):
            raise reader.expected("(import ...) or (export ...)", form, index)
        ports.append(_port(reader, form[index]))
    earlier = reader.scope.modules.get(name)
    if earlier and earlier.text is not None and earlier.ports != tuple(ports):
        raise reader.error(
            f"module {name} is already defined, with other imports or exports", form, 1
        )
    return [Module(name, tuple(ports), reader.position(form), reader.text(form))]


def _module(reader: Reader, form: Form, index: int) -> Module:
    name = reader.symbol(form, index, "the name of a module")
    modules = reader.scope.modules
    if name not in modules:
        raise reader.error(
            f"there is no module named {name}", form, index, near_spelling(name, modules)
        )
    return modules[name]


def _port(reader: Reader, form: Form) -> tuple[Value, ...]:
    """The words of an import or export, as they are written."""
    source = _module(reader, form, 1) if form[0] == "import" else None
    start = 2 if source else 1
    words = tuple(map(spelling, form[start:]))
    everything = (("?ALL",), ("?NONE",))
    if words not in everything:
        if not words or words[0] not in _PORTABLE:
            raise reader.expected(f"?ALL, ?NONE or one of {', '.join(_PORTABLE)}", form, start)
        if words[1:] not in everything:
            for index in range(start + 1, max(start + 2, len(form))):
                name = reader.symbol(form, index, "?ALL, ?NONE or a name")
                if source and not exports(source, words[0], name):
                    message = f"module {source.name} does not export the {words[0]} {name}"
                    raise reader.error(message, form, index)
    if source and "?NONE" not in words and not any(port[0] == "export" for port in source.ports):
        hint = f"define it as (defmodule {source.name} (export ?ALL))"
        raise reader.error(f"module {source.name} exports nothing", form, 1, hint)
    return (*form[:start], *words)


def _cool(reader: Reader, form: Form) -> Iterable[Statement]:
    from .cool import CONSTRUCTS

    return CONSTRUCTS[form[0]](reader, form)


CONSTRUCTS: dict[str, ConstructReader] = {
    "deftemplate": deftemplate,
    "deffacts": lambda reader, form: [read_deffacts(reader, form.offset)[0]],
    "defrule": defrule,
    "deffunction": deffunction,
    "defglobal": defglobal,
    "defmodule": defmodule,
    **dict.fromkeys(COOL_CONSTRUCTS, _cool),
}
