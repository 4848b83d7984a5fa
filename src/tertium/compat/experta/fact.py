"""Facts, which serve as patterns too, and the fields that their classes declare."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from typing import Any, ClassVar, TypeVar

from .conditionalelement import ConditionalElement, OperableCE
from .pattern import Bindable
from .utils import freeze, unfreeze

_F = TypeVar("_F", bound="Fact")

_SCALARS = frozenset({str, int, float, bool, type(None)})


class BaseField(ABC):
    mandatory: bool
    default: Any

    @abstractmethod
    def validate(self, data: Any) -> None:
        """Raises if `data` is no value for this field."""


class Field(BaseField):
    """`schema_definition` is anything that the `schema` library takes. A callable `default` is
    called once for each fact."""

    NODEFAULT = object()

    def __init__(
        self, schema_definition: Any, mandatory: bool = False, default: Any = NODEFAULT
    ) -> None:
        from schema import Schema  # type: ignore[import-untyped,unused-ignore]

        self.validator = Schema(schema_definition)
        self.mandatory = mandatory
        self.default = default

    def validate(self, data: Any) -> None:
        self.validator.validate(unfreeze(data))


def key_named(name: str) -> str | int:
    """`_0` stands for the first positional field, where only a name can be written."""
    return int(name[1:]) if name[:1] == "_" and name[1:].isdecimal() else name


class Validable(type):
    """Moves a class's `Field`s to its `__fields__`, where they do not hide a dict's methods."""

    def __new__(mcs, name: str, bases: tuple[type, ...], namespace: dict[str, Any]) -> Validable:
        fields = {k: v for base in bases for k, v in getattr(base, "__fields__", {}).items()}
        own = [key for key, value in namespace.items() if isinstance(value, BaseField)]
        fields.update({key_named(key): namespace.pop(key) for key in own})
        return super().__new__(mcs, name, bases, {**namespace, "__fields__": fields})


class Fact(OperableCE, Bindable, dict[Any, Any], metaclass=Validable):
    """A dict whose positional values have the keys 0, 1 and so on. Once declared, it is fixed."""

    __fields__: ClassVar[dict[Any, BaseField]]

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        self.update({**dict(enumerate(args)), **kwargs} if args else kwargs)

    def __missing__(self, key: Any) -> Any:
        default = getattr(self.__fields__.get(key), "default", Field.NODEFAULT)
        if default is Field.NODEFAULT:
            raise KeyError(key)
        made = vars(self).setdefault("_defaults", {})
        if key not in made:
            made[key] = default() if callable(default) else default
        return made[key]

    def __setitem__(self, key: Any, value: Any) -> None:
        if "__factid__" in self:
            raise RuntimeError("a fact cannot be changed once it is declared; use modify")
        dict.__setitem__(self, key, value if type(value) in _SCALARS else freeze(value))

    def update(self, mapping: Mapping[Any, Any]) -> None:  # type: ignore[override]
        for key, value in mapping.items():
            self[key] = value

    def validate(self) -> None:
        for key, field in self.__fields__.items():
            if key in self:
                try:
                    field.validate(self[key])
                except Exception as error:
                    raise ValueError(f"Invalid value on field {key!r} for fact {self!r}") from error
            elif field.mandatory:
                raise ValueError(f"Mandatory field {key!r} is not defined for fact {self!r}")

    def _content(self) -> dict[Any, Any]:
        return {
            key: value
            for key, value in self.items()
            if type(key) is not str or key[:2] != "__" or key[-2:] != "__"
        }

    def as_dict(self) -> dict[Any, Any]:
        return {key: unfreeze(value) for key, value in self._content().items()}

    def copy(self: _F) -> _F:
        """An undeclared fact with the same values."""
        content = self._content()
        args = [content.pop(key) for key in sorted(k for k in content if isinstance(k, int))]
        return type(self)(*args, **content)

    def has_field_constraints(self) -> bool:
        return any(isinstance(value, ConditionalElement) for value in self.values())

    def has_nested_accessor(self) -> bool:
        return any("__" in key.strip("_") for key in self if isinstance(key, str))

    @staticmethod
    def is_special(key: Any) -> bool:
        return isinstance(key, str) and key[:2] == key[-2:] == "__"

    @property
    def __bind__(self) -> Any:
        return self.get("__bind__")

    @__bind__.setter
    def __bind__(self, name: str) -> None:
        dict.__setitem__(self, "__bind__", name)

    @property
    def __factid__(self) -> Any:
        return self.get("__factid__")

    @__factid__.setter
    def __factid__(self, index: int) -> None:
        dict.__setitem__(self, "__factid__", index)

    @classmethod
    def from_iter(cls: type[_F], pairs: Iterable[tuple[Any, Any]]) -> _F:
        fact = cls()
        fact.update(dict(pairs))
        return fact

    def __str__(self) -> str:
        return f"<f-{self.__factid__}>" if "__factid__" in self else f"<Undeclared Fact> {self!r}"

    def __repr__(self) -> str:
        shown = (f"{'' if type(k) is int else f'{k}='}{v!r}" for k, v in self._content().items())
        return f"{type(self).__name__}({', '.join(shown)})"

    def __hash__(self) -> int:  # type: ignore[override]
        # Declaring a fact gives it an id, and must not move it in a set that it is in.
        return hash(frozenset(self._content().items()))

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and dict.__eq__(self, other)

    def __ne__(self, other: object) -> bool:
        return not self == other


class InitialFact(Fact):
    """Declared by every reset, as fact 0."""
