"""Writes files so that a failure never destroys what was there."""

from __future__ import annotations

import os
import shutil
from contextlib import suppress

from .model.errors import ActionError, InputError


def path_name(path: object) -> str:
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"expected a path, not {type(path).__name__}")
    if "\0" in (name := os.fsdecode(path)):
        raise InputError(f"a path cannot hold a null character, as {name!r} does")
    return name


def write_atomically(path: str | os.PathLike[str], content: bytes) -> None:
    """The file holds either all of `content`, or what it held before. A link is followed."""
    path = path_name(path)
    try:
        if os.path.exists(path) and not os.path.isfile(path):
            # A device or a pipe must be written to, and not replaced.
            with open(path, "wb") as stream:
                stream.write(content)
        else:
            _replace(os.path.realpath(path), content)
    except OSError as error:
        reason = (error.strerror or str(error)).lower()
        raise ActionError(f"cannot write {path}: {reason}") from error


def _replace(path: str, content: bytes) -> None:
    draft = os.path.join(os.path.dirname(path), f".tertium-{os.urandom(8).hex()}.tmp")
    try:
        with open(draft, "xb") as file:
            with suppress(FileNotFoundError):
                shutil.copymode(path, draft)
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        os.replace(draft, path)
    except BaseException:
        with suppress(OSError):
            os.remove(draft)
        raise
