import io
import subprocess
import sys
from pathlib import Path

import pytest

import tertium
from tertium import InputError, Truth

CASES = Path(__file__).parents[3] / "shared" / "cases"


def swsl(text):
    session = tertium.loads(text, format="swsl").session()
    session.run()
    return session


def clips(text):
    """What the program prints, and its derived conclusions."""
    printed = io.StringIO()
    rules = tertium.loads(text, format="clips", semantics="well-founded")
    session = rules.session(stdout=printed)
    if not rules.runs_itself:
        session.run()
    return printed.getvalue(), session.dumps("swsl", derived=True).split("\n")[:-1]


def lines(session):
    return session.dumps("swsl", derived=True).splitlines()


@pytest.mark.skipif(not CASES.is_dir(), reason="the shared cases are not beside the checkout")
def test_shared_negation_cases():
    pytest.importorskip("tomllib")
    command = [sys.executable, CASES / "run.py", CASES / "negation"]
    result = subprocess.run(command, capture_output=True)
    assert result.returncode == 0, result.stdout.decode()


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("p :- naf p.", ["undefined p."]),
        ("p :- q. q :- p. r :- naf p.", ["r."]),
        ("a(1). a(2). b(1,x). c(?X) :- naf b(?X,?Any) and a(?X).", ["c(2)."]),
        ("n(1). n(2). m(?X) :- n(?X) and naf (n(?Y) and ?Y > ?X).", ["m(2)."]),
        ("n(1). n(2). top(?X) :- n(?X) and naf n(?X + 1).", ["top(2)."]),
        ("s(2,1). s(2,2). t(?X) :- s(?X + 1,?X).", ["t(1)."]),
        ("n(1). n(2). size(?N) :- n(?N) and ?N = count{?X | n(?X)}.", ["size(2)."]),
        ("a(1). b(2). c(1). p :- (a(?X) and naf b(?X) or naf b(?X)) and (c(?X) or d(?X)).", ["p."]),
        ("b(2). c(1). p :- (a(?X) or naf b(?X)) and (c(?X) and naf d(?X) or d(?X)).", ["p."]),
        ("p(?X,?Y) :- f(?X,b) = f(a,?Y).", ["p(a,b)."]),
        ("a(1). b. c(1). p :- (a(?X) or b) and naf c(?X).", []),
        ("a(1). c(2). p :- (a(?X) or b) and naf c(?X).", ["p."]),
        ("o(id->1,n->2). o(id->2,n->3). p(?I) :- o(id->?I) and naf o(n->?I).", ["p(1)."]),
    ],
)
def test_conclusions(text, expected):
    assert lines(swsl(text)) == expected


def test_a_negation_is_false_though_its_context_is_undefined():
    session = swsl("""
        maybe(1) :- naf maybe(1).   maybe(3) :- naf maybe(3).
        limit(2).   limit(0) :- naf limit(0).
        top(?X) :- maybe(?X) and naf (limit(?L) and ?L > ?X).""")
    assert session.truth("top(1)") is Truth.FALSE
    assert session.truth("top(3)") is Truth.UNDEFINED


def test_a_call_waits_for_its_guards():
    session = swsl("""
        n(0). n(2). half(0.5). zero(?X) :- n(?X) and ?X = 0.
        late(?Y) :- ?Y = 1 / ?X and n(?X) and naf zero(?X).
        joined(?X) :- n(?X) and naf zero(?X) and ?Y = 1 / ?X and half(?Y).""")
    assert lines(session) == ["joined(2).", "late(0.5).", "zero(0)."]


@pytest.mark.parametrize(
    ("rule", "variable"),
    [
        ("p(?X) :- q(?Y).", "?X"),
        ("p(?X) :- naf q(?X).", "?X"),
        ("p(?X) :- q(?X) or r.", "?X"),
        ("p :- q(?X) and ?X < ?Limit.", "?Limit"),
        ("p :- q(?X) and naf (r(?X) and ?Z > 1).", "?Z"),
    ],
)
def test_an_unsafe_rule_is_an_error_that_names_the_variable(rule, variable):
    with pytest.raises(InputError) as raised:
        swsl(f"q(1).\n{rule}")
    assert variable in raised.value.message
    assert (raised.value.rule, raised.value.position.line) == ("p", 2)


def test_forty_disjunctions_give_a_few_clauses_each():
    body = " and ".join(f"(a{i}(?X) or b{i}(?X))" for i in range(40))
    facts = " ".join(f"{'ab'[i % 2]}{i}(1). a{i + 1}(2)." for i in range(40))
    rules = tertium.loads(f"{facts} p(?X) :- {body}.", format="swsl")
    assert rules.dumps(compile=True).count(":-") == 80
    assert lines(rules.session()) == ["p(1)."]


def test_forty_disjunctions_under_negation_and_in_a_query():
    body = " and ".join(f"(a(?X) or b{i}(?X))" for i in range(40))
    session = swsl(f"a(1). n(1). n(2). none(?X) :- n(?X) and naf ({body}).")
    assert lines(session) == ["none(2)."]
    assert session.query(body) == [{"X": 1}]


def test_joins_are_ordered_to_avoid_a_cross_product():
    rules = tertium.loads("p(?X,?Y) :- a(?X) and b(?Y) and link(?X,?Y).", format="swsl")
    compiled = rules.dumps(compile=True)
    assert compiled.index("a(") < compiled.index("link(") < compiled.index("b(")


def test_an_aggregate_over_its_own_recursion_is_refused():
    with pytest.raises(InputError, match="aggregate"):
        swsl("n(0). n(?C) :- ?C = count{?X | n(?X)}.")


def test_query_gives_true_answers_before_undefined_ones():
    session = swsl("move(a,b). move(b,a). move(c,d). win(?X) :- move(?X,?Y) and naf win(?Y).")
    answers = [(a.bindings["X"], a.truth) for a in session.query("win(?X)")]
    assert answers[0] == ("c", Truth.TRUE)
    assert set(answers[1:]) == {("a", Truth.UNDEFINED), ("b", Truth.UNDEFINED)}
    assert [a.bindings for a in session.query("naf win(?Y) and move(c,?Y)")] == [{"Y": "d"}]


def test_trace_shows_the_rounds():
    text = "move(1,2). move(2,3). move(3,4). win(?X) :- move(?X,?Y) and naf win(?Y)."
    session, rounds = tertium.loads(text, format="swsl").session(), []
    session.trace(rounds.append)
    session.run()
    assert rounds[0].startswith("round 1 of win: ")
    decided = " ".join(rounds)
    assert decided.index("win(3)") < decided.index("win(2)") + 20
    assert "true win(1)" in decided and "false win(2)" in decided


def test_clips_patterns_and_templates():
    _, derived = clips("""
        (deftemplate order (slot id) (slot amount (default 10)) (multislot tags))
        (deftemplate flag (slot id) (slot level (default low)))
        (deffacts data (order (id 1) (tags a rush b)) (order (id 2) (amount 500)) (list x y z))
        (defrule rush ?o <- (order (id ?i) (tags $? rush $?)) => (assert (flag (id ?i))))
        (defrule large (order (id ?i&~1) (amount ?a&:(> ?a 100))) (not (flag (id ?i)))
          => (assert (large ?i (* 2 ?a))))
        (defrule tail (list ? $?rest) => (assert (tail $?rest)))""")
    assert derived == ["flag(id->1,level->low).", "large(2,1000).", "tail(y,z)."]


def test_in_clips_a_variable_first_seen_under_not_stays_there():
    _, derived = clips("""
        (deffacts data (p 1) (q 2))
        (defrule none (not (q ?x)) (p ?x) => (assert (none ?x)))
        (defrule some (exists (q ?x)) (p ?x) => (assert (some ?x)))
        (defrule all (forall (q ?x) (test (> ?x 1))) (p ?x) => (assert (all ?x)))""")
    assert derived == ["all(1).", "some(1)."]


def test_binds_branches_and_loops_feed_asserts():
    printed, derived = clips("""
        (deffunction twice (?x) (* 2 ?x))
        (deffacts data (n 0) (n 4))
        (defrule work (n ?x) =>
          (bind ?y (twice ?x))
          (if (> ?x 0) then (bind ?y (div ?y ?x)) (assert (positive ?x)) else (assert (zero)))
          (bind ?y (+ ?y 1))
          (assert (result ?x ?y))
          (foreach ?tag (create$ a b) (if (= ?x 4) then (assert (tag ?tag))))
          (printout t ?y crlf))""")
    assert derived == [
        "positive(4).",
        "result(0,1).",
        "result(4,3).",
        "tag(a).",
        "tag(b).",
        "zero.",
    ]
    assert sorted(printed.split()) == ["1", "3"]


def test_a_pattern_depends_on_the_rules_for_its_templates_heirs():
    text = """(deftemplate a (slot x)) (deftemplate b extends a) (deffacts d (n 1) (n 2) (b (x 3)))
        (defrule none (n ?x) (not (a (x ?x))) => (assert (none ?x)))
        (defrule far (n ?x) (not (z ?x)) => (assert (b (x ?x))))
        (defrule z (n ?x&2) (not (y)) => (assert (z ?x)))
        (defrule liar (a (x 3)) (not (a (x 4))) => (assert (b (x 4))))"""
    session = tertium.loads(text, format="jess", semantics="well-founded").session()
    assert lines(session) == ["b(x->1).", "none(2).", "z(2).", "undefined b(x->4)."]


def test_effects_wait_for_the_model():
    printed, _ = clips("""
        (deffacts data (bird tweety) (bird pingu) (penguin pingu))
        (defrule fly (declare (salience 10)) (bird ?x) (not (odd ?x))
          => (printout t ?x " flies" crlf) (assert (flies ?x)))
        (defrule odd (penguin ?x) => (assert (odd ?x)))
        (defrule paradox (not (liar)) => (assert (liar)) (printout t "never" crlf))""")
    assert printed == "tweety flies\n"


def test_commands_are_followed_in_order():
    printed, derived = clips("""
        (clear)
        (defrule q (p ?x) (not (r ?x)) => (assert (q ?x)) (printout t "q" ?x " "))
        (reset) (assert (p 1)) (run)
        (printout t "then ")
        (defrule r (p 1) => (assert (r 1)))
        (assert (p 2)) (run)""")
    assert printed == "q1 then q2 "
    assert derived == ["q(2).", "r(1)."]


@pytest.mark.parametrize(
    ("actions", "named"),
    [
        ("(retract ?f)", "retract"),
        ("(modify ?f (n 2))", "modify"),
        ("(drop ?f)", "retract (in function drop)"),
        ("(assert (id (gensym*)))", "gensym*"),
        ("(bind ?a (read)) (assert (said ?a))", "read"),
        ("(assert (size (length$ (find-all-facts ((?t t)) TRUE))))", "fact-set query"),
        ("(while TRUE (assert (again)))", "loop"),
        ("(bind ?*n* (+ ?*n* 1)) (assert (id ?*n*))", "global"),
    ],
)
def test_actions_without_a_well_founded_meaning_are_refused(actions, named):
    with pytest.raises(InputError) as raised:
        clips(f"""(deftemplate t (slot n)) (defglobal ?*n* = 0) (deffunction drop (?f) (retract ?f))
            (defrule change ?f <- (t) => {actions})""")
    assert named in raised.value.message
    assert raised.value.rule == "change"
