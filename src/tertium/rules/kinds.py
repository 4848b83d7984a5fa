"""The caller's classes as predicates: how their objects are taken apart and put together."""

from __future__ import annotations

import dataclasses
import re
from collections.abc import Callable, Iterator, Mapping
from decimal import Decimal
from functools import cached_property
from types import GenericAlias
from typing import Any, ClassVar

from ..facts import Fact, fact_of
from ..model.errors import InputError, near_spelling
from .hints import UNKNOWN, Declared, annotations_of, declared, element

#: Each field of a class, with a function that gives its default, if it has one.
Defaults = dict[str, Callable[[], Any] | None]


def _always(value: Any) -> Callable[[], Any]:
    return lambda: value


def _snake_case(name: str) -> str:
    return re.sub(r"(?<=[a-z0-9])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])", "_", name).lower()


class Kind:
    """A type of fact. One that is `open` has whatever fields each fact brings."""

    open = False
    mutable = True

    def __init__(self, cls: type, defaults: Defaults) -> None:
        self.cls = cls
        self.name = cls.__name__
        self.predicate: str = vars(cls).get("__predicate__") or _snake_case(self.name)
        self.defaults = defaults
        self.fields = tuple(defaults)
        #: The template that this kind was last found to fit.
        self.fitted: object = None
        is_stored_plainly = (not hasattr(getattr(cls, name, None), "__set__") for name in defaults)
        self._has_dict = bool(cls.__dictoffset__) and all(is_stored_plainly)

    def row(self, fact: Any) -> dict[str, Any]:
        return {name: getattr(fact, name) for name in self.fields}

    def build(self, row: dict[str, Any]) -> Any:
        """The values were checked when the object was first made, so they are only put in."""
        fact = self._blank(row)
        if self._has_dict:
            fact.__dict__.update(row)
        else:
            for name, value in row.items():
                object.__setattr__(fact, name, value)
        return fact

    def _blank(self, row: dict[str, Any]) -> Any:
        return object.__new__(self.cls)

    @cached_property
    def types(self) -> dict[str, Declared]:
        annotations = self._annotations()
        return {name: declared(annotations.get(name, Any)) for name in self.fields}

    @cached_property
    def numbers(self) -> list[tuple[str, type]]:
        """The fields whose type an int would otherwise stand in for."""
        return [(name, cls) for name, (cls, _) in self.types.items() if cls in (Decimal, float)]

    def _annotations(self) -> Mapping[str, Any]:
        return annotations_of(self.cls)

    def type_of(self, field: str) -> Declared:
        return self.types.get(field, UNKNOWN)

    def element_of(self, field: str) -> type | None:
        return element(self._annotations().get(field))

    @cached_property
    def parent(self) -> Kind | None:
        """The kind of the base class, whose variables match these facts too."""
        for base in self.cls.__mro__[1:]:
            kind = find_kind(base)
            if (
                kind
                and not kind.open
                and kind.predicate != self.predicate
                and kind.fields == self.fields[: len(kind.fields)]
            ):
                return kind
        return None

    def ancestors(self) -> list[Kind]:
        """From the root down to the parent."""
        return [*self.parent.ancestors(), self.parent] if self.parent else []

    def family(self) -> Iterator[Kind]:
        """This kind, and then those of its subclasses."""
        yield self
        for kind in map(find_kind, [] if self.open else self.cls.__subclasses__()):
            if kind and kind.parent is self:
                yield from kind.family()

    def stray_attribute(self, fact: Any) -> str | None:
        """One that was assigned to an object that this kind built, and would be lost."""
        if (
            not self._has_dict
            or self.open
            or len(own := getattr(fact, "__dict__", ())) <= len(self.fields)
        ):
            return None
        stray = (name for name in own if name not in self.defaults and not hasattr(self.cls, name))
        return None if hasattr(self.cls, "__post_init__") else next(stray, None)

    def no_field(self, name: str) -> InputError:
        return InputError(f"{self.name} has no field {name}", hint=near_spelling(name, self.fields))

    def __reduce__(self) -> tuple[Any, ...]:
        return kind_of, (self.cls,)

    def __repr__(self) -> str:
        return self.name


class _Dataclass(Kind):
    def __init__(self, cls: Any) -> None:
        def default(field: dataclasses.Field[Any]) -> Callable[[], Any] | None:
            if field.default is not dataclasses.MISSING:
                return lambda: field.default
            return None if field.default_factory is dataclasses.MISSING else field.default_factory

        fields = dataclasses.fields(cls)
        super().__init__(cls, {field.name: default(field) for field in fields})
        self.mutable = not cls.__dataclass_params__.frozen
        # `__post_init__` may set attributes that are no fields.
        completes = hasattr(cls, "__post_init__") and len(fields) == len(cls.__dataclass_fields__)
        self._arguments = [field.name for field in fields if field.init] if completes else None

    def _blank(self, row: dict[str, Any]) -> Any:
        if self._arguments is None:
            return object.__new__(self.cls)
        return self.cls(**{name: row[name] for name in self._arguments})


class _NamedTuple(Kind):
    mutable = False

    def __init__(self, cls: Any) -> None:
        defaults = {name: _always(value) for name, value in cls._field_defaults.items()}
        super().__init__(cls, {name: defaults.get(name) for name in cls._fields})

    def build(self, row: dict[str, Any]) -> Any:
        return tuple.__new__(self.cls, map(row.__getitem__, self.fields))


class _Attrs(Kind):
    def __init__(self, cls: Any) -> None:
        from attr import NOTHING

        def default(value: Any) -> Callable[[], Any] | None:
            if value is NOTHING or getattr(value, "takes_self", False):
                return None
            return getattr(value, "factory", None) or _always(value)

        super().__init__(cls, {each.name: default(each.default) for each in cls.__attrs_attrs__})


class _Pydantic(Kind):
    cls: Any

    def __init__(self, cls: Any) -> None:
        def default(field: Any) -> Callable[[], Any] | None:
            if field.is_required() or getattr(field, "default_factory_takes_validated_data", False):
                return None
            return field.default_factory or _always(field.default)

        super().__init__(cls, {name: default(field) for name, field in cls.model_fields.items()})
        self.mutable = not cls.model_config.get("frozen")

    def row(self, fact: Any) -> dict[str, Any]:
        for name in fact.__pydantic_extra__ or ():
            raise InputError(f"{self.name} does not declare its field {name}, so it would be lost")
        return super().row(fact)

    def build(self, row: dict[str, Any]) -> Any:
        return self.cls.model_construct(**row)

    def _annotations(self) -> Mapping[str, Any]:
        return {name: field.annotation for name, field in self.cls.model_fields.items()}


class TypedDictKind(Kind):
    """Its objects are plain dicts, which are told by their keys. A missing key reads as None."""

    all: ClassVar[list[TypedDictKind]] = []

    def __init__(self, cls: Any) -> None:
        self.required: frozenset[str] = cls.__required_keys__
        defaults = {n: None if n in self.required else _always(None) for n in cls.__annotations__}
        super().__init__(cls, defaults)
        self.all.append(self)

    def fits(self, fact: Mapping[str, Any]) -> bool:
        return self.required <= fact.keys() <= self.defaults.keys()

    def type_of(self, field: str) -> Declared:
        found = super().type_of(field)
        return found if field in self.required else found._replace(optional=True)

    def row(self, fact: Any) -> dict[str, Any]:
        return {**dict.fromkeys(self.fields), **fact}

    def build(self, row: dict[str, Any]) -> Any:
        return {name: v for name, v in row.items() if v is not None or name in self.required}


class _Dict(Kind):
    open = True

    def row(self, fact: Any) -> dict[str, Any]:
        return dict(fact)

    def build(self, row: dict[str, Any]) -> Any:
        return row


class Named(Kind):
    """The facts of a predicate that has no class, which Python sees as `Fact`s."""

    open = True
    mutable = False

    def __init__(self, predicate: str) -> None:
        super().__init__(Fact, {})
        self.name = self.predicate = predicate

    def row(self, fact: Any) -> Any:
        return fact._row

    def build(self, row: dict[str, Any]) -> Any:
        return fact_of(self.predicate, row)

    def __reduce__(self) -> tuple[Any, ...]:
        return kind_of, (self.predicate,)


DICT = _Dict(dict, {})
_KINDS: dict[type, Kind | None] = {dict: DICT}
_NAMED: dict[str, Kind] = {}


def find_kind(cls: type) -> Kind | None:
    """None for a class whose objects are plain values."""
    try:
        return _KINDS[cls]
    except KeyError:
        return _KINDS.setdefault(cls, _new_kind(cls))


def _new_kind(cls: type) -> Kind | None:
    if isinstance(cls, GenericAlias):  # Python 3.10 takes `list[int]` for a class.
        return None
    if issubclass(cls, dict):
        return TypedDictKind(cls) if hasattr(cls, "__required_keys__") else DICT
    if dataclasses.is_dataclass(cls):
        return _Dataclass(cls)
    if issubclass(cls, tuple) and hasattr(cls, "_field_defaults"):
        return _NamedTuple(cls)
    if hasattr(cls, "__attrs_attrs__"):
        return _Attrs(cls)
    is_model = hasattr(cls, "model_construct") and cls.__module__ != "pydantic.main"
    return _Pydantic(cls) if is_model or getattr(cls, "__pydantic_fields__", None) else None


def kind_of(cls: type | str) -> Kind:
    """The kind of a class, or of a predicate's name."""
    if isinstance(cls, str):
        return _NAMED.get(cls) or _NAMED.setdefault(cls, Named(cls))
    kind = find_kind(cls) if isinstance(cls, type) else None
    if kind is None:
        raise InputError(
            f"{getattr(cls, '__name__', repr(cls))} is no type of fact",
            hint="use a dataclass, a named tuple, a pydantic or attrs class, a TypedDict or dict",
        )
    return kind
