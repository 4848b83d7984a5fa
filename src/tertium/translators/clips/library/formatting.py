"""`format`: C's printf, with fewer flags."""

from __future__ import annotations

import math
import re

from ....model.context import Context
from ....model.errors import ActionError
from ....model.terms import String, Value
from .arguments import lexeme, number, wrong
from .mathematics import truncated
from .streams import decode, encode, logical_name, write
from .table import Functions

FUNCTIONS = Functions()
_DIRECTIVE = re.compile(r"%(?:([nrtv%])|([-.0-9]*)([^%]?))")
_LAYOUT = re.compile(r"([-0]*)([0-9]*)(?:\.([0-9]*))?")
_ESCAPES = {"n": "\n", "r": "\r", "t": "\t", "v": "\v", "%": "%"}
_WIDEST = 1_000_000


@FUNCTIONS.define("format")
def format_(context: Context, name: Value, control: Value, *values: Value) -> Value:
    destination = logical_name("format", name)
    if not isinstance(control, str):
        raise wrong("format", 2, "a string", control)
    text, *parts = _DIRECTIVE.split(control)
    wanted = sum(map(bool, parts[2::4]))
    for layout, conversion in zip(parts[1::4], parts[2::4], strict=True):
        if conversion and conversion not in "doxucsefg":
            raise ActionError(f"format has no directive %{layout}{conversion}")
    if wanted != len(values):
        raise ActionError(f"format has {wanted} directive(s) and {len(values)} value(s) for them")
    arguments = enumerate(values, 3)
    for at in range(0, len(parts), 4):
        escape, layout, conversion, literal = parts[at : at + 4]
        if conversion:
            text += _convert(layout, conversion, *next(arguments))
        else:
            text += _ESCAPES[escape] if escape else f"%{layout}"
        text += literal
    write(context, text, destination)
    return String(text)


def _convert(layout: str, conversion: str, place: int, value: Value) -> str:
    parsed = _LAYOUT.fullmatch(layout)
    if parsed is None:
        # The C library prints a directive that it does not understand.
        return f"%{layout}{'ll' if conversion in 'doxu' else ''}{conversion}"
    flags, width, precision = parsed.groups()
    if max(float(width or 0), float(precision or 0)) > _WIDEST:
        raise ActionError(f"the directive %{layout}{conversion} is too wide")
    if conversion == "s":
        return decode(f"%{layout}s".encode() % encode(lexeme("format", place, value)))
    if conversion == "c":
        code = (
            bytes([value % 256]) if type(value) is int else encode(lexeme("format", place, value))
        )
        return decode((f"%{flags}{width}s".encode() % (code[:1] or b"\0")).partition(b"\0")[0])
    if conversion in "efg":
        real = number("format", place, value)
        if math.isfinite(real):
            return f"%{layout}{conversion}" % real
        return f"%{flags}{width}s" % real
    whole = value if type(value) is int else truncated(number("format", place, value))
    if conversion != "d":
        whole %= 2**64
    if precision is None:
        return f"%{layout}{conversion}" % whole
    # With a precision C pads with spaces, and writes no digit for a zero of no digits.
    digits = f"%.{precision}{conversion}" % whole if whole or int(precision or 0) else ""
    return f"%{flags}{width}s" % digits


@FUNCTIONS.define("set-locale")
def set_locale(context: Context, locale: Value = None) -> Value:
    """Numbers always follow the C locale; the name is only remembered."""
    previous = context.state.get("clips.locale", "C")
    if locale is not None:
        context.state["clips.locale"] = String(lexeme("set-locale", 1, locale))
    return previous
