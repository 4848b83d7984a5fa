"""What a running program may touch outside its session."""

from __future__ import annotations

import os
import sys
from collections.abc import Iterable
from typing import TextIO

from .errors import InputError, NotAllowedError, near_spelling

PERMISSIONS = ("files", "shell", "network", "python")


class Sandbox:
    """Standard streams, granted permissions, and the folders that need no permission."""

    def __init__(
        self,
        allow: Iterable[str] = (),
        readable: Iterable[str] = (),
        writable: Iterable[str] = (),
        stdin: TextIO | None = None,
        stdout: TextIO | None = None,
        stderr: TextIO | None = None,
    ) -> None:
        self.allowed = frozenset(allow)
        for name in sorted(self.allowed.difference(PERMISSIONS)):
            hint = near_spelling(name, PERMISSIONS) or f"choose from {', '.join(PERMISSIONS)}"
            raise InputError(f"there is no permission named {name}", hint=hint)
        self.writable = tuple(map(os.path.realpath, writable))
        self.readable = (*map(os.path.realpath, readable), *self.writable)
        self._stdin, self._stdout, self._stderr = stdin, stdout, stderr

    # The process's own streams are looked up late, so that redirecting them works.
    @property
    def stdin(self) -> TextIO:
        return self._stdin or sys.stdin

    @property
    def stdout(self) -> TextIO:
        return self._stdout or sys.stdout

    @property
    def stderr(self) -> TextIO:
        return self._stderr or sys.stderr

    def require(self, permission: str, purpose: str) -> None:
        if permission not in self.allowed:
            raise NotAllowedError(
                f"{purpose} is not allowed",
                hint=f'grant it with --allow {permission}, or allow=["{permission}"] in Python',
            )

    def resolve(self, path: str, write: bool = False) -> str:
        """The real path of a file that the program may use, with links followed."""
        real = os.path.realpath(path)
        folders = self.writable if write else self.readable
        if not any((real + os.sep).startswith(os.path.join(folder, "")) for folder in folders):
            self.require("files", f"{'writing' if write else 'reading'} {path}")
        return real
