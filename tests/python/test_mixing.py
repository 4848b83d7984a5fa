"""Rules in Python and rules from files, in one rule base."""

from dataclasses import dataclass
from decimal import Decimal

import pytest
from shop import Address, Customer, Note, Order, customer, noted, order, ran

import tertium
from tertium import Fact, InputError
from tertium.rules import exists, is_in, rule, var


def test_clips_matches_objects_and_python_matches_its_facts(write):
    text = """
    (defrule large (order (id ?id) (amount ?a&:(> ?a 100))) (customer (tags $? vip $?))
      => (assert (note (about ?id))))
    (deffacts stock (order (id 7) (amount 500)))
    """
    note = var(Note)

    @rule(note.about == order.id)
    def hurry(order):
        order.rush = True

    facts = [Order(1, 1, Decimal("100.01")), Order(2), Customer(1, tags=["a", "vip"])]
    session = ran([hurry, Customer, write("large.clp", text)], facts)
    assert [(each.id, each.rush) for each in session.facts(Order)] == [
        (7, True),
        (1, True),
        (2, False),
    ]
    assert type(session.facts(Order)[0].amount) is Decimal


def test_python_text_matches_a_files_strings(write):
    text = """
    (deftemplate city (slot name (type STRING)) (slot land))
    (deffacts cities (city (name "Oslo") (land "Norway")) (city (name "Bern") (land Swiss)))
    (defrule theirs (city (land "Norway")) => (assert (seen)))
    """
    city = var("city")
    conditions = [city.name == "Oslo", is_in(city.land, ["Norway"]), city.name.lower() == "oslo"]
    rules = [
        rule(each)(lambda city, n=n: Note(n, city["name"])) for n, each in enumerate(conditions)
    ]
    session = ran([rules, write("cities.clp", text)])
    assert sorted(session.facts(Note)) == [(n, "Oslo") for n in range(3)]
    assert session.facts("seen")


def test_a_logic_program_sets_the_semantics_if_it_comes_first(write):
    text = """
    late(id->?X) :- order(id->?X) and naf note(about->?X).
    first(?T) :- customer(tags->[?T|?]).
    """
    late = var("late")

    @rule(order.customer == customer.id, customer.address.city == "Oslo", is_in("a", customer.tags))
    def local(order) -> Note:
        return Note(order.id)

    told = []
    tell = rule(late.id > 0)(lambda late: told.append(late))
    given = Customer(1, address=Address("Oslo"), tags=["a"])
    session = ran([write("late.swsl", text), local, tell], Order(1), Order(2, 2), given)
    assert (noted(session), told) == ([1], [Fact("late", id=2)])
    assert (session.facts("first"), session.facts(Customer)) == ([Fact("first", "a")], [given])
    assert [answer["X"] for answer in session.query("order(id->?X, customer->2)")] == [2]


def test_a_conclusion_from_facts_without_a_class(write):
    late, paid = var("late"), var("paid")

    @rule(~exists(paid.id == late.id))
    def remind(late) -> Note:
        return Note(late["id"], late["days"])

    file = write("facts.swsl", "late(id->1, days->3). late(id->2, days->4). paid(id->2).")
    assert ran([remind, file], semantics="well-founded").facts(Note) == [(1, 3)]


def test_objects_need_no_python_rules():
    session = tertium.loads("note(about->?X, text->late) :- order(id->?X).", "swsl").session()
    session.add(Order(1))
    assert session.facts(Note) == [(1, "late")]


def test_a_files_own_run_fires_python_rules(write):
    file = write("script.bat", "(deffacts f (order (id 1))) (reset) (run)")
    assert noted(tertium.load(rule()(lambda order: Note(order.id)), file).session()) == [1]


def test_a_class_must_fit_the_template_of_its_name(write):
    @dataclass
    class Line:
        __predicate__ = "order-line"
        amount: int

    file = write("a.clp", "(deftemplate order-line (slot amount) (slot tax (default 0)))")
    assert ran([Line, file], Line(3)).facts("order-line") == [Fact("order-line", amount=3, tax=0)]
    with pytest.raises(InputError, match="did you mean amounts"):
        tertium.load(Line, write("b.clp", "(deftemplate order-line (slot amounts))"))


def test_check_takes_what_load_takes(write):
    found = tertium.check(Order, write("a.clp", "(defrule r (order (amont 1)) =>)"))
    assert [each.hint for each in found] == ["did you mean amount?"]
