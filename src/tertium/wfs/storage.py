"""Where given facts are kept, when a pass wants them in another form than the author's."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from typing import Any, NamedTuple, TypeAlias

from ..engine import Engine
from ..model.conditions import Atom
from ..model.context import FactAddress
from ..model.program import Table
from ..model.record import replace
from ..model.rows import Row, atom_of, row_of
from ..model.terms import Value, Variable, substitute
from .matching import match_fact
from .names import AUXILIARY, NEGATED, without_neg
from .passes import Given

Fact: TypeAlias = Atom | Table

_BULK_ROWS = 2000


class Shape(NamedTuple):
    """`fields` is an arity or the sorted slots. Classical negation is part of `predicate`."""

    predicate: str
    fields: int | tuple[str, ...]

    def given(self) -> Given:
        name = self.predicate.removeprefix(NEGATED)
        neg = name != self.predicate
        if isinstance(self.fields, int):
            atom = Atom(name, tuple(Variable(f"X{i + 1}") for i in range(self.fields)), neg=neg)
        else:
            slots = tuple((slot, Variable(f"X{i + 1}")) for i, slot in enumerate(self.fields))
            atom = Atom(name, slots=slots, neg=neg)
        return Given(atom, atom)


def shape_of(atom: Atom) -> Shape:
    fields = tuple(sorted(name for name, _ in atom.slots)) if atom.slots else len(atom.args)
    return Shape(NEGATED + atom.predicate if atom.neg else atom.predicate, fields)


def row_shape(predicate: str, row: Row) -> Shape:
    return Shape(predicate, tuple(sorted(row)) if row and isinstance(row, dict) else len(row))


def shapes_of(facts: Iterable[Fact]) -> dict[Shape, None]:
    shapes: dict[Shape, None] = {}
    for fact in facts:
        if isinstance(fact, Atom):
            shapes[shape_of(fact)] = None
        elif fact.slots:
            shapes[Shape(fact.predicate, tuple(sorted(fact.slots)))] = None
        elif isinstance(fact.rows, list):
            for arity in sorted(set(map(len, fact.rows))):
                shapes[Shape(fact.predicate, arity)] = None
        else:
            shapes[Shape(fact.predicate, len(fact.rows.picks))] = None
    return shapes


def shapes_in(engine: Engine) -> dict[Shape, None]:
    facts = (engine.fact(address) for address in engine.facts() if engine.is_given(address))
    return shapes_of(fact for fact in facts if fact and not fact.predicate.startswith(AUXILIARY))


class Storage:
    """For each shape that is not stored as written: the author's pattern and the stored one.

    It is never changed, so sessions share it.
    """

    def __init__(self, patterns: Mapping[Shape, tuple[Atom, Atom]] | None = None) -> None:
        self.patterns = patterns or {}
        self.predicates = {shape.predicate for shape in self.patterns}

    def changed(self, placed: Iterable[Given], removed: Iterable[Given] = ()) -> Storage:
        changes: dict[Shape, tuple[Atom, Atom] | None] = {shape_of(g.origin): None for g in removed}
        for given in placed:
            as_written = given.atom is given.origin or given.atom == given.origin
            changes[shape_of(given.origin)] = None if as_written else (given.origin, given.atom)
        if all(self.patterns.get(shape) == pair for shape, pair in changes.items()):
            return self
        return Storage({s: pair for s, pair in {**self.patterns, **changes}.items() if pair})

    def store(self, atom: Atom) -> Atom:
        if not self.patterns or (pair := self.patterns.get(shape_of(atom))) is None:
            return without_neg(atom)
        written, stored = pair
        terms, names = atom.args, written.args
        if written.slots:
            slots = dict(atom.slots)
            terms, names = zip(*[(slots[slot], name) for slot, name in written.slots], strict=True)
        return _instance(stored, {v.name: t for v, t in zip(names, terms, strict=True)}, atom)

    def store_row(self, predicate: str, row: Row) -> tuple[str, Row]:
        if predicate not in self.predicates:
            return predicate, row
        return row_of(self.store(atom_of(predicate, row)))

    def store_all(self, facts: Iterable[Fact]) -> Iterator[Fact]:
        for fact in facts:
            if isinstance(fact, Atom):
                yield self.store(fact)
            elif fact.predicate not in self.predicates:
                yield fact
            elif (predicate := self._renamed(fact)) is not None:
                yield replace(fact, predicate=predicate)
            else:
                tables: dict[tuple[str, tuple[str, ...]], list[tuple[Value, ...]]] = {}
                for name, row in (self.store_row(fact.predicate, r) for r in table_rows(fact)):
                    slots, cells = (tuple(row), row.values()) if type(row) is dict else ((), row)
                    tables.setdefault((name, slots), []).append(tuple(cells))
                for (name, slots), rows in tables.items():
                    yield Table(name, slots, rows, fact.from_python, fact.position)

    def _renamed(self, table: Table) -> str | None:
        """The predicate under which the rows of `table` are stored as they are, if there is one."""
        shapes = list(shapes_of([table]))
        if len(shapes) == 1 and shapes[0] in self.patterns:
            written, stored = self.patterns[shapes[0]]
            if (written.args, written.slots) == (stored.args, stored.slots):
                return stored.predicate
        return None

    def is_given(self, engine: Engine, atom: Atom) -> bool:
        address = engine.locate(self.store(atom))
        return address is not None and engine.is_given(address)

    def given(self, engine: Engine, shape: Shape) -> Iterator[tuple[FactAddress, Atom]]:
        """The given facts of a shape, as the author wrote them."""
        written = shape.given().atom
        stored = self.store(written)
        for address in engine.facts(stored.predicate):
            fact = engine.fact(address) if engine.is_given(address) else None
            if fact and len(fact.slots) == len(stored.slots):
                values = match_fact(stored, fact)
                if values is not None:
                    yield address, _instance(written, values, fact)

    def move(self, engine: Engine, target: Storage) -> None:
        """Puts the engine's given facts where `target` has them."""
        shapes = {**self.patterns, **target.patterns}
        moved = [s for s in shapes if self.patterns.get(s) != target.patterns.get(s)]
        facts = [entry for shape in moved for entry in self.given(engine, shape)]
        for address, _ in facts:
            engine.retract(address)
        engine.add_facts([target.store(atom) for _, atom in facts])


def table_rows(table: Table) -> Iterator[Row]:
    for row in table.rows:
        yield dict(zip(table.slots, row, strict=True)) if table.slots else row


def _instance(pattern: Atom, values: dict[str, Value], fact: Atom) -> Atom:
    args = substitute(pattern.args, values)
    slots = tuple((name, substitute(term, values)) for name, term in pattern.slots)
    return Atom(pattern.predicate, args, slots, neg=pattern.neg, position=fact.position)


def edit_facts(engine: Engine, added: Iterable[Fact], removed: Iterable[Fact]) -> None:
    """Withdraws and gives stored facts. If one of them is refused, none is changed."""
    withdrawn: list[Any] = []
    new: list[FactAddress] = []
    new_predicates: list[str] = []
    try:
        for fact in removed:
            for address, _ in _lookups(engine, fact):
                if address is not None and engine.is_given(address):
                    withdrawn.append(engine.fact(address))
                    engine.retract(address)
        for fact in added:
            if _is_bulky(fact) and not engine.facts(fact.predicate):
                new_predicates.append(fact.predicate)
                engine.add_facts([fact])
                continue
            for address, entry in _lookups(engine, fact):
                if address is None or not engine.is_given(address):
                    if isinstance(entry, Atom):
                        address = engine.assert_fact(entry)
                    else:
                        address = engine.add(fact.predicate, entry)
                    new += [address] if address is not None else []
    except BaseException:
        for address in (*new, *(a for name in new_predicates for a in engine.facts(name))):
            engine.retract(address)
        engine.add_facts(withdrawn)
        raise


def _is_bulky(fact: Fact) -> bool:
    if isinstance(fact, Atom):
        return False
    rows = fact.rows
    return (len(rows) if isinstance(rows, list) else len(rows.content) // 10) >= _BULK_ROWS


def _lookups(engine: Engine, fact: Fact) -> Iterator[tuple[FactAddress | None, Atom | Row]]:
    if isinstance(fact, Table) and fact.from_python:
        return ((engine.find(fact.predicate, row), row) for row in table_rows(fact))
    return ((engine.locate(a), a) for a in (fact.atoms() if isinstance(fact, Table) else [fact]))
