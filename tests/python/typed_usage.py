"""What a type checker makes of rules in Python. `mypy` checks this file, and nothing runs it."""

from dataclasses import dataclass
from decimal import Decimal

from typing_extensions import assert_type

import tertium
from tertium.rules import collect, count, exists, is_in, mean_of, rule, sum_of, var


@dataclass
class Order:
    id: int
    amount: Decimal


order, other = var(Order), var(Order)


@rule((order.amount > 5) | is_in(order.id, [1]), ~exists(other.id > order.id) & (order.id > 0))
def newest(order: Order) -> Order:
    return order


session = tertium.load(newest, [newest], Order, "more.clp").session()
session.add(first := newest(Order(1, Decimal(2))))

assert_type(session.facts(Order), list[Order])
assert_type(session.modify(session.handle(first), id=2), Order)
assert_type(session.handle(first).fact, Order | None)
assert_type(sum_of(order.amount * 2), Decimal)
assert_type(mean_of(order.id), float)
assert_type(count(order), int)
assert_type(collect(order), list[Order])

# Each of these is an error, or else mypy reports that its comment is not needed.
rule(order.amuont > 5)  # type: ignore[attr-defined]
rule(order.amount > "5")  # type: ignore[operator]
newest(5)  # type: ignore[arg-type]
