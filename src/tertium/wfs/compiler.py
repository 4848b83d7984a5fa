"""The author's rules and mutexes, and the passes that make normal rules of them."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, NamedTuple, TypeGuard

from ..model.actions import Assert
from ..model.conditions import Atom, Condition, Not
from ..model.errors import InputError
from ..model.formulas import conjuncts
from ..model.program import Function, Mutex, Query, Rule
from ..model.record import Record
from ..model.terms import Call
from . import layers
from .heads import conclusion, split_head
from .names import AUXILIARY, NEGATED, with_neg
from .passes import COURTEOUS, Change, Given, Item, Pass
from .scopes import atoms
from .sensors import Sensing, Sensor
from .storage import Shape, shape_of
from .tables import Ledger

if TYPE_CHECKING:
    from .demand import Demand


class Edit(NamedTuple):
    """What really changed among the author's statements, and among the items made of them."""

    statements: Change
    items: Change


class Output(NamedTuple):
    """A change to the passes' output. If it is `whole`, it replaces all that was there."""

    change: Change
    whole: bool


class Compiler:
    """Starts with no passes, and takes on each when a statement first calls for it."""

    def __init__(self, auxiliary: frozenset[str] = frozenset(), only_goals: bool = False) -> None:
        self.auxiliary = auxiliary
        self.functions: dict[str, Function] = {}
        self.sensors: tuple[Sensor, ...] = ()
        #: The facts' shapes, which are followed only while there are passes.
        self.shapes: set[Shape] = set()
        self.queries: tuple[Query, ...] = ()
        self.passes: list[Pass] = []
        self.kinds: set[type[Pass]] = set()
        self._only_goals = only_goals
        self._statements: Ledger[tuple[Item, Sequence[Item]]] = Ledger()
        self._named: dict[str, Rule] = {}
        self._counts: Ledger[Item] = Ledger()
        #: What this compiler became, and its output, when a session brought facts of a new shape.
        self.successors: dict[tuple[Shape, ...], tuple[Compiler, Output]] = {}

    def copy(self) -> Compiler:
        other = Compiler(self.auxiliary, self._only_goals)
        other.functions, other.sensors = self.functions.copy(), self.sensors
        other.shapes, other.kinds = self.shapes.copy(), self.kinds.copy()
        other.passes = [each.copy() for each in self.passes]
        other._statements, other._named = self._statements.copy(), self._named.copy()
        other._counts, other.queries = self._counts.copy(), self.queries
        return other

    def statements(self) -> Iterator[Item]:
        return (statement for statement, _ in self._statements.entries.values())

    def items(self) -> list[Item]:
        return [item for _, items in self._statements.entries.values() for item in items]

    def edit(self, added: Iterable[Item], removed: Iterable[Item], check: bool = True) -> Edit:
        """Changes the author's statements, or raises and changes none. Without `check`, a
        statement may come to be there twice."""
        ledger = self._statements
        latest = {s.name if _is_named(s) else i: s for i, s in enumerate(added)}
        new = [(statement, self._split(statement)) for statement in latest.values()]
        going: dict[int, None] = {}
        for statement in removed:
            if not (found := self._find(statement)):
                kind = type(statement).__name__.lower()
                position = getattr(statement, "position", None)
                raise InputError(f"there is no such {kind} to remove", position)
            going.update(dict.fromkeys(found))
        gone = [self._drop(number) for number in going]
        come = []
        for statement, items in new:
            if check and self._find(statement):
                continue
            if _is_named(statement):
                if earlier := self._named.get(statement.name):
                    gone.append(self._drop(self._find(earlier)[0]))
                self._named[statement.name] = statement
            elif type(statement) is Given:
                self.shapes.add(shape_of(statement.atom))
            elif type(statement) is Query:
                self.queries += (statement,)
            ledger.add(_filed_under(statement), _content(statement), (statement, items))
            come.append((statement, items))
        return Edit(
            Change(*([statement for statement, _ in side] for side in (come, gone))),
            Change(*([item for _, items in side for item in items] for side in (come, gone))),
        )

    def _find(self, statement: Item) -> tuple[int, ...]:
        return self._statements.find(_filed_under(statement), _content(statement))

    def _drop(self, number: int) -> tuple[Item, Sequence[Item]]:
        statement = self._statements.entries[number][0]
        if _is_named(statement):
            del self._named[statement.name]
        elif type(statement) is Given:
            self.shapes.discard(shape_of(statement.atom))
        elif type(statement) is Query:
            self.queries = tuple(query for query in self.queries if query is not statement)
        return self._statements.pop(_filed_under(statement), _content(statement), number)

    def _split(self, statement: Item) -> Sequence[Item]:
        if isinstance(statement, Given):
            return (statement,)
        items: list[Item] = []
        for part in layers.expand(statement):
            assert isinstance(part, (Rule, Mutex, Query))
            items += split_head(part, self.functions) if type(part) is Rule else [part]
        return items

    def wanted(self, items: Sequence[Item]) -> set[type[Pass]]:
        """The passes that `items` call for and that are not in use."""
        kinds = set(layers.select(items))
        if not any(kind.order == COURTEOUS for kind in self.kinds) and any(map(_is_opposed, items)):
            from .courteous import Courteous

            kinds.add(Courteous)
        if self._only_goals:
            kinds.add(demand())
        return kinds - self.kinds

    def translate(self, change: Change) -> Output:
        if not self.passes:
            return Output(change, whole=False)
        result: Change | None = self._distinct(change)
        for each in self.passes:
            if result is not None:
                result = each.update(result)
        return self.restart() if result is None else Output(result, whole=False)

    def restart(self) -> Output:
        """Gives the whole program to new instances of the passes."""
        self.passes, self._counts = self.instances(), Ledger()
        change = Change(self.items())
        if self.passes:
            change = self._distinct(change)
        for each in self.passes:
            change = each.update(change) or Change()
        return Output(change, whole=True)

    def instances(self) -> list[Pass]:
        passes: list[Pass] = [Sensing(self.sensors)] if self.sensors else []
        for kind in sorted(self.kinds, key=lambda kind: (kind.order, kind.__name__)):
            is_demand = self._only_goals and kind is demand()
            passes.append(demand()(everything=True) if is_demand else kind())
        return passes

    def _distinct(self, change: Change) -> Change:
        """Two statements may come to the same item, which the passes are to see once."""
        counts = self._counts
        added, removed = [], []
        for item in change.removed:
            name = _filed_under(item)
            found = counts.find(name, item)
            counts.pop(name, item, found[-1])
            if len(found) == 1:
                removed.append(item)
        for item in change.added:
            name = _filed_under(item)
            if not counts.find(name, item):
                added.append(item)
            counts.add(name, item, item)
        return Change(added, removed)

    def goal(self, condition: Condition, start: float = -1, stop: float = 1e9) -> Condition:
        """`condition` after the passes whose order is from `start` to just below `stop`."""
        for each in self.passes:
            if start <= each.order < stop:
                condition = each.goal(condition)
        return condition

    def restore(self, atom: Atom, stop: float = 1e9) -> Atom | None:
        """The author's form of an atom that the passes below `stop` gave, unless it is hidden."""
        for each in reversed(self.passes):
            if each.order < stop:
                restored = each.restore(with_neg(atom) if each.order < COURTEOUS else atom)
                if restored is None:
                    return None
                atom = restored
        atom = with_neg(atom)
        return None if self.hides(atom.predicate) else atom

    @property
    def restores(self) -> bool:
        """Whether any pass may keep conclusions under another predicate."""
        return any(type(each).rewrites is not Pass.rewrites for each in self.passes)

    def rewrites(self, predicate: str) -> bool:
        plain = predicate.removeprefix(NEGATED)
        return any(each.rewrites(predicate) or each.rewrites(plain) for each in self.passes)

    def hides(self, predicate: str) -> bool:
        plain = predicate.removeprefix(NEGATED)
        return plain.startswith(AUXILIARY) or plain in self.auxiliary


def demand() -> type[Demand]:
    from .demand import Demand

    return Demand


def _is_named(item: Item) -> TypeGuard[Rule]:
    """Whether this is a production rule, which replaces an earlier one of its name."""
    return type(item) is Rule and (
        (item.text is not None and item.text.startswith("(") and "defrule" in item.text)
        or Call in map(type, item.actions)
    )


class _Content(Record):
    condition: Condition
    actions: object
    label: object


def _content(statement: Item) -> Record:
    """What tells statements apart. The names that readers make up for logic rules do not."""
    if type(statement) is Rule and not _is_named(statement):
        return _Content(statement.condition, statement.actions, statement.label)
    return statement


def _filed_under(item: Item) -> str:
    if type(item) is Rule:
        first = item.actions[0] if item.actions else None
        return first.atom.predicate if type(first) is Assert else ""
    if type(item) is Mutex:
        return item.first.predicate
    return f"{AUXILIARY}{item.atom.predicate if type(item) is Given else ''}"


def _is_opposed(item: Item) -> bool:
    if isinstance(item, Mutex):
        return True
    if isinstance(item, Given):
        return item.atom.neg
    if isinstance(item, Rule) and (head := conclusion(item)) and head.neg:
        return True
    for literal in conjuncts(item.condition):
        literal = literal.condition if type(literal) is Not else literal
        if literal.neg if type(literal) is Atom else any(atom.neg for atom, _ in atoms(literal)):
            return True
    return False
