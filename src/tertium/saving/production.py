"""A production session as data: its definitions, and the kernel's memory to the last match."""

from __future__ import annotations

from collections.abc import Callable
from types import GeneratorType
from typing import Any

from ..engine import Engine, recall, state
from ..model.context import FactAddress
from ..model.errors import InputError
from .graph import Reader, Writer

# These parts of the kernel's state hold nothing but numbers and names.
_PLAIN = ("rules", "items", "blocks", "activations", "supports", "focus", "random", "counters")


def write_definitions(engine: Engine, writer: Writer, kinds: Any = recall.ALL) -> Any:
    definitions = []
    for name, definition in recall.definitions(engine, kinds):
        definitions.append([name, statement(definition, writer)])
    return [definitions, writer.encode(recall.evaluated(engine))]


def statement(item: Any, writer: Writer) -> Any:
    try:
        return writer.encode(item)
    except InputError as error:
        if writer.foreign is not None:
            return writer.kept(item)
        kind = type(item).__name__.lower()
        raise InputError(
            f"the {kind} {getattr(item, 'name', '')}, which was added to this session, cannot be"
            f" saved: {error.message}",
            hint="give it to tertium.load, so that it is part of the rule base",
        ) from None


def read_definitions(engine: Engine, data: Any, reader: Reader, exactly: bool) -> None:
    definitions, values = reader.value(data)
    recall.recall(engine, definitions, values, exactly)


def write_memory(engine: Engine, writer: Writer) -> dict[str, Any]:
    saved = state.save(engine)
    writer.keeps_addresses = True
    data = {key: saved[key] for key in _PLAIN}
    data["facts"] = [
        (index, predicate, fact_row(predicate, row, writer), time, origin)
        for index, predicate, row, time, origin in saved["facts"]
    ]
    data["tokens"] = [
        (join, parent, item, made and writer.encode(tuple(map(tuple, made))))
        for join, parent, item, made in saved["tokens"]
    ]
    # A query that a command left early leaves its iterator behind, in a variable of its own.
    variables = saved["variables"].items()
    saved["variables"] = {name: v for name, v in variables if type(v) is not GeneratorType}
    for key in ("globals", "variables", "settings"):
        data[key] = writer.row(saved[key])
    return data


def fact_row(predicate: str, row: Any, writer: Writer) -> Any:
    try:
        return writer.row(row)
    except InputError as error:
        raise InputError(f"in a fact of {predicate}, {error.message}", hint=error.hint) from None


def read_memory(engine: Engine, data: Any, reader: Reader, then: Callable[[], None]) -> None:
    """`then` reads the rest of the document, while the facts' addresses can be had."""

    def decode(address: Callable[[int], FactAddress]) -> dict[str, Any]:
        reader.address = address
        decoded = {key: reader.value(data[key]) for key in _PLAIN}
        decoded["facts"] = [
            (index, predicate, reader.row(row), time, origin)
            for index, predicate, row, time, origin in data["facts"]
        ]
        decoded["tokens"] = list(map(reader.value, data["tokens"]))
        for key in ("globals", "variables", "settings"):
            decoded[key] = reader.row(data[key])
        then()
        return decoded

    state.restore(engine, data["rules"], [fact[0] for fact in data["facts"]], decode)
