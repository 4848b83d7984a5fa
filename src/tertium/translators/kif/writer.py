"""Writes a logic program as implications, with `unprovable` for negation as failure."""

from __future__ import annotations

import math
import re
from decimal import Decimal
from typing import Any, ClassVar

from ...model import logic
from ...model.conditions import Aggregate, And, Atom, Member, Not, Or, Test, Unify
from ...model.formulas import exposed
from ...model.program import Program
from ...model.terms import Call, Compound, String, Term, Variable, variables
from ..clausal.clauses import Clause, Clauses, conjuncts, variable_names
from ..clausal.names import NEGATED, Verbatim, symbol_text
from ..clausal.spelling import Writer, double_quoted
from ..swsl.expressible import Unwritable
from .reader import FUNCTIONS, RESERVED, TYPES

_WORD = re.compile(r"[A-Za-z][-A-Za-z0-9_]*")
_RELATIONS = {"eq": "=", "neq": "/=", "equal": "==", "less": "<", "less-equal": "=<"} | {
    primitive: name for name, primitive in TYPES.items()
}
_WIDTH = 100


def write(program: Program) -> str:
    writer = _Writer(Clauses(program, "KIF", lambda name: name.lower() in RESERVED))
    return writer.text(writer.definitions(""))


def _list(*items: str) -> str:
    return f"({' '.join(items)})"


class _Writer(Writer):
    comment = ";;;"
    functions: ClassVar = {primitive: (name, 0) for name, primitive in FUNCTIONS.items()}

    def __init__(self, clauses: Clauses) -> None:
        super().__init__(clauses)
        self._concluded = {name for name, _ in (*clauses.facts, *clauses.rules)}

    def _name(self, text: str) -> str:
        is_plain = _WORD.fullmatch(text) and text.lower() not in RESERVED
        return text if is_plain else self.names.name_for(text)

    def atom(self, predicate: str, args: tuple[Term, ...]) -> str:
        # A `not` that nothing concludes would be read back as negation as failure.
        if predicate.startswith(NEGATED) and (
            predicate in self._concluded or type(self.names) is Verbatim
        ):
            return _list("not", self.atom(predicate.removeprefix(NEGATED), args))
        return _list(self._name(predicate), *map(self.term, args))

    def term(self, term: Term) -> str:
        kind = type(term)
        if (text := symbol_text(term)) is not None:
            return text if _WORD.fullmatch(text) else self.names.name_for(text)
        if kind is Variable:
            return f"?{self.variables[term.name]}"
        if kind in (int, Decimal):
            return format(Decimal(term), "f")
        if kind is float and math.isfinite(term):
            return repr(term)
        if kind is String and term.isprintable():
            return double_quoted(term)
        if kind is Call:
            return _list(self.function(term)[0], *map(self.term, term.args))
        if kind in (Compound, tuple) and (items := logic.as_tuple(term)) is not None:
            return _list("listof", *map(self.term, items))
        if kind is Compound and term.args:
            args = map(self.term, term.args)
            if type(term.functor) is not str:
                return _list("value", self.term(term.functor), *args)
            is_cell = term.functor == logic.CONS and len(term.args) == 2
            return _list("cons" if is_cell else self._name(term.functor), *args)
        return self.names.constant(term)

    def clause(self, clause: Clause) -> str:
        self.variables = variable_names((clause.head, clause.body), None)
        bound = set(variables(clause.head))
        if clause.head is None:
            body = clause.body
            return _list("ask", self._sentence(body[0] if len(body) == 1 else And(body), bound))
        parts = [self.atom(clause.head.predicate, clause.head.args)]
        parts += self._sentences(clause.body, bound)
        text = _list("<=", *parts) if clause.body else parts[0]
        return text if len(text) <= _WIDTH else "(<= " + "\n    ".join(parts) + ")"

    def _sentences(self, parts: tuple[Any, ...], bound: set[str]) -> list[str]:
        bound = bound | exposed(And(parts))
        return [self._sentence(part, bound) for part in parts]

    def _sentence(self, sentence: Any, bound: set[str]) -> str:
        match sentence:
            case Atom(predicate, args):
                return self.atom(predicate, args)
            case And(parts):
                return _list("and", *self._sentences(parts, bound)) if parts else "true"
            case Or(parts):
                return _list("or", *[self._sentence(p, bound) for p in parts]) if parts else "false"
            case Not(inner):
                own = sorted(exposed(And(conjuncts(inner))) - bound)
                text = self._sentence(inner, bound.union(own))
                names = _list(*[self.term(Variable(name)) for name in own])
                return _list("unprovable", _list("exists", names, text) if own else text)
            case Unify(left, right):
                return _list("=", self.term(left), self.term(right))
            case Member(item, items):
                return _list("item", self.term(item), self.term(items))
            case Test(Call(function, args)) if function in _RELATIONS:
                return _list(_RELATIONS[function], *map(self.term, args))
            case Test(call):
                raise Unwritable(f"the type test {call.function}", call.position)
        position = sentence.reduce.position if type(sentence) is Aggregate else None
        raise Unwritable("an aggregate", position)


_SHOWING = _Writer(Clauses(Program(), "KIF", RESERVED.__contains__))
_SHOWING.names = Verbatim(lambda text: text if _WORD.fullmatch(text) else double_quoted(text))


def show(atom: Atom) -> str:
    """A fact. A name that KIF cannot spell is shown as a string."""
    return _SHOWING.shown(atom)
