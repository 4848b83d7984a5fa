"""What is written for CLIPS must print on the real CLIPS what the original prints here."""

import gzip
import io
from pathlib import Path

import pytest
import real_clips

import tertium

EXAMPLES = Path("/usr/share/doc/clips-common/examples")


def output(rules):
    printed = io.StringIO()
    session = rules.session(stdout=printed)
    if not rules.runs_itself:
        session.run()
    return printed.getvalue()


PORTABLE = {
    "patterns": r"""
        (deftemplate box "Holds things." (slot id (type INTEGER) (range 1 9)) (multislot items)
          (slot kind (allowed-symbols big small)) (slot tag (default-dynamic (+ 1 1))))
        (defglobal ?*least* = 1)
        (deffacts boxes (box (items a "b \" c" 1.0e20)) (box (id 2) (kind small)) (pair x x) (op =))
        (defrule split (declare (salience 5))
          ?box <- (box (id ?i&:(>= ?i ?*least*)&~3|4) (items $?front ~a $?) (kind big) (tag ?t))
          (or (pair ?p ?p) (and (pair ? ?p) (test (neq ?p y))))
          (not (box (id =(+ ?i 5)))) (exists (op ?)) (forall (pair ?a ?) (pair ? ?a))
          => (printout t ?i (length$ ?front) ?p ?t crlf))
        (defrule change ?box <- (box (kind small) (id 2))
          => (modify ?box (id 3) (items 1 (create$ 2 3))) (assert (seen) (seen 2)))
        (defrule support (logical (seen)) (box (id 3) (items $?all)) => (printout t ?all crlf))""",
    "control": """
        (deffunction odd (?n))
        (deffunction even (?n) (if (= ?n 0) then TRUE else (odd (- ?n 1))))
        (deffunction odd (?n) (if (= ?n 0) then (return FALSE)) (even (- ?n 1)))
        (deffunction all ($?xs)
          (foreach ?x ?xs (printout t ?x-index ?x tab))
          (loop-for-count (?i 2 (length$ ?xs)) (if (> ?i 2) then (break)) (print ?i))
          (loop-for-count 2 (loop-for-count 2 (print "-")))
          (bind ?n 2) (while (> ?n 0) (bind ?n (- ?n 1)))
          (switch ?n (case 0 then (println zero)) (default (println other))))
        (defrule go => (all a b c) (printout t (even 4) " " (/ 1 4) " " 5000000000 crlf))""",
    "modules": """
        (defmodule MAIN (export ?ALL)) (deftemplate job (slot n)) (deffacts d (job (n 1)) (go))
        (defrule start (go) => (focus A B))
        (defmodule A (import MAIN ?ALL)) (deftemplate own (slot a)) (deffacts d (own (a 1)))
        (defrule r (job (n ?n)) (own (a ?a)) => (printout t A ?n ?a crlf))
        (defmodule B (import MAIN ?ALL)) (deftemplate own (slot b)) (deffacts d (own (b 2)))
        (defrule r (go) (own (b ?b)) => (printout t B ?b crlf))""",
    "defaults and angles": """(deftemplate a (slot x (allowed-values 0.5 1.0)))
        (defrule r => (assert (a)) (printout t (round (rad-deg (deg-rad 30)))))""",
    "asserts outside any construct": "(assert (a 1) (a 2)) (defrule r (a ?x) => (printout t ?x))",
    "commands": """(defrule r (a ?x) => (printout t ?x crlf)) (reset) (bind ?n 4) (assert (a ?n))
        (run) (clear) (defrule s => (printout t again crlf)) (reset) (run)""",
}
CLIPS_ONLY = {
    "queries": """(deftemplate p (slot n)) (deffacts d (p (n 1)) (p (n 2)))
        (defrule r => (do-for-all-facts ((?f p)) (> ?f:n 1) (retract ?f) (printout t gone))
          (printout t (any-factp ((?f p) (?g p)) (= ?f:n ?g:n)) (+ (expand$ (create$ 1 2)))))""",
    "objects": """(defclass DOG (is-a USER) (single-slot age (default 3)))
        (defmessage-handler DOG bark () (printout t (nth 1 (create$ woof)) crlf))
        (definstances dogs (rex of DOG))
        (defmethod twice ((?x INTEGER)) (* 2 ?x))
        (defrule r ?d <- (object (is-a DOG) (age ?a)) => (send ?d bark) (printout t (twice ?a)))""",
    "older functions": """(defmodule MAIN (export ?ALL)) (defmodule A (import MAIN ?ALL))
        (deffunction atan2 (?y ?x) mine)
        (defrule r (declare (auto-focus TRUE)) => (printout t (length "abc") (atan2 1 2)
          (member b (mv-append a b)) (mv-subseq 1 1 (str-explode "p q"))))""",
}
JESS = {
    "curly tests and inheritance": """
        (deftemplate employee (slot name) (slot pay (default 10)))
        (deftemplate manager extends employee (slot team))
        (deffacts staff (employee (name ann)) (manager (name bob) (pay 30)))
        (defrule more ?e <- (employee {pay > 5 && name != cy}) (not (employee {pay > e.pay}))
          => (printout t ?e.name " " (twice ?e.pay) crlf))
        (deffunction twice (?x)
          (foreach ?i (list 1 2 3) (if (= ?i 1) then (continue) elif (> ?i 2) then (break))
            (bind ?i (* ?i ?x)) (bind ?x ?i))
          (for (bind ?j 0) (< ?j 2) (++ ?j) (print ?j)) ?x)
        (deffunction print (?x) (printout t ?x))""",
    "modules": """
        (defmodule A) (deftemplate job (slot n)) (defglobal ?*g* = 7)
        (defrule r (initial-fact) => (assert (job (n ?*g*)) (MAIN::alarm) (local 1)))
        (defmodule B) (deftemplate job (slot m)) (deffacts d (job (m 1)))
        (defrule r (declare (auto-focus TRUE) (salience 50000)) (alarm) (A::job (n ?n)) (job (m ?m))
          (A::local ?l) => (printout t ?n ?m ?l crlf))
        (reset) (focus A) (run)""",
    "top-level variables": """(deffunction f () (+ ?n 1))
        (reset) (bind ?n 2) (++ ?n) (foreach ?n (list 7) (printout t ?n)) (printout t (f)) (run)""",
    "backward chaining": """(do-backward-chaining square)
        (defrule report (declare (salience 10000)) (square 3 ?y) => (printout t ?y crlf))
        (defrule compute (need-square ?x ?) => (assert (square ?x (* ?x ?x))))""",
}
ALL = [(text, "clips") for text in (*PORTABLE.values(), *CLIPS_ONLY.values())]
ALL += [(text, "jess") for text in JESS.values()]


@pytest.mark.parametrize(("text", "language"), ALL, ids=[*PORTABLE, *CLIPS_ONLY, *JESS])
def test_clips_prints_the_same(text, language, tmp_path):
    rules = tertium.loads(text, language)
    expected, written = output(rules), rules.dumps("clips")
    assert expected
    assert real_clips.run(written, tmp_path, rules.runs_itself)[0] == expected, written
    assert output(tertium.loads(written, "clips")) == expected


@pytest.mark.parametrize("name", PORTABLE)
def test_the_jess_text_prints_the_same(name):
    rules = tertium.loads(PORTABLE[name], "clips")
    assert output(tertium.loads(rules.dumps("jess"), "jess")) == output(rules)


@pytest.mark.parametrize("name", ["mab", "zebra", "dilemma1", "dilemma2", "dilemma3"])
def test_the_examples_of_clips(name, tmp_path):
    if not (path := EXAMPLES / f"{name}.clp.gz").exists():
        pytest.skip("clips-common is not installed")
    rules = tertium.loads(gzip.decompress(path.read_bytes()), "clips6.30")
    assert real_clips.run(rules.dumps("clips"), tmp_path)[0] == output(rules)


def test_the_layout():
    text = '(defrule r "Says why." ?f <- (a ?x&:(> ?x 1)) => (if (b) then (retract ?f) else 1))'
    assert tertium.loads(f"(deffunction b ()) {text}", "clips").dumps("clips") == (
        "(deffunction b ())\n\n"
        '(defrule r "Says why."\n'
        "   ?f <- (a ?x&:(> ?x 1))\n"
        "   =>\n"
        "   (if (b) then\n"
        "      (retract ?f)\n"
        "    else\n"
        "      1))\n"
    )


@pytest.mark.parametrize("language", ["clips", "jess"])
def test_names_are_munged_reversibly(language, tmp_path):
    text = """'big deal'('a b', 'a-b', '?x', '1', 'x;y', f(g(1), "s"), [], _"http://e.org/a?b&c").
        'not'('=', '{a}', '5L', '/x/', 'line\\none'). o[size->3].
        test(?A, ?H) :- 'big deal'(?A, 'a-b', '?x', '1', ?E, f(g(1), "s"), ?G, ?H)."""
    original = tertium.loads(text, "swsl")
    written = original.dumps(language)
    sessions = [original, tertium.loads(written, language, semantics="well-founded")]
    sessions = [rules.session() for rules in sessions]
    for session in sessions:
        session.run()
    assert sessions[1].dumps("swsl") == sessions[0].dumps("swsl")
    if language == "clips":
        printed, facts = real_clips.run(written, tmp_path)
        assert (printed, len(facts)) == ("", 4)
        assert "(test-2 a-b-2 <http://e.org/a?b_c>)" in facts


def test_a_damaged_legend_is_reported():
    written = tertium.loads("'a b'(1).", "swsl").dumps("clips")
    with pytest.raises(tertium.InputError, match=r":5:1: cannot read this entry"):
        tertium.loads(written.replace('"a b"', '{"a": b'), "clips")


@pytest.mark.parametrize(
    ("text", "source", "target", "complaint"),
    [
        ("\n(defrule r (declare (no-loop TRUE)) =>)", "jess", "clips", "2:1: .* no-loop .*rule r"),
        ("(deftemplate a (declare (slot-specific TRUE)))", "jess", "clips", "slot-specific"),
        ("(defrule r ?n <- (accumulate 0 0 0 (a)) =>)", "jess", "clips", "accumulate"),
        ("(defquery q (a))", "jess", "clips", "1:1: .* a defquery"),
        ("(defrule r (a /b+/) =>)", "jess", "clips", "1:12: .* the function regexp"),
        ("(bind ?f (lambda () 1))", "jess", "clips", "1:10: .* a lambda"),
        ("(defclass A (is-a USER))", "clips", "jess", "1:1: Jess cannot express COOL"),
        ("(deffunction f () (get-char))", "clips", "jess", "1:19: .* the function get-char"),
        ("(deffacts d (p))\n(any-factp ((?f p)) TRUE)", "clips", "jess", "2:1: .* any-factp"),
        ("p(100000000000000000000).", "swsl", "clips", "more than 64 bits"),
        ("p(1). p(a->1).", "swsl", "clips", "both with named slots and without"),
    ],
)
def test_refusals(text, source, target, complaint):
    with pytest.raises(tertium.InputError, match=complaint):
        tertium.loads(text, source).dumps(target)


def test_a_count_becomes_an_accumulate():
    rules = tertium.loads("p(1). p(2). c(?N) :- ?N = count{?X | p(?X)}.", "swsl")
    session = tertium.loads(rules.dumps("jess"), "jess").session()
    session.run()
    assert [fact[0] for fact in session.facts("c")] == [2]


def test_translate_warns_where_the_dialects_differ(write, cli):
    name = write("a.jess", "(defrule r => (printout t (/ 1 3) (/ 2 3))\n(facts))")
    done = cli("translate", name, "--to", "clips")
    assert done.returncode == 0
    assert done.stderr.count("15 digits") == 1
    assert "a.jess:2:1: warning: CLIPS and Jess lay out what facts prints" in done.stderr


def test_a_python_function_is_left_to_the_host():
    rules = tertium.loads("(defrule r => (notify 1))", "clips", functions={"notify": print})
    assert rules.dumps("clips").startswith("; The host must define notify.\n")
