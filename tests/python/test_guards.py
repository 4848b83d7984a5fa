"""The faults that users of other engines report most."""

from itertools import permutations
from typing import NamedTuple

import pytest
from shop import SEMANTICS, Note, Order, Payment, noted, order, other, payment, ran

import tertium
from tertium import ActionError, Limits, Truth
from tertium.rules import call, count, exists, rule, var

both = pytest.mark.parametrize("semantics", SEMANTICS)
BOUNDED = {"semantics": "well-founded", "limits": Limits(firings=10_000)}


@both
@pytest.mark.parametrize("blockers", list(permutations([Payment(n, 1) for n in range(3)])))
def test_a_negation_opens_only_when_the_last_blocker_goes(blockers, semantics):
    fired = []
    unpaid = rule(~exists(payment.order == order.id))(lambda order: fired.append(order.id))
    session = ran(unpaid, sorted(blockers, key=repr), Order(1), semantics=semantics)
    for blocker in blockers:
        assert fired == []
        session.remove(blocker)
        session.run()
    assert fired == [1]


@both
@pytest.mark.parametrize("how", ["remove", "modify"])
def test_an_activation_does_not_survive_its_fact(how, semantics):
    fired = []
    new = rule(order.status == "new")(lambda order: fired.append(order.id))
    session = tertium.load(new, semantics=semantics).session()
    session.add(Order(1), Order(2))
    session.remove(Order(1)) if how == "remove" else session.modify(Order(1), status="void")
    session.run()
    assert fired == [2]


def test_an_action_cancels_the_activations_of_what_it_removes():
    @rule(order != other)
    def keep_one(order, other, session):
        session.remove(other)

    session = ran(keep_one, map(Order, range(5)))
    assert (len(session.facts(Order)), session.firings) == (1, 4)


@both
def test_an_unrelated_rule_changes_no_result(semantics):
    paid = payment.order == order.id
    conditions = [
        [paid],
        [~exists(paid)],
        [exists(paid)],
        [paid, payment.id > 1],
        [count(paid) > 1],
        [order.amount == 10],
        [order.amount == 10, order.status == "new"],
        [order.status == "new", ~exists(paid, payment.id > 1)],
    ]

    def firings(chosen):
        fired = []
        rules = [
            rule(*conditions[n])(lambda order, n=n: fired.append((n, order.id))) for n in chosen
        ]
        facts = [Order(1), Order(2), Order(3, status="x"), Payment(1, 1), Payment(2, 1)]
        session = ran([Order, Payment, rules], facts, semantics=semantics)
        session.remove(Payment(2, 1))
        session.modify(Order(3, status="x"), status="new")
        session.run()
        return sorted(fired)

    everything = range(len(conditions))
    alone = [each for n in everything for each in firings([n])]
    assert firings(everything) == firings(reversed(everything)) == alone
    assert {n for n, _ in alone} == set(everything)


@both
@pytest.mark.parametrize("place", ["action", "conclusion", "lambda", "call"])
def test_an_exception_reaches_the_caller_with_its_rule(place, semantics):
    def check(id):
        return 1 // id

    def action(order):
        check(order.id)

    def conclusion(order) -> Note:
        return Note(check(order.id))

    fragile = {
        "action": rule(name="fragile")(action),
        "conclusion": rule(name="fragile")(conclusion),
        "lambda": rule(lambda order: check(order.id), name="fragile")(lambda: None),
        "call": rule(call(check, order.id) > 0, name="fragile")(lambda: None),
    }[place]
    session = tertium.load(fragile, semantics=semantics).session()
    with pytest.raises(ActionError, match="test_guards") as caught:
        session.add(Order(0))
        session.run()
    assert (caught.value.rule, type(caught.value.__cause__)) == ("fragile", ZeroDivisionError)
    session.update(remove=Order(0), add=Order(1))
    session.run()
    assert session.facts(Order) == [Order(1)]


def test_comparing_what_python_cannot_compare_is_an_error():
    note = var(Note)
    with pytest.raises(ActionError, match="expects a number"):
        ran(rule(note.about > 3)(lambda: None), Note("5"))


class P(NamedTuple):
    pass


def test_if_not_p_then_p_ends_undefined():
    @rule(~exists(var(P)))
    def paradox() -> P:
        return P()

    assert ran(paradox, **BOUNDED).truth(P()) is Truth.UNDEFINED


class Edge(NamedTuple):
    start: int
    end: int


class Reached(NamedTuple):
    node: int


def test_reachability_over_a_cycle_ends_and_does_not_support_itself():
    edge, reached = var(Edge), var(Reached)

    @rule(edge.start == reached.node)
    def onward(edge) -> Reached:
        return Reached(edge.end)

    session = ran(onward, Reached(0), Edge(0, 1), Edge(1, 2), Edge(2, 1), **BOUNDED)
    assert sorted(session.facts(Reached)) == [(0,), (1,), (2,)]
    session.remove(Edge(0, 1))
    assert session.facts(Reached) == [(0,)]


@pytest.mark.parametrize("arrangement", list(permutations(range(3))))
def test_a_default_has_no_effect_before_its_blocker_is_derived(arrangement):
    note, sent = var(Note), []

    @rule(~exists(note.about == order.id), salience=100)
    def default(order):
        sent.append(order.id)

    @rule(order.rush)
    def first_step(order) -> Reached:
        return Reached(order.id)

    @rule()
    def blocker(reached: Reached) -> Note:
        return Note(reached.node)

    rules = [[default, first_step, blocker][n] for n in arrangement]
    session = ran(rules, Order(1, rush=True), Order(2), **BOUNDED)
    assert (sent, noted(session)) == ([2], [1])
