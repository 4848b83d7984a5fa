"""Writes constructs."""

from __future__ import annotations

import re

from ....model.actions import Block
from ....model.conditions import Atom
from ....model.program import (
    MAIN,
    Facts,
    Function,
    GlobalVariable,
    Module,
    Program,
    Rule,
    Slot,
    Table,
    Template,
)
from ....model.record import identity
from ....model.terms import String, Symbol, Term, Value
from ..constraints import TYPES, derived_default
from ..printing import type_name
from .conditions import ConditionWriter
from .layout import Node, Stack

_COMMENT = re.compile(r'\(def\w+\s+[^\s("]+\s+("(?:[^"\\]|\\.)*")', re.DOTALL)
_ALLOWED = {
    "SYMBOL": "symbols", "STRING": "strings", "INTEGER": "integers", "FLOAT": "floats",
    "INSTANCE-NAME": "instance-names",
}  # fmt: skip


class ConstructWriter(ConditionWriter):
    def __init__(self, program: Program) -> None:
        super().__init__(program)
        self.has_modules = False

    def heading(self, keyword: str, name: str, module: str, text: str | None) -> list[Node]:
        """Only rules need their own module in a program whose modules share everything else."""
        if self.has_modules:
            name = f"{self.name(module) if self.native or keyword == 'defrule' else MAIN}::{name}"
        comment = _COMMENT.match(text or "")
        return [keyword, name, *([comment[1]] if comment else [])]

    def defrule(self, rule: Rule) -> Node:
        declared: list[Node] = []
        if identity(rule.salience) != 0:
            declared.append(["salience", self.term(rule.salience)])
        if rule.auto_focus:
            declared.append(["auto-focus", "TRUE"])
        if rule.no_loop:
            declared.append(self.property("no-loop"))
        body: list[Node] = [["declare", *declared]] if declared else []
        body += [*self.conditions(rule.condition), "=>", *self.actions(Block(rule.actions))]
        return Stack(self.heading("defrule", self.name(rule.name), rule.module, rule.text), body)

    def property(self, name: str) -> Node:
        """One that only Jess has."""
        self.refuse(name)

    def deffunction(self, function: Function, body: list[Node] | None = None) -> Node:
        name = self.function_name(function.name)
        parameters: list[Node] = [self.variable(parameter) for parameter in function.parameters]
        if function.rest:
            parameters.append(self.variable(function.rest, multi=True))
        first = [*self.heading("deffunction", name, function.module, function.text), parameters]
        return Stack(first, self.actions(function.body) if body is None else body)

    def defglobal(self, variable: GlobalVariable) -> Node:
        module = [self.name(variable.module) if self.native else MAIN] if self.has_modules else []
        name = f"?*{self.name(variable.name)}*"
        return ["defglobal", *module, name, "=", self.term(variable.initial)]

    def deffacts(self, group: Facts, name: str) -> Node:
        facts: list[Node] = []
        for part in group.facts:
            if isinstance(part, Table):
                facts += [self.fact(self._from_table(part, atom)) for atom in part.atoms()]
            else:
                facts.append(self.fact(part))
        return Stack(self.heading("deffacts", self.name(name), group.module, group.text), facts)

    def _from_table(self, table: Table, atom: Atom) -> Atom:
        """A caller's text is a string wherever the engine would take it for one."""
        if not table.from_python:
            return atom
        template = self.templates.get(atom.predicate)
        strings = {s.name for s in template.slots if s.types == ("STRING",)} if template else set()
        args = tuple([self.caller_value(value, False) for value in atom.args])
        slots = tuple([(n, self.caller_value(value, n in strings)) for n, value in atom.slots])
        return Atom(atom.predicate, args, slots, position=atom.position)

    def caller_value(self, value: Value, is_string: bool) -> Value:
        if type(value) in (list, tuple):
            return tuple([self.caller_value(item, is_string) for item in value])
        if type(value) is str and (is_string or self.legend.reads_as_string(value)):
            return String(value)
        return str(value) if type(value) is Symbol else value

    def defmodule(self, module: Module) -> Node:
        ports: list[Node] = [list(port) for port in module.ports]
        if not self.native:
            ports = [["export", "?ALL"] if module.name == MAIN else ["import", MAIN, "?ALL"]]
        comment = self.heading("defmodule", "", MAIN, module.text)[2:]
        return ["defmodule", self.name(module.name), *comment, *ports]

    def deftemplate(self, template: Template) -> Node:
        name = self.relation(Atom(template.name))
        first = self.heading("deftemplate", name, template.module, template.text)
        body: list[Node] = [self.slot(slot) for slot in template.slots]
        if template.slot_specific:
            body.insert(0, ["declare", self.property("slot-specific")])
        return Stack(first, body)

    def slot(self, slot: Slot) -> Node:
        items: list[Node] = ["multislot" if slot.multi else "slot", self.name(slot.name)]
        items += self.constraints(slot)
        default: Term = () if slot.multi and slot.default is None else slot.default
        if slot.required:
            items += self.required()
        elif slot.dynamic or identity(default) != identity(self.implied_default(slot)):
            items.append(["default-dynamic" if slot.dynamic else "default", *self.fields(default)])
        return items

    def required(self) -> list[Node]:
        return [["default", "?NONE"]]

    def implied_default(self, slot: Slot) -> Value:
        return derived_default(slot)

    def constraints(self, slot: Slot) -> list[Node]:
        found: list[Node] = []
        if slot.types and set(slot.types) <= set(TYPES):
            found.append(["type", *slot.types])
        if getattr(slot, "unrestricted", ()):
            for kind, plural in _ALLOWED.items():
                if values := [value for value in slot.allowed if type_name(value) == kind]:
                    found.append([f"allowed-{plural}", *self.terms(values)])
        elif slot.allowed:
            found.append(["allowed-values", *self.terms(slot.allowed)])
        for keyword, bounds in ("range", slot.range), ("cardinality", slot.cardinality):
            if bounds != (None, None):
                found.append(
                    [keyword, *["?VARIABLE" if b is None else self.value(b) for b in bounds]]
                )
        return found
