"""The decorator for a method that yields the facts of every reset."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Iterator, Mapping
from functools import update_wrapper
from typing import Any

from .fact import Fact


class DefFacts:
    """Those of a lower `order` come first, and those of one order go by name."""

    def __init__(self, nonexpected: object = None, order: int = 0) -> None:
        if nonexpected is not None:
            raise SyntaxError("DefFacts needs its parentheses: write @DefFacts()")
        self.order = order
        self._wrapped: Callable[..., Iterator[Fact]] | None = None
        self._wrapped_self: Any = None
        self._parameters: frozenset[str] | None = None

    def __call__(self, *args: Any, **keywords: Any) -> Any:
        if self._wrapped is not None:
            own = () if self._wrapped_self is None else (self._wrapped_self,)
            return (fact.copy() for fact in self._wrapped(*own, *args, **keywords))
        if not args:
            raise RuntimeError("DefFacts must first be given its method")
        if not inspect.isgeneratorfunction(args[0]):
            raise TypeError("DefFacts decorates a method that yields facts")
        parameters = inspect.signature(args[0]).parameters
        if not any(p.kind is p.VAR_KEYWORD for p in parameters.values()):
            self._parameters = frozenset(parameters)
        self._wrapped = args[0]
        return update_wrapper(self, args[0])

    def _facts(self, keywords: Mapping[str, Any]) -> Iterator[Fact]:
        """The method gets those of a reset's keywords that it asks for."""
        taken = self._parameters
        facts: Iterator[Fact] = self(
            **{name: value for name, value in keywords.items() if taken is None or name in taken}
        )
        return facts

    def __get__(self, engine: object, owner: type | None = None) -> DefFacts:
        if engine is None:
            return self
        bound = object.__new__(type(self))
        vars(bound).update(vars(self), _wrapped_self=engine, ke=engine)
        return bound

    def __repr__(self) -> str:
        return f"DefFacts({self._wrapped!r})"
