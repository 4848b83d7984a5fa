"""Calls an operation of a web service, in SOAP 1.1's RPC style."""

from __future__ import annotations

import http.client
import time
from urllib.parse import urlsplit

from ...model.errors import ActionError, InputError
from ...model.sandbox import Sandbox
from ...model.source import Source
from ...model.terms import VOID, Iri, Value
from .. import xsd
from ..swsl import show_term
from ..xmltree import Document, escape

TIMEOUT_SECONDS = 30.0
_MOST_BYTES = 1 << 20
_SOAP = "http://schemas.xmlsoap.org/soap/envelope/"


def invoke(
    sandbox: Sandbox,
    address: str,
    namespace: str,
    operation: str,
    names: tuple[str, ...],
    *values: Value,
) -> Value:
    sandbox.require("network", f"calling {operation} at {address}")
    parts = "".join(map(_part, names, values))
    envelope = (
        f'<?xml version="1.0" encoding="UTF-8"?><s:Envelope xmlns:s="{_SOAP}"'
        f' xmlns:xs="{xsd.XS[:-1]}" xmlns:xsi="{xsd.XS[:-1]}-instance"><s:Body>'
        f'<m:{operation} xmlns:m="{escape(namespace)}">{parts}</m:{operation}>'
        "</s:Body></s:Envelope>"
    )
    try:
        status, answer = _post(address, envelope.encode())
    except (OSError, ValueError, http.client.HTTPException) as error:
        raise ActionError(f"{operation} at {address} failed: {error}") from None
    if (fault := _fault(answer)) or not 200 <= status < 300:
        raise ActionError(f"{operation} at {address} failed: {fault or f'status {status}'}")
    return VOID


def _part(name: str, value: Value) -> str:
    text, datatype = xsd.lexical(value) or (
        value if isinstance(value, str) else show_term(value),
        xsd.XS + "anyURI" if type(value) is Iri else xsd.STRING,
    )
    kind = datatype.removeprefix(xsd.XS) if datatype.startswith(xsd.XS) else "string"
    return f'<{name} xsi:type="xs:{escape(kind)}">{escape(text)}</{name}>'


def _post(address: str, content: bytes) -> tuple[int, bytes]:
    """No redirection is followed: an effect happens at the address that the rules name."""
    url = urlsplit(address)
    kind = {"http": http.client.HTTPConnection, "https": http.client.HTTPSConnection}[url.scheme]
    connection = kind(url.hostname or "", url.port, timeout=TIMEOUT_SECONDS)
    deadline, answer = time.monotonic() + TIMEOUT_SECONDS, bytearray()
    headers = {"Content-Type": "text/xml; charset=utf-8", "SOAPAction": '""'}
    try:
        path = (url.path or "/") + (f"?{url.query}" if url.query else "")
        connection.request("POST", path, content, headers)
        with connection.getresponse() as response:
            while len(answer) < _MOST_BYTES and (chunk := response.read1(1 << 16)):
                answer += chunk
                if time.monotonic() > deadline:
                    raise TimeoutError("timed out")
            return response.status, bytes(answer)
    finally:
        connection.close()


def _fault(answer: bytes) -> str | None:
    try:
        root = Document(Source("<answer>", answer.decode(errors="replace"))).root
    except InputError:
        return None
    fault = root.find(f".//{{{_SOAP}}}Fault")
    return None if fault is None else repr((fault.findtext("faultstring") or "a fault")[:200])
