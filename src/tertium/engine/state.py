"""A production session's working memory and agenda as plain data, and back.

The state is a dict. Its numbers refer to places in its own lists, never to the kernel's storage:

    rules         each rule's name, once for each of its alternatives
    facts         (index, predicate, row, time, None or (asserting rule, firing)), by index
    items         (join, fact, ends of multifield wildcards): a fact that passed a pattern
    tokens        (join, parent token, item, rows that it computed): a partial match
    blocks        (token, item): a match and what blocks its `not` or satisfies its `exists`
    activations   (token, salience, age and random rank)
    supports      (token, fact): logical support
    globals, variables, focus, settings, random, counters

A join is (rule, position among that rule's joins). Lists are oldest first. The rows that tokens
computed count as further items. A complete match that is not an activation has fired.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from ..model.context import FactAddress
from ..model.errors import InputError
from . import _kernel
from .engine import Engine

State = dict[str, Any]


def save(engine: Engine) -> State:
    """Values are those of the model, fact addresses among them."""
    catalog = engine._catalog
    names, rules = _rules(engine)
    state = engine._save(rules)
    state["rules"] = names
    state["facts"] = [
        (*fact, origin and (catalog.groups[origin[0]], origin[1]))
        for *fact, origin in state["facts"]
    ]
    state["focus"] = [catalog.modules[module] for module in state["focus"]]
    state["settings"] = dict(engine._settings)
    state["variables"] = dict(engine._variables or {})
    return state


def restore(
    engine: Engine,
    names: Sequence[str],
    indexes: Sequence[int],
    decode: Callable[[Callable[[int], FactAddress]], Mapping[str, Any]],
) -> None:
    """Replaces the state of an engine that has the same definitions as the saved one.

    `names` are the state's rules and `indexes` those of its facts. Facts can refer to each other,
    so `decode` makes the state from a function that gives an index's address.
    """
    own, rules = _rules(engine)
    if list(names) != own:
        raise InputError("the session was saved with other rules")
    engine._forget_queries()
    catalog = engine._own_catalog()
    groups = {name: group for group, name in enumerate(catalog.groups)}
    decoded: State = {}

    def group(name: str) -> int:
        if name not in groups:
            groups[name] = len(catalog.groups)
            catalog.groups.append(name)
        return groups[name]

    def for_kernel(addresses: Sequence[FactAddress]) -> State:
        known = dict(zip(indexes, addresses, strict=True))
        decoded.update(decode(lambda index: known.get(index) or _kernel.FactAddress(index)))
        facts = [
            (*fact, origin and (group(origin[0]), origin[1])) for *fact, origin in decoded["facts"]
        ]
        return {**decoded, "facts": facts, "focus": list(map(engine._module, decoded["focus"]))}

    engine._restore(rules, indexes, for_kernel)
    for name, value in decoded["settings"].items():
        engine.setting(name, value)
    engine._variables = dict(decoded["variables"])
    engine._needs_reset = False


def _rules(engine: Engine) -> tuple[list[str], list[int]]:
    productions = engine._catalog.productions
    names = [name for name, ids in productions.items() for _ in ids]
    return names, [rule for ids in productions.values() for rule in ids]
