"""Every error and warning that Tertium reports."""

from __future__ import annotations

from collections.abc import Iterable

from .record import Record
from .source import Position

_EXCERPT_WIDTH = 120


class Error(Exception):
    """The base of all of Tertium's exceptions. The engine fills in `position` and `rule`."""

    def __init__(
        self,
        message: str,
        position: Position | None = None,
        rule: str | None = None,
        hint: str | None = None,
    ) -> None:
        super().__init__(message)
        self.message = message
        self.position = position
        self.rule = rule
        self.hint = hint

    def __str__(self) -> str:
        return _render(self.message, self.position, self.rule, self.hint)


class InputError(Error):
    """A program, a data file or an argument is wrong."""


class ActionError(Error):
    """An action, a test or a callback failed. A callback's own exception is the `__cause__`."""


class NotAllowedError(ActionError):
    """A rule file asked for something that `allow` does not grant."""


class LimitError(Error):
    """A run reached a limit on firings, facts, time, recursion or term depth."""


class Exit(BaseException):
    """A program asked to end. The engine stops where it is and notes the status."""

    def __init__(self, status: int = 0) -> None:
        super().__init__(status)
        self.status = status


class Diagnostic(Record):
    """A finding that does not stop the reading. `code` names its kind, as in `rule-order`."""

    code: str
    message: str
    position: Position | None = None
    rule: str | None = None
    hint: str | None = None
    is_error: bool = False

    def __str__(self) -> str:
        severity = "error" if self.is_error else "warning"
        return _render(f"{severity}: {self.message}", self.position, self.rule, self.hint)


def near_spelling(name: str, known: Iterable[str]) -> str | None:
    """A hint that names the closest of `known`, if one is close."""
    from difflib import get_close_matches

    folded = {candidate.casefold(): candidate for candidate in known}
    close = get_close_matches(name.casefold(), folded, n=1, cutoff=0.65)
    return f"did you mean {folded[close[0]]}?" if close else None


def _render(message: str, position: Position | None, rule: str | None, hint: str | None) -> str:
    lines = [f"{message} (in rule {rule})" if rule else message]
    if position is not None:
        lines[0] = f"{position}: {lines[0]}"
        start = max(0, position.column - 1 - _EXCERPT_WIDTH * 2 // 3)
        excerpt = position.line_text[start : start + _EXCERPT_WIDTH]
        # A rule file must not be able to send control codes to the terminal through an error.
        lines.append("  " + "".join(c if c.isprintable() else " " for c in excerpt))
        lines.append("  " + " " * (position.column - 1 - start) + "^")
    if hint:
        lines.append(f"  {hint}")
    return "\n".join(lines)
