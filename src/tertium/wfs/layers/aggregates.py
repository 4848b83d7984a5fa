"""Aggregates by name, and grouping: first the groups are listed, then each is reduced."""

from __future__ import annotations

from typing import Any

from ...model.conditions import Aggregate, And, Condition, Member
from ...model.nesting import require_repeatable
from ...model.terms import Call, Compound, Variable, substitute


def lower_aggregation(formula: Any) -> Condition:
    result, function = formula.result, formula.function
    values = Variable(f"{result.name}#values")
    name, library = ("length", "core") if function == "count" else (function, "swsl")
    reduce = Call(name, (values,), library, formula.position)
    aggregate = Aggregate(result, formula.item, formula.condition, values, reduce)
    if not formula.groups:
        return aggregate
    require_repeatable(formula.condition, formula.position)
    group, groups = Compound("group", formula.groups), Variable(f"{result.name}#groups")
    own = {v.name: Variable(f"{v.name}#{result.name}") for v in formula.groups}
    item, condition = substitute((group, formula.condition), own)
    listing = Aggregate(groups, item, condition, values, Call("distinct", (values,), "swsl"))
    return And((listing, Member(group, groups), aggregate))
