"""Makes a condition independent of its order, by giving local variables names of their own."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator
from typing import Any

from ..model import formulas
from ..model.actions import Bind, ForEach
from ..model.conditions import (
    Aggregate,
    And,
    Atom,
    Condition,
    Exists,
    Field,
    Forall,
    Logical,
    Member,
    Not,
    Or,
    Unify,
)
from ..model.formulas import conjuncts
from ..model.record import Record, replace, rewrite
from ..model.terms import Compound, Multifield, Sugar, Term, Variable


def written_name(name: str) -> str:
    """What follows a # in a variable's name was made up by a reader or a pass."""
    return name.partition("#")[0]


def fresh_name(name: str, taken: set[str]) -> str:
    """A name like `name` that was not in `taken`, and now is."""
    name, number = written_name(name), 1
    while f"{name}#{number}" in taken:
        number += 1
    taken.add(fresh := f"{name}#{number}")
    return fresh


def parts_of(node: object) -> list[Record]:
    """As `walk`, in no particular order. Compiling spends much of its time here."""
    found = []
    stack: list[Any] = [node]
    for part in stack:
        kind = type(part)
        if kind is tuple:
            stack += part
        elif kind is Variable:
            found.append(part)
        elif kind is Atom:
            found.append(part)
            stack += part.args
            if part.slots or part.address:
                stack += (part.slots, part.address)
        elif isinstance(part, Record):
            found.append(part)
            stack += [getattr(part, name) for name in part._compared]
    return found


def names_in(node: object) -> set[str]:
    return {part.name for part in parts_of(node) if type(part) is Variable}


def assigned_in(term: Term) -> set[str]:
    """The variables that a term binds for itself, as Jess's `accumulate` does."""
    own = [part.target for part in parts_of(term) if type(part) is Bind]
    own += [part.variable for part in parts_of(term) if type(part) is ForEach and part.variable]
    return names_in(tuple(own))


def conjunction(parts: Iterable[Condition]) -> Condition:
    whole = tuple(parts)
    return whole[0] if len(whole) == 1 else And(whole)


def atoms(condition: Condition) -> Iterator[tuple[Atom, bool]]:
    """Each atom of `condition`, and whether its appearing can take a match away."""
    stack = [(condition, False)]
    while stack:
        part, negative = stack.pop()
        match part:
            case Atom():
                yield part, negative
            case And() | Or():
                stack.extend([(inner, negative) for inner in reversed(part.conditions)])
            case Exists() | Logical():
                stack.append((part.condition, negative))
            case Not() | Aggregate():
                stack.append((part.condition, True))
            case Forall():
                stack += [(part.then, True), (part.given, True)]


def pattern_variables(pattern: Term) -> tuple[set[str], set[str]]:
    """The variables that matching `pattern` binds, and those that must be bound before it."""
    binds: set[str] = set()
    needs: set[str] = set()
    stack = [pattern]
    while stack:
        match term := stack.pop():
            case Variable():
                binds.add(term.name)
            case Atom():
                stack += reversed((term.address, *term.args, *(value for _, value in term.slots)))
            case Compound():
                stack += reversed((term.functor, *term.args))
            case Multifield():
                stack += reversed(term.items)
            case tuple():
                stack += reversed(term)
            case Field():
                if term.variable:
                    binds.add(term.variable.name)
                needs |= names_in(term.alternatives) - binds
            case Record():
                needs |= names_in(term) - binds
    return binds, needs


def exposed(condition: Condition) -> set[str]:
    return formulas.exposed(condition, names_in)


def certain(condition: Condition) -> set[str]:
    """The variables that every match of `condition` binds."""
    match condition:
        case And(parts):
            return set().union(*map(certain, parts))
        case Or(parts) if parts:
            return set.intersection(*map(certain, parts))
        case Atom() | Unify() | Member() | Aggregate():
            return exposed(condition)
    return set()


def separated(condition: Condition, head: Term = (), known: Iterable[str] = ()) -> Condition:
    """An equivalent condition in which no local variable shares its name with an outer one, and
    which has no `Forall`, `Logical` or `Sugar`. `known` variables are bound before it."""
    if any(type(node) is Sugar for node in parts_of(condition)):
        condition = rewrite(condition, lambda node: node.expansion if type(node) is Sugar else node)
    seen = set(known)
    outer = seen | exposed(condition) | names_in(head)
    return _Separator(condition, outer).separate(condition, seen, outer)


def occurrences(node: object) -> Counter[str]:
    return Counter(part.name for part in parts_of(node) if type(part) is Variable)


class _Separator:
    def __init__(self, whole: Condition, outer: set[str]) -> None:
        self._counts = occurrences(whole)
        self._taken = outer | self._counts.keys()

    def separate(self, condition: Condition, seen: set[str], outer: set[str]) -> Condition:
        """`seen` grows as variables occur. `outer` has every name of the enclosing scopes."""
        match condition:
            case And():
                parts = [self.separate(part, seen, outer) for part in conjuncts(condition)]
                return And(tuple(parts))
            case Or(branches):
                parts = [self.separate(branch, set(seen), outer) for branch in branches]
                seen |= exposed(condition)
                return Or(tuple(parts))
            case Logical(inner):
                return self.separate(inner, seen, outer)
            case Forall(given, then):
                return self.separate(Not(And((given, Not(then)))), seen, outer)
            case Not() | Exists() | Aggregate():
                return self._enclose(condition, seen, outer)
        seen.update(names_in(condition))
        return condition

    def _enclose(
        self, scope: Not | Exists | Aggregate, seen: set[str], outer: set[str]
    ) -> Condition:
        result = scope.result if isinstance(scope, Aggregate) else None
        inside = exposed(scope.condition)
        own = inside | {scope.values.name} if isinstance(scope, Aggregate) else inside
        clashing = own & outer
        if isinstance(scope, Exists):
            # Its conditions will join those around it, where every other scope can see them.
            clashing |= own.intersection(self._counts - occurrences(scope))
        names = {name: fresh_name(name, self._taken) for name in sorted(clashing - seen)}
        if names:
            scope = rewrite(
                scope,
                lambda node: (
                    replace(node, name=names.get(node.name, node.name))
                    if type(node) is Variable
                    else node
                ),
            )
            inside = exposed(scope.condition)
        inner = self.separate(scope.condition, set(seen), outer | inside)
        if result is None:
            return replace(scope, condition=inner)
        seen.add(result.name)
        return replace(scope, condition=inner, result=result)
