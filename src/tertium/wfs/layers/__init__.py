"""The layers of SWSL-Rules above normal rules. A program pays only for those that it uses.

`expand` removes what concerns one statement alone: implications, if-then-else and grouping.
`select` names the passes that depend on the rest of the program.
"""

from __future__ import annotations

from collections.abc import Sequence
from importlib import import_module

from ...model import logic
from ...model.actions import Assert
from ...model.conditions import Aggregate, And, Atom, Condition, Test, Unify
from ...model.errors import InputError
from ...model.nesting import require_shallow
from ...model.program import Mutex, Query, Rule, Statement
from ...model.record import replace
from ...model.scoping import binders_first
from ...model.terms import Variable
from ..passes import Item, Pass
from .aggregates import lower_aggregation
from .builtins import BUILT_IN, Builtins
from .conditionals import lower_conditional
from .formulas import body_of, heads_of, subformulas, transformed
from .lloyd_topor import lower_implication, split_implications

_LOWERINGS = {
    logic.Implies: lower_implication,
    logic.IfThenElse: lower_conditional,
    logic.Aggregation: lower_aggregation,
}
_FRAMES = {logic.SUBCLASS, logic.CARDINALITY, *logic.INHERITABLE.values()}
_LAYER_OF = {
    **dict.fromkeys(_FRAMES, ".frames:Frames"),
    logic.EQUAL: ".equality:Equality",
    logic.HOLDS: ".hilog:HiLog",
}
_SHORT = 100
_NOTABLE = frozenset({*_LAYER_OF, *BUILT_IN, logic.APPLY})


def expand(statement: Statement) -> Sequence[Statement]:
    """Statements that mean the same and have only the conditions of the core model."""
    # A short text cannot nest deeply.
    if (
        type(statement) in (Rule, Query, Mutex)
        and not 0 < len(getattr(statement, "text", "") or "") < _SHORT
    ):
        require_shallow(statement)
    try:
        return _expand(statement)
    except InputError as error:
        error.position = error.position or statement.position
        raise


def _expand(statement: Statement) -> Sequence[Statement]:
    if type(statement) is Rule:
        if any(type(action) is logic.Implies for action in statement.actions):
            rules = split_implications(statement)
            return [replace(r, condition=_lowered(r.condition, r.actions)) for r in rules]
        body = _expanded(statement.condition, statement.actions)
        if body is not statement.condition:
            return (replace(statement, condition=body, origin=statement.origin or statement),)
    elif type(statement) is Query:
        if (body := _expanded(statement.condition)) is not statement.condition:
            return (replace(statement, condition=body),)
    elif type(statement) is Mutex and (body := _expanded(statement.given)) is not statement.given:
        return (replace(statement, given=body),)
    return (statement,)


def expand_goal(condition: Condition) -> Condition:
    require_shallow(condition)
    return _expanded(condition)


def _expanded(condition: Condition, head: object = ()) -> Condition:
    for part in condition.conditions if type(condition) is And else (condition,):
        if type(part) not in (Atom, Test, Unify) and any(
            type(inner) in _LOWERINGS for inner in subformulas(part)
        ):
            return _lowered(condition, head)
    return condition


def _lowered(condition: Condition, head: object) -> Condition:
    def lower(formula: Condition) -> Condition:
        return _LOWERINGS[type(formula)](formula) if type(formula) in _LOWERINGS else formula

    return binders_first(transformed(condition, lower), head)


def select(items: Sequence[Item]) -> set[type[Pass]]:
    """The passes that `items` call for."""
    found: set[type[Pass]] = set()
    names = set()
    for item in items:
        for part in (*heads_of(item), *subformulas(body_of(item))):
            if type(part) is Aggregate:
                names.add(".slices:Slices")
            elif type(part) is Atom and part.predicate in _NOTABLE:
                if part.predicate in BUILT_IN:
                    found.add(Builtins)
                elif part.predicate != logic.APPLY:
                    names.add(_LAYER_OF[part.predicate])
                elif part.args and type(part.args[0]) is Variable:
                    names.add(".hilog:HiLog")
                    if type(item) is Rule and _concludes(item, logic.APPLY):
                        names.add("..demand:Demand")
                if part.predicate == logic.HOLDS:
                    names.add("..demand:Demand")
    for name in names:
        module, _, layer = name.partition(":")
        found.add(getattr(import_module(module, __name__), layer))
    return found


def _concludes(rule: Rule, predicate: str) -> bool:
    return any(type(a) is Assert and a.atom.predicate == predicate for a in rule.actions)
