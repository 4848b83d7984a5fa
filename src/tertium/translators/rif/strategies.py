"""Strategies of conflict resolution: three elements, in the order in which they apply."""

from __future__ import annotations

from ...model.errors import InputError
from ...model.source import Position
from .syntax import OWN, RIF

REFRACTION, PRIORITY, RECENCY = FORWARD_CHAINING = ("refraction", "priority", "recency")
#: In the place of recency: the oldest instances are kept.
BREADTH = "breadth"
#: Not a strategy, but the mark of a rule that says what every state entails.
ENTAILMENT = ("entailment",)

_PREFIX = OWN + "strategy:"
_NAMED = {
    RIF + "forwardChaining": FORWARD_CHAINING,
    _PREFIX + "breadthFirst": (REFRACTION, PRIORITY, BREADTH),
}


def elements_of(address: str, position: Position | None) -> tuple[str, ...]:
    elements = _NAMED.get(address) or tuple(address.removeprefix(_PREFIX).split(","))
    others = sorted(element for element in elements if element not in (RECENCY, BREADTH))
    if len(elements) != 3 or others != [PRIORITY, REFRACTION]:
        raise InputError(
            f"there is no strategy {address}",
            position,
            hint=f"choose rif:forwardChaining, <{_PREFIX}breadthFirst>, or an order such as "
            f"<{_PREFIX}refraction,recency,priority>",
        )
    return elements


def address_of(elements: tuple[str, ...]) -> str:
    named = (address for address, known in _NAMED.items() if known == elements)
    return next(named, _PREFIX + ",".join(elements))
