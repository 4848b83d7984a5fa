import json

import tertium
from tertium import Truth

BIRDS = """\
bird(tweety).
bird(pingu).
penguin(pingu).
odd(?X) :- penguin(?X).
flies(?X) :- bird(?X) and naf odd(?X).
"""
NIXON = """\
quaker(nixon). republican(nixon).
{dove} pacifist(?X) :- quaker(?X).
{hawk} neg pacifist(?X) :- republican(?X).
"""


def started(text, format="swsl"):
    session = tertium.loads(text, format=format).session()
    session.run()
    return session


def kinds(explanation):
    return [(step.kind, step.rule) for step in explanation.walk()]


def test_a_proof_has_rules_files_and_lines():
    assert str(started(BIRDS).explain("flies(tweety)")).splitlines() == [
        "flies(tweety) is true by rule flies  (<text>:5)",
        "├─ bird(tweety) is given  (<text>:1)",
        "└─ odd(tweety) is false",
        "   └─ rule odd fails at penguin(tweety)  (<text>:4)",
        "      └─ penguin(tweety) is false: no fact or rule gives it",
    ]


def test_why_false_names_the_condition_that_failed():
    assert str(started(BIRDS).explain("flies(pingu)")).splitlines() == [
        "flies(pingu) is false",
        "└─ rule flies fails at naf odd(pingu)  (<text>:5)",
        "   └─ odd(pingu) is true by rule odd  (<text>:4)",
        "      └─ penguin(pingu) is given  (<text>:3)",
    ]


def test_why_false_covers_each_rule():
    session = started("n(3). big(?X) :- n(?X) and ?X > 5. big(?X) :- huge(?X). big(0) :- n(3).")
    texts = [step.text for step in session.explain("big(3)").children]
    assert texts == ["rule big fails at 5 < 3", "rule big fails at huge(3)"]


def test_why_undefined_shows_the_cycle_through_negation():
    explanation = started("p :- q. q :- p. q :- r. r :- naf p. top :- p.").explain("top")
    assert explanation.truth is Truth.UNDEFINED
    assert list(explanation.walk())[-1].text == "a cycle through negation: p -> q -> r -> naf p"


def test_a_proof_does_not_go_round_a_positive_loop():
    session = started("r(?Y) :- r(?X) and e(?X,?Y). e(c,b). e(b,c). e(a,b). r(a).")
    texts = [step.text for step in session.explain("r(c)").walk() if step.text.startswith("r(")]
    assert texts == ["r(c) is true by rule r", "r(b) is true by rule r", "r(a) is given"]


def test_a_proof_does_not_rest_on_a_failure_that_it_causes():
    explanation = started("r :- naf s. s :- naf r and t. t :- t and naf r.").explain("r")
    assert explanation.children[0].children[0].text == "rule s fails at t"


def test_an_overridden_rule():
    session = started(NIXON + "overrides(hawk,dove).")
    lost = session.explain("pacifist(nixon)")
    assert lost.children[0].text == "rule dove is overridden by rule hawk"
    assert "overrides(hawk,dove) is given" in str(lost)
    assert kinds(session.explain("neg pacifist(nixon)"))[:3] == [
        ("derived", "hawk"),
        ("fact", None),
        ("overrides", "dove"),
    ]


def test_an_unresolved_conflict():
    explanation = started(NIXON).explain("pacifist(nixon)")
    assert kinds(explanation) == [
        ("false", None),
        ("conflict", "dove"),
        ("holds", "hawk"),
        ("fact", None),
    ]


def test_a_mutex_with_a_condition_and_a_given_opposer():
    session = started("""vip(ann). rate(ann,0).
        {gold} rate(?X,10) :- vip(?X).
        !- rate(?X,?A) and rate(?X,?B) | ?A != ?B.""")
    assert "rule gold is in conflict with a given fact" in str(session.explain("rate(ann,10)"))
    assert "the given fact is in conflict with rule gold" in str(session.explain("rate(ann,0)"))


def test_an_undefined_opposer():
    session = started("a. u :- naf u. {x} p :- a. {y} neg p :- u.")
    text = str(session.explain("p"))
    assert "p is undefined by rule x, against rule y" in text and "u -> naf u" in text


def test_formulas_are_explained_without_auxiliary_predicates():
    session = started("""course(a). course(b). student(s). passed(s,a).
        done(?S) :- student(?S) and forall ?C (course(?C) ==> passed(?S,?C)).""")
    text = str(session.explain("done(s)"))
    assert "course(b) is given" in text and "passed(s,b) is false" in text
    assert "aux" not in text


def test_a_sensor_in_a_proof():
    session = started("item(a). item(b). cheap(?X) :- item(?X) and price(?X,?P) and ?P < 5.")
    session.add_sensor("price", {"a": 1}.get, bound=[0])
    assert "price(a,1) is sensed" in str(session.explain("cheap(a)"))
    assert "fails at price(b,?P)" in str(session.explain("cheap(b)"))


def test_a_head_with_a_multifield():
    text = "(deffacts d (l a b)) (defrule w (l ? $?x) => (assert (w z $?x)))"
    session = tertium.loads(text, format="clips", semantics="well-founded").session()
    assert kinds(session.explain("(w z b)")) == [("derived", "w"), ("fact", None)]


def test_json_is_a_flat_list_of_steps():
    steps = json.loads(started(BIRDS).explain("odd(pingu)").to_json())["steps"]
    assert steps[0] == {
        "kind": "derived",
        "text": "odd(pingu) is true by rule odd",
        "truth": "true",
        "rule": "odd",
        "file": "<text>",
        "line": 4,
        "bindings": {"X": "pingu"},
        "children": [1],
    }


def test_a_deep_proof_needs_no_stack_and_little_text():
    edges = " ".join(f"e({i},{i + 1})." for i in range(5000))
    explanation = started(f"r(0). r(?Y) :- r(?X) and e(?X,?Y). {edges}").explain("r(5000)")
    assert len(explanation.to_dict()["steps"]) == 10_001
    assert len(explanation.tree()) < 10_001 * 130


def test_an_endless_search_for_reasons_ends():
    explanation = started("p(?X) :- p(s(?X)).").explain("p(0)")
    assert "not followed further" in str(explanation)


PRODUCTION = """\
(deftemplate order (slot id) (slot amount (default 5)))
(deffacts data (order (id 1) (amount 500)) (order (id 2)))
(defrule large (order (id ?i) (amount ?a)) (test (> ?a 100)) => (assert (large ?i)))
(defrule ship (large ?i) (paid ?i) => (assert (shipped ?i)))
"""


def test_which_firing_asserted_a_fact():
    assert str(started(PRODUCTION, "clips").explain("(large 1)")).splitlines() == [
        "(large 1) was asserted by rule large in firing 1  (<text>:3)",
        "├─ (order (id 1) (amount 500)) is given  (<text>:2)",
        "└─ 500 > 100 holds",
    ]


def test_how_far_a_production_rule_got():
    session = started(PRODUCTION, "clips")
    assert "rule ship fails at (paid 1), having met 1 of 2" in str(session.explain("(shipped 1)"))
    assert "5 > 100 does not hold" in str(session.explain("(large 2)"))
    assert "it has fired 0 times" in session.explain("ship").text
