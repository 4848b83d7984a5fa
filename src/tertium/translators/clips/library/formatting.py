"""`format`: C's printf, with fewer conversions."""

from __future__ import annotations

import math
import re
from functools import lru_cache
from typing import NamedTuple

from ....model.context import Context
from ....model.errors import ActionError
from ....model.terms import InstanceName, String, Value
from .arguments import lexeme, number, truncated, wrong
from .streams import decode, encode, logical_name, write
from .table import Functions

FUNCTIONS = Functions()
_DIRECTIVE = re.compile(r"%(?:([nrtv%])|([-+ #0]*)([0-9]*)(\.[0-9]*)?([doxucsefg])|([-.0-9]*.?))")
_ESCAPES = {"n": "\n", "r": "\r", "t": "\t", "v": "\v", "%": "%"}
_WIDEST = 1_000_000


class _Directive(NamedTuple):
    """`precision` includes its point, and `after` is the text up to the next directive."""

    flags: str
    width: str
    precision: str
    conversion: str
    after: str = ""

    def padded(self, text: str) -> str:
        return f"%{self.flags}{self.width}s" % text


@FUNCTIONS.define("format")
def format_(context: Context, name: Value, control: Value, *values: Value) -> Value:
    return _format(context, name, control, values, old=False)


@FUNCTIONS.define("format~6.30")
def old_format(context: Context, name: Value, control: Value, *values: Value) -> Value:
    """It measures text in bytes, and prints a percent sign that begins no directive."""
    return _format(context, name, control, values, old=True)


def _format(
    context: Context, name: Value, control: Value, values: tuple[Value, ...], old: bool
) -> Value:
    destination = logical_name("format", name)
    if not isinstance(control, str):
        raise wrong("format", 2, "a string", control)
    text, directives = _parse(control, old)
    if len(directives) != len(values):
        wanted = f"{len(directives)} directive(s) and {len(values)} value(s) for them"
        raise ActionError(f"format has {wanted}")
    for place, directive in enumerate(directives):
        convert = _CONVERTERS[directive.conversion]
        if old and convert is _text:
            convert = _bytes
        text += convert(directive, place + 3, values[place]) + directive.after
    write(context, text, destination)
    return String(text)


@lru_cache(maxsize=256)
def _parse(control: str, old: bool) -> tuple[str, list[_Directive]]:
    """The text before the first directive, and the directives."""
    first, *parts = _DIRECTIVE.split(control)
    literals, directives = [first], []
    for at in range(0, len(parts), 7):
        escape, flags, width, precision, conversion, stray, literal = parts[at : at + 7]
        if conversion:
            if max(float(width or 0), float("0" + (precision or "")[1:])) > _WIDEST:
                raise ActionError("a directive of format is too wide")
            directives.append((flags, width, precision or "", conversion))
            literals.append(literal)
        elif escape or (old and not stray.strip("-.0123456789")):
            literals[-1] += (_ESCAPES[escape] if escape else f"%{stray}") + literal
        else:
            raise ActionError(f"format has no directive %{stray}", hint="%% is a percent sign")
    afters = literals[1:]
    return literals[0], [_Directive(*d, after) for d, after in zip(directives, afters, strict=True)]


def _text(directive: _Directive, place: int, value: Value) -> str:
    if type(value) is InstanceName:
        raise wrong("format", place, "a symbol or a string", value)
    flags, width, precision, _, _ = directive
    return f"%{flags}{width}{precision}s" % lexeme("format", place, value)


def _bytes(directive: _Directive, place: int, value: Value) -> str:
    one_a_byte = encode(lexeme("format", place, value)).decode("latin-1")
    return decode(_text(directive, place, one_a_byte).encode("latin-1"))


def _character(directive: _Directive, place: int, value: Value) -> str:
    text = decode(bytes([value % 256])) if type(value) is int else lexeme("format", place, value)
    return directive.padded(text[:1] or "\0").partition("\0")[0]


def _real(directive: _Directive, place: int, value: Value) -> str:
    flags, width, precision, conversion, _ = directive
    real = number("format", place, value)
    if not math.isfinite(real):
        return directive.padded(f"%{flags}f" % real)
    return f"%{flags}{width}{precision}{conversion}" % real


def _integer(directive: _Directive, place: int, value: Value) -> str:
    """Python's `%` differs from C's on unsigned numbers, on zero, and where flags combine."""
    flags, width, precision, conversion, _ = directive
    whole = value if type(value) is int else truncated(number("format", place, value))
    if conversion == "d" and not precision:
        return f"%{flags}{width}d" % whole
    prefix = ""
    if conversion == "d":
        prefix = "-" if whole < 0 else "+" if "+" in flags else " " * (" " in flags)
    whole = abs(whole) if conversion == "d" else whole % 2**64
    digits = f"%{precision}{conversion}" % whole if whole or precision.rstrip("0") != "." else ""
    if "#" in flags and conversion == "x" and whole:
        prefix = "0x"
    elif "#" in flags and conversion == "o" and not digits.startswith("0"):
        prefix = "0"
    if "0" in flags and "-" not in flags and not precision:
        digits = digits.zfill(int(width or 0) - len(prefix))
    return directive.padded(prefix + digits)


_CONVERTERS = {
    "s": _text,
    "c": _character,
    **dict.fromkeys("efg", _real),
    **dict.fromkeys("doxu", _integer),
}


@FUNCTIONS.define("set-locale")
def set_locale(context: Context, locale: Value = None) -> Value:
    """Numbers always follow the C locale; the name is only remembered."""
    previous = context.state.get("clips.locale", "C")
    if locale is not None:
        context.state["clips.locale"] = String(lexeme("set-locale", 1, locale))
    return previous
