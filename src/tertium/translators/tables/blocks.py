"""Decodes a file of any size a block of whole lines at a time."""

from __future__ import annotations

import codecs
import re
from collections.abc import Callable, Iterator
from typing import IO, Any, NamedTuple

from ...model.errors import Diagnostic, InputError
from ...model.record import replace
from ...model.source import Source
from ..decoding import as_unicode, from_text, sniff_encoding
from .batches import position_in

# Large enough to judge a column by, and small enough for its cells to stay in the cache.
SIZE = 1 << 17
# Western text has its accents one or two at a time, and other scripts are all such bytes.
_OTHER_SCRIPT = re.compile("[\udc80-\udcff]{4}|[\udc81\udc8d\udc8f\udc90\udc9d]")


class Block(NamedTuple):
    """Lines that each end in LF, and the number of the first."""

    text: str
    line: int


def blocks_of(
    file: IO[Any], start: Any, name: str, encoding: str | None, warn: Callable[[Diagnostic], None]
) -> Iterator[Block]:
    """`start` is what has been read of `file` already."""
    line, has_warned = 1, False
    for raw in _whole_lines(_decoded(file, start, name, encoding)):
        undecoded = from_text(raw.rstrip("\0\x1a"), name)
        source, warnings = as_unicode(undecoded)
        text = source.text if source.text.endswith("\n") else source.text + "\n"
        if "\0" in text:
            raise InputError(f"{name}: this is a binary file, not text")
        if warnings and (run := _OTHER_SCRIPT.search(undecoded.text)):
            raise InputError(
                "the file is not UTF-8, and does not look like Windows-1252 either",
                position_in(name, line, text, run.start()),
                hint='save it as UTF-8, or give tertium.Table its encoding, such as "cp1251"',
            )
        if warnings and not has_warned:
            has_warned, (warning,) = True, warnings
            at = position_in(name, line, text, warning.position.offset if warning.position else 0)
            warn(replace(warning, position=at, hint=f"{warning.hint}, or name its encoding"))
        yield Block(text, line)
        line += text.count("\n")


def whole(blocks: Iterator[Block], name: str) -> Source:
    return Source(name, "".join([block.text for block in blocks]))


def _decoded(file: IO[Any], data: Any, name: str, encoding: str | None) -> Iterator[str]:
    if isinstance(data, str):
        while data:
            yield data
            try:
                data = file.read(SIZE)
            except UnicodeError as error:
                raise InputError(f"{name}: {error}", hint='open it with "rb"') from None
        return
    errors = "strict"
    if encoding is None:
        encoding, skipped = sniff_encoding(data)
        data, errors = data[skipped:], "surrogateescape" if encoding == "utf-8" else "strict"
    try:
        b"a".decode(encoding, "ignore")
        decoder = codecs.getincrementaldecoder(encoding)(errors)
        while data:
            yield decoder.decode(data)
            data = file.read(SIZE)
        yield decoder.decode(b"", True)
    except LookupError:
        raise InputError(f"there is no encoding named {encoding}") from None
    except UnicodeError:
        raise InputError(f"{name}: this is not {encoding.upper()}, or it is damaged") from None


def _whole_lines(pieces: Iterator[str]) -> Iterator[str]:
    held: list[str] = []
    for piece in pieces:
        # A CR at the very end may be the first half of a CRLF.
        cut = piece.rfind("\n") + 1 or piece.rstrip("\r").rfind("\r") + 1
        if cut:
            yield "".join([*held, piece[:cut]])
            held.clear()
        held.append(piece[cut:])
    if rest := "".join(held):
        yield rest
