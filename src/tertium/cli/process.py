"""The process around a command: its streams, and how each kind of failure ends it."""

from __future__ import annotations

import gc
import io
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TextIO

from ..model.errors import Error, InputError, LimitError

FAILED, BAD_INPUT, LIMIT = 1, 2, 3
# As sysexits.h has it, and as shells report SIGINT and SIGPIPE.
INTERNAL, INTERRUPTED, CLOSED_PIPE = 70, 130, 141


def guarded(command: Callable[[], int]) -> int:
    """Runs `command`, and turns whatever it raises into a message and an exit status."""
    thresholds = gc.get_threshold()
    # A large result is many objects and no garbage.
    gc.set_threshold(200_000, 50, 100)
    try:
        _prepare_streams()
        try:
            status = command()
        except SystemExit as request:
            status = request.code if isinstance(request.code, int) else FAILED
        sys.stdout.flush()
        return status
    except BaseException as error:
        if os.environ.get("TERTIUM_TRACEBACK"):
            raise
        status, message = _verdict(error)
        _finish(sys.stdout, "")
        _finish(sys.stderr, message and f"{message}\n")
        return status
    finally:
        gc.set_threshold(*thresholds)


def _prepare_streams() -> None:
    for name, mode in (("stdin", "r"), ("stdout", "w"), ("stderr", "w")):
        stream = getattr(sys, name)
        if stream is None:
            setattr(sys, name, open(os.devnull, mode))  # noqa: SIM115
        elif name != "stderr" and type(stream) is io.TextIOWrapper:
            # A legacy code page's bytes come in as lone surrogates, and go out as they were.
            stream.reconfigure(encoding="utf-8", errors="surrogateescape")
    if type(getattr(sys.stdout, "buffer", None)) is io.FileIO:
        # PYTHONUNBUFFERED would cost a system call a line, and let a partial write go unnoticed.
        sys.stdout = open(  # noqa: SIM115
            sys.stdout.fileno(), "w", -1, "utf-8", "surrogateescape", closefd=False
        )


def _verdict(error: BaseException) -> tuple[int, str]:
    if isinstance(error, BrokenPipeError) or isinstance(error.__cause__, BrokenPipeError):
        return CLOSED_PIPE, ""
    match error:
        case Error():
            status = {InputError: BAD_INPUT, LimitError: LIMIT}
            found = (code for kind, code in status.items() if isinstance(error, kind))
            return next(found, FAILED), labelled(error)
        case KeyboardInterrupt():
            return INTERRUPTED, "tertium: interrupted"
        case MemoryError():
            return LIMIT, "tertium: error: out of memory"
        case RecursionError():
            return LIMIT, "tertium: error: the input is nested too deeply"
        case OSError():
            where = f"{error.filename}: " if error.filename else ""
            return FAILED, f"tertium: error: {where}{(error.strerror or str(error)).lower()}"
    return INTERNAL, (
        f"tertium: internal error: {type(error).__name__}: {error}\n"
        "  this is a bug in Tertium; TERTIUM_TRACEBACK=1 shows where"
    )


def labelled(error: Error) -> str:
    text = str(Error(f"error: {error.message}", error.position, error.rule, error.hint))
    return text if error.position else f"tertium: {text}"


def _finish(stream: TextIO, text: str) -> None:
    try:
        stream.write(text)
        stream.flush()
    except (OSError, KeyboardInterrupt):
        # Python flushes once more as it ends, and would complain.
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


@contextmanager
def deep_recursion() -> Iterator[None]:
    """Rules may recurse through functions that are written in Python, such as `send`, and the
    kernel grows the stack for that. Readers have no such help, and keep Python's own limit."""
    limit = sys.getrecursionlimit()
    sys.setrecursionlimit(max(limit, 50_000))
    try:
        yield
    finally:
        sys.setrecursionlimit(limit)


def note(line: object) -> None:
    """Writes to standard error, after whatever the program has printed so far."""
    sys.stdout.flush()
    print(line, file=sys.stderr)
