"""Finds a language by its name, or by a file's suffix and content. `formats` lists them."""

from __future__ import annotations

import os
import re

from ..model.context import Library
from ..model.errors import InputError, near_spelling
from ..model.program import Program
from ..model.reading import Reading
from ..model.source import Source
from .formats import FORMATS as FORMATS
from .formats import Format as Format

_SAMPLE = 200_000


def named(name: str) -> Format:
    """The language of this name, in any letter case."""
    row = FORMATS.get(name.lower()) if isinstance(name, str) else None
    if row is None:
        from .plugins import discover

        if fault := discover().get(str(name).lower()):
            raise InputError(fault.message)
        row = FORMATS.get(str(name).lower())
    if row is None:
        hint = near_spelling(str(name), FORMATS) or f"choose from {', '.join(FORMATS)}"
        raise InputError(f"there is no language named {name}", hint=hint)
    return row


def detect(source: Source) -> Format:
    """The language of `source`, told from its suffix and its content."""
    suffix = os.path.splitext(source.name)[1].lower()
    rows = [row for row in FORMATS.values() if suffix in row.suffixes]
    if suffix and not rows:
        from .plugins import discover

        discover()
        rows = [row for row in FORMATS.values() if suffix in row.suffixes]
    if len(rows) == 1:
        return rows[0]
    if not rows and suffix == ".py":
        hint = "run it with Python, or import it and give its rules to tertium.load"
        raise InputError(f"{source.name}: a Python file is not read as rules", hint=hint)
    sample = source.text[:_SAMPLE]
    if not rows:
        start = re.sub(r"\A(?:\s+|(?:;|//|#|%)[^\n]*|/\*.*?\*/)*", "", sample, flags=re.DOTALL)
        # A text without statements means the same in every language.
        rows = [
            r for r in FORMATS.values() if r.opening and (not start or re.match(r.opening, start))
        ]
    if not rows:
        raise InputError(
            f"{source.name}: cannot tell which language this is",
            hint=f"name it with --from, or format= in Python: {', '.join(FORMATS)}",
        )
    return next((row for row in rows if _is_marked(row, sample)), rows[0])


def _is_marked(row: Format, sample: str) -> bool:
    if row.recognise:
        return bool(row.function("recognise")(sample))
    return bool(row.marks and re.search(row.marks, sample))


#: The languages whose rules may refer to those of other documents.
LINKED = ("n3", "air")


def linked(parts: list[Program], reading: Reading, added: Source | None = None) -> list[Program]:
    """`parts` with the rules that span documents put together."""
    if not any(part.language in LINKED for part in parts):
        return parts
    from .air.documents import link

    return link(parts, reading, added)


_libraries: dict[str, Library] = {}


def library(name: str) -> Library:
    """The functions that a `Call` of this library may name."""
    if name not in _libraries:
        _libraries[name] = named(name).function("library")()
    return _libraries[name]
