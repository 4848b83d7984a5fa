"""A program that is compiled once, for any number of sessions."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from typing import TYPE_CHECKING, Any, TextIO

from . import translators
from .engine import Limits
from .model.conditions import Condition
from .model.errors import Diagnostic, InputError
from .model.program import Command, Program, Query, Semantics, Theory
from .model.reading import Reading
from .model.record import replace
from .model.sandbox import Sandbox
from .texts import read_goal

if TYPE_CHECKING:
    from os import PathLike

    from .batching.deciding import Decision
    from .loading import Data, File
    from .saving.inventory import Inventory
    from .session import Session


class RuleBase:
    """Immutable, picklable and shared by threads. `tertium.load` and `tertium.loads` make one."""

    __slots__ = ("_description", "_inventory", "_prototype")

    def __init__(
        self,
        reading: Reading,
        functions: dict[str, Callable[..., Any]],
        limits: Limits,
        query: str | bool | None,
    ) -> None:
        self._description = (reading, functions, limits, query)
        self._inventory: Inventory | None = None
        goals: list[Condition]
        if query is None or isinstance(query, bool):
            goals = [s.condition for s in reading.earlier.statements if type(s) is Query]
        else:
            goals = [read_goal(query, reading)]
        self._prototype: Session
        if self.semantics == "production":
            from .production import ProductionSession

            self._prototype = ProductionSession(reading, functions, limits, goals)
        elif _is_defeasible(reading.earlier):
            from .defeasible import DefeasibleSession

            self._prototype = DefeasibleSession(reading, functions, limits, goals, False)
        else:
            from .well_founded import WellFoundedSession

            self._prototype = WellFoundedSession(reading, functions, limits, goals, bool(query))

    def session(
        self,
        *,
        limits: Limits | None = None,
        stdin: TextIO | None = None,
        stdout: TextIO | None = None,
        stderr: TextIO | None = None,
        changes: bool = False,
        start: bool = True,
    ) -> Session:
        """A new session that holds the program's facts and has run its top-level commands.

        The streams stand in for the process's own. `changes` has a production session report
        them from `run`, as a well-founded one always does. Without `start`, the caller can set up
        tracing, sensors or functions first, and must then call `Session.start`.
        """
        sandbox = None
        if stdin is not None or stdout is not None or stderr is not None:
            own = self._description[0].sandbox
            sandbox = Sandbox(own.allowed, own.readable, own.writable, stdin, stdout, stderr)
        if limits is not None:
            check_limits(limits)
        session = self._prototype._spawn(sandbox, limits, changes)
        session._origin, session._callbacks = (self, limits), ()
        if start:
            session.start()
        return session

    def restore(
        self,
        path: str | PathLike[str],
        *,
        setup: Callable[[Session], object] | None = None,
        classes: Iterable[type] = (),
        limits: Limits | None = None,
        stdin: TextIO | None = None,
        stdout: TextIO | None = None,
        stderr: TextIO | None = None,
    ) -> Session:
        """The session that `Session.save` wrote, which must have had these rules.

        A file holds no code. `setup` is given the session first, to add the functions, sensors and
        effectors that it had. `classes` are those of saved values that the rules do not mention.
        """
        from .saving.sessions import restore

        options = {"limits": limits, "stdin": stdin, "stdout": stdout, "stderr": stderr}
        return restore(self, path, setup, classes, options)

    def batch(
        self,
        *tables: File | Data,
        by: str,
        query: str | None = None,
        workers: int | None = None,
        scheduler: Any = None,
    ) -> Iterator[Decision]:
        """One independent decision for each value of the column `by`, in the order of the keys.

        Tables that lack the column are shared by all. The work is done by `workers` processes,
        one for each processor by default, or on the Dask cluster of the address or client
        `scheduler`. `query` keeps the conclusions that match a goal.
        """
        from .batching.running import decisions

        return decisions(self, tables, by, query, workers, scheduler)

    def batch_partitions(
        self,
        frame: Any,
        *shared: File | Data,
        by: str,
        name: str | None = None,
        query: str | None = None,
        shuffle: bool = True,
    ) -> Any:
        """As `batch`, from a Dask DataFrame of facts of the type `name` to one of conclusions.
        Without `shuffle`, the caller promises that no key is in two partitions."""
        from .batching.frames import partitions

        return partitions(self, frame, shared, by, name, query, shuffle)

    @property
    def language(self) -> str | None:
        """That of the first source with rules; the default for a session's texts and results."""
        return self._description[0].earlier.language

    @property
    def semantics(self) -> Semantics:
        return self._description[0].earlier.semantics or "production"

    @property
    def runs_itself(self) -> bool:
        """Whether a top-level command runs the rules, so that starting a session does."""
        return self._description[0].earlier.runs_itself

    @property
    def result_format(self) -> str | None:
        """What `tertium run` prints the result in unless it is told, or None if it prints none."""
        language = translators.named(self.language or "swsl")
        if language.quiet and self.semantics == "production" and not self._prototype._goals:
            return None
        return self._prototype._result_format()

    @property
    def warnings(self) -> tuple[Diagnostic, ...]:
        """What reading and compiling remarked on. `tertium.check` looks further."""
        return (*self._description[0].earlier.diagnostics, *self._prototype._warnings())

    def dumps(self, format: str | None = None, *, compile: bool = False) -> str:
        """The program as source text. `compile` gives the normal rules that priorities, classical
        negation and the other logic features are turned into."""
        from .translators.rif import exported
        from .wfs.exporting import as_productions, recovered

        target = translators.named(format or self.language or "swsl")
        write, program = target.function("writer"), self._description[0].earlier
        if target.name in translators.LINKED:
            is_logic = self.semantics == "well-founded"
            compiled = self._prototype._compiled() if is_logic else program
            return str(
                write(replace(compiled, language=program.language, semantics=self.semantics))
            )
        holds_rules = not target.module.startswith(".rdf")
        if holds_rules and (logic := self._as_logic()) is not None:
            return logic.dumps(target.name, compile=compile)
        if target.name == "json":
            # It holds the model as it is, so nothing need be adapted.
            compiled = self._prototype._compiled() if compile else program
            return str(write(replace(compiled, language=program.language)))
        if target.clauses:
            from .translating import clauses_of, takes_clauses

            if takes_clauses(self, target):
                return str(write(clauses_of(self, target)))
        if target.production and self.semantics == "well-founded":
            program = as_productions(self._prototype._compiled())
        elif compile or (_is_defeasible(program) and not target.defeasible):
            program = replace(self._prototype._compiled(), language=program.language)
        elif not target.production:
            program = recovered(program)
        text: str = write(exported(program, target.name))
        return text

    def _as_logic(self) -> RuleBase | None:
        """A policy goes to other languages by way of its logic program."""
        reading, functions, limits, _ = self._description
        if not any(type(getattr(s, "origin", None)) is Command for s in reading.earlier.statements):
            return None
        from .translators.air.stages import CLOSE
        from .translators.air.to_logic import as_logic

        def count_stages() -> int:
            session = self.session()
            session.run()
            return 1 + sum(row.firings for row in session.profile() if row.rule == CLOSE)

        program = as_logic(reading.earlier, count_stages)
        return RuleBase(replace(reading, earlier=program), functions, limits, None)

    def differences(self, format: str) -> list[Diagnostic]:
        """Where the text that `dumps` gives may behave otherwise than this program does."""
        from .translators.clips.writer.differences import differences as between_dialects
        from .translators.rif import differences

        program, target = self._description[0].earlier, translators.named(format).name
        if target in translators.LINKED:
            return []
        if program.language in translators.LINKED:
            from .translators.air import to_logic

            if plan := to_logic.plan_of(program):
                return list(to_logic.differences(plan))
        if target == "json":
            return []
        if translators.named(target).clauses:
            from . import translating

            if translating.takes_clauses(self, translators.named(target)):
                return translating.differences(self, translators.named(target))
        return [*differences(program, target), *between_dialects(program, target)]

    def graph(self, format: str = "dot", *, compile: bool = False) -> str:
        """How the predicates depend on each other, with their strata and the cycles through
        negation, as "dot", "svg" or "text". `compile` is as for `dumps`."""
        from .drawing import DRAWINGS
        from .wfs.dependencies import Dependencies

        if format not in DRAWINGS:
            hint = f"choose from {', '.join(DRAWINGS)}"
            raise InputError(f"a graph cannot be drawn as {format}", hint=hint)
        program = self._description[0].earlier
        compile = compile or _is_defeasible(program)
        program = self._prototype._compiled() if compile else program
        return DRAWINGS[format](Dependencies(program, as_written=not compile))

    def __reduce__(self) -> tuple[Any, ...]:
        return RuleBase, self._description

    def __repr__(self) -> str:
        count = len(self._description[0].earlier.statements)
        return f"<RuleBase: {self.language}, {self.semantics}, {count} statements>"


def _is_defeasible(program: Program) -> bool:
    in_its_language = translators.named(program.language or "swsl").defeasible
    return in_its_language or Theory in map(type, program.statements)


def check_limits(limits: Limits) -> None:
    if not isinstance(limits, Limits):
        raise InputError("limits must be a tertium.Limits", hint="as in Limits(firings=1000)")
    for name, value in vars(limits).items():
        kinds = (int, float) if name == "seconds" else (int,)
        most = 10**18 if name in ("firings", "facts") else 10**9
        is_unset = value is None and getattr(Limits, name) is None
        if not is_unset and (type(value) not in kinds or not 0 <= value <= most):
            raise InputError(f"the limit on {name.replace('_', ' ')} cannot be {value!r}")
