"""Names that the target cannot spell, and the legend that brings them back.

Each gets a readable name that nothing else in the program has. The comments at the end of the
text pair it with what it stands for, in JSON.
"""

from __future__ import annotations

import json
import re
from collections.abc import Callable, Iterator
from functools import cached_property
from typing import Any

from ....model import logic
from ....model.errors import InputError
from ....model.program import Facts, Function, Program, Table
from ....model.record import Record, identity, replace
from ....model.source import Position, Source
from ....model.terms import Call, Compound, InstanceName, Iri, String, Sugar, Value, Variable

_TITLE = " Names that stand for others. Tertium restores them when it reads this file."
#: A function whose name begins so is written out in the text, and is a primitive in the model.
PRIMITIVE = "primitive "
_FRAMES = {logic.MEMBER: "member of", logic.SUBCLASS: "subclass of", logic.VALUE: "has value"}
_TEXTS: dict[str, type] = {"iri": Iri, "string": String, "instance": InstanceName}


class Legend:
    def __init__(self, program: Program, is_free: Callable[[str], bool]) -> None:
        self._program, self._is_free = program, is_free
        self._entries: dict[object, tuple[str, Value]] = {}
        self._tries: dict[str, int] = {}

    @cached_property
    def _taken(self) -> set[str]:
        return {text for text in _texts(self._program.statements) if type(text) is str}

    @cached_property
    def _only_strings(self) -> set[str]:
        """What the rules have as a string and never as a symbol."""
        texts = list(_texts(tuple([s for s in self._program.statements if type(s) is not Facts])))
        return {str(t) for t in texts if type(t) is String} - {t for t in texts if type(t) is str}

    def reads_as_string(self, text: str) -> bool:
        """Whether a session takes a caller's text for a string."""
        return text in self._only_strings or text in ("TRUE", "FALSE", "nil")

    def name_for(self, value: Value) -> str:
        key = identity(value)
        if key not in self._entries:
            self._entries[key] = self.fresh(_stem(value)), value
        return self._entries[key][0]

    def fresh(self, stem: str) -> str:
        name = stem = stem if self._is_free(f"{stem}-0") else "name"
        while name in self._taken or not self._is_free(name):
            self._tries[stem] = self._tries.get(stem, 1) + 1
            name = f"{stem}-{self._tries[stem]}"
        self._taken.add(name)
        return name

    def lines(self, comment: str = ";;;") -> list[str]:
        entries = sorted(self._entries.values(), key=lambda entry: entry[0])
        lines = [f"{comment}   {name} {json.dumps(_encoded(value))}" for name, value in entries]
        return [comment + _TITLE, *lines] if lines else []


def _texts(node: object) -> Iterator[str]:
    stack = [node]
    while stack:
        node = stack.pop()
        if isinstance(node, str):
            yield node
        elif type(node) is Table:
            stack += (node.predicate, node.slots, *node.rows)
        elif type(node) is tuple:
            stack += node
        elif type(node) is Sugar:
            stack.append(node.expansion)
        elif type(node) is Call and node.library:
            stack += node.args
        elif isinstance(node, Record) and type(node) is not Variable:
            stack += [getattr(node, field) for field in node._compared]


def _stem(value: Value) -> str:
    if type(value) is Iri:
        return f"<{re.sub(r'[^A-Za-z0-9:/#._%=?@+-]', '_', value)}>"
    if type(value) is Compound:
        return re.sub("[<>]", "", ".".join(map(_stem, (value.functor, *value.args))))[:60]
    if type(value) is tuple:
        return _stem(Compound("list", value))
    value = _FRAMES.get(value, value) if type(value) is str else value
    words = re.findall(r"[A-Za-z0-9_]+", str(value).removeprefix(PRIMITIVE))
    stem = "-".join(words)[:60]
    return stem if stem[:1].isalpha() else f"name-{stem}".rstrip("-")


def _encoded(value: Value) -> Any:
    if type(value) is Compound:
        return {"term": [_encoded(part) for part in (value.functor, *value.args)]}
    if type(value) is tuple:
        return [_encoded(part) for part in value]
    return next(({tag: value} for tag, kind in _TEXTS.items() if type(value) is kind), value)


def can_stand_for(value: Value) -> bool:
    if type(value) is Compound:
        return can_stand_for((value.functor, *value.args))
    if type(value) is tuple:
        return all(map(can_stand_for, value))
    return value is None or isinstance(value, str | int | float)


def _decoded(data: Any) -> Value:
    if type(data) is list:
        return tuple(map(_decoded, data))
    if type(data) is not dict:
        return data
    ((tag, content),) = data.items()
    if tag == "term":
        return Compound(_decoded(content[0]), _decoded(content[1:]))
    return _TEXTS[tag](content)


def meanings_in(source: Source, comment: str = ";;;") -> dict[str, Value]:
    """What each name in the legend of `source` stands for."""
    meanings: dict[str, Value] = {}
    heading, entry = f"{comment}{_TITLE}\n", f"{comment}   "
    if (offset := source.text.find(heading)) < 0:
        return meanings
    offset += len(heading)
    while source.text.startswith(entry, offset):
        end = source.text.find("\n", offset) + 1 or len(source.text)
        try:
            name, data = source.text[offset + len(entry) : end].split(None, 1)
            meanings[name] = _decoded(json.loads(data))
        except (ValueError, LookupError, TypeError, RecursionError):
            hint = "it should hold a name, then what that stands for in JSON"
            raise InputError(
                "cannot read this entry", Position(source, offset), hint=hint
            ) from None
        offset = end
    return meanings


def restored(program: Program, source: Source) -> Program:
    """`program`, which was read from `source`, with the names that its legend gives."""
    meanings = meanings_in(source)
    statements = (_restored(statement, meanings) for statement in program.statements)
    kept = [s for s in statements if type(s) is not Function or not s.name.startswith(PRIMITIVE)]
    hidden = {name for name in meanings.values() if type(name) is str and name.startswith("aux ")}
    return replace(program, statements=tuple(kept), auxiliary=program.auxiliary | hidden)


def _restored(node: Any, meanings: dict[str, Value]) -> Any:
    if type(node) is str:
        return meanings.get(node, node)
    if type(node) is tuple:
        return tuple([_restored(part, meanings) for part in node])
    if not isinstance(node, Record) or type(node) is Variable:
        return node
    if type(node) is Table:
        node = replace(node, rows=[_restored(row, meanings) for row in node.rows])
    fields = ("args",) if type(node) is Call and node.library else node._compared
    parts = {field: _restored(getattr(node, field), meanings) for field in fields}
    for field in parts.keys() & {"name", "predicate", "function", "module"}:
        if type(parts[field]) is not str:
            parts[field] = getattr(node, field)
    node = replace(node, **parts)
    if type(node) is Call and node.function.startswith(PRIMITIVE):
        return replace(node, function=node.function.removeprefix(PRIMITIVE), library="core")
    return node
