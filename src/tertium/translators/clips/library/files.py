"""Files that a program opens, always through the sandbox."""

from __future__ import annotations

import os
from typing import IO

from ....model.context import Context
from ....model.errors import ActionError
from ....model.terms import VOID, Value
from .arguments import integer, lexeme, wrong
from .reading import Input
from .streams import (
    DIRECTORY,
    DRIBBLE,
    TO_STDERR,
    TO_STDOUT,
    decode,
    encode,
    logical_name,
    open_files,
    resolve,
    unknown_name,
    write,
)
from .table import Functions

FUNCTIONS = Functions()
_STANDARD = TO_STDOUT | TO_STDERR | {"stdin"}
_ORIGINS = {"seek-set": os.SEEK_SET, "seek-cur": os.SEEK_CUR, "seek-end": os.SEEK_END}


class File(Input):
    def __init__(self, stream: IO[bytes]) -> None:
        super().__init__(lambda: decode(stream.readline()) if stream.readable() else "")
        self.stream = stream

    def __del__(self) -> None:
        self.stream.close()

    def write(self, text: str) -> None:
        """Flushes at once, since many programs never close their files."""
        if not self.stream.writable():
            return
        try:
            if self.text:
                self.seek(0, os.SEEK_CUR)
            self.stream.write(encode(text))
            self.stream.flush()
        except OSError as error:
            raise ActionError(f"cannot write {self.stream.name}: {error.strerror}") from None

    def tell(self) -> int:
        return self.stream.tell() - len(encode(self.text[self.offset :]))

    def seek(self, offset: int, origin: int) -> bool:
        try:
            if origin == os.SEEK_CUR:
                offset, origin = self.tell() + offset, os.SEEK_SET
            self.stream.seek(offset, origin)
        except (OSError, ValueError):
            return False
        self.text, self.offset = "", 0
        return True


def _open(context: Context, path: str, mode: str) -> File | None:
    try:
        return File(open(resolve(context, path, write=mode != "r"), mode + "b"))
    except OSError:
        return None


def _file(context: Context, function: str, name: Value) -> File | None:
    """None for a standard stream."""
    name = logical_name(function, name)
    if name not in open_files(context) and name not in _STANDARD:
        raise unknown_name(context, name)
    return open_files(context).get(name)


@FUNCTIONS.define("open")
def open_(context: Context, path: Value, name: Value, mode: Value = "r") -> Value:
    name = logical_name("open", name, 2)
    if name in open_files(context) or name in _STANDARD:
        raise ActionError(f"the logical name {name} is already in use")
    access = lexeme("open", 3, mode).replace("b", "", 1)
    if access not in ("r", "w", "a", "r+", "w+", "a+"):
        raise wrong("open", 3, 'an access mode such as "r", "w", "a" or "r+"', mode)
    if file := _open(context, lexeme("open", 1, path), access):
        open_files(context)[name] = file
    return file is not None


@FUNCTIONS.define("close")
def close(context: Context, name: Value = VOID) -> Value:
    files = open_files(context)
    closing = [each for each in files if name is VOID or each == logical_name("close", name)]
    for each in closing:
        files.pop(each).stream.close()
    return bool(closing)


@FUNCTIONS.define("flush")
def flush(context: Context, name: Value = VOID) -> Value:
    context.sandbox.stdout.flush()
    files = open_files(context)
    return bool(files) if name is VOID else logical_name("flush", name) in files


@FUNCTIONS.define("rewind")
def rewind(context: Context, name: Value) -> Value:
    file = _file(context, "rewind", name)
    return file is not None and file.seek(0, os.SEEK_SET)


@FUNCTIONS.define("tell")
def tell(context: Context, name: Value) -> Value:
    file = _file(context, "tell", name)
    return file is not None and file.stream.seekable() and file.tell()


@FUNCTIONS.define("seek")
def seek(context: Context, name: Value, offset: Value, origin: Value) -> Value:
    file = _file(context, "seek", name)
    if lexeme("seek", 3, origin) not in _ORIGINS:
        raise wrong("seek", 3, "seek-set, seek-cur or seek-end", origin)
    return file is not None and file.seek(integer("seek", 2, offset), _ORIGINS[origin])


@FUNCTIONS.define("put-char")
def put_char(context: Context, first: Value, second: Value = VOID) -> Value:
    name, place, code = ("t", 1, first) if second is VOID else (first, 2, second)
    character = decode(bytes([integer("put-char", place, code) % 256]))
    write(context, character, logical_name("put-char", name))
    return VOID


def _entry(context: Context, function: str, place: int, value: Value) -> str:
    """The path of a folder's entry itself, so that removing a link spares what it points to."""
    path = lexeme(function, place, value)
    target = resolve(context, path, write=True)
    folder, name = os.path.split(path)
    if name in ("", ".", ".."):
        return target
    return os.path.join(resolve(context, folder or ".", write=True), name)


@FUNCTIONS.define("remove")
def remove(context: Context, path: Value) -> Value:
    try:
        os.remove(_entry(context, "remove", 1, path))
    except OSError:
        return False
    return True


@FUNCTIONS.define("rename")
def rename(context: Context, old: Value, new: Value) -> Value:
    try:
        os.replace(_entry(context, "rename", 1, old), _entry(context, "rename", 2, new))
    except OSError:
        return False
    return True


@FUNCTIONS.define("chdir")
def chdir(context: Context, path: Value = VOID) -> Value:
    """Changes the session's directory, never the process's."""
    if path is not VOID:
        folder = resolve(context, lexeme("chdir", 1, path))
        if not os.path.isdir(folder):
            return False
        context.state[DIRECTORY] = folder
    return True


@FUNCTIONS.define("dribble-on")
def dribble_on(context: Context, path: Value) -> Value:
    dribble_off(context)
    if file := _open(context, lexeme("dribble-on", 1, path), "w"):
        context.state[DRIBBLE] = file
    return file is not None


@FUNCTIONS.define("dribble-off")
def dribble_off(context: Context) -> Value:
    if file := context.state.pop(DRIBBLE, None):
        file.stream.close()
    return True
