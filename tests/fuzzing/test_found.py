"""One small case for each kind of failure that fuzzing has found."""

import io
import json

import pytest

import tertium
from tertium import Fact, InputError


def ran(text, format, **options):
    session = tertium.loads(text, format, **options).session(stdout=io.StringIO())
    session.run()
    return session


def test_a_constrained_variable_is_explained():
    text = "(deffacts f (n 1) (n 2)) (defrule r (n ?x&2) => (assert (m ?x)))"
    session = ran(text, "clips", semantics="well-founded")
    assert session.facts("m") == [Fact("m", 2)]
    assert "(n 2)" in str(session.explain(Fact("m", 2)))
    assert "rule r fails" in str(session.explain(Fact("m", 1)))


def test_an_aggregate_whose_result_is_given_is_written():
    text = """p(a).
    q(?N) :- ?N = 1 and ?N = count{?X | p(?X)}.
    r(?N) :- ?N = 0 and ?N = count{?X | p(?X)}."""
    session = ran(tertium.loads(text, "swsl").dumps("jess"), "jess")
    assert (session.facts("q"), session.facts("r")) == ([Fact("q", 1)], [])


@pytest.mark.parametrize("format", ["rif", "dfl", "swrl"])
def test_exponentially_many_alternatives_are_refused(format):
    body = " and ".join(f"(a{n}(?X) or b{n}(?X))" for n in range(30))
    rules = tertium.loads(f"p(?X) :- {body}.", "swsl")
    with pytest.raises(InputError, match="alternatives"):
        rules.dumps(format)


def test_effects_that_start_afresh_meet_the_limit():
    text = '(deffacts f (a)) (defrule r (a) => (printout t "again") (reset))'
    with pytest.raises(tertium.LimitError):
        ran(text, "clips", semantics="well-founded", limits=tertium.Limits(firings=50))


@pytest.mark.parametrize(
    ("text", "format", "message"),
    [
        ("(defrule r (declare (salience 1e999)) =>)", "jess", "salience"),
        ("(deffunction f () (foreach ?x (list 1) 1) ?x)", "jess", "only in its loop"),
    ],
)
def test_refused_with_a_position(text, format, message):
    with pytest.raises(InputError, match=message) as caught:
        ran(text, format)
    assert caught.value.position


def test_a_table_holds_no_variable_at_any_depth():
    document = json.loads(tertium.loads("p(a).", "swsl").dumps("json"))
    term = {"type": "Compound", "functor": "f", "args": [{"type": "Variable", "name": "X"}]}
    table = {"type": "Table", "predicate": "p", "slots": [], "rows": [[term]]}
    document["statements"][0]["facts"] = [table]
    with pytest.raises(InputError, match="hold only values"):
        tertium.loads(json.dumps(document), "json")


@pytest.mark.parametrize("predicate", ["()", "${}"])
def test_a_hilog_atom_needs_its_term(predicate):
    document = json.loads(tertium.loads("p :- q.", "swsl").dumps("json"))
    document["statements"][0]["condition"] = {"type": "Atom", "predicate": predicate}
    with pytest.raises(InputError, match="needs a first argument"):
        tertium.loads(json.dumps(document), "json")


def test_an_action_that_rif_lacks_is_refused():
    text = "Document(Group(Forall ?x (If _p(?x) Then Do(Retract(_p(?x))))))"
    document = json.loads(tertium.loads(text, "rifps").dumps("json"))
    (rule,) = [each for each in document["statements"] if each["type"] == "Rule"]
    rule["actions"] = [{"type": "Variable", "name": "x"}]
    with pytest.raises(InputError, match="no counterpart of an action"):
        tertium.loads(json.dumps(document), "json").dumps("rifps")
