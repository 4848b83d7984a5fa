"""Writes Horn rules over unary and binary predicates as SWRL, in RDF/XML."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from itertools import chain, count
from typing import Any
from urllib.parse import quote

from ...model import logic
from ...model.conditions import And, Atom, Not, Or, Unify
from ...model.errors import Diagnostic
from ...model.formulas import combinations
from ...model.program import Mutex, Program, Query, Rule
from ...model.record import identity
from ...model.rows import Row
from ...model.terms import Call, Iri, Term, Variable, substitute, variables
from .. import xsd
from ..owl.graph import NIL, OWL, SWRL
from ..rdf import writing
from ..rdf.terms import TYPE, is_blank
from ..rdf.writing import resource, show_xml_rows
from ..ruleml.spelling import element, simplified
from ..ruleml.writer import as_markup
from ..swsl.expressible import Unwritable
from ..swsl.spelling import show_term
from ..swsl.statements import plain_statements, refusing
from ..xmltree import escape
from . import builtins

_VARIABLES = "urn:swrl:var#"
_FUNCTIONS = {sign: builtins.SWRLB + name for name, sign in builtins.ARITHMETIC.items()}
_PAIRS = {logic.EQUAL: "SameIndividualAtom", OWL + "differentFrom": "DifferentIndividualsAtom"}
_NAMESPACES = {"rdf": xsd.RDF, "rdfs": xsd.RDFS, "owl": OWL, "swrl": SWRL}
_RESERVED = {
    **dict.fromkeys(logic.MOLECULES, "a frame"),
    **dict.fromkeys((logic.APPLY, logic.HOLDS), "HiLog"),
    **dict.fromkeys(("_serialize", "_element", "_parts"), "this built-in"),
}


def write(program: Program) -> str:
    statements = plain_statements(program, "SWRL", as_markup)
    writer = _Writer(statements)
    lines: list[str] = []
    for statement in statements:
        with refusing(statement, "SWRL"):
            lines += writer.statement(statement)
    declared = [element(kind, **{"rdf:about": name}) for name, kind in writer.declared.items()]
    spaces = "".join(f'\n  xmlns:{prefix}="{name}"' for prefix, name in _NAMESPACES.items())
    content = "".join(f"  {line.strip()}\n" for line in ["<owl:Ontology/>", *declared, *lines])
    return f'<?xml version="1.0" encoding="UTF-8"?>\n<rdf:RDF{spaces}>\n{content}</rdf:RDF>\n'


def show_rows(predicate: str, rows: Iterable[Row]) -> list[str]:
    """As N-Triples, also for a predicate whose name is no IRI."""
    return writing.show_rows(_shown_as(predicate), rows)


def held(groups: Iterable[writing.Group]) -> tuple[list[writing.Group], Diagnostic | None]:
    return writing.held(groups, _shown_as)


def _shown_as(predicate: str) -> str:
    is_reserved = predicate in _RESERVED or predicate == logic.EQUAL or predicate[:4] == "neg "
    return predicate if is_reserved else str(_predicate(predicate))


def _predicate(name: str) -> Iri:
    return resource(logic.predicate_term(name))


def _is_literal(term: Term) -> bool:
    return xsd.lexical(term) is not None


class _Writer:
    def __init__(self, statements: list[Any]) -> None:
        self.declared: dict[str, str] = {}
        facts = [s for s in statements if type(s) is Atom and len(s.args) == 2]
        self._data_valued = {fact.predicate for fact in facts if _is_literal(fact.args[1])}
        heads = (action for s in statements if type(s) is Rule for action in s.actions)
        self._defined = {getattr(s, "predicate", "") for s in (*statements, *heads)}
        self._values: set[str] = set()

    def statement(self, statement: Any) -> Iterator[str]:
        if type(statement) in (Mutex, Query):
            raise Unwritable(f"a {type(statement).__name__.lower()}")
        if type(statement) is Atom:
            yield self._fact(statement)
            return
        if statement.text:
            raise Unwritable("an attached procedure")
        heads = [a for h in statement.actions for a in getattr(h, "conditions", (h,))]
        if any(type(head) is not Atom for head in heads):
            raise Unwritable("an implication in a head")
        for body in _alternatives(statement.condition):
            if found := _flattened(body, heads):
                yield self._rule(statement.name, *found)

    def _fact(self, atom: Atom) -> str:
        self._check(atom)
        name = Iri(OWL + "sameAs") if atom.predicate == logic.EQUAL else _predicate(atom.predicate)
        nodes = [t if _is_literal(t) or is_blank(t) else self._address(t) for t in atom.args]
        # RDF has no triple about a literal, and RDF/XML no property that ends in punctuation.
        if _is_literal(nodes[0]) or not (name[-1].isascii() and name[-1].isalpha()):
            return self._rule("fact", [], [atom])
        triple = (nodes[0], name, nodes[1]) if len(nodes) == 2 else (nodes[0], TYPE, name)
        return show_xml_rows(logic.VALUE, [triple])[0]

    def _rule(self, name: str, body: list[Atom], heads: list[Atom]) -> str:
        data = [a.args for a in body if a.predicate.startswith((builtins.SWRLB, xsd.XS))]
        self._values = set(variables(tuple(data)))
        if loose := variables(tuple(heads)).keys() - variables(tuple(body)).keys():
            raise Unwritable(f"the variable ?{min(loose)}, which only a caller binds,")
        sides = (
            self._list(f"swrl:{side}", [self._atom(atom) for atom in atoms])
            for side, atoms in (("body", body), ("head", heads))
        )
        parts = (element("rdfs:label", escape(name)), *sides)
        return element("swrl:Imp", *[f"\n    {part}" for part in parts], "\n  ")

    def _list(self, role: str, atoms: list[str]) -> str:
        lines = [f"\n      {atom}" for atom in atoms]
        return element(role, *lines, "\n    ", **{"rdf:parseType": "Collection"})

    def _check(self, atom: Atom) -> None:
        if atom.neg:
            raise Unwritable("classical negation")
        if atom.predicate in _RESERVED:
            raise Unwritable(_RESERVED[atom.predicate])
        if atom.slots or len(atom.args) not in (1, 2):
            shape = "named arguments" if atom.slots else f"{len(atom.args)} arguments"
            raise Unwritable(f"the predicate {atom.predicate}, with {shape},")

    def _atom(self, atom: Atom) -> str:
        if atom.predicate.startswith(builtins.SWRLB):
            rest = element("rdf:rest", **{"rdf:resource": NIL})
            for place, arg in reversed(list(enumerate(atom.args))):
                cell = element("rdf:List", self._argument("rdf:first", arg), rest)
                rest = element("rdf:rest" if place else "swrl:arguments", cell)
            function = element("swrl:builtin", **{"rdf:resource": atom.predicate})
            return element("swrl:BuiltinAtom", function, rest)
        self._check(atom)
        args = [self._argument(f"swrl:argument{n}", arg) for n, arg in enumerate(atom.args, 1)]
        if atom.predicate in _PAIRS and len(args) == 2:
            return element(f"swrl:{_PAIRS[atom.predicate]}", *args)
        name, last = _predicate(atom.predicate), atom.args[-1]
        if len(args) == 2:
            is_data = _is_literal(last) or getattr(last, "name", None) in self._values
            is_data |= atom.predicate in self._data_valued
            kind, role = ("Datavalued" if is_data else "Individual") + "Property", "property"
        elif name.startswith(xsd.XS) or atom.predicate in builtins.RANGES:
            kind, role = "DataRange", ""
        else:
            kind, role = "Class", "class"
        role = f"swrl:{role}Predicate" if role else "swrl:dataRange"
        return element(f"swrl:{kind}Atom", element(role, **{"rdf:resource": name}), *args)

    def _argument(self, role: str, term: Term) -> str:
        if type(term) is Variable:
            term = Iri(_VARIABLES + quote(term.name))
            self.declared[term] = "swrl:Variable"
        if literal := xsd.lexical(term):
            return element(role, escape(literal[0]), **{"rdf:datatype": literal[1]})
        return element(role, **{"rdf:resource": self._address(term)})

    def _address(self, term: Term) -> Iri:
        if term is not None and type(term) not in (str, Iri):
            raise Unwritable(f"the term {show_term(term)}")
        return resource(term)


def _alternatives(condition: Any) -> list[list[Any]]:
    match condition := simplified(condition):
        case Or(parts):
            return [body for part in parts for body in _alternatives(part)]
        case And(parts):
            choices = [_alternatives(part) for part in parts]
            return [list(chain(*chosen)) for chosen in combinations(choices)]
        case Atom() | Unify():
            return [[condition]]
    raise Unwritable("negation" if type(condition) is Not else "a quantifier or an aggregate")


def _flattened(body: list[Any], heads: list[Atom]) -> tuple[list[Atom], list[Atom]] | None:
    """Atoms alone: equations are solved, and arithmetic is done by built-ins. None if it fails."""
    numbers = count(1)
    atoms: list[Atom] = []

    def value(term: Term, result: Term = None) -> Term:
        if type(term) is not Call:
            return term
        if term.function not in _FUNCTIONS:
            raise Unwritable(f"the function {term.function}", term.position)
        operands = tuple(map(value, term.args))
        result = Variable(f"value-{next(numbers)}") if result is None else result
        atoms.append(Atom(_FUNCTIONS[term.function], (result, *operands)))
        return result

    def flat(atom: Atom) -> Atom:
        return Atom(atom.predicate, tuple(map(value, atom.args)), atom.slots, neg=atom.neg)

    waiting = list(body)
    while waiting:
        part = waiting.pop(0)
        if type(part) is Atom:
            atoms.append(flat(part))
            continue
        left, right = sorted((part.left, part.right), key=lambda side: type(side) is not Variable)
        if Call in (type(left), type(right)):
            left, right = (right, left) if type(left) is Call else (left, right)
            value(right, value(left))
        elif type(left) is Variable:
            rest = substitute((tuple(atoms), tuple(waiting), tuple(heads)), {left.name: right})
            atoms[:], waiting, heads = map(list, rest)
        elif variables((left, right)):
            raise Unwritable(f"the term {show_term(left)}")
        elif identity(left) != identity(right):
            return None
    heads = list(map(flat, heads))
    return atoms, heads
