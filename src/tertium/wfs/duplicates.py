"""Finds rules that say the same as an earlier one."""

from __future__ import annotations

from typing import Any

from ..model.conditions import And, Logical
from ..model.errors import Diagnostic
from ..model.formulas import conjuncts
from ..model.program import Program, Rule
from ..model.record import Record, identity, replace, rewrite
from ..model.terms import Sugar, Variable, variables
from .scopes import separated


def duplicate_warnings(program: Program) -> list[Diagnostic]:
    """Names of rules and of variables do not count, nor does the order of the conditions."""
    rules = [s for s in program.statements if type(s) is Rule and s.position and s.actions]
    if program.semantics == "production":
        # A rule replaces an earlier one of its name.
        rules = list({(rule.module, rule.name): rule for rule in rules}.values())
    seen: dict[object, Rule] = {}
    found = []
    for rule in rules:
        first = seen.setdefault(_essence(rule), rule)
        # One statement may be read as several rules, which are not the author's to remove.
        if str(first.position) != str(rule.position):
            name = "the rule" if first.name == rule.name else f"rule {first.name}"
            message = f"this rule says the same as {name} at {first.position}"
            found.append(Diagnostic("duplicate-rule", message, rule.position, rule.name))
    return found


def _essence(rule: Rule) -> object:
    actions = rewrite(rule.actions, lambda node: node.expansion if type(node) is Sugar else node)
    waiting = conjuncts(separated(rule.condition, actions))
    numbers = {name: str(n) for n, name in enumerate(variables((rule.label, actions)))}

    def numbered(node: Any) -> object:
        def change(part: Record) -> object:
            is_variable = type(part) is Variable
            return replace(part, name=numbers.get(part.name, "")) if is_variable else part  # type: ignore[attr-defined]

        return identity(rewrite(node, change))

    # Variables are numbered as they turn up, so the conditions are taken in an order of their own.
    for part in sorted(waiting, key=lambda part: repr(numbered(part))):
        for name in variables(part):
            numbers.setdefault(name, str(len(numbers)))
    body = frozenset(numbered(part) for part in waiting if part != And())
    settings = (rule.salience, rule.module, rule.no_loop, rule.auto_focus, rule.strategy)
    supported = [type(part) for part in conjuncts(rule.condition)].count(Logical)
    return body, numbered((rule.label, actions)), identity(settings), supported
