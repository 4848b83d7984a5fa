"""Matches a program's own regular expressions, within the session's time limit.

Python's `re` cannot be stopped while it backtracks. The `regex` package can.
"""

from __future__ import annotations

import re
from collections.abc import Callable
from contextvars import ContextVar
from typing import TYPE_CHECKING, Any

from ..model.context import Context
from ..model.errors import LimitError

if TYPE_CHECKING:
    from regex import Match

_SECONDS: ContextVar[float | None] = ContextVar("seconds", default=None)

# Compiling unrolls each repetition with a fixed count, and those multiply when they nest.
_LARGEST = 1_000_000
_COUNT = r"(?s)\\.|\[(?:\\.|[^\]])*\]|\{(\d{1,18})\d*(?:,\d*)?\}|."


def time_regexes(context: Context | None) -> None:
    """Comes before a built-in that may match. A reader that folds constants has no context."""
    _SECONDS.set(context.seconds if context else None)


class Regex:
    def __init__(self, expression: str) -> None:
        """Flags go in the expression. Raises ValueError, with the reason."""
        import regex

        if "{" in expression and _unrolled_size(expression) > _LARGEST:
            raise ValueError(f"it repeats a part more than {_LARGEST:,} times")
        try:
            self._pattern = regex.compile(expression)
        except regex.error as error:
            raise ValueError(str(error)) from None
        except RecursionError:
            raise ValueError("it is nested too deeply") from None
        except (OverflowError, LookupError, RuntimeError):
            raise ValueError("it cannot be compiled") from None
        self.groups = self._pattern.groups

    def matches_whole(self, text: str) -> bool:
        return _in_time(self._pattern.fullmatch, text) is not None

    def search(self, text: str) -> Match[str] | None:
        found: Match[str] | None = _in_time(self._pattern.search, text)
        return found

    def replace(self, text: str, replacement: Callable[[Match[str]], str]) -> str:
        return str(_in_time(self._pattern.sub, replacement, text))

    def split(self, text: str) -> list[str]:
        """Without the groups, which Python puts between the parts."""
        return list(_in_time(self._pattern.split, text)[:: self.groups + 1])


def _in_time(method: Callable[..., Any], *args: Any) -> Any:
    seconds = _SECONDS.get()
    try:
        return method(*args, timeout=seconds)
    except TimeoutError:
        raise LimitError(f"the time limit of {seconds:g} seconds was reached") from None


def _unrolled_size(expression: str) -> int:
    sizes, last = [0], 0
    for token in re.finditer(_COUNT, expression):
        if token[0] == "(":
            sizes.append(0)
            continue
        if token[1]:
            last *= max(0, min(int(token[1]), _LARGEST + 1) - 1)
        else:
            last = sizes.pop() if token[0] == ")" and len(sizes) > 1 else 1
        last = min(last, _LARGEST + 1)
        sizes[-1] += last
    return sum(sizes)
