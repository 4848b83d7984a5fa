"""Brings the conditions and actions of any language to the forms that SWSL-Rules has."""

from __future__ import annotations

from collections.abc import Mapping
from functools import reduce
from itertools import count, pairwise
from typing import Any

from ...model.actions import Assert, Block
from ...model.conditions import (
    Aggregate,
    And,
    Atom,
    Equals,
    Exists,
    Field,
    Forall,
    Logical,
    Member,
    Not,
    Or,
    Satisfies,
    Test,
    Unify,
)
from ...model.formulas import conjunction, disjunction, exposed
from ...model.logic import Aggregation, IfThenElse, Implies
from ...model.program import Statement, Table, Template
from ...model.record import Record, replace, walk
from ...model.source import Position
from ...model.terms import Call, Compound, Multifield, Sugar, Term, Variable, variables
from .spelling import Universal
from .terms import PRECEDENCE, SHORTHANDS

_ORDERINGS = {"<": "less", "<=": "less-equal", ">": "less", ">=": "less-equal", "=": "equal"}
_TYPES = {test: name for name, (test, _, _) in reversed(SHORTHANDS.items())}
_REDUCTIONS = {"length", "sum", "avg", "min", "max", "collectset", "collectbag", "distinct"}


class Unwritable(Exception):
    def __init__(self, what: str, position: Position | None = None) -> None:
        self.what = what
        self.position = position


class Translation:
    """Of one statement, from left to right.

    In the model a variable is local to the negation that it first occurs in. In SWSL-Rules its
    name is shared with the whole statement, so such a variable is given a name of its own.
    """

    def __init__(
        self, statement: Statement, templates: Mapping[str, Template], auxiliary: frozenset[str]
    ) -> None:
        self._statement = statement
        self._templates = templates
        self._auxiliary = auxiliary
        self._numbers = count(1)
        self._visible: dict[str, Variable] = {}

    def keeps(self, table: Table) -> bool:
        """Whether the rows can be written as they are."""
        name = table.predicate
        return not (table.slots or name in self._templates or name in self._auxiliary)

    def action(self, action: Any) -> Any:
        match action:
            case Sugar():
                return self.action(action.expansion)
            case Block(body):
                return conjunction([self.action(part) for part in body])
            case Assert(atom):
                return self.conclusion(atom)
            case Implies(given, then):
                outer = dict(self._visible)
                implication = Implies(self.condition(given), self.condition(then))
                self._visible = outer
                return implication
        name = getattr(action, "function", type(action).__name__.lower())
        raise Unwritable(f"the action {name}", getattr(action, "position", None))

    def conclusion(self, atom: Atom) -> Atom:
        slots = dict(atom.slots)
        if template := self._templates.get(atom.predicate):
            defaults = {
                s.name: () if s.multi and s.default is None else s.default for s in template.slots
            }
            slots = defaults | slots
            for slot in template.slots:
                if slot.multi and type(value := slots[slot.name]) not in (tuple, Multifield):
                    slots[slot.name] = Multifield((value,))
                elif not slot.multi and type(value := slots[slot.name]) is Multifield:
                    slots[slot.name] = value.items[0] if len(value.items) == 1 else value
        named = tuple([(name, self._term(value)) for name, value in slots.items()])
        return self._atom(atom, tuple(map(self._term, atom.args)), named)

    def _atom(self, atom: Atom, args: tuple[Term, ...], slots: tuple[Any, ...]) -> Atom:
        name = f"aux {atom.predicate}" if atom.predicate in self._auxiliary else atom.predicate
        return Atom(name, args, slots, neg=atom.neg)

    def condition(self, condition: Any) -> Any:
        match condition:
            case Atom():
                return self._pattern(condition)
            case And(parts):
                return conjunction([self.condition(part) for part in parts])
            case Or(parts):
                return disjunction([self.condition(part) for part in parts])
            case Logical(inner):
                return self.condition(inner)
            case Test(term):
                return self._test(term)
            case Unify(left, right):
                return Unify(self._term(left), self._term(right))
            case Member(pattern, Call(function, args, "swsl")):
                call = Call(function, tuple(map(self._term, args)), "swsl")
                return Member(self._term(pattern), call)
            case Member(pattern, values):
                return Member(self._term(pattern), self._term(values))
            case Implies(given, then):
                return Implies(self.condition(given), self.condition(then))
            case IfThenElse():
                operands = (condition.test, condition.then, condition.otherwise)
                return IfThenElse(*map(self.condition, operands))
            case Aggregation(result, function, item, groups, inner):
                result, item, groups = map(self._term, (result, item, groups))
                return Aggregation(result, function, item, groups, self.condition(inner))
        return self._scope(condition)

    def _scope(self, scope: Not | Exists | Forall | Aggregate) -> Any:
        outer = self._visible
        self._visible = dict(outer)
        inside = (scope.item, scope.condition) if isinstance(scope, Aggregate) else scope
        own = [name for name in variables(inside) if name not in outer]
        everywhere = [node.name for node in walk(self._statement) if type(node) is Variable]
        here = [node.name for node in walk(inside) if type(node) is Variable]
        for name in own:
            if everywhere.count(name) > here.count(name) and not self._is_parameter(name):
                self._visible[name] = Variable(f"{name}#{next(self._numbers)}")
        result: Any
        if isinstance(scope, Forall):
            given, then = self.condition(scope.given), self.condition(scope.then)
            ranged = [n for n in own if n in variables(scope.given) and not self._is_parameter(n)]
            names = tuple([self._visible[name] for name in ranged if not name.startswith("_#")])
            counterexample = conjunction([given, Not(then)])
            result = Universal(names, Implies(given, then)) if names else Not(counterexample)
        elif isinstance(scope, Aggregate):
            call = scope.reduce
            if getattr(call, "function", None) not in _REDUCTIONS or call.args != (scope.values,):
                raise Unwritable("this kind of aggregate")
            result = replace(
                scope, condition=self.condition(scope.condition), item=self._term(scope.item)
            )
        else:
            result = self.condition(scope.condition)
            result = Not(result) if isinstance(scope, Not) else result
        self._visible = outer
        if isinstance(scope, Aggregate):
            result = replace(result, result=self._term(scope.result))
        return result

    def _is_parameter(self, name: str) -> bool:
        """Whether only a caller can bind this variable of the head."""
        statement = self._statement
        return name in variables(getattr(statement, "actions", ())) and name not in exposed(
            getattr(statement, "condition", And())
        )

    def _pattern(self, atom: Atom) -> Any:
        if atom.address and atom.address.name in variables(getattr(self._statement, "actions", ())):
            raise Unwritable("the address of a fact", atom.position)
        tests: list[Any] = []
        args = tuple([self._field(arg, tests) for arg in atom.args])
        slots = tuple([(name, self._field(value, tests)) for name, value in atom.slots])
        template = self._templates.get(atom.predicate)
        if template and template.slots and not args and not slots:
            slots = ((template.slots[0].name, Variable(f"_#any{next(self._numbers)}")),)
        return conjunction([self._atom(atom, args, slots), *tests])

    def _field(self, field: Term, tests: list[Any]) -> Term:
        if type(field) is Multifield:
            return tuple([self._field(item, tests) for item in field.items])
        if type(field) is not Field:
            return self._term(field)
        if field.multi:
            raise Unwritable("a multifield wildcard")
        number = next(self._numbers)
        variable = self._term(
            field.variable
            or Variable(f"_#{number}" if not field.alternatives else f"Value#{number}")
        )
        alternatives = [
            conjunction([self._constraint(variable, constraint) for constraint in constraints])
            for constraints in field.alternatives
        ]
        tests += [disjunction(alternatives)] if alternatives else []
        return variable

    def _constraint(self, variable: Variable, constraint: Equals | Satisfies) -> Any:
        if isinstance(constraint, Satisfies):
            test = self._test(constraint.term)
            return Not(test) if constraint.negated else test
        operands = (variable, self._term(constraint.term))
        return Test(Call("neq", operands, "core")) if constraint.negated else Unify(*operands)

    def _test(self, term: Term) -> Any:
        if type(term) is Sugar:
            return self._test(term.expansion)
        if type(term) is not Call or term.library != "core" or term.function in PRECEDENCE:
            return Test(Call("neq", (self._term(term), False), "core"))
        function = term.function
        if function in ("and", "or"):
            parts = [self._test(arg) for arg in term.args]
            return conjunction(parts) if function == "and" else disjunction(parts)
        if function == "not":
            return Not(self._test(term.args[0]))
        first, *others = args = [self._term(arg) for arg in term.args] or [None]
        if function == "is-lexeme":
            return Or(
                tuple([Unify(first, Call(kind, (first,))) for kind in ("_symbol", "_string")])
            )
        if function in _TYPES:
            return Unify(first, Call(_TYPES[function], (first,)))
        if function in ("eq", "neq", "equal", "less", "less-equal"):
            return conjunction([Test(Call(function, (first, other), "core")) for other in others])
        if function == "<>":
            return conjunction([Not(Test(Call("equal", (first, o), "core"))) for o in others])
        if function in _ORDERINGS:
            pairs = [pair[::-1] if ">" in function else pair for pair in pairwise(args)]
            return conjunction([Test(Call(_ORDERINGS[function], pair, "core")) for pair in pairs])
        raise Unwritable(f"the function {function}", term.position)

    def _term(self, term: Term) -> Term:
        match term:
            case Variable(name, multi):
                if multi:
                    raise Unwritable(f"the multifield variable $?{name}", term.position)
                return self._visible.setdefault(name, term)
            case Compound(functor, args):
                if not any(type(node) is not Compound for node in walk(term)):
                    return term
                return Compound(self._term(functor), tuple(map(self._term, args)))
            case tuple() | Multifield():
                return tuple(map(self._term, term if isinstance(term, tuple) else term.items))
            case Sugar():
                return self._term(term.expansion)
            case Call(function, args, "core") if function.removeprefix("wrap") in PRECEDENCE:
                operator, operands = function.removeprefix("wrap"), [*map(self._term, args)]
                operands = [0, *operands] if operator == "-" and len(operands) == 1 else operands
                return reduce(lambda left, right: Call(operator, (left, right), "core"), operands)
            case Call(function, args, ""):
                return Call(function, tuple(map(self._term, args)))
            case Call():
                raise Unwritable(f"the function {term.function}", term.position)
            case Record():
                what = type(term).__name__.lower()
                name = f"the {what} {term.name}" if hasattr(term, "name") else what
                raise Unwritable(name, getattr(term, "position", None))
        return term
