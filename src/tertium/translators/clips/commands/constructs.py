"""Listing, printing, saving and removing constructs."""

from __future__ import annotations

import sys
from functools import partial

from ....model.context import Builtin, Context
from ....model.errors import near_spelling
from ....model.program import MAIN, Definition, Facts, Function, GlobalVariable, Rule, Template
from ....model.record import walk
from ....model.terms import VOID, Call, Global, String, Value
from ..library.arguments import lexeme
from ..library.streams import logical_name, write, write_file
from ..library.table import Functions
from ..pretty import reformat
from ..printing import show
from ..scope import local
from . import CONSTRUCT_KINDS
from .session import (
    COOL,
    TYPES,
    complain,
    find,
    is_shown,
    list_by_module,
    modules_named,
    scope_of,
    tally,
)

FUNCTIONS = Functions()


def _names(context: Context, kind: str, module: str) -> dict[str, str]:
    return {a: b for a, b in scope_of(context).names(kind, module).items() if is_shown(b)}


def _list(kind: str, context: Context, module: Value = None) -> Value:
    modules = modules_named(context, f"list-{kind}s", module)
    lines = {each: list(_names(context, kind, each)) for each in modules}
    list_by_module(context, lines, module == "*", kind)
    return VOID


def _get_list(kind: str, context: Context, module: Value = None) -> Value:
    return tuple(
        f"{each}::{name}" if module == "*" else name
        for each in modules_named(context, f"get-{kind}-list", module)
        for name in _names(context, kind, each)
    )


def _module_of(kind: str, context: Context, name: Value) -> Value:
    found = find(context, f"{kind}-module", kind, name)
    return scope_of(context).home(kind, found) if found else False


def _text(context: Context, kind: str, name: str) -> str:
    definition = context.definitions(TYPES[kind]).get(name)
    if definition is None or definition.text is None:
        return ""
    return reformat(definition.text, definition.module)


def _pretty_print(kind: str, context: Context, name: Value, stream: Value = "t") -> Value:
    found = find(context, f"pp{kind}", kind, name)
    return _send(context, _text(context, kind, found), stream) if found else VOID


def _send(context: Context, text: str, stream: Value) -> Value:
    if stream is None:
        return String(text)
    write(context, text, logical_name("printing a construct", stream, 2))
    return VOID


def _undefine(kind: str, context: Context, name: Value) -> Value:
    scope = scope_of(context)
    if name == "*" and scope.find(kind, "*") is None:
        doomed = list(_names(context, kind, scope.current).values())
    else:
        doomed = [found] if (found := find(context, f"un{kind}", kind, name)) else []
    for each in doomed:
        if is_needed(context, kind, each, doomed):
            complain(context, f"the {kind} {local(each)} is in use, and cannot be removed")
        elif each in context.definitions(TYPES[kind]):
            context.undefine(TYPES[kind], each)
        else:
            scope.forget(kind, each)
    return VOID


def is_needed(context: Context, kind: str, name: str, doomed: list[str]) -> bool:
    if kind in ("defrule", "deffacts"):
        return False
    if kind == "deftemplate" and context.facts(name):
        return True
    # Elsewhere, CLIPS looks a global up by name each time.
    users = (Rule,) if kind == "defglobal" else (Rule, Facts, Function, GlobalVariable, Template)
    for user in users:
        definition: Definition
        for definition in context.definitions(user).values():
            if user is TYPES[kind] and definition.name in doomed:
                continue
            for part in walk(definition):
                if kind == "deftemplate" and getattr(part, "predicate", None) == name:
                    return True
                if kind == "deffunction" and type(part) is Call and part.function == name:
                    return True
                if kind == "defglobal" and part == Global(name):
                    return True
    return False


for _kind in CONSTRUCT_KINDS:
    FUNCTIONS[f"list-{_kind.removesuffix('s')}s"] = Builtin(partial(_list, _kind), 0, 1)
    FUNCTIONS[f"get-{_kind}-list"] = Builtin(partial(_get_list, _kind), 0, 1)
    FUNCTIONS[f"{_kind}-module"] = Builtin(partial(_module_of, _kind), 1, 1)
    FUNCTIONS[f"pp{_kind}"] = Builtin(partial(_pretty_print, _kind), 1, 2)
    FUNCTIONS[f"un{_kind}"] = Builtin(partial(_undefine, _kind), 1, 1)
FUNCTIONS["rules"] = FUNCTIONS["list-defrules"]


@FUNCTIONS.define("show-defglobals")
def show_defglobals(context: Context, module: Value = None) -> Value:
    lines = {
        each: [
            f"?*{name}* = {show(context.evaluate(Global(variable), {}))}"
            for name, variable in _names(context, "defglobal", each).items()
        ]
        for each in modules_named(context, "show-defglobals", module)
    }
    list_by_module(context, lines, module == "*", None)
    return VOID


@FUNCTIONS.define("get-defmodule-list")
def get_defmodule_list(context: Context) -> Value:
    return tuple(scope_of(context).modules)


@FUNCTIONS.define("list-defmodules")
def list_defmodules(context: Context) -> Value:
    modules = scope_of(context).modules
    write(context, "".join(f"{name}\n" for name in modules) + tally(len(modules), "defmodule"))
    return VOID


@FUNCTIONS.define("ppdefmodule")
def ppdefmodule(context: Context, name: Value, stream: Value = "t") -> Value:
    modules = scope_of(context).modules
    module = modules.get(lexeme("ppdefmodule", 1, name))
    if module is None:
        complain(context, f"there is no module named {name}", near_spelling(name, modules))
        return VOID
    return _send(context, reformat(module.text, MAIN) if module.text else "", stream)


@FUNCTIONS.define("save", "bsave")
def save(context: Context, path: Value) -> Value:
    scope = scope_of(context)
    texts = []
    # MAIN exists from the start, but may have been defined last, to import from the others.
    main, *others = scope.modules.values()
    imported = [
        i
        for i, other in enumerate(others, 1)
        if ("import", other.name) in (p[:2] for p in main.ports)
    ]
    others.insert(max(imported, default=0), main)
    for module in others:
        texts.append(reformat(module.text, MAIN) if module.text else "")
        # Headers come first, so that the functions can call each other in any order.
        for name in _names(context, "deffunction", module.name).values():
            texts.append(_header(context.definitions(Function)[name]))
        for kind in ("defglobal", "deftemplate"):
            texts += [_text(context, kind, n) for n in _names(context, kind, module.name).values()]
        if COOL in sys.modules:
            texts += sys.modules[COOL].save_text(context, module.name)
        for kind in ("deffacts", "deffunction", "defrule"):
            texts += [_text(context, kind, n) for n in _names(context, kind, module.name).values()]
    content = "".join(f"{text}\n" for text in texts if text)
    return write_file(context, lexeme("save", 1, path), content) or complain(
        context, f"save cannot write {path}"
    )


def _header(function: Function) -> str:
    parameters = [f"?p{number}" for number in range(len(function.parameters))]
    listed = " ".join([*parameters, "$?wildargs"] if function.rest else parameters)
    return f"(deffunction {function.module}::{local(function.name)} ({listed}))\n"
