"""The functions that RIF and the other languages have in common, in both directions."""

from __future__ import annotations

from collections.abc import Mapping
from itertools import pairwise

from ....model.conditions import And, Atom, Condition, Exists, Not, Or, Test, Unify
from ....model.errors import InputError
from ....model.logic import as_tuple
from ....model.record import Record
from ....model.source import Position
from ....model.terms import Call, Compound, Global, Multifield, Sugar, Term, Variable

#: The model's primitives, and RIF's names for them.
ARITHMETIC = {
    "+": "func:numeric-add",
    "-": "func:numeric-subtract",
    "*": "func:numeric-multiply",
    "/": "func:numeric-divide",
    "div": "func:numeric-integer-divide",
    "mod": "func:numeric-mod",
}
COMPARISONS = {
    "=": "pred:numeric-equal",
    "<>": "pred:numeric-not-equal",
    "<": "pred:numeric-less-than",
    "<=": "pred:numeric-less-than-or-equal",
    ">": "pred:numeric-greater-than",
    ">=": "pred:numeric-greater-than-or-equal",
}
GUARDS = {
    "is-integer": "pred:is-literal-integer",
    "is-float": "pred:is-literal-double",
    "is-string": "pred:is-literal-string",
}
CASTS = {"integer": "xs:integer", "float": "xs:double"}
#: Functions of CLIPS's library.
ON_STRINGS = {
    "str-cat": "func:concat",
    "str-length": "func:string-length",
    "upcase": "func:upper-case",
    "lowcase": "func:lower-case",
    "str-compare": "func:compare",
}
_LENIENT = {"equal": "=", "less": "<", "less-equal": "<="}


def refusal(what: str, position: Position | None = None) -> InputError:
    return InputError(f"RIF-PRD has no {what}", position)


def _rif(name: str, *args: Term) -> Call:
    return Call(name, args, "rif")


class Expressions:
    """The terms of one foreign rule. Globals and what `bind` binds are put in place."""

    def __init__(self, constants: Mapping[str, Term]) -> None:
        self._constants = constants
        self._bound: dict[str, Term] = {}
        #: The atom that each fact address stands for.
        self.facts: dict[str, Atom] = {}
        #: The variables that hold multifields.
        self.lists: set[str] = set()

    def bind(self, variable: Variable, value: Term) -> None:
        self._bound[variable.name] = self.term(value)

    def fact(self, address: Term) -> Atom:
        if type(address) is not Variable or address.name not in self.facts:
            raise refusal("fact addresses, other than those of a rule's own patterns")
        return self.facts[address.name]

    def is_list(self, term: Term) -> bool:
        if type(term) is Variable:
            return term.name in self.lists or self.is_list(self._bound.get(term.name))
        is_call = type(term) is Call and term.function in ("list", "func:concatenate")
        return is_call or type(term) in (tuple, Multifield)

    def slot_value(self, value: Term, is_multi: bool) -> Term:
        items = value.items if type(value) is Multifield else (value,)
        if is_multi:
            return self._joined(() if value is None else items)
        return self.term(items[0] if len(items) == 1 else value)

    def _joined(self, items: tuple[Term, ...]) -> Term:
        if not any(map(self.is_list, items)):
            return tuple(map(self.term, items))
        lists = [self.term(item) if self.is_list(item) else (self.term(item),) for item in items]
        return lists[0] if len(lists) == 1 else _rif("func:concatenate", *lists)

    def term(self, term: Term) -> Term:
        kind = type(term)
        if kind is Variable:
            if term.name in self.facts:
                raise refusal("fact addresses as values", term.position)
            return self._bound.get(term.name, Variable(term.name))
        if kind is Global and term.name in self._constants:
            return self._constants[term.name]
        if kind is Sugar:
            return self.term(term.expansion)
        if kind is Multifield:
            return self._joined(term.items)
        if kind is tuple or kind is Compound:
            if (items := as_tuple(term)) is None:
                raise refusal("function terms")
            return tuple(map(self.term, items))
        if kind is Call:
            return self._call(term)
        if isinstance(term, Record):
            raise refusal(f"term like {kind.__name__.lower()}", getattr(term, "position", None))
        return term

    def _call(self, call: Call) -> Term:
        name = call.function.removeprefix("wrap") if call.library else ""
        if name == "list":
            return self._joined(call.args)
        args = list(map(self.term, call.args))
        if name in ARITHMETIC:
            result, *rest = [0, *args] if name == "-" and len(args) == 1 else args
            result = _rif("xs:double", result) if name == "/" else result
            for operand in rest:
                result = _rif(ARITHMETIC[name], result, operand)
            return result
        if name == "str-cat":
            return _rif("func:concat", *(_rif("xs:string", arg) for arg in args))
        if name == "sub-string":
            first, last, text = args
            length = _rif(ARITHMETIC["+"], _rif(ARITHMETIC["-"], last, first), 1)
            return _rif("func:substring", text, first, length)
        if name == "nth":
            return _rif("func:get", args[1], _rif(ARITHMETIC["-"], args[0], 1))
        if known := {**CASTS, **ON_STRINGS, "length": "func:count"}.get(name):
            return _rif(known, *args)
        raise refusal(f"function like {call.function}", call.position)

    def condition(self, term: Term) -> Condition:
        """The formula that holds where `term` is not FALSE."""
        name = term.function if type(term) is Call and term.library else ""
        name = _LENIENT.get(name, name)
        if name in ("and", "or", "not"):
            parts = tuple(map(self.condition, term.args))
            if name == "not":
                return Not(parts[0])
            return And(parts) if name == "and" else Exists(Or(parts))
        if name not in (*COMPARISONS, *GUARDS, *_PREDICATES):
            return Not(Unify(self.term(term), False))
        first, *rest = args = list(map(self.term, term.args))
        if name in ("eq", "neq"):
            equations = [Unify(first, other) for other in rest]
            return And(tuple(equations if name == "eq" else map(Not, equations)))
        if name in COMPARISONS:
            pairs = [(first, other) for other in rest] if name in ("=", "<>") else pairwise(args)
            return And(tuple([Test(_rif(COMPARISONS[name], *pair)) for pair in pairs]))
        if name in ("is-even", "is-odd"):
            relation = COMPARISONS["=" if name == "is-even" else "<>"]
            return Test(_rif(relation, _rif(ARITHMETIC["mod"], first, 2), 0))
        if name == "is-number":
            kinds = ("pred:is-literal-decimal", GUARDS["is-float"])
            return Exists(Or(tuple([Test(_rif(kind, first)) for kind in kinds])))
        if name == "member":
            return Test(_rif("pred:list-contains", rest[0], first))
        return Test(_rif(GUARDS.get(name, "pred:is-list"), first))


_PREDICATES = ("eq", "neq", "is-even", "is-odd", "is-number", "is-multifield", "member")
