"""Reads facts and implications. Any other sentence is refused by name."""

from __future__ import annotations

import re
from collections.abc import Iterator
from functools import partial
from itertools import pairwise
from typing import Any, NamedTuple

from ...model import logic
from ...model.conditions import And, Atom, Condition, Member, Not, Or, Test, Unify
from ...model.formulas import conjunction
from ...model.program import Program
from ...model.reading import Reading
from ...model.record import replace
from ...model.scoping import binders_first
from ...model.source import Source
from ...model.terms import Call, String, Term, Variable
from ..clausal.names import NEGATED
from ..clausal.reading import Reader, Token, core

NUMBER = re.compile(r"[-+]?[0-9]+(\.[0-9]+)?([eE][-+]?[0-9]+)?")
#: Each function's primitive.
FUNCTIONS = {
    **{name: name for name in ("+", "-", "*", "/", "abs", "min", "max", "float")},
    **{"rem": "mod", "quotient": "div", "truncate": "integer"},
}
TYPES = {"number": "is-number", "integer": "is-integer", "string": "is-string", "word": "is-symbol"}
_ORDERINGS = {"<": "less", ">": "less", "=<": "less-equal", "<=": "less-equal", ">=": "less-equal"}
_NAF = ("unprovable", "naf")
_BEYOND = frozenset(
    {"defobject", "deffunction", "defrelation", "deflogical", "setofall", "setof"}
) | {*("kappa", "lambda", "the", "cond", "if", "quote", "consis", "<<=", "=>>", "wtr")}
_CONNECTIVES = frozenset({"and", "or", "not", "=>", "<=", "<=>", "forall", "exists", *_NAF})
_RELATIONS = frozenset({"=", "/=", "==", "distinct", "item", "holds", "true", "false", *_ORDERINGS})
RESERVED = (
    _BEYOND | _CONNECTIVES | _RELATIONS | {*FUNCTIONS, *TYPES, "listof", "cons", "value", "ask"}
)


class _List(NamedTuple):
    items: tuple[Any, ...]
    start: int


def read(source: Source, reading: Reading | None = None) -> Program:
    return _Parser(source, reading).read()


def read_goal(source: Source, reading: Reading | None = None) -> Condition:
    parser = _Parser(source, reading)
    return parser.guarded(parser.read_goal)


def _operator(form: Any) -> str | None:
    """Operators may be in any letter case."""
    first = form.items[0] if type(form) is _List and form.items else None
    return first.text.lower() if type(first) is Token and first.kind == "word" else None


class _Parser(Reader):
    language = "kif"
    comment = ";;;"
    pattern = re.compile(
        r"""(?:\s+|;[^\n]*)*(?:
          (?P<mark>[()'^,`])
        | (?P<string>"(?:[^"\\]|\\[\s\S])*")
        | (?P<unclosed>")
        | (?P<word>[^\s()'^,`";]+)
        | (?P<eof>\Z))""",
        re.VERBOSE,
    )

    def __init__(self, source: Source, reading: Reading | None) -> None:
        super().__init__(source, reading)
        self._sentences: list[tuple[Any, int]] = []
        self._local: dict[str, Variable] = {}
        #: The relations that the file concludes, and those whose negations it concludes.
        self._concluded: set[str] = set()
        self._has_warned = False

    def read(self) -> Program:
        self.each(lambda: self._sentences.append((self._form(), self.end)), self._skip_rest)
        for form, _ in self._sentences:
            self._note(form)
        for form, end in self._sentences:
            self.translate(partial(self._sentence, form, end), form.start)
        return self.program()

    def read_goal(self) -> Condition:
        forms = [self._form()]
        while self.token.kind != "eof":
            forms.append(self._form())
        if _operator(forms[0]) == "not" and len(forms) == 1:
            self._note(forms[0])
        return binders_first(conjunction([self._condition(form) for form in forms]))

    def _skip_rest(self, start: int) -> None:
        following = self.source.text.find("\n(", start)
        self.seek(following if following >= 0 else len(self.source.text))

    def _form(self) -> Any:
        kind, text, start = self.token
        if kind in ("word", "string"):
            return self.advance()
        if text in ("'", "^", ",", "`"):
            raise self.error("a quotation is not supported", start)
        self.expect("(", "a sentence or a term")
        items = []
        while not self.take(")"):
            if self.token.kind == "eof":
                raise self.error("this bracket is never closed", start)
            items.append(self._form())
        return _List(tuple(items), start)

    def _note(self, sentence: Any) -> None:
        waiting = [(sentence, "")]
        for form, sign in waiting:
            operator = _operator(form)
            if operator in ("and", "<=", "=>", "<=>", "forall", "not"):
                _, *operands = form.items
                heads = {"<=": operands[:1], "and": operands, "<=>": operands}
                sign = NEGATED if operator == "not" else ""
                waiting += [(head, sign) for head in heads.get(operator, operands[-1:])]
            elif operator or type(form) is Token:
                self._concluded.add(
                    sign + self.predicate((form.items[0] if operator else form).text)
                )

    def _sentence(self, form: Any, end: int) -> None:
        self._local = {}
        if _operator(form) == "ask" and len(form.items) == 2:
            self.add_query(self._condition(form.items[1]), form.start, end)
            return
        for head, body in list(self._rules(form, [])):
            self.add_rule(head, conjunction(body), form.start, end)

    def _operands(self, form: _List, least: int, most: int | None = None) -> tuple[Any, ...]:
        operator, *operands = form.items
        if len(operands) < least or (most is not None and len(operands) > most):
            number = f"{'' if most else 'at least '}{least} operand{'s' * (least != 1)}"
            raise self.error(f"{operator.text} takes {number}", form.start)
        return tuple(operands)

    def _rules(self, form: Any, body: list[Any]) -> Iterator[tuple[Atom, list[Any]]]:
        match operator := _operator(form):
            case "and":
                for part in form.items[1:]:
                    yield from self._rules(part, body)
            case "<=" | "=>":
                operands = self._operands(form, 1)
                head, given = (0, slice(1, None)) if operator == "<=" else (-1, slice(-1))
                conditions = [self._condition(part) for part in operands[given]]
                yield from self._rules(operands[head], body + conditions)
            case "<=>":
                left, right = self._operands(form, 2, 2)
                yield from self._rules(left, [*body, self._condition(right)])
                yield from self._rules(right, [*body, self._condition(left)])
            case "forall":
                outer = self._local
                restrictions, inner = self._quantified(form)
                yield from self._rules(inner, body + restrictions)
                self._local = outer
            case "not":
                atom = self._head(self._operands(form, 1, 1)[0])
                yield replace(atom, predicate=NEGATED + atom.predicate), body
            case _:
                yield self._head(form), body

    def _head(self, form: Any) -> Atom:
        operator = _operator(form)
        if operator in _CONNECTIVES or operator in ("=", "/=", *_ORDERINGS):
            hint = "a rule concludes atoms, or their negations"
            raise self.error(f"a conclusion with {operator} is beyond rules", form.start, hint)
        return self._atom(form)

    def _quantified(self, form: _List) -> tuple[list[Any], Any]:
        """Gives the variables names of their own, until the caller puts the outer ones back."""
        specs, inner = self._operands(form, 2, 2)
        self._local, restrictions = dict(self._local), []
        for spec in specs.items if type(specs) is _List else (specs,):
            name, *kinds = (spec.items or (spec,)) if type(spec) is _List else (spec,)
            if type(name) is not Token or name.text[0] != "?":
                raise self.error("expected a variable", name.start)
            self._local[name.text] = self.fresh(name.text[1:])
            restrictions += [self._condition(_List((kind, name), spec.start)) for kind in kinds]
        return restrictions, inner

    def _condition(self, form: Any) -> Any:
        match operator := _operator(form):
            case "and":
                return conjunction([self._condition(part) for part in form.items[1:]])
            case "or":
                return Or(tuple([self._condition(part) for part in form.items[1:]]))
            case "not" | "naf" | "unprovable":
                return self._negation(operator, self._condition(*self._operands(form, 1, 1)), form)
            case "=>":
                *given, then = map(self._condition, self._operands(form, 1))
                return Not(conjunction([*given, Not(then)]))
            case "exists" | "forall":
                outer = self._local
                restrictions, inner = self._quantified(form)
                condition = self._condition(inner)
                self._local = outer
                if operator == "exists":
                    return conjunction([*restrictions, condition])
                is_implication = _operator(inner) == "=>"
                counterexample = condition.condition if is_implication else Not(condition)
                return Not(conjunction([*restrictions, counterexample]))
            case "<=>":
                raise self.error("<=> in a condition is not supported", form.start)
            case None if type(form) is Token and form.text.lower() in ("true", "false"):
                return And() if form.text.lower() == "true" else Or(())
            case None:
                return self._atom(form)
        is_own = self.predicate(form.items[0].text) in self._concluded
        relation = None if is_own else self._relation(operator, form)
        return self._atom(form) if relation is None else relation

    def _negation(self, operator: str, inner: Any, form: _List) -> Any:
        if operator == "not" and type(inner) is Atom:
            if NEGATED + inner.predicate in self._concluded:
                return replace(inner, predicate=NEGATED + inner.predicate)
            if not self._has_warned:
                self._has_warned = True
                message = "`not` is read as negation as failure where no sentence concludes it"
                self.warn("kif-not", message, form.start, "write unprovable to say so")
        return Not(inner)

    def _relation(self, operator: str, form: _List) -> Any:
        if operator in TYPES and len(form.items) == 2:
            return Test(core(TYPES[operator], self._term(form.items[1])))
        if operator in _ORDERINGS:
            terms = [self._term(term) for term in self._operands(form, 2)]
            pairs = pairwise(terms[::-1] if ">" in operator else terms)
            return conjunction([Test(core(_ORDERINGS[operator], *pair)) for pair in pairs])
        if operator not in ("=", "==", "/=", "distinct", "item") or len(form.items) != 3:
            return None
        left, right = map(self._term, form.items[1:])
        if operator == "item":
            return Member((left,), Call("element", (right,), "swsl"))
        if operator == "=":
            return Unify(left, right, self.position(form.start))
        return Test(core("equal" if operator == "==" else "neq", left, right))

    def _atom(self, form: Any) -> Atom:
        first, *args = form.items or (form,) if type(form) is _List else (form,)
        operator = _operator(form)
        if operator in _BEYOND:
            raise self.error(f"{operator} is not supported", form.start)
        if operator == "holds" and args:
            first, *args = args
        position, terms = self.position(form.start), tuple(map(self._term, args))
        if type(first) is Token and first.text[0] not in '?@"' and not NUMBER.fullmatch(first.text):
            return Atom(self.predicate(first.text), terms, position=position)
        if not terms or (type(first) is Token and first.text[0] != "?"):
            raise self.error("expected a sentence", form.start)
        return Atom(logic.APPLY, (self._term(first), *terms), position=position)

    def _term(self, form: Any) -> Term:
        if type(form) is Token:
            return self._word(form)
        operator = _operator(form)
        if operator is None or operator in _BEYOND or operator[0] in "?@":
            what = operator if operator in _BEYOND else "a term that starts with no function"
            raise self.error(f"{what} is not supported", form.start)
        args, position = tuple(map(self._term, form.items[1:])), self.position(form.start)
        if operator == "listof":
            return logic.make_list(args)
        if operator == "cons" and len(args) == 2:
            return logic.make_list(args[:1], args[1])
        if operator == "value" and len(args) > 1:
            return replace(self.compound("value", args[1:]), functor=args[0])
        if operator in FUNCTIONS:
            size = {"rem": 2, "quotient": 2, "abs": 1, "float": 1, "truncate": 1}.get(operator)
            self._operands(form, size or 1 + (operator == "/"), size)
            args = (0, *args) if operator == "-" and len(args) == 1 else args
            return core(FUNCTIONS[operator], *args, position=position)
        name = form.items[0].text
        return self.compound(name, args) if args else self.symbol(name)

    def _word(self, token: Token) -> Term:
        kind, text, start = token
        if kind == "string":
            return String(re.sub(r"\\([\s\S])", r"\1", text[1:-1]))
        if text[0] == "@":
            raise self.error("a sequence variable is not supported", start)
        if text[0] == "?":
            name = self._local.get(text) or (self.fresh() if text == "?" else Variable(text[1:]))
            return Variable(name.name, position=self.position(start))
        if number := NUMBER.fullmatch(text):
            return float(text) if number[1] or number[2] else self.integer(text, start)
        return self.symbol(text)
