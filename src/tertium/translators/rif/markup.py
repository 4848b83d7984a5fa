"""Reads the XML syntax of RIF-PRD and Core."""

from __future__ import annotations

from copy import copy

from ...model.conditions import And, Atom, Not, Or, Test, Unify
from ...model.errors import InputError, near_spelling
from ...model.formulas import conjuncts
from ...model.logic import MEMBER, SUBCLASS, VALUE
from ...model.record import replace
from ...model.source import Position, Source
from ...model.terms import Call, Term, Value, Variable
from .. import xmltree, xsd
from ..xmltree import XML, Element
from . import syntax
from .symbols import Symbols, action, not_in_prd, priority_of
from .syntax import RIF, Action, Declaration, Document, Formula, Group, Import, Production, Some

_TERMS = ("Const", "Var", "List", "External")
_FORMULAS = (
    *("Atom", "Frame", "Member", "Subclass", "Equal", "External"),
    *("And", "Or", "Exists", "INeg"),
)
_RULES = ("Forall", "Implies", "Do", *_FORMULAS)
_ACTIONS = ("Assert", "Retract", "Modify", "Execute")
_SIDES = {"Member": ("instance", "class"), "Subclass": ("sub", "super"), "Equal": ("left", "right")}
_ONLY_IN_BLD = {"Expr": "function terms without External", "slot": "named arguments"}
_ONLY_IN_BLD["rest"] = "open lists"

_ATOM, _FRAME, _MEMBER, _CONST, _OP, _ARGS, _OBJECT, _SLOT, _INSTANCE, _CLASS = (
    f"{{{RIF}}}{name}"
    for name in "Atom Frame Member Const op args object slot instance class".split()  # noqa: SIM905
)
_INTEGER = xsd.XS + "integer"
_ASSERT, _SENTENCE = f"{{{RIF}}}Assert", f"{{{RIF}}}sentence"
_LANGUAGE = f"{{{XML}}}lang"


def _expanded(address: str) -> str:
    """XML has no compact IRIs, but the Recommendation's own examples use them."""
    prefix, _, name = address.partition(":")
    return syntax.PREFIXES[prefix] + name if prefix in syntax.PREFIXES else address


class _NotSimpleError(Exception):
    """A sentence is more than a fact of constants."""


class Parser:
    def __init__(self, source: Source, symbols: Symbols) -> None:
        self._source = source
        self._tree = xmltree.Document(source)
        self._start = Position(source, 0)
        self._symbols = symbols
        self._predicates: dict[object, str] = {}
        self._rows: syntax.Rows = []
        symbols.base = self._tree.root.get(f"{{{XML}}}base") or symbols.base

    def document(self) -> Document:
        """A `Document`, or just a group or a rule."""
        root, imports = self._tree.root, []
        tops = [root]
        if self._kind(root, "Document", "Group", *_RULES) == "Document":
            roles = self._roles(root, "directive*", "payload?")
            imports = [self._import(self._only(part, "Import")) for part in roles["directive"]]
            tops = [self._only(payload, "Group") for payload in roles["payload"]]
        group = Group(tuple(map(self._sentence, tops)))
        return Document(group, self._rows, self._symbols.slots, tuple(imports), self._source)

    def condition(self) -> Formula:
        return self._formula(self._tree.root)

    # The stripes: elements for things have elements for roles as children, and the reverse.

    def _at(self, element: Element) -> Position:
        return self._tree.position(element)

    def _kind(self, element: Element, *expected: str) -> str:
        namespace, name = xmltree.split(element)
        if namespace != RIF:
            hint = f'RIF\'s elements have xmlns="{RIF}"'
            raise self._tree.error(element, f"<{name}> is not in RIF's namespace", hint)
        if name not in expected:
            if name in _ONLY_IN_BLD:
                raise not_in_prd(_ONLY_IN_BLD[name], self._at(element))
            hint = near_spelling(name, expected) or f"expected one of {', '.join(expected)}"
            raise self._tree.error(element, f"<{name}> cannot stand here", hint)
        return name

    def _children(self, element: Element) -> list[Element]:
        children = list(element)
        for text in (element.text, *[child.tail for child in children]):
            if text and not text.isspace():
                message = f"<{xmltree.split(element)[1]}> cannot hold the text {text.strip()[:40]}"
                raise self._tree.error(element, message)
        return children

    def _roles(self, element: Element, *declared: str) -> dict[str, list[Element]]:
        """The children by name. A name is followed by ?, * or + as in a grammar."""
        roles: dict[str, list[Element]] = {role.rstrip("?*+"): [] for role in declared}
        roles |= {"id": [], "meta": []}
        for child in self._children(element):
            roles[self._kind(child, *roles)].append(child)
        for role in declared:
            found, own = roles[name := role.rstrip("?*+")], xmltree.split(element)[1]
            if not found and role[-1] not in "?*":
                raise self._tree.error(element, f"<{own}> lacks its <{name}>")
            if len(found) > 1 and role[-1] not in "*+":
                raise self._tree.error(found[1], f"<{own}> can have only one <{name}>")
        return roles

    def _several(self, role: Element, least: int, most: int) -> list[Element]:
        children = self._children(role)
        if not least <= len(children) <= most:
            count = least if least == most else f"{least} or {most}"
            message = f"<{xmltree.split(role)[1]}> needs {count} element(s), not {len(children)}"
            raise self._tree.error(role, message)
        return children

    def _only(self, role: Element, *expected: str) -> Element:
        (child,) = self._several(role, 1, 1)
        if expected:
            self._kind(child, *expected)
        return child

    def _text(self, element: Element) -> str:
        """The text of a leaf, which an annotation may precede."""
        for child in element:
            self._kind(child, "id", "meta")
        parts = [element.text or "", *[child.tail or "" for child in element]]
        return "".join(part for part in parts if len(parts) == 1 or not part.isspace())

    def _name(self, roles: dict[str, list[Element]]) -> str | None:
        for meta in roles["meta"]:
            inner = copy(self)
            inner._symbols = copy(self._symbols)
            inner._symbols.individuals = {}
            if any(text.strip() == syntax.SLOTS for text in meta.itertext()):
                self._symbols.annotate(conjuncts(inner._formula(self._only(meta))))
        return next((str(self._constant(self._only(id, "Const"))) for id in roles["id"]), None)

    # Rules

    def _import(self, element: Element) -> Import:
        roles = self._roles(element, "location", "profile?")
        location, *profile = ("".join(map(str, part.itertext())).strip() for part in (
            *roles["location"], *roles["profile"]
        ))  # fmt: skip
        return Import(self._symbols.iri(location), next(iter(profile), None), self._at(element))

    def _sentence(self, element: Element) -> Group | Production:
        if self._kind(element, "Group", *_RULES) != "Group":
            return self._rule(element)
        sentences, others = [], []
        position = self._at(element)
        for child in element:
            if child.tag != _SENTENCE:
                others.append(child)
            elif not self._simple_fact(child):
                sentences.append(self._sentence(self._only(child)))
        roles: dict[str, list[Element]] = {"id": [], "meta": [], "behavior": [], "sentence": []}
        for child in others:
            roles[self._kind(child, *roles)].append(child)
        strategy = priority = None
        for behavior in roles["behavior"]:
            settings = self._roles(behavior, "ConflictResolution?", "Priority?")
            for setting in settings["ConflictResolution"]:
                strategy = _expanded(self._text(setting).strip())
            for setting in settings["Priority"]:
                at = self._at(setting)
                priority = priority_of(
                    self._symbols.constant(self._text(setting), _INTEGER, at), at
                )
        return Group(tuple(sentences), strategy, priority, self._name(roles), position)

    def _simple_fact(self, sentence: Element) -> bool:
        """Reads a fact of constants alone, which needs no records. Others take the long way."""
        try:
            (fact,) = sentence
            kind = fact.tag
            if kind == _FRAME:
                first, *slots = fact
                (subject,) = self._simple(first, _OBJECT)
                pairs = [self._simple(slot, _SLOT) for slot in slots]
                predicate, rows = VALUE, [(subject, name, value) for name, value in pairs]
            elif kind == _MEMBER:
                first, second = fact
                (member,), (group,) = self._simple(first, _INSTANCE), self._simple(second, _CLASS)
                predicate, rows = MEMBER, [(member, group)]
            elif kind == _ATOM:
                first, second = fact
                (operator,) = first
                key = (first.tag, operator.tag, operator.text, operator.get("type"))
                if key not in self._predicates:
                    self._predicates[key] = self._atom(fact).predicate
                predicate, rows = self._predicates[key], [self._simple(second, _ARGS)]
            else:
                return False
        except (ValueError, _NotSimpleError):
            return False
        self._rows += [(predicate, row) for row in rows]
        return True

    def _simple(self, role: Element, tag: str) -> tuple[Value, ...]:
        if role.tag != tag:
            raise _NotSimpleError
        known, values = self._symbols.individuals, []
        for constant in role:
            if constant.tag != _CONST or len(constant):
                raise _NotSimpleError
            key = (constant.text, *constant.values())
            values.append(known[key] if key in known else self._individual(constant))
        return tuple(values)

    def _rule(self, element: Element) -> Production:
        kind = self._kind(element, *_RULES)
        variables: tuple[Variable, ...] = ()
        if kind == "Forall":
            roles = self._roles(element, "declare+", "pattern*", "formula")
            variables, conditions = self._variables(roles), self._formulas(roles["pattern"])
            rule = self._rule(self._only(roles["formula"][0]))
        elif kind == "Implies":
            roles = self._roles(element, "if", "then")
            conditions = self._formulas(roles["if"])
            rule = self._block(self._only(roles["then"][0]))
        else:
            return self._block(element)
        return replace(
            rule,
            variables=variables + rule.variables,
            conditions=conditions + rule.conditions,
            name=self._name(roles) or rule.name,
            position=self._at(element),
        )

    def _variables(self, roles: dict[str, list[Element]]) -> tuple[Variable, ...]:
        return tuple([self._term(self._only(declare, "Var")) for declare in roles["declare"]])

    def _block(self, element: Element) -> Production:
        position = self._at(element)
        if self._kind(element, "Do", *_FORMULAS) != "Do":
            asserted = action("Assert", self._formula(element), position)
            return Production((asserted,), is_bare=True, position=position)
        roles = self._roles(element, "actionVar*", "actions")
        declarations = tuple(map(self._declaration, roles["actionVar"]))
        name, parts = self._name(roles), self._children(roles["actions"][0])
        if name == syntax.FACT and not declarations and self._is_sentence(element):
            parts = [
                p for p in parts if p.tag != _ASSERT or len(p) != 1 or not self._simple_fact(p[0])
            ]
        return Production(
            tuple(map(self._action, parts)), declarations, name=name, position=position
        )

    def _is_sentence(self, element: Element) -> bool:
        parent = element.getparent()
        return parent is not None and parent.tag == _SENTENCE

    def _declaration(self, role: Element) -> Declaration:
        variable, binding = self._several(role, 2, 2)
        self._kind(variable, "Var")
        is_new = self._kind(binding, "New", "Frame") == "New"
        return Declaration(self._term(variable), None if is_new else self._formula(binding))

    def _action(self, element: Element) -> Action:
        verb, position = self._kind(element, *_ACTIONS), self._at(element)
        (target,) = self._roles(element, "target")["target"]
        if verb == "Execute":
            return Action(verb, (self._call("action", self._only(target, "Atom")),), position)
        if verb == "Retract":
            parts = self._several(target, 1, 2)
            if xmltree.split(parts[0])[1] in _TERMS:
                return Action(verb, tuple(map(self._term, parts)), position)
        return action(verb, self._formula(self._only(target)), position)

    # Formulas

    def _formulas(self, roles: list[Element]) -> tuple[Formula, ...]:
        return tuple([self._formula(self._only(role)) for role in roles])

    def _formula(self, element: Element) -> Formula:
        kind, position = self._kind(element, *_FORMULAS), self._at(element)
        if kind == "Atom":
            return self._atom(element)
        if kind == "External":
            return Test(self._call("predicate", self._content(element, "Atom")))
        if kind == "Frame":
            roles = self._roles(element, "object", "slot*")
            subject = self._term(self._only(roles["object"][0]))
            slots = (map(self._term, self._several(slot, 2, 2)) for slot in roles["slot"])
            return syntax.conjunction(
                [Atom(VALUE, (subject, *s), position=position) for s in slots]
            )
        if kind in _SIDES:
            roles = self._roles(element, *_SIDES[kind])
            left, right = (self._term(self._only(roles[side][0])) for side in _SIDES[kind])
            if kind == "Equal":
                return Unify(left, right, position)
            return Atom(MEMBER if kind == "Member" else SUBCLASS, (left, right), position=position)
        if kind == "Exists":
            roles = self._roles(element, "declare+", "formula")
            return Some(self._variables(roles), *self._formulas(roles["formula"]))
        if kind == "INeg":
            return Not(*self._formulas(self._roles(element, "formula")["formula"]))
        parts = self._formulas(self._roles(element, "formula*")["formula"])
        return And(parts) if kind == "And" else Or(parts)

    def _application(self, element: Element) -> tuple[Value, tuple[Term, ...]]:
        roles = self._roles(element, "op", "args?")
        args = [self._term(arg) for role in roles["args"] for arg in self._children(role)]
        return self._constant(self._only(roles["op"][0], "Const")), tuple(args)

    def _atom(self, element: Element) -> Atom:
        position, (operator, args) = self._at(element), self._application(element)
        return Atom(self._symbols.predicate(operator, position), args, position=position)

    def _content(self, external: Element, expected: str) -> Element:
        return self._only(self._roles(external, "content")["content"][0], expected)

    def _call(self, kind: str, element: Element) -> Call:
        return self._symbols.call(kind, *self._application(element), self._at(element))

    # Terms

    def _term(self, element: Element) -> Term:
        kind = self._kind(element, *_TERMS)
        if kind == "Const":
            return self._individual(element)
        if kind == "Var":
            return Variable(self._text(element).strip(), position=self._at(element))
        if kind == "External":
            return self._call("function", self._content(element, "Expr"))
        if len(element) and xmltree.split(element[0])[1] in _TERMS:
            # The drafts had no <items>.
            return tuple(map(self._term, self._children(element)))
        roles = self._roles(element, "items?")["items"]
        return tuple([self._term(item) for role in roles for item in self._children(role)])

    def _individual(self, element: Element) -> Value:
        value = self._constant(element)
        self._symbols.individuals[
            element if len(element) else (element.text, *element.values())
        ] = value
        return value

    def _constant(self, element: Element) -> Value:
        datatype, text = element.get("type"), self._text(element)
        if datatype is None:
            raise self._tree.error(element, "<Const> lacks its type attribute")
        datatype, language = _expanded(datatype), element.get(_LANGUAGE)
        if language and datatype in (xsd.PLAIN, xsd.STRING):
            text, datatype = f"{text.removesuffix(f'@{language}')}@{language}", xsd.PLAIN
        # Finding an element's place takes time, so that is left until there is something to say.
        warnings, count = self._symbols.warnings, len(self._symbols.warnings)
        try:
            value = self._symbols.constant(text, datatype, self._start)
        except InputError as error:
            raise self._tree.error(element, error.message) from None
        if len(warnings) > count:
            warnings[-1] = replace(warnings[-1], position=self._at(element))
        return value
