"""The decorator that makes a method a rule."""

from __future__ import annotations

import inspect
from collections.abc import Callable
from functools import update_wrapper
from itertools import count
from typing import Any

from .conditionalelement import ConditionalElement

_SERIALS = count()


class Rule(ConditionalElement):
    """A tuple of conditions. The first call gives it its method, and later ones call that."""

    __name__: str
    salience: int
    _wrapped: Callable[..., Any] | None
    _wrapped_self: Any
    _serial: int
    #: The variables that the method takes, or None for all.
    _parameters: frozenset[str] | None

    def __new__(cls, *conditions: Any, salience: int = 0) -> Rule:
        rule = tuple.__new__(cls, conditions)
        rule.salience, rule._wrapped, rule._wrapped_self = salience, None, None
        rule._serial = next(_SERIALS)
        return rule

    def new_conditions(self, *conditions: Any) -> Rule:
        rule = type(self)(*conditions, salience=self.salience)
        return rule if self._wrapped is None else rule._wrap(self._wrapped)

    def _wrap(self, method: Callable[..., Any]) -> Rule:
        parameters = inspect.signature(method).parameters
        takes_all = any(p.kind is p.VAR_KEYWORD for p in parameters.values())
        own = {**vars(self), "_parameters": None if takes_all else frozenset(parameters)}
        update_wrapper(self, method)
        vars(self).update(own, _wrapped=method)
        return self

    def __call__(self, *args: Any, **bindings: Any) -> Any:
        if self._wrapped is None:
            if not args:
                raise AttributeError("a Rule must first be given its method")
            return self._wrap(args[0])
        if self._wrapped_self is not None:
            args = (self._wrapped_self, *args)
        if self._parameters is not None:
            bindings = {name: v for name, v in bindings.items() if name in self._parameters}
        return self._wrapped(*args, **bindings)

    def __get__(self, engine: object, owner: type | None = None) -> Rule:
        return self if engine is None else self._with_self(engine)

    def _with_self(self, engine: object) -> Rule:
        """A copy, since all engines of a class share the rule."""
        rule = tuple.__new__(type(self), self)
        vars(rule).update(vars(self), _wrapped_self=engine, ke=engine)
        return rule

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, Rule)
            and (self._wrapped, self.salience) == (other._wrapped, other.salience)
            and tuple(self) == tuple(other)
        )

    def __ne__(self, other: object) -> bool:
        return not self == other

    def __hash__(self) -> int:
        return hash((self._wrapped, self.salience))

    def __repr__(self) -> str:
        return f"{super().__repr__()} => {self._wrapped!r}"
