"""What holds for a session under either semantics."""

import gc
import io
import weakref

import pytest

import tertium
from tertium import Fact, Truth

POLICY = """
(deftemplate order (slot id) (slot amount) (multislot tags))
(deffacts start (order (id 1) (amount 500)))
(defrule big (order (id ?id) (amount ?a&:(> ?a 100))) => (assert (big ?id)))
"""


@pytest.fixture(params=["production", "well-founded"])
def semantics(request):
    return request.param


@pytest.fixture
def rules(semantics):
    return tertium.loads(POLICY, format="clips", semantics=semantics)


@pytest.fixture
def session(rules):
    session = rules.session(changes=True)
    session.run()
    return session


def ids(session, predicate="big"):
    session.run()
    return sorted(fact[0] for fact in session.facts(predicate))


def test_each_way_to_add_a_fact(session):
    session.add(Fact("order", id=2, amount=200))
    session.add("(order (id 3) (amount 300)) (order (id 4) (amount 4))")
    session.add("(assert (order (id 5) (amount (* 5 100))))")
    session.add("(deffacts more (order (id 6) (amount 600)))")
    session.add("order(id->7, amount->700).", format="swsl")
    session.add((Fact("order", id=n, amount=n * 100) for n in (8, 9)), [Fact("big", 10)])
    assert ids(session) == [1, 2, 3, 5, 6, 7, 8, 9, 10]


@pytest.mark.parametrize(
    "item",
    [Fact("tag", "a", 1), "(tag a 1)", "(assert (tag a 1))", [Fact("tag", "a", 1), "(tag b)"]],
)
def test_remove_takes_whatever_add_takes(session, item):
    session.add(item)
    assert session.truth("(tag a 1)") is Truth.TRUE
    session.remove(item)
    session.remove(item)
    assert session.facts("tag") == []


def test_values_come_back_plain(session):
    values = (1, 2.5, "text with spaces", True, False, None, 10**30)
    session.add(Fact("row", *values), Fact("order", id="a", amount=0, tags=["x", 1]))
    (row,) = session.facts("row")
    assert [(v, type(v)) for v in row] == [(v, type(v)) for v in values]
    assert session.facts("order")[-1] == Fact("order", id="a", amount=0, tags=("x", 1))


def test_rules_come_and_go_in_one_session_only(rules, session):
    small = "(defrule small (order (id ?id) (amount ?a&:(<= ?a 100))) => (assert (small ?id)))"
    session.add(Fact("order", id=2, amount=5), small)
    assert ids(session, "small") == [2]
    session.remove(small, rule="big")
    session.add(Fact("order", id=3, amount=5), Fact("order", id=4, amount=900))
    assert 3 not in ids(session, "small")
    assert 4 not in ids(session, "big")
    assert ids(rules.session()) == [1]
    with pytest.raises(tertium.InputError, match="no rule named big"):
        session.remove(rule="big")


def test_later_text_sees_the_templates_of_earlier_text(session):
    session.add("(deftemplate gift (slot to))", "(gift (to ann))")
    assert session.query("(gift (to ?who))") == [{"who": "ann"}]


@pytest.mark.parametrize(
    ("bad", "message"),
    [
        (Fact("order", id=3, amuont=1), "did you mean amount"),
        ("(order (amuont 1))", "did you mean amount"),
        ("(defrule broken", "closed"),
        ({"id": 3}, "fits no type of fact"),
    ],
)
def test_a_batch_that_fails_changes_nothing(session, bad, message):
    before = session.facts()
    with pytest.raises(tertium.InputError, match=message):
        session.update(
            add=[Fact("order", id=2, amount=200), "(defrule more => (assert (more)))", bad],
            remove=Fact("order", id=1, amount=500),
        )
    assert list(session.run()) == []
    assert session.facts() == before


def test_run_reports_the_net_changes(session):
    passing = Fact("note", 1)
    session.add(passing)
    session.update(
        add=Fact("order", id=2, amount=200), remove=[passing, "(order (id 1) (amount 500))"]
    )
    changes = session.run()
    assert set(changes.true) == {Fact("order", id=2, amount=200, tags=()), Fact("big", 2)}
    assert Fact("order", id=1, amount=500, tags=()) in changes.false
    assert passing not in [fact for fact, _, _ in changes]


def test_goals_in_either_language_or_as_facts(session):
    for goal in ("(big 1)", "big(1)", "order(id->1)", Fact("big", 1), Fact("order", amount=500)):
        assert session.truth(goal) is Truth.TRUE
    assert session.truth("big(2)") is session.truth(Fact("unheard-of")) is Truth.FALSE
    assert session.query("(order (id ?i) (amount ?a)) (big ?i)") == [{"i": 1, "a": 500}]
    assert session.query("order(id->?I) and naf big(?I)") == []
    with pytest.raises(tertium.Error):
        bool(session.truth("big(1)"))


def test_dumps(session):
    assert session.dumps() == "(big 1)\n(order (id 1) (amount 500) (tags))\n"
    assert (
        session.dumps("swsl", derived=True) == session.dumps("swsl", query="big(?X)") == "big(1).\n"
    )
    assert session.dumps("counts") == "big 1 0\norder 1 0\n"
    assert session.dumps("counts", query="(big ?)") == "big 1 0\n"
    assert session.dumps("swsl", query="order(id->?X)", derived=True) == ""


def test_explain_names_the_rule(session):
    explanation = session.explain(Fact("big", 1))
    assert (explanation.truth, explanation.rule) == (Truth.TRUE, "big")
    with pytest.raises(tertium.InputError, match="one atom"):
        session.explain("(big 1) (big 2)")


def test_only_an_open_session_takes_changes(rules):
    session = rules.session(start=False)
    with pytest.raises(tertium.InputError, match="not been started"):
        session.add(Fact("big", 2))
    session.start(final=True)
    with pytest.raises(tertium.InputError, match="final"):
        session.remove(Fact("big", 1))
    assert ids(session) == [1]


@pytest.mark.parametrize(
    ("goal", "lines"),
    [("e(?X,?Y)", "e(1,1). e(1,2)."), ("e(?X,?X)", "e(1,1)."), ("e(?X)", "e(3).")],
)
def test_a_query_keeps_to_its_arity_and_repeated_variables(session, goal, lines):
    session.add("(e 1 1) (e 1 2) (e 3)")
    assert session.dumps("swsl", query=goal).split() == lines.split()


def test_reset(session):
    session.add(Fact("order", id=2, amount=200))
    session.reset()
    assert ids(session) == [1]


def test_a_callbacks_exception_names_the_rule_and_the_session_goes_on(semantics):
    text = "(defrule share (n ?x) => (assert (share (inverse ?x))))"
    rules = tertium.loads(text, semantics=semantics, functions={"inverse": lambda x: 1 / x})
    session = rules.session()
    session.add(Fact("n", 0))
    with pytest.raises(tertium.ActionError) as caught:
        session.run()
    assert caught.value.rule == "share"
    assert isinstance(caught.value.__cause__, ZeroDivisionError)
    session.update(add=Fact("n", 4), remove=Fact("n", 0))
    assert ids(session, "share") == [0.25]


def test_register_serves_one_session(rules, session):
    rule = "(defrule tax (order (amount ?a)) => (assert (tax (levy ?a))))"
    session.register("levy", lambda amount: amount // 5)
    session.add(rule)
    assert ids(session, "tax") == [100]
    with pytest.raises(tertium.InputError, match="levy"):
        rules.session().add(rule)


def test_limits_name_what_runs_away(semantics):
    text = "(deffacts a (n 0)) (defrule up (n ?x) => (assert (n (+ ?x 1))))"
    rules = tertium.loads(text, semantics=semantics)
    for limits in ({"firings": 50}, {"facts": 50}, {"seconds": 0.02}):
        with pytest.raises(tertium.LimitError, match="up"):
            rules.session(limits=tertium.Limits(**limits)).run()


def test_streams_and_exit(semantics):
    rules = tertium.loads("(defrule ask => (printout t (read) crlf) (exit 4))", semantics=semantics)
    output = io.StringIO()
    session = rules.session(stdin=io.StringIO("hello\n"), stdout=output)
    session.run()
    assert (output.getvalue(), session.exit_status) == ("hello\n", 4)


def test_a_dropped_session_is_freed_at_once(rules):
    gc.disable()
    try:
        session = rules.session(changes=True)
        session.run()
        engine = weakref.ref(session._engine)
        del session
        assert engine() is None
    finally:
        gc.enable()
