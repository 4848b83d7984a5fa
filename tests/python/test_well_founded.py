"""Rules in Python under well-founded semantics, with priorities."""

from collections.abc import Iterator
from typing import NamedTuple

import pytest
from shop import Customer, Note, Order, Tier, customer, noted, order, ran

import tertium
from tertium import ActionError, InputError, Truth
from tertium.rules import exists, mutex, rule, var


class Move(NamedTuple):
    start: str
    end: str


class Win(NamedTuple):
    place: str


class Discount(NamedTuple):
    customer: int
    percent: int


move, win, offer, rival = var(Move), var(Win), var(Discount), var(Discount)


@rule(~exists(win.place == move.end))
def wins(move: Move) -> Win:
    return Win(move.start)


def test_three_truth_values_and_effects_for_the_true_alone():
    told = []
    rules = [wins, rule()(lambda win: told.append(win.place))]
    session = ran(rules, map(Move._make, ["ab", "ba", "bc", "cd"]), semantics="well-founded")
    assert (session.facts(Win), told) == ([Win("c")], ["c"])
    assert sorted(session.facts(Win, Truth.UNDEFINED)) == [Win("a"), Win("b")]
    session.remove(Move("c", "d"))
    session.run()
    assert (session.facts(Win), told) == ([Win("b")], ["c", "b"])


@rule()
def standard(customer: Customer) -> Discount:
    return Discount(customer.id, 0)


@rule(customer.tier == Tier.GOLD, overrides=standard)
def loyal(customer: Customer) -> Discount:
    return Discount(customer.id, 5)


@rule(order.customer == customer.id, order.rush, label="promotion", overrides="standard")
def rush(customer: Customer) -> Discount:
    return Discount(customer.id, 10)


one_discount = mutex(offer, rival, offer.customer == rival.customer, offer.percent != rival.percent)


def test_priorities():
    customers = [Customer(1), Customer(2, Tier.GOLD), Customer(3), Customer(4, Tier.GOLD)]
    orders = [Order(3, 3, rush=True), Order(4, 4, rush=True)]
    session = ran([standard, loyal, rush, one_discount], customers, orders)
    # Neither of 4's two better discounts overrides the other.
    assert sorted(session.facts(Discount)) == [(1, 0), (2, 5), (3, 10)]
    assert "loyal" in str(session.explain(Discount(2, 0)))
    session.remove(orders)
    assert sorted(session.facts(Discount)) == [(1, 0), (2, 5), (3, 0), (4, 5)]


def test_a_mutex_of_two_classes_and_a_priority_from_a_file(write):
    note = var(Note)

    @rule(customer.tags)
    def flagged(customer) -> Note:
        return Note(customer.id)

    exclusive = mutex(offer, note, offer.customer == note.about)
    file = write("order.swsl", "overrides(flagged, standard).")
    session = ran([standard, flagged, exclusive, file], Customer(1), Customer(2, tags=["x"]))
    assert (session.facts(Discount), noted(session)) == ([(1, 0)], [2])


def test_a_rule_can_conclude_several_classes():
    @rule()
    def both(order) -> Iterator[Note | Win]:
        yield from (Note(order.id), Note(-order.id), Win("x"))

    session = ran(both, Order(1), semantics="well-founded")
    assert (noted(session), session.facts(Win)) == ([-1, 1], [Win("x")])


def test_a_conclusion_is_not_computed_before_its_blocker_is_derived():
    note = var(Note)

    @rule(~exists(note.about == order.id))
    def share(order) -> Discount:
        return Discount(order.id, int(100 / order.amount))

    @rule(order.amount == 0)
    def free(order) -> Note:
        return Note(order.id)

    session = ran([share, free], Order(1, 1, 0), Order(2), semantics="well-founded")
    assert session.facts(Discount) == [(2, 10)]


def test_what_has_no_meaning_is_refused():
    def wrong(order) -> Win:
        return Note(1)

    def meddling(order, session) -> Win: ...

    for function, message in [(wrong, "does not name"), (lambda order: Note(1), "-> Note")]:
        with pytest.raises(ActionError, match=message):
            ran(rule()(function), Order(1), semantics="well-founded")
    with pytest.raises(InputError, match="cannot use the session"):
        tertium.load(rule()(meddling), semantics="well-founded")
    with pytest.raises(InputError, match="no meaning in production"):
        tertium.load(standard, loyal, semantics="production")
    with pytest.raises(InputError, match="no rule or label standard"):
        tertium.load(loyal)
    session = ran(wins, Move("a", "b"), semantics="well-founded")
    with pytest.raises(InputError, match="is a conclusion"):
        session.modify(Win("a"), place="z")
