"""Logical names, and the streams that they stand for."""

from __future__ import annotations

import os
from collections.abc import Callable
from typing import TYPE_CHECKING

from ....model.context import Context
from ....model.errors import ActionError, near_spelling
from ....model.terms import Value
from ..printing import show
from .arguments import lexeme

if TYPE_CHECKING:
    from .files import File

# The names that begin with a w are CLIPS 6.30's.
TO_STDOUT = frozenset(
    ("t", "T", "stdout", "stdwrn", "wdisplay", "wdialog", "wtrace", "wclips", "wprompt", "wwarning")
)
TO_STDERR = frozenset({"stderr", "werror"})
FILES = "clips.files"
DRIBBLE = "clips.dribble"
ERROR = "clips.error"  # what `get-error` gives
DIRECTORY = "clips.directory"


def logical_name(function: str, value: Value, place: int = 1) -> str:
    return show(value) if type(value) in (int, float) else lexeme(function, place, value)


def open_files(context: Context) -> dict[str, File]:
    files: dict[str, File] = context.state.setdefault(FILES, {})
    return files


def unknown_name(context: Context, name: str) -> ActionError:
    hint = near_spelling(name, [*open_files(context), "stdout", "stdin", "stderr"])
    return ActionError(
        f"no file is open under the logical name {name}",
        hint=hint or "the first argument names the stream, and t is the terminal",
    )


def write(context: Context, text: str, name: str = "stdout") -> None:
    if name in TO_STDOUT:
        context.sandbox.stdout.write(text)
    elif name in TO_STDERR:
        context.sandbox.stderr.write(text)
    elif name == "nil":
        return
    elif file := open_files(context).get(name):
        return file.write(text)
    else:
        # CLIPS goes on after this, and many programs have a printout that forgets its `t`.
        error = unknown_name(context, name)
        return write(context, f"warning: {error.message} ({error.hint})\n", "stderr")
    if DRIBBLE in context.state:
        context.state[DRIBBLE].write(text)


def encode(text: str) -> bytes:
    """The bytes of a legacy code page pass through text as lone surrogates."""
    return text.encode("utf-8", "surrogateescape")


def decode(data: bytes) -> str:
    return data.decode("utf-8", "surrogateescape")


def on_bytes(change: Callable[[bytes], bytes], text: str) -> str:
    """For what C does byte by byte, such as changing case and padding."""
    return decode(change(encode(text)))


def resolve(context: Context, path: str, write: bool = False) -> str:
    """The real path of a file, if the sandbox lets the program use it."""
    if "\0" in path:
        raise ActionError("a file name cannot hold a null character")
    return context.sandbox.resolve(os.path.join(context.state.get(DIRECTORY, ""), path), write)


def read_file(context: Context, path: str) -> str | None:
    """None if the file cannot be read."""
    try:
        with open(resolve(context, path), "rb") as file:
            data = file.read()
    except OSError:
        return None
    return decode(data).removeprefix("\ufeff")


def write_file(context: Context, path: str, text: str) -> bool:
    try:
        with open(resolve(context, path, write=True), "wb") as file:
            file.write(encode(text))
    except OSError:
        return False
    return True
