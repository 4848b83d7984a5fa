"""Expressions as terms of the model, with Python's meaning.

The kernel does the work wherever the declared types, or a test at run time, show that it gives
what Python would. Arithmetic on None gives None, and an ordering with None is false.
"""

from __future__ import annotations

from collections.abc import Callable, Container
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from enum import Enum
from typing import Any

from ..model.actions import Bind, If
from ..model.program import Function
from ..model.terms import Call, Spread, Term, Variable
from .callbacks import LIBRARY
from .nodes import Node, constant
from .places import misuse
from .values import RECORD, freeze, key_of

_ARITHMETIC = frozenset({"+", "-", "*", "/", "//", "%", "**", "abs"})
_NUMBERS = (int, float, Decimal)
# The kernel computes with these itself, or hands them to Python's operators.
_COMPUTABLE = (*_NUMBERS, date, datetime, time, timedelta)
_MOST_COMPARED = 8


def core(function: str, *args: Term) -> Call:
    return Call(function, args, "core")


def python(function: str, *args: Term) -> Call:
    return Call(function, args, LIBRARY)


def _lookup() -> Function:
    owner, key, place = Variable("owner"), Variable("key"), Variable("place")
    is_found = core(
        "and",
        core("is-multifield", owner),
        core("eq", core("nth", 1, owner), RECORD),
        Bind(place, core("member", key, core("nth", 3, owner))),
    )
    body = If(is_found, core("nth", place, core("nth", 4, owner)), python("attribute", owner, key))
    return Function("python attribute", (owner, key), None, body)


#: Reads a field of an object that is itself in a field.
LOOKUP = _lookup()


def is_exact(left: Node, right: Node) -> bool:
    """Whether the two are equal in Python just when they are one value to the kernel."""
    a, b = left.type.cls, right.type.cls
    if any(cls and (cls in (type(None), bool) or issubclass(cls, Enum)) for cls in (a, b)):
        return True
    return str in (a, b) or (a is b and a in (int, date, datetime))


def may_fail(node: Node) -> bool:
    """Whether it must wait for the conditions that were written before it."""
    return any(
        part.op in ("call", "contains", "/", "//", "%", "**")
        or (part.op == "attribute" and part.type.cls is None)
        or (part.op in ("<", "<=", "+", "-", "*") and any(a.type.cls is None for a in part.args))
        for part in node.walk()
    )


class Terms:
    """`leaf` gives the term for a variable, a field or an aggregate, and `constant` for a value.
    The `string_slots` of a file's templates hold text as strings, and not as symbols."""

    def __init__(
        self,
        leaf: Callable[[Node], Term],
        argument: Callable[[Node], Term],
        constant: Callable[[Any, bool], Term],
        string_slots: Container[tuple[str, str]],
    ) -> None:
        self._leaf, self._argument, self._constant = leaf, argument, constant
        self._string_slots = string_slots

    def term(self, node: Node) -> Term:
        op, args = node.op, node.args
        if op == "constant":
            return self._constant(node.detail, False)
        if op in ("var", "field", "aggregate"):
            return self._leaf(node)
        if op in _ARITHMETIC:
            guards = self._not_none(node)
            computed = self._arithmetic(node)
            return If(_all(guards), computed, None) if guards else computed
        if op in ("<", "<="):
            return _all([*self._not_none(*args), self._ordering(op, *args)])
        if op in ("==", "!="):
            return self._equality(args[0], args[1], negated=op == "!=")
        if op in ("and", "or", "not", "tuple"):
            return core(
                op, *[True if op != "tuple" and a.op == "var" else self.term(a) for a in args]
            )
        if op == "call":
            return python("apply", node.detail, *map(self.argument, args))
        if op == "attribute" and args[0].op == "var":
            return python("attribute", self.argument(args[0]), key_of(node.detail), args[0].detail)
        if op == "attribute":
            return Call(LOOKUP.name, (self.term(args[0]), key_of(node.detail)))
        if op == "truth":
            return self._truth(*args)
        if op == "in":
            return self._among(*args)
        if op == "contains":
            return self._contains(*args)
        raise misuse("exists and forall are conditions, and have no value", "use count(...)")

    def argument(self, node: Node) -> Term:
        """A whole fact is passed to Python in the cheapest form that it can be found by."""
        return self._argument(node) if node.op == "var" else self.term(node)

    def beside(self, field: Node, node: Node) -> Term:
        """The term for a node that is compared with `field`."""
        if node.op != "constant" or field.op != "field":
            return self.term(node)
        slot = (field.args[0].detail.predicate, field.detail)
        return self._constant(node.detail, slot in self._string_slots)

    def _not_none(self, *nodes: Node) -> list[Term]:
        guards: list[Term] = []
        for node in nodes:
            if node.op in _ARITHMETIC:
                guards += self._not_none(*node.args)
            elif node.type.optional:
                guards.append(core("neq", self.term(node), None))
        return guards

    def _arithmetic(self, node: Node) -> Term:
        if node.op not in _ARITHMETIC:
            return self.term(node)
        op, args = node.op, [self._arithmetic(arg) for arg in node.args]
        classes = [arg.type.cls for arg in node.args]
        if op in ("abs", "/"):
            return core(op, *args)
        if op in ("//", "%") and classes == [int, int]:
            # The kernel's remainder has the sign of the dividend, and Python's that of the divisor.
            a, b = args
            remainder = core("mod", core("+", core("mod", a, b), b), b)
            return remainder if op == "%" else core("div", core("-", a, remainder), b)
        if op in ("//", "%", "**") or not all(cls in (None, *_COMPUTABLE) for cls in classes):
            return python(op, *args)
        if op == "+" and classes == [None, None] and node.args[1].op not in _ARITHMETIC:
            return If(core("is-lexeme", args[1]), python(op, *args), core(op, *args))
        return core(op, *args)

    def _ordering(self, op: str, left: Node, right: Node) -> Term:
        a, b = self._arithmetic(left), self._arithmetic(right)
        classes = {left.type.cls, right.type.cls}
        if classes == {str}:
            return core("less" if op == "<" else "less-equal", a, b)
        if classes == {None}:
            return If(core("is-number", a), core(op, a, b), python(op, a, b))
        return core(op, a, b) if classes <= {None, *_COMPUTABLE} else python(op, a, b)

    def _equality(self, left: Node, right: Node, negated: bool) -> Term:
        if left.op == right.op == "var":
            return core("neq" if negated else "eq", self.argument(left), self.argument(right))
        a, b = self.beside(right, left), self.beside(left, right)
        if is_exact(left, right):
            return core("neq" if negated else "eq", a, b)
        is_scalar = {left.type.cls, right.type.cls} <= {None, *_COMPUTABLE}
        equal = core("equal", a, b) if is_scalar else python("==", a, b)
        return core("not", equal) if negated else equal

    def _truth(self, node: Node) -> Term:
        if node.op == "call":
            return python("test", node.detail, *map(self.argument, node.args))
        if node.op == "contains":
            return self.term(node)
        if node.type.cls in (int, str, list, tuple):
            return core("neq", self.term(node), None, self.beside(node, constant(node.type.cls())))
        return python("truth", self.term(node))

    def _among(self, value: Node, *options: Node) -> Term:
        if all(option.op == "constant" for option in options):
            if all(is_exact(value, option) for option in options):
                sought = core("tuple", self.term(value))
                known = tuple([self.beside(value, option) for option in options])
                return core("neq", core("member", sought, known), False)
            if len(options) > _MOST_COMPARED:
                return python(
                    "among", self.term(value), frozenset(freeze(o.detail) for o in options)
                )
        return core("or", *[self._equality(value, option, False) for option in options])

    def _contains(self, values: Node, value: Node) -> Term:
        whole, part = self.term(values), self.beside(values, value)
        slow = python("contains", whole, part)
        if values.type.cls not in (list, tuple) or not is_exact(value, value):
            return slow
        if value.type.cls in (int, bool):  # These equal values of other types.
            return slow
        return If(
            core("is-multifield", whole), core("neq", core("member", part, whole), False), slow
        )


def reduction(node: Node, values: Variable) -> Term:
    """What an aggregate makes of its group's `values`."""
    name, (cls, optional) = node.detail, node.args[0].type
    if name == "count":
        return core("length", values)
    if name == "collect":
        return values
    if name != "sum":
        return python(name, values, None)
    if cls is int and not optional:
        return core("+", 0, Spread(values))
    return python(name, values, cls() if cls in (Decimal, float, timedelta) else 0)


def _all(tests: list[Term]) -> Term:
    return tests[0] if len(tests) == 1 else core("and", *tests)
