"""Writes a logic program as tabled Prolog, whose answers are those of the well-founded model."""

from __future__ import annotations

import re
from collections import Counter
from decimal import Decimal
from typing import Any, ClassVar

from ...model import logic
from ...model.conditions import Aggregate, And, Atom, Member, Not, Or, Test, Unify
from ...model.program import Program
from ...model.record import replace, rewrite, walk
from ...model.terms import Call, Compound, String, Term, Variable, substitute, variables
from ..clausal.clauses import (
    TYPE_TESTS,
    Clause,
    Clauses,
    Key,
    atoms_in,
    conjuncts,
    is_numeric,
    key_of,
    variable_names,
)
from ..clausal.names import AUXILIARY, Verbatim, symbol_text
from ..clausal.negation import Negations
from ..clausal.reading import core
from ..clausal.spelling import Writer, rule_text
from ..clips.writer.legend import PRIMITIVE
from ..swsl.expressible import Unwritable
from .builtins import KNOWN, SYSTEM, UNSUPPORTED

_WORD = re.compile(r"[a-z][A-Za-z0-9_]*")
_UNSAFE = re.compile(r"[\\'\"\x00-\x1f\x7f-\x9f\u2028\u2029]")
_ESCAPES = {"\\": "\\\\", "'": "\\'", '"': '\\"', "\n": "\\n", "\t": "\\t"}
_RESERVED = {name for name, _ in SYSTEM | KNOWN | UNSUPPORTED}
# The library predicates that the text itself may call.
_CALLED = {("aggregate_all", 3), ("member", 2), ("msort", 2), ("string", 1)}
_OPERATORS = {"as", "div", "divmod", "from", "is", "mod", "rdiv", "rem", "tdiv", "xor"} | {
    *("discontiguous", "dynamic", "export", "import", "index", "initialization", "meta_predicate"),
    *("module_transparent", "multifile", "not", "public", "table", "thread_local", "tnot"),
    *("thread_initialization", "volatile"),
}
_RELATIONS = {"eq": "==", "neq": "\\==", "less": "<", "less-equal": "=<", "equal": "=:="}
_OUTCOMES = {"less": "O == (<)", "less-equal": "O \\== (>)", "equal": "O == (=)"}
_SPECIFICATIONS = {"sum": "sum", "min": "min", "max": "max", "collectset": "set"}
_ORDER = """\
% Numbers compare with numbers, text with text, and compound terms with their like.
{0}(O,X,Y) :- number(X), number(Y), !, ( X < Y -> O = (<) ; X > Y -> O = (>) ; O = (=) ).
{0}(O,X,Y) :- compound(X), !, compound(Y), functor(X,F,N), functor(Y,F,N), compare(O,X,Y).
{0}(O,X,Y) :-
    \\+ number(X), atomic(Y), \\+ number(Y), atom_codes(X,A), atom_codes(Y,B), compare(O,A,B)."""


def write(program: Program) -> str:
    clauses = Clauses(program, "Prolog", (_RESERVED | _OPERATORS).__contains__)
    derived = set(clauses.rules)

    def can_negate(formula: Any, bound: set[str]) -> bool:
        if type(formula) is Atom and bound.issuperset(variables(formula)):
            return True
        return derived.isdisjoint(map(key_of, atoms_in(formula)))

    Negations(clauses, can_negate, grounded=False).lower()
    return _Writer(clauses).program()


def _quoted(text: str, quote: str) -> str:
    def escape(match: re.Match[str]) -> str:
        mark = match[0]
        if mark in "'\"" and mark != quote:
            return mark
        return _ESCAPES.get(mark) or f"\\x{ord(mark):x}\\"

    return quote + _UNSAFE.sub(escape, text) + quote


def _name(text: str) -> str:
    return text if _WORD.fullmatch(text) else _quoted(text, "'")


def _operand(text: str) -> str:
    """An atom that is an operator needs brackets to stand beside another."""
    is_operator = text in _OPERATORS or re.fullmatch(r"'[^\w\s]+'", text)
    return f"({text})" if is_operator else text


class _Writer(Writer):
    comment = "%%%"
    functions: ClassVar = {
        **{"+": ("+", 1), "-": ("-", 1), "*": ("*", 2), "/": ("/", 2)},
        **{"div": ("//", 2), "mod": ("rem", 2), "integer": ("truncate({})", 0)},
        **{name: (name + "({})", 0) for name in ("abs", "float")},
        **{name: (name + "({},{})", 0) for name in ("min", "max")},
    }

    def __init__(self, clauses: Clauses) -> None:
        super().__init__(clauses)
        self._orderings: dict[str, None] = {}

    def program(self) -> str:
        clauses = self.clauses
        given = [key for key in {**clauses.facts, **clauses.used()} if key not in clauses.rules]
        declarations = [f":- table {self._indicator(key)}." for key in clauses.rules]
        declarations += [f":- dynamic {self._indicator(key)}." for key in given]
        *definitions, queries = self.definitions(".")
        text = self.text([declarations, *definitions, self._helpers(), queries])
        return text if text.isascii() else f":- encoding(utf8).\n{text}"

    def _helpers(self) -> list[str]:
        if not self._orderings:
            return []
        order = self.names.name_for(f"{PRIMITIVE}order")
        return [_ORDER.format(order)] + [
            f"{self.names.name_for(PRIMITIVE + name)}(X,Y) :- {order}(O,X,Y), {_OUTCOMES[name]}."
            for name in self._orderings
        ]

    def _indicator(self, key: Key) -> str:
        return f"{_operand(self._predicate(*key))}/{key[1]}"

    def _predicate(self, name: str, arity: int) -> str:
        is_taken = (name, arity) in SYSTEM or (name, arity) in _CALLED
        if is_taken or not name[:1].isalpha() or name.startswith((AUXILIARY, PRIMITIVE)):
            return self.names.name_for(name)
        return _name(name)

    def atom(self, predicate: str, args: tuple[Term, ...]) -> str:
        name = self._predicate(predicate, len(args))
        return f"{name}({','.join(map(self.term, args))})" if args else _operand(name)

    def term(self, term: Term) -> str:
        kind = type(term)
        if (text := symbol_text(term)) is not None:
            return self.names.name_for(text) if text.startswith(AUXILIARY) else _name(text)
        if kind is Variable:
            return self.variables[term.name]
        if kind is int:
            return format(Decimal(term), "f")
        if kind is float or kind is Decimal:
            return _float(float(term))
        if kind is String:
            return _quoted(term, '"')
        if kind is tuple or (kind is Compound and logic.split_list(term)[0]):
            items, rest = logic.split_list(term)
            tail = "" if type(rest) is tuple else f"|{self.term(rest)}"
            return f"[{','.join(map(self.term, [*items, *(() if tail else rest)]))}{tail}]"
        if kind is Compound and term.args:
            if type(term.functor) is not str or term.functor == ".":
                functor, args = self.names.name_for(logic.APPLY), (term.functor, *term.args)
            else:
                functor, args = self.term(term.functor), term.args
            return f"{functor}({','.join(map(self.term, args))})"
        return self.names.constant(term)

    def clause(self, clause: Clause) -> str:
        body = rewrite(clause.body, self._spelt_out)
        if any(type(part) is Or for part in walk(body)):
            body = self._branches_apart(body, clause.head)
        self.variables = variable_names((clause.head, body))
        goals = self._goals(body, frozenset())
        if clause.head is None:
            return rule_text("?-", goals or ["true"])
        head = self.atom(clause.head.predicate, clause.head.args)
        return rule_text(f"{head} :-", goals) if goals else f"{head}."

    def _branches_apart(self, body: Any, head: Atom | None) -> Any:
        """A variable that only the branches of one disjunction have gets a name in each, or else
        SWI-Prolog warns of a singleton."""

        def uses(node: object) -> Counter[str]:
            return Counter(part.name for part in walk(node) if type(part) is Variable)

        def change(node: Any) -> Any:
            if type(node) is not Or:
                return node
            own = [name for name, count in uses(node).items() if count == everywhere[name]]
            renamed = (
                substitute(branch, {name: self.clauses.variable(name) for name in own})
                for branch in node.conditions
            )
            return Or(tuple(renamed))

        everywhere = uses((head, body))
        return rewrite(body, change)

    def _spelt_out(self, node: Any) -> Any:
        """Rewrites what Prolog has no single goal or function for."""
        if type(node) is Call and node.function == "/":
            return replace(node, args=(core("float", node.args[0]), node.args[1]))
        if type(node) is not Aggregate:
            return node
        if node.reduce.function == "length":
            return replace(node, item=1)
        if node.reduce.function == "avg":
            total, size = self.clauses.variable("Sum"), self.clauses.variable("Count")
            adding = replace(node, result=total, reduce=core("sum"))
            counting = replace(node, result=size, item=1, reduce=core("length"))
            mean = Unify(node.result, core("/", core("float", total), size))
            return And((adding, counting, Test(core("neq", size, 0)), mean))
        return node

    def _goals(self, parts: tuple[Any, ...], known: frozenset[str]) -> list[str]:
        known = self.clauses.numeric(parts, known)
        return [self._goal(part, known) for part in parts]

    def _grouped(self, condition: Any, known: frozenset[str]) -> str:
        goals = self._goals(conjuncts(condition), known) or ["true"]
        return goals[0] if type(condition) in (Atom, Or) else f"({', '.join(goals)})"

    def _goal(self, goal: Any, known: frozenset[str]) -> str:
        match goal:
            case Atom(predicate, args):
                return self.atom(predicate, args)
            case And(parts):
                return ", ".join(self._goals(parts, known)) or "true"
            case Or(parts):
                branches = [self._goal(And(conjuncts(part)), known) for part in parts]
                return f"( {' ; '.join(branches)} )" if branches else "fail"
            case Not(Atom(predicate, args) as atom) if key_of(atom) in self.clauses.rules:
                return f"tnot({self.atom(predicate, args)})"
            case Not(inner):
                return f"\\+ {self._grouped(inner, known)}"
            case Unify(left, right):
                return self._infix(left, "is" if type(right) is Call else "=", right)
            case Member(item, items):
                return f"member({self.term(item)},{self.term(items)})"
            case Aggregate():
                return self._aggregate(goal, known)
            case Test(Call(function, (operand,))) if function in TYPE_TESTS:
                return f"{function[3:].replace('symbol', 'atom')}({self.term(operand)})"
            case Test(Call(function, (left, right))):
                return self._comparison(function, left, right, known)
        raise Unwritable("this condition")

    def _infix(self, left: Term, operator: str, right: Term) -> str:
        return f"{_operand(self.expression(left))} {operator} {_operand(self.expression(right))}"

    def _comparison(self, function: str, left: Term, right: Term, known: frozenset[str]) -> str:
        unsure = [term for term in (left, right) if not is_numeric(term, known)]
        if function not in _OUTCOMES or not unsure:
            return self._infix(left, _RELATIONS[function], right)
        if len(unsure) == 1 and type(unsure[0]) is Variable:
            return (
                f"number({self.term(unsure[0])}), {self._infix(left, _RELATIONS[function], right)}"
            )
        if len(unsure) == 1:
            return "fail"
        self._orderings[function] = None
        return f"{self.names.name_for(PRIMITIVE + function)}({self.term(left)},{self.term(right)})"

    def _aggregate(self, aggregate: Aggregate, known: frozenset[str]) -> str:
        function, item = aggregate.reduce.function, self.term(aggregate.item)
        goal, result = self._grouped(aggregate.condition, known), self.term(aggregate.result)
        if function == "collectbag":
            bag = self.term(aggregate.values)
            return f"findall({item},{goal},{bag}), msort({bag},{result})"
        what = "count" if function == "length" else f"{_SPECIFICATIONS[function]}({item})"
        return f"aggregate_all({what},{goal},{result})"


def _float(number: float) -> str:
    text = repr(number)
    if not text[-1].isdigit():
        return "1.5NaN" if text == "nan" else text.replace("inf", "1.0Inf")
    return text if "." in text else text.replace("e", ".0e")


_SHOWING = _Writer(Clauses(Program(), "Prolog", _RESERVED.__contains__))
_SHOWING.names = Verbatim(_name)


def show(atom: Atom) -> str:
    """A fact, without a full stop."""
    return _SHOWING.shown(atom)
