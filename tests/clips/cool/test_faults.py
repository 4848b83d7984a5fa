"""Faulty object programs get an error that says what is wrong, and the session stays usable."""

import io
import pickle

import pytest

import tertium

BASE = """
(defclass A (is-a USER) (slot size (default 1)) (slot fixed (access read-only) (default 1))
  (slot once (access initialize-only)))
(defclass B (is-a A))
"""


def run(text, language="clips"):
    out, err = io.StringIO(), io.StringIO()
    session = tertium.loads(text, language).session(stdout=out, stderr=err)
    session.run()
    return out.getvalue()


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("(defclass C (is-a AA))", "no class named AA"),
        ("(defclass C (slot x))", "superclasses"),
        ("(defclass C (is-a A B))", "no order"),
        ("(defclass C (is-a A A))", "superclass already"),
        ("(defclass USER (is-a OBJECT))", "predefined"),
        ("(defclass C (is-a A) (role abstract))", "cannot be reactive"),
        ("(defclass C (is-a USER) (slot name))", "reserved"),
        ("(defclass C (is-a USER) (slot x) (multislot x))", "two slots"),
        ("(defclass C (is-a USER) (slot x (access sometimes)))", "read-write, read-only"),
        ("(defclass C (is-a USER) (slot x (type INTEGER) (default a)))", "INTEGER"),
        ("(defclass C (is-a USER) (slto x))", "did you mean slot"),
        ("(defmessage-handler A m () ?self:sise)", "did you mean size"),
        ("(defmessage-handler B m () ?self:size)", "private to MAIN::A"),
        ("(defmessage-handler A m () (bind ?self:fixed 2))", "read-only"),
        ("(defmessage-handler A m () (bind ?self 2))", "cannot bind"),
        ("(defmessage-handler A m befor ())", "did you mean before"),
        ("(defmethod if (?x))", "cannot be overloaded"),
        ("(defmethod f ((?x A B)))", "overlaps"),
        ("(defrule r (object (is-a A) (sise 1)) =>)", "did you mean size"),
        ("(defrule r (object (is-a INTEGER)) =>)", "no class can match"),
        ("(defrule r (object (size 1 2)) =>)", "exactly one"),
        ("(definstances d (a A))", "`of`"),
        ("(deffunction f () (make-instance of C))", "no class named C"),
    ],
)
def test_refused_when_read(text, words):
    with pytest.raises(tertium.InputError) as caught:
        tertium.loads(BASE + text, "clips")
    assert words in str(caught.value)
    assert caught.value.position.line == 5


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("(send [a] get-sise)", "did you mean get-size"),
        ("(send [nobody] print)", "no instance named [nobody]"),
        ("(send [a] get-size 1)", "exactly 0"),
        ("(send [a] put-size 1 2)", "holds one value"),
        ("(send [a] put-once 1)", "initialize-only"),
        ("(make-instance a of B)", "in use by an instance of A"),
        ("(make-instance of USER)", "abstract"),
        ("(make-instance of A (sise 2))", "did you mean size"),
        ("(defclass C (is-a USER) (slot x (default ?NONE))) (make-instance of C)", "needs a value"),
        ("(progn (bind ?a (instance-address a)) (send ?a delete) (send ?a print))", "deleted"),
        ("(defclass A (is-a USER))", "[a] is an instance"),
        ("(call-next-handler)", "no next handler"),
        ("(dynamic-get size)", "belongs in a handler"),
        ("(defmethod f ((?x STRING))) (f 1)", "no method of f applies to (1)"),
        ("(defmethod f () (call-next-method)) (f)", "no next method"),
        (
            "(defclass C (is-a A) (slot size)) (defmessage-handler A m () ?self:size)"
            " (send (make-instance of C) m)",
            "does not inherit",
        ),
        (
            "(defclass C (is-a USER) (slot x (range 1 2))) (set-dynamic-constraint-checking TRUE)"
            " (make-instance of C (x 3))",
            "at most 2",
        ),
    ],
)
def test_refused_when_run(text, words):
    with pytest.raises(tertium.ActionError) as caught:
        run(f"{BASE} (make-instance a of A) {text}")
    assert words in str(caught.value)


def test_a_failed_make_leaves_no_instance_and_no_delay():
    out = io.StringIO()
    text = """
    (deffunction fail () (div 1 0))
    (defrule bad (bad) => (make-instance half of A (size (fail))))
    (defrule good (good) => (make-instance whole of A))
    (defrule seen (object (is-a A)) => (instances))"""
    session = tertium.loads(BASE + text, "clips").session(stdout=out)
    session.add("(bad)")
    with pytest.raises(tertium.ActionError):
        session.run()
    session.add("(good)")
    session.run()
    assert out.getvalue() == "[whole] of A\nFor a total of 1 instance.\n"


def test_an_accessor_cannot_be_replaced():
    text = (
        BASE + "(defmessage-handler A get-size () 5) (print (send (make-instance of A) get-size))"
    )
    assert run(text) == "1"
    assert "CLIPS ignores" in str(tertium.loads(text, "clips").warnings[0])


def test_sessions_of_a_pickled_rule_base_are_apart():
    text = """(defclass C (is-a USER) (slot n (storage shared) (default 0)))
    (defmessage-handler C bump () (bind ?self:n (+ ?self:n 1)))
    (definstances d (c of C))
    (defrule r ?c <- (object (is-a C)) => (print (send ?c bump)))"""
    rules, out = pickle.loads(pickle.dumps(tertium.loads(text, "clips"))), io.StringIO()
    for _ in range(2):
        rules.session(stdout=out).run()
    assert out.getvalue() == "11"


def test_a_later_file_sees_the_classes(write, cli):
    first = write("classes.clp", BASE + "(defmethod twice ((?a A)) (* 2 (send ?a get-size)))")
    second = write("use.clp", "(defrule r => (print (twice (make-instance of B))))")
    assert cli("run", first, second).stdout == "2"


def test_a_faulty_file_of_instances(write, cli):
    write("saved.ins", "(a of A)\n(b of A (sise 1))")
    done = cli("run", write("main.clp", BASE + '(load-instances "saved.ins")'))
    assert done.returncode == 1
    assert "saved.ins:2:1" in done.stderr


def test_initial_object():
    text = "(defclass C (is-a INITIAL-OBJECT) (single-slot x)) (definstances d (c of C))"
    text += "(defrule r => (instances))"
    assert run(text) == "[c] of C\nFor a total of 1 instance.\n"
    assert run(text, "clips6.30") == (
        "[initial-object] of INITIAL-OBJECT\n[c] of C\nFor a total of 2 instances.\n"
    )


def test_every_function_loads():
    from tertium.translators.clips import cool

    assert all(builtin.least >= 0 for builtin in cool.FUNCTIONS.values())
