"""Turns files, as editors save them, into sources."""

from __future__ import annotations

import codecs

from ..model.errors import Diagnostic, InputError
from ..model.source import Position, Source

# UTF-32 comes first: its little-endian mark begins with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
    (codecs.BOM_UTF8, "utf-8"),
)
_SAMPLE = 4096
_DOS_END_OF_FILE = "\x1a"


def read_source(path: str, name: str | None = None) -> Source:
    """The decoded file at `path`, which messages call `name`."""
    name = name or path
    try:
        with open(path, "rb") as file:
            data = file.read()
    except (OSError, ValueError) as error:
        raise unreadable(path, name, error) from None
    return decode(data, name)


def unreadable(path: str, name: str, error: Exception) -> InputError:
    if isinstance(error, FileNotFoundError):
        return InputError(f"{name}: no such file", hint=_similar_file(path))
    reason = getattr(error, "strerror", None) or str(error)
    return InputError(f"{name}: {reason.lower()}")


def decode(data: bytes, name: str) -> Source:
    """Bytes that are no UTF-8 become lone surrogates, which `surrogateescape` writes back as
    they were. That is what CLIPS does with a legacy code page; `as_unicode` is for the others."""
    encoding, start = sniff_encoding(data)
    try:
        text = data[start:].decode(encoding, "surrogateescape" if encoding == "utf-8" else "strict")
    except UnicodeDecodeError as error:
        raise InputError(
            f"{name}: the file begins as {encoding.upper()}, but is damaged or cut off "
            f"at byte {start + error.start}"
        ) from None
    if "\0" in text[:_SAMPLE].rstrip("\0"):
        raise InputError(f"{name}: this is a binary file, not text")
    return from_text(text.rstrip("\0" + _DOS_END_OF_FILE), name)


def from_text(text: str, name: str = "<text>") -> Source:
    """Drops a byte-order mark and ends every line in LF."""
    if "\r" in text:
        # CR CR LF is what a CRLF file becomes when it is converted a second time.
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return Source(name, text.removeprefix("\ufeff"))


def as_unicode(source: Source) -> tuple[Source, tuple[Diagnostic, ...]]:
    """Reads the bytes that `decode` kept as Windows-1252, with a warning, since that is a guess."""
    if source.text.isascii():
        return source, ()
    try:
        source.text.encode()
    except UnicodeEncodeError as error:
        first = error.start
    else:
        return source, ()
    # Windows-1252 leaves five bytes undefined, which browsers read as Latin-1 does.
    table = {
        0xDC00 + byte: bytes([byte]).decode("cp1252", "ignore") or chr(byte)
        for byte in range(0x80, 0x100)
    }
    source = Source(source.name, source.text.translate(table))
    warning = Diagnostic(
        "encoding",
        "the file is not UTF-8, and was read as Windows-1252",
        Position(source, first),
        hint="if that is wrong, save it as UTF-8",
    )
    return source, (warning,)


def sniff_encoding(data: bytes) -> tuple[str, int]:
    """The encoding, and where the text starts."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding, len(mark)
    # Rule text is largely ASCII, so UTF-16 without a mark has a zero in many a second byte.
    sample = data[:_SAMPLE]
    even, odd = sample[0::2].count(0), sample[1::2].count(0)
    if max(even, odd) > len(sample) // 8 and min(even, odd) <= max(even, odd) // 8:
        return ("utf-16-le" if odd > even else "utf-16-be"), 0
    return "utf-8", 0


def _similar_file(path: str) -> str | None:
    import os

    from ..model.errors import near_spelling

    folder, name = os.path.split(path)
    try:
        return near_spelling(name, os.listdir(folder or "."))
    except OSError:
        return None
