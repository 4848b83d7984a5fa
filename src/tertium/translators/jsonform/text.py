"""JSON text: parsing with errors in place, finding a part again, and a readable layout."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator, Sequence
from itertools import count
from typing import Any

from ...model.errors import InputError
from ...model.source import Position, Source

_WIDTH = 100
_BETWEEN = re.compile(r"[\s,:]*")
_SURROGATE = re.compile("[\ud800-\udfff]")
_skip = json.JSONDecoder(parse_int=str).raw_decode
_one_line = json.JSONEncoder(ensure_ascii=False, allow_nan=False).encode


def parse(source: Source, **options: Any) -> Any:
    try:
        return json.loads(source.text, **options)
    except json.JSONDecodeError as error:
        raise not_json(error, Position(source, error.pos)) from None
    except RecursionError:
        raise InputError(f"{source.name}: this is nested too deeply") from None
    except ValueError:
        raise InputError(f"{source.name}: a number has too many digits") from None


def not_json(error: json.JSONDecodeError, position: Position) -> InputError:
    reason = error.msg.removesuffix(" at").removesuffix(" starting")
    return InputError(f"this is not JSON: {reason[0].lower()}{reason[1:]}", position)


def members(text: str, offset: int) -> Iterator[tuple[str | int, int]]:
    """The keys or indexes of the object or array at `offset`, each with its value's offset."""
    opening, offset = text[offset], offset + 1
    key: str | int
    for key in count() if opening in "[{" else ():
        offset = _after_gap(text, offset)
        if text[offset] in "]}":
            return
        if opening == "{":
            key, offset = _skip(text, offset)
            offset = _after_gap(text, offset)
        yield key, offset
        offset = _skip(text, offset)[1]


def locate(source: Source, path: Sequence[str | int]) -> Position:
    """Where the part at `path` begins, or the nearest one around it."""
    offset = _after_gap(source.text, 0)
    for step in path:
        offset = next((at for key, at in members(source.text, offset) if key == step), offset)
    return Position(source, offset)


def _after_gap(text: str, offset: int) -> int:
    gap = _BETWEEN.match(text, offset)
    return gap.end() if gap else offset


def layout(data: Any) -> str:
    """Whatever fits on a line stands on one."""
    # The bytes of a legacy code page are lone surrogates, which UTF-8 cannot hold.
    return _SURROGATE.sub(lambda half: f"\\u{ord(half[0]):x}", _laid_out(data, "", 0)) + "\n"


def _laid_out(data: Any, indent: str, taken: int) -> str:
    line = _one_line(data)
    if not data or not isinstance(data, list | dict) or len(indent) + taken + len(line) < _WIDTH:
        return line
    inner = indent + "  "
    if isinstance(data, list):
        parts = [_laid_out(part, inner, 0) for part in data]
    else:
        parts = [f"{_one_line(k)}: {_laid_out(v, inner, len(k) + 4)}" for k, v in data.items()]
    body = f",\n{inner}".join(parts)
    return f"{line[0]}\n{inner}{body}\n{indent}{line[-1]}"
