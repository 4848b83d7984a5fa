"""Matches one pattern against one ground atom, to find which rule instances concern that atom."""

from __future__ import annotations

from ..model.conditions import Atom
from ..model.record import Record, identity
from ..model.terms import Compound, Term, Value, Variable


def match_fact(
    pattern: Atom, fact: Atom, computed: list[tuple[Term, Value]] | None = None
) -> dict[str, Value] | None:
    """The values for which `pattern` is `fact`, judging by the slots that both of them name.

    A part of the pattern that has to be evaluated matches anything and is added to `computed`.
    Variables in `fact` match anything too.
    """
    if len(pattern.args) != len(fact.args):
        return None
    pairs = list(zip(pattern.args, fact.args, strict=True))
    if pattern.slots:
        slots = dict(fact.slots)
        if computed is None and any(name not in slots for name, _ in pattern.slots):
            return None
        pairs += [(term, slots[name]) for name, term in pattern.slots if name in slots]
    values: dict[str, Value] = {}
    pairs.reverse()
    while pairs:
        term, value = pairs.pop()
        if type(value) is not Compound and isinstance(value, Record):
            continue
        if type(term) is Variable:
            known = values.setdefault(term.name, value)
            if known is not value and identity(known) != identity(value):
                return None
        elif type(term) is Compound:
            if type(value) is not Compound or len(term.args) != len(value.args):
                return None
            pairs += reversed(
                [(term.functor, value.functor), *zip(term.args, value.args, strict=True)]
            )
        elif isinstance(term, Record) and computed is not None:
            computed.append((term, value))
        elif identity(term) != identity(value):
            return None
    return values


def is_ground(atom: Atom) -> bool:
    stack = [*atom.args, *(term for _, term in atom.slots)]
    while stack:
        if type(term := stack.pop()) is Compound:
            stack += (term.functor, *term.args)
        elif isinstance(term, Record):
            return False
    return True
