"""Functions on text, and input and output."""

from __future__ import annotations

import re

from ....model.context import Context
from ....model.errors import ActionError
from ....model.terms import VOID, InstanceName, String, Value
from ...clips import library
from ...clips.library.arguments import lexeme, multifield, number
from ...clips.library.reading import input_named
from ...clips.library.streams import logical_name, write
from ...clips.library.table import Functions
from ...clips.tokens import scan_all, symbol
from ...regexes import time_regexes
from ..printing import display, show
from ..regexes import compiled
from ..syntax import value_of

FUNCTIONS = Functions()
_ROUTERS = {"WSTDOUT": "t", "WSTDIN": "t", "WSTDERR": "stderr"}
_DIRECTIVE = re.compile(r"%([-+ 0#]*\d{0,6}(?:\.\d{0,3})?)[lh]?(.)", re.DOTALL)


def router(function: str, value: Value) -> str:
    name = logical_name(function, value)
    return _ROUTERS.get(name, name)


def whole(function: str, place: int, value: Value) -> int:
    """Jess takes a float for an integer, and drops its fraction."""
    return value if type(value) is int else int(number(function, place, value))


def _text(function: str, place: int, value: Value) -> str:
    return show(value) if type(value) in (int, float) else lexeme(function, place, value)


@FUNCTIONS.define("printout")
def printout(context: Context, name: Value, *values: Value) -> Value:
    parts = ["\n" if type(value) is str and value == "crlf" else display(value) for value in values]
    write(context, "".join(parts), router("printout", name))
    return None


@FUNCTIONS.define("format")
def format_(context: Context, name: Value, control: Value, *values: Value) -> Value:
    arguments = enumerate(values, 3)

    def convert(directive: re.Match[str]) -> str:
        layout, conversion = directive.groups()
        if conversion in "n%":
            return "\n" if conversion == "n" else "%"
        place, value = next(arguments, (0, None))
        if not place or conversion not in "sdioxXceEfgG":
            raise ActionError(f"format has no value for, or no directive, {directive[0]}")
        if conversion == "c" and type(value) is int:
            return f"%{layout}s" % chr(value % 0x10000)
        if conversion in "sc":
            return f"%{layout}s" % display(value)[: 1 if conversion == "c" else None]
        convert = whole if conversion in "dioxX" else number
        return f"%{layout}{conversion}" % convert("format", place, value)

    text = _DIRECTIVE.sub(convert, lexeme("format", 2, control))
    write(context, text, router("format", name))
    return String(text)


def _joined(values: tuple[Value, ...]) -> str:
    return "".join([show(v)[1:-1] if type(v) is tuple else display(v) for v in values])


@FUNCTIONS.define("str-cat")
def str_cat(context: Context, *values: Value) -> Value:
    return String(_joined(values))


@FUNCTIONS.define("sym-cat")
def sym_cat(context: Context, *values: Value) -> Value:
    return symbol(_joined(values))


@FUNCTIONS.define("str-compare")
def str_compare(context: Context, first: Value, second: Value) -> Value:
    """As Java's `compareTo`: by how much the first characters that differ do."""
    left, right = _text("str-compare", 1, first), _text("str-compare", 2, second)
    differences = (ord(a) - ord(b) for a, b in zip(left, right, strict=False) if a != b)
    return next(differences, len(left) - len(right))


@FUNCTIONS.define("sub-string")
def sub_string(context: Context, first: Value, last: Value, value: Value) -> Value:
    start, end = whole("sub-string", 1, first) - 1, whole("sub-string", 2, last)
    text = _text("sub-string", 3, value)
    if not 0 <= start <= end <= len(text):
        raise ActionError(f"sub-string: {first}..{last} is outside a text of {len(text)}")
    return String(text[start:end])


@FUNCTIONS.define("upcase")
def upcase(context: Context, value: Value) -> Value:
    text = _text("upcase", 1, value).upper()
    return String(text) if type(value) is String else symbol(text)


@FUNCTIONS.define("lowcase")
def lowcase(context: Context, value: Value) -> Value:
    text = _text("lowcase", 1, value).lower()
    return String(text) if type(value) is String else symbol(text)


@FUNCTIONS.define("asc")
def asc(context: Context, value: Value) -> Value:
    if not (text := _text("asc", 1, value)):
        raise ActionError("asc needs at least one character")
    return ord(text[0])


@FUNCTIONS.define("regexp")
def regexp(context: Context, expression: Value, value: Value) -> Value:
    try:
        pattern = compiled(lexeme("regexp", 1, expression))
    except ValueError as error:
        raise ActionError(str(error)) from None
    time_regexes(context)
    return pattern.matches_whole(display(value))


def _as_jess_reads(value: Value) -> Value:
    if type(value) is InstanceName:
        return f"[{value}]"
    return value_of(value) if type(value) is str else value


@FUNCTIONS.define("read")
def read(context: Context, name: Value = "t") -> Value:
    """One token: the others on its line stay for the next call."""
    source = input_named(context, "read", router("read", name))
    value = source.token(old=False)
    if not source.text[source.offset :].strip():
        source.offset = len(source.text)
    return "EOF" if value is VOID else _as_jess_reads(value)


@FUNCTIONS.define("explode$")
def explode(context: Context, text: Value) -> Value:
    return tuple(map(_as_jess_reads, scan_all(_text("explode$", 1, text), old=True)))


@FUNCTIONS.define("implode$")
def implode(context: Context, values: Value) -> Value:
    return String(show(multifield("implode$", 1, values))[1:-1])


@FUNCTIONS.define("open")
def open_(context: Context, path: Value, name: Value, mode: Value = "r") -> Value:
    opener = library.FUNCTIONS["open"].implementation
    assert callable(opener)
    if opener(context, path, name, mode) is False:
        raise ActionError(f"open cannot open {path}")
    return name


@FUNCTIONS.define("system", least=1)
def system(context: Context, *words: Value) -> Value:
    """Each argument is one word of the command, whatever it holds."""
    import shlex

    run = library.FUNCTIONS["system"].implementation
    assert callable(run)
    return run(context, String(shlex.join(map(display, words))))
