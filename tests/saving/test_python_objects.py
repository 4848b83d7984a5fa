import copy
import enum
import pickle
import subprocess
import sys
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal

import pytest

import tertium
from tertium import Fact
from tertium.rules import rule, var


class Status(enum.Enum):
    OPEN = "open"
    HELD = "held"


@dataclass
class Line:
    price: Decimal


@dataclass
class Order:
    id: int
    total: Decimal
    status: Status = Status.OPEN
    lines: list[Line] = field(default_factory=list)
    due: date | None = None


class Colour(enum.Enum):
    RED = 1


class Parcel:
    pass


order = var(Order)


@rule(order.total > 100, order.status == Status.OPEN)
def hold(order: Order) -> None:
    order.status = Status.HELD


@rule(order.total < 0)
def refund(order: Order) -> None:
    order.total = Decimal(0)


def test_objects_come_back_exactly(copied):
    session = tertium.load(hold).session()
    orders = [
        Order(1, Decimal("250.50"), lines=[Line(Decimal("1.50"))], due=date(2020, 2, 29)),
        Order(2, Decimal("250.5")),
    ]
    session.add(orders)
    session.run(1)
    twin = copied(session, tertium.load(hold))
    assert repr(twin.facts(Order)) == repr(session.facts(Order))
    assert twin.run().firings == 1
    assert [each.status for each in twin.facts(Order)] == [Status.HELD] * 2
    assert Status.OPEN in [each.status for each in session.facts(Order)]


def test_handles_find_their_facts_in_a_copy(copied):
    session = tertium.load(hold).session()
    session.add(Order(1, Decimal(5)), Order(2, Decimal(500)))
    handle = session.handle(Order(2, Decimal(500)))
    session.run()
    twin = copied(session)
    assert twin.handle(handle) is twin.handle(handle.index)
    twin.modify(twin.handle(handle), total=7)
    assert (twin.handle(handle).fact.total, handle.fact.total) == (7, 500)
    with pytest.raises(tertium.InputError, match="no fact with the index 9"):
        twin.handle(9)


def test_a_handle_pickles_with_its_session():
    session = tertium.load(hold).session()
    session.add(Order(1, Decimal(5)))
    twin, handle = pickle.loads(pickle.dumps((session, session.handle(Order(1, Decimal(5))))))
    twin.remove(handle)
    assert (len(twin.facts()), len(session.facts())) == (0, 1)


def test_a_class_that_the_rules_do_not_mention_has_to_be_named(tmp_path):
    rules = tertium.loads("(defrule r (p ?) =>)", "clips")
    session = rules.session()
    session.add(Fact("p", Colour.RED))
    session.save(tmp_path / "s")
    with pytest.raises(tertium.InputError, match=r"classes=\[Colour\]"):
        rules.restore(tmp_path / "s")
    assert rules.restore(tmp_path / "s", classes=[Colour]).facts() == [Fact("p", Colour.RED)]


def test_what_is_not_data_is_refused_in_a_file_and_kept_in_other_copies(tmp_path):
    session = tertium.load(hold).session()
    session.add(Fact("holds", parcel := Parcel()))
    with pytest.raises(tertium.InputError, match="a fact of holds, a value of type Parcel"):
        session.save(tmp_path / "s")
    assert copy.copy(session).facts("holds")[0][0] is parcel
    assert type(copy.deepcopy(session).facts("holds")[0][0]) is Parcel
    assert list(tmp_path.iterdir()) == []


def test_a_python_rule_that_was_added_later(tmp_path):
    session = tertium.load(hold).session()
    session.add(refund, Order(1, Decimal(-5)))
    with pytest.raises(tertium.InputError, match="the rule refund, which was added"):
        session.save(tmp_path / "s")
    for twin in (session.fork(), pickle.loads(pickle.dumps(session))):
        assert twin.run().firings == 1


SCRIPT = """
import sys, tertium
from dataclasses import dataclass
from tertium.rules import exists, is_in, rule, var

@dataclass
class Order:
    id: int
    tag: str

order, other = var(Order), var(Order)

@rule(is_in(order.tag, {"a", "b", "c"}), ~exists(other.id > order.id + 5))
def show(order: Order) -> None:
    print(order.id)

rules = tertium.load(show)
if sys.argv[1] == "1":
    session = rules.session()
    session.add(Order(1, "a"), Order(2, "b"))
    session.run(1)
    session.save("saved")
else:
    rules.restore("saved").run()
"""


def test_another_process_restores_it(write, monkeypatch):
    for turn, printed in (("1", b"2\n"), ("2", b"1\n")):
        monkeypatch.setenv("PYTHONHASHSEED", turn)
        assert subprocess.check_output([sys.executable, write("main.py", SCRIPT), turn]) == printed
