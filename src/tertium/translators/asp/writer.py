"""Writes a logic program as normal rules. Each answer set extends the well-founded model."""

from __future__ import annotations

import re
from typing import Any, ClassVar

from ...model import logic
from ...model.conditions import Aggregate, And, Atom, Member, Not, Or, Test, Unify
from ...model.errors import Diagnostic
from ...model.formulas import exposed
from ...model.program import Program
from ...model.record import replace, rewrite, walk
from ...model.terms import Call, Compound, String, Term, Variable
from ..clausal.clauses import (
    ORDERINGS,
    Clause,
    Clauses,
    Key,
    conjuncts,
    is_numeric,
    variable_names,
)
from ..clausal.names import AUXILIARY, NEGATED, Verbatim, symbol_text
from ..clausal.negation import Negations
from ..clausal.spelling import Writer, double_quoted, rule_text
from ..swsl.expressible import Unwritable
from .terms import TUPLE

_WORD = re.compile(r"[a-z][A-Za-z0-9_]*")
_KEYWORDS = frozenset({"not", "mod", "const", "compute", "minimize", "maximize"})
_RELATIONS = {"eq": "=", "neq": "!=", "equal": "=", "less": "<", "less-equal": "<="}
_AGGREGATES = {"length": "#count", "sum": "#sum", "min": "#min", "max": "#max"}
_LARGEST = 2**31 - 1


def write(program: Program) -> str:
    return _Writer(_clauses(program)).program()


def differences(program: Program) -> list[Diagnostic]:
    """Where ASP's order of terms can show."""
    clauses, found = _clauses(program), []
    for clause in clauses.all():
        if _orders_text(clauses, clause.body, frozenset()):
            message = "this may compare other things than numbers, and ASP orders all terms"
            hint = "there, numbers come before names, and names before strings"
            found.append(Diagnostic("asp-order", message, clause.origin.position, None, hint))
    return list({str(d.position): d for d in found}.values())


def _orders_text(clauses: Clauses, body: tuple[Any, ...], known: frozenset[str]) -> bool:
    known = clauses.numeric(body, known)
    for part in body:
        if type(part) is Test and part.term.function in ("less", "less-equal"):
            if not all(is_numeric(term, known) for term in part.term.args):
                return True
        elif type(part) in (Not, Aggregate) and _orders_text(
            clauses, conjuncts(part.condition), known
        ):
            return True
    return False


def _clauses(program: Program) -> Clauses:
    clauses = Clauses(program, "ASP", _KEYWORDS.__contains__)
    Negations(clauses, _can_negate, grounded=True).lower()
    return clauses


def _can_negate(formula: Any, bound: set[str]) -> bool:
    own = [part for part in walk(formula) if type(part) is Variable and part.name not in bound]
    if type(formula) is Atom:
        return len(set(own)) == len(own) and all(variable in formula.args for variable in own)
    return type(formula) in (Test, Unify) and not own


class _Writer(Writer):
    comment = "%%%"
    functions: ClassVar = {
        **{"+": ("+", 1), "-": ("-", 1), "*": ("*", 2), "div": ("/", 2), "mod": ("\\", 2)},
        "abs": ("|{}|", 0),
    }

    def __init__(self, clauses: Clauses) -> None:
        super().__init__(clauses)
        parts = walk(tuple([clause.body for clause in clauses.all()]))
        numeric = (*ORDERINGS, *self.functions, "sum", "min", "max")
        self._computes = any(type(part) is Call and part.function in numeric for part in parts)

    def program(self) -> str:
        clauses = self.clauses
        defined = {**clauses.facts, **clauses.rules}
        lacking = [f"#defined {self._signature(k)}." for k in clauses.used() if k not in defined]
        *definitions, shows = self.definitions(".")
        hidden = [key for key in defined if key[0].startswith(AUXILIARY)]
        if shows:
            shows = ["#show.", *shows]
        elif hidden:
            visible = (k for k in defined if k not in hidden and k[0] != logic.VIOLATED)
            shows = [f"#show {self._signature(key)}." for key in visible] or ["#show."]
        return self.text([lacking, *definitions, shows])

    def _signature(self, key: Key) -> str:
        return f"{self._predicate(key[0])}/{key[1]}"

    def _predicate(self, name: str) -> str:
        plain = name.removeprefix(NEGATED)
        return self._name(name) if plain == name else f"-{self._name(plain)}"

    def _name(self, text: str) -> str:
        return (
            text if _WORD.fullmatch(text) and text not in _KEYWORDS else self.names.name_for(text)
        )

    def atom(self, predicate: str, args: tuple[Term, ...]) -> str:
        name = self._predicate(predicate)
        return f"{name}({','.join(map(self.term, args))})" if args else name

    def term(self, term: Term) -> str:
        kind = type(term)
        if kind is str or term is None:
            return self._name(symbol_text(term) or "")
        if kind is Variable:
            return self.variables[term.name]
        if kind is int and abs(term) <= _LARGEST:
            return str(term)
        if kind is String and term.replace("\n", "").isprintable():
            return double_quoted(term)
        if kind is tuple:
            return self.term(logic.make_list(term)) if term else "()"
        if kind is Compound and term.args:
            functor, args = term.functor, term.args
            if type(functor) is not str:
                functor, args = logic.APPLY, (functor, *args)
            inner = ",".join(map(self.term, args))
            if functor == TUPLE:
                return f"({inner}{',' * (len(args) == 1)})"
            return f"{self._name(functor)}({inner})"
        if self._computes and kind is not bool and hasattr(term, "as_integer_ratio"):
            raise Unwritable(f"arithmetic on {term}, which is no 32-bit integer,")
        return self.names.constant(term)

    def clause(self, clause: Clause) -> str:
        outer = exposed(And(clause.body))
        body = rewrite(clause.body, lambda node: _with_tuple(node, outer))
        shown = () if clause.head else tuple([part for part in body if type(part) is Atom])
        self.variables = variable_names((clause.head, shown, body))
        literals = self._literals(body)
        if clause.head is None:
            if not shown:
                raise Unwritable("a query without an atom")
            heads = [self.atom(atom.predicate, atom.args) for atom in shown]
            return "\n".join([rule_text(f"#show {head} :", literals) for head in heads])
        if clause.head.predicate == logic.VIOLATED:
            return rule_text(":-", literals or ["#true"])
        head = self.atom(clause.head.predicate, clause.head.args)
        return rule_text(f"{head} :-", literals) if literals else f"{head}."

    def _literals(self, parts: tuple[Any, ...]) -> list[str]:
        return [self._literal(part) for part in parts if part != And()]

    def _literal(self, literal: Any) -> str:
        match literal:
            case Atom(predicate, args):
                return self.atom(predicate, args)
            case Not(inner):
                return f"not {self._literal(inner)}"
            case Unify(left, right):
                return f"{self.term(left)} = {self.expression(right)}"
            case Test(Call(function, (left, right))):
                return f"{self.expression(left)} {_RELATIONS[function]} {self.expression(right)}"
            case Test(call):
                raise Unwritable(f"the type test {call.function}", call.position)
            case Aggregate(result, item, condition, _, Call(function)) if function in _AGGREGATES:
                if any(type(part) in (Or, Aggregate) for part in walk(condition)):
                    raise Unwritable("`or` or another aggregate inside an aggregate")
                terms, value = ",".join(map(self.term, item)), self.term(result)
                body = ", ".join(self._literals(conjuncts(condition))) or "#true"
                text = f"{value} = {_AGGREGATES[function]} {{ {terms} : {body} }}"
                empty = {"min": "#sup", "max": "#inf"}.get(function)
                return f"{text}, {value} != {empty}" if empty else text
            case Aggregate():
                raise Unwritable(
                    f"the aggregate {literal.reduce.function}", literal.reduce.position
                )
        raise Unwritable("the elements of a list" if type(literal) is Member else "this condition")


def _with_tuple(node: Any, outer: set[str]) -> Any:
    """ASP aggregates a set, so each match needs a tuple of its own."""
    if type(node) is not Aggregate:
        return node
    function = node.reduce.function
    inner = sorted(exposed(node.condition))
    own = [Variable(name) for name in inner if name not in outer and function in ("length", "sum")]
    terms = (*own, 1)[: len(own) or 1] if function == "length" else (node.item, *own)
    # The result is mentioned again, so that it gets a name.
    return replace(node, item=tuple(dict.fromkeys(terms)), values=node.result)


_SHOWING = _Writer(Clauses(Program(), "ASP", _KEYWORDS.__contains__))
_SHOWING.names = Verbatim(lambda text: text if _WORD.fullmatch(text) else double_quoted(text))


def show(atom: Atom) -> str:
    """A fact, without a full stop. A name that ASP cannot spell is shown as a string."""
    return _SHOWING.shown(atom)
