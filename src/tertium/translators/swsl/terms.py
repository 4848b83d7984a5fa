"""Terms, with the molecules and paths that may be nested in them."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from ...model import logic
from ...model.conditions import And, Atom, Test
from ...model.errors import near_spelling
from ...model.formulas import conjunction, disjunction
from ...model.logic import Formula
from ...model.source import Source
from ...model.terms import Call, Compound, Iri, String, Term, Variable
from .tokens import END, KEYWORDS, Cursor, constant, unquoted

PRECEDENCE = {"+": 1, "-": 1, "*": 2, "/": 2, "mod": 2, "div": 2}
POSTFIXES = frozenset({"(", "[", "{", ".", "!", ":", "::"})
_AGGREGATES = ("count", "sum", "avg", "min", "max", "collectset", "collectbag")
_UPDATES = ("insert", "delete", "insertall", "deleteall", "erase", "btinsert", "btdelete")
SHORTHANDS: dict[str, tuple[str, type, tuple[type, ...]]] = {
    "_string": ("is-string", String, (String,)),
    "_symbol": ("is-symbol", str, (str,)),
    "_integer": ("is-integer", int, (int,)),
    "_decimal": ("is-number", float, (int, float)),
    "_float": ("is-float", float, (int, float)),
    "_double": ("is-float", float, (int, float)),
}
_NO_FUNCTORS = KEYWORDS | SHORTHANDS.keys()
_NOT_PLAIN: Any = object()


class TermParser(Cursor):
    """A term stands for an object. What else it says is collected for the formula around it:
    nested molecules in `molecules`, and what gives its paths and aggregates a value in `lookups`.
    """

    def __init__(self, source: Source) -> None:
        super().__init__(source)
        self.prefixes: dict[str, str] = {}
        self.constants: dict[str, Term] = {}
        self.functions: frozenset[str] = frozenset()
        self.skolem_count = 0
        self.skolem_stem = ""

    def scan(self, start: int) -> None:
        super().scan(start)
        self.molecules: list[Formula] = []
        self.lookups: list[Formula] = []
        self.skolems: dict[str, str] = {}
        self.fresh_count = 0
        self.is_ground = True
        self.molecule_end = self.path_end = -1

    def reified(self) -> Term:
        raise NotImplementedError

    def aggregate(self, function: str) -> Term:
        raise NotImplementedError

    def fresh(self, at: int, stem: str | None = None) -> Variable:
        """A variable that no author can spell. It shows as the part of its name before `#`."""
        self.fresh_count += 1
        self.is_ground = False
        name = f"{stem}#{self.fresh_count}" if stem else f"_{self.fresh_count}#"
        return Variable(name, False, self.position(at))

    def term(self, level: int = 1) -> Term:
        left = self.operand()
        while PRECEDENCE.get(self.tokens[self.at], 0) >= level:
            at = self.at
            self.at += 1
            left = self.arithmetic(at, left, self.term(PRECEDENCE[self.tokens[at]] + 1))
        return left

    def arithmetic(self, at: int, *operands: Term) -> Call:
        for operand in operands:
            if type(operand) not in (int, float, Variable, Call):
                hint = "put a name with other characters than letters, digits and _ in 'quotes'"
                raise self.error(f"`{self.tokens[at]}` needs numbers", at, hint)
        self.is_ground = False
        return Call(self.tokens[at], operands, "core", self.position(at))

    def operand(self, molecules: bool = True) -> Term:
        term = self.application()
        while (token := self.tokens[self.at]) in POSTFIXES:
            at = self.at
            if token == "(":
                term = self.applied(term)
            elif token in ".!":
                self.at += 1
                value = self.fresh(at)
                kind = logic.VALUE if token == "." else logic.INHERITABLE[logic.VALUE]
                self.lookups.append(self.molecule(kind, at, term, self.application(), value))
                term, self.path_end = value, self.at
            elif token == "{" or not molecules:
                break
            else:
                self.at += 1
                place = len(self.molecules)
                said = self.frame(term) if token == "[" else self.classes(token, term)
                self.molecules.insert(place, said)
                self.molecule_end = self.at
        return term

    def application(self) -> Term:
        term = self.primary()
        while self.tokens[self.at] == "(":
            term = self.applied(term)
        return term

    def primary(self) -> Term:
        at = self.at
        token = self.tokens[at]
        after = self.tokens[at + 1]
        if token in KEYWORDS and after not in (",", ")", "]", "}", "->"):
            raise self.expected("a term")
        self.at += 1
        if after in ("{", "(") and (
            token in _UPDATES if after == "{" else token == "hypothetically"
        ):
            hint = "add and remove facts from Python, or write a production rule"
            raise self.error(f"Transaction Logic ({token}) is not supported", at, hint)
        if after == "{" and token.isidentifier() and not self.is_cardinality(at + 1):
            if token not in _AGGREGATES:
                hint = near_spelling(token, _AGGREGATES) or f"there are {', '.join(_AGGREGATES)}"
                raise self.error(f"there is no aggregate named {token}", at, hint)
            return self.aggregate(token)
        term = self.leaf(at)
        if term is not _NOT_PLAIN:
            return term
        if token == "[":
            return self.list_term()
        if token == "${":
            return self.reified()
        if token == "(":
            term = self.term()
            self.expect(")")
            return term
        if token == "-":
            return self.negative(at, self.operand(molecules=False))
        if token in ("?", "?_"):
            return self.fresh(at, "_")
        if token.startswith("_#"):
            return self.skolem(token)
        if "#" in token[1:]:
            return self.qualified(at)
        self.at = at
        raise self.expected("a term")

    def leaf(self, at: int) -> Term:
        """The token as a constant or a named variable, if it is one."""
        token = self.tokens[at]
        term = self.constants.get(token, _NOT_PLAIN)
        if term is not _NOT_PLAIN or token == END:
            return term
        first = token[0]
        if first == "?":
            if token in ("?", "?_", "?-"):
                return _NOT_PLAIN
            self.is_ground = False
            return Variable(token[1:], False, self.position(at))
        if first in "'\"0123456789" or token.startswith('_"') or _is_name(token):
            try:
                term = self.constants[token] = constant(token)
            except ValueError:
                hint = "a name that starts with a digit needs 'quotes'"
                raise self.error(f"{token} is not a number", at, hint) from None
        return term

    def negative(self, at: int, term: Term) -> Term:
        if type(term) in (int, float):
            return -term
        if type(term) is Compound and term.functor == "_duration":
            return Compound("-", (term,))
        return self.arithmetic(at, 0, term)

    def skolem(self, token: str) -> str:
        if token == "_#" or token not in self.skolems:
            if not self.skolem_stem:
                from hashlib import blake2b

                # Sources get different constants, and the same ones each time they are read.
                content = "\n".join(self.source).encode(errors="replace")
                self.skolem_stem = f"_sk{blake2b(content, digest_size=5).hexdigest()}"
            self.skolem_count += 1
            self.skolems[token] = f"{self.skolem_stem}_{self.skolem_count}"
        return self.skolems[token]

    def qualified(self, at: int) -> Iri:
        prefix, _, local = self.tokens[at].partition("#")
        if prefix not in self.prefixes:
            hint = near_spelling(prefix, self.prefixes) or f'declare it: prefix {prefix} = "...".'
            raise self.error(f"the prefix {prefix} is not declared", at, hint)
        return Iri(self.prefixes[prefix] + (unquoted(local) if local[0] == '"' else local))

    def list_term(self) -> Term:
        items = [] if self.tokens[self.at] == "]" else self.separated(self.argument)
        rest = self.term() if self.take("|") else ()
        self.expect("]", "`,`, `|` or `]`")
        return logic.make_list(items, rest)

    def separated(self, parse: Callable[[], Term]) -> list[Term]:
        items = [parse()]
        while self.take(","):
            items.append(parse())
        return items

    def argument(self) -> Term:
        term = self.term()
        return Compound(logic.NAMED, (term, self.term())) if self.take("->") else term

    def applied(self, functor: Term) -> Term:
        at = self.at
        args = self.plain_arguments()
        if args is None:
            self.at += 1
            args = () if self.tokens[self.at] == ")" else tuple(self.separated(self.argument))
            if self.tokens[self.at] == "|":
                hint = "pass a list and take it apart with [?First|?Rest]"
                raise self.error("rest-variables are not supported", self.at, hint)
            self.expect(")", "`,` or `)`")
        if type(functor) is str and self.tokens[at - 1] in self.functions:
            self.is_ground = False
            return Call(functor, args, "", self.position(at - 1))
        if type(functor) is str and functor in SHORTHANDS and len(args) == 1:
            return self.shorthand(functor, args[0], at - 1)
        return Compound(functor, args) if args else functor

    def plain_arguments(self) -> tuple[Term, ...] | None:
        """Arguments made of constants, variables and functions alone, at any depth."""
        tokens, at = self.tokens, self.at + 1
        args: list[Term] = []
        outer: list[tuple[Term, list[Term]]] = []
        while (term := self.leaf(at)) is not _NOT_PLAIN:
            after = tokens[at + 1]
            if after == "(":
                if tokens[at] in _NO_FUNCTORS or tokens[at] in self.functions:
                    return None
                outer.append((term, args))
                args = []
            else:
                args.append(term)
                while after == ")":
                    if not outer:
                        self.at = at + 2
                        return tuple(args)
                    functor, around = outer.pop()
                    around.append(Compound(functor, tuple(args)))
                    args = around
                    at += 1
                    after = tokens[at + 1]
                if after != ",":
                    return None
            at += 2
        return None

    def shorthand(self, datatype: str, value: Term, at: int) -> Term:
        test, kind, accepted = SHORTHANDS[datatype]
        if type(value) in (Variable, Call):
            self.lookups.append(Test(Call(test, (value,), "core", self.position(at))))
            return value
        if datatype == "_decimal" and type(value) is int:
            return value
        if type(value) in accepted or (test == "is-float" and value in ("INF", "-INF", "NaN")):
            try:
                return kind(value)
            except OverflowError:
                pass
        raise self.error(f"this is not a value of the type {datatype}", at)

    def molecule(self, kind: str, at: int, *args: Term) -> Atom:
        return Atom(kind, args, position=self.position(at))

    def classes(self, kind: str, member: Term) -> Any:
        """A class, or several such as `(Region or Location)`."""
        at = self.at
        if not self.take("("):
            return self.molecule(kind, at - 1, member, self.operand(molecules=False))
        formula = self.connected(lambda: self.classes(kind, member))
        self.expect(")")
        return formula

    def connected(self, parse: Callable[[], Formula]) -> Any:
        """Formulas joined by `and`, a comma and `or`."""
        alternatives, parts = [], [parse()]
        while (token := self.tokens[self.at]) in ("and", ",", "or"):
            self.at += 1
            if token == "or":
                alternatives.append(conjunction(parts))
                parts = []
            parts.append(parse())
        return disjunction([*alternatives, conjunction(parts)])

    def frame(self, owner: Term) -> Any:
        if self.take("]"):
            return And()
        formula = self.connected(lambda: self.nesting(lambda: self.method(owner)))
        self.expect("]", "`,` or `]`")
        return formula

    def nesting(self, parse: Callable[[], Formula]) -> Any:
        """A formula together with what the terms in it say."""
        outer = self.molecules, self.lookups
        self.molecules, self.lookups = [], []
        formula = parse()
        molecules, lookups = self.molecules, self.lookups
        self.molecules, self.lookups = outer
        if not molecules and not lookups:
            return formula
        return conjunction([*self.needed(lookups), formula, *molecules])

    def needed(self, lookups: list[Formula]) -> list[Formula]:
        raise NotImplementedError

    def method(self, owner: Term) -> Any:
        at = self.at
        if self.take("("):
            formula = self.connected(lambda: self.nesting(lambda: self.method(owner)))
            self.expect(")")
            return formula
        arrow = self.tokens[at]
        if arrow in ("*", "=>", "*=>"):
            self.at += 1
            kind = logic.BOOLEAN if arrow == "*" else logic.BOOLEAN_SIGNATURE
            return self.molecule(_marked(kind, arrow), at, owner, self.operand())
        method = self.operand()
        bounds = self.cardinality() if self.tokens[self.at] == "{" else ()
        arrow = self.tokens[self.at]
        if arrow in ("=>", "*=>"):
            self.at += 1
            if not bounds and self.tokens[self.at] in ("]", ",", "and", "or", ")"):
                return self.molecule(_marked(logic.BOOLEAN_SIGNATURE, arrow), at, owner, method)
            kind = logic.CARDINALITY if bounds else logic.SIGNATURE
            args = (owner, method, *bounds)
        elif bounds:
            raise self.expected("`=>` or `*=>`")
        elif arrow in ("->", "*->"):
            self.at += 1
            kind, args = logic.VALUE, (owner, method)
        else:
            return self.molecule(logic.BOOLEAN, at, owner, method)
        molecules = [self.molecule(_marked(kind, arrow), at, *args, v) for v in self.values()]
        return conjunction(molecules)

    def values(self) -> list[Term]:
        if not self.take("{"):
            return [self.term()]
        values = [] if self.tokens[self.at] == "}" else self.separated(self.term)
        self.expect("}", "`,` or `}`")
        return values

    def is_cardinality(self, at: int) -> bool:
        return "|" not in self.tokens[at : self.closing(at)] and ":" in self.tokens[at : at + 4]

    def cardinality(self) -> tuple[Term, Term]:
        at = self.at
        self.at += 1
        least = self.primary()
        self.expect(":")
        most = logic.UNBOUNDED if self.take("*") else self.primary()
        self.expect("}")
        numbers = [b for b in (least, most) if type(b) is not Variable and b != logic.UNBOUNDED]
        if any(type(n) is not int or n < 0 for n in numbers) or numbers != sorted(numbers):
            raise self.error("a cardinality is {least:most} with 0 <= least <= most, or *", at)
        return least, most


def _marked(kind: str, arrow: str) -> str:
    return logic.INHERITABLE[kind] if arrow[0] == "*" else kind


def _is_name(token: str) -> bool:
    return (token[0] == "_" or token[0].isalpha()) and "#" not in token
