"""DR-DEVICE's RuleML, as the forms of its CLIPS-like syntax.

The versions differ mostly in how they spell their tags, so a tag is known by its letters alone.
"""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from itertools import chain, islice

from ...model.defeasible import Prefix
from ...model.errors import Diagnostic, InputError
from ...model.terms import String, Variable
from ..clips.syntax import Form, Mark, Node, Parser
from ..clips.tokens import word_value
from ..xmltree import Document, Element, split
from .programs import RuleBaseReader
from .rules import KINDS

_SYNONYMS = {
    "imp": "implies", "opr": "op", "rlab": "oid", "crlab": "oid", "rbaselab": "oid",
    "rbaslab": "oid", "if": "body", "then": "head", "functioncall": "expr", "data": "ind",
    "andcomplexarg": "andarg", "orcomplexarg": "orarg", "notcomplexarg": "notarg",
}  # fmt: skip
_CONSTRAINTS = {"_and": "andarg", "_or": "orarg", "_not": "notarg"}
# Tags that only say what role their one child has.
_STRIPES = ("formula", "strong", "weak", "side", "left", "right", "torso", "arg")


def forms(reader: RuleBaseReader) -> list[Form]:
    document = Document(reader.source)
    reader.reader.parser = _Placed(reader.source)
    prefixes = [Prefix(name, uri, False) for name, uri in document.root.nsmap.items() if name]
    reader.reader.prefixes += prefixes
    reader.parts += prefixes
    for element in islice(document.root.iter("{*}Or"), 1):
        message = "an Or is followed here, whereas DR-DEVICE skips it, so its results may differ"
        reader.reader.diagnostics.append(Diagnostic("or", message, document.position(element)))
    return list(_Converter(document).rule_base(document.root))


class _Placed(Parser):
    """The forms were not read from the text, so an item is placed where its form is."""

    def locate(self, form: Form, index: int) -> int:
        is_form = index < len(form) and type(form[index]) is Form
        offset: int = form[index].offset if is_form else form.offset
        return offset


def _tag(element: Element) -> str:
    name = split(element)[1]
    letters = name.replace("_", "").lower()
    return _CONSTRAINTS.get(name) or _SYNONYMS.get(letters, letters)


def _children(element: Element) -> Iterator[Element]:
    for child in element:
        yield from _children(child) if _tag(child) in _STRIPES else (child,)


def _attribute(element: Element, *names: str) -> str:
    found = {str(name).rpartition("}")[2]: str(value) for name, value in element.items()}
    return next((found[name].strip() for name in names if found.get(name, "").strip()), "")


def _text(element: Element) -> str:
    return (element.text or "").strip()


def _name(element: Element) -> str:
    """Of an individual, or of the one inside `element`."""
    inner = next(iter(element), element)
    return _attribute(inner, "uri", "href", "iri") or _text(inner)


class _Converter:
    def __init__(self, document: Document) -> None:
        self._document = document

    def _form(self, element: Element, *items: Node) -> Form:
        form = Form(items)
        form.offset = form.end = self._document.position(element).offset
        return form

    def _unexpected(self, element: Element, expected: str) -> InputError:
        return self._document.error(element, f"expected {expected}, but found {split(element)[1]}")

    def rule_base(self, root: Element) -> Iterator[Form]:
        if _tag(root) not in ("ruleml", "rulebase", "assert"):
            raise self._unexpected(root, "RuleML or rulebase")
        if imports := _attribute(root, "rdf_import"):
            names = [String(a or b) for a, b in re.findall(r'"([^"]*)"|(\S+)', imports)]
            yield self._form(root, "import-rdf", *names)
        address, classes = _attribute(root, "rdf_export"), _attribute(root, "rdf_export_classes")
        if address or classes:
            yield self._form(root, "export-rdf", address.strip('"'), *classes.split())
        yield from self._statements(root)

    def _statements(self, parent: Element) -> Iterator[Form]:
        for element in _children(parent):
            match _tag(element):
                case "assert" | "rulebase":
                    yield from self._statements(element)
                case "implies":
                    yield self._rule(element)
                case "competingrules":
                    yield self._competition(element)
                case "atom" | "neg":
                    yield self._form(element, "assert", self._condition(element))
                case "fact":
                    heads = [child for child in element if _tag(child) != "oid"]
                    yield self._form(element, "assert", *chain(*map(self._conclusions, heads)))
                case "oid":
                    pass
                case _:
                    raise self._unexpected(element, "a rule, a fact or competing rules")

    def _rule(self, element: Element) -> Form:
        label = next((child for child in element if _tag(child) == "oid"), element)
        kind = _attribute(element, "ruletype") or _attribute(label, "ruletype") or "deductiverule"
        kind = "strictrule" if kind == "stricterule" else kind
        if kind not in KINDS:
            hint = f"choose from {', '.join(KINDS)}"
            raise self._document.error(label, f"there is no ruletype named {kind}", hint)
        name = _attribute(label, "ruleID") or (_name(label) if label is not element else "")
        form = self._form(element, kind, *filter(None, [name]))
        inferiors = _attribute(label, "superior").split() or _attribute(element, "superior").split()
        body: list[Form] = []
        heads: list[Form] = []
        for child in element:
            match _tag(child):
                case "superior":
                    inferiors += map(_name, list(child) or [child])
                case "body":
                    body += map(self._condition, _children(child))
                case "head":
                    heads += self._conclusions(child)
                case "oid":
                    pass
                case _:
                    raise self._unexpected(child, "body, head, oid or superior")
        if inferiors:
            form.append(self._form(label, "declare", self._form(label, "superior", *inferiors)))
        form += (*body, "=>", *sorted(heads, key=lambda each: each[0] != "calc"))
        return form

    def _competition(self, element: Element) -> Form:
        def named(tag: str) -> list[str]:
            return [_name(child) for child in element if _tag(child) == tag]

        rules = [*_attribute(element, "c_rules").split(), *named("competingrule")]
        slots = [*_attribute(element, "slotnames").split(), *named("uniqueslot")]
        name = next(iter(named("oid")), "competing")
        return self._form(element, "competing_rules", name, *rules, "_on_slots_", *slots)

    def _conclusions(self, element: Element) -> Iterator[Form]:
        match _tag(element):
            case "head" | "and":
                for child in _children(element):
                    yield from self._conclusions(child)
            case "calc":
                yield self._form(element, "calc", *map(self._term, element))
            case "equal":
                sides = sorted(map(self._term, _children(element)), key=lambda t: type(t) is Form)
                yield self._form(element, "calc", self._form(element, "bind", *sides))
            case "atom":
                yield self._atom(element, is_pattern=False)
            case "neg":
                inner = chain(*map(self._conclusions, _children(element)))
                yield self._form(element, "not", *inner)
            case _:
                raise self._unexpected(element, "an atom, its negation or a calculation")

    def _condition(self, element: Element) -> Form:
        tag, children = _tag(element), list(_children(element))
        if tag == "atom":
            return self._atom(element, is_pattern=True)
        if tag == "and" and not children:
            return self._form(element, "test", True)
        if tag in ("and", "or", "naf", "neg"):
            return self._form(element, tag, *map(self._condition, children))
        if tag != "equal":
            raise self._unexpected(element, "a condition")
        sides = list(map(self._term, children))
        test = sides[0] if len(sides) == 1 else self._form(element, "eq", *sides)
        return self._form(element, "test", test)

    def _atom(self, element: Element, is_pattern: bool) -> Form:
        form = self._form(element)
        for child in _children(element):
            if (tag := _tag(child)) in ("op", "rel"):
                form.insert(0, _name(child))
            elif tag == "slot":
                values = list(child)
                name = _attribute(child, "name") or (_name(values.pop(0)) if values else "")
                form.append(self._form(child, name, *self._fields(values, is_pattern)))
            else:
                form += self._fields([child], is_pattern)
        if not any(_tag(child) in ("op", "rel") and _name(child) for child in element):
            raise self._document.error(element, "this atom has no relation")
        return form

    def _fields(self, elements: Iterable[Element], is_pattern: bool) -> Iterator[Node]:
        for element in elements:
            if not is_pattern:
                yield self._term(element)
            elif _tag(element) == "expr":
                yield from ("=", self._term(element))
            else:
                yield from self._constraint(element)

    def _constraint(self, element: Element) -> Iterator[Node]:
        tag = _tag(element)
        if tag == "expr":
            yield from (":", self._term(element))
        elif tag in ("complexarg", "andarg", "orarg", "notarg"):
            for index, child in enumerate(element):
                if tag == "andarg" and _tag(child) == "orarg" and (index, len(element)) != (1, 2):
                    raise self._document.error(child, "alternatives may follow only a variable")
                if index:
                    yield Mark.OR if tag == "orarg" else Mark.AND
                if tag == "notarg":
                    yield Mark.NOT
                yield from self._constraint(child)
        else:
            yield self._term(element)

    def _term(self, element: Element) -> Node:
        match _tag(element):
            case "var":
                name = _text(element).lstrip("?")
                return Variable(name) if name else Mark.ANY
            case "ind":
                return _constant(element)
            case "expr":
                children = list(_children(element))
                name = _attribute(element, "name")
                if not name and children and _tag(children[0]) in ("fun", "op"):
                    name = _name(children.pop(0))
                return self._form(element, name, *map(self._term, children))
        raise self._unexpected(element, "a constant, a variable or a call")


def _constant(element: Element) -> Node:
    """Only a string is taken at its datatype's word. Anything else is read as CLIPS would."""
    if _attribute(element, "type").rpartition(":")[2] == "string":
        return String(element.text or "")
    text = _name(element)
    if len(text) > 1 and text[0] == text[-1] == '"':
        return String(text[1:-1])
    return word_value(text) if text and len(text.split()) == 1 else String(text)
