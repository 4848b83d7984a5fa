"""Where in the caller's source a rule or a condition is being written."""

from __future__ import annotations

import linecache
import sys
from collections import ChainMap
from collections.abc import Mapping
from functools import lru_cache
from itertools import accumulate
from types import FrameType
from typing import Any

from ..model.errors import InputError
from ..model.source import Position, Source

_COMPREHENSIONS = ("<listcomp>", "<setcomp>", "<dictcomp>", "<genexpr>")


def _caller() -> FrameType:
    frame = sys._getframe()
    while frame.f_back and frame.f_globals.get("__name__", "").startswith(f"{__package__}."):
        frame = frame.f_back
    return frame


def caller_scope() -> Mapping[str, Any]:
    frame = _caller()
    scopes = [dict(frame.f_locals)]
    # A comprehension has a frame of its own, with only the names that it uses.
    while frame.f_code.co_name in _COMPREHENSIONS and frame.f_back:
        frame = frame.f_back
        scopes.append(dict(frame.f_locals))
    return ChainMap(*scopes, _caller().f_globals)


def caller_position() -> Position | None:
    frame = _caller()
    name, index = frame.f_code.co_filename, frame.f_lineno - 1
    lines = linecache.getlines(name, frame.f_globals)
    if not 0 <= index < len(lines):
        return None
    source, starts = _source(name, tuple(lines))
    return Position(source, starts[index] + len(lines[index]) - len(lines[index].lstrip()))


@lru_cache(maxsize=8)
def _source(name: str, lines: tuple[str, ...]) -> tuple[Source, list[int]]:
    return Source(name, "".join(lines)), [0, *accumulate(map(len, lines))]


def misuse(message: str, hint: str | None = None) -> InputError:
    return InputError(message, caller_position(), hint=hint)
