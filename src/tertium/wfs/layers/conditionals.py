"""If-then-else. An undefined test leaves both branches open."""

from __future__ import annotations

from typing import Any

from ...model.conditions import And, Condition, Not, Or
from ...model.nesting import require_repeatable


def lower_conditional(formula: Any) -> Condition:
    require_repeatable(formula.test, None)
    return Or((And((formula.test, formula.then)), And((Not(formula.test), formula.otherwise))))
