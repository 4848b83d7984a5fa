"""What a session gives back from a run or a query."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from typing import TYPE_CHECKING, Any

from .facts import Fact, NoFieldError, fact_of
from .model.errors import InputError, near_spelling
from .model.rows import Row
from .model.terms import Truth

if TYPE_CHECKING:
    from .lists import ConsLists


class Results(list[Any]):
    """A list of facts or answers, which a notebook shows as a table."""

    __slots__ = ()

    def _repr_html_(self) -> str | None:
        from .reporting.notebook import of_results

        return of_results(self)


class Changes:
    """What became true, false or undefined since the run before. Iterating gives
    `(fact, old, new)`. `firings` counts the rules that acted in this run."""

    __slots__ = ("_changes", "_lists", "firings")

    def __init__(
        self,
        firings: int,
        changes: Iterable[tuple[str, Row, Truth, Truth]] | None = None,
        lists: ConsLists | None = None,
    ) -> None:
        self.firings = firings
        self._changes = changes
        self._lists = lists

    def __iter__(self) -> Iterator[tuple[Fact, Truth, Truth]]:
        if self._changes is None:
            raise InputError(
                "this session does not keep track of changes",
                hint="start it with rules.session(changes=True)",
            )
        return (
            (fact_of(name, self._lists.outward(row) if self._lists else row), old, new)
            for name, row, old, new in self._changes
        )

    @property
    def true(self) -> list[Fact]:
        return [fact for fact, _, new in self if new is Truth.TRUE]

    @property
    def false(self) -> list[Fact]:
        return [fact for fact, _, new in self if new is Truth.FALSE]

    @property
    def undefined(self) -> list[Fact]:
        return [fact for fact, _, new in self if new is Truth.UNDEFINED]

    def _repr_html_(self) -> str | None:
        from .reporting.notebook import of_changes

        return of_changes(self)

    def __repr__(self) -> str:
        if self._changes is None:
            return f"<Changes: {self.firings} firings>"
        news = [new for *_, new in self._changes]
        counts = (f"{news.count(truth)} {truth.name.lower()}" for truth in reversed(Truth))
        return f"<Changes: {self.firings} firings, {', '.join(counts)}>"


class Answer(Mapping[str, Any]):
    """The values of a goal's variables, by name without the `?`, and whether the goal is then
    true or undefined. Only a true answer equals the plain dict of its values."""

    __slots__ = ("bindings", "truth")

    def __init__(self, bindings: dict[str, Any], truth: Truth = Truth.TRUE) -> None:
        self.bindings = bindings
        self.truth = truth

    def __getitem__(self, variable: str) -> Any:
        try:
            return self.bindings[str(variable).removeprefix("?")]
        except KeyError:
            hint = near_spelling(str(variable), self.bindings)
            raise NoFieldError(f"the goal has no variable {variable}", hint=hint) from None

    def __iter__(self) -> Iterator[str]:
        return iter(self.bindings)

    def __len__(self) -> int:
        return len(self.bindings)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Mapping):
            return NotImplemented
        truth = other.truth if isinstance(other, Answer) else Truth.TRUE
        return self.truth is truth and self.bindings == dict(other)

    def __repr__(self) -> str:
        return f"Answer({self.bindings!r}, {self.truth})"
