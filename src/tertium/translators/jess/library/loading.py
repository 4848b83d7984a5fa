"""Reading text while the program runs."""

from __future__ import annotations

from ....model.actions import Assert
from ....model.conditions import Atom
from ....model.context import Context
from ....model.errors import ActionError, InputError
from ....model.program import Command, Module, Table
from ....model.record import replace
from ....model.source import Source
from ....model.terms import Value, Variable
from ...clips.commands import session
from ...clips.commands.loading import find_source
from ...clips.facts import read_fact_file
from ...clips.library.arguments import lexeme
from ...clips.library.table import Functions
from ...clips.statements import read_statements
from ..programs import JESS
from ..reader import JessReader
from .running import state

FUNCTIONS = Functions()


def reader_of(context: Context, source: Source) -> JessReader:
    scope = session.scope_of(context)
    scope.current = state(context).module
    return JessReader(source, scope, JESS, context.functions)


def _perform(context: Context, source: Source) -> Value:
    """Carries out each construct and command, and gives the value of the last."""
    value: Value = None
    try:
        reader = reader_of(context, source)
        offset = reader.parser.skip(0)
        while offset < len(source.text):
            reader.scope = session.scope_of(context)
            reader.scope.current = state(context).module
            statements, value, end = read_statements(reader, offset)
            for refusal in reader.refusals:
                raise InputError(refusal.message, refusal.position, refusal.rule, refusal.hint)
            hidden, reader.hidden = reader.hidden, []
            for statement in (*hidden, *statements):
                value = session.execute(context, statement)
                value = value if type(statement) is Command else True
                if type(statement) is Module:
                    state(context).module = statement.name
            value = True if isinstance(value, list) else value
            offset = reader.parser.skip(end)
    except InputError as error:
        raise ActionError(error.message, error.position, error.rule, error.hint) from None
    return value


@FUNCTIONS.define("eval", "build")
def eval_(context: Context, text: Value) -> Value:
    return _perform(context, Source("<eval>", lexeme("eval", 1, text)))


@FUNCTIONS.define("read later")
def read_later(context: Context, text: Value, name: Value, line: Value, column: Value) -> Value:
    return _perform(context, Source(name, "\n" * (line - 1) + " " * (column - 1) + text))


@FUNCTIONS.define("do-backward-chaining")
def do_backward_chaining(context: Context, name: Value) -> Value:
    return eval_(context, f"(do-backward-chaining {lexeme('do-backward-chaining', 1, name)})")


def _existing(context: Context, function: str, path: Value) -> Source:
    if (source := find_source(context, function, path)) is None:
        raise ActionError(f"{function} cannot open {path}")
    return source


@FUNCTIONS.define("batch")
def batch(context: Context, path: Value) -> Value:
    return _perform(context, _existing(context, "batch", path))


@FUNCTIONS.define("batch if there")
def batch_if_there(context: Context, path: Value) -> Value:
    source = find_source(context, "require*", path)
    return source and _perform(context, source)


def _facts(context: Context, source: Source) -> list[Atom]:
    try:
        found = read_fact_file(reader_of(context, source))
    except InputError as error:
        raise ActionError(error.message, error.position, hint=error.hint) from None
    return [atom for part in found for atom in (part.atoms() if type(part) is Table else [part])]  # type: ignore[misc]


def _assert_all(context: Context, source: Source) -> Value:
    value = False
    for atom in _facts(context, source):
        value = context.evaluate(Assert(atom, splice=True), {})
    return value


@FUNCTIONS.define("assert-string")
def assert_string(context: Context, text: Value) -> Value:
    return _assert_all(context, Source("<fact>", lexeme("assert-string", 1, text)))


@FUNCTIONS.define("load-facts")
def load_facts(context: Context, path: Value) -> Value:
    return _assert_all(context, _existing(context, "load-facts", path))


@FUNCTIONS.define("retract-string")
def retract_string(context: Context, text: Value) -> Value:
    for atom in _facts(context, Source("<fact>", lexeme("retract-string", 1, text))):
        template = session.scope_of(context).templates.get(atom.predicate)
        slots = (
            {**{s.name: s.default for s in template.slots}, **dict(atom.slots)} if template else {}
        )
        pattern = replace(atom, slots=tuple(slots.items()), address=Variable("fact"))
        for (address,) in context.query(pattern, [Variable("fact")]):
            context.retract(address)
    return True
