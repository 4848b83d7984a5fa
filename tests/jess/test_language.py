"""Jess's language. The expected values follow from the Jess 7.1 manual, and from Java's."""

import io
import pickle

import pytest

import tertium


def output(text, typed="", **options):
    printed = io.StringIO()
    rules = tertium.loads(text, "jess", **options)
    session = rules.session(stdin=io.StringIO(typed), stdout=printed)
    if not rules.runs_itself:
        session.run()
    return printed.getvalue()


@pytest.mark.parametrize(
    ("expression", "printed"),
    [
        ("(/ 4 2)", "2.0"),
        ("(/ 1 3)", "0.3333333333333333"),
        ("(list 1e7 9999999.0 0.001 0.00012 -1.5e21)", "(1.0E7 9999999.0 0.001 1.2E-4 -1.5E21)"),
        ("(list 5654L 1D 4. 6.0E4 2f)", "(5654 1.0 4.0 60000.0 2.0)"),
        ("(list (sqrt -1) (** 10 400) (log 0) (** 2 3))", "(NaN Infinity -Infinity 8.0)"),
        ("(list (round 2.5) (round -2.5) (round 7))", "(3 -2 7)"),
        ('(list (integer "12") (float "1.5") (long 2.9))', "(12 1.5 2)"),
        ("(list (bit-and 7 4) (bit-or 2 4) (bit-not 0))", "(4 6 -1)"),
        ('(list (= 2 2.0) (eq 2 2.0) (eq* 2 2.0) (= "a" "a"))', "(TRUE FALSE TRUE TRUE)"),
        ('(list (< "a" "b") (>= "a" "b") (< a b c) (<> a b))', "(TRUE FALSE TRUE TRUE)"),
        ("(list (+ 4) (abs -1 ignored))", "(4 1)"),
        ('(list a "b c" [d] ())', '(a "b c" [d])'),
        ("(union$ (list a b) (list b c))", "(a b c)"),
        ("(intersection$ (list a b 1) (list b 1.0))", "(b)"),
        ("(complement$ (list a) (list a b c))", "(b c)"),
        ('(str-cat "x" 1e10 (list 1 2))', "x1.0E101 2"),
        ('(list (str-compare "a" "d") (str-compare "abc" "a") (asc "A"))', "(-3 2 65)"),
        ('(list (upcase é) (lowcase "AB") (sub-string 2 3.0 1234))', '(É "ab" "23")'),
        ('(format nil "%5.2f|%-3d|%s|%c%%" 1 2.7 1e7 65)', " 1.00|2  |1.0E7|A%"),
        ('(implode$ (explode$ "a 2L \\"b\\""))', 'a 2 "b"'),
        (
            '(list (regexp "a+b" aab) (regexp "a" ab) (regexp "\\\\p{Upper}+" AB))',
            "(TRUE FALSE TRUE)",
        ),
        ("(map (lambda (?x) (* ?x ?x)) (list 1 2 3))", "(1 4 9)"),
        ("(nth$ (/ 5 2) (subseq$ (list a b c) 2.0 3))", "c"),
        ("(filter oddp (list 1 2 3))", "(1 3)"),
        ("(apply + 1 2 3)", "6"),
        ("((lambda (?a $?more) (length$ ?more)) 1 2 3)", "2"),
        ("(progn (store k 3) (list (fetch k) (fetch other)))", "(3 nil)"),
        ("(progn (bag set (bag create b) p 3.0) (bag get (bag find b) p))", "3.0"),
        ("(list (jess-type 1.0) (jess-type (list)) (listp 1))", "(FLOAT LIST FALSE)"),
        ("(if FALSE then 1 elif (> 1 2) then 2 elif TRUE then 3 else 4)", "3"),
        ('(eval "(bind ?x 2) (++ ?x)")', "3"),
        ("(list (assert (a)) (not (assert (a))) (not (assert (b))))", "(<Fact-1> TRUE FALSE)"),
    ],
)
def test_expressions(expression, printed):
    assert output(f"(reset) (printout t {expression}) (run)") == printed


PEOPLE = """
(deftemplate person (slot name) (slot last (default Smith)) (slot age (type INTEGER)))
(deffacts people (person (name Ann) (age 15)) (person (name Bob) (age 40) (last Bob))
  (person (name Cy) (age 15) (last Jones)))
"""

PROGRAMS = {
    "comments": (
        '/* (a "\n*/ (printout t /* ; ) */ "/* kept */" 1) ; /* \n(printout t 2)',
        "/* kept */12",
    ),
    "no-break spaces": ('(printout\xa0t\xa0"a\xa0b")', "a\xa0b"),
    "loops": (
        """(for (bind ?i 0) (< ?i 9) (++ ?i)
             (if (evenp ?i) then (continue)) (if (> ?i 5) then (break)) (printout t ?i))
           (foreach ?x (list a b c) (if (eq ?x b) then (continue)) (printout t ?x))
           (while (> ?i 5) (printout t (-- ?i)))""",
        "135ac65",
    ),
    "break leaves a body": (
        """(deffunction f () (printout t 1) (break) (printout t 2))
           (defrule r => (f) (if TRUE then (break)) (printout t 3))
           (defrule s (declare (salience -1)) => (printout t 4))""",
        "14",
    ),
    "functions are found late": (
        """(deffunction a () "doc" (max (b 1 2) 5)) (deffunction b (?x) (return))
           (deffunction max (?x ?y) (list ?x ?y)) (printout t (a))""",
        "(nil 5)",
    ),
    "top-level variables": ("(deffunction f () (+ ?n 1)) (bind ?n 2) (printout t (f))", "3"),
    "closures": (
        """(deffunction adder (?n) (lambda (?x) (bind ?sum (+ ?x ?n)) ?sum))
           (bind ?f (adder 2)) (bind ?k 10)
           (printout t (?f 1) (call ?f 2) (map (lambda (?x) (bind ?y (?f ?k)) ?y) (list 1)))""",
        "34(12)",
    ),
    "advice": (
        """(defadvice before + (bind $?argv (create$ $?argv 1))) (printout t (+ 2 2))
           (defadvice after + (return (- ?retval 3))) (printout t (+ 2 2))
           (undefadvice +) (printout t (+ 2 2))""",
        "524",
    ),
    "try": (
        """(deffunction f (?x) (try (return (/ 1 ?x)) catch (return none) finally (printout t !)))
           (printout t (f 2) (f 0))""",
        "!0.5!none",
    ),
    "curly tests": (
        PEOPLE
        + """(defrule a ?p <- (person {(age > 12 && age < 20) && last != Jones} (name ?n))
               => (printout t ?n ?p.age))
             (defrule b (declare (salience -1)) (person {name == last || age <= 0} (age ?a&~1))
               => (printout t " " ?a))""",
        "Ann15 40",
    ),
    "curly joins": (
        PEOPLE
        + """(defrule twins ?a <- (person (age ?age)) ?b <- (person {age == a.age &&name > a.name})
               (not (person {age < ?age})) => (printout t ?a.name ?b.name))""",
        "AnnCy",
    ),
    "dotted assignment": (
        PEOPLE
        + """(defrule r ?p <- (person {name == Bob && age < 42}) => (++ ?p.age) (printout t ?p.age))
             (reset) (run) (bind ?slot last) (modify 2 (?slot X))
             (printout t (get (fact-id 2) last))""",
        "4142X",
    ),
    "regular expressions": (
        """(deffacts d (w xyyz) (w "x z") (w ef) (w a/b))
           (defrule a (w ?w&/x(y|\\s)+z/&~/.*y.*/) => (printout t ?w))
           (defrule b (declare (salience -1)) (w /d*ef/) => (printout t (/ 4 2)))""",
        "x z2.0",
    ),
    "accumulate": (
        PEOPLE
        + """(deffacts ages (age 15) (age 7))
             (defrule r (age ?a)
               ?names <- (accumulate (bind ?l (list)) (bind ?l (list ?l ?p.name)) ?l
                                     ?p <- (person (age ?a)))
               => (printout t ?a ?names))""",
        "7()15(Ann Cy)",
    ),
    "extends": (
        """(deftemplate a (declare (slot-specific TRUE)) (slot x (default 1)) (slot n (default 0)))
           (deftemplate b extends a "doc" (slot y (allowed-values u v)))
           (deffacts d (b)) (defrule r ?f <- (a (x 1)) => (modify ?f (n (+ ?f.n 1))))
           (reset) (run) (facts)""",
        "f-0   (MAIN::initial-fact)\nf-1   (MAIN::b (x 1) (n 1) (y u))\n"
        "For a total of 2 facts in module MAIN.\n",
    ),
    "no-loop": (
        """(deftemplate c (slot n)) (deffacts d (c (n 1)))
           (defrule r (declare (no-loop TRUE) (node-index-hash 3)) ?c <- (c (n ?n))
             => (modify ?c (n (+ ?n 1))) (printout t ?c.n))""",
        "2",
    ),
    "queries": (
        PEOPLE
        + """(defquery aged "doc" (declare (variables ?age)) ?p <- (person (age ?age) (name ?n)))
             (reset) (bind ?r (run-query* aged 15))
             (while (?r next) (bind ?p (?r getObject p))
               (printout t (?r getString n) (call ?r getDouble "age") ?p.last " "))
             (?r close) (printout t (count-query-results aged 40))
             (bind ?it (run-query aged 40))
             (while (?it hasNext) (printout t (((?it next) fact 1) getSlotValue name)))
             (foreach ?t (run-query aged 15) (printout t ((?t topFact) getFactId))) (run)""",
        "Ann15.0Smith Cy15.0Jones 1Bob13",
    ),
    "backward chaining": (
        """(do-backward-chaining square) (do-backward-chaining side)
           (defrule report (wanted ?x) (square ?x ?y) => (printout t ?x = ?y))
           (defrule quiet (explicit (square 9 ?)) => (printout t never))
           (defrule compute (need-square ?x ?) (side ?x ?s) => (assert (square ?x (* ?s ?s))))
           (defrule measure (need-side ?x ?) => (assert (side ?x 4)))
           (reset) (assert (wanted a)) (printout t " " (run 1) " " (run))""",
        " 1 a=162",
    ),
    "a need that is met does not fire": (
        """(deftemplate answer (declare (backchain-reactive TRUE)) (slot id) (slot text))
           (defrule a (answer (id q) (text yes)) =>) (defrule b (answer (id q) (text no)) =>)
           (defrule ask (need-answer (id ?id)) => (printout t ?id) (assert (answer (id ?id))))""",
        "q",
    ),
    "a query that chains": (
        """(deftemplate double (declare (ordered TRUE) (backchain-reactive TRUE)))
           (defrule r (need-double ?x ?) => (assert (double ?x (* 2 ?x))))
           (defquery q (declare (variables ?x) (max-background-rules 5)) (double ?x ?y))
           (reset) (bind ?r (run-query* q 4)) (?r next) (printout t (?r getInt y)) (run)""",
        "8",
    ),
    "modules": (
        """(deftemplate job (slot n)) (defglobal ?*g* = 1)
           (defmodule A) (deftemplate job (slot m)) (deffunction f () ?*g*)
           (defrule r (job (m ?m)) (MAIN::job (n ?n)) => (printout t ?m ?n) (assert (MAIN::alarm)))
           (defmodule B (declare (auto-focus TRUE)))
           (defrule r (alarm) (A::job) (job) => (printout t (f) (get-focus)))
           (reset) (assert (job (n 1)) (A::job (m 2)))
           (printout t (run) (focus A)) (run) (facts A)""",
        "0MAIN211Bf-2   (A::job (m 2))\nFor a total of 1 facts in module A.\n",
    ),
    "initial-fact": ("(clear) (defrule r (initial-fact) => (printout t go))", "go"),
    "building and removing": (
        """(deftemplate p (slot x) (multislot y)) (reset)
           (build "(defrule r (p {x > 1} (x ?x)) => (printout t ?x))")
           (assert-string "(p (x 2))") (assert (p (x 3) (y a b)) (p (x 4)) (q 1))
           (retract-string "(p (x 3) (y a b))") (remove q) (run) (printout t (undefrule r))
           (assert (p (x 5))) (printout t (run))""",
        "42TRUE0",
    ),
    "watch": (
        "(defrule r (a) => (assert (b 1.0))) (reset) (assert (a)) (watch rules facts) (run)",
        "FIRE 1 MAIN::r f-1\n ==> f-2 (MAIN::b 1.0)\n",
    ),
}


@pytest.mark.parametrize("name", PROGRAMS)
def test_programs(name):
    text, printed = PROGRAMS[name]
    assert output(text) == printed


@pytest.mark.parametrize("name", PROGRAMS)
def test_programs_survive_being_written(name):
    text, printed = PROGRAMS[name]
    assert output(pickle.loads(pickle.dumps(tertium.loads(text, "jess"))).dumps("jess")) == printed


def test_read_takes_one_token():
    text = "(printout t (list (read) (read) (readline) (read) (read)))"
    assert output(text, "a 2.5\nthe rest\n\nz\n") == '(a 2.5 "the rest" z EOF)'


def test_batch_and_require(write, cli):
    write("lib.clp", "(provide lib) (printout t loaded) (deffunction twice (?x) (* 2 ?x))")
    write("late.clp", "(defrule r (a ?x) => (printout t (twice ?x)))")
    text = """(require lib) (require lib) (require* absent) (batch (str-cat late .clp))
        (reset) (assert (a 4)) (run)"""
    done = cli("run", write("main.clp", text))
    assert (done.returncode, done.stdout) == (0, "loaded8")


def test_a_goal_may_have_curly_tests():
    session = tertium.loads(PEOPLE, "jess").session()
    assert [answer["n"] for answer in session.query("(person {age > 20} (name ?n))")] == ["Bob"]


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        (
            "(defrule r (person {agee > 1}) =>)",
            r"1:21: person has no slot named agee(.|\n)*mean age",
        ),
        ("(defrule r (person {age > }) =>)", "1:27: expected a slot"),
        ("(defrule r (person {age 1}) =>)", "1:25: expected one of <"),
        ("(defrule r (thing {a > 1}) =>)", "1:12: thing has no slots"),
        ("(defrule r ?p <- (person) => (printout t ?p.agee))", "no slot named agee"),
        ("(defrule r (a /b{2,1}/) =>)", "1:12: .* is no regular expression"),
        ("(deftemplate b extends persn)", r"1:24: .*persn(.|\n)*mean person"),
        ("(defrule r (declare (no-lop TRUE)) =>)", "mean no-loop"),
        ("(printot t 1)", r"1:1: there is no function named printot(.|\n)*mean printout"),
        ("(continue)", "1:1: continue stands outside any loop"),
        ("/* open", "1:1: this comment is never closed"),
    ],
)
def test_faults(text, complaint):
    with pytest.raises(tertium.InputError, match=complaint):
        tertium.load(io.StringIO(PEOPLE), io.StringIO(text), format="jess")


def test_what_fails_only_when_reached_is_a_warning_that_check_calls_an_error():
    text = "(deffunction dead (?x) (printot t ?y) (nth$ 1))\n(printout t alive)"
    assert output(text) == "alive"
    found = tertium.check(io.StringIO(text), format="jess")
    assert [(d.code, d.position.column, d.is_error) for d in found] == [
        ("unknown-function", 24, True),
        ("unbound", 35, True),
        ("arguments", 39, True),
    ]
    with pytest.raises(tertium.ActionError, match="printot"):
        output("(deffunction f () (printot t 1)) (f)")
    with pytest.raises(tertium.ActionError, match=r"1:31: the variable \?y is not bound"):
        output("(deffunction f () (printout t ?y)) (f)")


def test_backward_chaining_draws_no_warning_on_rule_order():
    text = PROGRAMS["a need that is met does not fire"][0]
    assert tertium.check(io.StringIO(text), format="jess") == []


def test_accumulate_and_dotted_variables_in_well_founded_semantics():
    text = """(defrule young ?p <- (person {age < 20}) (not (old ?)) => (assert (young ?p.name)))
        (defrule count ?n <- (accumulate (bind ?k 0) (++ ?k) ?k (young ?)) => (printout t ?n))"""
    assert output(PEOPLE + text, semantics="well-founded") == "2"
