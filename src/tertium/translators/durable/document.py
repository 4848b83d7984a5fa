"""JSON values that know where they stand, so that an error can point at them."""

from __future__ import annotations

import json
import re
from collections.abc import Collection
from typing import Any, NoReturn

from ...model.errors import InputError, near_spelling
from ...model.source import Position, Source

_GAP = re.compile(r"[\s,:]*")
_DECODER = json.JSONDecoder()
_MOST_DEPTH = 100
_KINDS = {dict: "an object", list: "an array", str: "a string", int: "an integer"}


class Part:
    """`key` and `position` are those of the member that the value belongs to, if there is one."""

    def __init__(self, source: Source, start: int, key: str = "", at: int | None = None) -> None:
        self._source, self._start, self.key = source, start, key
        self.position = Position(source, start if at is None else at)
        self._depth = 0
        try:
            self.value, self.end = _DECODER.raw_decode(source.text, start)
        except json.JSONDecodeError as error:
            raise InputError(f"this is no JSON: {error.msg}", Position(source, error.pos)) from None
        except (RecursionError, ValueError):
            self.fail("this is nested too deeply, or a number is too long")

    def fail(self, message: str, hint: str | None = None) -> NoReturn:
        raise InputError(message, self.position, hint=hint)

    def of_type(self, cls: type) -> Any:
        if type(self.value) is not cls:
            self.fail(f"{self.key or 'this'} must be {_KINDS[cls]}")
        return self.value

    def items(self) -> list[Part]:
        self.of_type(list)
        return self._children(keyed=False)

    def members(self, known: Collection[str] | None = None) -> dict[str, Part]:
        self.of_type(dict)
        members: dict[str, Part] = {}
        for part in self._children(keyed=True):
            if members.setdefault(part.key, part) is not part:
                part.fail(f"{part.key} is given twice")
            if known is not None and part.key not in known:
                hint = near_spelling(part.key, known) or f"choose from {', '.join(known)}"
                part.fail(f"{part.key} has no meaning here", hint)
        return members

    def only_member(self) -> Part:
        if len(members := self.members()) != 1:
            self.fail(f"this must have one member, not {len(members)}")
        return next(iter(members.values()))

    def _children(self, keyed: bool) -> list[Part]:
        if self._depth > _MOST_DEPTH:
            self.fail("this is nested too deeply")
        text, parts = self._source.text, []
        at = _skip(text, self._start + 1)
        while at < self.end - 1:
            key, start = _DECODER.raw_decode(text, at) if keyed else ("", at)
            parts.append(part := Part(self._source, _skip(text, start), key, at))
            part._depth = self._depth + 1
            at = _skip(text, part.end)
        return parts


def _skip(text: str, at: int) -> int:
    gap = _GAP.match(text, at)
    return gap.end() if gap else at


def documents(source: Source) -> list[Part]:
    """The one value of a file, or each of a file in JSON Lines."""
    parts, at = [], _skip(source.text, 0)
    while at < len(source.text):
        parts.append(Part(source, at))
        at = _skip(source.text, parts[-1].end)
    return parts
