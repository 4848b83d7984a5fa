"""Conditions as patterns and tests of the model.

A variable becomes an atom that names just the fields that are read, so that only a change to those
disturbs its matches. Equalities become the atoms' shared variables, which the kernel hashes.
"""

from __future__ import annotations

from collections.abc import Callable, Container, Iterable, Mapping, Sequence
from decimal import Decimal
from typing import Any

from ..model import conditions as model
from ..model.actions import If
from ..model.conditions import And, Atom, Condition, Field, Member, Not, Or, Satisfies, Test, Unify
from ..model.record import replace
from ..model.source import Position
from ..model.terms import Term, Variable
from .kinds import Kind
from .nodes import Node, conjuncts, connective
from .scopes import own_variables
from .terms import Terms, core, is_exact, may_fail, python, reduction
from .values import record

_NUMERIC = {None, int, float, Decimal}


class Lowering:
    """The conditions of one rule. `fields` has the fields that are read of each variable."""

    def __init__(
        self,
        fields: Mapping[Node, Sequence[str]],
        names: Mapping[Node, str],
        constant: Callable[[Any, bool], Term],
        string_slots: Container[tuple[str, str]],
        is_production: bool,
        position: Position | None,
    ) -> None:
        self.terms = Terms(self._leaf, self._argument, constant, string_slots)
        self._fields, self._names, self._position = fields, names, position
        self._is_production = is_production
        self._taken: set[str] = set()
        #: What is bound so far: a variable's fact, its fields, and each aggregate's result.
        self._bound: dict[Node | tuple[Node, str], Term] = {}

    def _fresh(self, name: str) -> Variable:
        while name in self._taken:
            name += "'"
        self._taken.add(name)
        return Variable(name)

    def _argument(self, variable: Node) -> Term:
        return self._bound[variable]

    def _leaf(self, node: Node) -> Term:
        if node.op == "field":
            return self._bound[node.args[0], node.detail]
        if node.op == "var" and (self._is_production or node.detail.open):
            return python("whole", self._bound[node], node.detail)
        return self._bound[node]

    def conjunction(self, condition: Node, also: Iterable[Node] = ()) -> list[Condition]:
        """Binds the scope's own variables, with those that the expressions in `also` need."""
        roots = [condition, *also]
        waiting = own_variables(roots, self._bound.keys())  # type: ignore[arg-type]
        pending = [part for part in conjuncts(condition) if part.op != "var"]
        lowered = self._ready(pending, waiting)
        while waiting:
            joined = (v for v in waiting if any(self._joins(v, p, waiting) for p in pending))
            variable = next(joined, waiting[0])
            lowered += self._pattern(variable, pending, waiting)
            waiting.remove(variable)
            lowered += self._ready(pending, waiting)
        return lowered + [step for root in roots[1:] for step in self._aggregates(root)]

    def opposers(self, sides: Sequence[Node], condition: Node) -> tuple[list[Atom], Condition]:
        """The two atoms of a mutex, and what else it asks."""
        pending = [part for part in conjuncts(condition) if part.op != "var"]
        atoms = []
        for side in sides:
            slots: dict[str, Term] = {}
            waiting = own_variables([condition, *sides], self._bound.keys())  # type: ignore[arg-type]
            for part in list(pending):
                match = self._equated(side, part, waiting)
                if match and match[0].detail not in slots and is_exact(*match):
                    field, other = match
                    if other.op in ("field", "constant"):
                        slots[field.detail] = self.terms.beside(field, other)
                        pending.remove(part)
            atoms.append(self._atom(side, slots, {}))
        return atoms, And(tuple(self.conjunction(connective("and", *pending))))

    def _ready(self, pending: list[Node], waiting: list[Node]) -> list[Condition]:
        """Takes from `pending` the conditions whose variables are all bound."""
        lowered: list[Condition] = []
        for part in list(pending):
            is_bound = not any(variable in waiting for variable in part.variables())
            if is_bound and (part is pending[0] or not may_fail(part)):
                pending.remove(part)
                lowered += [*self._aggregates(part), self._condition(part)]
        return lowered

    def _condition(self, node: Node) -> Condition:
        if node.op == "var":
            return And()
        if not any(part.op == "exists" for part in node.walk(into_scopes=False)):
            return Test(self.terms.term(node))
        if node.op == "exists":
            return model.Exists(self._inner(node))
        if node.op == "not":
            (inner,) = node.args
            return Not(self._inner(inner) if inner.op == "exists" else self._condition(inner))
        if node.op == "and":
            return And(tuple(map(self._condition, node.args)))
        if node.op == "or":
            # Without the quantifier, a match of several alternatives would fire for each.
            return model.Exists(Or(tuple(map(self._condition, node.args))))
        return Test(self.terms.term(node))

    def _inner(self, scope: Node) -> Condition:
        outer = self._bound.copy()
        condition = And(tuple(self.conjunction(scope.args[0])))
        self._bound = outer
        return condition

    def _aggregates(self, root: Node) -> list[Condition]:
        found: list[Condition] = []
        for node in root.walk(into_scopes=False):
            if node.op == "aggregate" and node not in self._bound:
                outer, (item, where) = self._bound.copy(), node.args
                condition = And(tuple(self.conjunction(where, [item])))
                term, self._bound = self.terms.term(item), outer
                result = self._bound[node] = self._fresh(self._names.get(node, node.detail))
                values = self._fresh("values")
                found.append(
                    model.Aggregate(result, term, condition, values, reduction(node, values))
                )
        return found

    # Patterns

    def _equated(self, variable: Node, part: Node, waiting: list[Node]) -> tuple[Node, Node] | None:
        """The field of `variable` that `part` says is equal to something known, and that."""
        if part.op == "==":
            for field, other in (part.args, part.args[::-1]):
                is_own = field.op == "field" and field.args[0] is variable
                if is_own and not any(v in waiting for v in other.variables()):
                    return field, other
        return None

    def _joins(self, variable: Node, part: Node, waiting: list[Node]) -> bool:
        match = self._equated(variable, part, waiting)
        return match is not None and match[1].op != "constant"

    def _pattern(self, variable: Node, pending: list[Node], waiting: list[Node]) -> list[Condition]:
        """The atom of `variable`, with the conditions of `pending` that it can take in."""
        before: list[Condition] = []
        slots: dict[str, Term] = {}
        tests: dict[str, list[Node]] = {}
        for part in list(pending):
            match = self._equated(variable, part, waiting)
            if (
                match
                and match[0].detail not in slots
                and (part is pending[0] or not may_fail(part))
            ):
                field, other = match
                if (key := self._key(field, other, before)) is not self:
                    slots[field.detail] = key
                    pending.remove(part)
                    continue
            if self._is_production and (name := _tested_field(variable, part)):
                tests.setdefault(name, []).append(part)
        pending[:] = [p for p in pending if not any(p in tests[n] for n in tests.keys() - slots)]
        atom = self._atom(variable, slots, tests)
        kind: Kind = variable.detail
        if self._is_production or kind.open or len(family := list(kind.family())) == 1:
            return [*before, atom]
        # The dependency graph of a logic program knows nothing of inheritance.
        whole = self._bound[variable] = self._fresh(self._name(variable))
        members = {member.predicate: member for member in family}.values()
        return [*before, Or(tuple([self._member(atom, member, whole) for member in members]))]

    def _key(self, field: Node, other: Node, before: list[Condition]) -> Term:
        """A term that the field can be hashed on, or else this object."""
        exact, classes = is_exact(field, other), {field.type.cls, other.type.cls}
        if not exact and (other.op == "constant" or not classes <= _NUMERIC):
            return self
        before += self._aggregates(other)
        term = self.terms.beside(field, other)
        if exact and other.op in ("constant", "field", "aggregate"):
            return term
        key = self._fresh(field.detail)
        if exact:
            before.append(Unify(key, term, self._position))
        else:
            # 1, 1.0 and Decimal(1) are equal, but they are three keys.
            before.append(
                Member(
                    key, If(core("is-number", term), python("equals", term), core("tuple", term))
                )
            )
        return key

    def _name(self, variable: Node) -> str:
        return self._names.get(variable, variable.detail.predicate)

    def _atom(self, variable: Node, slots: dict[str, Term], tests: dict[str, list[Node]]) -> Atom:
        kind, name = variable.detail, self._name(variable)
        # Constants come first, where rules share their hashed tests.
        items = dict(sorted(slots.items(), key=lambda slot: isinstance(slot[1], Variable)))
        for field in self._fields.get(variable, ()):
            term = slots[field] if field in slots else self._fresh(f"{name}.{field}")
            self._bound[variable, field] = term
            if field not in slots:
                checks = tuple([Satisfies(self.terms.term(part)) for part in tests.get(field, ())])
                items[field] = Field(term, (checks,)) if checks else term
        address = None
        if self._is_production or kind.open:
            address = self._bound[variable] = self._fresh(name)
        else:
            values = tuple([self._bound[variable, field] for field in kind.fields])
            self._bound[variable] = record(kind, kind.fields, values)
        return Atom(kind.predicate, (), tuple(items.items()), address, position=self._position)

    def _member(self, atom: Atom, kind: Kind, whole: Variable) -> Condition:
        slots = dict(atom.slots)
        slots.update({field: self._fresh(field) for field in kind.fields if field not in slots})
        values = record(kind, kind.fields, tuple([slots[field] for field in kind.fields]))
        member = replace(atom, predicate=kind.predicate, slots=tuple(slots.items()))
        return And((member, Unify(whole, values, self._position)))


def _tested_field(variable: Node, part: Node) -> str | None:
    """The field, if `part` only compares it with a constant. The kernel indexes such tests."""
    if part.op in ("<", "<=", "==", "!=", "in") and not may_fail(part):
        fields = [arg for arg in part.args if arg.op != "constant"]
        if len(fields) == 1 and fields[0].op == "field" and fields[0].args[0] is variable:
            name: str = fields[0].detail
            return name
    return None


def fields_read(roots: Iterable[Node], wholes: Iterable[Node]) -> dict[Node, list[str]]:
    """For each variable, the fields on which a match depends: all of them for the `wholes`."""
    found: dict[Node, dict[str, None]] = {}

    def visit(node: Node, is_value: bool) -> None:
        if node.op == "field":
            found.setdefault(node.args[0], {})[node.detail] = None
        elif node.op == "var" and is_value:
            found.setdefault(node, {}).update(dict.fromkeys(node.detail.fields))
        is_identity = node.op in ("==", "!=") and all(arg.op == "var" for arg in node.args)
        takes_values = not is_identity and node.op not in ("and", "or", "not", "exists", "field")
        for place, arg in enumerate(node.args):
            visit(arg, takes_values and (node.op, place) != ("aggregate", 1))

    for root in roots:
        visit(root, False)
    for whole in wholes:
        visit(whole, True)
    return {variable: list(fields) for variable, fields in found.items()}
