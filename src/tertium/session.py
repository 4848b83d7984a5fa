"""One working memory over a rule base. The two semantics fill in the private methods."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Sequence
from os import PathLike
from typing import TYPE_CHECKING, Any, TypeAlias, TypeVar, overload

from . import translators
from .engine import Engine, Limits, Profile
from .facts import Fact, fact_of, is_object, is_table
from .model.conditions import Atom, Condition
from .model.errors import Diagnostic, InputError, near_spelling
from .model.formulas import conjuncts
from .model.program import Command, Facts, Mutex, Program, Query, Rule, Statement, Theory
from .model.reading import Reading
from .model.record import replace
from .model.rows import Row
from .model.sandbox import Sandbox
from .model.terms import Call, Truth
from .results import Answer, Changes, Results
from .texts import graph_source, is_graph, read_addition, read_goal
from .translators import Format

if TYPE_CHECKING:
    from typing import TextIO

    import rdflib

    from .loading import File
    from .reporting.page import Report
    from .rulebase import RuleBase
    from .rules.memory import Handle, Memory
    from .wfs.explanation import Explanation

#: A `Fact`, source text, a table, a caller's object, a rule in Python, or an iterable of these.
Item: TypeAlias = object
#: Conclusions of one predicate that are all true, or all undefined.
Group: TypeAlias = tuple[str, Truth, list[Row]]

_T = TypeVar("_T")
_TRUE = Truth.TRUE

# The stages of a session. Only an open one takes changes.
NEW, OPEN, FINAL = "new", "open", "final"


class Session(ABC):
    """Facts, and what the rules make of them. It belongs to one thread at a time.

    Source text is in the rule base's language, unless `format` names another.
    """

    __slots__ = (
        "__weakref__", "_callbacks", "_engine", "_goals", "_lists", "_origin", "_reading", "_stage",
    )  # fmt: skip

    #: The calls that gave it functions, sensors and effectors: a method's name and its arguments.
    _callbacks: tuple[tuple[Any, ...], ...]
    _engine: Engine
    _goals: Sequence[Condition]
    _origin: tuple[RuleBase, Limits | None]
    _reading: Reading
    _stage: str

    def __init__(self, engine: Engine, reading: Reading, goals: Sequence[Condition]) -> None:
        self._engine, self._reading, self._goals, self._stage = engine, reading, goals, NEW
        self._callbacks = ()
        self._lists = None
        if reading.earlier.language and translators.named(reading.earlier.language).cons_lists:
            from .lists import LISTS

            self._lists = LISTS

    # Changing it

    def add(self, item: Item = (), /, *more: Item, format: str | None = None) -> None:
        """Adds facts, objects, rules in Python, and source text with facts, rules or mutexes. All
        that one call is given, in lists or not, is one batch: if it raises, nothing has changed."""
        if type(item) is Fact and not more and self._lists is None and self._stage is OPEN:
            self._add(item.predicate, item._row)
        elif not more and self._stage is OPEN and is_object(item):
            self._memory().add(item)
        else:
            self.update(add=(item, *more), format=format)

    def remove(self, *items: Item, rule: str | None = None, format: str | None = None) -> None:
        """Removes whatever `add` takes, and the rules with the name or label `rule`.

        A fact that is not there is no error, and a rule that is not there is one.
        """
        self._require_open()
        if rule is not None:
            _require_name(rule, "a rule")
        removed = self._removals(items, format)
        self._update([], removed if rule is None else [*removed, *self._rules_named(rule)])

    def update(self, *, add: Item = (), remove: Item = (), format: str | None = None) -> None:
        """Removes and adds as one batch."""
        self._require_open()
        before, removed = self._reading, self._removals(remove, format)
        try:
            self._update(list(self._statements(add, format)), removed)
        except BaseException:
            self._reading = before
            raise

    @overload
    def modify(self, fact: Handle[_T], /, **changes: Any) -> _T: ...
    @overload
    def modify(self, fact: _T, /, **changes: Any) -> _T: ...
    def modify(self, fact: Any, /, **changes: Any) -> Any:
        """Changes fields of a fact that is there, and gives the fact as it is then."""
        self._require_open()
        return self._memory().modify(fact, changes)

    @overload
    def handle(self, fact: Handle[_T]) -> Handle[_T]: ...
    @overload
    def handle(self, fact: int) -> Handle[Any]: ...
    @overload
    def handle(self, fact: _T) -> Handle[_T]: ...
    def handle(self, fact: Any) -> Handle[Any]:
        """Stands for a fact that is there, however it is modified. It can also be found by its
        index, or by its handle in the session that this one is a copy of."""
        return self._memory().handle(fact)

    def focus(self, *groups: str) -> None:
        """Has `run` fire the rules of these groups or modules, one after another, before others."""
        from .rules.groups import focus

        for group in groups:
            _require_name(group, "a group")
        focus(self._engine, groups)

    def halt(self) -> None:
        """From an action, ends the run when that action is done."""
        self._engine.evaluate(Call("halt", (), "core"), {})

    @abstractmethod
    def run(self, limit: int | None = None) -> Changes:
        """Fires rules until none is left, or `limit` have fired. In well-founded semantics, brings
        the model up to date and then runs the effects."""

    @abstractmethod
    def start(self, *, final: bool = False) -> None:
        """Gives the program's facts and runs its commands, after `RuleBase.session(start=False)`.
        `final` promises that nothing will be added, removed or explained, which saves memory."""

    @abstractmethod
    def reset(self) -> None:
        """Goes back to the program's own facts. The rules stay as they are."""

    # Reading it

    @overload
    def facts(
        self, predicate: str | None = None, truth: Truth = _TRUE, *, derived: bool = False
    ) -> list[Fact]: ...
    @overload
    def facts(
        self, predicate: type[_T], truth: Truth = _TRUE, *, derived: bool = False
    ) -> list[_T]: ...
    def facts(self, predicate: Any = None, truth: Truth = _TRUE, *, derived: bool = False) -> Any:
        """The true facts, or the undefined ones; each predicate's oldest first. For a class, they
        are its objects. `derived` leaves out those that were given."""
        if truth is not _TRUE and truth is not Truth.UNDEFINED:
            raise InputError("only true and undefined facts can be listed")
        if predicate is None:
            several = (self.facts(name, truth, derived=derived) for name in self.counts())
            return Results([fact for facts in several for fact in facts])
        if isinstance(predicate, type):
            return self._memory().objects(predicate, truth, derived)
        if not isinstance(predicate, str):
            raise InputError(f"a predicate is a name, not {type(predicate).__name__}")
        rows = self._rows(predicate, truth, derived)
        if self._lists is not None:
            rows = list(map(self._lists.outward, rows))
        return Results([fact_of(predicate, row) for row in rows])

    @abstractmethod
    def counts(self, *, derived: bool = False) -> dict[str, tuple[int, int]]:
        """For each predicate, how many of its facts are true and how many undefined."""

    def query(self, goal: str | Fact, *, format: str | None = None) -> list[Answer]:
        """Each distinct answer to a rule's body, the true ones before the undefined ones."""
        answers = self._answers(self._goal(goal, format))
        if self._lists is None:
            return Results([Answer(*answer) for answer in answers])
        return Results([Answer(self._lists.outward(values), truth) for values, truth in answers])

    def truth(self, goal: object, *, format: str | None = None) -> Truth:
        """For a goal with variables, the best truth of any of its answers."""
        answers = self._answers(self._goal(goal, format))
        return answers[0][1] if answers else Truth.FALSE

    def tags(self, literal: object, *, format: str | None = None) -> tuple[str, str]:
        """In a defeasible theory: "+D" or "-D" as a literal is definitely proved or refuted, and
        "+d" or "-d" as it is defeasibly so. "?d" is for one that a loop leaves undecided."""
        raise InputError("only the literals of a defeasible theory have tags")

    def entails(self, file: File, *, format: str | None = None) -> bool:
        """Runs the rules, and says whether the condition in a path or open file is then true.
        Production rules that can take nothing back stop as soon as it is."""
        from .entailment import read_condition
        from .loading import source_of

        goal = read_condition(source_of(file), self._reading, format)
        self._run_until(goal)
        return any(truth is _TRUE for _, truth in self._answers(goal))

    def explain(self, goal: object, *, format: str | None = None) -> Explanation:
        """Why an atom is true, false or undefined. In production semantics, which firing asserted
        a fact, or for a rule's name, how far that rule has got."""
        atom, *others = conjuncts(self._goal(goal, format)) or (None,)
        if others or type(atom) is not Atom:
            raise InputError(f"only one atom can be explained, and {goal} is none")
        return self._explain(atom)

    def dumps(
        self, format: str | None = None, *, query: str | None = None, derived: bool = False
    ) -> str:
        """The conclusions as `tertium run` prints them: in a language, or as "counts".

        `query` keeps those that match a goal; the default is the program's own goals, if any.
        """
        from . import listing

        if format is not None:
            _require_name(format, "a format")
        goals = self._goals if query is None else [self._goal(query, None)]
        return listing.text(self, goals, format, derived)

    def graph(self, *, derived: bool = False) -> rdflib.Graph:
        """The triples that `dumps("nt")` gives, for rdflib."""
        from rdflib import Graph

        return Graph().parse(data=self.dumps("nt", derived=derived), format="nt")

    def dump(
        self,
        path: str | PathLike[str],
        format: str | None = None,
        *,
        query: str | None = None,
        derived: bool = False,
    ) -> None:
        """Writes what `dumps` gives, or xlsx or Parquet, by default as the suffix says. If that
        fails, a file that was there is left whole."""
        from . import exporting
        from .files import write_atomically

        format = exporting.format_for(path, format)
        if format in exporting.BINARY:
            goals = self._goals if query is None else [self._goal(query, None)]
            content = exporting.bytes_of(self, self._conclusions(goals, derived), goals, format)
        else:
            text = self.dumps(format, query=query, derived=derived)
            content = text.encode("utf-8", "surrogateescape")
            # Without the mark, Excel takes UTF-8 for a code page.
            if format in ("csv", "tsv") and not text.isascii():
                content = "\ufeff".encode() + content
        write_atomically(path, content)

    def frame(
        self, predicate: str | type, library: str = "pandas", *, derived: bool = False
    ) -> Any:
        """The facts of a predicate or class as a frame of "pandas", "polars" or "arrow"."""
        from .exporting import frame_of

        return frame_of(self, predicate, library, derived)

    def violations(self, *, signatures: bool = True) -> list[Diagnostic]:
        """The constraints of the rule base that the model breaks, and the frames' signatures."""
        return []

    @property
    def exit_status(self) -> int | None:
        """Set once the program has called `exit`. Nothing runs after that."""
        return self._engine.exit_status

    # Calling out

    def register(self, name: str, function: Callable[..., Any]) -> None:
        """Lets text that is added from now on call `function`, or replaces one of `functions=`."""
        _require_name(name, "a function")
        _require_function(function)
        self._engine.register(name, function if self._lists is None else self._lists.wrap(function))
        self._reading = replace(self._reading, functions=self._reading.functions | {name})
        self._callbacks += (("register", name, function),)

    def add_sensor(
        self, predicate: str, function: Callable[..., Any], bound: Sequence[int | str] = ()
    ) -> None:
        """Answers `predicate` from Python. `function` takes the arguments at the `bound` places,
        counted from 0, or the `bound` slots. It gives a bool if there are no others, or else their
        values for each answer. It is asked each question once in a run."""
        _require_name(predicate, "a predicate")
        _require_function(function)
        if not isinstance(bound, Iterable | int):
            raise InputError(f"bound holds places or slots' names, not {type(bound).__name__}")
        self._add_sensor(predicate, function, (bound,) if isinstance(bound, str | int) else bound)
        self._callbacks += (("add_sensor", predicate, function, bound),)

    def add_effector(self, predicate: str, function: Callable[..., Any]) -> None:
        """Has `run` call `function(*args)` or `function(**slots)` once for each atom of `predicate`
        that has become true, when the model is known."""
        _require_name(predicate, "a predicate")
        _require_function(function)
        self._add_effector(predicate, function)
        self._callbacks += (("add_effector", predicate, function),)

    # Watching it

    @abstractmethod
    def trace(self, listener: Callable[[str], object]) -> None:
        """Gives `listener` a line for each firing and each fact that comes or goes, or in
        well-founded semantics for each round."""

    def on_progress(self, listener: Callable[[], None] | None) -> None:
        """Calls `listener` about ten times a second during long work. It may read `firings`."""
        self._engine.on_progress = listener

    def measure(self) -> None:
        """Times the rules from now on, for `profile`."""
        self._engine.measure()

    def record(self) -> None:
        """Keeps a timeline from now on, and times the rules, for `report`."""
        from .reporting.timeline import Timeline

        self.measure()
        if "timeline" not in self._engine.state:
            self._engine.state["timeline"] = Timeline(self._engine, self._restorer())

    def report(self, goal: object = None) -> Report:
        """A page with the conclusions and their proofs, the conflicts, the dependency graph, the
        timeline and the profile. It opens at the explanation of `goal`, if there is one."""
        from .reporting.contents import contents
        from .reporting.page import Report

        return Report(contents(self, goal))

    def _repr_html_(self) -> str | None:
        from .reporting.notebook import of_session

        return of_session(self)

    def profile(self) -> list[Profile]:
        """The `firings`, partial `matches` and `seconds` of each `rule`, the dearest first."""
        rows = self._engine.profile()
        return sorted(rows, key=lambda row: (row.seconds, row.matches, row.firings), reverse=True)

    @property
    def firings(self) -> int:
        """So far. In well-founded semantics each derivation counts."""
        return self._engine.firings

    # Copying it

    def save(self, path: str | PathLike[str]) -> None:
        """Writes all that `RuleBase.restore` needs to go on from here. If it fails, a file that
        was there is left whole."""
        from .saving.sessions import save

        save(self, path)

    def fork(self, *, stdout: TextIO | None = None, limits: Limits | None = None) -> Session:
        """An independent session in the same state, with the same functions, sensors and
        effectors. It prints where this one does, unless it has a `stdout` of its own."""
        from .saving.forks import fork

        return fork(self, stdout, limits)

    def __copy__(self) -> Session:
        return self.fork()

    def __reduce__(self) -> tuple[Any, ...]:
        from .saving.sessions import pickled

        return pickled(self)

    # From the caller's terms to the model's

    def _statements(self, item: Item, format: str | None) -> Iterator[Statement | Fact]:
        if isinstance(item, Fact):
            lists = self._lists
            yield item if lists is None else fact_of(item.predicate, lists.inward(item._row))
        elif is_table(item) or isinstance(item, PathLike):
            from .data import addition

            yield addition(self, item, format)
        elif isinstance(item, str):
            statements = read_addition(item, self._reading, format).statements
            if declared := tuple(filter(_declares, statements)):
                earlier = self._reading.earlier.merged(Program(declared))
                self._reading = replace(self._reading, earlier=earlier)
            yield from statements
        elif is_graph(item):
            yield from self._statements(graph_source(item).text, "n3")
        elif is_object(item):
            yield from self._memory().statements(item)
        elif isinstance(item, Iterable) and not isinstance(item, bytes):
            for part in item:
                yield from self._statements(part, format)
        else:
            raise InputError(
                f"expected a Fact or source text, not {type(item).__name__}",
                hint='as in Fact("edge", 1, 2), or use a dataclass, a named tuple or a model',
            )

    def _removals(self, item: Item, format: str | None) -> list[Statement | Fact]:
        before = self._reading
        try:
            return list(self._statements(item, format))
        finally:
            self._reading = before

    def _memory(self) -> Memory:
        memory: Memory | None = self._engine.state.get("python")
        if memory is None:
            from .rules.memory import Memory

            memory = Memory.of(self)
        return memory

    def _goal(self, goal: Any, format: str | None) -> Condition:
        if not isinstance(goal, Fact | str) and is_object(goal):
            goal = self._memory().fact(goal)
        if not isinstance(goal, Fact):
            return read_goal(goal, self._reading, format)
        name = goal.predicate.removeprefix("neg ")
        row = goal._row if self._lists is None else self._lists.inward(goal._row)
        return replace(self._engine.atom(name, row), neg=name != goal.predicate)

    def _result_format(self) -> str:
        return self._own_format().name

    def _own_format(self) -> Format:
        own = translators.named(self._reading.earlier.language or "swsl")
        return own if own.show else translators.named("swsl")

    def _conclusions(self, goals: Sequence[Condition], derived: bool) -> Iterable[Group]:
        from .listing import whole_predicate

        if not goals:
            return self._everything(derived)
        if whole := whole_predicate(goals):
            return self._extension(*whole, derived)
        return self._matching(goals, derived)

    def _everything(self, derived: bool) -> Iterator[Group]:
        for predicate, (true, undefined) in self.counts(derived=derived).items():
            if true:
                yield predicate, _TRUE, self._rows(predicate, _TRUE, derived)
            if undefined:
                yield predicate, Truth.UNDEFINED, self._rows(predicate, Truth.UNDEFINED, derived)

    def _extension(self, predicate: str, arity: int, derived: bool) -> Iterator[Group]:
        for truth in (_TRUE, Truth.UNDEFINED):
            rows = self._rows(predicate, truth, derived)
            rows = [row for row in rows if type(row) is tuple and len(row) == arity]
            if rows:
                yield predicate, truth, rows

    def _require_open(self, action: str = "changed") -> None:
        if self._stage is not OPEN:
            reason = "has not been started" if self._stage is NEW else "was started as final"
            raise InputError(f"this session {reason}, and cannot be {action}")

    def _begin(self, final: bool) -> None:
        if self._stage is not NEW:
            raise InputError("this session has been started already")
        self._stage = FINAL if final else OPEN

    # What each semantics has its own way to do

    def _copy(self, sandbox: Sandbox | None, limits: Limits | None) -> Session:
        return self._spawn(sandbox, limits, False)

    def _restorer(self) -> Callable[[Atom], Atom | None] | None:
        """What gives the author's form of a stored atom, where the two can differ."""
        return None

    def _run_until(self, goal: Condition) -> None:
        self.run()

    def _warnings(self) -> list[Diagnostic]:
        return []

    @abstractmethod
    def _spawn(self, sandbox: Sandbox | None, limits: Limits | None, changes: bool) -> Session: ...
    @abstractmethod
    def _add(self, predicate: str, row: Row) -> None: ...
    @abstractmethod
    def _update(self, added: list[Statement | Fact], removed: list[Statement | Fact]) -> None: ...
    @abstractmethod
    def _rules_named(self, name: str) -> list[Rule]: ...
    @abstractmethod
    def _rows(self, predicate: str, truth: Truth, derived: bool) -> list[Row]: ...
    @abstractmethod
    def _answers(self, goal: Condition) -> Sequence[tuple[dict[str, Any], Truth]]: ...
    @abstractmethod
    def _matching(self, goals: Sequence[Condition], derived: bool) -> Iterable[Group]: ...
    @abstractmethod
    def _explain(self, atom: Atom) -> Explanation: ...
    @abstractmethod
    def _compiled(self) -> Program: ...
    @abstractmethod
    def _add_effector(self, predicate: str, function: Callable[..., Any]) -> None: ...
    @abstractmethod
    def _add_sensor(
        self, predicate: str, function: Callable[..., Any], bound: Sequence[int | str]
    ) -> None: ...


def no_such_rule(name: str, known: Iterable[str]) -> InputError:
    return InputError(f"there is no rule named {name}", hint=near_spelling(str(name), known))


def _declares(statement: Statement) -> bool:
    """Whether text that is read later may refer to this."""
    if type(statement) is Command:
        return statement.declares
    return not isinstance(statement, Facts | Rule | Mutex | Theory | Query)


def _require_name(name: object, kind: str) -> None:
    if not isinstance(name, str):
        raise InputError(f"expected the name of {kind}, not {type(name).__name__}")


def _require_function(function: object) -> None:
    if not callable(function):
        raise InputError(f"expected a function, not {type(function).__name__}")
