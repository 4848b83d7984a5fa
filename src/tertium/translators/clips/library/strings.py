"""Functions on strings and symbols."""

from __future__ import annotations

from ....model.context import Context
from ....model.terms import VOID, InstanceName, String, Value
from ..printing import show
from ..tokens import scan, symbol
from .arguments import integer, lexeme, wrong
from .streams import ERROR, encode, on_bytes
from .table import Functions

FUNCTIONS = Functions()


def _joined(function: str, values: tuple[Value, ...]) -> str:
    text = ""
    for value in values:
        if isinstance(value, str):
            text += value
        elif type(value) is int:
            text += str(value)
        elif value is None or hasattr(value, "__float__"):
            text += show(value)
        else:
            place = next(at for at, each in enumerate(values, 1) if each is value)
            raise wrong(function, place, "a symbol, a string or a number", value)
    return text


def _like(original: Value, text: str) -> Value:
    """`text` as the same kind of value as `original`."""
    return type(original)(text) if type(original) in (String, InstanceName) else symbol(text)


@FUNCTIONS.define("str-cat", least=1)
def str_cat(context: Context, *values: Value) -> Value:
    return String(_joined("str-cat", values))


@FUNCTIONS.define("sym-cat", least=1)
def sym_cat(context: Context, *values: Value) -> Value:
    return symbol(_joined("sym-cat", values))


@FUNCTIONS.define("str-length")
def str_length(context: Context, text: Value) -> Value:
    return len(lexeme("str-length", 1, text))


@FUNCTIONS.define("str-byte-length")
def str_byte_length(context: Context, text: Value) -> Value:
    return len(encode(lexeme("str-byte-length", 1, text)))


@FUNCTIONS.define("str-compare")
def str_compare(context: Context, first: Value, second: Value, length: Value = -1) -> Value:
    end = length if integer("str-compare", 3, length) >= 0 else None
    left = encode(lexeme("str-compare", 1, first))[:end]
    right = encode(lexeme("str-compare", 2, second))[:end]
    return (left > right) - (left < right)


@FUNCTIONS.define("upcase")
def upcase(context: Context, text: Value) -> Value:
    return _like(text, on_bytes(bytes.upper, lexeme("upcase", 1, text)))


@FUNCTIONS.define("lowcase")
def lowcase(context: Context, text: Value) -> Value:
    return _like(text, on_bytes(bytes.lower, lexeme("lowcase", 1, text)))


@FUNCTIONS.define("sub-string")
def sub_string(context: Context, first: Value, last: Value, text: Value) -> Value:
    start = max(integer("sub-string", 1, first) - 1, 0)
    end = max(integer("sub-string", 2, last), 0)
    return String(lexeme("sub-string", 3, text)[start:end])


@FUNCTIONS.define("str-index")
def str_index(context: Context, part: Value, text: Value) -> Value:
    return lexeme("str-index", 2, text).find(lexeme("str-index", 1, part)) + 1 or False


@FUNCTIONS.define("str-index~6.30")
def old_str_index(context: Context, part: Value, text: Value) -> Value:
    return len(lexeme("str-index", 2, text)) + 1 if part == "" else str_index(context, part, text)


@FUNCTIONS.define("str-replace")
def str_replace(context: Context, text: Value, old: Value, new: Value) -> Value:
    whole, part = lexeme("str-replace", 1, text), lexeme("str-replace", 2, old)
    replacement = lexeme("str-replace", 3, new)
    return _like(text, whole.replace(part, replacement)) if part else text


@FUNCTIONS.define("string-to-field")
def string_to_field(context: Context, text: Value) -> Value:
    value = scan(lexeme("string-to-field", 1, text))[0]
    context.state[ERROR] = value is VOID and "EOF"
    return "EOF" if value is VOID else value


@FUNCTIONS.define("string-to-field~6.30")
def old_string_to_field(context: Context, text: Value) -> Value:
    value = scan(lexeme("string-to-field", 1, text), old=True)[0]
    return "EOF" if value is VOID else value
