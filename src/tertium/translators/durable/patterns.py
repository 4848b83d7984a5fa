"""The dialect of regular expressions in `$mt` and `$imt`, in which `%` escapes."""

from __future__ import annotations

import re
from functools import lru_cache

from ..regexes import Regex

_UPPER, _LOWER = "A-ZÀ-ÖØ-Þ", "a-zß-öø-ÿ"
_CLASSES = {
    "a": _UPPER + _LOWER,
    "c": r"\x00-\x1f\x7f-\x9f",
    "d": "0-9",
    "g": "!-~",
    "l": _LOWER,
    "p": r""".,;:?!'"()¡¿\-""",
    "s": r"\t-\r ",
    "u": _UPPER,
    "w": "A-Za-z0-9",
    "x": "0-9A-Fa-f",
}
_TOKEN = re.compile(r"\[(\^?)(\]?(?:%.|[^\]])*)\]|%.?|\{\d+(?:,\d*)?\}|.", re.DOTALL)


def _characters(token: str) -> str:
    """What a character or an escape stands for between square brackets."""
    if token[0] != "%":
        return re.escape(token)
    if len(token) == 1 or (token[1].isalnum() and token[1] not in _CLASSES):
        raise ValueError(f"{token} is no class of characters")
    return _CLASSES.get(token[1]) or re.escape(token[1])


def _translated(match: re.Match[str]) -> str:
    token, members = match[0], match[2]
    if members is not None:
        parts = re.findall(r"%.?|.", members, re.DOTALL)
        is_range = [part == "-" and 0 < at < len(parts) - 1 for at, part in enumerate(parts)]
        inside = ("-" if dash else _characters(p) for p, dash in zip(parts, is_range, strict=True))
        return f"[{match[1]}{''.join(inside)}]"
    if token[0] in "|?*+()[{.":
        return "(?:" if token == "(" else token
    return f"[{_characters(token)}]"


@lru_cache(maxsize=1024)
def compiled(pattern: str, ignore_case: bool) -> Regex:
    """Raises ValueError. The pattern must match the whole of a text."""
    return Regex(("(?si)" if ignore_case else "(?s)") + _TOKEN.sub(_translated, pattern))
