"""The Python side of the kernel's callbacks: events, operators, progress and failures."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from ..model.conditions import Atom
from ..model.context import Activation, Event, FactAddress
from ..model.errors import ActionError, Error, InputError, LimitError, NotAllowedError
from ..model.program import Rule
from ..model.source import Position
from ..model.terms import String, Value
from ._kernel import Kernel
from .catalog import Catalog

_FAILURES = {"action": ActionError, "input": InputError, "limit": LimitError}
_KERNEL_EVENTS = frozenset(
    {"assert", "retract", "activate", "deactivate", "fire", "focus", "unfocus", "global", "round"}
    | {"halt", "unsupported"}
)


def as_atom(predicate: str, row: tuple[Value, ...] | dict[str, Value]) -> Atom:
    return (
        Atom(predicate, row) if isinstance(row, tuple) else Atom(predicate, (), tuple(row.items()))
    )


class Host(Kernel):
    _catalog: Catalog
    # Class-level defaults keep a new session cheap. None of them is ever changed in place.
    _listeners: dict[Event, tuple[Callable[..., None], ...]] = {}  # noqa: RUF012
    on_progress: Callable[[], None] | None = None

    def fact(self, address: FactAddress) -> Atom | None:
        found = self._fact(address)
        return as_atom(*found) if found else None

    def listen(self, event: Event, listener: Callable[..., None], on: bool = True) -> None:
        listeners = tuple(other for other in self._listeners.get(event, ()) if other != listener)
        listeners += (listener,) if on else ()
        if listeners and event in ("activate", "deactivate"):
            self._set("eager", True)
        self._listeners = {**self._listeners, event: listeners}
        if event in _KERNEL_EVENTS:
            self._set(event, bool(listeners))

    def _tell(self, event: Event, *details: object) -> None:
        for listener in self._listeners.get(event, ()):
            listener(*details)

    def _activation(self, described: Any) -> Activation:
        group, salience, facts = described
        return Activation(self._catalog.groups[group], salience, facts)

    def _notify(self, event: Event, details: tuple[Any, ...]) -> None:
        if event in ("activate", "deactivate"):
            details = (self._activation(details[0]),)
        elif event == "fire":
            details = (self._activation(details[0]), details[1])
        elif event in ("focus", "unfocus"):
            details = tuple(None if id is None else self._catalog.modules[id] for id in details)
        elif event == "round":
            component, number, *decided = details
            atoms = ([self.fact(address) for address in addresses] for addresses in decided)
            details = (self._members(component), number, *atoms)
        self._tell(event, *details)

    def _operate(self, name: str, args: tuple[Value, ...]) -> Value:
        from .operators import operate

        return operate(name, args)

    def _recover(self, error: BaseException) -> String:
        if not isinstance(error, ActionError) or isinstance(error, NotAllowedError):
            raise error
        return String(error.message)

    def _poll(self) -> None:
        if self.on_progress is not None:
            self.on_progress()

    def _failure(
        self,
        kind: str,
        message: str,
        cause: BaseException | None,
        position: Position | None,
        rule: Rule | None,
    ) -> BaseException:
        """The exception for a fault in the kernel, or for what a callback raised."""
        error: Error
        if cause is None:
            error = _FAILURES[kind](message)
        elif isinstance(cause, Error):
            error = cause
        elif isinstance(cause, MemoryError):
            error = LimitError("out of memory")
        elif isinstance(cause, RecursionError):
            error = LimitError("calls through Python passed its recursion limit")
        elif isinstance(cause, Exception) and not isinstance(cause, BrokenPipeError):
            error = ActionError(f"{type(cause).__name__}: {cause}")
            error.__cause__ = cause
        else:
            return cause
        error.position = error.position or position
        return attributed(error, rule) if rule else error


def attributed(error: Error, rule: Rule) -> Error:
    error.position = error.position or rule.position
    error.rule = error.rule or rule.name
    return error
