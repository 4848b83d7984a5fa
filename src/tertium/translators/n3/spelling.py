"""Terms and facts as N3 text."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from decimal import Decimal
from math import isfinite

from ...model import logic
from ...model.conditions import Atom
from ...model.errors import InputError
from ...model.rows import Row, row_of
from ...model.terms import Compound, Iri, Value, Variable
from .. import xsd
from ..rdf.terms import TYPE, Triple
from ..rdf.writing import CONSTRUCTED, LINKS, node
from .terms import IMPLIED_BY, IMPLIES, NAMESPACES, Formula, Universal, local_name

_LOCAL = re.compile(r"(?:[A-Za-z0-9_][A-Za-z0-9_-]*)?")
_VERBS = {TYPE: "a", IMPLIES: "=>", IMPLIED_BY: "<="}


class Spelling:
    """Without `prefixes`, IRIs are written in full. With them, `header` declares those used."""

    def __init__(self, prefixes: Mapping[str, str] | None = None) -> None:
        known = {} if prefixes is None else {**NAMESPACES, **prefixes}
        self._prefixes = {namespace: prefix for prefix, namespace in reversed(known.items())}
        self._used: dict[str, str] = {}
        self._iris: dict[str, str] = {}
        self._variables: dict[str, str] = {}

    def header(self) -> str:
        lines = [f"@prefix {p}: {node(Iri(n))} .\n" for p, n in sorted(self._used.items())]
        return "".join(lines) + "\n" * bool(lines)

    def term(self, value: Value) -> str:
        kind = type(value)
        if kind is Iri:
            return self._iris.get(value) or self._iris.setdefault(value, self._iri(value))
        if kind is tuple:
            return f"({' '.join(map(self.term, value))})"
        if kind is Formula:
            return self.graph(value.triples)
        if kind is Universal or kind is Variable:
            return self._variable(value.name)
        if kind is Compound:
            if (items := logic.as_tuple(value)) is None:
                raise InputError(f"N3 has no term for {value.functor}(...)")
            return self.term(items)
        if kind in (int, bool, Decimal) or (kind is float and isfinite(value)):
            return (xsd.lexical(value) or ("NaN",))[0]
        text = node(value)
        if text[0] == "<":
            return self.term(Iri(text[1:-1]))
        if text[-1] == ">":
            text, _, datatype = text.rpartition("^^<")
            return f"{text}^^{self.term(Iri(datatype[:-1]))}"
        return text

    def triple(self, triple: Triple) -> str:
        subject, predicate, target = triple
        verb = _VERBS.get(predicate) if type(predicate) is Iri else None
        known = self._iris
        if type(subject) is type(target) is Iri and subject in known and target in known:
            return f"{known[subject]} {verb or self.term(predicate)} {known[target]}"
        return f"{self.term(subject)} {verb or self.term(predicate)} {self.term(target)}"

    def graph(self, triples: Iterable[Triple]) -> str:
        return "{ " + " . ".join(map(self.triple, triples)) + " }"

    def lines(self, predicate: str, rows: Iterable[Row]) -> list[str]:
        return [f"{self.triple(as_triple(predicate, row))} ." for row in rows]

    def _iri(self, address: str) -> str:
        cut = max(map(address.rfind, "#/:")) + 1
        prefix = self._prefixes.get(address[:cut])
        if prefix is None or not _LOCAL.fullmatch(address, cut):
            return node(Iri(address))
        self._used[prefix] = address[:cut]
        return f"{prefix}:{address[cut:]}"

    def _variable(self, name: str) -> str:
        if name not in self._variables:
            short = "?" + (re.sub(r"[^A-Za-z0-9_]", "_", local_name(name)) or "v")
            while short in self._variables.values():
                short += "_"
            self._variables[name] = short
        return self._variables[name]


def as_triple(predicate: str, row: Row) -> Triple:
    """A frame is its triple, and any other fact `p(a, b)` is `(a b) p true`."""
    if isinstance(row, dict):
        row = tuple(row.items())
    elif predicate in (logic.VALUE, CONSTRUCTED) and len(row) == 3:
        return row[0], row[1], row[2]
    elif predicate in LINKS and len(row) == 2:
        return row[0], LINKS[predicate], row[1]
    name = predicate.removeprefix("neg ")
    return row, logic.predicate_term(name), name == predicate


def show_rows(predicate: str, rows: Iterable[Row]) -> list[str]:
    return Spelling().lines(predicate, rows)


def show(atom: Atom) -> str:
    return Spelling().triple(as_triple(*row_of(atom)))
