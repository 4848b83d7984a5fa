"""Terms and formulas as markup: in RuleML 1.0, and in the courteous dialect of 0.8."""

from __future__ import annotations

from collections.abc import Container, Iterable
from typing import Any

from ...model import logic
from ...model.conditions import And, Atom, Member, Not, Or, Test, Unify
from ...model.formulas import conjunction
from ...model.logic import IfThenElse, Implies
from ...model.terms import Call, Compound, InstanceName, Iri, String, Term, Variable
from .. import xsd
from ..swrl import builtins
from ..swsl.expressible import Unwritable
from ..swsl.spelling import Universal, show_term
from ..swsl.terms import SHORTHANDS
from ..xmltree import escape
from .formulas import UNIFY
from .reader import INFORMAL
from .terms import NUMBER, SPECIAL_SYMBOLS

_LINKS = {logic.MEMBER: "InstanceOf", logic.SUBCLASS: "SubclassOf"}
_FRAMES = {
    (logic.VALUE, 3): "Atom",
    (logic.BOOLEAN, 2): "Atom",
    (logic.SIGNATURE, 3): "Signature",
    (logic.BOOLEAN_SIGNATURE, 2): "Signature",
}
_RANGES = {test: name for name, test in builtins.RANGES.items()}


def element(name: str, *parts: str, **attributes: str) -> str:
    start = name + "".join([f' {key}="{escape(value)}"' for key, value in attributes.items()])
    return f"<{start}>{''.join(parts)}</{name}>" if any(parts) else f"<{start}/>"


class Speller:
    """RuleML 1.0, with the elements that SWSL-Rules adds. `defined` holds the predicates that the
    program concludes, on which the meaning of <Equal> and of some relations depends."""

    variable, individual, address, conjunction, disjunction = "Var", "Ind", "iri", "And", "Or"

    def __init__(self, defined: Container[str] = ()) -> None:
        self.defined = defined

    def constant(self, name: str, value: str) -> str:
        if type(value) is Iri:
            return element(name, **{self.address: value})
        if value != value.strip() or NUMBER.fullmatch(value) or value in SPECIAL_SYMBOLS:
            return element(name, escape(value), type="symbol")
        return element(name, escape(value))

    def data(self, text: str, datatype: str) -> str:
        if datatype.startswith(xsd.XS):
            kind = {"xsi:type": datatype.replace(xsd.XS, "xs:")}
            return element("Data", escape(text), **kind)
        return element("Data", escape(text), type=datatype)

    def term(self, term: Term) -> str:
        kind = type(term)
        if kind is Variable:
            return element(self.variable, "" if term.name == "_#" else escape(term.name))
        if kind is Compound:
            items, rest = logic.split_list(term)
            return self.listed(items, rest) if items else self.compound(term)
        if kind is tuple:
            return self.listed(term, ())
        if kind is Call:
            return self.call(term.function, map(self.term, term.args))
        if term is None or kind is InstanceName:
            return element(self.individual, "nil" if term is None else escape(f"[{term}]"))
        if isinstance(term, str) and kind is not String:
            return self.constant(self.individual, term)
        if literal := xsd.lexical(term):
            return self.data(*literal)
        raise Unwritable(f"the value {show_term(term)}")

    def listed(self, items: Iterable[Term], rest: Term) -> str:
        if type(rest) is tuple:
            return element("Plex", *map(self.term, (*items, *rest)))
        return element("Plex", *map(self.term, items), element("repo", self.term(rest)))

    def compound(self, term: Compound) -> str:
        args = map(self.term, term.args)
        if type(term.functor) in (str, Iri):
            return element("Expr", self.constant("Fun", term.functor), *args)
        return element("Hterm", element("op", self.term(term.functor)), *args)

    def call(self, function: str, args: Iterable[str]) -> str:
        return element("Expr", element("Fun", escape(function), per="value"), *args)

    def relation(self, name: str, predicate: str) -> str:
        if predicate.startswith("urn:") or type(logic.predicate_term(predicate)) is Iri:
            return element(name, **{self.address: predicate})
        exact = {"type": "symbol"} if predicate != predicate.strip() else {}
        return element(name, escape(predicate), **exact)

    def atom(self, atom: Atom, in_head: bool = False) -> str:
        text = self.positive(atom)
        return element("Neg", text) if atom.neg else text

    def check(self, atom: Atom) -> None:
        if atom.predicate in INFORMAL and atom.predicate not in self.defined:
            name = atom.predicate
            raise Unwritable(f"the relation {name}, which has no facts and would be a built-in,")

    def positive(self, atom: Atom) -> str:
        self.check(atom)
        name, args = atom.predicate, [self.term(arg) for arg in atom.args]
        if len(args) == 2 and (name in _LINKS or name == logic.EQUAL):
            return element(_LINKS.get(name, "Equal"), *args)
        if kind := _FRAMES.get((name, len(args))):
            return element(kind, element("oid", args[0]), element("slot", *args[1:]))
        if name == logic.CARDINALITY and Variable not in map(type, atom.args[2:4]):
            bounds = {"minCard": str(atom.args[2]), "maxCard": str(atom.args[3])}
            slot = element("slot", args[1], args[4], **bounds)
            return element("Signature", element("oid", args[0]), slot)
        if name == logic.APPLY and len(args) > 1:
            return element("Hterm", element("op", args[0]), *args[1:])
        if name == logic.HOLDS and type(atom.args[0]) is Variable:
            return args[0]
        slots = [element("slot", self.term(key), self.term(value)) for key, value in atom.slots]
        return element("Atom", self.relation("Rel", name), *args, *slots)

    def equation(self, left: Term, right: Term) -> str:
        return element("Equal", self.term(left), self.term(right))

    def negation(self, inner: Any) -> str:
        return element("Naf", self.formula(inner))

    def implication(self, given: Any, then: Any, in_head: bool) -> str:
        body, head = self.formula(given), self.formula(then, in_head)
        return element("Implies", element("if", body), element("then", head))

    def universal(self, names: tuple[Variable, ...], formula: Implies) -> str:
        return element("Forall", *map(self.term, names), self.formula(formula))

    def formula(self, formula: Any, in_head: bool = False) -> str:
        match formula := simplified(formula):
            case Atom():
                return self.atom(formula, in_head)
            case And([only]) | Or([only]):
                return self.formula(only, in_head)
            case And(parts) | Or(parts):
                name = self.conjunction if type(formula) is And else self.disjunction
                name = "andh" if in_head and name == "andb" else name
                return element(name, *[self.formula(part, in_head) for part in parts])
            case Not(inner):
                return self.negation(inner)
            case Implies(given, then):
                return self.implication(given, then, in_head)
            case Universal(names, inner):
                return self.universal(names, inner)
            case Unify(left, right) if logic.EQUAL in self.defined:
                return self.atom(Atom(UNIFY, (left, right)))
            case Unify(left, right):
                return self.equation(left, right)
        raise Unwritable("an aggregate", getattr(formula, "position", None))


class Courteous(Speller):
    """SweetRules' dialect, with the types, slots and equations of 0.85 where they are needed."""

    variable, individual, address, conjunction, disjunction = "var", "ind", "href", "andb", "orb"

    def data(self, text: str, datatype: str) -> str:
        if datatype == xsd.XS + "integer" and NUMBER.fullmatch(text):
            return element("ind", text)
        return element("ind", escape(text), type=datatype.replace(xsd.XS, "xs:"))

    def listed(self, items: Iterable[Term], rest: Term) -> str:
        if type(rest) is tuple:
            return element("tup", *map(self.term, (*items, *rest)))
        return self.compound(logic.make_list(items, rest))

    def compound(self, term: Compound) -> str:
        if type(term.functor) not in (str, Iri):
            raise Unwritable("HiLog")
        functor = element("_opc", self.constant("ctor", term.functor))
        return element("cterm", functor, *map(self.term, term.args))

    def call(self, function: str, args: Iterable[str]) -> str:
        return element("nano", element("_opf", element("fun", escape(function))), *args)

    def atom(self, atom: Atom, in_head: bool = False, fails: bool = False) -> str:
        self.check(atom)
        if atom.predicate in (logic.APPLY, logic.HOLDS):
            raise Unwritable("HiLog")
        signs = {"cneg": "yes" if atom.neg else "no"}
        signs |= {} if in_head else {"fneg": "yes" if fails else "no"}
        parts = [element("_opr", self.relation("rel", atom.predicate)), *map(self.term, atom.args)]
        parts += [f'<_slot name="{escape(k)}">{self.term(v)}</_slot>' for k, v in atom.slots]
        return element("cslit" if in_head else "fclit", *parts, **signs)

    def equation(self, left: Term, right: Term) -> str:
        return element("eq", self.term(left), self.term(right))

    def negation(self, inner: Any) -> str:
        if type(inner := simplified(inner)) is Atom:
            return self.atom(inner, fails=True)
        return element("naf", self.formula(inner))

    def implication(self, given: Any, then: Any, in_head: bool) -> str:
        if in_head:
            raise Unwritable("an implication in a head")
        return self.formula(Or((Not(given), then)))

    def universal(self, names: tuple[Variable, ...], formula: Implies) -> str:
        return self.negation(_unless(formula.given, formula.then))


def _unless(first: Any, second: Any) -> Any:
    return conjunction([first, Not(second)])


def simplified(formula: Any) -> Any:
    """Tests and the like, as the atoms and connectives that RuleML and SWRL have for them."""
    match formula:
        case Test(Call("eq", (left, right))):
            return Unify(left, right)
        case Test(Call(function, args)):
            return Atom(builtins.comparison(function), args)
        case Unify(_, Call(function, args, "")) if function in SHORTHANDS:
            return Atom(_RANGES[SHORTHANDS[function][0]], args)
        case Member(pattern, Call("deserialize", args, "swsl")):
            return Atom("_serialize", (*pattern, *args))
        case Member(pattern, Call(function, args, "swsl")):
            return Atom(f"_{function}", (*args, *pattern))
        case Member(pattern, values):
            return Atom("_element", (values, pattern))
        case IfThenElse(test, then, otherwise):
            return Or((conjunction([test, then]), _unless(otherwise, test)))
    return formula
