"""A line on the terminal that shows a long run to be alive."""

from __future__ import annotations

import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, redirect_stderr, redirect_stdout
from typing import Any, TextIO

import tertium

_QUIET_SECONDS = 1.0


@contextmanager
def progress_line(session: tertium.Session) -> Iterator[None]:
    line = Line(sys.stderr)
    began = time.monotonic()

    def show() -> None:
        if (elapsed := time.monotonic() - began) >= _QUIET_SECONDS:
            line.draw(f"{session.firings:,} firings, {elapsed:.0f} s")

    session.on_progress(show)
    with ExitStack() as stack:
        stack.callback(session.on_progress, None)
        stack.callback(line.erase)
        stack.enter_context(redirect_stderr(_Sharing(sys.stderr, line)))
        if sys.stdout.isatty():
            stack.enter_context(redirect_stdout(_Sharing(sys.stdout, line)))
        yield


class Line:
    def __init__(self, terminal: TextIO) -> None:
        self._terminal = terminal
        self._width = 0
        # While the program is in the middle of a line, such as a prompt, that line is its own.
        self.is_taken = False

    def draw(self, text: str) -> None:
        if not self.is_taken:
            self._terminal.write(f"\r{text:<{self._width}}")
            self._terminal.flush()
            self._width = max(self._width, len(text))

    def erase(self) -> None:
        if self._width:
            self._terminal.write(f"\r{'':<{self._width}}\r")
            self._terminal.flush()
            self._width = 0


class _Sharing:
    """A stream to the same terminal, which clears the line before it writes."""

    def __init__(self, stream: TextIO, line: Line) -> None:
        self._stream, self._line = stream, line

    def write(self, text: str) -> int:
        if text:
            self._line.erase()
            self._line.is_taken = not text.endswith("\n")
        return self._stream.write(text)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)
