"""Prolog's goals as conditions. What depends on the order of evaluation is refused."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any

from ...model.conditions import And, Atom, Member, Not, Or, Test, Unify
from ...model.formulas import conjunction
from ...model.logic import APPLY, HOLDS, Aggregation, IfThenElse
from ...model.nesting import require_repeatable
from ...model.terms import Call, Term, Variable, variables
from ..clausal.reading import core
from ..clips.writer.legend import PRIMITIVE
from .builtins import KNOWN, LIBRARY, SYSTEM, UNSUPPORTED
from .syntax import Node, TermParser

_COMPARISONS = {"<": "<", ">": ">", "=<": "<=", ">=": ">=", "=:=": "=", "=\\=": "<>"}
_TYPES = {"atom": "symbol", **{kind: kind for kind in ("integer", "float", "number", "string")}}
_FUNCTIONS = {
    **{(name, 2): name for name in ("+", "-", "*", "/", "min", "max")},
    **{("//", 2): "div", ("rem", 2): "mod", ("truncate", 1): "integer"},
    **{("abs", 1): "abs", ("float", 1): "float"},
}
_CONSTANTS = {"pi": math.pi, "e": math.e, "inf": math.inf}
_AGGREGATES = {"sum": "sum", "max": "max", "min": "min", "bag": "collectbag", "set": "collectset"}
_OF_LISTS = {
    **{"length": "count", "sum_list": "sum", "sumlist": "sum", "max_list": "max"},
    **{"min_list": "min", "msort": "collectbag", "sort": "collectset"},
}


def operands(node: Any, operator: str) -> Iterator[Any]:
    while type(node) is Node and node.name == operator and len(node.args) == 2:
        yield from operands(node.args[0], operator)
        node = node.args[1]
    yield node


def _occurrences(node: Any) -> Iterator[Variable]:
    waiting = [node]
    for part in waiting:
        if type(part) is Node:
            waiting += part.args
        elif type(part) is Variable:
            yield part


class GoalParser(TermParser):
    """`defined` are the program's own predicates, and `borrowed` those of `LIBRARY` that it uses.
    `clause` is the one whose goals are being read."""

    defined: set[tuple[str, int]]
    borrowed: dict[tuple[str, int], str]
    clause: tuple[Any, Any]

    def data(self, node: Any) -> Term:
        # The last argument is followed in a loop, since that is where lists grow.
        spine = []
        while type(node) is Node and node.args:
            spine.append(node)
            node = node.args[-1]
        term = self.symbol(node.name) if type(node) is Node else node
        for outer in reversed(spine):
            term = self.compound(outer.name, (*map(self.data, outer.args[:-1]), term))
        return term

    def atom(self, node: Node) -> Atom:
        name = self.borrowed.get((node.name, len(node.args))) or self.predicate(node.name)
        return Atom(name, tuple(map(self.data, node.args)), position=self.position(node.at))

    def goal(self, node: Any, at: int) -> Any:
        if type(node) is Variable:
            return Atom(HOLDS, (node,), position=node.position)
        if type(node) is not Node:
            raise self.error("expected a goal, not a value", at)
        key = node.name, len(node.args)
        if self.predicate(node.name).startswith(PRIMITIVE) and len(node.args) == 2:
            function = self.predicate(node.name).removeprefix(PRIMITIVE)
            if function in ("less", "less-equal", "equal"):
                return Test(core(function, *map(self.data, node.args)))
        if key in self.defined or not (key in SYSTEM or key in KNOWN or key in UNSUPPORTED):
            return self.atom(node)
        if key in LIBRARY:
            if key not in self.borrowed:
                self.borrowed[key] = self.hidden(node.name)
            return self.atom(node)
        for kind in (self._control, self._relation, self._collection):
            if (condition := kind(node)) is not None:
                return condition
        if node.name == "!":
            hint = "say with \\+ when the other clauses do not apply"
            raise self.error("the cut has no meaning in a model", node.at, hint)
        hint = "only the rule fragment of Prolog is read: see docs/prolog.md"
        raise self.error(f"{node.name}/{len(node.args)} is not supported", node.at, hint)

    def _control(self, node: Node) -> Any:
        at = node.at
        match node.name, node.args:
            case ",", _:
                return conjunction([self.goal(part, at) for part in operands(node, ",")])
            case ";", (Node("->" | "*->", (_, _)) as branch, otherwise):
                return self._conditional(branch, self.goal(otherwise, at))
            case "->" | "*->", _:
                return self._conditional(node, Or(()))
            case ";", (left, right):
                first, second = self.goal(left, at), self.goal(right, at)
                return Or((first, *(second.conditions if type(second) is Or else (second,))))
            case "\\+" | "not" | "tnot" | "sk_not" | "not_exists", (inner,):
                return Not(self.goal(inner, at))
            case "forall", (given, then):
                return Not(conjunction([self.goal(given, at), Not(self.goal(then, at))]))
            case "true" | "otherwise", _:
                return And()
            case "fail" | "false", _:
                return Or(())
            case "call", (Node(name, args, inner_at), *more):
                return self.goal(Node(name, (*args, *more), inner_at), at)
            case "call", (Variable() as called, *more):
                args = (called, *map(self.data, more))
                return Atom(APPLY if more else HOLDS, args, position=self.position(at))
        return None

    def _conditional(self, node: Node, otherwise: Any) -> Any:
        test, then = (self.goal(part, node.at) for part in node.args)
        if node.name == "->":
            self._require_no_choice(node, test, otherwise != Or(()))
        if otherwise == Or(()):
            return conjunction([test, then])
        return IfThenElse(test, then, otherwise)

    def _require_no_choice(self, node: Node, test: Any, has_else: bool) -> None:
        """`->` keeps the first answer of its condition, and a model has no first."""
        head, body = self.clause
        inside = {v.position.offset for v in _occurrences(node.args[0]) if v.position}
        elsewhere = [
            (variable.name, variable.position.offset)
            for variable in _occurrences(body)
            if variable.position and variable.position.offset not in inside
        ]
        known = {name for name, offset in elsewhere if offset < min(inside, default=0)}
        in_head = {variable.name for variable in _occurrences(head)}
        wanted = {name for name, _ in elsewhere} | in_head
        parts = test.conditions if type(test) is And else (test,)
        chosen = variables(tuple([p for p in parts if type(p) in (Atom, Or, Member)]))
        if names := (chosen.keys() & wanted) - known - (in_head if has_else else set()):
            message = f"-> keeps only the first value of {min(names)}, and a model has no order"
            raise self.error(message, node.at, "*-> keeps them all")

    def _relation(self, node: Node) -> Any:
        name, position = node.name, self.position(node.at)
        if name in _COMPARISONS:
            return Test(core(_COMPARISONS[name], *map(self._value, node.args), position=position))
        if name == "is":
            return Unify(self.data(node.args[0]), self._value(node.args[1]), position)
        args = tuple(map(self.data, node.args))
        if name in _TYPES:
            return Test(core(f"is-{_TYPES[name]}", *args))
        if name in ("=", "\\="):
            equation = Unify(args[0], args[1], position)
            return equation if name == "=" else Not(equation)
        if name in ("==", "\\==", "dif"):
            return Test(core("eq" if name == "==" else "neq", *args))
        if name in ("@<", "@>", "@=<", "@>="):
            low, high = args if "<" in name else args[::-1]
            is_number = [Test(core("is-number", term)) for term in (low, high)]
            is_text = [Test(core("is-lexeme", term)) for term in (low, high)]
            alike = Test(core("less-equal" if "=" in name else "less", low, high))
            number_first = And((is_number[0], Not(is_number[1])))
            return Or((alike, number_first, And((is_text[0], Not(is_text[1]), Not(is_number[1])))))
        return None

    def _collection(self, node: Node) -> Any:
        at = node.at
        match node.name, node.args:
            case "member" | "memberchk", (item, items):
                return self._element(self.data(item), self.data(items))
            case name, (items, result) if name in _OF_LISTS:
                item = self.fresh("Item")
                members = self._element(item, self.data(items))
                return self._aggregate(_OF_LISTS[name], item, members, result, at)
            case "findall", (item, goal, result):
                function = "collectbag"
            case "aggregate_all", (Node("count", ()), goal, result):
                function, item = "count", 1
            case "aggregate_all", (Node(name, (item,)), goal, result) if name in _AGGREGATES:
                function = _AGGREGATES[name]
            case _:
                return None
        item = self._value(item) if function in ("sum", "min", "max") else self.data(item)
        return self._aggregate(function, item, self.goal(goal, at), result, at)

    def _element(self, item: Term, items: Term) -> Member:
        return Member((item,), Call("element", (items,), "swsl"))

    def _aggregate(self, function: str, item: Term, condition: Any, result: Any, at: int) -> Any:
        own = self.fresh("Result")
        aggregation = Aggregation(own, function, item, (), condition, self.position(at))
        return conjunction([aggregation, Unify(self.data(result), own)])

    def _value(self, node: Any) -> Term:
        """An arithmetic expression."""
        if type(node) is not Node:
            return node
        name, position = node.name, self.position(node.at)
        args = [self._value(arg) for arg in node.args]
        match name, args:
            case _, [] if name in _CONSTANTS:
                return _CONSTANTS[name]
            case "-" | "+", [operand]:
                return core(name, 0, operand, position=position)
            case "/", [Call("float", (left,)), right]:
                return core("/", left, right, position=position)
            case "mod" | "div", [left, right]:
                # These round down, and the primitives towards zero.
                require_repeatable((left, right), position)
                rest = core("mod", left, right, position=position)
                rest = core("mod", core("+", rest, right), right, position=position)
                return rest if name == "mod" else core("div", core("-", left, rest), right)
        if function := _FUNCTIONS.get((name, len(args))):
            return core(function, *args, position=position)
        raise self.error(f"the function {name}/{len(args)} is not supported", node.at)
