"""What would quietly mean something else raises when the rule is defined."""

import pytest
from shop import Order, customer, order, other, payment

import tertium
from tertium import InputError
from tertium.rules import count, exists, is_in, mutex, rule, sum_of, var


async def waiting(order): ...


def ambiguous(mine: Order): ...


MISTAKES = [
    ("no truth value", lambda: order.rush and order.amount > 1),
    ("no truth value", lambda: order.id == 1 or order.id == 2),
    ("no truth value", lambda: not order.rush),
    ("no truth value", lambda: not exists(payment)),
    ("no truth value", lambda: 1 < order.id < 5),
    ("no truth value", lambda: order.id in [1, 2]),
    ("no truth value", lambda: 1 if order.rush else 2),
    ("no truth value", lambda: max(order.id, 3)),
    ("is_in", lambda: order.id in {1, 2}),
    ("is_in", lambda: "vip" in customer.tags),
    ("call.len", lambda: len(customer.tags) > 1),
    ("call.str", lambda: f"{order.id}"),
    ("bind more tightly", lambda: order.id > 1 & order.id < 5),
    ("== None", lambda: rule(order.due is None)),
    ("== None", lambda: (order.due is None) | order.rush),
    ("did you mean amount", lambda: order.amuont),
    ("did you mean city", lambda: customer.address.cty),
    ("did you mean month", lambda: order.due.mnth),
    ("never equals", lambda: customer.tier == "gold"),
    ("never equals", lambda: order.id == "1"),
    ("never equals", lambda: is_in(order.status, [1])),
    ("exists", lambda: ~order),
    (r"var\(Order\)", lambda: rule(Order)),
    ("no type of fact", lambda: var(int)),
    ("built of expressions", lambda: other == Order(order.id)),
    ("did you mean order", lambda: rule()(lambda ordr: None)),
    ("did you mean order", lambda: rule(lambda ordr: True)),
    ("another variable", lambda: rule(other.rush)(lambda order: None)),
    ("any of 2", lambda: rule(order.id < other.id)(ambiguous)),
    ("no variable of its own", lambda: rule(sum_of(order.amount) > 5)(lambda order: None)),
    ("no variable of its own", lambda: rule(order.rush, ~exists(order.id > 1))(lambda: None)),
    ("no value", lambda: tertium.load(rule(count(payment) > exists(order))(lambda: None))),
    ("not a method", lambda: rule()(lambda self, order: None)),
    ("async", lambda: rule()(waiting)),
    ("only once", lambda: rule()(rule()(lambda: None))),
    ("must be an integer", lambda: rule(salience="high")),
    ("two different variables", lambda: mutex(order, order)),
]


@pytest.mark.parametrize(("message", "mistake"), MISTAKES)
def test_mistake(message, mistake):
    with pytest.raises(InputError, match=message) as caught:
        mistake()
    assert caught.value.position.source.name == __file__
    assert caught.value.position.line == mistake.__code__.co_firstlineno


def test_rule_without_parentheses():
    with pytest.raises(InputError, match=r"write @rule\(\)"):

        @rule
        def bare(order): ...
