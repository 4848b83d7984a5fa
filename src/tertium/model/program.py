"""Programs: the statements of one or more sources, in the order that they were written."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Literal, TypeAlias

from .conditions import Atom, Condition
from .errors import Diagnostic
from .record import Record
from .source import Position
from .terms import Term, Value, Variable

if TYPE_CHECKING:
    from .defeasible import Part

Semantics: TypeAlias = Literal["production", "well-founded"]

MAIN = "MAIN"


class Slot(Record):
    """`default` is evaluated once, when the template is defined, unless it is `dynamic`.

    The constraints are for readers and for checking data: `types` holds names such as SYMBOL,
    STRING, INTEGER and FLOAT, and an empty tuple or a None bound allows anything.
    """

    name: str
    multi: bool = False
    default: Term = None
    dynamic: bool = False
    required: bool = False
    types: tuple[str, ...] = ()
    allowed: tuple[Value, ...] = ()
    range: tuple[Value, Value] = (None, None)
    cardinality: tuple[int | None, int | None] = (None, None)


class Template(Record):
    """The slots of a predicate. Named atoms without a template have whatever slots they name.

    `slots` begins with those of the `parent`, whose patterns match this template's facts too.
    With `slot_specific`, a change only disturbs the patterns that name a changed slot. An `open`
    template takes further slots; a pattern matches only facts that have the slots that it names.
    The facts of a `hidden` one mirror a dialect's objects: they take no index, are not listed with
    the others, and count as changed in every slot that a modification names.
    """

    name: str
    slots: tuple[Slot, ...]
    parent: str | None = None
    slot_specific: bool = False
    open: bool = False
    hidden: bool = False
    module: str = MAIN
    position: Position | None = None
    text: str | None = None


class Words(Record):
    """Rows still in their source text, so that large fact files need no object for each cell.

    `content` splits into words at white space and at any of `(),.`; a row is `stride` words, of
    which those at `picks` are its cells. A cell is an integer of at most 18 digits with an
    optional minus sign, or else a symbol.
    """

    content: str
    stride: int
    picks: tuple[int, ...]

    def __iter__(self) -> Iterator[tuple[Value, ...]]:
        words = self.content.translate(_SEPARATORS).split()
        for start in range(0, len(words), self.stride):
            yield tuple([_cell(words[start + pick]) for pick in self.picks])


_SEPARATORS = str.maketrans("(),.", "    ")
_SPECIAL_SYMBOLS = {"TRUE": True, "FALSE": False, "nil": None}


def _cell(word: str) -> Value:
    digits = word.removeprefix("-")
    if digits.isascii() and digits.isdigit() and len(digits) <= 18:
        return int(word)
    return _SPECIAL_SYMBOLS.get(word, word)


class Table(Record):
    """Many ground facts of one shape: named by `slots`, or positional if there are none.

    `rows` is a list of tuples of values, or `Words`. With `from_python`, a plain `str` is the
    caller's text and may stand for a string, as in `Engine.add`.
    """

    predicate: str
    slots: tuple[str, ...]
    rows: list[tuple[Value, ...]] | Words
    from_python: bool = False
    position: Position | None = None

    def atoms(self) -> Iterator[Atom]:
        for row in self.rows:
            if self.slots:
                named = tuple(zip(self.slots, row, strict=True))
                yield Atom(self.predicate, slots=named, position=self.position)
            else:
                yield Atom(self.predicate, row, position=self.position)


class Facts(Record):
    """Facts that hold after every reset. A later group replaces an earlier one of its name."""

    facts: tuple[Atom | Table, ...]
    name: str | None = None
    module: str = MAIN
    position: Position | None = None
    text: str | None = None


class Rule(Record):
    """A logic rule is one whose actions only `Assert`.

    `label` is for priorities. `origin` is the author's statement that a pass made this rule from.
    `text` is the source text, for dialects that can show it. A `salience` that is no integer is
    evaluated as the engine's `salience-evaluation` setting says. `strategy` holds RIF's elements of
    conflict resolution; a pass gives such a rule its meaning before the engine sees it.
    """

    name: str
    condition: Condition
    actions: tuple[Term, ...]
    salience: Term = 0
    module: str = MAIN
    auto_focus: bool = False
    no_loop: bool = False
    label: Term = None
    strategy: tuple[str, ...] = ()
    position: Position | None = None
    origin: Statement | None = None
    text: str | None = None


class Mutex(Record):
    """`first` and `second` may not both be concluded where `given` holds."""

    first: Atom
    second: Atom
    given: Condition
    position: Position | None = None


class Theory(Record):
    """The defeasible rules of one source, and what relates them."""

    parts: tuple[Part, ...]
    position: Position | None = None


class Function(Record):
    """`rest` takes the remaining arguments as one flattened multifield."""

    name: str
    parameters: tuple[Variable, ...]
    rest: Variable | None
    body: Term
    module: str = MAIN
    position: Position | None = None
    text: str | None = None


class GlobalVariable(Record):
    name: str
    initial: Term
    module: str = MAIN
    position: Position | None = None
    text: str | None = None


class Module(Record):
    """An agenda of its own. Readers resolve names, so `ports` matters to them alone."""

    name: str
    ports: tuple[Value, ...] = ()
    position: Position | None = None
    text: str | None = None


class Command(Record):
    """A term that each session evaluates when it reaches this place in the program.

    One that `declares` something that only its dialect understands, such as a class, counts as a
    definition. Variables that a command binds are there for later ones, until a reset.
    """

    term: Term
    declares: bool = False
    position: Position | None = None
    text: str | None = None


class Query(Record):
    """A goal whose answers are the program's result."""

    condition: Condition
    position: Position | None = None
    text: str | None = None


Definition: TypeAlias = Template | Facts | Rule | Function | GlobalVariable | Module
Statement: TypeAlias = Definition | Mutex | Theory | Command | Query


class Program(Record):
    """`language` and `semantics` are the defaults of the first source that holds rules.

    A program that `runs_itself` calls for its own run, so none is implied after loading it.
    Predicates that are `auxiliary` were made up by a pass or a reader and never show in results.
    """

    statements: tuple[Statement, ...] = ()
    language: str | None = None
    semantics: Semantics | None = None
    runs_itself: bool = False
    auxiliary: frozenset[str] = frozenset()
    diagnostics: tuple[Diagnostic, ...] = ()

    def merged(self, later: Program) -> Program:
        return Program(
            self.statements + later.statements,
            self.language or later.language,
            self.semantics or later.semantics,
            self.runs_itself or later.runs_itself,
            self.auxiliary | later.auxiliary,
            self.diagnostics + later.diagnostics,
        )
