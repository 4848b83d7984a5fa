"""Writes the presentation syntax."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Mapping

from ....model.conditions import And, Atom, Not, Or, Test, Unify
from ....model.errors import InputError
from ....model.logic import MEMBER, SUBCLASS, VALUE, as_tuple
from ....model.rows import Row, row_of
from ....model.terms import Call, Compound, Iri, String, Term, Value, Variable
from ... import xsd
from ...addresses import is_absolute
from ...rdf.writing import node, quoted
from ..syntax import (
    IRI,
    LOCAL,
    OWN,
    PREFIXES,
    SLOTS,
    Action,
    Document,
    Formula,
    Group,
    Production,
    Some,
    conjunction,
    full_name,
)
from ..tokens import NAME

_NAME = re.compile(NAME)
_PLAIN_IRI = re.compile(r'[^<>"\s]*')
_WIDTH = 100


def constant(value: Value) -> tuple[str, str]:
    """The text and the symbol space of a constant."""
    if type(value) is Iri:
        return value, IRI
    if type(value) is str or value is None:
        return "nil" if value is None else value, LOCAL
    return xsd.lexical(value) or (str(value), OWN + type(value).__name__)


def operator(name: str) -> Value:
    """The constant of a predicate."""
    return Iri(name) if is_absolute(name) and "::" not in name else name


def external(call: Call) -> Iri:
    return Iri(full_name(call.function) if is_absolute(call.function) else OWN + call.function)


def slot_annotations(document: Document) -> list[Atom]:
    return [
        Atom(VALUE, (String(name), Iri(SLOTS), tuple(map(String, slots))))
        for name, slots in document.slots.items()
    ]


def frames_joined(parts: Iterable[Formula]) -> list[list[Formula]]:
    """Runs of frames about one object, and each other formula alone."""
    runs: list[list[Formula]] = []
    last: object = None
    for part in parts:
        is_frame = type(part) is Atom and part.predicate == VALUE and len(part.args) == 3
        subject = (type(part.args[0]), part.args[0]) if is_frame else None
        if subject is None or subject != last:
            runs.append([])
        runs[-1].append(part)
        last = subject
    return runs


class Speller:
    """`used` collects the prefixes that the text needs."""

    def __init__(self, prefixes: Mapping[str, str] | None = None) -> None:
        self._prefixes = {space: name for name, space in [*(prefixes or {}).items()][::-1] if name}
        self.used: dict[str, str] = {}

    def term(self, term: Term) -> str:
        kind = type(term)
        if kind is Iri:
            return self._iri(term)
        if kind is Variable:
            return f"?{term.name}" if _NAME.fullmatch(term.name) else f"?{quoted(term.name)}"
        if kind is Call:
            return f"External({self._call(term)})"
        if kind is tuple or kind is Compound:
            items = as_tuple(term)
            if items is None:
                return f"{self.term(term.functor)}({self._terms(term.args)})"
            return f"List({self._terms(items)})"
        text, space = constant(term)
        if space == LOCAL and _NAME.fullmatch(text):
            return f"_{text}"
        if space == xsd.STRING:
            return quoted(text)
        if space in _BARE and text[-1:].isdigit():
            return text
        if space == xsd.PLAIN and (literal := xsd.parts(term)) and literal.language:
            return node(term)
        return f"{quoted(text)}^^{self._iri(space)}"

    def _iri(self, address: str) -> str:
        cut = max(map(address.rfind, "#/:")) + 1 if self._prefixes else 0
        prefix = self._prefixes.get(address[:cut])
        if prefix and _NAME.fullmatch(address, cut):
            self.used[prefix] = address[:cut]
            return f"{prefix}:{address[cut:]}"
        if _PLAIN_IRI.fullmatch(address):
            return f"<{address}>"
        return f"{quoted(address)}^^{self._iri(IRI)}"

    def _terms(self, terms: Iterable[Term]) -> str:
        return " ".join(map(self.term, terms))

    def _call(self, call: Call) -> str:
        return f"{self._iri(external(call))}({self._terms(call.args)})"

    def fact(self, predicate: str, row: Row) -> str:
        """Named slots come out as BLD's named arguments."""
        term = self.term
        if isinstance(row, dict):
            named = " ".join(f"{name} -> {term(value)}" for name, value in row.items())
            return f"{term(operator(predicate))}({named})"
        if predicate == VALUE and len(row) == 3:
            return f"{term(row[0])}[{term(row[1])} -> {term(row[2])}]"
        if predicate in (MEMBER, SUBCLASS) and len(row) == 2:
            return f"{term(row[0])} {'#' * len(predicate)} {term(row[1])}"
        return f"{term(operator(predicate))}({self._terms(row)})"

    def _run(self, run: list[Formula], indent: int) -> str:
        if len(run) == 1:
            return self.formula(run[0], indent)
        slots = " ".join(f"{self.term(f.args[1])} -> {self.term(f.args[2])}" for f in run)
        return f"{self.term(run[0].args[0])}[{slots}]"

    def formula(self, formula: Formula, indent: int = 0) -> str:
        match formula:
            case Atom(predicate, args):
                return self.fact(predicate, args)
            case And(parts):
                runs = [self._run(run, indent + 2) for run in frames_joined(parts)]
                return runs[0] if len(runs) == 1 else _enclosed("And", runs, indent)
            case Or(parts):
                return _enclosed("Or", [self.formula(part, indent + 2) for part in parts], indent)
            case Not(inner):
                return f"Not({self.formula(inner, indent)})"
            case Some(declared, inner):
                return f"Exists {self._terms(declared)} ({self.formula(inner, indent)})"
            case Unify(left, right):
                return f"{self.term(left)} = {self.term(right)}"
            case Test(call):
                return self.term(call)
        raise InputError(f"RIF has no {type(formula).__name__}")

    def _action(self, action: Action) -> str:
        if action.verb == "Execute":
            return f"Execute({self._call(action.targets[0])})"
        if type(action.targets[0]) is not Atom:
            return f"{action.verb}({self._terms(action.targets)})"
        return f"{action.verb}({self.formula(And(action.targets))})"

    def _rule(self, rule: Production, indent: int) -> str:
        inner = indent + 2 * bool(rule.variables)
        if rule.is_bare:
            text = self.formula(And(rule.actions[0].targets), inner)
        else:
            declarations = [
                f"({self.term(d.variable)} {self.formula(d.frame) if d.frame else 'New()'})"
                for d in rule.declarations
            ]
            text = _enclosed("Do", [*declarations, *map(self._action, rule.actions)], inner)
        margin = "\n" + " " * inner
        if rule.conditions:
            condition = self.formula(conjunction(rule.conditions), inner)
            text = (
                f"{text} :-{margin}{condition}"
                if rule.is_bare
                else f"If {condition}{margin}Then {text}"
            )
        if rule.variables:
            text = f"Forall {self._terms(rule.variables)} ({margin}{text})"
        return text

    def _group(self, group: Group, indent: int, facts: Iterable[str] = ()) -> Iterator[str]:
        margin = " " * indent
        strategy = f" {self._iri(group.strategy)}" if group.strategy else ""
        yield f"{margin}Group{strategy}{'' if group.priority is None else f' {group.priority}'} ("
        for sentence in group.sentences:
            if sentence.name:
                yield f"{margin}  (* {self._iri(sentence.name)} *)"
            if isinstance(sentence, Group):
                yield from self._group(sentence, indent + 2)
            else:
                yield f"{margin}  {self._rule(sentence, indent + 2)}"
        yield from (f"{margin}  {fact}" for fact in facts)
        yield f"{margin})"

    def document(self, document: Document) -> str:
        facts = (self.fact(*fact) for fact in document.rows)
        lines = list(self._group(document.group, 2, facts))
        if frames := slot_annotations(document):
            lines.insert(0, f"  (* {self.formula(And(tuple(frames)), 2)} *)")
        prefixes = [f"  Prefix({name} <{space}>)" for name, space in sorted(self.used.items())]
        return "\n".join(["Document(", *prefixes, *lines, ")\n"])


_BARE = frozenset({xsd.XS + "integer", xsd.XS + "decimal", xsd.XS + "double"})


def _enclosed(word: str, parts: list[str], indent: int) -> str:
    line = f"{word}({' '.join(parts)})"
    if indent + len("Then ") + len(line) <= _WIDTH and "\n" not in line:
        return line
    return f"{word}(" + "".join(f"\n{' ' * (indent + 2)}{part}" for part in parts) + ")"


def write(document: Document, prefixes: Mapping[str, str]) -> str:
    usable = {name: space for name, space in prefixes.items() if re.fullmatch(r"[^\W\d]\w*", name)}
    return Speller(PREFIXES | usable).document(document)


def show(atom: Atom) -> str:
    return Speller().fact(*row_of(atom))


def show_rows(predicate: str, rows: Iterable[Row]) -> list[str]:
    speller = Speller()
    return [speller.fact(predicate, row) for row in rows]
