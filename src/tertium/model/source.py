"""Source texts and positions in them."""

from __future__ import annotations

from typing import NamedTuple


class Source(NamedTuple):
    """A decoded text whose lines end in LF. `name` is its path, or a label such as `<text>`."""

    name: str
    text: str

    def __repr__(self) -> str:
        return f"Source({self.name!r})"


class Position:
    """A place in a source. Lines are counted only when someone asks."""

    __slots__ = ("offset", "source")

    def __init__(self, source: Source, offset: int) -> None:
        self.source = source
        self.offset = offset

    @property
    def line(self) -> int:
        return self.source.text.count("\n", 0, self.offset) + 1

    @property
    def column(self) -> int:
        return self.offset - self.source.text.rfind("\n", 0, self.offset)

    @property
    def line_text(self) -> str:
        text = self.source.text
        end = text.find("\n", self.offset)
        return text[self.offset - self.column + 1 : end if end >= 0 else len(text)]

    def __str__(self) -> str:
        return f"{self.source.name}:{self.line}:{self.column}"

    def __repr__(self) -> str:
        return f"Position({self})"
