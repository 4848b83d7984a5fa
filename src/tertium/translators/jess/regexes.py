"""Java's dialect of regular expressions."""

from __future__ import annotations

import re
from functools import lru_cache

from ..regexes import Regex

_POSIX_CLASSES = {
    "Alpha": "a-zA-Z", "Digit": "0-9", "Alnum": "a-zA-Z0-9", "Upper": "A-Z", "Lower": "a-z",
    "Space": r"\s", "Blank": r" \t", "XDigit": "0-9a-fA-F", "Punct": r"!-/:-@\[-`{-~",
}  # fmt: skip
_ESCAPES = {r"\z": r"\Z", r"\Z": "$", r"\e": r"\x1b"}
_PART = re.compile(r"\\Q.*?(?:\\E|\Z)|\\[pP]\{[\w=]+\}|\\k<\w+>|\\.|\|\||--|~~", re.DOTALL)


def _translated(part: re.Match[str]) -> str:
    text = part[0]
    if text.startswith(r"\Q"):
        return re.escape(text[2:].removesuffix(r"\E"))
    if text.startswith(r"\k<"):
        return f"(?P={text[3:-1]})"
    if ranges := _POSIX_CLASSES.get(text[3:-1]):
        return f"[{'^' * (text[1] == 'P')}{ranges}]"
    # Doubled, these are operators on classes to the `regex` package, but not to Java.
    return {"--": r"-\-", "~~": r"~\~"}.get(text) or _ESCAPES.get(text, text)


@lru_cache(maxsize=256)
def compiled(expression: str) -> Regex:
    """Raises ValueError."""
    try:
        return Regex("(?V1a)" + _PART.sub(_translated, expression))
    except ValueError as error:
        raise ValueError(f"/{expression[:60]}/ is no regular expression: {error}") from None
