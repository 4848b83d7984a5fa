"""What a run reports, and the effectors that hear of it."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, NamedTuple, TypeAlias, overload

from ..model.conditions import Atom
from ..model.errors import ActionError, Error
from ..model.record import identity
from ..model.rows import Row
from ..model.terms import Truth

#: A predicate, a row, its truth before and its truth now.
Transition: TypeAlias = tuple[str, Row, Truth, Truth]
#: A predicate, how many effectors it has, and for each true row how many have been called.
Heard: TypeAlias = tuple[str, int, list[tuple[Row, int]]]


class Changes(Sequence[Transition]):
    """The net changes of one run. A first run's are the whole model, so they are listed late."""

    def __init__(self, source: Callable[[], list[Transition]], firings: int = 0) -> None:
        self.firings = firings
        self._source: Callable[[], list[Transition]] | None = source
        self._transitions: list[Transition] = []

    def listed(self) -> list[Transition]:
        if self._source is not None:
            self._transitions, self._source = self._source(), None
        return self._transitions

    @overload
    def __getitem__(self, index: int) -> Transition: ...
    @overload
    def __getitem__(self, index: slice) -> Sequence[Transition]: ...
    def __getitem__(self, index: int | slice) -> Transition | Sequence[Transition]:
        return self.listed()[index]

    def __iter__(self) -> Iterator[Transition]:
        return iter(self.listed())

    def __len__(self) -> int:
        return len(self.listed())


class Round(NamedTuple):
    """One round of the CL/CH loop, with the author's atoms that it decided."""

    predicates: tuple[str, ...]
    number: int
    true: Sequence[Atom]
    false: Sequence[Atom]

    def __str__(self) -> str:
        from .wording import Wording

        show = Wording().atom
        parts = [
            f"{label} {', '.join(map(show, atoms))}"
            for label, atoms in (("true", self.true), ("false", self.false))
            if atoms
        ]
        decided = "; ".join(parts) or "nothing new"
        return f"round {self.number} of {', '.join(self.predicates)}: {decided}"


def _key(predicate: str, row: Row) -> object:
    return predicate, identity(tuple(sorted(row.items())) if isinstance(row, dict) else row)


def netted(transitions: Iterable[Transition]) -> list[Transition]:
    """One transition for each atom, from its first truth to its last, if those differ."""
    merged: dict[object, Transition] = {}
    for predicate, row, old, new in transitions:
        key = _key(predicate, row)
        merged[key] = (predicate, row, merged[key][2] if key in merged else old, new)
    return [transition for transition in merged.values() if transition[2] is not transition[3]]


class Effectors:
    """Functions that are called once for each atom of their predicate that becomes true.

    Calls wait in a queue, so when one fails the others are still made, by the next run.
    """

    def __init__(self) -> None:
        self._functions: dict[str, tuple[Callable[..., Any], ...]] = {}
        self._newcomers: list[tuple[str, Callable[..., Any]]] = []
        self._due: dict[object, tuple[str, Row, tuple[Callable[..., Any], ...]]] = {}

    def copy(self) -> Effectors:
        other = Effectors()
        other._functions, other._due = self._functions.copy(), self._due.copy()
        other._newcomers = self._newcomers.copy()
        return other

    def add(self, predicate: str, function: Callable[..., Any]) -> None:
        self._newcomers.append((predicate, function))

    def notice(self, transitions: Iterable[Transition], rows: Callable[[str], list[Row]]) -> None:
        """An effector that is new hears of all the `rows` that are true."""
        for predicate, row, _, new in transitions:
            if predicate in self._functions:
                if new is Truth.TRUE:
                    self._due[_key(predicate, row)] = (predicate, row, self._functions[predicate])
                else:
                    self._due.pop(_key(predicate, row), None)
        while self._newcomers:
            predicate, function = self._newcomers[0]
            for row in rows(predicate):
                key = _key(predicate, row)
                earlier = self._due[key][2] if key in self._due else ()
                self._due[key] = (predicate, row, (*earlier, function))
            self._functions[predicate] = (*self._functions.get(predicate, ()), function)
            del self._newcomers[0]

    def heard(self, rows: Callable[[str], list[Row]]) -> Iterator[Heard]:
        for predicate, functions in self._functions.items():
            due = (self._due.get(_key(predicate, row), (0, 0, ()))[2] for row in rows(predicate))
            calls = (len(functions) - len(waiting) for waiting in due)
            yield predicate, len(functions), list(zip(rows(predicate), calls, strict=True))

    def resume(self, heard: Iterable[Heard], rows: Callable[[str], list[Row]]) -> None:
        """The first newcomers take the places of a saved session's effectors."""
        for predicate, number, calls in heard:
            heirs = [entry for entry in self._newcomers if entry[0] == predicate][:number]
            for entry in heirs:
                self._newcomers.remove(entry)
            functions = self._functions[predicate] = tuple([function for _, function in heirs])
            made = {_key(predicate, row): count for row, count in calls}
            for row in rows(predicate):
                key = _key(predicate, row)
                if waiting := functions[made.get(key, 0) :]:
                    self._due[key] = (predicate, row, waiting)

    def call(self) -> int:
        """Gives the number of calls."""
        calls = 0
        for key, (predicate, row, functions) in list(self._due.items()):
            for done, function in enumerate(functions, 1):
                if functions[done:]:
                    self._due[key] = (predicate, row, functions[done:])
                else:
                    del self._due[key]
                calls += 1
                _call(predicate, function, row)
        return calls


def _call(predicate: str, function: Callable[..., Any], row: Row) -> None:
    try:
        if isinstance(row, dict):
            function(**row)
        else:
            function(*row)
    except Error:
        raise
    except Exception as error:
        message = f"the effector for {predicate} failed: {type(error).__name__}: {error}"
        raise ActionError(message) from error
