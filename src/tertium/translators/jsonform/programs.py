"""A whole program as one JSON document."""

from __future__ import annotations

from typing import Any, get_args

from ...model.errors import InputError, near_spelling
from ...model.program import Program, Semantics
from ...model.record import replace
from ...model.source import Position, Source
from .. import FORMATS
from . import FORMAT
from .decoder import Decoder, ShapeError
from .encoder import Encoder
from .records import UNSTORED_LIBRARIES, VERSION
from .text import layout, locate, members

HEAD = {"language": "text?", "semantics": "text?", "runs_itself": "flag", "auxiliary": "text*"}
_KEYS = ("$schema", "format", "version", *HEAD, "statements", "sources")


def encode_program(program: Program, encoder: Encoder) -> dict[str, Any]:
    """All of a document but its sources, which the encoder has once it is done."""
    try:
        statements = encoder.encode(program.statements)
    except RecursionError:
        raise InputError("the program is nested too deeply to be stored as JSON") from None
    return {
        "format": FORMAT,
        "version": VERSION,
        "language": program.language,
        "semantics": program.semantics,
        "runs_itself": program.runs_itself,
        "auxiliary": sorted(program.auxiliary),
        "statements": statements,
    }


def decode_program(document: dict[str, Any], decoder: Decoder) -> Program:
    _check_head(document)
    head = {k: decoder.within(k, document[k], shape) for k, shape in HEAD.items() if k in document}
    languages = [name for name in FORMATS if name not in UNSTORED_LIBRARIES]
    for key, known in (("language", languages), ("semantics", get_args(Semantics))):
        if head.get(key) not in (None, *known):
            hint = near_spelling(head[key], known) or f"choose from {', '.join(known)}"
            raise _at(key, f"there is no {key} named {head[key]}", hint)
    head["auxiliary"] = frozenset(head.get("auxiliary", ()))
    return Program(decoder.within("statements", document["statements"], "statement*"), **head)


def write(program: Program) -> str:
    encoder = Encoder()
    return layout(encode_program(program, encoder) | {"sources": encoder.sources})


def read(document: dict[str, Any], source: Source) -> Program:
    try:
        _check_head(document)
        program = decode_program(document, Decoder(document.get("sources")))
    except ShapeError as error:
        raise InputError(error.message, locate(source, error.path), hint=error.hint) from None
    except RecursionError:
        raise InputError(f"{source.name}: this is nested too deeply") from None
    if document.get("sources"):
        return program
    # This file is all the source there is, so later errors point into it.
    places = members(source.text, locate(source, ["statements"]).offset)
    statements = [
        replace(statement, position=Position(source, offset))
        for statement, (_, offset) in zip(program.statements, places, strict=False)
    ]
    return replace(program, statements=tuple(statements))


def _check_head(document: dict[str, Any]) -> None:
    version = document.get("version")
    if type(version) is not int or version < 1:
        raise _at("version", "the rules need a version", f'add "version": {VERSION}')
    if version > VERSION:
        message = f"these rules are of version {version}, and only {VERSION} can be read"
        raise _at("version", message, "a newer Tertium wrote them")
    for key in document:
        if key not in _KEYS:
            raise _at(key, f"a program has no field {key}", near_spelling(key, _KEYS))
    if "statements" not in document:
        raise ShapeError("a program needs the field statements")


def _at(key: str, message: str, hint: str | None) -> ShapeError:
    error = ShapeError(message, hint=hint)
    error.path = (key,)
    return error
