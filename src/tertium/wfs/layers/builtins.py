"""Built-in predicates, which give way to a program's own predicates of the same name."""

from __future__ import annotations

from collections.abc import Iterable

from ...model.conditions import And, Atom, Condition, Member, Or, Test, Unify
from ...model.program import Mutex
from ...model.scoping import binders_first
from ...model.terms import Call, variables
from ..passes import Item
from .formulas import body_of, heads_of, subformulas, with_atoms, with_body
from .layer import Layer

# Each comparison's primitive, and the order in which it takes the arguments.
_COMPARISONS = {
    "equal": ("equal", 1),
    "lessThan": ("less", 1),
    "lessThanOrEqual": ("less-equal", 1),
    "greaterThan": ("less", -1),
    "greaterThanOrEqual": ("less-equal", -1),
    "notEqual": ("neq", 1),
}
_COMPARISONS |= {f"{name}s": v for name, v in _COMPARISONS.items() if name.endswith("qual")}
# The number of inputs of each predicate whose function gives rows of its other arguments.
_INPUTS = {"_serialize": 2, "_element": 1, "_parts": 1}
BUILT_IN = {
    **dict.fromkeys(_COMPARISONS, 2),
    **{"true": 0, "false": 0, "_serialize": 3, "_element": 2, "_parts": 4},
}


class Builtins(Layer):
    order = 10

    def survey(self, item: Item) -> Iterable[str]:
        heads = () if type(item) is Mutex else heads_of(item)
        return [head.predicate for head in heads if _is_built_in(head) and not head.neg]

    def rewrite(self, item: Item) -> Iterable[Item]:
        known = heads_of(item) if type(item) is Mutex else ()
        return (with_body(item, self._body(body_of(item), known)),)

    def goal(self, condition: Condition) -> Condition:
        return self._body(condition, ())

    def _body(self, body: Condition, known: tuple[Atom, ...]) -> Condition:
        def change(atom: Atom) -> Condition:
            if not _is_built_in(atom) or atom.neg or atom.predicate in self.features:
                return atom
            return _meaning(atom, (*known, *subformulas(body)))

        changed = with_atoms(body, change)
        return changed if changed is body else binders_first(changed)


def _is_built_in(atom: Atom) -> bool:
    return BUILT_IN.get(atom.predicate) == len(atom.args) and not atom.slots


def _meaning(atom: Atom, context: tuple[Condition, ...]) -> Condition:
    name, args = atom.predicate, atom.args
    if name in _COMPARISONS:
        function, direction = _COMPARISONS[name]
        return Test(Call(function, args[::direction], "core", atom.position))
    if name not in _INPUTS:
        return And() if name == "true" else Or(())
    if name == "_serialize" and _reads(atom, context):
        return Member(args[:1], Call("deserialize", args[1:], "swsl", atom.position))
    inputs = _INPUTS[name]
    return Member(args[inputs:], Call(name[1:], args[:inputs], "swsl", atom.position))


def _reads(atom: Atom, context: tuple[Condition, ...]) -> bool:
    """Whether `_serialize` has its text and not its value, as far as the other atoms tell."""
    bound: set[str] = set()
    is_earlier = True
    for part in context:
        is_earlier &= part is not atom
        if type(part) is Unify or (
            type(part) is Atom and (is_earlier or part.predicate not in BUILT_IN)
        ):
            bound.update(variables(part))
    value, _, text = (variables(arg).keys() for arg in atom.args)
    return text <= bound and not value <= bound
