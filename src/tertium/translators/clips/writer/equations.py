"""Takes equations out of a rule, since a CLIPS condition can bind a variable only to a field.

What an equation would bind is written out wherever the variable is used.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import NamedTuple, NoReturn

from ....model.actions import Bind
from ....model.conditions import (
    Aggregate,
    And,
    Atom,
    Condition,
    Exists,
    Forall,
    Logical,
    Member,
    Not,
    Or,
    Test,
    Unify,
)
from ....model.formulas import require_few
from ....model.program import Rule
from ....model.record import Record, replace, rewrite, walk
from ....model.terms import Call, Compound, Multifield, Term, Variable, substitute, variables

Refuse = Callable[[str, object], NoReturn]


class _Branch(NamedTuple):
    parts: tuple[Condition, ...]
    bound: frozenset[str]
    values: dict[str, Term]


def without_equations(rule: Rule, refuse: Refuse) -> list[Rule]:
    """Several rules, if the branches of an `or` give a variable different values."""
    if not _has_equations(rule.condition):
        return [rule]
    rules = []
    for number, branch in enumerate(_Solver(refuse).solve(rule.condition, _START), 1):
        assigned = {n.target.name for n in walk(rule.actions) if type(n) is Bind}
        kept = [Bind(Variable(n), v) for n, v in branch.values.items() if n in assigned]
        values = {name: value for name, value in branch.values.items() if name not in assigned}
        name = rule.name if number == 1 else f"{rule.name} {number}"
        actions = (*kept, *substitute(rule.actions, values))
        rules.append(replace(rule, name=name, condition=And(branch.parts), actions=actions))
    return rules


_START = _Branch((), frozenset(), {})


def _has_equations(condition: Condition) -> bool:
    return any(type(part) in (Unify, Member) for part in walk(condition))


def _exposed(condition: Condition) -> set[str]:
    match condition:
        case And(parts) | Or(parts):
            return set().union(*map(_exposed, parts))
        case Logical(inner):
            return _exposed(inner)
        case Aggregate(result):
            return {result.name}
    return set(variables(condition)) if type(condition) is Atom else set()


def _counts_to(condition: Condition, branch: _Branch) -> bool:
    """Whether an equation has given a value to the result of an aggregate in `condition`."""
    parts = walk(condition) if branch.values else ()
    return any(type(part) is Aggregate and part.result.name in branch.values for part in parts)


class _Solver:
    def __init__(self, refuse: Refuse) -> None:
        self._refuse = refuse

    def solve(self, condition: Condition, branch: _Branch) -> Iterator[_Branch]:
        match condition:
            case Aggregate(result) if result.name in branch.values:
                own = Variable(f"{result.name}#found")
                parts: tuple[Condition, ...] = (replace(condition, result=own), Unify(own, result))
                yield from self.solve(And(parts), branch)
            case _ if not _has_equations(condition) and not _counts_to(condition, branch):
                part = _filled(condition, branch.values)
                yield _Branch((*branch.parts, part), branch.bound | _exposed(part), branch.values)
            case And(parts):
                branches = [branch]
                for part in parts:
                    branches = [after for before in branches for after in self.solve(part, before)]
                    require_few(len(branches))
                yield from branches
            case Or(parts):
                for part in parts:
                    yield from self.solve(part, branch)
            case Logical(inner):
                for each in self.solve(inner, branch._replace(parts=())):
                    yield each._replace(parts=(*branch.parts, Logical(And(each.parts))))
            case Forall(given, then):
                yield from self.solve(Not(And((given, Not(then)))), branch)
            case Not(inner) | Exists(inner) | Aggregate(condition=inner):
                found = list(self.solve(inner, branch._replace(parts=())))
                if type(condition) is Aggregate and [b.values for b in found] != [branch.values]:
                    self._refuse("an equation inside an aggregate", condition)
                inner = Or(tuple([And(each.parts) for each in found]))
                part = replace(_filled(condition, branch.values), condition=inner)
                yield _Branch((*branch.parts, part), branch.bound | _exposed(part), branch.values)
            case Member(pattern, values):
                yield from self._member(pattern, substitute(values, branch.values), branch)
            case Unify():
                left, right = substitute((condition.left, condition.right), branch.values)
                yield from self._unify(left, right, branch, condition)

    def _member(self, pattern: Term, values: Term, branch: _Branch) -> Iterator[_Branch]:
        if type(values) is Call and values.library == "core" and values.function == "list":
            values = values.args if not any(isinstance(v, Record) for v in values.args) else values
        if type(values) is tuple:
            yield from self.solve(Or(tuple([Unify(pattern, value) for value in values])), branch)
        else:
            source = f" {values.function}" if type(values) is Call else " a list"
            self._refuse(f"a condition that takes each value of{source}", values)

    def _unify(self, left: Term, right: Term, branch: _Branch, at: Unify) -> Iterator[_Branch]:
        def is_bound(term: Term) -> bool:
            return variables(term).keys() <= branch.bound

        if type(left) is Compound and type(right) is Compound:
            if len(left.args) == len(right.args):
                pairs = zip((left.functor, *left.args), (right.functor, *right.args), strict=True)
                yield from self.solve(And(tuple([Unify(*p, at.position) for p in pairs])), branch)
            return
        if is_bound(left):
            left, right = right, left
        if is_bound(left):
            test = Test(Call("eq", (right, left), "core", at.position))
            yield branch._replace(parts=(*branch.parts, test))
        elif type(left) is Variable and is_bound(right):
            yield branch._replace(values={**branch.values, left.name: right})
        else:
            self._refuse("an equation that takes a term apart", at)


def _filled(condition: Condition, values: dict[str, Term]) -> Condition:
    """A field that names a variable with a value has to equal that value."""

    def change(node: Record) -> object:
        if type(node) is Variable and node.name in values:
            return Multifield((values[node.name],)) if node.multi else values[node.name]
        return node._mended()

    filled: Condition = rewrite(condition, change) if values else condition
    return filled
