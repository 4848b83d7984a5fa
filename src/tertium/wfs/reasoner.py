"""A program under well-founded semantics: what a well-founded session wraps."""

from __future__ import annotations

from collections.abc import Callable, Container, Iterable, Iterator, Sequence
from time import monotonic
from typing import TYPE_CHECKING, Any
from weakref import ref

from ..engine import Engine, Limits
from ..model.conditions import Atom, Condition
from ..model.errors import Diagnostic, InputError, LimitError
from ..model.program import (
    Program,
    Query,
    Rule,
    Statement,
)
from ..model.rows import Row, row_of
from ..model.sandbox import Sandbox
from ..model.terms import Truth
from . import answers
from .answers import stored_atom
from .batch import Batch, declaring
from .changes import Changes, Effectors, Round, Transition, netted
from .compiler import Compiler
from .goals import Answer
from .knowledge import Knowledge
from .passes import Item
from .script import Script
from .sensors import Sensor
from .storage import Fact

if TYPE_CHECKING:
    from .explanation import Explanation
    from .spent import Spent


class Reasoner:
    """Compiled once for a rule base. Each session is a `copy` of that, after its `start`.

    Whatever reads the model brings it up to date first. Only `run` has effects. Where a predicate
    is given as text, "neg p" is the classical negation of p.
    """

    def __init__(self, program: Program, engine: Engine, goals: Sequence[Condition] = ()) -> None:
        """With `goals`, only what they need is derived."""
        self.engine = engine
        self.queries = tuple(s for s in program.statements if type(s) is Query)
        self._knowledge = Knowledge(engine, Compiler(program.auxiliary, only_goals=bool(goals)))
        self._script = Script(program, self._knowledge, goals)
        self._effectors: Effectors | None = None
        self._unreported: list[list[Transition]] | None = None
        self._first_report: ref[Changes] | None = None
        self._spent: Spent | None = None
        self._started = self._running = self._one_shot = False

    def copy(self, sandbox: Sandbox | None = None, limits: Limits | None = None) -> Reasoner:
        other = object.__new__(type(self))
        engine = self.engine.copy(sandbox, limits)
        other.__dict__.update(self.__dict__, engine=engine, _first_report=None, _running=False)
        other._knowledge = self._knowledge.copy(engine)
        other._effectors = self._effectors and self._effectors.copy()
        other._unreported = self._unreported and self._unreported.copy()
        other._spent = self._spent and self._spent.copy(engine)
        return other

    def start(self, one_shot: bool = False) -> None:
        """Gives the facts and executes the commands. `one_shot` promises that no update follows."""
        knowledge = self._knowledge
        self._script.start(knowledge)
        self._started, self._one_shot = True, one_shot
        network = knowledge.network
        changes_itself = self._script.has_commands or network.effect_rules or network.domains
        if one_shot and not changes_itself and not knowledge.compiler.passes:
            self.engine.one_shot()

    @property
    def warnings(self) -> list[Diagnostic]:
        return [warning for each in self._knowledge.compiler.passes for warning in each.warnings]

    def reset(self) -> None:
        """Goes back to the program's own facts. The rules stay as they are."""
        self._before_change()
        self.engine.reset()
        self._script.after_reset(self._knowledge)

    # Updates

    def update(
        self,
        added: Iterable[Statement | Fact] = (),
        removed: Iterable[Statement | Fact] = (),
    ) -> None:
        """One batch, removals first. If it raises, nothing has changed."""
        self._before_change()
        knowledge = self._knowledge
        coming, going = Batch(added, knowledge), Batch(removed, knowledge)
        if going.declarations:
            first = going.declarations[0]
            raise InputError(f"{first.name} cannot be removed: it is no rule", first.position)
        with declaring(coming.declarations, knowledge):
            knowledge.update(coming.logic, going.logic, coming.facts, going.facts)

    def add(self, predicate: str, row: Row) -> None:
        if self._first_report:
            self._before_change()
        self._knowledge.add(predicate, row)

    def remove(self, predicate: str, row: Row) -> bool:
        """Gives whether the fact had been given."""
        self._before_change()
        return self._knowledge.remove(predicate, row)

    def rule(self, name: str) -> list[Rule]:
        """The author's rules of this name or label."""
        rules = (s for s in self._knowledge.compiler.statements() if type(s) is Rule)
        return [r for r in rules if name in (r.name, getattr(r.label, "functor", r.label))]

    def add_sensor(self, sensor: Sensor) -> None:
        self._before_change()
        self._knowledge.add_sensor(sensor)

    def add_effector(self, predicate: str, function: Callable[..., Any]) -> None:
        self._effectors = self._effectors or Effectors()
        self._effectors.add(predicate, function)

    def _before_change(self) -> None:
        if self._first_report:
            report, self._first_report = self._first_report(), None
            if report is not None:
                report.listed()

    # Running

    def run(self) -> Changes:
        """Brings the model up to date and runs the effects. Within an effect, does nothing."""
        if self._running or self.engine.exit_status is not None:
            return Changes(list)
        self._before_change()
        self._running = True
        try:
            return self._run()
        finally:
            self._running = False

    def _run(self) -> Changes:
        knowledge = self._knowledge
        knowledge.begin_run()
        knowledge.solve()
        is_first = self._unreported is None
        has_effects = knowledge.network.effect_rules or self._effectors
        if is_first and (has_effects or not self._one_shot):
            self.engine.track_changes()
        batches = [] if self._unreported is None else self._unreported
        firings, began = 0, monotonic()
        transitions = (
            [] if is_first and not has_effects else self._transitions(self.engine.changes())
        )
        while True:
            batches.append(transitions)
            if not has_effects:
                break
            firings += (fired := self._effects(transitions))
            if not fired or self.engine.exit_status is not None:
                break
            self._check_limits(firings, monotonic() - began)
            # An effect may have added or removed facts.
            knowledge.solve()
            if not (transitions := self._transitions(self.engine.changes())):
                break
        self._unreported = []
        if not is_first:
            merged = batches[0] if len(batches) == 1 else netted(t for b in batches for t in b)
            return Changes(lambda: merged, firings)
        report = Changes(self._whole_model, firings)
        self._first_report = ref(report)
        return report

    def _check_limits(self, firings: int, seconds: float) -> None:
        """The kernel counts afresh in each turn of effects, and those may go on for ever."""
        limits = self.engine._limits
        if limits.firings is not None and firings > limits.firings:
            raise LimitError(f"the limit of {limits.firings} firings was reached")
        if limits.seconds is not None and seconds > limits.seconds:
            raise LimitError(f"the time limit of {limits.seconds:g} seconds was reached")

    def _effects(self, transitions: list[Transition]) -> int:
        if self._effectors:
            self._effectors.notice(transitions, self.rows)
        fired = None
        try:
            fired = self._spent.run(self.engine) if self._spent else self.engine.run()
        finally:
            if fired != 0:
                self._knowledge.adopt_from_effects()
        return fired + (self._effectors.call() if self._effectors else 0)

    def _transitions(self, changes: list[Transition]) -> list[Transition]:
        compiler = self._knowledge.compiler
        visible: dict[str, bool | None] = {}
        found = []
        for transition in changes:
            predicate = transition[0]
            if predicate not in visible:
                visible[predicate] = (
                    None if compiler.rewrites(predicate) else not compiler.hides(predicate)
                )
            if visible[predicate]:
                found.append(transition)
            elif visible[predicate] is None and (
                atom := compiler.restore(stored_atom(predicate, transition[1]))
            ):
                found.append((*row_of(atom), transition[2], transition[3]))
        if None not in visible.values():
            return found
        # An atom that moved to another predicate left the old one before it came to the new.
        return netted(sorted(found, key=lambda transition: transition[2] is Truth.FALSE))

    def trace(self, listener: Callable[[Round], None]) -> None:
        """Tells `listener` of each round of the CL/CH loop."""
        knowledge = self._knowledge

        def report(predicates: Iterable[str], number: int, *decided: Iterable[Atom]) -> None:
            compiler = knowledge.compiler
            true, false = ([*filter(None, map(self._restore, atoms))] for atoms in decided)
            names = sorted(name for name in predicates if not compiler.hides(name))
            listener(Round(tuple(names or ["auxiliary predicates"]), number, true, false))

        self.engine.listen("round", report)

    # Saving

    def unreported(self) -> list[Transition] | None:
        """What the next run would report so far, or None before the first."""
        if self._unreported is None:
            return None
        self._knowledge.solve()
        self._unreported.append(transitions := self._transitions(self.engine.changes()))
        if self._effectors:
            self._effectors.notice(transitions, self.rows)
        return netted(t for batch in self._unreported for t in batch)

    def define_groups(self, names: Container[str]) -> None:
        self._script.define_groups(names, self._knowledge)

    def resume(self, unreported: list[Transition] | None) -> None:
        """In place of `start`, once a saved session's rules and facts have been given."""
        self._started = True
        if unreported is not None:
            self._knowledge.solve()
            self.engine.track_changes()
            self.engine.changes()
            self._unreported = [unreported]

    # Reading the model

    def truth(self, atom: Atom) -> Truth:
        return answers.truth_of(self._knowledge, atom)

    def query(self, condition: Condition) -> list[Answer]:
        return answers.query(self._knowledge, condition)

    def rows(self, predicate: str, truth: Truth = Truth.TRUE, derived: bool = False) -> list[Row]:
        return answers.rows(self._knowledge, predicate, truth, derived)

    def counts(self, derived: bool = False) -> dict[str, tuple[int, int]]:
        return answers.counts(self._knowledge, derived)

    def conclusions(
        self, goal: Condition | None = None, derived: bool = False
    ) -> Iterator[tuple[Atom, Truth]]:
        if goal is None:
            return answers.conclusions(self._knowledge, derived)
        return iter(answers.conclusions_for(self._knowledge, goal, derived))

    def explain(self, atom: Atom, show: Callable[[Atom], str] | None = None) -> Explanation:
        from .explaining.proofs import explain

        return explain(self._knowledge, atom, show, self._script.program)

    def compiled(self) -> Program:
        """The ordinary program that is run, with the facts as they are now."""
        return self._script.compiled(self._knowledge, self._started)

    def demanded(self) -> tuple[bool, Sequence[Item] | None]:
        """Whether rules are evaluated on demand, and if no other pass is at work, what they are."""
        compiler = self._knowledge.compiler
        if not any(kind.__name__ == "Demand" for kind in compiler.kinds):
            return False, None
        return True, compiler.items() if len(compiler.kinds) == 1 else None

    def _whole_model(self) -> list[Transition]:
        return [(*row_of(atom), Truth.FALSE, truth) for atom, truth in self.conclusions()]

    def _restore(self, atom: Atom) -> Atom | None:
        return self._knowledge.compiler.restore(atom)
