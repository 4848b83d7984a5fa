"""Reading text while the program runs: `eval`, `build`, `load` and `batch*`."""

from __future__ import annotations

import os

from ....model.context import Context
from ....model.errors import ActionError, Error, InputError
from ....model.program import Command, Statement, Template
from ....model.source import Source
from ....model.terms import VOID, String, Value
from ...decoding import read_source
from ..expressions import Reader
from ..library.arguments import lexeme
from ..library.streams import resolve, write
from ..library.table import Functions
from ..programs import candidates
from ..scope import local
from ..statements import progress_marks, read_statements, recover
from ..syntax import Mark, Node, head
from .running import clear
from .session import complain, execute, read_term, reader_of, report, scope_of, state

FUNCTIONS = Functions()
_MOST_NESTED = 8


def find_source(context: Context, function: str, value: Value) -> Source | None:
    """The text of a file in the working directory or beside the program."""
    path = lexeme(function, 1, value)
    # Only the path as given may be refused: the others are guesses inside permitted folders.
    resolve(context, path)
    for candidate in candidates(path, () if ".." in path else context.sandbox.readable):
        if os.path.isfile(real := resolve(context, candidate)):
            try:
                return read_source(real, path)
            except InputError as error:
                raise ActionError(error.message) from None
    return None


def source_named(context: Context, function: str, value: Value) -> Source | None:
    """As `find_source`, with a complaint if there is no such file."""
    source = find_source(context, function, value)
    if source is None:
        complain(context, f"{function} cannot open {value}")
    return source


def read_next(context: Context, reader: Reader, offset: int) -> tuple[list[Statement], Node, int]:
    """Reads at run time, where a construct that fails must leave no name behind."""
    scope = reader.scope = scope_of(context)
    templates, module = dict(scope.templates), scope.current
    try:
        statements, node, end = read_statements(reader, offset)
        statements = [s for s in statements if _may_define(context, s, templates)]
    except InputError:
        state(context).drop_scope()
        raise
    while reader.diagnostics:
        write(context, f"{reader.diagnostics.pop(0)}\n", "stderr")
    if scope.current != module:
        state(context).choose_module(scope.current)
    return statements, node, end


def _may_define(context: Context, statement: Statement, templates: dict[str, Template]) -> bool:
    if type(statement) is not Template or not _was_used(context, statement.name):
        return True
    from .constructs import is_needed

    if not is_needed(context, "deftemplate", statement.name, [statement.name]):
        return True
    if templates.get(statement.name) == statement:
        return False
    message = f"{local(statement.name)} is in use, and cannot be defined again"
    raise InputError(message, statement.position)


def _was_used(context: Context, predicate: str) -> bool:
    scope = state(context).scope
    return scope is None or scope.was_used(predicate)


def perform(context: Context, reader: Reader, offset: int) -> tuple[Value, Node, int]:
    """Reads a construct or command and carries it out. A construct's value is VOID."""
    statements, node, end = read_next(context, reader, offset)
    value = VOID if statements or isinstance(node, list | Mark) else node
    for statement in statements:
        is_command = isinstance(statement, Command) and not statement.declares
        try:
            result = execute(context, statement)
        except Error:
            if not is_command:
                state(context).drop_scope()
            raise
        value = result if is_command else VOID
    return value, node, end


def _perform_all(context: Context, source: Source) -> tuple[bool, str]:
    """As CLIPS does, this reports a form that cannot be read and goes on with the next."""
    loading = state(context).loading
    if loading.count(source) >= _MOST_NESTED:
        raise ActionError(f"{source.name} loads itself")
    loading.append(source)
    try:
        return _perform_each(context, reader_of(context, source))
    finally:
        loading.pop()


def _perform_each(context: Context, reader: Reader) -> tuple[bool, str]:
    faultless, progress = True, ""
    offset = reader.parser.skip(0)
    while offset < len(reader.source.text):
        try:
            _, node, end = perform(context, reader, offset)
            progress += progress_marks(node)
        except InputError as error:
            write(context, report(error), "stderr")
            faultless, end = False, recover(reader, offset)
        offset = reader.parser.skip(end)
    return faultless, progress


@FUNCTIONS.define("load")
def load(context: Context, path: Value) -> Value:
    source = source_named(context, "load", path)
    if source is None:
        return False
    faultless, progress = _perform_all(context, source)
    # CLIPS shows its progress only under a command.
    if context.executing or state(context).console:
        write(context, progress + "\n")
    return faultless


@FUNCTIONS.define("load*", "batch*")
def load_quietly(context: Context, path: Value) -> Value:
    source = source_named(context, "load", path)
    return source is not None and _perform_all(context, source)[0]


@FUNCTIONS.define("bload")
def bload(context: Context, path: Value) -> Value:
    """Reads what `bsave` wrote here, which is text."""
    source = source_named(context, "bload", path)
    if source is not None:
        clear(context)
    return source is not None and _perform_all(context, source)[0]


@FUNCTIONS.define("read later")
def read_later(context: Context, text: Value, name: Value, line: Value, column: Value) -> Value:
    margin = "\n" * (line - 1) + " " * (column - 1)
    return perform(context, reader_of(context, Source(name, margin + text)), len(margin))[0]


@FUNCTIONS.define("eval")
def eval_(context: Context, text: Value) -> Value:
    return context.evaluate(read_term(context, lexeme("eval", 1, text)))


@FUNCTIONS.define("build")
def build(context: Context, text: Value) -> Value:
    reader = reader_of(context, Source("<build>", lexeme("build", 1, text)))
    offset = reader.parser.skip(0)
    try:
        if not reader.source.text.startswith("(", offset):
            return False
        if head(reader.parser.form(offset)) not in reader.dialect.constructs:
            return False
        perform(context, reader, offset)
    except InputError as error:
        write(context, report(error), "stderr")
        return False
    return True


@FUNCTIONS.define("check-syntax")
def check_syntax(context: Context, text: Value) -> Value:
    reader = reader_of(context, Source("<text>", lexeme("check-syntax", 1, text)))
    parser = reader.parser
    offset = parser.skip(0)
    if not parser.text.startswith("(", offset):
        return "MISSING-LEFT-PARENTHESIS"
    reader.scope = reader.scope.copy()
    try:
        if head(parser.form(offset)) is None:
            return "EXPECTED-SYMBOL_TYPE-AFTER-LEFT-PARENTHESIS"
        end = read_statements(reader, offset)[2]
    except InputError as error:
        return (String(error.message), False)
    return parser.skip(end) < len(parser.text) and "EXTRANEOUS-INPUT-AFTER-LAST-PARENTHESIS"


@FUNCTIONS.define("get-function-list")
def get_function_list(context: Context) -> Value:
    return tuple(state(context).dialect.function_names())


def known_words(context: Context) -> list[str]:
    """The names of functions and of the constructs in sight."""
    scope, dialect = scope_of(context), state(context).dialect
    kinds = ("defrule", "deftemplate", "deffacts", "deffunction", "defgeneric", "defclass")
    words = {*dialect.function_names(), *dialect.constructs, *scope.modules}
    words.update(name for kind in kinds for name in scope.visible(kind))
    words.update(slot.name for template in scope.templates.values() for slot in template.slots)
    words.update(f"?*{name}*" for name in scope.visible("defglobal"))
    return sorted(word for word in words if " " not in word)


@FUNCTIONS.define("apropos")
def apropos(context: Context, text: Value) -> Value:
    part = lexeme("apropos", 1, text)
    write(context, "".join(f"{word}\n" for word in known_words(context) if part in word))
    return VOID
