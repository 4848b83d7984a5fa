"""The staged closure, and the logic program that is to have the same model."""

import pickle
import random

import air_reference
import pytest
from n3_graphs import EX, HEADER, assert_derives, finished, load, triples

import tertium


def short(graph):
    return {tuple(":" + term.removeprefix(EX) for term in triple) for triple in graph}


def policy(seed):
    parts = air_reference.random_policy(random.Random(seed))
    return air_reference.as_air(*parts), air_reference.closure(*parts)


@pytest.mark.parametrize("seed", range(100))
def test_closure_is_the_reference(seed):
    text, expected = policy(seed)
    assert short(triples(finished(text), derived=False)) == expected


@pytest.mark.parametrize("seed", range(15))
def test_justifications_rest_on_given_triples(seed):
    session = finished(policy(seed)[0])
    given = short(triples(session, derived=False)) - short(triples(session))
    for triple in sorted(short(triples(session)))[:3]:

        def check(step, path):
            assert id(step) not in path
            if step.kind == "fact":
                assert short([step.atom.args]) <= given
            elif step.kind == "asserted":
                assert step.children
            for child in step.children:
                check(child, path | {id(step)})

        check(session.explain(" ".join(triple)), set())


@pytest.mark.parametrize("seed", range(200, 210))
def test_logic_program_has_the_closure_as_its_model(seed):
    text, expected = policy(seed)
    session = tertium.loads(load(text).dumps("swsl"), "swsl").session()
    session.run()
    assert short(triples(session, derived=False)) == expected
    assert not any(undefined for _, undefined in session.counts().values())


@pytest.mark.parametrize("seed", range(300, 308))
def test_written_policy_has_the_same_closure(seed):
    text, expected = policy(seed)
    session = tertium.loads(load(text).dumps("air"), "air").session()
    session.run()
    assert short(triples(session, derived=False)) == expected


WALK = """
:set a air:RuleSet ; air:rule :step .
:step air:if { ?x :at true ; :next ?y } ; air:then [ air:rule [
    air:if { ?y :blocked true } ; air:else [ air:assert { ?y :at true } ] ] ] .
:n0 :at true . :n5 :blocked true .
""" + "".join(f":n{n} :next :n{n + 1} . " for n in range(8))


def test_stages_that_depend_on_the_facts_are_counted_and_reported():
    rules = load(WALK)
    session = tertium.loads(rules.dumps("swsl"), "swsl").session()
    session.run()
    reached = {s for s, p, _ in triples(session, derived=False) if p == EX + "at"}
    assert reached == {f"{EX}n{n}" for n in range(5)}
    assert "depends on the facts" in rules.differences("swsl")[0].message


def test_built_ins_have_no_logic_program():
    with pytest.raises(tertium.InputError, match="the built-in sum"):
        load("{ (1 2) math:sum ?x } => { :a :b ?x } .").dumps("swsl")


def test_failed_rules_fire_together():
    text = """:set a air:RuleSet ; air:rule :one, :two .
    :one air:if { :x :is :a } ; air:else [ air:assert { :x :is :b } ] .
    :two air:if { :x :is :b } ; air:then [ air:assert { :x :is :late } ] ;
         air:else [ air:assert { :x :is :c } ] ."""
    assert_derives(text, ":x :is :b, :c, :late .")


def test_older_vocabulary():
    text = """@forAll :X . :a a :Person . :b a :Person, :Member .
    :p a air:Policy ; air:rule [ a air:Belief-rule ; air:pattern { :X a :Person } ; air:rule [
        air:pattern { :X a :Member } ; air:assertion [ air:statement { :X :may :enter } ] ;
        air:alt [ air:assert { :X :must :wait } ] ] ] ."""
    assert_derives(text, ":b :may :enter . :a :must :wait .")


def test_nested_rules_are_not_compiled_again():
    session = finished(WALK)
    assert len(session.profile()) == len(load(WALK).session().profile())
    assert set(session.counts()) == {"[->]"}


def test_rules_span_files_in_any_order(write):
    names = [
        write("facts.ttl", f"<{EX}a> <{EX}has> (1 2) ."),
        write("set.n3", HEADER + ":set a air:RuleSet ; air:rule :far ."),
        write(
            "far.n3",
            HEADER + ":far air:if { ?s :has [ list:last ?n ] } ; air:assert { ?s :n ?n } .",
        ),
    ]
    for files in (names, names[::-1]):
        session = tertium.load(*files).session()
        session.run()
        assert triples(session) == [(EX + "a", EX + "n", 2)]


def test_a_reused_rule_is_pulled_from_its_document(write, tmp_path):
    write("web/rules.n3", HEADER + "<#r> air:if { :a :b ?x } ; air:assert { :a :c ?x } .")
    text = ":a :b 1 . :set a air:RuleSet ; air:rule <http://example.org/rules#r> ."
    assert_derives(text, ":a :c 1 .", maps={EX: tmp_path / "web"})
    with pytest.raises(tertium.InputError, match=r"(?s)r is used but not defined.*not allowed"):
        load(text)


def test_import_starts_another_policy(write, tmp_path):
    write(
        "more.n3",
        HEADER
        + """:m a air:Policy ; air:rule [ air:if { :no :no :no } ;
        air:else [ air:assert { :it :is :in } ] ] .""",
    )
    text = ":go :to :more . :s a air:Policy ; air:rule [ air:if { :go :to ?d } ; air:import ?d ] ."
    assert_derives(text, ":it :is :in .", maps={EX: tmp_path})


def test_plain_rules():
    assert_derives(":a a :P . { ?x a :P } => { ?x :has [ a :Q ] } .", ":a :has [ a :Q ] .")
    assert_derives(":a a :P . { ?x a :Q } <= { ?x a :P } .", ":a a :Q .")
    text = ":p a :Symmetric . :a :p :b . { ?p a :Symmetric } => { { ?s ?p ?o } => { ?o ?p ?s } } ."
    assert_derives(text, ":b :p :a . { ?s :p ?o } => { ?o :p ?s } .")
    with pytest.raises(tertium.ActionError, match="implies false"):
        finished(":a a :P . { ?x a :P } => false .")


def test_a_session_takes_more_triples_and_rules():
    session = pickle.loads(pickle.dumps(load(WALK))).session()
    session.run()
    rule = "{ ?x :at true ; :next :n5 } => { ?x a :Last } ."
    session.add(rule, ":n6 :at true .")
    session.run()
    assert session.query("?x a :Last") == [{"x": EX + "n4"}]
    assert session.truth("{ :n8 :at true . }") is tertium.Truth.TRUE
    session.remove(rule)
    session.add(":m :at true ; :next :n5, :k .")
    session.run()
    assert len(session.query("?x a :Last")) == 1
    assert session.truth(":k :at true") is tertium.Truth.TRUE
    assert set(session.counts()) == {"[->]"}


def test_well_founded_semantics_takes_only_monotonic_rules():
    text = ":a :p 1 . { ?s :p ?n . (?n 1) math:sum ?m } => { ?s :q ?m } ."
    assert_derives(text, ":a :q 2 .", semantics="well-founded")
    with pytest.raises(tertium.InputError, match="need production semantics"):
        load(WALK, semantics="well-founded")


SET = ":set a air:RuleSet ; air:rule :bad . "


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (":bad air:then [ air:assert { :a :b :c } ] .", "no condition"),
        (":bad air:if { :a :b :c } .", "no action"),
        (":bad air:if { :a :b :c } ; air:assert { ?x :b :c } .", r"\?x is unbound"),
        (":bad air:if { ?x :b :c } ; air:else [ air:assert { ?x :b :d } ] .", "binds nothing"),
        (":bad air:if :a ; air:assert { :a :b :c } .", "graph in braces"),
        (":bad air:if { ?x math:lessThan 3 } ; air:assert { :a :b :c } .", r"value for \?x"),
        (":bad a air:HidenRule ; air:if {} ; air:assert { :a :b :c } .", "did you mean HiddenRule"),
        (":bad air:if {} ; air:goal-rule :other .", "goal rules"),
    ],
)
def test_faulty_rules_are_refused_by_name(text, message):
    with pytest.raises(tertium.InputError, match=message) as refusal:
        load(SET + text)
    assert (refusal.value.rule, refusal.value.position.line) == ("bad", 2)


def test_priorities_may_not_go_round():
    with pytest.raises(tertium.InputError, match="goes round"):
        load(":a air:hasHigherPriority :b . :b air:hasHigherPriority :a .")


def test_check_reports_every_fault(write):
    text = """:s a air:Policy ; air:rule :a, :b .
    :a air:if { :a :b :c } . :b air:if {} ; air:assert { ?x :b :c } ."""
    assert [fault.rule for fault in tertium.check(write("p.n3", HEADER + text))] == ["a", "b"]
