"""What the kernel promises beside matching: values, memory, limits, callbacks and threads."""

import gc
import io
import random
import signal
import threading
import weakref
from decimal import Decimal

import pytest

import tertium
from tertium import Fact


def session_of(text, **options):
    return tertium.loads(text, format="clips", **options).session()


def printed(text):
    output = io.StringIO()
    tertium.loads(text, format="clips").session(stdout=output).run()
    return output.getvalue()


@pytest.mark.parametrize(
    "value",
    [0, -1, 2**47, -(2**47) - 1, 2**63 - 1, -(2**63), 2**80, -0.0, 1e308, float("inf"), "é\udce9",
     (), (1, (2, "a")), Decimal("0.10"), None, True],
)  # fmt: skip
def test_a_value_comes_back_as_it_went_in(value):
    session = session_of(
        "(deftemplate out (slot x)) (defrule copy (in ?x) => (assert (out (x ?x))))"
    )
    session.add(Fact("in", value))
    session.run()
    assert [repr(fact["x"]) for fact in session.facts("out")] == [repr(value)]


def test_values_in_use_survive_collections():
    text = """
        (defglobal ?*kept* = (str-cat kept 1) ?*gone* = nil)
        (deffacts start (key (sym-cat k 1) (sym-cat k 2)) (doomed (sym-cat d 1)))
        (defrule churn (declare (salience 1)) ?f <- (doomed ?d) =>
          (bind ?*gone* ?f) (retract ?f)
          (bind ?local (create$ (str-cat local 1) 9007199254740993))
          (loop-for-count (?i 30000) (retract (assert (junk (str-cat x ?i) (create$ ?i ?i)))))
          (assert (other (sym-cat k 1) (sym-cat k 2)))
          (println ?*kept* ?local ?d (fact-existp ?*gone*)))
        (defrule join (key $?k) (other $?k) => (println ?k))"""
    assert printed(text) == 'kept1("local1" 9007199254740993)d1FALSE\n(k1 k2)\n'


def test_objects_are_released_with_their_facts_and_their_session():
    class Thing:
        pass

    session, things = session_of(""), weakref.WeakSet()
    for _ in range(20_000):
        things.add(thing := Thing())
        session.add(Fact("holds", thing))
        session.remove(Fact("holds", thing))
    assert len(things) < 5_000

    thing.session = session
    session.add(Fact("holds", thing))
    del thing, session
    gc.collect()
    assert not things


def test_the_range_index_passes_what_the_tests_pass():
    rng = random.Random(1)
    ranges = [sorted(rng.choices(range(40), k=2)) for _ in range(60)]
    session = session_of(
        "".join(
            f"(defrule r{n} (v ?x&:(> ?x {low})&:(>= {high} ?x)) => (assert (hit {n} ?x)))"
            for n, (low, high) in enumerate(ranges)
        )
    )
    values = [*range(-1, 42), 7.5, 2**70, Decimal("12.5")]
    session.add([Fact("v", value) for value in values])
    session.run()
    expected = {(n, x) for n, (low, high) in enumerate(ranges) for x in values if low < x <= high}
    assert {(fact[0], fact[1]) for fact in session.facts("hit")} == expected
    with pytest.raises(tertium.Error, match="expects a number"):
        session.add(Fact("v", "text"))


def test_a_rule_may_have_many_patterns_and_a_fact_many_fields():
    patterns = " ".join(f"(link ?n{i} ?n{i + 1})" for i in range(300))
    links = " ".join(f"(link {i} {i + 1})" for i in range(300))
    wide = " ".join(map(str, range(70_000)))
    text = f"""(deffacts start (from 0) {links} (wide {wide}))
        (defrule walk (from ?n0) {patterns} (wide $? ?last) => (println ?n300 " " ?last))"""
    assert printed(text) == "300 69999\n"


def test_deep_recursion_does_not_overflow_the_native_stack():
    text = """(deffunction down (?n) (if (= ?n 0) then 0 else (+ 1 (down (- ?n 1)))))
        (defrule go => (println (down 90000)))"""
    assert printed(text) == "90000\n"


def test_one_endless_propagation_can_be_interrupted():
    numbers = " ".join(f"(n {i})" for i in range(1000))
    session = session_of(
        f"(deffacts start {numbers}) (defrule all ?go <- (go) (n ?) (n ?) (n ?) (n ?) (never) =>)"
    )

    def interrupt(*_):
        raise KeyboardInterrupt

    earlier = signal.signal(signal.SIGALRM, interrupt)
    signal.setitimer(signal.ITIMER_REAL, 0.01)
    try:
        with pytest.raises(KeyboardInterrupt):
            session.add(Fact("go"))
    finally:
        signal.signal(signal.SIGALRM, earlier)
    with pytest.raises(tertium.Error, match="interrupted"):
        session.run()
    session.reset()
    assert len(session.facts("n")) == 1000


def test_a_session_in_use_refuses_another_thread():
    errors = []

    def intrude():
        try:
            session.add(Fact("other"))
        except tertium.Error as error:
            errors.append(str(error))

    def callback():
        thread = threading.Thread(target=intrude)
        thread.start()
        thread.join()
        session.add(Fact("own"))

    session = session_of("(defrule go => (callback))", functions={"callback": callback})
    session.run()
    assert "another thread" in errors[0]
    assert session.facts() == [Fact("own")]


def test_a_long_chain_of_else_ifs():
    chain = "".join(f"(if (= ?x {i}) then {i * 2} else " for i in range(2000)) + "0" + ")" * 2000
    assert printed(f"(deffunction f (?x) {chain}) (defrule go => (println (f 1999)))") == "3998\n"
