"""Makes records and values from parsed JSON, checking each field against its shape.

Nothing is looked up by a name that the file gives, except in the tables of this package.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from ...model.errors import InputError, near_spelling
from ...model.logic import APPLY, HOLDS
from ...model.program import Table
from ...model.record import Record, walk
from ...model.source import Position, Source
from ...model.terms import Compound, Variable
from ..clips.constraints import Placeholder
from ..clips.syntax import Form, Mark
from ..jess.reader import JessText
from .records import (
    FIELDS,
    PAIRS,
    SCALARS,
    SHARED,
    UNIONS,
    UNSTORED_LIBRARIES,
    class_of,
    defaults_of,
)
from .values import BY_TAG

_WORDS = {str: "text", bool: "true or false", int: "a whole number", list: "an array"}
_KINDS = ("strict", "defeasible", "defeater", "deductive")


class ShapeError(InputError):
    """`path` has the keys and indexes that lead to the fault, outermost first."""

    path: tuple[str | int, ...] = ()


class Decoder:
    """The inverse of one `Encoder`, whose `sources` it is given."""

    def __init__(self, sources: Any = None) -> None:
        self._sources: list[Source] = []
        self._shared: dict[int, Any] = {}
        if sources is not None:
            self._sources = list(self.within("sources", sources, "source*"))

    def decode(self, data: Any, shape: str = "term") -> Any:
        if shape in ("term", "value"):
            return self._term(data, shape)
        if shape.endswith("?"):
            return None if data is None else self.decode(data, shape[:-1])
        if shape.endswith("*"):
            return self._each(_typed(data, list), shape[:-1])
        if shape.endswith("{}"):
            members = _typed(data, dict).items()
            return {key: self.within(key, part, shape[:-2]) for key, part in members}
        if shape in SCALARS:
            if shape == "library" and _typed(data, str) in UNSTORED_LIBRARIES:
                raise ShapeError(f"a stored program cannot call the library {data}")
            return _typed(data, SCALARS[shape])
        if shape in PAIRS:
            if type(data) is not list or len(data) != 2:
                raise ShapeError(f"expected an array of two, not {_described(data)}")
            return tuple(map(self.within, (0, 1), data, PAIRS[shape]))
        if shape in FIELDS or shape in UNIONS:
            return self._record(_typed(data, dict), UNIONS.get(shape, (shape,)))
        match shape, data:
            case "position", [int(number), int(offset)] if 0 <= number < len(self._sources):
                if 0 <= offset <= len(self._sources[number].text):
                    return Position(self._sources[number], offset)
            case "source", {"name": str(name), "text": str(text)}:
                return Source(name, text)
            case "source-text", str():
                return data
            case "source-text", {"jess": str(text)}:
                return JessText(text)
        raise ShapeError(f"this is no {shape.replace('-', ' ')}")

    def within(self, key: str | int, data: Any, shape: str) -> Any:
        try:
            return self.decode(data, shape)
        except ShapeError as error:
            error.path = (key, *error.path)
            raise

    def other(self, tag: str, content: Any) -> Any:
        """For a subclass whose encoder stores more."""
        raise ShapeError(f"there is no kind of value named {tag}", hint=near_spelling(tag, BY_TAG))

    def _each(self, items: list[Any], shape: str) -> tuple[Any, ...]:
        return tuple([self.within(index, item, shape) for index, item in enumerate(items)])

    def _term(self, data: Any, shape: str) -> Any:
        if type(data) is list:
            return self._each(data, shape)
        if type(data) is not dict:
            return data
        if "type" in data or "ref" in data:
            return self._record(data, FIELDS)
        if len(data) != 1:
            raise ShapeError('expected a record with a "type", or a value such as {"string": "a"}')
        ((tag, content),) = data.items()
        try:
            return self._tagged(tag, content, shape)
        except (ValueError, ArithmeticError, LookupError, TypeError, OSError):
            raise ShapeError(f"{_described(content)} is no {tag}") from None

    def _tagged(self, tag: str, content: Any, shape: str) -> Any:
        if tag in BY_TAG:
            return BY_TAG[tag].read(_typed(content, str))
        if tag == "mark":
            return Mark(content)
        if tag == "placeholder":
            return Placeholder[content]
        if tag not in ("set", "form", "chain"):
            return self.other(tag, content)
        parts = self.within(tag, content, f"{shape}*")
        if tag == "set":
            return frozenset(parts)
        if tag == "form":
            form = Form(parts)
            form.offset = form.end = 0
            return form
        *links, term = parts
        for link in reversed(links):
            functor, *args = _typed(link, tuple)
            term = Compound(functor, (*args, term))
        return term

    def _record(self, data: dict[str, Any], allowed: Iterable[str]) -> Any:
        if "ref" in data:
            found = self._shared.get(_typed(data["ref"], int))
            if type(found).__name__ not in allowed:
                raise ShapeError(f"no earlier record that fits here has the id {data['ref']}")
            return found
        name = data.get("type")
        if type(name) is not str or name not in allowed:
            hint = near_spelling(str(name), allowed) or f"choose from {', '.join(allowed)}"
            problem = (
                f"a record of type {name} cannot stand here" if name else "the type is missing"
            )
            raise ShapeError(problem, hint=hint)
        shapes, fields = FIELDS[name], {}
        for field in data:
            if field not in shapes and field != "type" and (field != "id" or name not in SHARED):
                error = ShapeError(
                    f"{name} has no field {field}", hint=near_spelling(field, shapes)
                )
                error.path = (field,)
                raise error
        # In the order of writing, whatever the file's: a reference comes after its record.
        for field, shape in shapes.items():
            if field in data:
                fields[field] = self.within(field, data[field], shape)
            elif field not in defaults_of(name):
                raise ShapeError(f"{name} needs the field {field}")
        record = _made(name, fields)
        if "id" in data:
            self._shared[_typed(data["id"], int)] = record
        return record


def _made(name: str, fields: dict[str, Any]) -> Any:
    cls = class_of(name)
    if name in SHARED:
        record = object.__new__(cls)
        vars(record).update(fields)
        return record
    if cls is Table:
        rows = fields["rows"] = list(fields["rows"])
        if len({*map(len, rows), *filter(None, [len(fields["slots"])])}) > 1:
            raise ShapeError("each row of a table needs one value for each column")
        records = [cell for row in rows for cell in row if isinstance(cell, Record | tuple)]
        if any(type(part) is not Compound for part in walk(tuple(records))):
            raise ShapeError("the rows of a table hold only values")
    if name == "Atom" and fields["predicate"] in (APPLY, HOLDS) and not fields.get("args"):
        raise ShapeError(f"an atom of {fields['predicate']} needs a first argument")
    if name == "Field" and not all(fields.get("alternatives", ())):
        raise ShapeError("each alternative of a field needs a constraint")
    if name == "Aggregation" and type(fields["result"]) is not Variable:
        raise ShapeError("the result of an aggregation is a variable")
    if name == "DefeasibleRule" and fields["kind"] not in _KINDS:
        raise ShapeError(f"the kind of a rule is one of {', '.join(_KINDS)}")
    return cls(**fields)


def _typed(data: Any, cls: type) -> Any:
    if type(data) is not cls:
        wanted = _WORDS.get(cls, "an array" if cls is tuple else "an object")
        raise ShapeError(f"expected {wanted}, not {_described(data)}")
    return data


def _described(data: Any) -> str:
    import json

    if isinstance(data, list | tuple):
        return f"an array of {len(data)}"
    return json.dumps(data)[:60] if isinstance(data, str | float | int | None) else "an object"
