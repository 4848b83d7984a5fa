"""Code that asserts a program's facts. Constant ones go to the kernel as they are, in runs."""

from __future__ import annotations

from collections.abc import Iterable

from ..model.actions import Assert
from ..model.conditions import Atom
from ..model.program import Table
from ..model.terms import Iri, String, Value
from .code import Code
from .expressions import Expressions, is_ground

_SIMPLE = frozenset({int, float, str, String, Iri, bool, type(None)})


def assertions(scope: Expressions, facts: Iterable[Atom | Table]) -> Code:
    code: list[Code] = []
    run: list[tuple[str, object]] | None = None
    # The first fact of each shape is lowered in full, which reports a fault with its position.
    checked: set[tuple[object, ...]] = set()
    for fact in facts:
        if isinstance(fact, Atom):
            row = dict(fact.slots) if fact.slots else None
            shape = (fact.predicate, fact.neg, not fact.args, *(row or ()))
            if shape in checked and _are_simple(fact.args if row is None else row.values()):
                if run is None:
                    code.append(["assert-each", run := []])
                run.append((fact.predicate, row or fact.args))
                continue
            checked.add(shape)
        run = None
        code.append(
            scope.lower(fact if isinstance(fact, Table) else Assert(fact, not is_ground(fact.args)))
        )
    return ["block", code]


def _are_simple(values: Iterable[Value]) -> bool:
    for value in values:
        if type(value) not in _SIMPLE and not (type(value) is tuple and _are_simple(value)):
            return False
    return True
