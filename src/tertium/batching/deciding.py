"""What a worker does: it loads the shared data once, and decides each case in a copy of that."""

from __future__ import annotations

import io
from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

from ..data import place_for_data
from ..facts import Fact, fact_of
from ..listing import whole_predicate
from ..model.errors import ActionError, Error, InputError, LimitError, NotAllowedError
from ..model.program import Command, Facts, Table
from ..model.rows import Row
from ..model.terms import Truth
from ..saving.forks import fork
from ..session import Group, Session
from ..translators.tables.batches import position_in

if TYPE_CHECKING:
    from ..rulebase import RuleBase
    from .cases import Shape
    from .sorting import Chunk

# With more shared facts than this, taking a case back is quicker than copying them for each.
_FEW_FACTS = 200
_ERRORS = (InputError, LimitError, NotAllowedError, ActionError)

#: A case's key, its conclusions, what it printed, and its failure if it had one.
Outcome = tuple[Any, list[Group], str, Error | None]


class Decision(NamedTuple):
    """What the rules concluded for one key, and what they printed. A case with an `error` has no
    conclusions."""

    key: Any
    facts: list[Fact]
    undefined: list[Fact]
    output: str
    error: Error | None


class Job(NamedTuple):
    """All that a worker needs. `digest` makes of a chunk's outcomes what is sent back."""

    rules: RuleBase
    shared: list[Table]
    shapes: list[Shape]
    by: str
    query: str | None
    digest: Callable[[list[Outcome]], Any]


class Decider:
    """It belongs to one thread."""

    def __init__(self, job: Job) -> None:
        self.job = job
        self._output = io.StringIO()
        self._streams: dict[str, Any] = {"stdin": io.StringIO(), "stdout": self._output}
        base: Any = job.rules.session(start=False, **self._streams)
        self._base: Session = base
        self._goals = base._goals if job.query is None else [base._goal(job.query, None)]
        self._wanted = _whole_predicates(self._goals)
        self._is_logic = job.rules.semantics == "well-founded"
        self._kept: Session | None = None
        self._decide = self._decide_in_fork
        if not self._is_logic and any(type(s) is Command and not s.declares for s in base._script):
            self._decide = self._decide_by_script
            return
        base.start()
        if job.shared:
            base._update([Facts(tuple(job.shared))], [])
        if self._is_logic:
            has_effects = base._reasoner._knowledge.network.effect_rules
            if base.exit_status is not None or (has_effects and job.rules.runs_itself):
                raise InputError(
                    "this program runs or exits as it is loaded, before there is any case",
                    hint="take out its (run) and (exit)",
                )
            if sum(map(sum, base.counts().values())) > _FEW_FACTS and not has_effects:
                self._decide = self._decide_in_place
        self._take_output()

    def digest(self, chunk: Chunk) -> Any:
        cases: dict[Any, list[tuple[str, Row]]] = defaultdict(list)
        shapes = self.job.shapes
        for key, number, row in zip(*chunk, strict=True):
            predicate, slots = shapes[number]
            cases[key].append((predicate, dict(zip(slots, row)) if slots else row))  # noqa: B905
        return self.job.digest(list(map(self._outcome, cases, cases.values())))

    def _outcome(self, key: Any, facts: list[tuple[str, Row]]) -> Outcome:
        try:
            if key is None:
                subject = "1 row has" if len(facts) == 1 else f"{len(facts):,} rows have"
                raise InputError(f"{subject} no {self.job.by}")
            return key, self._decide(facts), self._take_output(), None
        except Error as error:
            return key, [], self._take_output(), _portable(error)

    def _decide_in_fork(self, facts: list[tuple[str, Row]]) -> list[Group]:
        session = fork(self._base, None, None)
        for predicate, row in facts:
            session._add(predicate, row)
        session.run()
        return self._conclusions(session)

    def _decide_by_script(self, facts: list[tuple[str, Row]]) -> list[Group]:
        """A program's commands may reset, run and print, so each case has to go through them."""
        session: Any = self.job.rules.session(start=False, **self._streams)
        own = (
            Table(name, tuple(row), [tuple(row.values())], True)
            if isinstance(row, dict)
            else Table(name, (), [row], True)
            for name, row in facts
        )
        script, cut = session._script, place_for_data(session._script)
        session._script = [*script[:cut], Facts((*self.job.shared, *own)), *script[cut:]]
        session.start()
        if not self.job.rules.runs_itself:
            session.run()
        return self._conclusions(session)

    def _decide_in_place(self, facts: list[tuple[str, Row]]) -> list[Group]:
        """A well-founded model depends on the facts alone, and so keeps no trace of a case."""
        session, self._kept = self._kept or self._base.fork(), None
        reasoner = session._reasoner  # type: ignore[attr-defined]
        added = []
        for predicate, row in facts:
            # A fact that the program gives as well has to stay.
            if not reasoner.remove(predicate, row):
                added.append((predicate, row))
            reasoner.add(predicate, row)
        groups = self._conclusions(session)
        for predicate, row in added:
            reasoner.remove(predicate, row)
        self._kept = session
        return groups

    def _conclusions(self, session: Session) -> list[Group]:
        if session.exit_status:
            raise ActionError(f"the rules exited with status {session.exit_status}")
        groups: list[Group] = []
        if not self._goals:
            groups += session._everything(derived=True)
        elif self._wanted is None:
            groups += session._matching(self._goals, derived=False)
        else:
            for predicate, arity in self._wanted:
                groups += session._extension(predicate, arity, derived=False)
        if len(groups) > 1:
            groups.sort(key=lambda group: (group[1] is not Truth.TRUE, group[0]))
        # The order of a model's atoms depends on what the worker has done before.
        for _, _, rows in groups if self._is_logic else ():
            if len(rows) > 1:
                rows.sort(key=repr)
        return groups

    def _take_output(self) -> str:
        if text := self._output.getvalue():
            self._output.seek(0)
            self._output.truncate()
        return text


def _whole_predicates(goals: Sequence[Any]) -> list[tuple[str, int]] | None:
    found = [whole_predicate([goal]) for goal in goals]
    return None if None in found else list(dict.fromkeys(filter(None, found)))


def _portable(error: Error) -> Error:
    """Without the cause, which may not pickle, and without all but one line of the source."""
    position = error.position
    if position is not None:
        position = position_in(position.source.name, 1, position.source.text, position.offset)
    kind = next((kind for kind in _ERRORS if isinstance(error, kind)), Error)
    return kind(error.message, position, error.rule, error.hint)


def as_decision(outcome: Outcome, outward: Callable[[Row], Row] | None) -> Decision:
    key, groups, output, error = outcome
    found: dict[Truth, list[Fact]] = {Truth.TRUE: [], Truth.UNDEFINED: []}
    for predicate, truth, rows in groups:
        found[truth] += [fact_of(predicate, outward(row) if outward else row) for row in rows]
    return Decision(key, found[Truth.TRUE], found[Truth.UNDEFINED], output, error)
