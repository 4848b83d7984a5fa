"""Documents by address: from a mapped folder, from a file, or with permission from the network."""

from __future__ import annotations

import os
import re
import time
from collections.abc import Sequence
from pathlib import Path
from urllib.parse import unquote, urldefrag, urljoin, urlsplit

from ..model.errors import Error, InputError, NotAllowedError
from ..model.reading import Reading
from ..model.source import Position, Source
from . import FORMATS
from .decoding import as_unicode, decode, read_source

TIMEOUT_SECONDS = 30
MOST_BYTES = 256 << 20
MOST_DOCUMENTS = 10_000

_SCHEME = re.compile(r"[A-Za-z][A-Za-z0-9+.-]*:")
_ACCEPT = "application/rif+xml, text/turtle, application/rdf+xml, text/n3, */*;q=0.1"


def is_absolute(reference: str) -> bool:
    return _SCHEME.match(reference) is not None


def resolve(reference: str, base: str) -> str:
    """`reference` as an absolute IRI."""
    if is_absolute(reference):
        return reference
    path, mark, fragment = reference.partition("#")
    # urljoin drops an empty fragment, which ends many a namespace.
    try:
        return (urljoin(base, path) if path else base.partition("#")[0]) + mark + fragment
    except ValueError:
        return reference


def base_of(source: Source, reading: Reading) -> str:
    """The address of a source that the user named: `--base`, or else that of its file."""
    if reading.base:
        return reading.base
    return source.name if _is_remote(source.name) else Path(source.name).absolute().as_uri()


class Documents:
    """What one source refers to, directly or not. `first_visit` is what ends a cycle."""

    def __init__(self, reading: Reading, root: Source | None = None) -> None:
        self._reading = reading
        self._visited = {_identity(root)} if root else set()

    def first_visit(self, source: Source) -> bool:
        """Whether this document is new, by whatever address it was reached."""
        if len(self._visited) >= MOST_DOCUMENTS:
            raise InputError(f"{source.name}: more than {MOST_DOCUMENTS:,} documents are imported")
        is_new = _identity(source) not in self._visited
        self._visited.add(_identity(source))
        return is_new

    def load(
        self, address: str, position: Position | None = None, suffixes: Sequence[str] = ()
    ) -> Source:
        """The document at an absolute address, which is also its base. A file is looked for under
        its own name, then with each of `suffixes`, then with those of all the languages."""
        try:
            return as_unicode(self._load(urldefrag(address).url, suffixes))[0]
        except NotAllowedError as error:
            raise InputError(error.message, position, hint=error.hint) from None
        except Error as error:
            error.position = error.position or position
            raise
        except ValueError as error:
            raise InputError(f"{address} is no usable address: {error}", position) from None

    def _load(self, address: str, suffixes: Sequence[str]) -> Source:
        maps = [pair for pair in self._reading.maps if address.startswith(pair[0])]
        if maps:
            prefix, folder = max(maps, key=lambda pair: len(pair[0]))
            rest = unquote(address[len(prefix) :]).lstrip("/")
            if os.path.normpath(rest).split(os.sep)[0] == os.pardir:
                raise InputError(f"{address} leads out of the folder {folder}")
            return self._file(os.path.join(folder, rest), address, suffixes)
        parts = urlsplit(address)
        if parts.scheme == "file" and parts.netloc in ("", "localhost"):
            from urllib.request import url2pathname

            return self._file(url2pathname(parts.path), address, suffixes)
        served = f"serve it from a folder with --map {address[: address.rfind('/') + 1] or address}"
        if not _is_remote(address):
            raise InputError(f"{address} cannot be fetched", hint=f"{served}=FOLDER")
        if "network" not in self._reading.sandbox.allowed:
            hint = f"{served}=FOLDER, or grant --allow network"
            raise InputError(f"fetching {address} is not allowed", hint=hint)
        return decode(download(address), address)

    def _file(self, path: str, address: str, suffixes: Sequence[str]) -> Source:
        sandbox = self._reading.sandbox
        # Permission comes first, so that an error tells nothing of files that may not be read.
        sandbox.resolve(path)
        known = (suffix for row in FORMATS.values() for suffix in row.suffixes)
        for suffix in ("", *suffixes, *known):
            if os.path.isfile(path + suffix):
                return read_source(sandbox.resolve(path + suffix), path + suffix)
        raise InputError(f"{address} was not found", hint=f"there is no file {path}")


def _is_remote(address: str) -> bool:
    return address.lower().startswith(("http://", "https://"))


def _identity(source: Source) -> str:
    return source.name if _is_remote(source.name) else os.path.realpath(source.name)


def download(address: str, accept: str = _ACCEPT) -> bytes:
    import http.client
    import urllib.request as web

    # Without handlers for file: and ftp:, no redirection can lead there.
    opener = web.OpenerDirector()
    for handler in (
        *(web.ProxyHandler, web.HTTPHandler, web.HTTPSHandler, web.UnknownHandler),
        *(web.HTTPRedirectHandler, web.HTTPDefaultErrorHandler, web.HTTPErrorProcessor),
    ):
        opener.add_handler(handler())
    deadline, data = time.monotonic() + TIMEOUT_SECONDS, bytearray()
    try:
        request = web.Request(address, headers={"Accept": accept})
        with opener.open(request, timeout=TIMEOUT_SECONDS) as response:
            while chunk := response.read1(1 << 16):
                data += chunk
                if len(data) > MOST_BYTES:
                    raise InputError(f"{address} is larger than {MOST_BYTES >> 20} MiB")
                if time.monotonic() > deadline:
                    raise TimeoutError("timed out")
            if response.length:
                raise OSError("the answer was cut off")
    except (OSError, http.client.HTTPException) as error:
        raise InputError(f"{address} could not be fetched: {error}") from None
    return bytes(data)
