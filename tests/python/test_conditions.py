"""What conditions mean. Each is checked under both semantics."""

import operator
from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal
from itertools import product
from random import Random

import pytest
from shop import (
    SEMANTICS,
    Address,
    Customer,
    Order,
    Payment,
    Tier,
    customer,
    matching,
    order,
    other,
    payment,
    ran,
)

import tertium
from tertium.rules import call, count, exists, forall, is_in, max_of, rule, sum_of, var

pytestmark = pytest.mark.parametrize("semantics", SEMANTICS)

FACTS = [
    Customer(1, Tier.GOLD, Address("Oslo", 3), ["vip", "nil"]),
    Customer(2),
    Order(1, 1, Decimal("100.00"), "new", date(2024, 1, 31)),
    Order(2, 1, Decimal("0.30"), "paid", rush=True),
    Order(3, 2, Decimal(1000), "TRUE", date(2024, 3, 1)),
    Order(4, 9, Decimal(0), ""),
    Payment(1, 2),
    Payment(2, 2),
    Payment(3, 3),
]
own = order.customer == customer.id
paid = exists(payment.order == order.id)

CASES = {
    "a decimal equals an int": ([order.amount == 100], [1]),
    "a float means its digits": ([order.amount == 0.3], [2]),
    "exact arithmetic": ([order.amount * 3 - Decimal("0.9") == 0], [2]),
    "reflected operators": ([1000 / (order.amount + 100) >= 5, 3 - order.id > 0], [1, 2]),
    "text that spells a constant": ([order.status == "TRUE"], [3]),
    "ordered text": ([order.status > "new"], [2]),
    "joined text": ([order.status + "!" == "new!"], [1]),
    "a bool": ([order.rush], [2]),
    "a negated bool": ([~order.rush], [1, 3, 4]),
    "the truth of text": ([order.status], [1, 2, 3]),
    "the truth of a decimal": ([~order.amount], [4]),
    "None": ([order.due == None], [2, 4]),  # noqa: E711
    "None is not ordered": ([order.due < date(2024, 2, 1)], [1]),
    "arithmetic on dates": ([order.due + timedelta(days=30) == date(2024, 3, 1)], [1]),
    "part of a date": ([order.due.month == 3], [3]),
    "an enum": ([own, customer.tier == Tier.GOLD], [1, 2]),
    "a nested field": ([own, customer.address.city == "Oslo", customer.address.floor > 2], [1, 2]),
    "a nested object": ([own, customer.address == Address("Oslo", 3)], [1, 2]),
    "in constants": ([is_in(order.status, {"paid", "TRUE"})], [2, 3]),
    "in numbers of another type": ([is_in(order.amount, [0, 100])], [1, 4]),
    "in many numbers": ([is_in(order.amount, list(range(50, 150)))], [1]),
    "in a range": ([~is_in(order.id, range(2, 4))], [1, 4]),
    "in nothing": ([is_in(order.id, [])], []),
    "in a list field": ([own, is_in("nil", customer.tags)], [1, 2]),
    "in a text": ([is_in("ai", order.status)], [2]),
    "in expressions": ([is_in(2, [order.id, order.customer])], [2, 3]),
    "an element": ([own, customer.tags, customer.tags[0] == "vip"], [1, 2]),
    "a whole list": ([own, customer.tags == ["vip", "nil"]], [1, 2]),
    "a method": ([order.status.startswith("p")], [2]),
    "a property": ([order.is_large], [3]),
    "a lambda": ([lambda order, customer: order.customer == customer.id + 7], [4]),
    "a call": ([call(len, order.status) == 4], [2, 3]),
    "a guard": ([order.amount != 0, 100 / order.amount == 1], [1]),
    "a guard through a join": ([own, customer.id > 0, 100 / order.amount == 1], [1]),
    "a computed join": ([other.id == order.id + 1, other.rush], [1]),
    "a join of an int and a decimal": ([other.amount == order.id * 100], [1]),
    "two different facts": ([order != other, order.customer == other.customer], [1, 2]),
    "exists counts once": ([paid], [2, 3]),
    "not": ([~paid], [1, 4]),
    "or fires once": ([paid | order.rush | (order.id == 4)], [2, 3, 4]),
    "not over or": ([~(paid | (order.id == 1))], [4]),
    "not over and": ([~(paid & order.rush)], [1, 3, 4]),
    "not over a join": ([~exists(own, customer.tier == Tier.GOLD)], [3, 4]),
    "nested not": ([~exists(own, ~exists(other.customer == customer.id, other.rush))], [1, 2, 4]),
    "forall": (
        [forall(other.customer == order.customer, exists(payment.order == other.id))],
        [3],
    ),
    "forall of nothing": ([forall(payment.order == order.id, payment.id > 1)], [1, 3, 4]),
    "a count": ([count(payment.order == order.id) == 2], [2]),
    "the greatest": ([order.amount == max_of(other.amount)], [3]),
    "an aggregate in a quantifier": (
        [exists(own, sum_of(other.amount, other.customer == customer.id) == Decimal("100.3"))],
        [1, 2],
    ),
    "an empty aggregate in an or": (
        [(max_of(payment.id, payment.order == order.id) > 2) | (order.id == 1)],
        [1, 3],
    ),
}


@pytest.mark.parametrize(("conditions", "expected"), CASES.values(), ids=CASES)
def test_condition(conditions, expected, semantics):
    assert matching(*conditions, facts=FACTS, semantics=semantics) == expected


@pytest.mark.parametrize(("conditions", "expected"), CASES.values(), ids=CASES)
def test_condition_of_a_conclusion(conditions, expected, semantics):
    @dataclass
    class Found:
        id: int

    @rule(*conditions)
    def found(order) -> Found:
        return Found(order.id)

    session = ran(found, FACTS, semantics=semantics)
    assert sorted(each.id for each in session.facts(Found)) == expected


def test_plain_conditions_call_no_python(semantics, monkeypatch):
    library = tertium.translators.library("python")
    refusing = {name: tertium.model.context.Builtin(pytest.fail) for name in library}
    monkeypatch.setitem(
        tertium.translators._libraries, "python", refusing | {"act": library["act"]}
    )
    conditions = [
        own,
        order.id % 2 == 1,
        is_in(order.status, ["new", "paid"]),
        is_in("vip", customer.tags),
        customer.address.floor * 2 > count(payment.order == order.id),
        ~paid,
    ]
    facts = [fact for fact in FACTS if fact != Customer(2)]
    assert matching(*conditions, facts=facts, semantics=semantics) == [1]


@dataclass
class Pair:
    a: int
    b: int


@pytest.mark.parametrize("name", ["add", "sub", "mul", "floordiv", "mod", "truediv", "pow"])
def test_arithmetic_is_pythons(name, semantics):
    pair, compute, found = var(Pair), getattr(operator, name), {}
    numbers = [-7, -2, 3, 6] + [2**63 + 1] * (name != "pow")

    @rule()
    def note(pair, result=compute(pair.a, pair.b)):  # noqa: B008
        found[pair.a, pair.b] = result

    ran(note, [Pair(*each) for each in product(numbers, repeat=2)], semantics=semantics)
    assert found == {(a, b): compute(a, b) for a, b in product(numbers, repeat=2)}


def test_untyped_fields_compare_as_in_python(semantics):
    left, right, found = var(dict), var(dict), []
    values = [1, 1.0, Decimal(1), 2.5, Decimal("2.5"), "1", None, [1, 2], {"a": [1]}]

    @rule(left.side == "left", right.side == "right", left.value == right.value)
    def equal(left, right):
        found.append((left["n"], right["n"]))

    facts = [
        {"side": side, "n": n, "value": value}
        for side in ("left", "right")
        for n, value in enumerate(values)
    ]
    ran(equal, facts, semantics=semantics)
    pairs = product(enumerate(values), repeat=2)
    assert sorted(found) == [(i, j) for (i, a), (j, b) in pairs if a == b]


def formula(random, bound, depth):
    """A random condition, and a function that says whether it holds."""
    choice = random.randrange(6) if depth else 0
    if choice < 2:
        compare = random.choice([operator.eq, operator.eq, operator.ne, operator.lt])
        i, j, shift = len(bound) - 1, random.randrange(len(bound)), random.randrange(2)
        if random.random() < 0.3:
            return compare(bound[i].a, shift), lambda _, at: compare(at[i].a, shift)
        right = bound[j].b + shift if shift else bound[j].b
        return compare(bound[i].a, right), lambda _, at: compare(at[i].a, at[j].b + shift)
    inner = bound if choice < 4 else [*bound, var(Pair)]
    (a, holds_a), (b, holds_b) = (formula(random, inner, depth - 1) for _ in range(2))
    if choice == 2:
        return a | ~b, lambda *at: holds_a(*at) or not holds_b(*at)
    if choice == 3:
        return a & b, lambda *at: holds_a(*at) and holds_b(*at)

    def each(facts, at):
        return [(holds_a(facts, [*at, f]), holds_b(facts, [*at, f])) for f in facts]

    if choice == 4:
        return exists(inner[-1], a, b), lambda *at: (True, True) in each(*at)
    return forall(inner[-1] & a, b), lambda *at: (True, False) not in each(*at)


@pytest.mark.parametrize("seed", range(60))
def test_random_formulas_stay_right_through_changes(seed, semantics):
    @dataclass
    class Holds:
        a: int
        b: int

    random, pair = Random(seed), var(Pair)
    condition, holds = formula(random, [pair], 3)

    @rule(condition, logical=True)
    def conclude(pair) -> Holds:
        return Holds(pair.a, pair.b)

    session, facts = tertium.load(conclude, semantics=semantics).session(), []
    for _ in range(15):
        fact = Pair(random.randrange(3), random.randrange(3))
        if fact in facts:
            facts.remove(fact)
            session.remove(fact)
        elif facts and random.random() < 0.3:
            facts.append(session.modify(facts.pop(0), a=fact.a, b=fact.b))
        else:
            facts.append(fact)
            session.add(fact)
        session.run()
        expected = sorted((each.a, each.b) for each in facts if holds(facts, [each]))
        assert sorted((each.a, each.b) for each in session.facts(Holds)) == expected
