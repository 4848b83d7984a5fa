"""A transitive closure can recurse at either end. Only one keeps a bound argument bound.

Asked for `path(a, ?Z)`, the rule `path(?X, ?Z) :- edge(?X, ?Y) and path(?Y, ?Z)` would find the
paths from every node that `a` reaches. Recursing on the left finds those from `a` alone.
"""

from __future__ import annotations

from ...model.conditions import And, Atom, Condition
from ...model.formulas import conjuncts
from ...model.terms import Variable, substitute, variables
from .procedures import Names, Procedure


def turned(step: Procedure, base: Procedure, bound: Names) -> Condition | None:
    """The body that suits `bound`, if these two rules alone define a closure in the last two
    arguments of their heads."""
    head, edges, links = step.head, conjuncts(base.body), conjuncts(step.body)
    if head is None or base.head is None or len(head.args) < 2 or len(links) != 2:
        return None
    if (
        len(edges) != 1
        or type(edges[0]) is not Atom
        or variables(edges[0]).keys() - base.parameters
    ):
        return None
    ends = [v.name for v in base.head.args[-2:] if type(v) is Variable]
    middles = [v for name, v in variables(step.body).items() if name not in step.parameters]
    start, end = head.args[-2:]
    fixed = variables(head.args[:-2]).keys()
    outer = {v.name for v in (start, end) if type(v) is Variable}
    if len({*ends} - fixed) != 2 or len(outer - fixed) != 2 or len(middles) != 1:
        return None

    def between(atom: Condition, source: Variable, target: Variable) -> Condition:
        moved: Condition = substitute(atom, dict(zip(ends, (source, target), strict=True)))
        return moved

    (middle,) = middles
    first_edge, first_path = (between(atom, start, middle) for atom in (edges[0], base.head))
    last_edge, last_path = (between(atom, middle, end) for atom in (edges[0], base.head))
    forms = ({first_edge, last_path}, {first_path, last_edge}, {first_path, last_path})
    if between(base.head, start, end) != head or set(links) not in forms:
        return None
    if start.name in bound:
        return And((first_path, last_edge))
    return And((last_path, first_edge)) if end.name in bound else None
