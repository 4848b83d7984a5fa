"""The pass: from a theory to normal rules and facts, and from its literals to theirs."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence

from ...model import logic
from ...model.conditions import Atom, Condition
from ...model.defeasible import DefeasibleRule
from ...model.program import Rule, Statement, Table
from ...model.record import replace
from ...model.rows import atom_of
from ...model.terms import Value, Variable
from ..layers.builtins import BUILT_IN
from ..layers.formulas import atoms_in
from ..names import NEGATED
from ..storage import Fact, Shape, shape_of, shapes_of, table_rows
from . import tables
from .clauses import SUPERIOR, Clauses, read, rule_body
from .conflicts import implied_rules
from .levels import Level, signed
from .theory import Gathered

_RESERVED = {*logic.MOLECULES, *BUILT_IN, logic.EQUAL, logic.APPLY, logic.HOLDS, logic.VIOLATED}


class Lowering:
    """It depends on the `shapes` of the facts, and never changes.

    Predicates that only ground rules bear on are *tabled*, unless they are `exposed`, which is for
    those that the engine must know by name. With None for that, all are.
    """

    def __init__(
        self,
        statements: Sequence[Statement],
        shapes: Collection[Shape],
        propagate: bool,
        exposed: frozenset[str] | None = frozenset(),
    ) -> None:
        self.statements, self.propagate, self.exposed = statements, propagate, exposed
        self.attacking = Level.SUPPORTED if propagate else Level.DEFEASIBLY
        self.theory = theory = Gathered(statements)
        self.rules = [*theory.rules, *implied_rules(theory, {s.predicate for s in shapes})]
        bodies = list(map(tables.literals_of, self.rules))
        #: The arity or the slots of each tabled predicate.
        self.tabled = {} if exposed is None else self._tabled(bodies, shapes, exposed)
        ground, others = [], []
        for rule, literals in zip(self.rules, bodies, strict=True):
            if literals and rule.head.predicate in self.tabled:
                ground.append((rule, literals))
            else:
                others.append(rule)
        given = [s for s in shapes if s.predicate.removeprefix(NEGATED) not in self.tabled]
        self.clauses = Clauses(others, given, theory.templates, self.attacking)
        self.templates = list(self.clauses.templates())
        self.normal: list[Rule] = list(self.clauses.rules())
        self.normal += [replace(r, condition=self.read(r.condition)) for r in theory.effects]
        self.rows: tables.Rows = {}
        if ground:
            self.rows = tables.rows_of(ground, theory.superiority, propagate)
            self.normal += tables.meta_program(propagate)
        if others:
            self.rows[SUPERIOR] = [(p.superior, p.inferior) for p in theory.superiority]

    def _tabled(
        self, bodies: list[Sequence[Atom] | None], shapes: Iterable[Shape], exposed: frozenset[str]
    ) -> dict[str, int | tuple[str, ...]]:
        fields: dict[str, int | tuple[str, ...]] = {}
        named = [*exposed, *_RESERVED, *self.theory.templates]
        named += [a.predicate for rule in self.theory.effects for a in atoms_in(rule.condition)]
        for rule, literals in zip(self.rules, bodies, strict=True):
            if literals is None:
                named += [atom.predicate for atom in (rule.head, *atoms_in(rule.condition))]
                continue
            for atom in literals:
                own = shape_of(atom).fields if atom.slots else len(atom.args)
                if fields.setdefault(atom.predicate, own) != own:
                    named.append(atom.predicate)
        for name, own in shapes:
            if fields.get(name := name.removeprefix(NEGATED), own) != own:
                named.append(name)
        named = [name for name in named if name in fields]
        # A rule is compiled if any of its predicates is, and then so are its others.
        neighbours: dict[str, list[str]] = defaultdict(list)
        for head, *body in filter(None, bodies) if named else ():
            for atom in body:
                neighbours[head.predicate].append(atom.predicate)
                neighbours[atom.predicate].append(head.predicate)
        for name in named:
            fields.pop(name, None)
            named += neighbours.pop(name, ())
        return fields

    def tables(self) -> list[Table]:
        return [Table(name, (), rows) for name, rows in self.rows.items() if rows]

    def read(self, condition: Condition, level: Level = Level.DEFEASIBLY) -> Condition:
        """What to ask of the normal program, to learn whether `condition` holds at `level`."""
        return read(condition, level, self.attacking, self.atom)

    def body(self, rule: DefeasibleRule, level: Level) -> Condition:
        return rule_body(rule, level, self.attacking, self.atom)

    def atom(self, atom: Atom, level: Level) -> Condition:
        fields = self.tabled.get(atom.predicate)
        if fields is None:
            return self.clauses.atom(atom, level)
        if isinstance(fields, tuple) and not atom.args:
            unnamed = {name: Variable(f"{name}#{id(atom)}") for name in fields}
            atom = replace(atom, slots=(*(unnamed | dict(atom.slots)).items(),))
        return Atom(tables.HOLDS[level], (tables.term_of(atom),), address=atom.address)

    def place(self, shape: Shape) -> str | None:
        """The predicate under which facts of `shape` are given, unless they need another pass."""
        fields = self.tabled.get(shape.predicate.removeprefix(NEGATED))
        if fields is None:
            return self.clauses.place(shape)
        return tables.FACT if fields == shape.fields else None

    def accepts(self, facts: Iterable[Fact]) -> bool:
        return all(map(self.place, shapes_of(facts)))

    def stored(self, facts: Iterable[Fact]) -> Iterator[Fact]:
        """Leaves out those that have no place, which cannot have been given."""
        terms: list[tuple[Value, ...]] = []
        for fact in facts:
            if isinstance(fact, Atom):
                if (place := self.place(shape_of(fact))) == tables.FACT:
                    terms.append((tables.term_of(fact),))
                elif place == signed(fact):
                    yield fact
                elif place:
                    yield replace(fact, predicate=place, neg=False)
                continue
            places = set(map(self.place, shapes_of([fact])))
            if len(places) != 1 or tables.FACT in places:
                yield from self.stored(atom_of(fact.predicate, row) for row in table_rows(fact))
            elif place := places.pop():
                yield replace(fact, predicate=place)
        if terms:
            yield Table(tables.FACT, (), terms)
