"""The file around a saved session: a line with its version, length and checksum, and then JSON."""

from __future__ import annotations

import hashlib
import json
import os
import re
from typing import Any

from ..files import path_name, write_atomically
from ..model.errors import InputError

VERSION = 1

_MAGIC = b"tertium-session "
_HEADER = re.compile(re.escape(_MAGIC) + rb"(\d{1,9}) (?:(\d{1,18}) sha256:([0-9a-f]{64})\n)?")
_LONGEST_HEADER = 200


def pack(document: dict[str, Any]) -> bytes:
    body = json.dumps(document, separators=(",", ":"), check_circular=False).encode() + b"\n"
    checksum = hashlib.sha256(body).hexdigest().encode()
    return b"%b%d %d sha256:%b\n%b" % (_MAGIC, VERSION, len(body), checksum, body)


def write(path: str | os.PathLike[str], document: dict[str, Any]) -> None:
    write_atomically(path, pack(document))


def read(path: str | os.PathLike[str]) -> Any:
    name = path_name(path)
    try:
        with open(name, "rb") as file:
            length, checksum = _header(name, file.readline(_LONGEST_HEADER))
            body = file.read()
    except OSError as error:
        raise InputError(f"cannot read {name}: {(error.strerror or str(error)).lower()}") from None
    if len(body) < length:
        raise InputError(f"{name} is cut short: it has {len(body):,} of {length:,} bytes")
    if hashlib.sha256(body).hexdigest() != checksum:
        raise InputError(f"{name} is damaged: its checksum does not fit")
    try:
        return json.loads(body)
    except (ValueError, RecursionError):
        raise InputError(f"{name} is damaged: it holds no JSON") from None


def _header(name: str, line: bytes) -> tuple[int, str]:
    match = _HEADER.match(line)
    if match and int(match[1]) != VERSION:
        raise InputError(
            f"{name} is a saved session of version {int(match[1])}",
            hint=f"this release of Tertium reads version {VERSION}",
        )
    if match and match[2]:
        return int(match[2]), match[3].decode()
    if not line:
        raise InputError(f"{name} is empty")
    if not _MAGIC.startswith(line[: len(_MAGIC)]):
        raise InputError(f"{name} is no saved session", hint="Session.save writes one")
    if not line.endswith(b"\n"):
        raise InputError(f"{name} is cut short in its first line")
    hint = "it was copied as text, which changed its line ends" if b"\r" in line else None
    raise InputError(f"{name} is damaged in its first line", hint=hint)
