"""A session's working memory, in terms of the caller's objects."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, Generic, TypeVar
from weakref import WeakValueDictionary, ref

from ..engine._kernel import FactAddress as Gone
from ..facts import Fact, fact_of
from ..model.context import FactAddress
from ..model.errors import ActionError, InputError
from ..model.program import Statement
from ..model.terms import Truth, Value
from .kinds import DICT, Kind, Named, TypedDictKind, find_kind, kind_of
from .templates import check_fit, templates_for
from .values import PLAIN, RECORD, coerced, freeze, record, snapshot_row, thaw, thaw_row

if TYPE_CHECKING:
    from ..engine import Engine
    from ..session import Session

_T = TypeVar("_T")
_Row = dict[str, Any]

_STATE = "python"
_LEAST_SWEEP = 1024


class Handle(Generic[_T]):
    """One fact, through all its changes. `Session.modify` and `Session.remove` take it."""

    __slots__ = ("__weakref__", "_kind", "_place", "_session")
    __handle__ = True

    def __init__(self, session: Session, kind: Kind, place: Any) -> None:
        self._session, self._kind, self._place = session, kind, place

    @property
    def fact(self) -> _T | None:
        """The fact as it is now, or None once it is gone."""
        memory = Memory.of(self._session)
        row = memory.row_at(self._kind, self._place)
        return None if row is None else memory.build(self._kind, row)

    @property
    def index(self) -> int | None:
        """The fact's number, which `Session.handle` takes, also after saving and restoring.
        The facts of a well-founded model have none."""
        return None if isinstance(self._place, Fact) else int(self._place.index)

    def __reduce__(self) -> tuple[Any, ...]:
        place = self._place if self.index is None else self.index
        return _handle_in, (self._session, self._kind, place)

    def __repr__(self) -> str:
        return f"<Handle: {self.fact!r}>"


def _handle_in(session: Session, kind: Kind, place: Fact | int) -> Handle[Any]:
    if isinstance(place, Fact):
        return Memory.of(session).handle_at(kind, place)
    return Memory.of(session).handle_at(kind, session._engine.address(place) or Gone(place))


class Memory:
    """A fact's *place* is its address. In a well-founded model, where a fact may be stored in
    several forms and is never changed in place, it is the fact itself."""

    def __init__(self, session: Session) -> None:
        self._session = ref(session)
        self._lists = session._lists
        self.is_production = session._reading.earlier.semantics != "well-founded"
        self._kinds: dict[str, Kind] = {}
        self._checked: set[Kind] = set()
        # The kernel keeps one of several equal values, and one kind of sequence. To give back
        # Decimal("1.50") and not Decimal("1.5"), what was given is kept here.
        self._originals: dict[tuple[Any, ...], _Row] = {}
        self._sweep_at = _LEAST_SWEEP
        self._handles: WeakValueDictionary[Any, Handle[Any]] | None = None
        #: The facts that the running action was given, by the `id` of their objects.
        self.acting: dict[int, tuple[Kind, Any]] = {}

    @staticmethod
    def of(session: Session) -> Memory:
        state = session._engine.state
        memory: Memory = state.get(_STATE) or state.setdefault(_STATE, Memory(session))
        return memory

    @staticmethod
    def at(engine: Engine) -> Memory:
        memory: Memory = engine.state[_STATE]
        return memory

    @property
    def session(self) -> Session:
        session = self._session()
        assert session is not None
        return session

    # Copies

    def copy_to(self, session: Session) -> None:
        other = Memory.of(session)
        other._kinds, other._checked = self._kinds.copy(), self._checked.copy()
        other._originals, other._sweep_at = self._originals.copy(), self._sweep_at

    def originals(self) -> tuple[Any, ...]:
        find, entries = self.session._engine.find, self._originals.items()
        return tuple([entry for entry in entries if find(entry[0][0], dict(entry[0][1]))])

    def resume(self, originals: Iterable[Any], classes: Iterable[type]) -> None:
        self._originals.update(originals)
        self._kinds.update({kind.predicate: kind for kind in map(find_kind, classes) if kind})

    # From objects to rows

    def kind(self, fact: object) -> Kind:
        kind = find_kind(type(fact)) or kind_of(
            fact.predicate if isinstance(fact, Fact) else type(fact)
        )
        if kind is DICT:
            assert isinstance(fact, dict)
            kind = self._dict_kind(fact)
        if kind not in self._checked:
            self._admit(kind)
        return kind

    def _dict_kind(self, fact: dict[Any, Any]) -> Kind:
        if not fact or not all(isinstance(key, str) for key in fact):
            raise InputError(f"a dict is a fact only if its keys are names, unlike {fact!r}")
        engine = self.session._engine
        fitting = {
            kind.predicate: kind
            for kind in TypedDictKind.all
            if kind.fits(fact) and (template := engine.template(kind.predicate))
            if {slot.name for slot in template.slots} >= kind.defaults.keys()
        }
        if len(fitting) > 1:
            names = " and ".join(sorted(kind.name for kind in fitting.values()))
            hint = f'say which, as in Fact("{min(fitting)}", **row)'
            raise InputError(f"a dict with the keys {', '.join(fact)} fits {names}", hint=hint)
        if fitting:
            return next(iter(fitting.values()))
        if engine.template(DICT.predicate) is None:
            raise InputError(
                f"a dict with the keys {', '.join(fact)} fits no type of fact that the rules know",
                hint='use a TypedDict or var(dict), or name its type as in Fact("order", **row)',
            )
        return DICT

    def _admit(self, kind: Kind) -> None:
        engine = self.session._engine
        if template := engine.template(kind.predicate):
            check_fit(kind, template)
        elif any(engine.template(base.predicate) for base in kind.ancestors()):
            if not self.is_production:
                raise InputError(f"the class {kind.name} was defined after the rules were loaded")
            for template in templates_for([kind], engine.template, True, self._lists is not None):
                engine.define(template)
        if not isinstance(kind, Named):
            self._kinds[kind.predicate] = kind
        self._checked.add(kind)

    def stored(self, kind: Kind, row: _Row, remember: bool = False) -> _Row:
        """The row that the engine is given for these values."""
        if isinstance(kind, Named):
            return self._lists.inward(row) if self._lists else row
        if kind.numbers:
            coerced(kind, row)
        if PLAIN.issuperset(map(type, row.values())):
            return row
        try:
            frozen = {name: freeze(value) for name, value in row.items()}
            frozen = self._lists.inward(frozen) if self._lists else frozen
            if remember and (key := _key(kind, frozen)):
                self._originals[key] = snapshot_row(row)
        except RecursionError:
            raise InputError(f"a {kind.name} that contains itself cannot be a fact") from None
        return frozen

    def _sweep(self) -> None:
        """Forgets the originals of the facts that are gone."""
        find = self.session._engine.find

        def is_there(key: tuple[Any, ...]) -> bool:
            return find(key[0], dict(key[1])) is not None

        # If the latest is not there, it may be part of a batch that is still to be added.
        if is_there(next(reversed(self._originals))):
            self._originals = {key: row for key, row in self._originals.items() if is_there(key)}
            self._sweep_at = 2 * len(self._originals) + _LEAST_SWEEP

    def fact(self, item: object, remember: bool = False) -> Fact:
        if len(self._originals) > self._sweep_at:
            self._sweep()
        if isinstance(item, Handle) or id(item) in self.acting:
            kind, place = self.locate(item)
            if (row := self.row_at(kind, place)) is not None:
                return fact_of(kind.predicate, row)
            if isinstance(item, Handle):
                raise InputError("the fact of this handle is gone")
        kind = self.kind(item)
        return fact_of(kind.predicate, self.stored(kind, kind.row(item), remember))

    def statements(self, item: object) -> Iterable[Statement | Fact]:
        """What an object, a handle or a rule stands for in an update."""
        if hasattr(type(item), "__rule__"):
            from .loading import addition

            return addition(item, self.session)
        if isinstance(item, Handle) and item.fact is None:
            return ()
        return (self.fact(item, remember=True),)

    def add(self, item: object) -> None:
        if find_kind(type(item)) is None:
            self.session.update(add=item)
            return
        if len(self._originals) > self._sweep_at:
            self._sweep()
        kind = self.kind(item)
        self.session._add(kind.predicate, self.stored(kind, kind.row(item), remember=True))

    def constant(self, value: Any) -> Value:
        """What a function gave, as the same value would be in a fact."""
        value = freeze(value)
        if not isinstance(value, str | tuple):
            return value
        row = self._lists.inward((value,)) if self._lists else (value,)
        return self.session._engine.atom("", row).args[0]

    # From rows to objects

    def build(self, kind: Kind, row: _Row) -> Any:
        return kind.build(self.values(kind, row))

    def values(self, kind: Kind, row: _Row) -> _Row:
        if isinstance(kind, Named):
            return self._lists.outward(row) if self._lists else row
        if not kind.open and tuple(row) != kind.fields:
            row = _completed(kind, row)
        if PLAIN.issuperset(map(type, row.values())):
            return coerced(kind, row) if kind.numbers else row
        original = self._originals.get(_key(kind, row))
        return thaw_row(kind, row) if original is None else snapshot_row(original)

    def objects(self, cls: type[_T], truth: Truth, derived: bool) -> list[_T]:
        kinds = {kind.predicate: kind for kind in kind_of(cls).family()}
        return [
            self.build(kind, _named(kind, row))
            for predicate, kind in kinds.items()
            for row in self.session._rows(predicate, truth, derived)
        ]

    def opened(self, value: Value, kind: Kind) -> tuple[Kind, _Row]:
        """The kind and the row of a variable's fact, from its address or its record."""
        if type(value) is tuple:
            return value[1], dict(zip(value[1].fields, value[3], strict=True))
        found = self.session._engine._fact(value)
        if found is None:
            raise ActionError(f"a {kind.name} was removed before it could be read")
        predicate, row = found
        if predicate != kind.predicate and not isinstance(kind, Named):
            family = (each for each in kind.family() if each.predicate == predicate)
            kind = self._kinds.get(predicate) or next(family, kind)
        return kind, row

    def argument(self, value: Value, hint: Any) -> Any:
        if isinstance(hint, Kind):
            return self.build(*self.opened(value, hint))
        if type(value) is tuple and value and _is_fact(value[0]):
            return [self.argument(item, item[1]) for item in value]
        return thaw(value, hint)

    def record(self, address: FactAddress, kind: Kind) -> Value:
        kind, row = self.opened(address, kind)
        names = sorted(row, key=repr) if kind.open else kind.fields
        return record(kind, names, tuple([row[name] for name in names]))

    # Facts that are there

    def locate(self, item: object) -> tuple[Kind, Any]:
        if isinstance(item, Handle):
            if item._session is not self.session:
                raise InputError("this handle belongs to another session")
            return item._kind, item._place
        if found := self.acting.get(id(item)):
            return found
        kind = self.kind(item)
        row = self.stored(kind, kind.row(item))
        if self.is_production:
            return kind, self.session._engine.find(kind.predicate, row)
        return kind, fact_of(kind.predicate, row)

    def row_at(self, kind: Kind, place: Any) -> Any:
        session = self.session
        if isinstance(place, Fact):
            is_there = session._answers(session._engine.atom(place.predicate, place._row))
            return (place.slots or place.args) if is_there else None
        found = place and session._engine._fact(place)
        return found[1] if found else None

    def _present(self, item: object) -> tuple[Kind, Any, Any]:
        kind, place = self.locate(item)
        row = self.row_at(kind, place)
        if row is None:
            hint = "a handle follows a fact through its changes: session.handle(fact)"
            what = "the fact of this handle" if isinstance(item, Handle) else repr(item)
            raise InputError(f"{what} is not in the session", hint=None if place else hint)
        return kind, place, row

    def handle(self, item: Any) -> Handle[Any]:
        if isinstance(item, Handle) and item._session is not self.session:
            item = _handle_in(self.session, *item.__reduce__()[1][1:])
        elif type(item) is int:
            address = (
                self.session._engine.address(item)
                if self.is_production and abs(item) < 2**63
                else None
            )
            if address is None or (found := self.session._engine._fact(address)) is None:
                raise InputError(f"there is no fact with the index {item}")
            return self.handle_at(self._kinds.get(found[0]) or kind_of(found[0]), address)
        return self.handle_at(*self._present(item)[:2])

    def handle_at(self, kind: Kind, place: Any) -> Handle[Any]:
        if self._handles is None:
            self._handles = WeakValueDictionary()
        return self._handles.setdefault(place, Handle(self.session, kind, place))

    def modify(self, item: object, changes: _Row) -> Any:
        kind, place, row = self._present(item)
        if not isinstance(row, dict):
            raise InputError(f"{item!r} has no named fields to modify")
        for name in () if kind.open else changes.keys() - kind.defaults.keys():
            raise kind.no_field(name)
        values = {**self.values(kind, row.copy()), **changes}
        stored = self.stored(kind, values.copy(), remember=True)
        session, predicate = self.session, kind.predicate
        if self.is_production:
            slots = session._engine.atom(predicate, {name: stored[name] for name in changes}).slots
            moved: Any = session._engine.modify(place, dict(slots))
        else:
            moved = fact_of(predicate, stored)
            session._engine.find(predicate, stored)  # Raises for a slot that there is not.
            if not session._reasoner.remove(predicate, row):  # type: ignore[attr-defined]
                raise InputError(f"{item!r} is a conclusion, and only given facts can be modified")
            session._add(predicate, stored)
        if moved is not None and moved != place:
            self._move(place, moved)
        return kind.build(coerced(kind, values))

    def _move(self, old: Any, new: Any) -> None:
        if self._handles is not None and (handle := self._handles.pop(old, None)):
            handle._place = new
            self._handles.setdefault(new, handle)
        for key, (kind, place) in self.acting.items():
            if place == old:
                self.acting[key] = kind, new


def _is_fact(value: Value) -> bool:
    return type(value) is tuple and bool(value) and value[0] is RECORD and not value[1].open


def _key(kind: Kind, row: _Row) -> tuple[Any, ...]:
    """Empty if some value has no hash."""
    try:
        return kind.predicate, frozenset(row.items())
    except TypeError:
        return ()


def _named(kind: Kind, row: Any) -> _Row:
    """A positional fact has the fields in their order."""
    if isinstance(row, dict):
        return row
    if len(row) != len(kind.fields):
        raise InputError(f"{fact_of(kind.predicate, row)!r} does not fit the class {kind.name}")
    return dict(zip(kind.fields, row, strict=True))


def _completed(kind: Kind, row: _Row) -> _Row:
    """A row from elsewhere may have further slots, or lack those that have defaults."""
    complete = {}
    for name, default in kind.defaults.items():
        if name not in row and default is None:
            raise InputError(f"{fact_of(kind.predicate, row)!r} lacks {kind.name}'s field {name}")
        complete[name] = row[name] if name in row or default is None else freeze(default())
    return complete
