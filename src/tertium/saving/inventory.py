"""What a saved session and its rule base have in common."""

from __future__ import annotations

import hashlib
import sys
from collections.abc import Iterable
from enum import Enum
from itertools import chain
from types import FunctionType
from typing import Any, get_args

from ..model.errors import InputError
from ..model.program import Statement
from ..model.record import Record
from ..model.source import Position
from ..translators.jsonform.values import BY_CLASS

_SCALARS = frozenset({str, int, float, bool, type(None)})
_NO_DEFAULT = object()


class Inventory:
    """One walk through a rule base gives its fingerprint, and numbers its statements and the
    objects in them, which a file then refers to. Layout, comments and file names do not count."""

    def __init__(self, semantics: str, statements: Iterable[Statement]) -> None:
        self.objects: list[Any] = []
        self.numbers: dict[int, int] = {}
        #: The caller's classes that the rules mention, or that the fields of those do.
        self.classes: dict[str, type] = {}
        #: A digest for each name, which tells what has changed.
        self.parts: dict[str, str] = {}
        whole = hashlib.sha256(semantics.encode())
        for statement in statements:
            if self._is_new(statement):
                label, digest = _label(statement), _digest("\0".join(self._words(statement)))
                self.parts[label] = _digest(self.parts.get(label, "") + digest)[:8]
                whole.update(digest.encode())
        self.fingerprint = whole.hexdigest()

    def check(self, fingerprint: str, parts: dict[str, str], name: str) -> None:
        if fingerprint == self.fingerprint:
            return
        changes = [
            f"{label} "
            + ("is new" if label not in parts else "differs" if label in self.parts else "is gone")
            for label in {**parts, **self.parts}
            if parts.get(label) != self.parts.get(label)
        ]
        hint = ", ".join(changes[:5]) + (f" and {len(changes) - 5} more" if changes[5:] else "")
        raise InputError(
            f"{name} was saved with another rule base",
            hint=hint or "the semantics or the order of the statements differs",
        )

    def _is_new(self, node: object) -> bool:
        if id(node) in self.numbers:
            return False
        self.numbers[id(node)] = len(self.objects)
        self.objects.append(node)
        return True

    def _words(self, statement: Statement) -> list[str]:
        words: list[str] = []
        stack: list[Any] = [statement]
        while stack:
            node = stack.pop()
            kind = type(node)
            if kind is int:
                words.append(hex(node))
            elif kind in _SCALARS:
                words.append(ascii(node))
            elif tagged := BY_CLASS.get(kind):
                words.append(f"{tagged.tag} {tagged.write(node)!a}")
            elif isinstance(node, Record):
                # A field that a later release adds with a default changes no fingerprint.
                for name in reversed(node._compared):
                    value = getattr(node, name)
                    if not _is_default(value, getattr(kind, name, _NO_DEFAULT)):
                        stack += (value, name)
                words.append(kind.__name__)
            elif isinstance(node, Enum):
                words.append(f"{kind.__name__}.{node.name}")
                note_classes(kind, self.classes)
            elif isinstance(node, str):
                words.append(f"{kind.__name__} {str(node)!a}")
            elif isinstance(node, tuple | list):
                words.append(f"({len(node)}")
                if _is_plain_table(node):
                    words.append(ascii(node))
                else:
                    stack += reversed(node)
            elif isinstance(node, dict):
                stack.append(tuple(node.items()))
            elif isinstance(node, set | frozenset):
                stack.append(sorted(node, key=repr))
            elif kind is not Position:
                stack += self._parts_of(node)
        return words

    def _parts_of(self, node: Any) -> list[Any]:
        """Of a function and of a foreign object, only the name counts."""
        if isinstance(node, type | FunctionType):
            note_classes(node, self.classes)
            return [node.__name__]
        kind = type(node)
        if is_kind(node):
            note_classes(node.cls, self.classes)
            return [node.predicate, node.fields]
        if not self._is_new(node):
            return [self.numbers[id(node)]]
        if kind.__module__ == "tertium.rules.callbacks":
            return [getattr(node.function, "__name__", None), [*filter(is_kind, node.types)]]
        if kind.__module__.startswith("tertium."):
            fields = getattr(node, "__dict__", {}).items()
            return [kind.__name__, sorted(field for field in fields if field[0] != "text")]
        return [kind.__name__]


def is_kind(node: object) -> bool:
    return type(node).__module__ == "tertium.rules.kinds"


def class_name(cls: type) -> str:
    """Without its module, which is `__main__` in one process and something else in the next."""
    return cls.__qualname__


def note_classes(annotation: Any, classes: dict[str, type]) -> None:
    """Adds the enumerations and the classes of facts that an annotation leads to."""
    for argument in get_args(annotation):
        note_classes(argument, classes)
    if not isinstance(annotation, type) or class_name(annotation) in classes:
        return
    if issubclass(annotation, Enum):
        classes[class_name(annotation)] = annotation
    elif kinds := sys.modules.get("tertium.rules.kinds"):
        kind = kinds.find_kind(annotation)
        if kind and not kind.open:
            classes[class_name(annotation)] = annotation
            for other in (*kind._annotations().values(), *(each.cls for each in kind.family())):
                note_classes(other, classes)


def _is_default(value: object, default: object) -> bool:
    return value is default or (type(value) is type(default) in _SCALARS and value == default)


def _is_plain_table(node: Any) -> bool:
    if type(node) is not list or not all(type(row) is tuple for row in node):
        return False
    return _SCALARS.issuperset(map(type, chain.from_iterable(node)))


def _label(statement: Statement) -> str:
    kind = type(statement).__name__.replace("Variable", "").lower()
    name = getattr(statement, "name", None)
    return f"{kind} {name}" if name else "a fact" if kind == "facts" else f"a {kind}"


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()
