"""Rules written in Python, over the caller's own classes.

>>> from dataclasses import dataclass
>>> import tertium
>>> from tertium.rules import rule, var
>>> @dataclass
... class Order:
...     amount: int
...     discount: int = 0
>>> order = var(Order)
>>> @rule(order.amount >= 100)
... def large(order: Order) -> None:
...     order.discount = 5
>>> session = tertium.load(large).session()
>>> session.add(Order(120))
>>> session.run().firings
1
>>> session.facts(Order)
[Order(amount=120, discount=5)]
"""

from .definitions import Mutex, Rule, mutex, rule
from .expressions import Condition
from .memory import Handle
from .vocabulary import (
    call,
    collect,
    count,
    exists,
    forall,
    is_in,
    max_of,
    mean_of,
    min_of,
    sum_of,
    var,
)

__all__ = [
    "Condition",
    "Handle",
    "Mutex",
    "Rule",
    "call",
    "collect",
    "count",
    "exists",
    "forall",
    "is_in",
    "max_of",
    "mean_of",
    "min_of",
    "mutex",
    "rule",
    "sum_of",
    "var",
]
