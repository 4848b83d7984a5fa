"""Records and values as the lists, dicts and scalars that `json` writes."""

from __future__ import annotations

import math
from typing import Any

from ...model.errors import InputError
from ...model.program import Rule, Template, Words
from ...model.record import identity
from ...model.source import Position, Source
from ...model.terms import Call, Compound
from ..clips.constraints import Placeholder
from ..clips.syntax import Form, Mark
from ..jess.reader import JessText
from .records import FIELDS, SHARED, UNSTORED_LIBRARIES, defaults_of, name_of
from .values import BY_CLASS, SAFE_INTEGER

# A term that nests deeper than this in its last argument is written flat.
_LONGEST_NEST = 4
_NO_DEFAULT = object()


class Encoder:
    """Encodes the parts of one document, which must be decoded in the same order.

    A position refers to an entry of `sources`, which the document has to hold as well.
    """

    def __init__(self) -> None:
        self.sources: list[dict[str, str]] = []
        self._source_numbers: dict[Source, int] = {}
        self._shared: dict[int, tuple[int, object]] = {}

    def encode(self, node: Any) -> Any:
        kind: type = type(node)
        if kind is str or kind is bool or node is None:
            return node
        if kind is int and abs(node) <= SAFE_INTEGER:
            return node
        # A whole float is tagged, since many programs would write 1.0 back as 1.
        if kind is float and math.isfinite(node) and not node.is_integer():
            return node
        if kind is tuple or kind is list or kind is Words:
            return [self.encode(part) for part in node]
        if tagged := BY_CLASS.get(kind):
            return {tagged.tag: tagged.write(node)}
        if kind is Compound:
            return self._compound(node)
        if name := name_of(kind):
            return self._record(name, node)
        if kind is Position:
            return [self._source(node.source), node.offset]
        if kind is frozenset:
            return {"set": self.encode(sorted(node, key=repr))}
        if kind is Form:
            return {"form": self.encode(list(node))}
        if kind is Mark:
            return {"mark": node.value}
        if kind is Placeholder:
            return {"placeholder": node.name}
        if kind is JessText:
            return {"jess": str(node)}
        return self.other(node)

    def other(self, value: Any) -> Any:
        """For a subclass that can store more, as an object with a key of its own."""
        if type(value).__module__.startswith("tertium.rules."):
            raise _unstored("python")
        raise InputError(f"a value of type {type(value).__name__} cannot be stored as JSON")

    def _record(self, name: str, record: Any) -> dict[str, Any]:
        data: dict[str, Any] = {"type": name}
        if name in SHARED:
            if known := self._shared.get(id(record)):
                return {"ref": known[0]}
            data["id"] = len(self._shared)
            self._shared[id(record)] = data["id"], record
        defaults = defaults_of(name)
        try:
            if type(record) is Call and record.library in UNSTORED_LIBRARIES:
                raise _unstored(record.library)
            for field, shape in FIELDS[name].items():
                value = getattr(record, field)
                if shape.endswith("{}"):
                    data[field] = {key: self.encode(part) for key, part in value.items()}
                elif not _is_default(value, defaults.get(field, _NO_DEFAULT)):
                    data[field] = self.encode(value)
        except InputError as error:
            if type(record) is Template and hasattr(next(iter(record.slots), None), "cls"):
                error.message = f"{error.message}, and {record.name} is a class"
            error.position = error.position or getattr(record, "position", None)
            error.rule = error.rule or (record.name if type(record) is Rule else None)
            raise
        return data

    def _compound(self, term: Compound) -> dict[str, Any]:
        links, end = [], term
        while type(end) is Compound and end.args:
            links.append((end.functor, *end.args[:-1]))
            end = end.args[-1]
        if len(links) <= _LONGEST_NEST:
            return self._record("Compound", term)
        return {"chain": [*self.encode(links), self.encode(end)]}

    def _source(self, source: Source) -> int:
        if source not in self._source_numbers:
            self._source_numbers[source] = len(self.sources)
            self.sources.append({"name": source.name, "text": source.text})
        return self._source_numbers[source]


def _is_default(value: Any, default: Any) -> bool:
    if type(value) is not type(default) or value != default:
        return False
    return type(value) is not tuple or identity(value) == identity(default)


def _unstored(library: str) -> InputError:
    return InputError(
        f"{UNSTORED_LIBRARIES[library]} cannot be stored as JSON",
        hint="they call Python functions, and a stored program holds no code",
    )
