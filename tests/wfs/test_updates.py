import pytest

import tertium
from tertium import ActionError, Fact, InputError, Truth

GAME = "move(a,b). move(b,c). win(?X) :- move(?X,?Y) and naf win(?Y)."


def started(text, format="swsl"):
    session = tertium.loads(text, format=format, semantics="well-founded").session()
    session.run()
    return session


def reported(session):
    return sorted((p, row, old.name, new.name) for p, row, old, new in session._reasoner.run())


def test_run_reports_what_became_true_false_or_undefined():
    session = started(GAME)
    session.add(Fact("move", "c", "a"))
    assert reported(session) == [
        ("move", ("c", "a"), "FALSE", "TRUE"),
        ("win", ("a",), "FALSE", "UNDEFINED"),
        ("win", ("b",), "TRUE", "UNDEFINED"),
        ("win", ("c",), "FALSE", "UNDEFINED"),
    ]
    assert reported(session) == []


def test_the_first_report_is_not_affected_by_later_updates():
    session = tertium.loads("p(1).", format="swsl").session()
    report = session._reasoner.run()
    session.add("p(2).")
    session.run()
    assert list(report) == [("p", (1,), Truth.FALSE, Truth.TRUE)]


def test_other_sessions_are_unaffected():
    rules = tertium.loads(GAME, format="swsl")
    one, other = rules.session(), rules.session()
    one.add("win(c) :- move(b,c).")
    other.remove(rule="win")
    models = [s.dumps(derived=True) for s in (one, other, rules.session())]
    assert models == ["win(a).\nwin(c).\n", "", "win(b).\n"]


def test_a_rule_is_there_once_however_often_it_is_added():
    session = started("p(1). q(?X) :- p(?X). q(?X) :- p(?X).")
    session.add("q(?X) :- p(?X).")
    session.remove("q(?X) :- p(?X).")
    assert session.truth("q(1)") is Truth.FALSE


@pytest.mark.parametrize(
    "batch",
    [
        {"add": "move(c,d). lose(?X) :- move(?X,b). bad(?X) :- naf win(?X)."},
        {"add": "move(c,d).", "remove": "never :- added."},
        {"add": "n(?C) :- ?C = count{?X | n(?X)}.", "remove": GAME},
        {"add": "!- win(a) and win(b). neg move(a,b). bad(?X) :- move(a,b)."},
    ],
)
def test_a_batch_that_fails_changes_nothing(batch):
    session = started(GAME)
    before = session.dumps()
    with pytest.raises(InputError):
        session.update(**batch)
    assert reported(session) == []
    assert session.dumps() == before
    session.add("move(c,d).")
    assert session.dumps(derived=True) == "win(a).\nwin(c).\n"


def test_a_refused_fact_takes_the_rest_of_its_batch_back():
    session = started("(deftemplate t (slot n)) (deffacts d (p 1) (t (n 1)))", "clips")
    with pytest.raises(InputError):
        session.update(
            add=["(defrule r (p ?x) => (assert (q ?x)))", Fact("p", 2), Fact("t", m=1)],
            remove=Fact("p", 1),
        )
    assert reported(session) == []


def test_a_clips_rule_replaces_its_namesake():
    session = started("(deffacts d (p 1)) (defrule r (p ?x) => (assert (q ?x)))", "clips")
    session.add("(defrule r (p ?x) => (assert (s ?x)))")
    assert reported(session) == [("q", (1,), "TRUE", "FALSE"), ("s", (1,), "FALSE", "TRUE")]


def test_a_first_mutex_reaches_the_facts_that_are_there():
    session = started("a(1). a(2). b(2).")
    session.add("!- a(?X) and b(?X).")
    assert reported(session) == [("a", (2,), "TRUE", "FALSE"), ("b", (2,), "TRUE", "FALSE")]
    session.remove(Fact("b", 2))
    assert reported(session) == [("a", (2,), "FALSE", "TRUE")]
    session.reset()
    assert session.dumps() == "a(1).\n"
    session.remove("!- a(?X) and b(?X).")
    assert session.dumps() == "a(1).\na(2).\nb(2).\n"


def test_classical_negation_from_python():
    rules = tertium.loads("p(1). p(2). neg r(0).", format="swsl")
    for _ in range(2):
        session = rules.session()
        session.add(Fact("neg p", 2))
        session.add(Fact("neg p", 3))
        assert session.dumps() == "neg p(3).\nneg r(0).\np(1).\n"
        assert session.dumps(derived=True) == ""


def test_the_work_of_an_update_follows_the_affected_conclusions():
    session = started("r(?Y) :- r(?X) and e(?X,?Y). r(0). lost(?X) :- e(?X,?_) and naf r(?X).")
    session.add([Fact("e", i, i + 1) for i in range(5000)])
    session.run()
    before = session.firings
    session.remove(Fact("e", 4990, 4991))
    assert len(reported(session)) == 20
    assert session.firings - before < 100


def test_a_session_survives_an_error_while_solving():
    session = started("inverse(?Y) :- n(?X) and ?Y = 1 / ?X. n(2).")
    session.add(Fact("n", 0))
    with pytest.raises(ActionError):
        session.run()
    session.remove(Fact("n", 0))
    session.add(Fact("n", 4))
    assert session.dumps(derived=True) == "inverse(0.25).\ninverse(0.5).\n"


def test_a_sensor_is_asked_each_question_once_in_a_run():
    session = started("""item(a). item(b). item(c).
        cheap(?X) :- price(?X,?P) and ?P < 5 and item(?X).
        unpriced(?X) :- item(?X) and naf price(?X,?_).""")
    prices, asked = {"a": 1, "b": 9}, []
    session.add_sensor("price", lambda item: asked.append(item) or prices.get(item), bound=[0])
    session.run()
    assert session.dumps(derived=True) == "cheap(a).\nunpriced(c).\n"
    assert sorted(asked) == ["a", "b", "c"]
    prices["c"] = 2
    assert reported(session) == [
        ("cheap", ("c",), "FALSE", "TRUE"),
        ("unpriced", ("c",), "TRUE", "FALSE"),
    ]
    assert sorted(asked) == ["a", "a", "b", "b", "c", "c"]


def test_sensors_add_to_each_other_and_to_the_facts():
    session = started("n(1). n(2). n(3). n(4). odd(3). even(?X) :- n(?X) and naf odd(?X).")
    session.add_sensor("odd", lambda n: n == 1, bound=[0])
    session.add_sensor("odd", lambda: [4, 5])
    assert session.dumps(derived=True) == "even(2).\n"
    assert sorted(a.bindings["X"] for a in session.query("odd(?X)")) == [3, 4, 5]


def test_a_sensor_in_a_cycle_through_negation():
    session = started(
        "at(1). at(2). at(3). at(7). win(?X) :- at(?X) and move(?X,?Y) and naf win(?Y)."
    )
    session.add_sensor("move", lambda n: {1: [2], 2: [3], 7: [7]}.get(n, []), bound=[0])
    assert session.dumps(derived=True) == "win(2).\nundefined win(7).\n"


def test_a_sensor_with_named_slots():
    session = started("c(1). good(?I,?S) :- c(?I) and rating(id->?I,score->?S).")
    session.add_sensor("rating", lambda id: {"score": 700 + id, "agency": "x"}, bound=["id"])
    assert session.dumps(derived=True) == "good(1,701).\n"


def test_a_sensor_whose_argument_nothing_binds_is_refused():
    session = started("price(a,1). priced(?X) :- price(?X,?P).")
    with pytest.raises(InputError, match=r"\?X"):
        session.add_sensor("price", lambda item: 1, bound=[0])
    assert session.truth("priced(a)") is Truth.TRUE


def test_a_failing_sensor_names_the_rule():
    session = started("n(0). big(?X) :- n(?X) and large(?X).")
    session.add_sensor("large", lambda n: 1 / n > 1, bound=[0])
    with pytest.raises(ActionError) as raised:
        session.run()
    assert raised.value.rule == "big"
    assert isinstance(raised.value.__cause__, ZeroDivisionError)


def test_effectors_hear_once_of_each_atom_that_becomes_true():
    session = tertium.loads(GAME + " move(x,x).", format="swsl").session()
    heard, also = [], []
    session.add_effector("win", heard.append)
    session.add_effector("win", also.append)
    session.query("win(?X)")
    assert heard == []
    session.run()
    session.run()
    assert heard == also == ["b"]
    session.add(Fact("move", "c", "d"))
    session.run()
    assert sorted(heard) == ["a", "b", "c"]


def test_an_effector_may_add_facts():
    session = started("n(0). next(?Y) :- n(?X) and ?X < 3 and ?Y = ?X + 1.")
    session.add_effector("next", lambda n: session.add(Fact("n", n)))
    assert len(reported(session)) == 5
    assert session.truth("n(3)") is Truth.TRUE


def test_after_an_effector_fails_the_next_run_makes_the_other_calls():
    session, heard = started("n(1)."), []
    session.add_effector("n", lambda n: heard.append(1 // n))
    session.run()
    session.add(Fact("n", 0), Fact("n", -1))
    with pytest.raises(ActionError, match="effector for n"):
        session.run()
    assert len(reported(session)) == 2
    assert heard == [1, -1]
