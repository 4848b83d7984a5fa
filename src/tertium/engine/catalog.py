"""What a session has defined, and the kernel's numbers for it. Copies share it until a change."""

from __future__ import annotations

from typing import Any

from ..model.program import MAIN, Facts, Function, GlobalVariable, Module, Rule, Template
from ._kernel import Compiled

KINDS = (Facts, Rule, Function, GlobalVariable, Template, Module)


class Catalog:
    def __init__(self) -> None:
        self.definitions: dict[type, dict[str, Any]] = {kind: {} for kind in KINDS}
        #: What a reset evaluates: for `Facts` and `GlobalVariable`, code by name.
        self.initializers: dict[type, dict[str, Compiled]] = {Facts: {}, GlobalVariable: {}}
        #: Each rule's alternatives in the kernel.
        self.productions: dict[str, list[int]] = {}
        self.clauses: dict[int, Rule] = {}
        # The kernel knows rules and modules by their places in these.
        self.groups: list[str] = []
        self.modules: list[str] = [MAIN]
        self.unnamed = 0
        #: The defaults and saliences that were computed, each once, when they were defined.
        self.evaluated: dict[tuple[str, ...], Any] = {}

    def copy(self) -> Catalog:
        copy = Catalog()
        copy.definitions = {kind: named.copy() for kind, named in self.definitions.items()}
        copy.initializers = {kind: named.copy() for kind, named in self.initializers.items()}
        copy.productions = self.productions.copy()
        copy.clauses = self.clauses.copy()
        copy.groups = self.groups.copy()
        copy.modules = self.modules.copy()
        copy.unnamed, copy.evaluated = self.unnamed, self.evaluated.copy()
        return copy
