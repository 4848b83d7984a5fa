"""A reasoner that takes and gives literals as a defeasible theory has them."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, Any

from ...engine import Engine
from ...model.conditions import Atom, Condition
from ...model.errors import Diagnostic, InputError
from ...model.program import (
    Command,
    Facts,
    Function,
    Mutex,
    Program,
    Query,
    Rule,
    Statement,
    Table,
    Template,
    Theory,
)
from ...model.record import identity, replace
from ...model.rows import Row, atom_of, row_of
from ...model.terms import Truth
from .. import layers
from ..batch import Batch, asserts
from ..changes import Transition, netted
from ..goals import Answer, matched_facts
from ..matching import is_ground
from ..names import AUXILIARY, NEGATED
from ..reasoner import Reasoner
from ..sensors import Sensor
from ..storage import Fact, row_shape, shape_of, shapes_of
from . import tables
from .levels import Level
from .lowering import Lowering

if TYPE_CHECKING:
    from ..explanation import Explanation

_LOGIC = (Theory, Rule, Mutex)
_DECLARATIONS = (Template, Function)
_PROVED = tables.HOLDS[Level.DEFEASIBLY]
_NOT_FALSE = (Truth.TRUE, Truth.UNDEFINED)


class Prover(Reasoner):
    """Its model is what is defeasibly proved. A change to the facts is passed on as it is. One to
    the rules runs the pass again, and passes on the difference."""

    def __init__(self, program: Program, engine: Engine, propagate: bool) -> None:
        self.written = program = replace(program, statements=(*map(_as_facts, program.statements),))
        self.lowering = self._initial = _lowering(program, propagate, frozenset())
        self._proved: dict[tuple[str, Truth], list[Row]] | None = None
        super().__init__(_lowered(program, self.lowering), engine)

    @property
    def warnings(self) -> list[Diagnostic]:
        return [*self.lowering.theory.warnings, *super().warnings]

    def compiled_on(self, engine: Engine) -> Program:
        """The rule base as normal rules, without tables: each predicate has its own name."""
        program = self.written
        lowered = _lowered(program, _lowering(program, self.lowering.propagate, None))
        queries = [s for s in program.statements if type(s) is Query]
        lowered = replace(lowered, statements=(*lowered.statements, *queries))
        return Reasoner(lowered, engine).compiled()

    # Updates

    def reset(self) -> None:
        super().reset()
        if self.lowering is not self._initial:
            facts = self._given(self._initial)
            super().update(*_moves(self._initial, self.lowering, facts))

    def update(
        self, added: Iterable[Statement | Fact] = (), removed: Iterable[Statement | Fact] = ()
    ) -> None:
        added, removed = list(added), list(removed)
        coming, going = (
            Batch([s for s in side if not isinstance(s, _LOGIC)], self._knowledge)
            for side in (added, removed)
        )
        old = self.lowering
        more = [s for s in added if isinstance(s, _LOGIC + _DECLARATIONS)]
        fewer = [s for s in removed if isinstance(s, _LOGIC)]
        if more or fewer or not old.accepts(coming.facts):
            self._relower([*_without(old.statements, fewer), *more], old.exposed, coming, going)
        else:
            super().update(
                [*coming.declarations, *old.stored(coming.facts)],
                [*going.declarations, *old.stored(going.facts)],
            )

    def add(self, predicate: str, row: Row) -> None:
        self._proved = None
        if self.lowering.place(row_shape(predicate, row)) is None:
            self.update([self._atom(predicate, row)])
        elif stored := self._stored_row(predicate, row):
            super().add(*stored)

    def remove(self, predicate: str, row: Row) -> bool:
        stored = self._stored_row(predicate, row)
        return stored is not None and super().remove(*stored)

    def parts_named(self, name: str) -> list[Statement]:
        """What to remove, for the rules of this name to be gone."""
        found: list[Statement] = []
        for statement in self.lowering.statements:
            if type(statement) is Theory:
                parts = [p for p in statement.parts if getattr(p, "name", None) == name]
                found += [Theory(tuple(parts))] if parts else []
            elif type(statement) is Rule and statement.name == name:
                found.append(statement)
        return found

    def add_sensor(self, sensor: Sensor) -> None:
        self._expose(sensor.predicate)
        super().add_sensor(sensor)

    def add_effector(self, predicate: str, function: Callable[..., Any]) -> None:
        self._expose(predicate)
        super().add_effector(predicate, function)

    def _expose(self, predicate: str) -> None:
        old, nothing = self.lowering, Batch((), self._knowledge)
        exposed = frozenset({predicate.removeprefix(NEGATED), *(old.exposed or ())})
        self._relower(old.statements, exposed, nothing, nothing)

    def _relower(
        self,
        statements: Sequence[Statement],
        exposed: frozenset[str] | None,
        coming: Batch,
        going: Batch,
    ) -> None:
        old = self.lowering
        facts = self._given(old)
        # A reset brings the program's own facts back, so they keep their places.
        shapes = shapes_of([*facts, *coming.facts, *_facts_in(self.written)])
        new = Lowering(statements, shapes, old.propagate, exposed)
        leaving = {identity(self._normal(atom)) for atom in self._atoms(going.facts)}
        staying = [atom for atom in facts if identity(self._normal(atom)) not in leaving]
        given, withdrawn = _moves(old, new, staying)
        before, after = (
            {identity((rule.condition, rule.actions)): rule for rule in each.normal}
            for each in (old, new)
        )
        super().update(
            [
                *coming.declarations,
                *new.templates,
                *(rule for key, rule in after.items() if key not in before),
                *given,
                *new.stored(coming.facts),
            ],
            [
                *going.declarations,
                *(rule for key, rule in before.items() if key not in after),
                *withdrawn,
                *old.stored(going.facts),
            ],
        )
        self.lowering = new

    def _before_change(self) -> None:
        super()._before_change()
        self._proved = None

    def _given(self, lowering: Lowering) -> list[Atom]:
        """The facts that the engine has been given in the places of `lowering`."""
        engine = self.engine
        shapes = (shape for each in lowering.clauses.shapes.values() for shape in each)
        names = {lowering.place(shape): shape.predicate for shape in shapes}
        found = []
        for fact in filter(None, map(engine.fact, filter(engine.is_given, engine.facts()))):
            if (place := fact.predicate) == tables.FACT:
                found += [atom_of(*row) for row in map(tables.row_of_term, fact.args) if row]
            elif place in names or not place.startswith(AUXILIARY):
                found.append(atom_of(names.get(place, place), row_of(fact)[1]))
        return found

    def _atom(self, predicate: str, row: Row) -> Atom:
        """A caller's values as the engine would read them."""
        name = predicate.removeprefix(NEGATED)
        return replace(self.engine.atom(name, row), neg=name != predicate)

    def _atoms(self, facts: Iterable[Fact]) -> Iterator[Atom]:
        for fact in facts:
            if isinstance(fact, Atom):
                yield fact
            else:
                rows = map(row_of, fact.atoms())
                yield from (self._atom(*r) if fact.from_python else atom_of(*r) for r in rows)

    @staticmethod
    def _normal(atom: Atom) -> Atom:
        return replace(atom, slots=tuple(sorted(atom.slots, key=lambda slot: slot[0])))

    def _stored_row(self, predicate: str, row: Row) -> tuple[str, Row] | None:
        place = self.lowering.place(row_shape(predicate, row))
        if place == tables.FACT:
            return place, (tables.term_of(self._atom(predicate, row)),)
        return (place, row) if place else None

    # Reading the model

    def solve(self) -> None:
        self._knowledge.solve()

    def is_given(self, atom: Atom) -> bool:
        if (place := self.lowering.place(shape_of(atom))) is None:
            return False
        if place == tables.FACT:
            return self.engine.locate(Atom(place, (tables.term_of(atom),))) is not None
        return self._knowledge.storage.is_given(self.engine, Atom(place, atom.args, atom.slots))

    def truth_at(self, atom: Atom, level: Level) -> Truth:
        answers = self.query(atom, level)
        return answers[0].truth if answers else Truth.FALSE

    def query(self, condition: Condition, level: Level = Level.DEFEASIBLY) -> list[Answer]:
        return super().query(self.lowering.read(layers.expand_goal(condition), level))

    def rows(self, predicate: str, truth: Truth = Truth.TRUE, derived: bool = False) -> list[Row]:
        if predicate.removeprefix(NEGATED) in self.lowering.tabled:
            rows = list(self._tabled_model().get((predicate, truth), ()))
        elif predicate in self.lowering.clauses.shapes:
            rows = super().rows(predicate, truth)
        else:
            return super().rows(predicate, truth, derived)
        return [r for r in rows if not self.is_given(atom_of(predicate, r))] if derived else rows

    def counts(self, derived: bool = False) -> dict[str, tuple[int, int]]:
        counts = super().counts(derived)
        names = [name for name, _ in self._tabled_model()]
        if derived:
            names += counts.keys() & self.lowering.clauses.shapes
        for name in names:
            true, undefined = (len(self.rows(name, truth, derived)) for truth in _NOT_FALSE)
            counts[name] = true, undefined
        return counts

    def conclusions(
        self, goal: Condition | None = None, derived: bool = False
    ) -> Iterator[tuple[Atom, Truth]]:
        if goal is None:
            return (
                (atom_of(name, row), truth)
                for name in self.counts(derived)
                for truth in _NOT_FALSE
                for row in self.rows(name, truth, derived)
            )
        engine, found = self.engine, []
        with self._knowledge.asking(Query(self.lowering.read(layers.expand_goal(goal)))) as asked:
            for address in matched_facts(engine, asked, possible=True):
                fact = engine.fact(address)
                atom = fact and self._restore(fact)
                if atom and not (derived and self.is_given(atom)):
                    found.append((atom, engine.truth(address)))
        return iter(found)

    def explain(self, atom: Atom, show: Callable[[Atom], str] | None = None) -> Explanation:
        from .explaining import explain

        return explain(self, atom, show)

    def _tabled_model(self) -> dict[tuple[str, Truth], list[Row]]:
        if self._proved is None:
            self.solve()
            proved = defaultdict(list)
            for truth in _NOT_FALSE:
                for (term,) in self.engine.rows(_PROVED, truth):
                    if literal := tables.row_of_term(term):
                        proved[literal[0], truth].append(literal[1])
            self._proved = proved
        return self._proved

    def _restore(self, atom: Atom) -> Atom | None:
        if atom.predicate != _PROVED:
            return super()._restore(atom)
        literal = tables.row_of_term(atom.args[0])
        return literal and atom_of(*literal)

    def _transitions(self, changes: list[Transition]) -> list[Transition]:
        found = super()._transitions(changes)
        tabled = [
            (*literal, old, new)
            for predicate, row, old, new in changes
            if predicate == _PROVED and (literal := tables.row_of_term(*row))
        ]
        if not found or not tabled:
            return found or tabled
        # A literal that moved into or out of the tables left one place before it came to the other.
        return netted(sorted(found + tabled, key=lambda transition: transition[2] is Truth.FALSE))


def _as_facts(statement: Statement) -> Statement:
    """Facts that commands assert have to be put in their places as well."""
    actions = asserts(statement.term) if type(statement) is Command else ()
    if actions and all(is_ground(action.atom) for action in actions):
        return Facts(tuple([action.atom for action in actions]), position=statement.position)
    return statement


def _facts_in(program: Program) -> list[Fact]:
    return [fact for s in program.statements if type(s) is Facts for fact in s.facts]


def _lowering(program: Program, propagate: bool, exposed: frozenset[str] | None) -> Lowering:
    logic = [s for s in program.statements if isinstance(s, _LOGIC + _DECLARATIONS)]
    return Lowering(logic, shapes_of(_facts_in(program)), propagate, exposed)


def _lowered(program: Program, lowering: Lowering) -> Program:
    definitions: list[Statement] = []
    rest: list[Statement] = []
    for statement in program.statements:
        if type(statement) is Facts:
            facts = tuple(lowering.stored(statement.facts))
            rest.append(replace(statement, facts=facts, text=None))
        elif type(statement) is Command and not statement.declares:
            continue
        elif not isinstance(statement, (*_LOGIC, Query)):
            definitions.append(statement)
    rest += [s for s in program.statements if type(s) is Command and not s.declares]
    made = (*lowering.templates, *lowering.normal, Facts(tuple(lowering.tables())))
    return replace(program, statements=(*definitions, *made, *rest))


def _moves(old: Lowering, new: Lowering, facts: list[Atom]) -> tuple[list[Fact], list[Fact]]:
    """What to give and what to withdraw, for the tables and `facts` to be as `new` has them."""
    moved = [atom for atom in facts if old.place(shape_of(atom)) != new.place(shape_of(atom))]

    def surplus(ours: Lowering, theirs: Lowering) -> list[Fact]:
        found = list(ours.stored(moved))
        for name, rows in ours.rows.items():
            kept = set(theirs.rows.get(name, ()))
            found.append(Table(name, (), [row for row in rows if row not in kept]))
        return found

    return surplus(new, old), surplus(old, new)


def _without(statements: Sequence[Statement], removed: Sequence[Statement]) -> list[Statement]:
    def parts(statement: Statement) -> Sequence[Any]:
        return statement.parts if type(statement) is Theory else (statement,)

    if not removed:
        return list(statements)
    going = {part: False for statement in removed for part in parts(statement)}
    kept: list[Statement] = []
    for statement in statements:
        going.update((part, True) for part in parts(statement) if part in going)
        if type(statement) is Theory:
            kept.append(
                replace(statement, parts=(*[p for p in statement.parts if p not in going],))
            )
        elif statement not in going:
            kept.append(statement)
    for part, was_there in going.items():
        if not was_there:
            kind = type(part).__name__.lower().replace("defeasible", "")
            raise InputError(f"there is no such {kind} to remove", getattr(part, "position", None))
    return kept
