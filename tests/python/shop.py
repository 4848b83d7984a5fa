"""The classes and variables that the tests of rules in Python share."""

from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from enum import Enum
from typing import NamedTuple

import tertium
from tertium.rules import rule, var


class Tier(Enum):
    BASIC = "basic"
    GOLD = "gold"


@dataclass
class Address:
    city: str
    floor: int = 0


@dataclass
class Customer:
    id: int
    tier: Tier = Tier.BASIC
    address: Address | None = None
    tags: list[str] = field(default_factory=list)


@dataclass
class Order:
    id: int
    customer: int = 1
    amount: Decimal = Decimal(10)
    status: str = "new"
    due: date | None = None
    rush: bool = False

    @property
    def is_large(self):
        return self.amount >= 1000


@dataclass(frozen=True)
class Payment:
    id: int
    order: int


class Note(NamedTuple):
    about: object
    text: object = ""


customer, order, other, payment = var(Customer), var(Order), var(Order), var(Payment)

SEMANTICS = ["production", "well-founded"]


def ran(rules, *facts, **options):
    session = tertium.load(rules, **options).session()
    session.add(*facts)
    session.run()
    return session


def noted(session):
    return sorted(note.about for note in session.facts(Note))


def matching(*conditions, facts, semantics="production"):
    """The id of the order in each firing."""
    fired = []
    ran(rule(*conditions)(lambda order: fired.append(order.id)), facts, semantics=semantics)
    return sorted(fired)


@rule(order.amount > 100, lambda order: order.id % 2)
def odd_and_large(order: Order) -> Note:
    return Note(order.id)
