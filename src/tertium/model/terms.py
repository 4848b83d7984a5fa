"""Values and the terms that compute them.

A value is a plain Python object:

    str                 a symbol, except that TRUE, FALSE and nil are True, False and None
    String, Iri, InstanceName
                        the other kinds of text
    int, float          numbers; 1 and 1.0 are different values
    tuple               a multifield
    Compound            a ground compound term
    VOID                what a function without a result returns
    anything else       opaque: the same value as any equal object of its type

A term is a value or one of the records here and in `actions`.
"""

from __future__ import annotations

from enum import Enum
from typing import Any, TypeAlias

from .record import Record, rewrite, walk
from .source import Position

Value: TypeAlias = Any
Term: TypeAlias = Any


class Symbol(str):
    """Text from a caller that must be a symbol. Inside the model a plain `str` says the same."""

    __slots__ = ()


class String(str):
    """Text that rule languages write in double quotes, as opposed to a symbol."""

    __slots__ = ()


class Iri(str):
    """A resource's full address."""

    __slots__ = ()


class InstanceName(str):
    """The name of an object, without the brackets that CLIPS writes around it."""

    __slots__ = ()


class Void(Enum):
    VOID = "void"


VOID = Void.VOID


class Truth(Enum):
    """The three truth values. Compare them by name: using one as a bool is an error."""

    FALSE = 0
    UNDEFINED = 1
    TRUE = 2

    def __bool__(self) -> bool:
        from .errors import InputError

        raise InputError("a Truth has three values and is no bool", hint="test `is Truth.TRUE`")


class Compound(Record):
    """`functor(args...)`. In a pattern it takes a value apart; elsewhere it builds one."""

    _nests = True

    functor: Term
    args: tuple[Term, ...]


class Variable(Record):
    """In a pattern, a `multi` variable stands for any number of fields."""

    name: str
    multi: bool = False
    position: Position | None = None


class Global(Record):
    name: str
    position: Position | None = None


class Call(Record):
    """A function call.

    `library` says where the name lives: "core" for the kernel's primitives (see `primitives`),
    a dialect's name for its table of built-ins, or "" for a function that the program or its
    caller defines, which is looked up when it is called.
    """

    function: str
    args: tuple[Term, ...] = ()
    library: str = ""
    position: Position | None = None


class Spread(Record):
    """Among a call's arguments: a multifield's elements, each as an argument of its own."""

    values: Term


class Multifield(Record):
    """A multifield of `items`, flattened. In a pattern the items are field patterns."""

    items: tuple[Term, ...]


class Sugar(Record):
    """A construct that means `expansion`. Writers that know `form` can print it from `parts`."""

    _visited = ("form", "expansion")

    form: str
    parts: tuple[Term, ...]
    expansion: Term


def variables(node: object) -> dict[str, Variable]:
    """The first occurrence of each variable in a term, condition or rule, by name."""
    found: dict[str, Variable] = {}
    for part in walk(node):
        if type(part) is Variable:
            found.setdefault(part.name, part)
    return found


def substitute(node: Any, bindings: dict[str, Term]) -> Any:
    """`node` with each variable named in `bindings` replaced."""
    return rewrite(node, lambda r: bindings.get(r.name, r) if type(r) is Variable else r._mended())
