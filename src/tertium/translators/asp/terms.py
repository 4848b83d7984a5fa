"""The terms of ASP. A term with intervals or pools stands for several."""

from __future__ import annotations

import re
from collections.abc import Callable
from itertools import product
from typing import Any

from ...model.conditions import Atom
from ...model.reading import Reading
from ...model.source import Source
from ...model.terms import Call, Compound, String, Term, Variable
from ..clausal.reading import Reader, core

TUPLE = ""
_LEVELS = ({"+": "+", "-": "-"}, {"*": "*", "/": "div", "\\": "mod", "mod": "mod"})
_LATER = {"**": "exponentiation", **dict.fromkeys("&?^~", "a bitwise operator")}
_MOST_INSTANCES = 5_000_000
# Constants that square each other double their length each time.
_MOST_BITS = 16_000
_OPERATIONS: dict[str, Callable[[int, int], int]] = {
    "+": int.__add__,
    "-": int.__sub__,
    "*": int.__mul__,
    "div": lambda a, b: abs(a) // abs(b) * (1 if (a < 0) == (b < 0) else -1),
    "mod": lambda a, b: abs(a) % abs(b) * (1 if a >= 0 else -1),
}


class TermParser(Reader):
    """Each method gives a list of terms, one for each member of the pools in the text.

    An interval is a variable, and `ranges` has the bounds of each.
    """

    language = "asp"
    comment = "%%%"
    pattern = re.compile(
        r"""(?:\s+|%\*[\s\S]*?\*%|%(?!\*)[^\n]*)*(?:
          (?P<integer>0x[0-9a-fA-F]+|[0-9]+)
        | (?P<name>_*[a-z][A-Za-z0-9_']*)
        | (?P<variable>_*[A-Z][A-Za-z0-9_']*|_)
        | (?P<string>"(?:[^"\\\n]|\\.)*")
        | (?P<directive>\#[a-z]+\+?)
        | (?P<unclosed>"|%\*)
        | (?P<stop>\.(?!\.))
        | (?P<mark>:-|:~|\.\.|\*\*|[<>=!]=|<>|\S)
        | (?P<eof>\Z))""",
        re.VERBOSE,
    )

    def __init__(self, source: Source, reading: Reading | None) -> None:
        super().__init__(source, reading)
        self.ranges: dict[Variable, tuple[Term, Term]] = {}

    def terms(self) -> list[Term]:
        at, lows = self.token.start, self._operation(0)
        if self.token.text in _LATER:
            raise self.error(f"{_LATER[self.token.text]} is not supported", self.token.start)
        if not self.take(".."):
            return lows
        found = []
        for low, high in product(lows, self._operation(0)):
            found.append(self.fresh("Number"))
            self.ranges[found[-1]] = low, high
        self.require_few(len(found), at)
        return found

    def require_few(self, size: int, at: int) -> None:
        if size > _MOST_INSTANCES:
            raise self.error(f"this stands for more than {_MOST_INSTANCES:,} statements", at)

    def combinations(self, choices: list[Any], at: int) -> list[tuple[Any, ...]]:
        size = 1
        for choice in choices:
            self.require_few(size := size * len(choice), at)
        return list(product(*choices))

    def _operation(self, level: int) -> list[Term]:
        if level == len(_LEVELS):
            return self._primary()
        lefts = self._operation(level + 1)
        while self.token.text in _LEVELS[level]:
            _, operator, at = self.advance()
            pairs = self.combinations([lefts, self._operation(level + 1)], at)
            lefts = [self._applied(_LEVELS[level][operator], a, b, at) for a, b in pairs]
        return lefts

    def _applied(self, function: str, left: Term, right: Term, at: int) -> Term:
        if type(left) is int and type(right) is int and (right or function in "+-*"):
            if max(left.bit_length(), right.bit_length()) > _MOST_BITS:
                raise self.error("this number is too long to compute with", at)
            return _OPERATIONS[function](left, right)
        if any(type(term) not in (int, Variable, Call) for term in (left, right)):
            raise self.error("arithmetic applies to numbers", at)
        return core(function, left, right, position=self.position(at))

    def _primary(self) -> list[Term]:
        kind, text, at = self.token
        if kind not in ("integer", "string", "variable", "name") and text not in ("-", "|", "("):
            if text in ("@", "#inf", "#sup"):
                raise self.error(f"{text} is not supported", at)
            raise self.expected("a term")
        self.advance()
        if kind == "integer":
            return [self.integer(text, at, 16 if "x" in text else 10)]
        if kind == "string":
            return [String(re.sub(r"\\(.)", lambda m: "\n" if m[1] == "n" else m[1], text[1:-1]))]
        if kind == "variable":
            return [self.fresh() if text == "_" else Variable(text, position=self.position(at))]
        if text == "-":
            return [self._applied("-", 0, term, at) for term in self._primary()]
        if text == "|":
            inner = self.terms()
            self.expect("|")
            return [core("abs", term, position=self.position(at)) for term in inner]
        if text == "(":
            return [_tuple(args, is_tuple) for args, is_tuple in self._pool()]
        if not self.take("("):
            return [self.symbol(text)]
        pool = self._pool()
        return [self.compound(text, args) if args else self.symbol(text) for args, _ in pool]

    def _pool(self) -> list[tuple[tuple[Term, ...], bool]]:
        """The lists of arguments up to `)`, and whether each has a comma."""
        found, at = [], self.token.start
        while True:
            choices, has_comma = [], False
            while self.token.text not in (")", ";"):
                choices.append(self.terms())
                if not self.take(","):
                    break
                has_comma = True
            found += [(args, has_comma) for args in self.combinations(choices, at)]
            if not self.take(";"):
                self.expect(")", "`,` or `)`")
                return found

    def atoms(self) -> list[Atom]:
        at = self.token.start
        sign = "neg " if self.take("-") else ""
        if self.token.kind != "name":
            raise self.expected("an atom")
        name = sign + self.predicate(self.advance().text)
        pool = [args for args, _ in self._pool()] if self.take("(") else [()]
        return [Atom(name, args, position=self.position(at)) for args in pool]


def _tuple(args: tuple[Term, ...], has_comma: bool) -> Term:
    if not args:
        return ()
    return Compound(TUPLE, args) if has_comma else args[0]
