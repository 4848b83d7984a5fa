"""Puts a condition in an order that binds each variable before its use. A condition that has no
such order is unsafe.

In the result, a variable that `Exists` declared has a `#` in its name, and one that holds a
function's result begins with `#`. An `Or` or `Exists` that only tests stays whole inside the
model's `Exists`, so that it matches once; one that binds variables is opened.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from itertools import count
from typing import TypeAlias

from ...model.conditions import And, Atom, Condition, Exists, Member, Not, Or, Test, Unify
from ...model.errors import InputError, near_spelling
from ...model.formulas import conjuncts
from ...model.record import replace, rewrite, walk
from ...model.terms import Call, Term, Variable, variables
from .builtins import ATTEMPT, GENERATORS
from .syntax import Formula, Some

Names: TypeAlias = frozenset[str]

_MOST_BRANCHES = 4096


class UnsafeError(InputError):
    def __init__(self, variable: Variable) -> None:
        super().__init__(
            f"this is unsafe: nothing binds ?{variable.name.partition('#')[0]}",
            variable.position,
            hint="it must occur in an atom, a frame or a membership outside Not, in each branch "
            "of Or, or be equal to something that does",
        )


def is_existential(name: str) -> bool:
    return "#" in name[1:]


def is_result(name: str) -> bool:
    return name.startswith("#")


def renamed(node: Term, scope: Mapping[str, str]) -> Term:
    """`node` with the names that `scope` gives its variables. Any other variable is free."""

    def change(part: object) -> object:
        if type(part) is not Variable:
            return part
        if part.name not in scope:
            hint = near_spelling(f"?{part.name}", (f"?{name}" for name in scope))
            hint = hint or "declare it with Forall or Exists"
            raise InputError(f"the variable ?{part.name} is free", part.position, hint=hint)
        return Variable(scope[part.name], position=part.position)

    return rewrite(node, change)


def plain_scope(declared: Iterator[Variable] | tuple[Variable, ...]) -> dict[str, str]:
    return {variable.name: variable.name.replace("#", "%23") for variable in declared}


def safe_condition(formula: Formula, scope: Mapping[str, str]) -> tuple[Condition, Names]:
    """The condition, and the variables that each of its matches binds."""
    arranger = _Arranger()
    return arranger.arranged(arranger.flattened(formula, scope), frozenset())


def _free(formula: Formula) -> Names:
    declared = {v.name for part in walk(formula) if type(part) is Some for v in part.variables}
    return frozenset(variables(formula).keys() - declared)


class _Arranger:
    def __init__(self) -> None:
        self._numbers = count(1)
        self._branches = 0

    def flattened(self, formula: Formula, scope: Mapping[str, str]) -> Formula:
        """Gives each `Exists` variables of its own, and each function call a conjunct."""
        match formula:
            case And(parts) | Or(parts):
                return type(formula)(tuple([self.flattened(part, scope) for part in parts]))
            case Not(inner):
                return Not(self.flattened(inner, scope))
            case Some(declared, inner):
                own = {k: f"{v}#{next(self._numbers)}" for k, v in plain_scope(declared).items()}
                return Some(renamed(declared, own), self.flattened(inner, {**scope, **own}))
        calls: list[Member] = []
        part = renamed(formula, scope)
        if type(part) is Test:
            part = Test(replace(part.term, args=self._hoisted(part.term.args, calls)))
        elif type(part) is Atom:
            part = replace(part, args=self._hoisted(part.args, calls))
        elif Call in (type(part.left), type(part.right)):
            other, call = (part.left, part.right)[:: 1 if type(part.right) is Call else -1]
            part = Member(self._hoisted(other, calls), self._attempt(call, calls))
        else:
            left, right = self._hoisted((part.left, part.right), calls)
            part = Unify(left, right, part.position)
        results = tuple([call.pattern for call in calls])
        return Some(results, And((*calls, part))) if calls else part

    def _hoisted(self, term: Term, calls: list[Member]) -> Term:
        if type(term) is tuple:
            return tuple([self._hoisted(item, calls) for item in term])
        if type(term) is not Call:
            return term
        result = Variable(f"#{next(self._numbers)}", position=term.position)
        calls.append(Member(result, self._attempt(term, calls)))
        return result

    def _attempt(self, call: Call, calls: list[Member]) -> Call:
        call = replace(call, args=self._hoisted(call.args, calls))
        if call.library:
            return replace(call, function=call.function + ATTEMPT)
        return Call("tuple", (call,), "core")

    def arranged(self, formula: Formula, bound: Names) -> tuple[Condition, Names]:
        waiting, placed = _opened(formula), []
        while waiting:
            step = _evaluable(waiting, bound)
            if step is None:
                step = _generator(waiting, bound)
            if step is None:
                rest, bound = self._branched(waiting, bound)
                placed.append(rest)
                continue
            part, free = waiting[step]
            if type(part) is Some and not free <= bound:
                waiting[step : step + 1] = _opened(part.formula)
                continue
            placed.append(self._placed(part, bound))
            bound |= free
            del waiting[step]
        return placed[0] if len(placed) == 1 else And(tuple(placed)), bound

    def _placed(self, part: Formula, bound: Names) -> Condition:
        match part:
            case Not(inner):
                return Not(self.arranged(getattr(inner, "formula", inner), bound)[0])
            case Some(_, inner):
                return Exists(self.arranged(inner, bound)[0])
            case Or(()):
                return Test(False)
            case Or(branches):
                return Exists(Or(tuple([self.arranged(branch, bound)[0] for branch in branches])))
            case Test(call) if not _free(call) <= bound:
                place = 0 if _free(call.args[1]) <= bound else 1
                values = (call.args[1 - place],)
                name = GENERATORS[call.function][place]
                return Member(call.args[place], replace(call, function=name, args=values))
        placed: Condition = part
        return placed

    def _branched(
        self, waiting: list[tuple[Formula, Names]], bound: Names
    ) -> tuple[Condition, Names]:
        """Takes a binding `Or` out of `waiting`; with all the rest, if its branches need that."""
        index = next((i for i, (part, _) in enumerate(waiting) if type(part) is Or), None)
        if index is None:
            needed = (v for part, free in waiting for v in _needs(part) if v.name in free - bound)
            raise UnsafeError(min(needed, key=lambda variable: is_result(variable.name)))
        choice, free = waiting.pop(index)
        try:
            branches = [self.arranged(branch, bound) for branch in choice.conditions]
            is_alone = all(free <= known for _, known in branches)
        except UnsafeError:
            is_alone = False
        if not is_alone:
            self._branches += len(choice.conditions)
            if self._branches > _MOST_BRANCHES:
                position = next(iter(variables(choice).values())).position
                raise InputError("this condition has too many alternatives", position)
            rest = tuple([part for part, _ in waiting])
            branches = [self.arranged(And((branch, *rest)), bound) for branch in choice.conditions]
            waiting.clear()
        conditions, known = zip(*branches, strict=True)
        return Or(conditions), frozenset.intersection(*known)


def _opened(formula: Formula) -> list[tuple[Formula, Names]]:
    """The conjuncts with their free variables. A function's result needs no `Exists`."""
    found = []
    for part in conjuncts(formula):
        is_calls = type(part) is Some and is_result(part.variables[0].name)
        found += _opened(part.formula) if is_calls else [(part, _free(part))]
    return found


def _needs(part: Formula) -> list[Variable]:
    return list(variables(part.values if type(part) is Member else part).values())


def _evaluable(waiting: list[tuple[Formula, Names]], bound: Names) -> int | None:
    """The first conjunct that cannot multiply the matches."""
    for index, (part, free) in enumerate(waiting):
        sides = (part.left, part.right) if type(part) is Unify else ()
        inputs = (part.values,) if type(part) is Member else sides
        if free <= bound or any(_free(side) <= bound for side in inputs):
            return index
    return None


def _generator(waiting: list[tuple[Formula, Names]], bound: Names) -> int | None:
    """The first conjunct that can bind variables, and if possible one that joins what is bound."""
    found = []
    in_atoms = frozenset().union(*(free for part, free in waiting if type(part) is Atom))
    for index, (part, free) in enumerate(waiting):
        if type(part) is Test:
            places = GENERATORS.get(part.term.function, ())
            is_able = any(_free(part.term.args[1 - place]) <= bound for place in places)
        elif type(part) is Some:
            # It can stay a test if an atom binds the one variable that it lacks.
            is_able = len(free - bound) > 1 or not free - bound <= in_atoms
        else:
            is_able = type(part) is Atom
        if is_able:
            found.append(index)
    return next((i for i in found if waiting[i][1] & bound), found[0] if found else None)
