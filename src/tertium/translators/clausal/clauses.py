"""A program that the passes have been through, as clauses over positional atoms.

A body holds atoms, `And`, `Or`, `Not`, `Unify`, `Member` of a list, `Aggregate`, and tests of one
of `RELATIONS` or `TYPE_TESTS`. Arithmetic stands only in a comparison or right of an equation.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cached_property
from itertools import count
from typing import Any, NamedTuple, TypeAlias

from ...model import logic
from ...model.actions import Assert
from ...model.conditions import Aggregate, And, Atom, Member, Not, Or, Test, Unify
from ...model.errors import InputError
from ...model.formulas import conjunction
from ...model.program import Facts, Module, Program, Query, Rule, Statement, Table, Template
from ...model.record import identity, replace, walk
from ...model.terms import Call, Compound, String, Term, Value, Variable, variables
from ..swsl.expressible import Translation, Unwritable
from ..swsl.spelling import Universal
from .names import ABSENT, AUXILIARY, Layout, Names

Key: TypeAlias = tuple[str, int]

ORDERINGS = ("less", "less-equal", "equal")
RELATIONS = ("eq", "neq", *ORDERINGS)
TYPE_TESTS = ("is-integer", "is-float", "is-number", "is-symbol", "is-string")
_FUNCTIONS = ("abs", "min", "max", "integer", "float")


class Clause(NamedTuple):
    """One without a `head` is a query."""

    head: Atom | None
    body: tuple[Any, ...]
    origin: Statement


def key_of(atom: Atom) -> Key:
    return atom.predicate, len(atom.args)


def conjuncts(condition: Any) -> tuple[Any, ...]:
    return condition.conditions if type(condition) is And else (condition,)


def atoms_in(node: object) -> list[Atom]:
    return [part for part in walk(node) if type(part) is Atom]


class _Translation(Translation):
    """Keeps the type tests and the functions that SWSL-Rules would refuse."""

    def _test(self, term: Term) -> Any:
        if type(term) is Call and term.library == "core":
            if term.function in TYPE_TESTS:
                return Test(replace(term, args=self._term(term.args)))
            if term.function == "is-lexeme":
                kinds = ("is-symbol", "is-string")
                return Or(tuple([self._test(replace(term, function=kind)) for kind in kinds]))
        return super()._test(term)

    def _term(self, term: Term) -> Term:
        if type(term) is Call and term.library == "core" and term.function in _FUNCTIONS:
            result, *others = self._term(term.args)
            for other in others:
                result = replace(term, args=(result, other))
            return result if term.function in ("min", "max") else replace(term, args=(result,))
        if type(term) is Call and not term.library:
            raise Unwritable(f"the function {term.function}", term.position)
        return super()._term(term)


class Clauses:
    """`facts` and `rules` by predicate, in the order in which those first occur."""

    def __init__(self, program: Program, language: str, reserved: Callable[[str], bool]) -> None:
        self.language = language
        self.names = Names(program, reserved)
        self.facts: dict[Key, list[tuple[Value, ...]]] = {}
        self.rules: dict[Key, list[Clause]] = {}
        self.queries: list[Clause] = []
        #: Where each predicate's first fact stands.
        self.origins: dict[Key, Statement] = {}
        self.layouts: dict[str, Layout] = {}
        self._numbers = count(1)
        self._places: dict[str, str] = {}
        self._templates = {s.name: s for s in program.statements if type(s) is Template}
        self._auxiliary = program.auxiliary - {logic.VIOLATED} - {"initial-fact"}
        self._auxiliary -= {name for name in program.auxiliary if name.startswith(AUXILIARY)}
        found: list[Clause] = []
        with self.refusals(Facts(())):
            statements = _without_congruence(program.statements)
        for statement in statements:
            with self.refusals(statement):
                found += self._translated(statement)
        self._lay_out(found)
        for clause in found:
            with self.refusals(clause.origin):
                self.add(self._flattened(clause))
        for key, rows in self.facts.items():
            self.facts[key] = list({identity(row): row for row in rows}.values())

    @contextmanager
    def refusals(self, statement: Statement) -> Iterator[None]:
        """Reports what cannot be written as a fault of `statement`."""
        rule = None
        if type(statement) is Rule:
            rule = getattr(statement.origin, "name", statement.name)
        try:
            yield
        except Unwritable as error:
            message = f"{error.what} cannot be written in {self.language}"
            raise InputError(message, error.position or statement.position, rule) from None
        except RecursionError:
            message = f"this is nested too deeply to be written in {self.language}"
            raise InputError(message, statement.position, rule) from None

    def add(self, clause: Clause) -> None:
        if clause.head is None:
            self.queries.append(clause)
        elif clause.body or variables(clause.head) or clause.head.predicate == logic.VIOLATED:
            self.rules.setdefault(key_of(clause.head), []).append(clause)
        else:
            self.facts.setdefault(key_of(clause.head), []).append(clause.head.args)
            self.origins.setdefault(key_of(clause.head), clause.origin)

    def all(self) -> list[Clause]:
        return [*(clause for group in self.rules.values() for clause in group), *self.queries]

    def used(self) -> dict[Key, None]:
        return {key_of(atom): None for clause in self.all() for atom in atoms_in(clause.body)}

    def variable(self, stem: str) -> Variable:
        return Variable(f"{stem}#w{next(self._numbers)}")

    def _translated(self, statement: Statement) -> Iterator[Clause]:
        translation = _Translation(statement, self._templates, self._auxiliary)
        match statement:
            case Facts(facts):
                for fact in facts:
                    origin = Facts((), position=fact.position or statement.position)
                    if type(fact) is Table and fact.from_python:
                        fact = replace(fact, rows=[self._with_strings(row) for row in fact.rows])
                    if type(fact) is Table and translation.keeps(fact):
                        for row in fact.rows:
                            self.facts.setdefault((fact.predicate, len(row)), []).append(row)
                            self.origins.setdefault((fact.predicate, len(row)), origin)
                        continue
                    for atom in fact.atoms() if isinstance(fact, Table) else (fact,):
                        yield Clause(translation.conclusion(atom), (), origin)
            case Rule(_, condition, actions):
                body = conjuncts(translation.condition(condition))
                effects = (a for a in actions if type(a) is not Assert)
                if calls := [a for a in effects if type(a) is Call]:
                    raise Unwritable(f"the action {calls[0].function}", calls[0].position)
                if not actions or any(type(action) is not Assert for action in actions):
                    raise Unwritable("a rule that does something other than conclude")
                for action in actions:
                    yield Clause(translation.conclusion(action.atom), body, statement)
            case Query(goal):
                yield Clause(None, conjuncts(translation.condition(goal)), statement)
            case Template() if statement.parent:
                raise Unwritable(f"the template {statement.name}, which extends another,")
            case Template() | Module():
                pass
            case _:
                kind = type(statement).__name__.lower().replace("global", "global ")
                name = getattr(statement, "name", None)
                raise Unwritable(f"the {kind} {name}" if name else f"a {kind}")

    def _with_strings(self, row: tuple[Value, ...]) -> tuple[Value, ...]:
        is_string = self.names.reads_as_string
        return tuple([String(v) if type(v) is str and is_string(v) else v for v in row])

    def _lay_out(self, clauses: list[Clause]) -> None:
        """Gives each slot of a predicate a position."""
        slots: dict[str, dict[str, None]] = {}
        always: dict[str, set[str]] = {}
        positional = set(self.facts)
        for head, body, _ in clauses:
            for atom in (*([head] if head else ()), *atoms_in(body)):
                if not atom.slots:
                    positional.add(key_of(atom))
                    continue
                named = dict.fromkeys(name for name, _ in atom.slots)
                slots.setdefault(atom.predicate, {}).update(named)
            if head and head.slots:
                given = {name for name, _ in head.slots}
                always.setdefault(head.predicate, given).intersection_update(given)
        for predicate, names in slots.items():
            template = self._templates.get(predicate)
            order = tuple([slot.name for slot in template.slots] if template else ())
            order += tuple([name for name in names if name not in order])
            optional = tuple([name for name in order if name not in always.get(predicate, order)])
            clashes = (predicate, len(order)) in positional
            name = self._places[predicate] = self.names.fresh(predicate) if clashes else predicate
            self.layouts[name] = Layout(predicate, order, optional)

    def _flattened(self, clause: Clause) -> Clause:
        body = list(conjuncts(self._condition(And(clause.body))))
        head = clause.head and self._atom(clause.head, body, None)
        return Clause(head, tuple(body), clause.origin)

    def _atom(self, atom: Atom, before: list[Any], after: list[Any] | None) -> Atom:
        """What a pattern needs around it goes to `before` and `after`; a head has no `after`."""
        name, args = atom.predicate, list(atom.args)
        if atom.slots:
            name, given = self._places[name], dict(atom.slots)
            layout = self.layouts[name]
            for slot in layout.slots:
                missing = ABSENT if after is None else self.variable("_")
                args.append(value := given.get(slot, missing))
                is_open = slot in given and slot in layout.optional and type(value) is Variable
                if is_open and after is not None:
                    after.append(Test(Call("neq", (value, ABSENT), "core")))
        return Atom(name, tuple([self._data(arg, before) for arg in args]), position=atom.position)

    def _data(self, term: Term, before: list[Any]) -> Term:
        """`term` without arithmetic, which becomes equations."""
        if type(term) is Call:
            before.append(Unify(result := self.variable("Value"), term))
            return result
        if type(term) in (Compound, tuple) and any(type(part) is Call for part in walk(term)):
            if type(term) is tuple:
                return tuple([self._data(item, before) for item in term])
            return Compound(term.functor, self._data(term.args, before))
        return term

    def _condition(self, condition: Any) -> Any:
        before: list[Any] = []
        after: list[Any] = []
        match condition:
            case Atom():
                condition = self._atom(condition, before, after)
            case And(parts):
                return conjunction([self._condition(part) for part in _without_groups(parts)])
            case Or(parts):
                return Or(tuple(map(self._condition, parts)))
            case Not(inner):
                return Not(self._condition(inner))
            case Universal(_, formula):
                return self._condition(Not(And((formula.given, Not(formula.then)))))  # type: ignore[arg-type]
            case Unify(left, right):
                left, right = (right, left) if type(left) is Call else (left, right)
                right = right if type(right) is Call else self._data(right, before)
                condition = Unify(self._data(left, before), right)
            case Test(Call("eq" | "neq" as function, args)):
                condition = Test(Call(function, self._data(args, before), "core"))
            case Member((item,), Call("element", (values,))):
                condition = Member(item, values)
            case Member(_, Call(function)):
                raise Unwritable(f"the built-in predicate _{function}", condition.values.position)
            case Aggregate():
                goals = list(conjuncts(self._condition(condition.condition)))
                item = self._data(condition.item, goals)
                condition = replace(condition, item=item, condition=conjunction(goals))
        return conjunction([*before, condition, *after])

    @cached_property
    def _mixed(self) -> set[tuple[Key, int]]:
        """The argument places that can hold something other than a number."""
        mixed = {
            (key, place)
            for key, rows in self.facts.items()
            for place in range(key[1])
            if any(type(row[place]) not in (int, float) for row in rows)
        }
        size = -1
        while size != len(mixed):
            size = len(mixed)
            for key, clauses in self.rules.items():
                for head, body, _ in clauses:
                    known = _numeric(body, mixed, frozenset())
                    args = enumerate(head.args if head else ())
                    mixed.update((key, i) for i, arg in args if not is_numeric(arg, known))
        return mixed

    def numeric(self, body: tuple[Any, ...], known: frozenset[str]) -> frozenset[str]:
        """The variables of `body` that only numbers reach, given that those `known` are such."""
        has_order = any(type(p) is Call and p.function in ORDERINGS for p in walk(body))
        return _numeric(body, self._mixed, known) if has_order else known


def _numeric(
    body: tuple[Any, ...], mixed: set[tuple[Key, int]], known: frozenset[str]
) -> frozenset[str]:
    for part in body:
        terms: list[Term] = []
        match part:
            case Atom(_, args):
                terms = [arg for i, arg in enumerate(args) if (key_of(part), i) not in mixed]
            case Unify(left, right) if is_numeric(left, known) or is_numeric(right, known):
                terms = [left, right]
            case Test(Call("is-number" | "is-integer" | "is-float", args)):
                terms = list(args)
            case Aggregate() if part.reduce.function in ("length", "sum", "avg"):
                terms = [part.result]
        known = known.union(term.name for term in terms if type(term) is Variable)
    return known


def is_numeric(term: Term, known: frozenset[str]) -> bool:
    return term.name in known if type(term) is Variable else type(term) in (int, float, Call)


def _without_congruence(statements: tuple[Statement, ...]) -> list[Statement]:
    """The rules of equality that take terms apart have no work unless there are compound ones."""
    kept: list[Statement] = []
    for statement in statements:
        calls = walk(statement.condition) if type(statement) is Rule else ()
        if statement.position or all(getattr(c, "function", "") != "parts" for c in calls):
            kept.append(statement)
    for statement in kept if len(kept) < len(statements) else ():
        tables = (part for part in walk(statement) if type(part) is Table)
        parts = walk((statement, *[row for table in tables for row in table.rows]))
        if any(type(part) is Compound and part.functor != "_front" for part in parts):
            raise Unwritable("equality with compound terms", statement.position)
    return kept


def _without_groups(parts: tuple[Any, ...]) -> Iterator[Any]:
    """To list an aggregate's groups and take each in turn is to match its condition."""
    items: dict[Variable, Compound] = {}
    for part in parts:
        if type(part) is Aggregate and part.reduce.function == "distinct":
            items[part.result] = part.item
            yield part.condition
        elif type(part) is Member and part.values in items:
            yield from map(Unify, part.pattern.args, items[part.values].args)
        else:
            yield part


def variable_names(node: object, wildcard: str | None = "_") -> dict[str, str]:
    """A capitalised word for each variable, and the `wildcard` for one that occurs once."""
    uses = Counter(part.name for part in walk(node) if type(part) is Variable)
    names: dict[str, str] = {}
    taken: set[str] = set()
    for name in sorted(uses, key=lambda name: "#" in name):
        if wildcard and uses[name] == 1:
            names[name] = wildcard
            continue
        stem = "".join(c for c in name.partition("#")[0] if c.isascii() and c.isalnum())
        stem = stem[0].upper() + stem[1:] if stem[:1].isalpha() else f"V{stem}"
        candidates = (f"{stem}{number or ''}" for number in count())
        names[name] = next(candidate for candidate in candidates if candidate not in taken)
        taken.add(names[name])
    return names
