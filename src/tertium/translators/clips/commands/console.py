"""The prompt: reads commands, carries them out and shows their values.

`batch` feeds it a file as though someone typed it, so `read` takes its answers from there too.
"""

from __future__ import annotations

from collections.abc import Callable

from ....model.context import Context
from ....model.errors import Error, InputError, LimitError
from ....model.source import Source
from ....model.terms import VOID, Value
from ..library.reading import Input
from ..library.streams import DRIBBLE, write
from ..library.table import Functions
from ..printing import show
from .loading import perform, source_named
from .session import reader_of, report, state

FUNCTIONS = Functions()
PROMPT = "CLIPS> "
_TERMINAL = "clips.terminal"


class Console:
    """`ask(prompt)` shows a prompt and gives a line with its end, or nothing at the end of input.
    Without it, the console stops when its batch files are used up. If it is `interruptible`,
    Ctrl-C ends only the current command."""

    def __init__(
        self, context: Context, ask: Callable[[str], str] | None = None, interruptible: bool = False
    ) -> None:
        self.context = context
        self.ask = ask
        self.interruptible = interruptible
        self._queued: list[str] = []

    def queue(self, text: str) -> None:
        lines = [f"{line}\n" for line in text.removesuffix("\n").split("\n")]
        self._queued += reversed(lines)

    def run(self) -> None:
        kept = self.context.state
        outer = kept.pop(_TERMINAL, None)
        state(self.context).console, kept[_TERMINAL] = self, Input(self._answer)
        try:
            while self._step():
                pass
        finally:
            state(self.context).console = None
            del kept[_TERMINAL]
            if outer is not None:
                kept[_TERMINAL] = outer

    def _step(self) -> bool:
        try:
            if (text := self._command()) is None:
                return False
            self._enter(text)
        except KeyboardInterrupt:
            if not self.interruptible:
                raise
            self._queued.clear()
            write(self.context, "\ninterrupted\n", "stderr")
        return True

    def _enter(self, text: str) -> None:
        context = self.context
        reader = reader_of(context, Source("<input>", text))
        offset = reader.parser.skip(0)
        try:
            while offset < len(text):
                value, _, end = perform(context, reader, offset)
                if value is not VOID:
                    write(context, show(value) + "\n")
                offset = reader.parser.skip(end)
                # A parenthesis too many is a common slip at the prompt, and CLIPS lets it pass.
                while text.startswith(")", offset):
                    offset = reader.parser.skip(offset + 1)
        except Error as error:
            # A limit is there to stop a run that nobody is watching.
            if isinstance(error, LimitError) and self.ask is None:
                raise
            context.sandbox.stdout.flush()
            write(context, report(error), "stderr")

    def _line(self, prompt: str) -> str:
        if self._queued:
            line = self._queued.pop()
            write(self.context, prompt + line)
            return line
        line = self.ask(prompt) if self.ask else ""
        if line and DRIBBLE in self.context.state:
            self.context.state[DRIBBLE].write(prompt + line)
        return line

    def _answer(self) -> str:
        if self._queued or self.ask:
            return self._line("")
        self.context.sandbox.stdout.flush()
        return self.context.sandbox.stdin.readline()

    def _command(self) -> str | None:
        text = ""
        while not self._is_complete(text):
            is_typed = self.interruptible and not self._queued
            line = self._line(" " * len(PROMPT) * is_typed if text else PROMPT)
            if not line:
                return text if text.strip() else None
            text += line
            if not self._queued and not text.strip():
                text = ""
        return text

    def _is_complete(self, text: str) -> bool:
        parser = state(self.context).dialect.parser(Source("", text))
        offset = first = parser.skip(0)
        try:
            while offset < len(text):
                offset = parser.skip(parser.node(offset)[1])
        except InputError:
            return text[offset] == ")"
        return first < len(text)


@FUNCTIONS.define("batch")
def batch(context: Context, path: Value) -> Value:
    source = source_named(context, "batch", path)
    if source is None:
        return False
    running = state(context).console
    console = running or Console(context)
    console.queue(source.text)
    if running is None:
        console.run()
    return True
