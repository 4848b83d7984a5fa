"""What type annotations say about the values in a field."""

from __future__ import annotations

import sys
import types
import typing
from collections.abc import Mapping
from typing import Annotated, Any, ForwardRef, Literal, NamedTuple, get_args, get_origin


class Declared(NamedTuple):
    """`cls` is None where the annotation does not name one class."""

    cls: type | None = None
    optional: bool = True


UNKNOWN = Declared()


def resolved(annotation: Any, scope: Mapping[str, Any]) -> Any:
    """An annotation that was written as text, or `Any` if it names what is not in `scope`."""
    while isinstance(annotation, str | ForwardRef):
        text = annotation if isinstance(annotation, str) else annotation.__forward_arg__
        try:
            annotation = eval(text, {}, scope)
        except (NameError, AttributeError, TypeError, SyntaxError):
            return Any
    return annotation


def annotations_of(cls: type) -> dict[str, Any]:
    """Those of a class and its bases. One that cannot be resolved does not spoil the others."""
    try:
        return typing.get_type_hints(cls)
    except (NameError, AttributeError, TypeError):
        found = {}
        for base in reversed(cls.__mro__):
            scope = getattr(sys.modules.get(base.__module__), "__dict__", {})
            for name, annotation in getattr(base, "__annotations__", {}).items():
                found[name] = resolved(annotation, scope)
        return found


def declared(annotation: Any) -> Declared:
    origin, args = get_origin(annotation), get_args(annotation)
    if annotation is None or annotation is type(None):
        return Declared(type(None), True)
    if origin is Annotated:
        return declared(args[0])
    if origin in (Literal, typing.Union, types.UnionType):
        members = [declared(type(arg) if origin is Literal else arg) for arg in args]
        classes = {member.cls for member in members} - {type(None)}
        only = classes.pop() if len(classes) == 1 else None
        return Declared(only, any(member.optional for member in members))
    if hasattr(annotation, "__supertype__"):
        return declared(annotation.__supertype__)
    cls = origin or annotation
    return Declared(cls, False) if isinstance(cls, type) and cls not in (Any, object) else UNKNOWN


def element(annotation: Any) -> type | None:
    """The one class of a collection's items, as in `list[date] | None`."""
    args = [arg for arg in get_args(annotation) if arg not in (type(None), ...)]
    if get_origin(annotation) in (Annotated, typing.Union, types.UnionType):
        return element(args[0])
    classes = {declared(arg).cls for arg in args}
    return classes.pop() if len(classes) == 1 else None
