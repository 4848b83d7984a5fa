"""RuleML's terms. What gives a term its value or its type is collected for the formula."""

from __future__ import annotations

import re
from hashlib import blake2b
from typing import Any

from lxml import etree

from ...model import logic
from ...model.conditions import Atom
from ...model.errors import Diagnostic, InputError, near_spelling
from ...model.reading import Reading
from ...model.source import Source
from ...model.terms import Call, Compound, Iri, String, Term, Variable
from .. import xsd
from ..addresses import is_absolute, resolve
from ..swrl import builtins
from ..swsl import show_term
from ..xmltree import XML, Document, Element
from .tags import children, reference, spelt, tag, text_of

NUMBER = re.compile(r"-?(?:0|[1-9][0-9]{0,4000})(\.[0-9]+)?([eE][-+]?[0-9]+)?")
SPECIAL_SYMBOLS = {"TRUE": True, "FALSE": False, "nil": None}
#: Ends the name of the relation between a function's arguments and its value.
VALUE_OF = "="

_XSI_TYPE = f"{{{xsd.XS[:-1]}-instance}}type"
_OPERATORS = {**builtins.ARITHMETIC, **{sign: sign for sign in builtins.ARITHMETIC.values()}}
_TYPES = {name: xsd.XS + name for name in ("string", "integer", "double", "boolean", "long")}
_TYPES |= {"float": xsd.XS + "double", "symbol": "urn:tertium:symbol", "int": xsd.XS + "int"}
_TYPES |= dict.fromkeys(("real", "numeric"), "http://www.w3.org/2002/07/owl#real")
_TERMS = ("Var", "Ind", "Data", "Expr", "Plex", "Skolem", "Reify", "Hterm", "Con", "Get")


class TermReader(Document):
    def __init__(self, source: Source, reading: Reading) -> None:
        super().__init__(source)
        self.reading = reading
        self.warnings: dict[str, Diagnostic] = {}
        #: What typed individuals say of themselves.
        self.sorts: list[Atom] = []
        self.lookups: list[Any] = []
        self.molecules: list[Any] = []
        self.renamed: dict[str, str] = {}
        self.fresh_count = 0
        self._skolem_count = 0
        self._skolem_stem = ""
        self._has_bases = "xml:base" in source.text

    def formula(self, element: Element) -> Any:
        raise NotImplementedError

    def reified(self, element: Element) -> Term:
        raise NotImplementedError

    def warn(self, element: Element, code: str, message: str, hint: str | None = None) -> None:
        self.warnings.setdefault(
            message, Diagnostic(code, message, self.position(element), None, hint)
        )

    def unexpected(self, element: Element, wanted: str, known: tuple[str, ...]) -> InputError:
        hint = near_spelling(spelt(element)[1:-1], known)
        return self.error(element, f"expected {wanted}, not {spelt(element)}", hint)

    def exactly(self, element: Element, size: int, parts: list[Element] | None = None) -> Any:
        parts = [c for c in children(element) if tag(c) != "oid"] if parts is None else parts
        if len(parts) != size:
            wanted = "one part" if size == 1 else f"{size} parts"
            raise self.error(element, f"{spelt(element)} takes {wanted}, not {len(parts)}")
        return parts

    def only(self, element: Element) -> Element:
        (part,) = self.exactly(element, 1)
        return part  # type: ignore[no-any-return]

    def fresh(self, element: Element, stem: str = "_") -> Variable:
        self.fresh_count += 1
        return Variable(f"{stem}#{self.fresh_count}", False, self.position(element))

    def address(self, element: Element, written: str) -> Iri:
        """A relative address stays as it is unless the document or the caller gives a base."""
        prefix, colon, local = written.partition(":")
        if colon and not local.startswith("//") and prefix in element.nsmap:
            namespace = str(element.nsmap[prefix])
            return Iri(namespace + "#" * (namespace == xsd.XS[:-1]) + local)
        for outer in (element, *element.iterancestors()) if self._has_bases else ():
            if base := outer.get(f"{{{XML}}}base"):
                written = resolve(written, base)
        return Iri(resolve(written, self.reading.base) if self.reading.base else written)

    def name(self, element: Element) -> Term:
        """Of a constant that has both a text and an address, the address is what counts."""
        if (written := reference(element)) is not None:
            return self.address(element, written)
        return (element.text or "") if element.get("type") == "symbol" else text_of(element)

    def term(self, element: Element) -> Term:
        match tag(element):
            case "var":
                return self.variable(element)
            case "ind" | "ctor" | "fun" | "rel":
                return self.constant(element)
            case "data":
                return self.data(element)
            case "expr" | "nano" | "hterm":
                return self.application(element)
            case "plex":
                return self.plex(element)
            case "skolem":
                return self.skolem(element)
            case "reify":
                return self.reified(self.only(element))
            case "get":
                return self.path(element)
        raise self.unexpected(element, "a term", _TERMS)

    def datatype(self, element: Element, written: str) -> str:
        if ":" not in written and written.lower() in _TYPES:
            return _TYPES[written.lower()]
        if written.startswith(("xs:", "xsd:")):
            return xsd.XS + written.partition(":")[2]
        return str(self.address(element, written)) if ":" in written else written

    def variable(self, element: Element) -> Variable:
        name, position = text_of(element), self.position(element)
        variable = (
            Variable(self.renamed.get(name, name), False, position) if name else self.fresh(element)
        )
        if written := element.get("type"):
            kind = self.datatype(element, written)
            test = builtins.in_range(kind, variable, position)
            self.lookups.append(test or Atom(kind, (variable,), position=position))
        return variable

    def constant(self, element: Element) -> Term:
        name, written = self.name(element), element.get("type")
        if written == "symbol":
            return name
        if written and type(name) is not Iri:
            kind = self.datatype(element, written)
            if kind.endswith("owl#real") and NUMBER.fullmatch(name):
                return _plain(name)
            if xsd.is_known(kind):
                return self.literal(element, element.text or "", kind)
        value = name if type(name) is Iri else _plain(name)
        if written:
            position = self.position(element)
            self.sorts.append(Atom(self.datatype(element, written), (value,), position=position))
        return value

    def data(self, element: Element) -> Term:
        if len(element):
            parts = (etree.tostring(part, method="c14n", exclusive=True) for part in element)
            return xsd.Literal(b"".join(parts).decode(), xsd.RDF + "XMLLiteral")
        text = element.text or ""
        if written := element.get(_XSI_TYPE) or element.get("type"):
            kind = self.datatype(element, written)
            return self.literal(element, text, kind if is_absolute(kind) else xsd.XS + kind)
        return _plain(text.strip()) if NUMBER.fullmatch(text.strip()) else String(text)

    def literal(self, element: Element, text: str, datatype: str) -> Term:
        try:
            # Arithmetic knows one kind of float.
            return xsd.value_of(text, xsd.XS + "double" if datatype == xsd.FLOAT else datatype)
        except ValueError as error:
            raise self.error(element, str(error)) from None

    def skolem(self, element: Element) -> str:
        if not self._skolem_stem:
            content = "\n".join(self.source).encode(errors="replace")
            self._skolem_stem = f"_sk{blake2b(content, digest_size=5).hexdigest()}"
        self._skolem_count += 1
        name = text_of(element)
        return f"{self._skolem_stem}_{f'_{name}' if name else self._skolem_count}"

    def parts(self, element: Element) -> tuple[Element | None, Element | None, list[Element]]:
        """The identifier, the operator and the rest of an atom or an expression."""
        oid = operator = None
        rest = []
        for child in children(element):
            name = tag(child)
            if name == "oid" and oid is None:
                oid = self.only(child)
            elif name in ("op", "rel", "ctor", "fun") and operator is None:
                operator = self.only(child) if name == "op" else child
            else:
                rest.append(child)
        if operator is None and rest and tag(rest[0]) != "slot":
            is_constant = spelt(rest[0]) in ("<Con>", "<Const>")
            operator = rest.pop(0) if is_constant or tag(element) == "hterm" else None
        return oid, operator, rest

    def slot(self, element: Element) -> tuple[Term, list[Element]]:
        """Its name, and its value if it has one."""
        if element.get("weight"):
            self.warn(element, "ignored", "the weights of slots take no part in matching")
        parts = sorted(children(element), key=lambda part: spelt(part) != "<arole>")
        if (name := element.get("name") or element.get("n")) is not None:
            return name, parts
        if not 1 <= len(parts) <= 2:
            raise self.error(element, "a slot has a name and a value")
        return self.term(parts[0]), parts[1:]

    def arguments(self, parts: list[Element]) -> tuple[list[Term], list[tuple[Term, Term]]]:
        args, slots = [], []
        for part in parts:
            name = tag(part)
            if name == "slot":
                key, values = self.slot(part)
                slots.append((key, self.term(self.exactly(part, 1, values)[0])))
            elif name in ("repo", "resl"):
                hint = "<repo> can end a <Plex>, and a condition's slots match without <resl>"
                raise self.error(
                    part, f"the rest variable {spelt(part)} is not supported here", hint
                )
            else:
                args.append(self.term(part))
        return args, slots

    def flattened(self, parts: list[Element]) -> tuple[Term, ...]:
        return with_slots(*self.arguments(parts))

    def plex(self, element: Element) -> Term:
        parts = [part for part in children(element) if tag(part) != "oid"]
        if parts and tag(parts[-1]) == "repo":
            return logic.make_list(self.flattened(parts[:-1]), self.term(self.only(parts[-1])))
        return logic.make_list(self.flattened(parts))

    def is_interpreted(self, element: Element) -> bool:
        if tag(element) != "expr":
            return tag(element) == "nano"
        marked = (element, self.parts(element)[1])
        return any(
            e is not None and (e.get("in") == "yes" or e.get("per") in ("value", "effect", "model"))
            for e in marked
        )

    def application(self, element: Element) -> Term:
        oid, operator, rest = self.parts(element)
        if oid is not None and tag(element) == "hterm":
            self.molecules.append(self.formula(element))
            return self.term(oid)
        if operator is None:
            raise self.error(element, f"{spelt(element)} names no function")
        if element.get("type"):
            self.warn(element, "ignored", "the types of expressions take no part in matching")
        if not self.is_interpreted(element):
            functor = self.term(operator)
            return Compound(functor, self.flattened(rest)) if rest else functor
        name, args, position = (
            str(self.name(operator)),
            self.flattened(rest),
            self.position(element),
        )
        if name in self.reading.functions:
            return Call(name, args, "", position)
        if (sign := _OPERATORS.get(name.removeprefix(builtins.SWRLB))) and args:
            operands = (0, *args) if sign == "-" and len(args) == 1 else args
            return builtins.computed(sign, operands, position)
        value = self.fresh(element, "Value")
        if name.startswith(builtins.SWRLB):
            local = name.removeprefix(builtins.SWRLB)
            self.lookups.append(builtins.meaning(local, (value, *args), position))
        else:
            self.lookups.append(Atom(name + VALUE_OF, (*args, value), position=position))
        return value

    def path(self, element: Element) -> Term:
        start, steps = self.exactly(element, 2, children(element))
        term = self.term(self.only(start) if tag(start) == "oid" else start)
        for step in children(steps) if tag(steps) == "slotprod" else [steps]:
            owner, term = term, self.fresh(step)
            args = (owner, self.term(step), term)
            self.lookups.append(Atom(logic.VALUE, args, position=self.position(step)))
        return term


def with_slots(args: list[Term], slots: list[tuple[Term, Term]]) -> tuple[Term, ...]:
    """Slots have no order, so in a term they follow the other arguments, by name."""
    ordered = sorted(slots, key=lambda slot: show_term(slot[0]))
    return (*args, *[Compound(logic.NAMED, slot) for slot in ordered])


def _plain(text: str) -> Term:
    if number := NUMBER.fullmatch(text):
        return float(text) if number[1] or number[2] else int(text)
    return SPECIAL_SYMBOLS.get(text, text)
