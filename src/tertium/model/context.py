"""How a dialect's functions reach the session that calls them."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import Any, Literal, NamedTuple, Protocol, TypeAlias, TypeVar

from .conditions import Atom, Condition
from .program import Definition, Statement
from .record import Record
from .sandbox import Sandbox
from .terms import Term, Value

_D = TypeVar("_D", bound=Definition)


class Builtin(Record):
    """An entry of a dialect's table: a primitive's name, or `implementation(context, *args)`.

    An implementation reports failure by raising `ActionError`; the engine adds the position.
    It returns VOID for no result, since None is the symbol nil. One that `draws` calls
    `Context.random`, whose numbers depend on how many activations there have been.
    """

    implementation: str | Callable[..., Value]
    least: int = 0
    most: int | None = None
    draws: bool = False


Library: TypeAlias = Mapping[str, Builtin]


class FactAddress(Protocol):
    """A fact's identity, which survives `modify`. It is a value."""

    @property
    def index(self) -> int: ...


class Activation(NamedTuple):
    """`facts` has an entry for each of the rule's joins: None where no single fact matched."""

    rule: str
    salience: int
    facts: tuple[FactAddress | None, ...]


class Matches(NamedTuple):
    """How far one alternative of a rule got: the facts of each pattern, and of each join."""

    patterns: list[list[FactAddress]]
    joins: list[list[tuple[FactAddress | None, ...]]]


# What a listener is given after the event's name:
#   assert, retract       the FactAddress, and the changed slots' names during a modify (or None)
#   activate, deactivate  the Activation
#   fire                  the Activation, and its number within this run
#   focus, unfocus        the module that comes or goes, and the one under it (or None)
#   global                its name, the new value and the old one
#   define, undefine      the Definition
#   reset, clear          nothing; comes before facts are removed
#   populate              nothing; comes in a reset, before the initial facts are asserted
#   halt                  nothing; a rule has halted the run
#   unsupported           the FactAddress of one that logical retraction has just removed
#   round                 the component's predicates, the round, and the atoms made true and false
Event: TypeAlias = Literal[
    "assert", "retract", "activate", "deactivate", "fire", "focus", "unfocus", "global",
    "define", "undefine", "reset", "clear", "populate", "round", "halt", "unsupported",
]  # fmt: skip

#   strategy             depth, breadth, lex, mea, complexity, simplicity or random
#   salience-evaluation  when-defined, when-activated or every-cycle
#   fact-duplication     whether an equal fact can be asserted again (False)
#   reset-globals        whether a reset gives globals their initial values (True)
#   modify-renews        whether modify always retracts, and asserts under a new index (False)
#   first-index          the index of the first fact after a reset (1)
Setting: TypeAlias = Literal[
    "strategy", "salience-evaluation", "fact-duplication", "reset-globals", "modify-renews",
    "first-index",
]  # fmt: skip


class Context(Protocol):
    """A running session. Names are global here: readers resolve modules before they get here."""

    @property
    def sandbox(self) -> Sandbox: ...

    @property
    def seconds(self) -> float | None:
        """The time limit, for a function that may itself run long."""

    @property
    def state(self) -> dict[str, Any]:
        """Whatever a dialect keeps for this session, under its own name."""

    @property
    def executing(self) -> bool:
        """Whether a top-level statement of the program is under way."""

    @property
    def functions(self) -> frozenset[str]:
        """The names of the caller's Python functions."""

    def facts(self, predicate: str | None = None) -> Sequence[FactAddress]:
        """In the order of their indexes."""

    def fact(self, address: FactAddress) -> Atom | None:
        """None once it has been retracted."""

    def address(self, index: int) -> FactAddress | None: ...

    def assert_fact(self, atom: Atom) -> FactAddress | None:
        """None if the firing rule has lost its logical support."""

    def retract(self, address: FactAddress) -> None: ...

    def modify(self, address: FactAddress, slots: Mapping[str, Value]) -> FactAddress | None: ...

    def query(
        self,
        condition: Condition,
        terms: Sequence[Term],
        possible: bool = False,
        bindings: Mapping[str, Value] | None = None,
    ) -> list[tuple[Value, ...]]:
        """The values of `terms` for each match, oldest first; undefined ones too if `possible`."""

    def evaluate(self, term: Term, bindings: dict[str, Value] | None = None) -> Value:
        """What `term` binds goes back into `bindings`; the commands' variables by default."""

    def call(self, function: str, args: Sequence[Value]) -> Value:
        """Calls a function that the program or its caller defined."""

    def define(self, definition: Definition) -> None:
        """Replaces any definition of the same kind and name."""

    def undefine(self, kind: type[Definition], name: str) -> None: ...

    def definitions(self, kind: type[_D]) -> Mapping[str, _D]:
        """By name, oldest first."""

    def reset(self) -> None: ...

    def clear(self) -> None:
        """Forgets every definition and fact."""

    def run(self, limit: int | None = None) -> int:
        """Gives the number of firings. Does nothing when called from a rule."""

    def apart(self, statements: Sequence[Statement]) -> Context:
        """A new session of these statements alone, with this one's permissions and limits."""

    def agenda(self, module: str) -> list[Activation]:
        """The next to fire comes first."""

    def refresh(self, rule: str | None = None) -> None:
        """Activates a rule's fired matches again; without a rule, evaluates saliences again."""

    def matches(self, rule: str) -> list[Matches]: ...

    def focus_stack(self) -> list[str]:
        """The module in focus comes first."""

    def focus(self, module: str) -> None: ...

    def pop_focus(self) -> str | None: ...

    def setting(self, name: Setting, value: Value = None) -> Value:
        """Gives the value so far, and sets `value` unless that is None."""

    def random(self, seed: int | None = None) -> int:
        """The next number of the C library's sequence, which activations also draw from.
        With a `seed`, starts the sequence again and draws nothing."""

    def listen(self, event: Event, listener: Callable[..., None], on: bool = True) -> None: ...
