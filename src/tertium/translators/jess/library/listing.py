"""Listing facts and constructs, and `watch`."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from ....model.conditions import Atom
from ....model.context import Activation, Builtin, Context, Event, FactAddress
from ....model.errors import ActionError, near_spelling
from ....model.program import Facts, Function, GlobalVariable, Rule, Template
from ....model.terms import String, Value
from ...clips.commands.session import is_shown, scope_of
from ...clips.library.arguments import flatten, lexeme
from ...clips.library.streams import write, write_file
from ...clips.library.table import Functions
from ...clips.scope import KINDS, local
from ..printing import show
from .queries import QUERY
from .running import construct_named, module_named
from .text import router

FUNCTIONS = Functions()


def qualified(context: Context, name: str, kind: str = "deftemplate") -> str:
    return f"{scope_of(context).home(kind, name)}::{local(name)}"


def fact_text(context: Context, atom: Atom) -> str:
    slots = [(name, *flatten([value])) for name, value in atom.slots]
    return show((qualified(context, atom.predicate), *atom.args, *slots))


def _list(context: Context, noun: str, module: Value, lines: list[tuple[str, str]]) -> None:
    """`lines` has the qualified name that each line is about, then the line."""
    name = "*" if module == "*" else module_named(context, noun, module)
    shown = [f"{line}\n" for owner, line in lines if name in ("*", owner.partition("::")[0])]
    where = "all modules" if name == "*" else f"module {name}"
    write(context, f"{''.join(shown)}For a total of {len(shown)} {noun} in {where}.\n")


def _facts(context: Context) -> list[tuple[FactAddress, Atom]]:
    found = [(address, context.fact(address)) for address in context.facts()]
    return [(address, atom) for address, atom in found if atom and is_shown(atom.predicate)]


@FUNCTIONS.define("facts")
def facts(context: Context, module: Value) -> Value:
    texts = [(address.index, fact_text(context, atom)) for address, atom in _facts(context)]
    _list(context, "facts", module, [(text[1:], f"f-{index}   {text}") for index, text in texts])
    return True


@FUNCTIONS.define("save-facts")
def save_facts(context: Context, path: Value, name: Value = None) -> Value:
    atoms = [a for _, a in _facts(context) if name is None or local(a.predicate) == local(name)]
    text = "".join(fact_text(context, atom) + "\n" for atom in atoms)
    if not write_file(context, lexeme("save-facts", 1, path), text):
        raise ActionError(f"save-facts cannot write {path}")
    return True


@FUNCTIONS.define("rules")
def rules(context: Context, module: Value) -> Value:
    names = [f"{r.module}::{local(n)}" for n, r in context.definitions(Rule).items() if is_shown(n)]
    names += [
        f"{function.module}::{name.removeprefix(QUERY)}"
        for name, function in context.definitions(Function).items()
        if name.startswith(QUERY)
    ]
    _list(context, "rules", module, [(name, name) for name in sorted(names)])
    return None


@FUNCTIONS.define("list-deftemplates")
def list_deftemplates(context: Context, module: Value) -> Value:
    scope = scope_of(context)
    names = [f"{m}::{n}" for m in scope.modules for n in scope.names("deftemplate", m)]
    _list(context, "deftemplates", module, [(n, n) for n in sorted(filter(is_shown, names))])
    return None


def _match(activation: Activation) -> str:
    return ", ".join("" if fact is None else f"f-{fact.index}" for fact in activation.facts)


@FUNCTIONS.define("agenda")
def agenda(context: Context, module: Value) -> Value:
    lines = [
        (name, f"[Activation: {name}  {_match(activation)} ; salience={activation.salience}]")
        for each in scope_of(context).modules
        for activation in context.agenda(each)
        if is_shown(name := f"{each}::{local(activation.rule)}")
    ]
    _list(context, "activations", module, lines)
    return None


def _source_text(kind: type[Any], context: Context, value: Value) -> Value:
    """A construct as its author laid it out."""
    name = lexeme("pretty printing", 1, value)
    known: Mapping[str, Any] = context.definitions(kind)
    if name == "*":
        return String("\n".join(known[each].text or "" for each in sorted(filter(is_shown, known))))
    found = known.get(construct_named(context, KINDS[kind], name.strip("*")) or name)
    if found is None and kind is Rule:
        found = context.definitions(Function).get(QUERY + local(name))
    if found is None:
        raise ActionError(
            f"there is no {KINDS[kind]} named {name}", hint=near_spelling(name, known)
        )
    return String(found.text or "")


def _show_all(kind: type[Any], context: Context) -> Value:
    write(context, _source_text(kind, context, "*") + "\n")
    return None


for _kind in (Rule, Facts, Function, Template, GlobalVariable):
    FUNCTIONS[f"pp{KINDS[_kind]}"] = Builtin(partial(_source_text, _kind), 1, 1)
FUNCTIONS["ppdefquery"] = FUNCTIONS["ppdefrule"]
FUNCTIONS["show-deffacts"] = Builtin(partial(_show_all, Facts), 0, 0)
FUNCTIONS["show-deftemplates"] = Builtin(partial(_show_all, Template), 0, 0)


class _Watcher:
    def __init__(self, context: Context) -> None:
        self.context = context
        self.router = "t"
        self._helpers = 0
        self.listeners: dict[str, dict[Event, Callable[..., None]]] = {
            "facts": {"assert": partial(self._fact, "==>"), "retract": partial(self._fact, "<==")},
            "rules": {"fire": self._fire},
            "activations": {
                "activate": partial(self._activation, "==>"),
                "deactivate": partial(self._activation, "<=="),
            },
            "focus": {"focus": partial(self._focus, "==>"), "unfocus": partial(self._focus, "<==")},
            "compilations": {},
        }

    def _say(self, line: str) -> None:
        write(self.context, line + "\n", self.router)

    def _fact(self, arrow: str, address: FactAddress, changed: tuple[str, ...] | None) -> None:
        atom = self.context.fact(address)
        if atom and is_shown(atom.predicate) and (changed is None or arrow == "==>"):
            arrow = arrow if changed is None else "<=>"
            self._say(f" {arrow} f-{address.index} {fact_text(self.context, atom)}")

    def _activation(self, arrow: str, activation: Activation) -> None:
        if is_shown(activation.rule):
            name = qualified(self.context, activation.rule, "defrule")
            self._say(f"{arrow} Activation: {name} :  {_match(activation)}")

    def _fire(self, activation: Activation, number: int) -> None:
        self._helpers = (self._helpers if number > 1 else 0) + (not is_shown(activation.rule))
        if is_shown(activation.rule):
            name = qualified(self.context, activation.rule, "defrule")
            self._say(f"FIRE {number - self._helpers} {name} {_match(activation)}")

    def _focus(self, arrow: str, module: str, under: str | None) -> None:
        self._say(f" {arrow} Focus {module}")


def _watcher(context: Context) -> _Watcher:
    scope_of(context)
    found: _Watcher = context.state.setdefault("jess.watcher", _Watcher(context))
    return found


def _switch(on: bool, context: Context, *items: Value) -> Value:
    known = _watcher(context).listeners
    for item in known if "all" in items else items:
        if item not in known:
            hint = near_spelling(str(item), known) or f"choose from all, {', '.join(known)}"
            raise ActionError(f"{item} cannot be watched", hint=hint)
        for event, listener in known[item].items():
            context.listen(event, listener, on)
    return True


FUNCTIONS["watch"] = Builtin(partial(_switch, True), 1)
FUNCTIONS["unwatch"] = Builtin(partial(_switch, False), 1)


@FUNCTIONS.define("set-watch-router")
def set_watch_router(context: Context, name: Value) -> Value:
    watcher = _watcher(context)
    before, watcher.router = watcher.router, router("set-watch-router", name)
    return before
