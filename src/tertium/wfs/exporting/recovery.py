"""Takes a program that `as_productions` made back to the logic program that it stands for."""

from __future__ import annotations

from ...model.actions import Assert
from ...model.conditions import And, Atom, Condition, Or
from ...model.errors import InputError
from ...model.formulas import conjuncts
from ...model.program import (
    MAIN,
    Facts,
    Function,
    Module,
    Program,
    Rule,
    Statement,
    Table,
    Template,
)
from ...model.record import Record, replace, rewrite, walk
from ..names import AUXILIARY, NEGATED, with_neg
from .alternation import DRIVER, INNER, POSSIBLY, UNDEFINED


def recovered(program: Program) -> Program:
    """Without the driver and the CH module, and with classical negation. Any other program has
    none of these names, and stays as it is."""
    if not any(name.startswith(AUXILIARY) for name in program.auxiliary):
        return program
    inner: dict[str, list[Condition]] = {}
    kept: list[Statement] = []
    for statement in program.statements:
        name = getattr(statement, "name", None) or ""
        if name.startswith(INNER) and type(statement) is Rule:
            if list(map(type, statement.actions)) != [Assert]:
                raise _edited(statement)
            body = And(tuple(conjuncts(statement.condition)[1:]))
            inner.setdefault(statement.actions[0].atom.predicate, []).append(body)
        elif not _is_machinery(statement, name):
            kept.append(statement)

    def change(node: Record) -> object:
        if type(node) is Atom:
            name = node.predicate.removeprefix(POSSIBLY)
            if name in inner:
                return rewrite(Or(tuple(inner[name])), change)
            return replace(with_neg(replace(node, predicate=name)), position=node.position)
        if type(node) is Rule and any(
            type(part) is Assert and type(part.atom) is not Atom for part in walk(node.actions)
        ):
            raise _edited(node)
        if type(node) is Rule and node.module.startswith(DRIVER):
            return replace(node, module=MAIN)
        if type(node) is Facts:
            return replace(node, facts=tuple([a for fact in node.facts for a in _negated(fact)]))
        return node

    # These names hide themselves.
    auxiliary = frozenset(name for name in program.auxiliary if not name.startswith(AUXILIARY))
    return replace(program, statements=rewrite(tuple(kept), change), auxiliary=auxiliary)


def _edited(rule: Rule) -> InputError:
    message = "this rule does not fit the generated ones around it, so it cannot be translated"
    return InputError(message, rule.position, rule.name)


def _is_machinery(statement: Statement, name: str) -> bool:
    if type(statement) is Template:
        return name.startswith((POSSIBLY, UNDEFINED))
    if type(statement) is Function:
        return name.startswith(AUXILIARY)
    return type(statement) in (Rule, Module, Facts) and name.startswith(DRIVER)


def _negated(fact: Atom | Table) -> list[Atom | Table]:
    is_negated = isinstance(fact, Table) and fact.predicate.startswith(NEGATED)
    return list(map(with_neg, fact.atoms())) if is_negated else [fact]  # type: ignore[union-attr]
