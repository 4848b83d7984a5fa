"""`read` and the other functions that take input from the terminal or a file."""

from __future__ import annotations

import re
from collections.abc import Callable

from ....model.context import Context
from ....model.terms import VOID, String, Value
from ..tokens import scan, word_value
from .arguments import integer
from .streams import DRIBBLE, ERROR, decode, encode, logical_name, open_files, unknown_name
from .table import Functions

FUNCTIONS = Functions()
_LINE = re.compile(r"([^\r\n]*)[\r\n]?")
_WORD = re.compile(r"\s*(\S*)\s?", re.ASCII)
_TERMINAL = "clips.terminal"


class Input:
    """Text that is fetched a line at a time, so that a terminal never waits for more."""

    def __init__(self, fetch: Callable[[], str]) -> None:
        self.fetch = fetch
        self.text = ""
        self.offset = 0

    def extend(self) -> bool:
        line = self.fetch()
        self.text, self.offset = self.text[self.offset :] + line, 0
        return bool(line)

    def take(self, pattern: re.Pattern[str]) -> str | None:
        """The first group of a pattern that always matches, or None at the end of the input."""
        if self.offset == len(self.text) and not self.extend():
            return None
        match = pattern.match(self.text, self.offset)
        assert match is not None
        self.offset = match.end()
        return match[1]

    def token(self, old: bool) -> Value:
        while True:
            value, end = scan(self.text, self.offset, old)
            if value is VOID and end == len(self.text):
                self.offset = end
            # A token that reaches the end of a line is a string that goes on in the next.
            if end < len(self.text) or not self.extend():
                value, self.offset = scan(self.text, self.offset, old)
                return value

    def byte(self) -> int:
        if self.offset == len(self.text) and not self.extend():
            return -1
        first, *others = encode(self.text[self.offset])
        self.offset += 1
        if others:
            self.push(bytes(others))
        return first

    def push(self, data: bytes) -> None:
        self.text, self.offset = decode(data + encode(self.text[self.offset :])), 0


def _terminal(context: Context) -> Input:
    sandbox, state = context.sandbox, context.state

    def fetch() -> str:
        sandbox.stdout.flush()
        line = sandbox.stdin.readline()
        if DRIBBLE in state:
            state[DRIBBLE].write(line)
        return line

    terminal: Input = state.get(_TERMINAL) or state.setdefault(_TERMINAL, Input(fetch))
    return terminal


def input_named(context: Context, function: str, name: Value) -> Input:
    name = logical_name(function, name)
    if name in ("t", "T", "stdin"):
        return _terminal(context)
    if file := open_files(context).get(name):
        return file
    raise unknown_name(context, name)


def _read(context: Context, name: Value, old: bool) -> Value:
    source = input_named(context, "read", name)
    context.state[ERROR] = False
    if source is context.state.get(_TERMINAL):
        # From the terminal, the rest of the line is dropped.
        while (line := source.take(_LINE)) is not None:
            if (value := scan(line + "\n", 0, old)[0]) is not VOID:
                return value
        return "EOF"
    if (value := source.token(old)) is VOID:
        value = context.state[ERROR] = "EOF"
    return value


@FUNCTIONS.define("read")
def read(context: Context, name: Value = "t") -> Value:
    return _read(context, name, old=False)


@FUNCTIONS.define("read~6.30")
def old_read(context: Context, name: Value = "t") -> Value:
    return _read(context, name, old=True)


@FUNCTIONS.define("readline")
def readline(context: Context, name: Value = "t") -> Value:
    line = input_named(context, "readline", name).take(_LINE)
    return "EOF" if line is None else String(line)


@FUNCTIONS.define("read-number")
def read_number(context: Context, name: Value = "t") -> Value:
    source = input_named(context, "read-number", name)
    unit = _LINE if source is context.state.get(_TERMINAL) else _WORD
    while (text := source.take(unit)) is not None:
        if words := text.split():
            if type(value := word_value(words[0])) in (int, float):
                return value
            context.state[ERROR] = "READ_ERROR"
            return False
    return "EOF"


@FUNCTIONS.define("read-number~6.30")
def old_read_number(context: Context, name: Value = "t") -> Value:
    value = read_number(context, name)
    return String("*** READ ERROR ***") if value is False else value


@FUNCTIONS.define("get-char")
def get_char(context: Context, name: Value = "t") -> Value:
    return input_named(context, "get-char", name).byte()


@FUNCTIONS.define("unget-char")
def unget_char(context: Context, first: Value, second: Value = VOID) -> Value:
    name, place, code = ("t", 1, first) if second is VOID else (first, 2, second)
    source = input_named(context, "unget-char", name)
    if integer("unget-char", place, code) != -1:
        code %= 256
        source.push(bytes([code]))
    return code
