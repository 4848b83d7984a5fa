"""Actions, and when they run, in production semantics."""

from decimal import Decimal

import pytest
from shop import SEMANTICS, Customer, Note, Order, Payment, customer, noted, order, payment, ran

import tertium
from tertium import ActionError, Fact, InputError, LimitError, Limits
from tertium.rules import collect, count, exists, max_of, mean_of, min_of, rule, sum_of, var


def test_what_an_action_returns_or_yields_is_added():
    @rule()
    def one(order):
        return Note(order.id)

    @rule()
    def several(order):
        yield Note(order.id + 10)
        yield [Note(order.id + 20), None, Fact("seen", order.id)]

    session = ran([one, several], Order(1))
    assert (noted(session), session.facts("seen")) == ([1, 11, 21], [Fact("seen", 1)])
    assert one(Order(7)) == Note(7)


def test_returned_text_is_not_read_as_source():
    with pytest.raises(ActionError, match="returns facts or None"):
        ran(rule()(lambda order: order.status), Order(1, status="(evil)"))


def test_assigning_modifies_and_refires_only_the_readers():
    fired = []

    @rule(order.amount > 5)
    def price(order):
        fired.append("price")
        order.status = "priced"

    @rule(order.status == "priced", order.customer == customer.id)
    def tag(order, customer):
        fired.append("tag")
        customer.tags.append("buyer")

    session = ran([price, tag], Order(1), Customer(1))
    assert session.facts(Customer) == [Customer(1, tags=["buyer"])]
    changed = session.modify(Order(1, status="priced"), rush=True)
    assert (session.run().firings, fired) == (0, ["price", "tag"])
    session.modify(changed, amount=Decimal(20))
    session.run()
    assert fired == ["price", "tag", "price"]


def test_assigning_to_a_misspelt_field_is_an_error():
    @rule()
    def sloppy(order):
        order.stats = "done"

    with pytest.raises(ActionError, match="did you mean status") as caught:
        ran(sloppy, Order(1))
    assert caught.value.position.line_text.strip() == "@rule()"


def test_an_action_sees_the_current_value_of_a_field_that_it_does_not_match():
    seen = []
    session = tertium.load(rule(order.id == 1)(lambda order: seen.append(order.status))).session()
    session.add(Order(1))
    session.modify(Order(1), status="late")
    session.run()
    assert seen == ["late"]


def test_an_action_can_modify_its_fact_twice_or_remove_it():
    @rule()
    def change(payment, order, session):
        session.modify(payment, id=5)
        session.modify(payment, order=6)
        order.status = "gone"
        session.remove(order)

    session = ran(change, Payment(1, 1), Order(1))
    assert (session.facts(Payment), session.facts(Order)) == ([Payment(5, 6)], [])


def test_watch_names_further_fields():
    fired = []
    session = ran(rule(watch=order.rush)(lambda order: fired.append(order.rush)), Order(1))
    session.modify(session.modify(Order(1), status="x"), rush=True)
    session.run()
    assert fired == [False, True]


def test_no_loop():
    def double(order):
        order.amount *= 2

    assert ran(rule(order.amount > 0, no_loop=True)(double), Order(1)).facts(Order)[0].amount == 20
    with pytest.raises(LimitError):
        ran(rule(order.amount > 0)(double), Order(1), limits=Limits(firings=20))


def test_salience_groups_and_halt():
    fired = []

    def step(name, *conditions, **options):
        return rule(*conditions, name=name, **options)(lambda order: fired.append(name))

    rules = [
        step("low", salience=-1),
        step("high", salience=1),
        step("a", group="first"),
        step("b", group="second"),
        step("never", group="third"),
        step("alarm", order.rush, group="alarms", auto_focus=True),
        rule()(lambda order, session: session.halt()),
    ]
    session = tertium.load(rules).session()
    session.focus("first", "second")
    session.add(Order(1, rush=True))
    session.run()
    assert fired == ["alarm", "a", "b", "high"]
    session.run()
    assert fired[4:] == ["low"]
    with pytest.raises(InputError, match="did you mean third"):
        session.focus("thrid")


@pytest.mark.parametrize("auto_focus", [False, True])
def test_rules_without_a_group_fire_in_every_run(auto_focus):
    fired = []
    grouped = rule(group="first", auto_focus=auto_focus)(lambda order: fired.append("grouped"))
    session = tertium.load(rule()(lambda order: fired.append("plain")), grouped).session()
    for number in range(2):
        session.add(Order(number))
        if not auto_focus:
            session.focus("first")
        session.run()
    assert fired == ["grouped", "plain"] * 2


def test_rules_from_a_loop_do_not_replace_each_other():
    rules = [rule(order.id > n)(lambda order, n=n: Note(n)) for n in range(3)]
    assert noted(ran(rules, Order(2))) == [0, 1]


def test_a_logical_conclusion_follows_all_that_its_action_can_read():
    @rule(~exists(payment.order == order.id), logical=True)
    def owed(order):
        return Note(order.amount)

    session = ran(owed, Order(1))
    session.modify(Order(1), amount=25)
    session.run()
    assert noted(session) == [25]
    session.add(Payment(1, 1))
    assert noted(session) == []


@pytest.mark.parametrize("semantics", SEMANTICS)
def test_aggregates_as_a_group_empties_and_refills(semantics):
    own = order.customer == customer.id
    n, orders = count(own), collect(order, own)  # noqa: F841
    total, low, high, mean = (f(order.amount, own) for f in (sum_of, min_of, max_of, mean_of))  # noqa: RUF059

    @rule(logical=True)
    def summary(customer, n, total, low, high, mean, orders) -> Note:
        return Note(customer.id, [n, total, low, high, mean, orders])

    session = ran(summary, Customer(1), Order(9, 2), semantics=semantics)
    a, b = Order(1, 1, Decimal("0.10")), Order(2, 1, Decimal("0.20"))
    one = [1, *[b.amount] * 4, [b]]
    two = [2, Decimal("0.3"), a.amount, b.amount, Decimal("0.15"), [a, b]]
    empty = [0, 0, None, None, None, []]
    steps = [((), (), empty), ([a, b], (), two), ((), a, one), ((), b, empty), (b, (), one)]
    for added, removed, expected in steps:
        session.update(add=added, remove=removed)
        session.run()
        assert session.facts(Note) == [Note(1, expected)]
        assert type(session.facts(Note)[0].text[1]) is Decimal


def test_a_parameter_can_be_bound_by_its_type():
    first = var(Order)

    @rule(first.id == 2)
    def by_type(mine: Order, buyer: Customer, engine: tertium.Session):
        engine.add(Note((mine.id, buyer.id)))

    assert noted(ran(by_type, Order(1), Order(2), Customer(3))) == [(2, 3)]


@pytest.mark.parametrize("semantics", SEMANTICS)
def test_a_rule_can_come_and_go_in_a_running_session(semantics):
    @rule(order.customer == customer.id, customer.address.city == None)  # noqa: E711
    def late(order) -> Note:
        return Note(order.id)

    session = ran([Order, Customer], Order(1), Customer(1), semantics=semantics)
    session.add(late)
    session.run()
    assert noted(session) == [1]
    session.remove(late)
    session.add(Order(2))
    session.run()
    assert 2 not in noted(session)
