"""Writes atoms, conditions and terms as text, for explanations and traces."""

from __future__ import annotations

from collections.abc import Callable

from ..model.conditions import (
    Aggregate,
    And,
    Atom,
    Condition,
    Equals,
    Exists,
    Field,
    Forall,
    Logical,
    Member,
    Not,
    Or,
    Test,
    Unify,
)
from ..model.record import Record
from ..model.terms import Call, Compound, Global, Multifield, String, Sugar, Term, Variable
from .scopes import written_name

_OPERATORS = {
    **{name: name for name in ("+", "-", "*", "/", "<", "<=", ">", ">=", "=", "mod", "div")},
    **{"and": "and", "or": "or", "wrap+": "+", "wrap-": "-", "wrap*": "*", "<>": "!="},
    **{"eq": "=", "neq": "!=", "equal": "==", "less": "<", "less-equal": "<="},
}
_DEEPEST = 40


class Wording:
    """`show` spells atoms in the author's language. `restore` undoes the passes before that."""

    def __init__(
        self,
        show: Callable[[Atom], str] | None = None,
        restore: Callable[[Atom], Atom] = lambda atom: atom,
    ) -> None:
        self.show = show
        self._restore = restore

    def atom(self, atom: Atom) -> str:
        atom = self._restore(atom)
        terms = (*atom.args, *(term for _, term in atom.slots))
        if self.show and not any(isinstance(t, (Field, Multifield, Call, Global)) for t in terms):
            return self.show(atom)
        fields = [*map(self.term, atom.args), *(f"{n}->{self.term(t)}" for n, t in atom.slots)]
        text = f"{atom.predicate}({','.join(fields)})" if fields else atom.predicate
        return f"neg {text}" if atom.neg else text

    def condition(self, condition: Condition, nested: bool = False) -> str:
        match condition:
            case Atom():
                return self.atom(condition)
            case And((only,)) | Or((only,)) | Logical(only):
                return self.condition(only, nested)
            case And(()):
                return "true"
            case And(parts) | Or(parts):
                word = " and " if type(condition) is And else " or "
                text = word.join(self.condition(part, True) for part in parts) or "false"
                return f"({text})" if nested else text
            case Not(And((*premises, Not(then)))) if premises:
                return self.condition(Forall(And(tuple(premises)), then))
            case Not(inner):
                return f"naf {self.condition(inner, True)}"
            case Exists(inner):
                return f"exist ({self.condition(inner)})"
            case Forall(given, then):
                return f"forall ({self.condition(given, True)} ==> {self.condition(then, True)})"
            case Test(term):
                return self.term(term)
            case Unify(left, right):
                return f"{self.term(left)} = {self.term(right)}"
            case Member(pattern, values):
                return f"{self.term(pattern)} in {self.term(values)}"
            case Aggregate(result, item, inner, _, reduce):
                name = reduce.function if type(reduce) is Call else "aggregate"
                over = f"{self.term(item)} | {self.condition(inner)}"
                return f"{self.term(result)} = {'count' if name == 'length' else name}{{{over}}}"
        return repr(condition)

    def term(self, term: Term, depth: int = 0) -> str:
        def listed(parts: tuple[Term, ...], separator: str = ",") -> str:
            return separator.join(self.term(part, depth + 1) for part in parts)

        if depth > _DEEPEST:
            return "..."
        match term:
            case Variable(name):
                return f"?{written_name(name)}"
            case Global(name):
                return f"?*{name}*"
            case Compound(functor, args):
                return f"{self.term(functor, depth + 1)}({listed(args)})"
            case Call(function, args) if function in _OPERATORS and len(args) > 1:
                text = listed(args, f" {_OPERATORS[function]} ")
                return f"({text})" if depth else text
            case Call(function, args):
                return f"{function}({listed(args)})"
            case Sugar():
                return self.term(term.expansion, depth)
            case Multifield(items) | tuple(items):
                return f"[{listed(items)}]"
            case Field():
                return self._field(term)
            case String():
                return '"' + term.replace("\\", "\\\\").replace('"', '\\"') + '"'
            case Record():
                return "..."
        if term is None or isinstance(term, bool):
            return {True: "TRUE", False: "FALSE", None: "nil"}[term]
        return str(term)

    def _field(self, field: Field) -> str:
        alternatives = "|".join(
            "&".join(
                ("~" if part.negated else "")
                + (
                    self.term(part.term, 1)
                    if type(part) is Equals
                    else f":{self.term(part.term, 1)}"
                )
                for part in alternative
            )
            for alternative in field.alternatives
        )
        name = self.term(field.variable) if field.variable else ""
        return "&".join(filter(None, (name, alternatives))) or ("$?" if field.multi else "?")
