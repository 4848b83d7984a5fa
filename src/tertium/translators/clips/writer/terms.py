"""Writes values, expressions and actions."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable
from typing import NoReturn

from ....model import actions
from ....model.actions import Assert, Bind, Block, Count, ForEach, If, Modify
from ....model.conditions import Atom
from ....model.errors import InputError
from ....model.program import Program, Rule, Statement, Template
from ....model.record import Record, identity, replace, walk
from ....model.source import Position
from ....model.terms import (
    VOID,
    Call,
    Compound,
    Global,
    InstanceName,
    Iri,
    Multifield,
    Spread,
    String,
    Sugar,
    Term,
    Value,
    Variable,
)
from .. import printing
from ..dialects import CLIPS, FUNCTIONS
from ..forms import FORMS
from ..scope import local
from ..tokens import word_value
from . import functions
from .layout import Node, Stack
from .legend import PRIMITIVE, Legend, can_stand_for

_SYMBOL = re.compile(r'(?!\$?\?)(?:<|[^\x00-\x20\x7f<"()&|~;])[^\x00-\x20\x7f<"()&|~;]*')
_KEYWORDS = frozenset(
    ("and", "or", "not", "test", "logical", "exists", "forall", "object", "declare", "=", ":", "=>")
)
_QUERIES = (
    "any-factp", "find-fact", "find-all-facts", "do-for-fact", "do-for-all-facts",
    "delayed-do-for-all-facts",
)  # fmt: skip


class TermWriter:
    """A program that is `native` was read from the target's language, so it keeps its modules'
    name spaces. Any other has all its templates, functions and globals in MAIN."""

    language = "CLIPS"
    keywords = _KEYWORDS

    def __init__(self, program: Program) -> None:
        self.program = program
        self.native = self.language == "CLIPS" and (program.language or "").startswith("clips")
        self.legend = Legend(program, self._is_free)
        self.templates: dict[str, Template] = {}
        self.statement: Statement | None = None
        #: The primitives that the text has to define, each with its first use.
        self.primitives: dict[str, Position | None] = {}
        self.old_functions: dict[str, None] = {}
        self.has_compounds = False
        self._variables: dict[str, str] = {}
        self._members: set[str] = set()

    def begin(self, statement: Statement) -> None:
        self.statement, self._variables = statement, {}

    def refuse(self, what: str, node: object = None, hint: str | None = None) -> NoReturn:
        statement = self.statement
        position = getattr(node, "position", None) or getattr(statement, "position", None)
        rule = statement.name if type(statement) is Rule else None
        raise InputError(f"{self.language} cannot express {what}", position, rule, hint)

    def is_symbol(self, text: str) -> bool:
        """Whether the text reads back as the symbol that it is."""
        return _SYMBOL.fullmatch(text) is not None and type(word_value(text)) is str

    def is_built_in(self, name: str) -> bool:
        is_known = name in FORMS or name in CLIPS.constructs or name in FUNCTIONS
        return is_known and name not in functions.STAND_INS

    def _is_free(self, name: str) -> bool:
        return self.is_symbol(name) and name not in self.keywords and not self.is_built_in(name)

    def name(self, name: str) -> str:
        """Of a construct or a slot."""
        name = local(name) if self.native else name
        is_spelt = self.is_symbol(name) and "::" not in name
        return name if is_spelt or name in ("TRUE", "FALSE", "nil") else self.legend.name_for(name)

    def relation(self, atom: Atom) -> str:
        name = atom.predicate
        if atom.neg:
            return self.legend.name_for(f"neg {name}")
        return self.legend.name_for(name) if name in self.keywords else self.name(name)

    def function_name(self, name: str) -> str:
        return self.legend.name_for(name) if self.is_built_in(local(name)) else self.name(name)

    def variable(self, variable: Variable, multi: bool = False) -> str:
        names = self._variables
        if variable.name not in names:
            stem = variable.name
            if not re.fullmatch(r"[A-Za-z][\w*?!+/=>-]*", stem):
                stem = "-".join(re.findall(r"[A-Za-z0-9_]+", stem))
                stem = stem if stem[:1].isalpha() else f"v{stem}"
            name, number = stem, 1
            while name in names.values() or (name.endswith("-index") and name[:-6] in names):
                number += 1
                name = f"{stem}{number}"
            names[variable.name] = name
        return f"{'$' * multi}?{names[variable.name]}"

    def value(self, value: Value) -> str:
        """A single field."""
        kind = type(value)
        if kind is str:
            is_spelt = self.is_symbol(value) and (self.native or value not in ("=", ":", "=>"))
            return value if is_spelt else self.legend.name_for(value)
        if kind is float:
            if not math.isfinite(value):
                self.refuse(f"the number {value}")
            return repr(value)
        if kind is int and not -(2**63) <= value < 2**63:
            self.refuse(f"the integer {value}, which has more than 64 bits")
        if kind in (int, bool, String, InstanceName) or value is None:
            return printing.show(value, readable=True)
        if kind is Compound and not can_stand_for(value):
            self.refuse(f"the function symbol {value.functor} with variables", self.statement)
        if kind not in (Iri, Compound, tuple) or not can_stand_for(value):
            self.refuse(f"a value of type {kind.__name__}")
        self.has_compounds |= kind is Compound
        return self.legend.name_for(value)

    def terms(self, terms: Iterable[Term]) -> list[Node]:
        return [self.term(term) for term in terms]

    def fields(self, term: Term) -> list[Node]:
        """Where several values may stand."""
        if type(term) is Multifield:
            return [node for item in term.items for node in self.fields(item)]
        return self.terms(term if type(term) is tuple else (term,))

    def actions(self, term: Term) -> list[Node]:
        if type(term) is Block:
            return [node for part in term.body for node in self._statements(part)]
        return [self.term(term)]

    def _statements(self, term: Term) -> list[Node]:
        return self.actions(term) if type(term) is Block and term.body else [self.term(term)]

    def term(self, term: Term) -> Node:
        match term:
            case Variable():
                return self.variable(term)
            case Global(name):
                return f"?*{self.name(name)}*"
            case Call():
                return self.call(term)
            case Sugar():
                return self.sugar(term)
            case Multifield() | tuple():
                return ["create$", *self.fields(term)]
            case Compound():
                return self.value(term)
            case Record():
                return self.action(term)
        return self.void() if term is VOID else self.value(term)

    def void(self) -> Node:
        return ["void"]

    def action(self, action: Record) -> Node:
        match action:
            case Assert(atom):
                return ["assert", self.fact(atom)]
            case actions.Retract(facts):
                return ["retract", *self.terms(facts)]
            case Modify(fact, slots, duplicate):
                return [
                    "duplicate" if duplicate else "modify",
                    self.term(fact),
                    *self._slots(slots),
                ]
            case Bind(target, value):
                return ["bind", *self.terms((target,) if value is VOID else (target, value))]
            case Block():
                return Stack(["progn"], self.actions(action))
            case If(test, then, otherwise):
                rest = [] if otherwise is False else ["else", *self.actions(otherwise)]
                return Stack(["if", self.term(test), "then"], [*self.actions(then), *rest])
            case actions.While(test, body):
                return Stack(["while", self.term(test), "do"], self.actions(body))
            case Count():
                return self.count(action)
            case ForEach():
                return self.for_each(action)
            case actions.Break():
                return ["break"]
            case actions.Return(value):
                return ["return"] if value is VOID else ["return", self.term(value)]
            case Spread(values):
                return ["expand$", self.term(values)]
        names = {"Ensure": "try with finally", "Catch": "try with catch"}
        self.refuse(names.get(kind := type(action).__name__, f"the action {kind}"), action)

    def fact(self, atom: Atom) -> list[Node]:
        if self.native and "=" in atom.args:
            # In a fact, CLIPS takes this symbol for the start of a call.
            equals = Call("sym-cat", (String("="),), "clips")
            atom = replace(
                atom, args=tuple([equals if identity(a) == "=" else a for a in atom.args])
            )
        args = [
            node
            for arg in atom.args
            for node in ([self.value(arg)] if type(arg) is tuple else self.fields(arg))
        ]
        return [self.relation(atom), *args, *self._slots(atom.slots, atom.predicate)]

    def is_single(self, predicate: str, name: str) -> bool:
        template = self.templates.get(predicate)
        return template is not None and any(s.name == name and not s.multi for s in template.slots)

    def _slots(self, slots: tuple[tuple[str, Term], ...], predicate: str = "") -> list[Node]:
        return [
            [self.name(name), self.value(term)]
            if type(term) is tuple and self.is_single(predicate, name)
            else [self.name(name), *self.fields(term)]
            for name, term in slots
        ]

    def count(self, loop: Count) -> Node:
        variable = loop.variable or Variable("count ")
        span: Node = [self.variable(variable), *self.terms((loop.first, loop.last))]
        if loop.variable is None and loop.first == 1:
            span = span[-1]
        return Stack(["loop-for-count", span, "do"], self.actions(loop.body))

    def for_each(self, loop: ForEach) -> Node:
        variable, body = loop.variable or Variable("item "), loop.body
        if any(type(part) is Bind and part.target == variable for part in walk(body)):
            item = Variable(f"{variable.name} item")
            variable, body = item, Block((Bind(variable, item), body))
        name = self.variable(variable)
        if loop.index is not None:
            self._variables[loop.index.name] = f"{name[1:]}-index"
        return Stack(["foreach", name, self.term(loop.values)], self.actions(body))

    def sugar(self, sugar: Sugar) -> Node:
        form, parts = sugar.form, sugar.parts
        if form == "assert":
            return ["assert", *[self.fact(action.atom) for action in parts]]
        if form in ("printout", "print", "println"):
            return self.call(Call(form, parts, "clips"))
        if form == "clear":
            return [form]
        if form == "timer":
            return Stack([form], self.actions(parts[0]))
        if form == "switch":
            cases: list[Node] = [
                Stack(["case", self.term(case[0]), "then"], self.actions(case[1]))
                if type(case) is tuple
                else Stack(["default"], self.actions(case))
                for case in parts[1:]
            ]
            return Stack([form, self.term(parts[0])], cases)
        if form == "try":
            handler = ["catch", *self.terms(parts[1])] if parts[1] else []
            return Stack([form], [*self.terms(parts[0]), *handler])
        if form == "with-open-file":
            return Stack([form, self.terms(parts[0])], self.terms(parts[1]))
        if form in _QUERIES:
            members, test, body = parts
            self._members.update(member[0].name for member in members)
            first: list[Node] = [form, list(map(self.terms, members)), self.term(test)]
            query = Stack(first, self.actions(body)) if body.body else first
            self._members.difference_update(member[0].name for member in members)
            return query
        return self.term(sugar.expansion)

    def call(self, call: Call) -> Node:
        name, args = call.function, call.args
        if not call.library:
            return [self.function_name(name), *self.terms(args)]
        if call.library == "core":
            return self.primitive(call)
        written = functions.in_clips(call)
        if written is None:
            self.refuse(functions.described(call), call)
        if type(written) is Call and written.library == "clips":
            if written.function in functions.STAND_INS:
                self.old_functions[written.function] = None
            return [written.function, *self.terms(written.args)]
        return self.term(written)

    def primitive(self, call: Call) -> Node:
        name, args = call.function, call.args
        if name in functions.DEFINITIONS:
            self.primitives.setdefault(name, call.position)
            return [self.legend.name_for(PRIMITIVE + name), *self.terms(args)]
        if name == "slot" and type(args[0]) is Variable and args[0].name in self._members:
            return f"{self.variable(args[0])}:{args[1]}"
        if name not in functions.PRIMITIVES:
            self.refuse(functions.described(call), call)
        name = functions.PRIMITIVES[name]
        if len(args) < 2 and name in functions.NEUTRAL and Spread not in map(type, args):
            padding = (functions.NEUTRAL[name],) * (2 - len(args))
            call = replace(call, args=(*padding, *args))
        return [name, *self.terms(call.args)]
