"""The constructs other than classes, as a reader hands them to a session.

They are no model records, since a command carries them as opaque values.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple, TypeAlias

from ....model.program import Command, Function
from ....model.terms import Call, Term, Value, Variable
from ..expressions import Reader
from ..syntax import Form
from . import DECLARE
from .classes import Class

KINDS = ("around", "before", "primary", "after")


class Handler:
    """`body` is the name of a function of `?self` and the arguments, or for a handler that COOL
    itself provides, a Python function of the world and those."""

    def __init__(
        self,
        owner: str,
        message: str,
        kind: str,
        body: str | Callable[..., Value],
        count: int = 0,
        variadic: bool = False,
        text: str | None = None,
    ) -> None:
        self.owner = owner
        self.message = message
        self.kind = kind
        self.body = body
        self.count = count
        self.variadic = variadic
        self.text = text


class Named:
    """`key` is the name that the scope gave it."""

    def __init__(self, key: str, module: str, text: str) -> None:
        self.key = key
        self.name = key.rpartition("::")[2]
        self.module = module
        self.text = text


class Definstances(Named):
    @property
    def function(self) -> str:
        return f"definstances {self.key}"


class Generic(Named):
    pass


class Restriction(NamedTuple):
    """`query` names a function of the current argument and all the method's arguments."""

    classes: tuple[str, ...] = ()
    query: str | None = None
    query_text: str | None = None


class Method:
    """If `variadic`, the last restriction holds for all the remaining arguments.

    A method without `text` stands for a built-in, and takes its arguments as one multifield.
    """

    def __init__(
        self,
        generic: str,
        restrictions: tuple[Restriction, ...],
        variadic: bool,
        function: str,
        index: int | None = None,
        text: str | None = None,
    ) -> None:
        self.generic = generic
        self.restrictions = restrictions
        self.variadic = variadic
        self.least = len(restrictions) - variadic
        self.has_queries = any(restriction.query for restriction in restrictions)
        self.function = function
        self.index = index
        self.text = text


Construct: TypeAlias = Class | Handler | Definstances | Generic | Method


def declaration(reader: Reader, form: Form, construct: Construct, shown: bool = True) -> Command:
    """A construct that is only implied is not `shown`, so that writers skip it."""
    position = reader.position(form)
    call = Call(DECLARE, (construct,), "clips", position)
    return Command(call, True, position, reader.text(form) if shown else "")


def hidden_function(
    reader: Reader,
    form: Form,
    name: str,
    body: Term,
    parameters: tuple[Variable, ...] = (),
    rest: Variable | None = None,
) -> Function:
    return Function(name, parameters, rest, body, reader.scope.current, reader.position(form))
