import io

import pytest

import tertium
from tertium import Fact

COUNTER = """
(deftemplate counter (slot n))
(deffacts start (counter (n 0)))
(defrule up ?c <- (counter (n ?n&:(< ?n 3))) => (modify ?c (n (+ ?n 1))))
"""


def test_a_run_can_stop_and_go_on():
    session = tertium.loads(COUNTER).session()
    assert [session.run(2).firings, session.run().firings, session.firings] == [2, 1, 3]
    assert [(row.rule, row.firings) for row in session.profile()] == [("up", 3)]


def test_changes_have_to_be_asked_for():
    rules = tertium.loads(COUNTER)
    with pytest.raises(tertium.InputError, match="changes=True"):
        _ = rules.session().run().true
    session = rules.session(changes=True)
    assert session.run(1).true == [Fact("counter", n=1)]
    changes = session.run()
    assert (changes.false, changes.true) == ([Fact("counter", n=1)], [Fact("counter", n=3)])


def test_a_fact_on_which_a_test_fails_is_not_added():
    session = tertium.loads(COUNTER).session()
    session.run()
    for batch in (Fact("counter", n="many"), [Fact("counter", n=1), Fact("counter", n="many")]):
        with pytest.raises(tertium.ActionError, match="up"):
            session.add(batch)
        assert session.facts() == [Fact("counter", n=3)]
        assert session.run().firings == 0


def test_a_rule_of_the_same_name_replaces_the_old_one():
    session = tertium.loads(COUNTER).session()
    session.add(COUNTER[COUNTER.index("(defrule") :].replace("3", "5"))
    assert session.run().firings == 5


def test_commands_run_when_the_session_starts():
    rules = tertium.loads(f'{COUNTER} (reset) (run) (printout t "done")')
    output, lines = io.StringIO(), []
    session = rules.session(stdout=output, start=False)
    session.trace(lines.append)
    assert (rules.runs_itself, output.getvalue()) == (True, "")
    session.start()
    assert output.getvalue() == "done"
    assert lines[:4] == [
        "==> f-1 (counter (n 0))",
        "FIRE 1 up: f-1",
        "<== f-1 (counter (n 0))",
        "==> f-1 (counter (n 1))",
    ]
    with pytest.raises(tertium.InputError, match="started already"):
        session.start()


def test_a_rule_can_be_explained_by_name():
    session = tertium.loads(COUNTER).session()
    session.run()
    assert session.explain("up").rule == "up"
    with pytest.raises(tertium.InputError, match="did you mean up"):
        session.explain("upp")


def test_a_callback_may_add_facts():
    rules = tertium.loads(
        "(defrule ask => (fetch)) (defrule use (got ?x) => (assert (used ?x)))",
        functions={"fetch": lambda: session.add(Fact("got", 1))},
    )
    session = rules.session()
    session.run()
    assert session.facts("used") == [Fact("used", 1)]


def test_sensors_and_effectors_are_refused_by_name():
    with pytest.raises(tertium.InputError, match="effector needs well-founded"):
        tertium.loads(COUNTER).session().add_effector("counter", print)
