"""Sessions in well-founded semantics."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import groupby
from typing import TYPE_CHECKING, Any
from weakref import proxy

from . import translators
from .engine import Engine, Limits
from .facts import Fact
from .listing import grouped
from .model.conditions import Atom, Condition
from .model.errors import Diagnostic, InputError
from .model.program import Program, Rule, Statement, Table
from .model.reading import Reading
from .model.rows import Row
from .model.sandbox import Sandbox
from .model.terms import Truth
from .results import Changes
from .session import NEW, Group, Session, no_such_rule
from .wfs import Reasoner

if TYPE_CHECKING:
    from .wfs.explanation import Explanation


class WellFoundedSession(Session):
    __slots__ = ("_reasoner",)

    def __init__(
        self,
        reading: Reading,
        functions: dict[str, Callable[..., Any]],
        limits: Limits,
        goals: Sequence[Condition],
        only_goals: bool,
    ) -> None:
        engine = Engine(translators.library, reading.sandbox, limits, well_founded=True)
        super().__init__(engine, reading, goals)
        for name, function in functions.items():
            self.register(name, function)
        self._reasoner = self._new_reasoner(goals if only_goals else ())

    def _new_reasoner(self, goals: Sequence[Condition]) -> Reasoner:
        return Reasoner(self._reading.earlier, self._engine, goals)

    def _spawn(self, sandbox: Sandbox | None, limits: Limits | None, changes: bool) -> Session:
        other = object.__new__(type(self))
        other._reasoner = self._reasoner.copy(sandbox, limits)
        other._engine, other._reading = other._reasoner.engine, self._reading
        other._goals, other._lists, other._stage = self._goals, self._lists, NEW
        return other

    def start(self, *, final: bool = False) -> None:
        self._begin(final)
        self._reasoner.start(final)

    def reset(self) -> None:
        self._reasoner.reset()

    def run(self, limit: int | None = None) -> Changes:
        if limit is not None:
            hint = "Limits(firings=...) stops a run that takes too long"
            raise InputError("a well-founded run cannot end part of the way", hint=hint)
        report = self._reasoner.run()
        return Changes(report.firings, report, self._lists)

    def counts(self, *, derived: bool = False) -> dict[str, tuple[int, int]]:
        return self._reasoner.counts(derived)

    def trace(self, listener: Callable[[str], object]) -> None:
        def tell(round: object) -> None:
            listener(str(round))

        self._reasoner.trace(tell)

    def violations(self, *, signatures: bool = True) -> list[Diagnostic]:
        from .wfs.layers.checks import has_checks, violations

        program = self._reading.earlier
        if not has_checks(program):
            return []
        from .translators.swsl import show_term

        return violations(program, self._reasoner.query, show_term, signatures)

    def _restorer(self) -> Callable[[Atom], Atom | None]:
        reasoner = proxy(self._reasoner)
        return lambda atom: reasoner._restore(atom)

    def _warnings(self) -> list[Diagnostic]:
        return self._reasoner.warnings

    def _add(self, predicate: str, row: Row) -> None:
        self._reasoner.add(predicate, row)

    def _update(self, added: list[Statement | Fact], removed: list[Statement | Fact]) -> None:
        match added, removed:
            case [Fact() as fact], []:
                self._reasoner.add(fact.predicate, fact._row)
            case [], [Fact() as fact]:
                self._reasoner.remove(fact.predicate, fact._row)
            case _:
                self._reasoner.update(list(_tabled(added)), list(_tabled(removed)))

    def _rules_named(self, name: str) -> list[Rule]:
        if rules := self._reasoner.rule(name):
            return rules
        statements = self._reading.earlier.statements
        raise no_such_rule(name, {s.name for s in statements if type(s) is Rule} - {name})

    def _rows(self, predicate: str, truth: Truth, derived: bool) -> list[Row]:
        return self._reasoner.rows(predicate, truth, derived)

    def _answers(self, goal: Condition) -> Sequence[tuple[dict[str, Any], Truth]]:
        return self._reasoner.query(goal)

    def _matching(self, goals: Sequence[Condition], derived: bool) -> Iterable[Group]:
        return grouped(pair for goal in goals for pair in self._reasoner.conclusions(goal, derived))

    def _explain(self, atom: Atom) -> Explanation:
        return self._reasoner.explain(atom, self._own_format().function("show"))

    def _compiled(self) -> Program:
        return self._reasoner.compiled()

    def _add_sensor(
        self, predicate: str, function: Callable[..., Any], bound: Sequence[int | str]
    ) -> None:
        from .wfs import Sensor

        function = self._lists.wrap_sensor(function) if self._lists else function
        self._reasoner.add_sensor(Sensor(predicate, function, tuple(bound)))

    def _add_effector(self, predicate: str, function: Callable[..., Any]) -> None:
        self._reasoner.add_effector(
            predicate, self._lists.wrap(function) if self._lists else function
        )


def _tabled(items: list[Statement | Fact]) -> Iterator[Statement | Table]:
    """Each stretch of facts of one shape becomes a table."""
    for shape, stretch in groupby(items, _shape):
        if shape is None:
            yield from stretch  # type: ignore[misc]
        else:
            predicate, slots, _ = shape
            rows: list[Any] = [fact._row for fact in stretch]  # type: ignore[union-attr]
            rows = [tuple(row.values()) for row in rows] if slots else rows
            yield Table(predicate, slots, rows, from_python=True)


def _shape(item: Statement | Fact) -> tuple[str, tuple[str, ...], int] | None:
    if not isinstance(item, Fact):
        return None
    return item.predicate, () if type(item._row) is tuple else tuple(item._row), len(item._row)
