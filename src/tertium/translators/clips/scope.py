"""Which constructs exist, and which of them a module can see.

The engine has one name space. The first construct of a kind to take a name keeps it as it is, and
a namesake in another module is known as `MODULE::name`.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from ...model.conditions import Atom
from ...model.program import (
    MAIN,
    Facts,
    Function,
    GlobalVariable,
    Module,
    Rule,
    Slot,
    Statement,
    Table,
    Template,
)
from ...model.record import walk
from ...model.terms import Value

KINDS: dict[type, str] = {
    Template: "deftemplate",
    Facts: "deffacts",
    Rule: "defrule",
    Function: "deffunction",
    GlobalVariable: "defglobal",
}


def local(name: str) -> str:
    """A name as its author wrote it, without a module."""
    return name.rpartition("::")[2] or name


class Scope:
    """A kind is a construct's keyword. An ordered fact's relation counts as a `deftemplate`."""

    def __init__(self) -> None:
        self.current = MAIN
        self.modules = {MAIN: Module(MAIN)}
        self.templates: dict[str, Template] = {}
        self.arities: dict[str, tuple[int, int | None]] = {}
        self.used: set[str] = set()
        self.has_generics = False
        self.sees_everything = False
        self.checks_constraints = True
        # Whether `$?x` among a call's arguments stands for its elements.
        self.spreads = False
        # For other readers' tables, such as COOL's classes.
        self.extensions: dict[str, Any] = {}
        self._names: dict[tuple[str, str], dict[str, str]] = defaultdict(dict)
        self._homes: dict[str, dict[str, str]] = defaultdict(dict)
        self._unsearched: list[Statement] = []
        self._slots: dict[str, tuple[Template, dict[str, Slot]]] = {}

    def copy(self) -> Scope:
        """For reading something that is not to be defined."""
        from copy import copy

        self._search()
        twin = Scope()
        vars(twin).update({name: copy(part) for name, part in vars(self).items()})
        twin._names.update({key: dict(names) for key, names in self._names.items()})
        twin._homes.update({kind: dict(homes) for kind, homes in self._homes.items()})
        twin.extensions = {name: copy(part) for name, part in self.extensions.items()}
        return twin

    def declare(self, kind: str, name: str, module: str | None = None, bare: bool = True) -> str:
        """The engine's name for a construct of `module`, by default the current one."""
        module = module or self.current
        self.has_generics = self.has_generics or kind == "defgeneric"
        names = self._names[kind, module]
        if name not in names:
            homes = self._homes[kind]
            names[name] = name if bare and name not in homes else f"{module}::{name}"
            homes[names[name]] = module
        return names[name]

    def forget(self, kind: str, name: str) -> None:
        if (module := self._homes[kind].pop(name, None)) is not None:
            self._names[kind, module].pop(local(name), None)
        if kind == "deftemplate":
            self.templates.pop(name, None)
        elif kind == "deffunction":
            self.arities.pop(name, None)

    def find(self, kind: str, name: str, module: str | None = None) -> str | None:
        """The engine's name for what `name` or `MODULE::name` means in `module`."""
        if self._unsearched and kind == "deftemplate":
            self._search()
        module = module or self.current
        found = self._names[kind, module].get(name)
        if found is not None:
            return found
        if "::" in name:
            given, _, name = name.partition("::")
            module = given or module
        elif len(self.modules) == 1:
            return None
        elif self.sees_everything and name in self._homes[kind]:
            return name
        return self._visible(kind, name, module, set()) if module in self.modules else None

    def home(self, kind: str, name: str) -> str:
        """The module of the construct that the engine calls `name`."""
        if self._unsearched and kind == "deftemplate":
            self._search()
        return self._homes[kind].get(name) or name.rpartition("::")[0] or MAIN

    def names(self, kind: str, module: str) -> dict[str, str]:
        """A module's own constructs, oldest first: the engine's name for each local one."""
        if self._unsearched and kind == "deftemplate":
            self._search()
        return self._names[kind, module]

    def visible(self, kind: str) -> Iterator[str]:
        """The local names that mean something in the current module."""
        for module in self.modules:
            yield from (name for name in self.names(kind, module) if self.find(kind, name))

    def was_used(self, predicate: str) -> bool:
        """Whether a fact or pattern of this predicate may have been read."""
        self._search()
        return predicate in self.used

    def slots(self, template: Template) -> dict[str, Slot]:
        known = self._slots.get(template.name)
        if known is None or known[0] is not template:
            known = self._slots[template.name] = template, {s.name: s for s in template.slots}
        return known[1]

    def note(self, statement: Statement, read_here: bool = False) -> None:
        """Takes account of a statement, which may come from another source or language."""
        if isinstance(statement, Module):
            self.modules[statement.name] = statement
            self.current = statement.name
            return
        if isinstance(statement, (Template, Facts, Rule, Function, GlobalVariable)):
            self.current = statement.module
            self.modules.setdefault(statement.module, Module(statement.module))
            if statement.name is not None:
                self._adopt(KINDS[type(statement)], statement.name, statement.module)
        if isinstance(statement, Template):
            self.templates[statement.name] = statement
            return
        if isinstance(statement, Function):
            count = len(statement.parameters)
            self.arities[statement.name] = (count, None if statement.rest else count)
        if not read_here:
            self._unsearched.append(statement)

    def note_relation(self, predicate: str) -> None:
        """Takes account of a fact, which no construct need have mentioned."""
        if predicate not in self._homes["deftemplate"]:
            self._search()
            self._adopt("deftemplate", predicate, MAIN)

    def _adopt(self, kind: str, name: str, module: str) -> None:
        if name not in self._homes[kind]:
            prefix = name.rpartition("::")[0]
            module = prefix if prefix in self.modules else module
            self._homes[kind][name] = module
            self._names[kind, module][local(name)] = name

    def _search(self) -> None:
        """Ordered facts have no definition: a relation belongs to the first module to use it."""
        statements, self._unsearched = self._unsearched, []
        for statement in statements:
            module = getattr(statement, "module", MAIN)
            for part in statement.facts if isinstance(statement, Facts) else walk(statement):
                if isinstance(part, Atom | Table):
                    self.used.add(part.predicate)
                    self._adopt("deftemplate", part.predicate, module)

    def _visible(self, kind: str, name: str, module: str, seen: set[str]) -> str | None:
        found = self._names[kind, module].get(name)
        seen.add(module)
        for port in self.modules[module].ports:
            if found is None and port[0] == "import" and port[1] not in seen:
                source = self.modules.get(port[1])
                if source and _covers(port[2:], kind, name) and exports(source, kind, name):
                    found = self._visible(kind, name, source.name, seen)
        return found


def exports(module: Module, kind: str, name: str) -> bool:
    return any(port[0] == "export" and _covers(port[1:], kind, name) for port in module.ports)


def _covers(items: tuple[Value, ...], kind: str, name: str) -> bool:
    """`items` is `?ALL`, `?NONE`, or a kind followed by one of those or by names."""
    return items[0] == "?ALL" or (items[0] == kind and ("?ALL" in items or name in items[1:]))
