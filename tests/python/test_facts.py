"""The caller's objects go in, and come back as they were."""

import pickle
import subprocess
import sys
from collections import namedtuple
from dataclasses import dataclass, field
from datetime import date, datetime, timedelta, timezone
from decimal import Decimal
from enum import IntEnum
from typing import TypedDict
from uuid import UUID

import attrs
import pydantic
import pytest
import shop
from shop import SEMANTICS, Address, Customer, Note, Order, Tier, noted, order, ran

import tertium
from tertium import Fact, InputError, Truth
from tertium.rules import collect, rule, var

both = pytest.mark.parametrize("semantics", SEMANTICS)


@dataclass(frozen=True, slots=True)
class Slotted:
    id: int
    value: object


@attrs.define
class Attributed:
    id: int
    value: object


class Model(pydantic.BaseModel):
    id: int = pydantic.Field(alias="key")
    value: object = None


class Typed(TypedDict):
    id: int
    value: object


class Level(IntEnum):
    LOW = 1


Tupled = namedtuple("Tupled", "id value")
MAKERS = {
    Slotted: Slotted,
    Attributed: Attributed,
    Model: lambda id, value: Model(key=id, value=value),
    Tupled: Tupled,
    Typed: lambda id, value: {"id": id, "value": value},
    dict: lambda id, value: {"id": id, "value": value},
}
VALUES = [
    *(1, 1.0, True, None, "nil", "TRUE", "", 2**80, b"x", UUID(int=1), Tier.GOLD, Level.LOW),
    *(Decimal("1.5"), Decimal("1.50"), date(2024, 2, 29), [], [1, [2]], (1, 2), {3}),
    datetime(2024, 1, 1, 12, tzinfo=timezone.utc),
    datetime(2024, 1, 1, 13, tzinfo=timezone(timedelta(hours=1))),
    *({"b": [Decimal("2.0")], "a": None}, {1: "x"}, Address("Oslo"), [Tupled(1, [2])]),
]


@both
@pytest.mark.parametrize("cls", MAKERS)
def test_objects_come_back_exactly(cls, semantics):
    facts, item, seen = [MAKERS[cls](*each) for each in enumerate(VALUES)], var(cls), {}
    look = rule(item.id >= 0)(lambda item, id=item.id: seen.update({id: item}))
    session = ran(look, facts, semantics=semantics)
    assert repr(session.facts(cls)) == repr(facts) == repr([seen[n] for n in range(len(facts))])
    assert session.facts(cls) == facts
    session.remove([MAKERS[cls](*each) for each in enumerate(VALUES)])
    assert session.facts(cls) == []


def test_a_session_keeps_its_own_copy():
    given = Customer(1, tags=["a"])
    session = ran(Customer, given)
    given.tags.append("b")
    session.facts(Customer)[0].tags.append("c")
    assert session.facts(Customer) == [Customer(1, tags=["a"])]


def test_an_int_or_a_float_in_a_decimal_field_becomes_a_decimal():
    thirds = []
    session = ran(
        rule()(lambda x=order.amount / 4: thirds.append(x)), Order(1, 1, 1), Order(2, 1, 0.1)
    )
    assert sorted(thirds) == [Decimal("0.025"), Decimal("0.25")]
    assert {type(each.amount) for each in session.facts(Order)} == {Decimal}


def test_what_post_init_adds_is_there_again():
    @dataclass
    class Box:
        width: int
        area: int = field(init=False)

        def __post_init__(self):
            self.width *= 2
            self.area, self.unit = self.width**2, "cm"

    (box,) = ran(Box, Box(2)).facts(Box)
    assert (box.width, box.area, box.unit) == (4, 16, "cm")


def test_a_typed_dict_may_leave_out_keys():
    class Sparse(TypedDict, total=False):
        low: int
        high: int

    sparse, seen = var(Sparse), []
    ran(
        rule((sparse["low"] < 2) | (sparse["high"] > 2))(lambda sparse: seen.append(sparse)),
        {"high": 3},
    )
    assert seen == [{"high": 3}]


@pytest.mark.parametrize(
    ("fact", "message"),
    [
        ({"unheard": 1}, "fits no type of fact"),
        ({1: 2}, "keys are names"),
        (object(), "not object"),
    ],
)
def test_what_is_no_fact_is_refused(fact, message):
    session = tertium.load(Order).session()
    with pytest.raises(InputError, match=message):
        session.add(Order(1), fact)
    assert session.facts(Order) == []


def test_two_classes_cannot_share_a_name():
    with pytest.raises(InputError, match="__predicate__"):
        tertium.load(Order, namedtuple("Order", "id"))


def test_nothing_is_lost_in_silence():
    class Loose(pydantic.BaseModel, extra="allow"):
        id: int

    session, loop = tertium.load(Loose).session(), []
    with pytest.raises(InputError, match="would be lost"):
        session.add(Loose(id=1, more=2))
    loop.append(loop)
    with pytest.raises(InputError, match="contains itself"):
        session.add(Note(loop))


@both
def test_a_variable_matches_subclasses(semantics):
    @dataclass
    class Event:
        id: int

    @dataclass
    class Login(Event):
        user: str

    event, login, seen = var(Event), var(Login), []

    @rule(event.id > 0)
    def any_event(event, logins=collect(login)):  # noqa: B008
        seen.append((event, logins))

    session = ran(any_event, Event(1), Login(2, "ann"), Login(0, "bo"), semantics=semantics)
    logins = [Login(2, "ann"), Login(0, "bo")]
    assert sorted(seen, key=lambda each: each[0].id) == [(Event(1), logins), (logins[0], logins)]
    assert session.facts(Event) == [Event(1), *logins]


@both
def test_a_handle_survives_modify(semantics):
    session = ran(Order, Order(1), semantics=semantics)
    handle = session.handle(Order(1))
    assert session.modify(handle, status="paid") == Order(1, status="paid")
    session.modify(Order(1, status="paid"), amount=5)
    assert session.facts(Order) == [handle.fact] == [Order(1, status="paid", amount=Decimal(5))]
    with pytest.raises(InputError, match="did you mean status"):
        session.modify(handle, staus="new")
    with pytest.raises(InputError, match="not in the session"):
        session.modify(Order(1), status="new")
    session.remove(handle)
    session.remove(handle)
    assert (handle.fact, session.facts(Order)) == (None, [])


def test_a_handle_follows_what_a_file_modifies(write):
    text = "(defrule ship ?o <- (order (status new)) => (modify ?o (status shipped)))"
    session = tertium.load(Order, write("ship.clp", text)).session()
    session.add(Order(1))
    handle = session.handle(Order(1))
    session.run()
    assert handle.fact == Order(1, status="shipped")
    with pytest.raises(InputError, match="another session"):
        tertium.load(Order).session().modify(handle, id=2)


def test_plain_facts_can_be_modified():
    session = tertium.loads("(deftemplate a (slot x) (slot y))", "clips").session()
    session.add(Fact("a", x=1, y=2))
    assert [session.modify(Fact("a", x=1, y=2), y="nil")] == session.facts("a")
    assert session.facts("a") == [Fact("a", x=1, y="nil")]


@both
def test_an_object_is_a_goal(semantics):
    session = ran(shop.odd_and_large, Order(1, 1, 200), semantics=semantics)
    assert (session.truth(Note(1)), session.truth(Note(2))) == (Truth.TRUE, Truth.FALSE)
    assert "odd_and_large" in str(session.explain(Note(1)))


@pytest.mark.parametrize("in_batches", [False, True])
def test_a_long_session_forgets_what_is_gone(in_batches):
    session, kept = tertium.load(Order).session(), Order(-1, 1, Decimal("10.000"))
    session.add(kept)
    for number in range(4000):
        session.add([Order(number)] if in_batches else Order(number))
        session.remove(Order(number))
    assert len(session._memory()._originals) < 1500
    assert repr(session.facts(Order)) == repr([kept])


@both
def test_a_rule_base_can_be_pickled(semantics):
    rules = pickle.loads(pickle.dumps(tertium.load(shop, semantics=semantics)))
    session = rules.session()
    session.add(Order(n, 1, 200) for n in range(4))
    session.run()
    assert noted(session) == [1, 3]


def test_other_programs_import_none_of_this():
    code = (
        "import sys, tertium; s = tertium.loads('(deffacts f (a))', 'clips').session()\n"
        "s.add([tertium.Fact('b')]); s.run(); s.facts()\n"
        "print([m for m in sys.modules if m.startswith('tertium.rules')])"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "[]\n"
