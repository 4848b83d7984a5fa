"""`format`: C's printf, with fewer flags."""

from __future__ import annotations

import math
import re
from functools import lru_cache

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
# Its layout as written, its conversion, a format that only pads, and its precision.
_Directive = tuple[str, str, str | None, str | None]


@FUNCTIONS.define("format")
def format_(context: Context, name: Value, control: Value, *values: Value) -> Value:
    destination = logical_name("format", name)
    if not isinstance(control, str):
        raise wrong("format", 2, "a string", control)
    text, directives = _parse(control)
    if len(directives) != len(values):
        wanted = f"{len(directives)} directive(s) and {len(values)} value(s) for them"
        raise ActionError(f"format has {wanted}")
    for place, (directive, literal) in enumerate(directives):
        text += _convert(directive, place + 3, values[place]) + literal
    write(context, text, destination)
    return String(text)


@lru_cache(maxsize=256)
def _parse(control: str) -> tuple[str, list[tuple[_Directive, str]]]:
    """The text before the first directive, and each directive with the text after it."""
    first, *parts = _DIRECTIVE.split(control)
    literals, directives = [first], []
    for at in range(0, len(parts), 4):
        escape, layout, conversion, literal = parts[at : at + 4]
        if conversion:
            directives.append(_directive(layout, conversion))
            literals.append(literal)
        else:
            literals[-1] += (_ESCAPES[escape] if escape else f"%{layout}") + literal
    return literals[0], list(zip(directives, literals[1:], strict=True))


def _directive(layout: str, conversion: str) -> _Directive:
    if conversion not in "doxucsefg":
        raise ActionError(f"format has no directive %{layout}{conversion}")
    parsed = _LAYOUT.fullmatch(layout)
    if parsed is None:
        return layout, conversion, None, None
    flags, width, precision = parsed.groups()
    if max(float(width or 0), float(precision or 0)) > _WIDEST:
        raise ActionError(f"the directive %{layout}{conversion} is too wide")
    return layout, conversion, f"%{flags}{width}s", precision


def _convert(directive: _Directive, place: int, value: Value) -> str:
    layout, conversion, padding, precision = directive
    if padding is None:
        # The C library prints a directive that it does not understand.
        return f"%{layout}{'ll' if conversion in 'doxu' else ''}{conversion}"
    if conversion == "s":
        text = lexeme("format", place, value)
        return decode(f"%{layout}s".encode() % encode(text)) if layout else text
    if conversion == "c":
        code = (
            bytes([value % 256]) if type(value) is int else encode(lexeme("format", place, value))
        )
        return decode((padding.encode() % (code[:1] or b"\0")).partition(b"\0")[0])
    if conversion in "efg":
        real = number("format", place, value)
        if math.isfinite(real):
            return f"%{layout}{conversion}" % real
        return padding % real
    whole = value if type(value) is int else truncated(number("format", place, value))
    if conversion != "d":
        whole %= 2**64
    if precision is None:
        return f"%{layout}{conversion}" % whole
    # With a precision C pads with spaces, and writes no digit for a zero of no digits.
    digits = f"%.{precision}{conversion}" % whole if whole or int(precision or 0) else ""
    return padding % digits


@FUNCTIONS.define("set-locale")
def set_locale(context: Context, locale: Value = None) -> Value:
    """Numbers always follow the C locale; the name is only remembered."""
    previous = context.state.get("clips.locale", "C")
    if locale is not None:
        context.state["clips.locale"] = String(lexeme("set-locale", 1, locale))
    return previous
