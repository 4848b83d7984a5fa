"""A copy goes on as its original does, and the two leave each other alone."""

import random
from pathlib import Path

import pytest

import tertium
from tertium import Fact, Truth
from tertium.model.program import Command

TESTS = Path(__file__).parents[1]
RECORDED = sorted([*TESTS.glob("clips/programs/*.clp"), *TESTS.glob("clips/cool/programs/*.clp")])


def stepwise(rules, copied, every):
    """Executes a program's commands, going on in a copy after some of them."""
    session = rules.session(start=False)
    session._begin(final=False)
    for number in range(len(session._script)):
        session._engine.execute(statement := session._script[number])
        is_free = not session._engine.state.get("clips.files")
        if type(statement) is Command and number % every == 0 and is_free:
            session = copied(session)


@pytest.mark.parametrize("path", RECORDED, ids=lambda path: f"{path.parts[-3]}-{path.stem}")
def test_clips_programs_print_the_same_when_copied_between_commands(path, copied, capsys, write):
    rules = tertium.load(path, writable=".")
    stepwise(rules, lambda session: session, 1)
    expected = capsys.readouterr().out
    stepwise(rules, copied, 11)
    assert expected
    assert capsys.readouterr().out == expected


def test_random_programs_fire_in_the_same_order(copied, capsys):
    pytest.importorskip("clips")
    from production_programs import FIRINGS, Generator

    for seed in range(15):
        *program, _, _, _ = Generator(seed).program()
        original = tertium.loads("\n".join(program), "clips").session()
        original.run(seed % 9)
        outcomes = []
        for session in (copied(original), original):
            capsys.readouterr()
            session.run(FIRINGS)
            session.remove(session.facts()[::3])
            session.run(FIRINGS)
            outcomes.append((capsys.readouterr().out, session.facts(), session.firings))
        assert outcomes[0] == outcomes[1], seed


def test_logical_support_and_refraction(copied, capsys):
    text = '(defrule r (logical (a ?x)) => (println "r " ?x " " (gensym*)) (assert (b ?x)))'
    original = tertium.loads(text, "clips").session()
    original.add("(a 1) (a 2)")
    original.run(1)
    copy = copied(original)
    copy.run()
    copy.remove("(a 2)")
    assert capsys.readouterr().out == "r 2 gen1\nr 1 gen2\n"
    assert copy.facts() == [Fact("a", 1), Fact("b", 1)]
    assert original.facts() == [Fact("a", 1), Fact("a", 2), Fact("b", 2)]


def test_definitions_are_not_evaluated_again(copied, capsys):
    text = """(deffunction noisy (?x) (println evaluated) ?x)
        (defglobal ?*g* = (noisy 1))
        (deftemplate t (slot id (default (sym-cat (noisy a) (gensym)))))
        (defrule r (declare (salience (noisy 5))) (t (id ?id)) => (println ?id " " ?*g*))
        (defrule start (test (noisy (> ?*g* 0))) =>)"""
    original = tertium.loads(text, "clips").session()
    original.add("(bind ?*g* 2)")
    capsys.readouterr()
    copy = copied(original)
    copy.add("(t)")
    copy.run()
    assert capsys.readouterr().out == "agen1 2\n"


def test_rules_that_were_added_and_removed(copied):
    original = tertium.loads("(defrule a (p ?x) => (assert (a ?x)))", "clips").session()
    original.add("(deftemplate q (slot n)) (defrule b (q (n ?x)) => (assert (b ?x)))", "(q (n 1))")
    original.remove(rule="a")
    copy = copied(original)
    copy.add("(p 1) (q (n 2))")
    copy.run()
    assert (copy.facts("a"), copy.facts("b")) == ([], [Fact("b", 2), Fact("b", 1)])


def test_instances_are_apart(copied, capsys):
    text = """(defclass box (is-a USER) (slot n (default 1)) (slot next))
        (definstances boxes (a of box) (b of box (next (instance-address [a]))))
        (defrule big (object (name ?name) (n ?n&:(> ?n 5))) => (println ?name " is " ?n))"""
    original = tertium.loads(text, "clips").session()
    copy = copied(original)
    copy.add("(send (send [b] get-next) put-n 9)")
    for session in (copy, original):
        session.run()
        session.add("(println (send [a] get-n))")
    assert capsys.readouterr().out == "[a] is 9\n9\n1\n"


def test_jess_stores_lambdas_and_queries(copied, capsys):
    text = """(deftemplate p (slot n)) (defquery all (p (n ?n)))
        (defrule r (p (n ?n)) => (printout t (apply (fetch f) ?n) crlf))
        (reset) (watch rules) (assert (p (n 1)) (p (n 2)))
        (store f (lambda (?x) (* ?x 10))) (store rows (run-query* all)) ((fetch rows) next)"""
    original = tertium.loads(text, "jess").session()
    outputs = []
    for session in (copied(original), original):
        capsys.readouterr()
        session.add("((fetch rows) next) (printout t ((fetch rows) getInt n) crlf) (run)")
        outputs.append(capsys.readouterr().out)
    assert outputs[0] == outputs[1] == "2\nFIRE 1 MAIN::r f-2\n20\nFIRE 2 MAIN::r f-1\n10\n"


def test_durable_rules_keep_their_pending_messages(copied, capsys):
    text = '{"r": {"pair": {"count": 2, "all": [{"m": {"t": "a"}}], "run": "act"}}}'
    original = tertium.loads(text, "durable").session()
    original.add(Fact("r", t="a", n=1))
    original.run()
    outputs = []
    for session in (copied(original), original):
        session.add(Fact("r", t="a", n=2))
        session.run()
        outputs.append(capsys.readouterr().out)
    assert outputs[0] == outputs[1]
    assert '"n": 1' in outputs[0]


def test_rif_keeps_its_refraction_and_its_new_objects(copied):
    text = """Document(Prefix(ex <http://e/>) Group(
        Forall ?x (If ex:p(?x) Then Do((?o New()) Assert(ex:made(?x ?o))))
        ex:p(1) ex:p(2)))"""
    original = tertium.loads(text, "rifps").session()
    original.run(1)
    copy = copied(original)
    copy.run(), original.run()
    assert copy.dumps("swsl") == original.dumps("swsl")
    assert len({fact[1] for fact in copy.facts("http://e/made")}) == 2


def test_changes_that_no_run_has_reported(copied):
    for semantics in ("production", "well-founded"):
        rules = tertium.loads("(defrule r (a ?x) => (assert (b ?x)))", "clips", semantics=semantics)
        original = rules.session(changes=True)
        original.add("(a 1)")
        original.run()
        original.add("(a 2)")
        for session in (copied(original), original):
            assert sorted(session.run().true, key=repr) == [Fact("a", 2), Fact("b", 2)]


# Well-founded sessions

LOGIC = """
    win(?X) :- move(?X,?Y) and naf win(?Y).
    {low} ok(?X) :- move(?X,?).
    {high} neg ok(?X) :- bad(?X) and naf win(?X).
    overrides(high, low).
    seen(?X) :- ?X[colour->red].
    move(a,b).
"""


def test_random_updates_before_and_after(copied):
    rules = tertium.loads(LOGIC, "swsl")
    for seed in range(6):
        chance = random.Random(seed)

        def change(chance=chance):
            x, y = chance.choices("abcd", k=2)
            texts = [f"move({x},{y}).", f"bad({x}).", f"neg ok({x}).", f"ok({x})."]
            text = chance.choice([*texts, f"{x}[colour->red].", f"neg win({x})."])
            return {chance.choice(["add", "add", "remove"]): text}

        original = rules.session()
        original.add("late(?X) :- bad(?X) and naf ok(?X).")
        original.remove(rule="high" if seed % 2 else "seen")
        for _ in range(12):
            original.update(**change())
            if chance.random() < 0.3:
                original.run()
        copy = copied(original)
        for _ in range(6):
            assert copy.dumps() == original.dumps(), seed
            assert copy.dumps(derived=True) == original.dumps(derived=True), seed
            assert set(copy.run()) == set(original.run()), seed
            update = change()
            copy.update(**update), original.update(**update)
        copy.reset(), original.reset()
        assert copy.dumps() == original.dumps()


def test_effects_run_once_whether_they_were_done_or_waiting(copied, capsys):
    text = """(defglobal ?*n* = 0) (deffacts given (p 1) (p 2) (p 3)) (println started)
        (defrule derive (p ?x) (not (q ?x)) => (assert (r ?x)))
        (defrule say (r ?x) => (println ?x))"""
    session = tertium.loads(text, "clips", semantics="well-founded").session()
    session.run()
    session.add("(p 4)")
    capsys.readouterr()
    session = copied(copied(session))
    session.add("(q 1)")
    assert session.run().firings == 1
    session = copied(session)
    assert session.run().firings == 0
    session.remove("(q 1)")
    session.run()
    assert capsys.readouterr().out == "4\n1\n"
    session.reset()
    assert session.counts()["r"] == (3, 0)


PAID = []


def pay(order):
    PAID.append(order)


def is_trusted(order):
    return order != 2


def test_effectors_hear_only_of_what_is_new(copied):
    def setup(session):
        session.add_sensor("trusted", is_trusted, [0])
        session.add_effector("pay", pay)

    PAID.clear()
    rules = tertium.loads("pay(?X) :- order(?X) and trusted(?X). order(1). order(2).", "swsl")
    session = rules.session()
    setup(session)
    session.run()
    session.add("order(3).")
    copy = copied(session, setup=setup)
    copy.add("order(4).")
    copy.run()
    assert sorted(PAID) == [1, 3, 4]
    assert session.truth("pay(4)") is Truth.FALSE


def test_a_defeasible_theory(copied):
    rules = tertium.loads("r1: bird => flies\nr2: penguin => -flies\nr2 > r1\n>> bird\n", "dfl")
    original = rules.session()
    original.add(">> penguin\nr3: flies => travels\n")
    copy = copied(original)
    assert copy.dumps() == original.dumps()
    assert copy.truth(Fact("neg flies")) is Truth.TRUE
    copy.remove(rule="r2")
    copy = copied(copy)
    assert copy.truth(Fact("travels")) is Truth.TRUE
    assert original.truth(Fact("travels")) is Truth.FALSE


def test_a_copy_leaves_the_callers_listeners_behind(copied):
    lines = []
    session = tertium.loads("(defrule r (a) => (gensym))", "clips").session()
    session.record()
    session.trace(lines.append)
    session.add("(gensym)")
    copy = copied(session)
    copy.add("(a)")
    assert (copy.run().firings, lines) == (1, [])
