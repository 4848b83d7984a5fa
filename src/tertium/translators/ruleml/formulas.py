"""RuleML's formulas, as conditions and as conclusions."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable
from typing import Any

from ...model import logic
from ...model.conditions import And, Atom, Forall, Not, Or, Test, Unify
from ...model.formulas import NotReifiable, conjunction, disjunction, reified
from ...model.logic import Implies
from ...model.nesting import require_repeatable
from ...model.record import replace, walk
from ...model.terms import Call, Compound, Iri, Term, Variable, variables
from ..swrl import builtins
from ..xmltree import Element
from .tags import children, spelt, tag, text_of
from .terms import VALUE_OF, TermReader, with_slots

#: Identity of terms, for a rule base in which <Equal> means more.
UNIFY = "urn:tertium:unify"

_FORMULAS = ("Atom", "And", "Or", "Naf", "Neg", "Equal", "Implies", "Forall", "Exists")
_BEYOND_HEADS = {
    "or": "a disjunctive conclusion",
    "exists": "an existential conclusion",
    "naf": "a conclusion under negation as failure",
}


class FormulaReader(TermReader):
    """While `in_head`, lookups are left in `lookups`, since they belong to the body."""

    in_head = False
    #: The statement that is being read, and the label that its head has given it.
    statement: Element
    label: Term = None

    def head(self, element: Element) -> Any:
        outer, self.in_head = self.in_head, True
        try:
            return self.formula(element)
        finally:
            self.in_head = outer

    def body(self, element: Element) -> Any:
        outer, self.in_head = self.in_head, False
        try:
            return self.formula(element)
        finally:
            self.in_head = outer

    def formula(self, element: Element) -> Any:
        name = tag(element)
        if self.in_head and name in _BEYOND_HEADS:
            message = f"{spelt(element)} makes {_BEYOND_HEADS[name]}, which is beyond rules"
            raise self.error(element, message)
        match name:
            case "atom" | "hterm":
                return self.literal_of(element)
            case "and" | "or":
                parts = [self.formula(c) for c in children(element) if tag(c) != "oid"]
                return conjunction(parts) if name == "and" else disjunction(parts)
            case "naf":
                return Not(self.formula(self.only(element)))
            case "neg":
                return self.negated(self.formula(self.only(element)), element)
            case "implies":
                label, body, head = self.halves(element)
                if label is not None and self.in_head:
                    raise self.error(label, "a rule inside a conclusion cannot have a label")
                return self.implication(body, head)
            case "equivalent":
                first, second = self.exactly(element, 2)
                forwards = self.implication(first, second)
                require_repeatable(forwards, self.position(element))
                return conjunction([forwards, self.implication(second, first)])
            case "forall" | "exists":
                return self.quantified(element)
            case "equal":
                return self.nesting(self.equation, element)
            case "instanceof" | "subclassof":
                return self.nesting(self.link, element)
            case "signature":
                return self.nesting(self.signature, element)
            case "var" | "ind" | "reify" if not self.in_head or name == "ind":
                return logic.as_atom(self.term(element), self.position(element))
        raise self.unexpected(element, "a formula", _FORMULAS)

    def halves(self, element: Element) -> tuple[Element | None, Element | None, Element | None]:
        """A rule's label, body and head. Without role tags, the body comes first."""
        roles: dict[str, Element] = {}
        bare = []
        for child in children(element):
            if tag(child) not in ("oid", "body", "head"):
                bare.append(child)
            elif roles.setdefault(tag(child), child) is not child:
                raise self.error(child, f"{spelt(element)} has a second {spelt(child)}")
        found = {role: self.only(child) for role, child in roles.items()}
        wanted = {"fact": ["head"], "query": ["body"]}.get(tag(element), ["body", "head"])
        missing = [role for role in wanted if role not in found]
        if len(bare) > len(missing):
            raise self.unexpected(bare[0], "a head or a body", ("head", "body", "if", "then"))
        found.update(zip(missing[len(missing) - len(bare) :], bare, strict=True))
        return found.get("oid"), found.get("body"), found.get("head")

    def implication(self, body: Element | None, head: Element | None) -> Implies:
        outer, self.lookups = self.lookups, []
        given = And() if body is None else self.body(body)
        then = Or(()) if head is None else self.formula(head)
        given, self.lookups = conjunction([given, *self.lookups]), outer
        return Implies(given, then)

    def nesting(self, read: Callable[[Element], Any], element: Element) -> Any:
        """A formula together with what the terms in it say."""
        outer = self.lookups, self.molecules
        self.lookups, self.molecules = [], []
        formula = read(element)
        lookups, molecules = self.lookups, self.molecules
        self.lookups, self.molecules = outer
        if self.in_head:
            self.lookups += lookups
            lookups = []
        return conjunction([*lookups, formula, *molecules]) if lookups or molecules else formula

    def literal_of(self, element: Element) -> Any:
        formula = self.nesting(self.atom, element)
        if self.flag(element, "cneg"):
            formula = self.negated(formula, element)
        if self.flag(element, "fneg"):
            if self.in_head:
                raise self.error(element, f"fneg makes {_BEYOND_HEADS['naf']}")
            return Not(formula)
        return formula

    def flag(self, element: Element, name: str) -> bool:
        value = element.get(name, "no").strip().lower()
        if value not in ("yes", "no", "true", "false"):
            raise self.error(element, f'{name} is "yes" or "no", not "{value}"')
        return value in ("yes", "true")

    def negated(self, formula: Any, element: Element) -> Any:
        *lookups, atom = (formula.conditions or (None,)) if type(formula) is And else (formula,)
        is_literal = tag(element) != "neg" or tag(self.only(element)) not in ("and", "or", "naf")
        if type(atom) is Test and is_literal:
            return conjunction([*lookups, Not(atom)])
        if type(atom) is not Atom or not is_literal or (lookups and self.in_head):
            message = "classical negation of more than one atom is beyond rules"
            raise self.error(element, message, "<Naf> applies to any formula")
        return conjunction([*lookups, replace(atom, neg=not atom.neg)])

    def atom(self, element: Element) -> Any:
        oid, operator, rest = self.parts(element)
        position = self.position(element)
        if rest and tag(rest[-1]) == "resl" and self.is_open(rest):
            rest = rest[:-1]
        if oid is not None and all(tag(part) == "slot" for part in rest):
            owner = self.term(oid)
            kind = "" if operator is None else self.term(operator)
            said = [Atom(logic.MEMBER, (owner, kind), position=position)] if kind != "" else []
            return conjunction(said + self.methods(owner, rest, logic.VALUE, logic.BOOLEAN))
        if operator is None:
            raise self.error(element, f"{spelt(element)} names no relation")
        if oid is not None:
            if not self.in_head or self.label is not None:
                raise self.error(oid, "the <oid> of an atom with positions can only label a head")
            self.label = self.term(oid)
        functor = self.name(operator) if tag(operator) in ("rel", "ind") else self.term(operator)
        args, slots = self.arguments(rest)
        if not isinstance(functor, str):
            row = with_slots(args, slots)
            return logic.as_atom(Compound(functor, row) if row else functor, position)
        name = logic.OVERRIDES if functor == logic.OVERRIDES_IRI else str(functor)
        if slots and not args and all(isinstance(key, str) for key, _ in slots):
            named = tuple([(str(key), value) for key, value in slots])
            if len(dict(named)) < len(named):
                raise self.error(element, "a slot is named twice")
            return Atom(name, (), named, position=position)
        row = with_slots(args, slots) if slots else tuple(args)
        if not self.in_head:
            if name in self.reading.functions:
                return Test(Call(name, row, "", position))
            if name.startswith(builtins.SWRLB):
                return builtins.meaning(name.removeprefix(builtins.SWRLB), row, position)
            if name == UNIFY and len(row) == 2:
                return Unify(row[0], row[1], position)
            if type(functor) is Iri and len(row) == 1:
                return builtins.in_range(name, row[0], position) or Atom(
                    name, row, (), None, False, position
                )
        return Atom(name, row, position=position)

    def is_open(self, parts: list[Element]) -> bool:
        """Whether the rest variable at the end only says that a condition takes further slots."""
        rest = self.only(parts[-1])
        return (
            not self.in_head
            and tag(rest) == "var"
            and len(parts) > 1
            and all(tag(part) == "slot" for part in parts[:-1])
            and (not text_of(rest) or _mentions(self.statement)[text_of(rest)] == 1)
        )

    def methods(self, owner: Term, slots: list[Element], valued: str, bare: str) -> list[Atom]:
        found = []
        for slot in slots:
            method, values = self.slot(slot)
            position = self.position(slot)
            if not values:
                found.append(Atom(bare, (owner, method), position=position))
            elif tag(values[0]) == "set":
                values = children(values[0])
            bounds = self.bounds(slot) if valued == logic.SIGNATURE else ()
            for value in values:
                args = (owner, method, *bounds, self.term(value))
                found.append(Atom(logic.CARDINALITY if bounds else valued, args, position=position))
        return found

    def bounds(self, slot: Element) -> tuple[Term, ...]:
        given = {str(name).lower(): str(value).strip() for name, value in slot.attrib.items()}
        if not given.keys() & {"card", "mincard", "maxcard"}:
            return ()
        least = given.get("mincard", given.get("card", "0"))
        most = given.get("maxcard", given.get("card", logic.UNBOUNDED))
        if not all(n.isdecimal() and len(n) < 19 for n in (least, most.replace("*", "0"))):
            raise self.error(slot, "a cardinality is a whole number, or * for no maximum")
        return int(least), most if "*" in most else int(most)

    def signature(self, element: Element) -> Any:
        oid, _, slots = self.parts(element)
        if oid is None or any(tag(slot) != "slot" for slot in slots):
            raise self.error(element, "a signature has an <oid> and slots")
        kinds = logic.SIGNATURE, logic.BOOLEAN_SIGNATURE
        return conjunction(self.methods(self.term(oid), slots, *kinds))

    def link(self, element: Element) -> Atom:
        kind = logic.MEMBER if tag(element) == "instanceof" else logic.SUBCLASS
        args = tuple(map(self.term, self.exactly(element, 2)))
        return Atom(kind, args, position=self.position(element))

    def equation(self, element: Element) -> Any:
        left, right = self.exactly(element, 2)
        position = self.position(element)
        computes = [self.is_interpreted(side) for side in (left, right)]
        if self.in_head and any(computes):
            left, right = (left, right) if computes[0] else (right, left)
            _, function, rest = self.parts(left)
            if function is None:
                raise self.error(left, f"{spelt(left)} names no function")
            args = (*self.flattened(rest), self.term(right))
            return Atom(f"{self.name(function)}{VALUE_OF}", args, position=position)
        args = self.term(left), self.term(right)
        if any(computes):
            return Unify(*args, position)
        return Atom(logic.EQUAL, args, position=position)

    def quantified(self, element: Element) -> Any:
        *declared, inner = [c for c in children(element) if tag(c) != "oid"] or [element]
        if not declared or any(tag(variable) != "var" for variable in declared):
            raise self.error(element, f"{spelt(element)} takes variables and then a formula")
        outer = dict(self.renamed)
        if not self.in_head:
            outside = _mentions(self.statement) - _mentions(element)
            for name in map(text_of, declared):
                if outside[name]:
                    self.renamed[name] = self.fresh(element, name).name
        around, self.lookups = self.lookups, []
        names = {self.variable(variable).name for variable in declared}
        ranges, self.lookups = self.lookups, around
        formula = self.formula(inner)
        self.renamed = outer
        if self.in_head:
            self.lookups += ranges
            return formula
        if tag(element) == "exists":
            return conjunction([*ranges, formula])
        if type(formula) is Not:
            return Not(conjunction([*ranges, formula.condition]))
        if type(formula) is Implies:
            ranges, formula = [*ranges, formula.given], formula.then
        if unranged := (names & variables(formula).keys()) - variables(tuple(ranges)).keys():
            message = f"nothing says which values {min(unranged).partition('#')[0]} takes"
            raise self.error(element, message, "quantify an <Implies> whose body gives the range")
        return Forall(conjunction(ranges), formula)

    def reified(self, element: Element) -> Term:
        if tag(element) in ("var", "ind", "data", "expr", "plex"):
            return self.term(element)
        if any(tag(inner) in ("forall", "exists") for inner in element.iter()):
            raise self.error(element, "a quantifier cannot stand in a reified formula")
        try:
            return reified(self.body(element), implications_are_rules=True)
        except NotReifiable:
            message = "types and built-ins cannot stand in a reified formula"
            raise self.error(element, message) from None


def _mentions(element: Element) -> Counter[str]:
    return Counter(text_of(inner) for inner in element.iter() if tag(inner) == "var")


def is_ground(atom: Atom) -> bool:
    terms = atom.args or [value for _, value in atom.slots]
    if not any(type(term) in (Variable, Call, Compound) for term in terms):
        return True
    return all(type(part) in (Atom, Compound) for part in walk(atom))
