"""One session of the kernel, in the model's terms."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple, TypeAlias

from ..model.conditions import Atom
from ..model.context import Activation, FactAddress, Library, Matches, Setting
from ..model.errors import Error, Exit, InputError, LimitError, near_spelling
from ..model.program import (
    Command,
    Definition,
    Facts,
    GlobalVariable,
    Mutex,
    Query,
    Rule,
    Statement,
    Template,
    Theory,
)
from ..model.record import Record, walk
from ..model.sandbox import Sandbox
from ..model.terms import VOID, Call, Multifield, Truth, Value
from .catalog import KINDS, Catalog
from .definer import unknown_slot
from .host import as_atom
from .queries import Querier

#: A fact's values: positional, or by slot.
Row: TypeAlias = tuple[Value, ...] | dict[str, Value]

_DEEPEST_SESSION = 24
_CHOICES = {
    "strategy": ("depth", "breadth", "lex", "mea", "complexity", "simplicity", "random"),
    "salience-evaluation": ("when-defined", "when-activated", "every-cycle"),
}
_DEFAULTS: dict[str, Value] = {
    "strategy": "depth",
    "salience-evaluation": "when-defined",
    "fact-duplication": False,
    "reset-globals": True,
    "modify-renews": False,
    "first-index": 1,
}


class Limits(Record):
    """Firings and seconds count for each call; in a logic program a derivation is a firing."""

    firings: int | None = None
    facts: int | None = None
    seconds: float | None = None
    recursion: int = 100_000
    term_depth: int = 10_000


class Component(Record):
    """Predicates that depend on each other. Those never placed are in component 0, of rank 0.

    A component is solved after all of lower `rank`. It is `three_valued` if it has a cycle through
    negation or depends on one that is.
    """

    id: int
    rank: float
    three_valued: bool


class Profile(NamedTuple):
    """`seconds` covers a rule's actions and the matching that they cause, once `measure` is on."""

    rule: str
    firings: int
    matches: int
    seconds: float


class Engine(Querier):
    """A rule base keeps one prepared engine, and each of its sessions is a copy.

    In well-founded mode, adding a fact makes it *given*, and nothing follows until `solve`. A
    production rule there matches what is true, and runs as a deferred effect.
    """

    sandbox: Sandbox
    exit_status: int | None = None
    #: Called at the start of every run, also of one that the program asks for.
    before_run: Callable[[], None] | None = None
    _settings = _DEFAULTS
    _state: dict[str, Any] | None = None
    #: While the program's commands run: the facts that the last reset left.
    _populated: set[FactAddress] | None = None
    executing = False
    _nesting = 0

    def __init__(
        self,
        libraries: Callable[[str], Library],
        sandbox: Sandbox,
        limits: Limits | None = None,
        functions: Mapping[str, Callable[..., Value]] | None = None,
        well_founded: bool = False,
    ) -> None:
        self._create(well_founded)
        self.sandbox = sandbox
        self._libraries = libraries
        self._well_founded = well_founded
        self._catalog = Catalog()
        self._functions = {}
        self._set_limits(limits or Limits())
        for name, function in (functions or {}).items():
            self.register(name, function)

    def _set_limits(self, limits: Limits) -> None:
        self._limits = limits
        self._limit(
            limits.firings, limits.facts, limits.seconds, limits.recursion, limits.term_depth
        )

    @property
    def seconds(self) -> float | None:
        return self._limits.seconds

    @property
    def state(self) -> dict[str, Any]:
        if self._state is None:
            self._state = {}
        return self._state

    @property
    def functions(self) -> frozenset[str]:
        return frozenset(self._functions)

    def prepare(self, statements: Sequence[Statement]) -> Sequence[Statement]:
        """Defines the leading statements, which every session can share, and gives the rest."""
        done = 0
        for statement in statements:
            if not _is_inert(statement):
                break
            self.execute(statement)
            done += 1
        self.freeze()
        return statements[done:]

    def freeze(self) -> None:
        """Makes what is defined so far cheap to copy."""
        self._freeze()

    def copy(self, sandbox: Sandbox | None = None, limits: Limits | None = None) -> Engine:
        """An independent session with the same facts and agenda, without state or listeners."""
        copy = Engine.__new__(Engine)
        self._fork(copy)
        self._owns_catalog = False
        copy.sandbox = sandbox or self.sandbox
        copy._libraries, copy._functions = self._libraries, self._functions
        copy._catalog, copy._settings = self._catalog, self._settings
        copy._well_founded, copy._needs_reset = self._well_founded, self._needs_reset
        if self._prepared:
            copy._prepared, copy._queries = self._prepared.copy(), self._queries
        if self._variables:
            copy._variables = self._variables.copy()
        copy._limits = self._limits
        if limits is not None:
            copy._set_limits(limits)
        return copy

    def apart(self, statements: Sequence[Statement]) -> Engine:
        if self._nesting >= _DEEPEST_SESSION:
            raise LimitError(f"sessions start each other more than {_DEEPEST_SESSION} deep")
        other = Engine(self._libraries, self.sandbox, self._limits)
        other._nesting = self._nesting + 1
        other.start(other.prepare(statements), runs_itself=False)
        return other

    def start(self, rest: Sequence[Statement], runs_itself: bool) -> None:
        """Executes the rest of the program, then the reset that it implies but not the run."""
        asserted: list[Atom | None] = []
        if rest:
            self._populated = set()
            for statement in rest:
                if self.exit_status is None:
                    self.execute(statement)
            if self._needs_reset and not runs_itself:
                asserted = [self.fact(f) for f in self.facts() if f not in self._populated]
            self._populated = None
        if self._needs_reset and not runs_itself and self.exit_status is None:
            self.reset()
            for atom in filter(None, asserted):
                self.assert_fact(atom)

    def execute(self, statement: Statement) -> Value:
        was_executing, self.executing = self.executing, True
        try:
            if isinstance(statement, Command):
                self._needs_reset |= statement.declares
                return self.evaluate(statement.term)
            if not isinstance(statement, Mutex | Theory | Query):
                self.define(statement)
        except Error as error:
            error.position = error.position or statement.position
            raise
        except Exit as end:
            self.exit_status = end.status
            if was_executing:
                raise
        finally:
            self.executing = was_executing
        return VOID

    def reset(self) -> None:
        self._empty("reset")
        initializers = self._catalog.initializers
        if self._settings["reset-globals"]:
            for compiled in tuple(initializers[GlobalVariable].values()):
                self._execute(compiled)
        self._prime()
        if self._listeners:
            self._tell("populate")
        for compiled in tuple(initializers[Facts].values()):
            self._execute(compiled)
        self._needs_reset = False
        if self._populated is not None:
            self._populated = set(self.facts())

    def _empty(self, event: Any) -> None:
        if self._listeners:
            self._tell(event)
            if self._listeners.get("retract") or self._listeners.get("deactivate"):
                for address in self.facts():
                    self.retract(address)
        if self._variables:
            self._variables.clear()
        self._wipe(self._settings["first-index"])

    def clear(self) -> None:
        self._empty("clear")
        self._forget_queries()
        for handle in list(self._catalog.clauses):
            self.remove_clause(handle)
        for kind in KINDS:
            for name in list(self._catalog.definitions[kind]):
                self.undefine(kind, name)

    def undefine(self, kind: type[Definition], name: str) -> None:
        if kind is Template:
            self._forget_queries()
        super().undefine(kind, name)

    def _install_template(self, template: Template) -> None:
        self._forget_queries()
        super()._install_template(template)

    def run(self, limit: int | None = None) -> int:
        if self.exit_status is not None:
            return 0
        if self.before_run is not None:
            self.before_run()
        try:
            return self._run(None if limit is None or limit < 0 else limit)
        except Exit as end:
            self.exit_status = end.status
            if self.executing:
                raise
            return 0

    def setting(self, name: Setting, value: Value = None) -> Value:
        old = self._settings[name]
        if value is None:
            return old
        if choices := _CHOICES.get(name):
            if value not in choices:
                hint = near_spelling(str(value), choices) or f"choose from {', '.join(choices)}"
                raise InputError(f"there is no {name} {value}", hint=hint)
            self._set(name, choices.index(value))
        elif name != "reset-globals":
            self._set(name, int(value))
        self._settings = {**self._settings, name: value}
        return old

    def random(self, seed: int | None = None) -> int:
        self._set("eager", True)
        return self._random(None if seed is None else seed % (1 << 32))

    # Facts.

    def add(self, predicate: str, row: Row) -> FactAddress | None:
        """Asserts a caller's values. A plain `str` is a symbol, unless its slot takes only strings,
        the program has that text only as a string, or it spells TRUE, FALSE or nil."""
        try:
            return self._add(predicate, row, True)
        except InputError as error:
            raise self._with_hint(error, predicate, row) from None

    def find(self, predicate: str, row: Row) -> FactAddress | None:
        try:
            return self._find(predicate, row, True)
        except InputError as error:
            raise self._with_hint(error, predicate, row) from None

    def _with_hint(self, error: InputError, predicate: str, row: Row) -> InputError:
        template = self.template(predicate)
        if template is not None and isinstance(row, dict) and not template.open:
            for name in row.keys() - {slot.name for slot in template.slots}:
                return unknown_slot(template, name)
        return error

    def atom(self, predicate: str, row: Row) -> Atom:
        """A caller's values as `add` would read them."""
        if isinstance(row, tuple):
            return Atom(predicate, self._convert(row, False))
        template = self.template(predicate)
        strings = {
            slot.name for slot in (template.slots if template else ()) if slot.types == ("STRING",)
        }
        return as_atom(
            predicate, {name: self._convert(value, name in strings) for name, value in row.items()}
        )

    def _row(self, atom: Atom) -> Row:
        if not atom.slots:
            return atom.args
        return {
            name: self.evaluate(v, {}) if type(v) is Multifield else v for name, v in atom.slots
        }

    def assert_fact(self, atom: Atom) -> FactAddress | None:
        return self._add(atom.predicate, self._row(atom), False)

    def locate(self, atom: Atom) -> FactAddress | None:
        """A ground atom's fact, unless it is false and not given."""
        return self._find(atom.predicate, self._row(atom), False)

    def rows(self, predicate: str, truth: Truth = Truth.TRUE, derived: bool = False) -> list[Any]:
        """Oldest first. With `derived`, without the facts that were given."""
        return self._rows(predicate, truth._value_, derived)

    def counts(self, derived: bool = False) -> dict[str, tuple[int, int]]:
        """The true and the undefined atoms of each predicate that has any, or has clauses."""
        heads = (rule.actions[0].atom.predicate for rule in self._catalog.clauses.values())
        counts = dict.fromkeys(heads, (0, 0))
        for predicate, true, undefined in self._counts(derived):
            earlier = counts.get(predicate, (0, 0))
            counts[predicate] = (earlier[0] + true, earlier[1] + undefined)
        return counts

    def truth(self, address: FactAddress) -> Truth:
        return Truth(self._standing(address)[0])

    def is_given(self, address: FactAddress) -> bool:
        return self._standing(address)[1]

    def stamp(self, address: FactAddress) -> int:
        """A derived atom follows from atoms of its component with smaller stamps. In production
        mode, this is when the fact was last asserted or modified."""
        return self._standing(address)[2]

    def asserted_by(self, address: FactAddress) -> tuple[str, int] | None:
        """The rule, and the number of the firing, that last asserted or modified a fact."""
        origin = self._standing(address)[3]
        return (self._catalog.groups[origin[0]], origin[1]) if origin else None

    # The agenda.

    def agenda(self, module: str) -> list[Activation]:
        return [self._activation(described) for described in self._agenda(self._module(module))]

    def refresh(self, rule: str | None = None) -> None:
        for production in [None] if rule is None else self._catalog.productions[rule]:
            self._refresh(production)

    def matches(self, rule: str) -> list[Matches]:
        described = map(self._matches, self._catalog.productions[rule])
        return [
            Matches(list(map(list, facts)), list(map(list, joins))) for facts, joins in described
        ]

    def focus_stack(self) -> list[str]:
        return [self._catalog.modules[module] for module in reversed(self._focus(None, None))]

    def focus(self, module: str) -> None:
        self._focus(self._module(module), None)

    def pop_focus(self) -> str | None:
        stack = self._focus(None, None)
        if not stack:
            return None
        self._focus(None, stack[-1])
        return self._catalog.modules[stack[-1]]

    def measure(self) -> None:
        self._set("timed", True)

    def profile(self) -> list[Profile]:
        members = {name: list(ids) for name, ids in self._catalog.productions.items()}
        for handle, rule in self._catalog.clauses.items():
            members.setdefault(rule.name, []).append(handle)
        totals = {
            name: zip(*map(self._profile, ids), strict=True) for name, ids in members.items() if ids
        }
        return [Profile(name, *map(sum, columns)) for name, columns in totals.items()]

    # Well-founded models.

    def place(self, predicates: Iterable[str], component: Component) -> None:
        self._place(predicates, component.id, component.rank, component.three_valued)

    def one_shot(self) -> None:
        """Promises that nothing changes after the first `solve`, which saves memory."""
        self._set("one-shot", True)

    def track_changes(self) -> None:
        self._set("changes", True)

    def changes(self) -> list[tuple[str, Row, Truth, Truth]]:
        """Each atom whose truth differs from when this was last called: the old, then the new."""
        return [(name, row, Truth(old), Truth(new)) for name, row, old, new in self._changes()]


def _is_inert(statement: Statement) -> bool:
    """Whether defining it calls nothing that could act or vary from session to session."""
    evaluated: object = ()
    if isinstance(statement, GlobalVariable):
        evaluated = statement.initial
    elif isinstance(statement, Template):
        evaluated = tuple([slot.default for slot in statement.slots if not slot.dynamic])
    elif isinstance(statement, Rule):
        evaluated = statement.salience
    is_pure = all(type(part) is not Call or part.library == "core" for part in walk(evaluated))
    return is_pure and not isinstance(statement, Command)
