import pytest

import tertium
from tertium import Answer, Fact, Truth

GAME = "win(?X) :- move(?X,?Y) and naf win(?Y). move(a,b). move(b,a). move(c,d)."


def started(text, **options):
    session = tertium.loads(text, format="swsl", **options).session()
    session.run()
    return session


def test_the_three_truth_values():
    session = started(GAME)
    assert [session.truth(f"win({x})").name for x in "acd"] == ["UNDEFINED", "TRUE", "FALSE"]
    true, *undefined = session.query("win(?X)")
    assert true == {"X": "c"}
    assert Answer({"X": "a"}, Truth.UNDEFINED) in undefined
    assert set(session.facts("win", Truth.UNDEFINED)) == {Fact("win", "a"), Fact("win", "b")}
    assert session.dumps(derived=True) == "win(c).\nundefined win(a).\nundefined win(b).\n"


def test_run_reports_what_became_true_false_and_undefined():
    session = started(GAME)
    session.add("move(b,d)", "move(e,e).")
    changes = session.run()
    assert set(changes.true) == {Fact("move", "b", "d"), Fact("move", "e", "e"), Fact("win", "b")}
    assert (changes.false, changes.undefined) == ([Fact("win", "a")], [Fact("win", "e")])
    assert (Fact("win", "a"), Truth.UNDEFINED, Truth.FALSE) in changes


def test_mutexes_priorities_and_classical_negation():
    session = started("{a} tea :- thirsty. {b} coffee :- thirsty. thirsty.")
    session.add("!- tea and coffee.")
    assert session.truth("tea or coffee") is Truth.FALSE
    session.add(Fact("overrides", "a", "b"))
    assert session.truth("tea and naf coffee") is Truth.TRUE
    session.remove("!- tea and coffee.")
    assert session.truth("coffee") is Truth.TRUE
    session.remove(rule="b")
    session.add(Fact("neg milk", 1), Fact("neg milk", 2))
    assert session.truth("coffee") is Truth.FALSE
    assert session.truth(Fact("neg milk", 1)) is session.truth("neg milk(2)") is Truth.TRUE
    assert session.facts("neg milk") == [Fact("neg milk", 1), Fact("neg milk", 2)]


def test_sensors_and_effectors():
    session = started(
        "ship(?O,?D) :- order(?O) and naf fraud(?O) and depot(?O,?D). order(1). order(2)."
    )
    shipped = []
    session.add_sensor("fraud", lambda order: order == 2, bound=0)
    session.add_sensor("depot", lambda order: ["north", "south"], bound=[0])
    session.add_effector("ship", lambda order, depot: shipped.append((order, depot)))
    session.run()
    session.run()
    assert sorted(shipped) == [(1, "north"), (1, "south")]


def test_lists_cross_as_tuples():
    session = started("first(?H) :- items([?H|?T]). rest(?T) :- items([?H|?T]).")
    heard = []
    session.add_effector("rest", heard.append)
    session.add(Fact("items", [1, [2, 3], "a"]))
    assert Fact("rest", ((2, 3), "a")) in session.run().true
    assert heard == [((2, 3), "a")]
    assert session.query("first(?H) and rest(?T)") == [{"H": 1, "T": ((2, 3), "a")}]
    session.remove(*session.facts("items"))
    assert session.facts() == []


def test_a_promised_query_needs_no_whole_model():
    text = "nat(z). nat(s(?X)) :- nat(?X). ?- nat(s(z))."
    assert started(text, query="nat(s(s(z)))").dumps() == "nat(s(s(z))).\n"
    assert started(text, query=True).dumps() == "nat(s(z)).\n"


def test_a_run_has_no_limit_argument():
    with pytest.raises(tertium.InputError, match="part of the way"):
        started(GAME).run(1)
