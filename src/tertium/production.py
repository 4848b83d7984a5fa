"""Sessions in production semantics."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from typing import TYPE_CHECKING, Any

from . import translators
from .engine import Engine, Limits
from .facts import Fact
from .model.conditions import Atom, Condition
from .model.errors import ActionError, InputError
from .model.program import Command, Program, Rule, Statement
from .model.reading import Reading
from .model.rows import Row
from .model.sandbox import Sandbox
from .model.terms import Truth
from .results import Changes
from .session import NEW, Group, Session, no_such_rule

if TYPE_CHECKING:
    from .watching import Journal
    from .wfs.explanation import Explanation


class ProductionSession(Session):
    __slots__ = ("_journal", "_script")

    def __init__(
        self,
        reading: Reading,
        functions: dict[str, Callable[..., Any]],
        limits: Limits,
        goals: Sequence[Condition],
    ) -> None:
        engine = Engine(translators.library, reading.sandbox, limits)
        super().__init__(engine, reading, goals)
        for name, function in functions.items():
            self.register(name, function)
        self._script = engine.prepare(_lowered(reading.earlier.statements))
        self._journal: Journal | None = None

    def _spawn(self, sandbox: Sandbox | None, limits: Limits | None, changes: bool) -> Session:
        other = object.__new__(ProductionSession)
        other._engine = self._engine.copy(sandbox, limits)
        other._reading, other._script, other._goals = self._reading, self._script, self._goals
        other._lists, other._journal, other._stage = self._lists, None, NEW
        if changes:
            from .watching import Journal

            other._journal = Journal(other._engine, _Hidden(self._reading.earlier))
        return other

    def _copy(self, sandbox: Sandbox | None, limits: Limits | None) -> Session:
        other: Any = self._spawn(sandbox, limits, self._journal is not None)
        if self._journal is not None:
            other._journal.entries = self._journal.entries.copy()
        return other  # type: ignore[no-any-return]

    def start(self, *, final: bool = False) -> None:
        self._begin(final)
        self._engine.start(self._script, self._reading.earlier.runs_itself)

    def reset(self) -> None:
        self._engine.reset()

    def run(self, limit: int | None = None) -> Changes:
        if limit is not None and (type(limit) is not int or limit < 0):
            raise InputError(f"a run's limit is a number of firings, not {limit!r}")
        try:
            firings = self._engine.run(limit and min(limit, 2**63 - 1))
        finally:
            if (state := self._engine._state) and "timeline" in state:
                state["timeline"].end_run()
        if self._journal is None:
            return Changes(firings)
        return Changes(firings, self._journal.take(), self._lists)

    def counts(self, *, derived: bool = False) -> dict[str, tuple[int, int]]:
        hidden = _Hidden(self._reading.earlier)
        return {name: n for name, n in self._engine.counts(derived).items() if name not in hidden}

    def trace(self, listener: Callable[[str], object]) -> None:
        from .watching import trace

        show = self._own_format().function("show")
        trace(self._engine, _Hidden(self._reading.earlier), show, listener)

    def explain(self, goal: object, *, format: str | None = None) -> Explanation:
        rules = self._engine.definitions(Rule)
        if isinstance(goal, str) and self._has_policy():
            from .justifying import explain_rule as explain_policy_rule

            if len(goal.split()) == 1 or goal in rules:
                return explain_policy_rule(self._engine, self._reading, goal)
            return super().explain(goal, format=format)
        if not isinstance(goal, str) or goal not in rules:
            is_name = isinstance(goal, str) and "(" not in goal and goal not in self.counts()
            if is_name and (misspelling := no_such_rule(str(goal), rules)).hint:
                raise misspelling
            return super().explain(goal, format=format)
        from .wfs.explaining.firings import explain_rule

        return explain_rule(self._engine, goal, self._own_format().function("show"))

    def _add(self, predicate: str, row: Row) -> None:
        try:
            self._engine.add(predicate, row)
        except InputError:
            raise
        except BaseException:
            # The fact went in, and then a rule's test failed on it.
            with suppress(ActionError):
                if address := self._engine.find(predicate, row):
                    self._engine.retract(address)
            raise

    def _update(self, added: list[Statement | Fact], removed: list[Statement | Fact]) -> None:
        if not added and len(removed) == 1 and type(fact := removed[0]) is Fact:
            if address := self._engine.find(fact.predicate, fact._row):
                self._engine.retract(address)
            return
        from .updates import update

        known = self._engine.definitions(Rule).values()
        for name in [rule.name for rule in removed if type(rule) is Rule and rule.strategy]:
            removed = [*removed, *self._rules_named(name)]
        update(self._engine, _lowered(added, known), removed)

    def _run_until(self, goal: Condition) -> None:
        from .entailment import halting_at, is_monotonic

        rules = list(self._engine.definitions(Rule).values())
        if is_monotonic(self._reading.earlier, goal, rules):
            with halting_at(self._engine, goal):
                self.run()
        elif not self._reading.earlier.runs_itself:
            self.run()

    def _rules_named(self, name: str) -> list[Rule]:
        rules = self._engine.definitions(Rule)
        found = [rule for key, rule in rules.items() if name in (key, key.rpartition("#")[0])]
        if not found:
            raise no_such_rule(name, rules)
        return found

    def _rows(self, predicate: str, truth: Truth, derived: bool) -> list[Row]:
        return self._engine.rows(predicate, truth, derived)

    def _answers(self, goal: Condition) -> Sequence[tuple[dict[str, Any], Truth]]:
        from .wfs.goals import production_query

        return production_query(self._engine, goal)

    def _matching(self, goals: Sequence[Condition], derived: bool) -> Iterable[Group]:
        from .listing import grouped
        from .wfs.goals import matched_facts

        engine = self._engine
        addresses = (a for goal in goals for a in matched_facts(engine, goal))
        atoms = (engine.fact(a) for a in addresses if not derived or engine.asserted_by(a))
        return grouped((atom, Truth.TRUE) for atom in atoms if atom)

    def _has_policy(self) -> bool:
        """Then the general explanations would show what its hidden rules matched."""
        rules = self._engine.definitions(Rule).values()
        return any(type(rule.origin) is Command for rule in rules)

    def _explain(self, atom: Atom) -> Explanation:
        if self._has_policy():
            from .justifying import explain_triple

            return explain_triple(self._engine, self._reading, atom)
        from .wfs.explaining.firings import explain_fact

        return explain_fact(self._engine, atom, self._own_format().function("show"))

    def _compiled(self) -> Program:
        return self._reading.earlier

    def _add_sensor(
        self, predicate: str, function: Callable[..., Any], bound: Sequence[int | str]
    ) -> None:
        raise _only_well_founded("a sensor")

    def _add_effector(self, predicate: str, function: Callable[..., Any]) -> None:
        raise _only_well_founded("an effector")


class _Hidden:
    """The names of what a reader or a pass made up."""

    def __init__(self, program: Program) -> None:
        self._auxiliary = program.auxiliary

    def __contains__(self, name: object) -> bool:
        return name in self._auxiliary or str(name).startswith("aux ")


def _lowered(statements: Sequence[Any], known: Iterable[Rule] | None = None) -> list[Any]:
    """RIF's rules have a conflict resolution of their own, which helper rules carry out."""
    if not any(type(statement) is Rule and statement.strategy for statement in statements):
        return list(statements)
    from .translators.rif.resolution import lowered

    return lowered(statements, known)


def _only_well_founded(what: str) -> InputError:
    return InputError(
        f"{what} needs well-founded semantics",
        hint='load with semantics="well-founded", or have the rules call one of functions=',
    )
