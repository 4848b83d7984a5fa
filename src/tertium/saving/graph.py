"""The model's JSON form, extended to all that a session can hold: fact addresses, the rule base's
own objects, and the dialects' objects, which may form cycles."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Mapping
from enum import Enum
from functools import partial
from itertools import count
from types import FunctionType, MethodType
from typing import Any

from ..engine import Engine
from ..engine._kernel import FactAddress
from ..model.errors import InputError
from ..model.record import Record
from ..translators.jsonform.decoder import Decoder
from ..translators.jsonform.encoder import Encoder
from . import dialects
from .inventory import Inventory, class_name, is_kind

_CONTAINERS: dict[str, Any] = {"list": list, "dict": dict, "set": set, "deque": deque}
_CONTAINER_NAMES = {cls: name for name, cls in _CONTAINERS.items()}
_AS_THEY_ARE = frozenset({str, bool, type(None)})


class UnsavableError(InputError):
    """The session holds something that is not data."""


class Writer(Encoder):
    """Whatever can change gets an entry in `objects`, which `finish` fills in.

    What has no form as data is refused, unless there is a list of `foreign` objects to put it in.
    """

    def __init__(self, engine: Engine, inventory: Inventory | None, foreign: list[Any] | None):
        super().__init__()
        self.objects: list[list[Any]] = []
        self.foreign = foreign
        #: Whether the copy will have the same facts under the same indexes.
        self.keeps_addresses = False
        self._engine = engine
        self._own = inventory.numbers if inventory else {}
        self._constants = dialects.loaded_constants()
        self._numbers: dict[int, int] = {}
        self._met: list[Any] = []

    def encode(self, node: Any) -> Any:
        kind = type(node)
        if kind in _AS_THEY_ARE:
            return node
        if (key := id(node)) in self._own:
            return {"own": self._own[key]}
        if key in self._constants:
            return {"constant": self._constants[key]}
        if name := dialects.name_of(kind):
            return self._entry(name, node)
        return super().encode(node)

    def part(self, node: Any) -> Any:
        """As `encode`, but a list stays a list."""
        if type(node) is tuple:
            return [self.part(item) for item in node]
        return self.other(node) if type(node) is list else self.encode(node)

    def row(self, row: Any) -> Any:
        if type(row) is dict:
            return {name: self.encode(value) for name, value in row.items()}
        return [self.encode(value) for value in row]

    def other(self, value: Any) -> Any:
        kind = type(value)
        if kind is FactAddress and self.keeps_addresses:
            return {"address": value.index}
        if kind is FactAddress:
            raise UnsavableError("a fact's address cannot be saved in this place")
        if kind in _CONTAINER_NAMES:
            return self._entry(_CONTAINER_NAMES[kind], value)
        if value is self._engine:
            return {"session": True}
        if kind is count:
            return {"count": int(repr(value).removeprefix("count(").removesuffix(")"))}
        if kind is partial and not value.keywords:
            return self._entry("partial", value)
        if kind is MethodType and dialects.name_of(type(value.__self__)):
            return {"method": [self.encode(value.__self__), value.__name__]}
        if self.foreign is not None:
            return self.kept(value)
        return self._of_the_caller(value)

    def kept(self, value: Any) -> Any:
        assert self.foreign is not None
        self.foreign.append(value)
        return {"foreign": len(self.foreign) - 1}

    def _of_the_caller(self, value: Any) -> Any:
        from ..rules.kinds import DICT, Named, find_kind
        from ..rules.values import RECORD

        if value is RECORD:
            return {"record": True}
        if isinstance(value, Enum):
            return {"member": [class_name(type(value)), self.encode(value._value_)]}
        if is_kind(value):
            if isinstance(value, Named):
                return {"predicate": value.predicate}
            return {"kind": None if value is DICT else class_name(value.cls)}
        if kind := find_kind(type(value)):
            fields = {name: self.part(part) for name, part in kind.row(value).items()}
            return {"built": [self.encode(kind), fields]}
        raise UnsavableError(
            f"a value of type {type(value).__name__} cannot be saved",
            hint="a file holds only data; pickle takes any object that can be pickled",
        )

    def _entry(self, name: str, node: Any) -> Any:
        if id(node) not in self._numbers:
            self._numbers[id(node)] = len(self._met)
            self._met.append(node)
            self.objects.append([name])
        return {"object": self._numbers[id(node)]}

    def finish(self) -> None:
        # Both lists grow meanwhile, so that a long chain of objects costs no stack.
        for entry, node in zip(self.objects, self._met, strict=True):
            if len(entry) == 1:
                entry.append(self._content(entry[0], node))

    def _content(self, name: str, node: Any) -> Any:
        if name == "dict":
            return [self.part(item) for item in node.items()]
        if name == "partial":
            return self.part((node.func, *node.args))
        if name in _CONTAINERS:
            return [self.part(item) for item in node]
        return {key: self.part(value) for key, value in dialects.attributes(name, node).items()}


class Sharing(Writer):
    """For a fork, which can have the very same objects wherever they never change."""

    def encode(self, node: Any) -> Any:
        kind = type(node)
        if kind in _AS_THEY_ARE or kind is int or kind is float:
            return node
        if kind is tuple:
            return [self.encode(part) for part in node]
        if isinstance(node, str | Record):
            return self.kept(node)
        name = dialects.name_of(kind)
        is_shared = name in ("cool handler", "jess query")
        return self._entry(name, node) if name and not is_shared else self.other(node)


class Reader(Decoder):
    """Reads in the order in which a `Writer` wrote, and then has to `finish` too."""

    def __init__(
        self,
        engine: Engine,
        document: Mapping[str, Any],
        own: list[Any],
        classes: Mapping[str, type],
        foreign: list[Any],
    ) -> None:
        super().__init__(document["sources"])
        self.address: Callable[[int], Any] = FactAddress
        self._engine, self._own, self._classes, self._foreign = engine, own, classes, foreign
        self._entries = document["objects"]
        self._objects = [_blank(name) for name, _ in self._entries]

    def value(self, data: Any) -> Any:
        if type(data) is list:
            return tuple([self.value(part) for part in data])
        return self.decode(data) if type(data) is dict else data

    def row(self, data: Any) -> Any:
        if type(data) is dict:
            return {name: self.value(value) for name, value in data.items()}
        return self.value(data)

    def other(self, tag: str, content: Any) -> Any:
        match tag:
            case "object":
                return self._objects[content]
            case "address":
                return self.address(content)
            case "own":
                return self._own[content]
            case "foreign":
                return self._foreign[content]
            case "constant":
                return dialects.constant(content)
            case "session":
                return self._engine
            case "count":
                return count(content)
            case "method":
                return _method(self.value(content[0]), content[1])
            case "record" | "member" | "predicate" | "kind" | "built":
                return self._of_the_caller(tag, content)
        return super().other(tag, content)

    def _of_the_caller(self, tag: str, content: Any) -> Any:
        from ..rules.kinds import DICT, kind_of
        from ..rules.values import RECORD

        match tag:
            case "member":
                return self._member(*content)
            case "predicate":
                return kind_of(str(content))
            case "kind":
                return DICT if content is None else kind_of(self._class(content))
            case "built" if is_kind(kind := self.value(content[0])):
                return kind.build(self.row(content[1]))
        return RECORD

    def _member(self, name: str, data: Any) -> Enum:
        cls, value = self._class(name), self.value(data)
        try:
            if issubclass(cls, Enum):
                return cls(value)
        except ValueError:
            pass
        raise UnsavableError(f"{name} no longer has a member with the value {value!r}")

    def _class(self, name: str) -> type:
        if name not in self._classes:
            raise UnsavableError(
                f"the saved facts hold values of the class {name}, which the rules do not mention",
                hint=f"restore with classes=[{name.rpartition('.')[2]}]",
            )
        return self._classes[name]

    def finish(self) -> None:
        for (name, content), node in zip(self._entries, self._objects, strict=True):
            if name == "partial":
                function, *args = self.value(content)
                node.__setstate__((function, tuple(args), None, None))
            elif name in ("dict", "set"):
                node.update(self.value(content))
            elif name in _CONTAINERS:
                node.extend(self.value(content))
            else:
                for key, data in content.items():
                    if key.startswith("__"):
                        raise InputError(f"{name} has no attribute {key}")
                    setattr(node, key, self.value(data))


def _blank(name: str) -> Any:
    if name == "partial":
        return partial(id)
    if name in _CONTAINERS:
        return _CONTAINERS[name]()
    return object.__new__(dialects.found_at(dialects.CLASSES[name]))


def _method(owner: Any, name: str) -> MethodType:
    function = vars(type(owner)).get(name) if dialects.name_of(type(owner)) else None
    if type(function) is not FunctionType or name.startswith("__"):
        raise InputError(f"there is no method {name}")
    return MethodType(function, owner)
