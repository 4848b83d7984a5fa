"""What the CLIPS commands keep for a session: its scope, its current module and its switches."""

from __future__ import annotations

import sys
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from ....model.context import Context, Event
from ....model.errors import ActionError, Diagnostic, Error, InputError, near_spelling
from ....model.program import MAIN, Command, Definition, Module, Statement
from ....model.source import Position, Source
from ....model.terms import Term, Value
from ..dialects import CLIPS
from ..expressions import Reader
from ..library.arguments import lexeme
from ..library.streams import write
from ..scope import KINDS, Scope

if TYPE_CHECKING:
    from .console import Console
    from .watch import Watcher

_KEY = "clips"
COOL = __name__.rsplit(".", 2)[0] + ".cool"
# Each of these makes the module in focus the current one again.
_REFOCUSING: tuple[Event, ...] = ("focus", "unfocus", "fire", "reset", "clear")
TYPES: dict[str, Any] = {keyword: kind for kind, keyword in KINDS.items()}


class State:
    def __init__(self, context: Context) -> None:
        self.context = context
        self.dialect = CLIPS
        self.scope: Scope | None = None
        self.watcher: Watcher | None = None
        self.switches: dict[str, bool] = {}
        self.breaks: set[str] = set()
        self.loading: list[Source] = []
        self.console: Console | None = None
        self.resetting = False
        self.fired_before = 0
        self.chosen_module: str | None = None

    @property
    def old(self) -> bool:
        return self.dialect.old

    @property
    def dynamic_checking(self) -> bool:
        return self.switches.get("dynamic-constraint-checking", False)

    def choose_module(self, module: str | None) -> None:
        if (module is None) != (self.chosen_module is None):
            for event in _REFOCUSING:
                self.context.listen(event, self._refocused, module is not None)
        self.chosen_module = module

    def _refocused(self, *_: object) -> None:
        self.choose_module(None)

    def build_scope(self) -> Scope:
        context = self.context
        scope = self.scope = Scope()
        for kind in (Module, *KINDS):
            definitions: Mapping[str, Definition] = context.definitions(kind)
            for definition in definitions.values():
                scope.note(definition)
        for address in context.facts():
            if atom := context.fact(address):
                scope.note_relation(atom.predicate)
        self._listen(True)
        if COOL in sys.modules:
            sys.modules[COOL].restore(scope, context)
        return scope

    def _listen(self, on: bool) -> None:
        self.context.listen("define", self._defined, on)
        self.context.listen("undefine", self._undefined, on)
        self.context.listen("clear", self.drop_scope, on)

    def _defined(self, definition: Definition) -> None:
        if self.scope is not None:
            current = self.scope.current
            self.scope.note(definition)
            self.scope.current = current

    def _undefined(self, definition: Definition) -> None:
        if self.scope is not None and type(definition) in KINDS and definition.name:
            self.scope.forget(KINDS[type(definition)], definition.name)

    def drop_scope(self) -> None:
        """It is built again, from what the engine holds, when it is next needed."""
        self.scope = None
        self._listen(False)


def state(context: Context) -> State:
    found: State = context.state.get(_KEY) or context.state.setdefault(_KEY, State(context))
    return found


def has_scope(context: Context) -> bool:
    return state(context).scope is not None


def scope_of(context: Context) -> Scope:
    """The session's constructs, as the current module sees them."""
    session = state(context)
    scope = session.scope or session.build_scope()
    scope.current = current_module(context)
    scope.spreads = session.switches.get("sequence-operator-recognition", False)
    scope.checks_constraints = session.switches.get("static-constraint-checking", True)
    return scope


def current_module(context: Context) -> str:
    """The module in focus, unless a command or a construct has named another since."""
    return state(context).chosen_module or next(iter(context.focus_stack()), MAIN)


def reader_of(context: Context, source: Source) -> Reader:
    return Reader(source, scope_of(context), state(context).dialect, context.functions)


def read_term(context: Context, text: str) -> Term:
    """The one expression in `text`."""
    reader = reader_of(context, Source("<eval>", text))
    reader.in_command = True
    try:
        offset = reader.parser.skip(0)
        if offset == len(text):
            raise InputError("there is no expression to evaluate")
        node, end = reader.parser.node(offset)
        if (end := reader.parser.skip(end)) < len(text):
            raise InputError("more follows the expression", Position(reader.source, end))
        return reader.term(node)
    except InputError as error:
        raise ActionError(f"cannot read {text[:60]!r}: {error.message}", hint=error.hint) from None
    except RecursionError:
        raise ActionError("the expression is nested too deeply") from None


def resolve_call(context: Context, name: str, args: tuple[Term, ...]) -> Term | None:
    """The call of whichever function has this name in the current module."""
    source = Source("<call>", name)
    try:
        return reader_of(context, source).function_call(name, tuple(args), None)
    except InputError as error:
        raise ActionError(error.message, hint=error.hint) from None


def execute(context: Context, statement: Statement) -> Value:
    if isinstance(statement, Command):
        return context.evaluate(statement.term)
    assert isinstance(statement, Definition)
    context.define(statement)
    return None


def watching(context: Context, item: str, name: str | None = None) -> bool:
    watcher = state(context).watcher
    return watcher is not None and watcher.watches(item, name)


def complain(context: Context, message: str, hint: str | None = None) -> bool:
    """For the faults after which CLIPS goes on. Gives FALSE, as the function does."""
    write(context, f"warning: {message}" + (f" ({hint})" if hint else "") + "\n", "stderr")
    return False


def report(error: Error) -> str:
    """The message for an error that does not end the program."""
    return f"{Diagnostic('error', error.message, error.position, error.rule, error.hint, True)}\n"


def is_shown(name: str | None) -> bool:
    """Names with a space belong to the translator."""
    return name is not None and " " not in name


def find(context: Context, function: str, kind: str, value: Value) -> str | None:
    """The engine's name for the construct that an argument names, or else a complaint."""
    name, scope = lexeme(function, 1, value), scope_of(context)
    found = scope.find(kind, name)
    if found is None:
        complain(
            context, f"there is no {kind} named {name}", near_spelling(name, scope.visible(kind))
        )
    return found


def modules_named(context: Context, function: str, value: Value) -> list[str]:
    """The modules that an optional argument selects: the current one, a given one, or `*`."""
    if value is None:
        return [current_module(context)]
    name, modules = lexeme(function, 1, value), scope_of(context).modules
    if name != "*" and name not in modules:
        raise ActionError(f"there is no module named {name}", hint=near_spelling(name, modules))
    return list(modules) if name == "*" else [name]


def list_by_module(
    context: Context, lines: Mapping[str, list[str]], headed: bool, noun: str | None
) -> None:
    text = ""
    for module, items in lines.items():
        text += f"{module}:\n" * headed + "".join(f"{'   ' * headed}{item}\n" for item in items)
    write(context, text + (tally(sum(map(len, lines.values())), noun) if noun else ""))


def tally(count: int, noun: str) -> str:
    plural = "s" * (count != 1 and not noun.endswith("s"))
    return f"For a total of {count} {noun}{plural}.\n" if count else ""
