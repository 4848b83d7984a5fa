"""The base of the model's immutable classes.

`dataclasses` would do, but importing it and building forty frozen classes takes longer than
running a small program, and its equality cannot tell 1 from 1.0 or a symbol from a string.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any, ClassVar, TypeVar

_R = TypeVar("_R", bound="Record")

if TYPE_CHECKING:
    from typing_extensions import dataclass_transform
else:

    def dataclass_transform(**_):
        return lambda cls: cls


# These say where a record came from, not what it means.
_PROVENANCE = frozenset({"position", "origin", "text"})


@dataclass_transform(frozen_default=True)
class Record:
    """Annotated fields become constructor arguments. Records are never changed once made."""

    __match_args__: ClassVar[tuple[str, ...]] = ()
    _compared: ClassVar[tuple[str, ...]] = ()
    #: The fields that hold its meaning. Others may repeat parts of these.
    _visited: ClassVar[tuple[str, ...]] = ()
    #: It has a `functor` and `args`, and may nest thousands deep, as a list's cells do.
    _nests: ClassVar[bool] = False

    def __init_subclass__(cls) -> None:
        fields = (*cls.__match_args__, *cls.__annotations__)
        type.__setattr__(cls, "__match_args__", fields)
        cls._compared = tuple(name for name in fields if name not in _PROVENANCE)
        cls._visited = vars(cls).get("_visited", cls._compared)

        def construct_first(self: Record, *args: object, **kwargs: object) -> None:
            constructor = _constructor(cls, fields)
            type.__setattr__(cls, "__init__", constructor)
            constructor(self, *args, **kwargs)

        type.__setattr__(cls, "__init__", construct_first)

    def _mended(self) -> Record:
        """What it means now that its variables may have been replaced by values."""
        return self

    def __eq__(self, other: object) -> bool:
        return self is other or (type(self) is type(other) and identity(self) == identity(other))

    def __hash__(self) -> int:
        return hash(identity(self))

    def __repr__(self) -> str:
        cls = type(self)
        shown = (
            f"{name}={value!r}"
            for name in cls._compared
            if (value := getattr(self, name)) is not getattr(cls, name, cls)
        )
        return f"{cls.__name__}({', '.join(shown)})"


def _constructor(cls: type, fields: tuple[str, ...]) -> Callable[..., None]:
    parameters = "".join(f", {f}=cls.{f}" if hasattr(cls, f) else f", {f}" for f in fields)
    body = "; ".join(f"self.{f} = {f}" for f in fields) or "pass"
    scope: dict[str, Any] = {"cls": cls}
    exec(f"def {cls.__name__}(self{parameters}): {body}", scope)
    constructor: Callable[..., None] = scope[cls.__name__]
    return constructor


def identity(node: Any) -> object:
    """A hashable key that two terms or records share exactly when they mean the same."""
    kind = type(node)
    if kind is str or kind is int:
        return node
    if kind is tuple:
        return (tuple, *map(identity, node))
    if isinstance(node, Record):
        if node._nests:
            return _flat_identity(node)
        return (kind, *[identity(getattr(node, name)) for name in node._visited])
    return (kind, node) if kind.__hash__ is not None else (kind, id(node))


def _flat_identity(term: Any) -> object:
    kind, stack = type(term), [term]
    key: list[object] = []
    while stack:
        part = stack.pop()
        if type(part) is kind:
            key.append((kind, len(part.args)))
            stack += (*part.args, part.functor)
        else:
            key.append(identity(part))
    return tuple(key)


def replace(record: _R, **changes: Any) -> _R:
    """A copy of `record` with some fields changed."""
    return type(record)(**{**vars(record), **changes})


def walk(node: object) -> Iterator[Record]:
    """Every record in `node`, parents first and left to right."""
    stack = [node]
    while stack:
        node = stack.pop()
        if type(node) is tuple:
            stack.extend(reversed(node))
        elif isinstance(node, Record):
            yield node
            stack.extend([getattr(node, name) for name in reversed(node._visited)])


def rewrite(node: Any, change: Callable[[Record], object]) -> Any:
    """Rebuild `node` from the leaves up, putting `change(record)` in place of each record."""
    if type(node) is tuple:
        return tuple([rewrite(part, change) for part in node])
    if isinstance(node, Record) and node._nests:
        return _rewrite_nested(node, change)
    if isinstance(node, Record):
        parts = {name: rewrite(getattr(node, name), change) for name in node._compared}
        return change(replace(node, **parts))
    return node


def _rewrite_nested(term: Any, change: Callable[[Record], object]) -> Any:
    """Follows the last argument in a loop, since that is where long terms grow."""
    kind, spine = type(term), []
    while type(term) is kind and term.args:
        spine.append((rewrite(term.functor, change), rewrite(term.args[:-1], change)))
        term = term.args[-1]
    is_bare = type(term) is kind
    result = change(kind(rewrite(term.functor, change), ())) if is_bare else rewrite(term, change)
    for functor, args in reversed(spine):
        result = change(kind(functor, (*args, result)))
    return result
