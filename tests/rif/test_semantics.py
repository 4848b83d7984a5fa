"""Conditions, actions and conflict resolution, with outcomes worked out from the definitions."""

import io
import pickle
from decimal import Decimal

import pytest
from rif_cases import document, holds, load, outcome

import tertium


def say(text):
    return f"Execute(act:print({text}))"


def printed(text, behavior=""):
    """The same through both syntaxes."""
    rules = load(text, behavior)
    lines = outcome(rules)[0]
    for syntax in ("rif", "rifps"):
        assert outcome(tertium.loads(rules.dumps(syntax)))[0] == lines
    return lines


def final(text):
    return outcome(load(text))[1]


def test_priority_comes_before_recency_and_is_inherited():
    assert printed(f"""
        Do(Assert(_a()) Assert(_b()) Assert(_c()))
        Group 5 (Group (If _a() Then Do({say(1)})) Group -1 (If _c() Then Do({say(3)})))
        If _b() Then Do({say(2)})""") == ["1", "2", "3"]


@pytest.mark.parametrize(
    ("strategy", "expected"),
    [
        ("rif:forwardChaining", "a c b"),
        ("<urn:tertium:strategy:breadthFirst>", "a b c"),
        ("<urn:tertium:strategy:refraction,recency,priority>", "c b a"),
        # The refracted instance of the highest priority still outranks the others.
        ("<urn:tertium:strategy:priority,refraction,recency>", "a"),
        ("<urn:tertium:strategy:recency,priority,refraction>", "c"),
    ],
)
def test_strategies(strategy, expected):
    rules = "".join(
        f"Group {priority} (If _{name}() Then Do({say(f'ex:{name}')}))"
        for name, priority in (("a", 1), ("b", 0), ("c", 0))
    )
    lines = printed(f"Do(Assert(_a()) Assert(_b()) Assert(_c())) {rules}", strategy)
    assert [line[-1] for line in lines] == expected.split()


@pytest.mark.parametrize(
    "condition", ["Or(_p(?x) _q(?x))", "Exists ?y (_r(?x ?y))", "And(_p(?x) Or(_q(?x) _r(?x 1)))"]
)
def test_an_instance_is_a_binding(condition):
    facts = "_p(1) _q(1) _r(1 1) _r(1 2)"
    assert printed(f"Forall ?x (If {condition} Then Do({say('?x')})) {facts}") == ["1"]


def test_a_second_match_does_not_make_an_instance_more_recent():
    assert printed(f"""
        Do(Assert(_p(1)) Assert(_b()) Assert(_q(1)))
        Forall ?x (If Or(_p(?x) _q(?x)) Then Do({say("_or")}))
        If _b() Then Do({say("_b2")})""") == ["b2", "or"]


def test_refraction_does_not_see_the_steps_of_a_block():
    assert printed(f"""
        _o[_n -> 1]
        Forall ?o (If ?o[_n -> 1] Then Do(Modify(?o[_n -> 1]) {say("?o")}))""") == ["o"]


def test_refraction_ends_when_the_condition_fails_between_blocks():
    assert printed(f"""
        _on() Group 2 (If _on() Then Do({say("_fired")}))
        Group 1 (Do(Retract(_on()) Assert(_on())))
        Do(Retract(_on())) Group -1 (Do(Assert(_on())))""") == ["fired", "fired"]


def test_each_form_of_retract():
    session = final("""
        ex:a[ex:s -> 1 ex:s -> 2 ex:t -> 3 ex:t -> 4] ex:b[ex:s -> 5] ex:b # ex:C ex:C ## ex:D
        ex:a[ex:friend -> ex:b] ex:p(1) ex:p(1 2)
        Do(Retract(ex:a ex:s) Retract(ex:a[ex:t -> 3]) Retract(ex:b) Retract(ex:p(1))
           Retract(ex:p(9)))""")
    assert session.dumps().replace("http://e.test/", "").splitlines() == [
        *("<C> ## <D>", "<a>[<friend> -> <b>]", "<a>[<t> -> 4]", "<p>(1 2)")
    ]


def test_modify_replaces_every_value_of_its_slots():
    session = final("_o[_s -> 1 _s -> 2 _t -> 3] Do(Modify(_o[_s -> 7 _s -> 8]))")
    assert session.dumps().splitlines() == ["_o[_s -> 7]", "_o[_s -> 8]", "_o[_t -> 3]"]


def test_a_frame_without_slots_changes_nothing():
    assert printed(f"Do(Modify(_o[]) Assert(And()) {say(1)})") == ["1"]


def test_new_objects_are_distinct_from_all_others():
    rule = "Forall ?x (If _p(?x) Then Do((?n New()) Assert(?n # _C) Assert(?n[_of -> ?x])))"
    first = final(f"{rule} _p(1) _p(2)").dumps()
    assert len({answer["n"] for answer in final(rule + first).query("?n # _C")}) == 4


def test_a_block_whose_action_variable_has_no_value_does_nothing():
    assert printed(f"""
        _p(_a) _p(_b) _a[_s -> 1 _s -> 2]
        Forall ?x (If _p(?x) Then Do((?v ?x[_s -> ?v]) {say("?v")}))""") == ["1"]


def test_membership_is_inherited_and_subclass_is_transitive():
    session = final("""
        _A ## _B _B ## _C Do(Assert(_o # _A))
        Group 9 (Forall ?x (If And(?x # _A Not(?x # _C)) Then _missed(?x)))""")
    assert holds(session, "And(_o # _C _A ## _C Not(_missed(_o)) Not(_A ## _A))")


def test_nested_forall_with_patterns():
    session = final("""
        Forall ?c such that ?c # _Customer (
          Forall ?v such that ?c[_spent -> ?v] pred:numeric-greater-than(?v 10) (
            If Not(Exists ?r (?c[_reason -> ?r])) Then ?c[_gold -> ?v]))
        _a # _Customer _b # _Customer _c # _Customer
        _a[_spent -> 20] _b[_spent -> 5] _c[_spent -> 30 _reason -> "late"]""")
    assert session.query("?c[_gold -> ?v]") == [{"c": "a", "v": 20}]


def test_values_are_compared_by_value():
    session = final('_p("1.0"^^xs:decimal) _q("+01"^^xs:byte) _r(1e0) _s("1")')
    assert holds(session, "Exists ?x (And(_p(?x) _q(?x) Not(_r(?x)) Not(_s(?x))))")
    assert holds(session, "func:numeric-add(0.1 0.2) = 0.3")


def test_lists_match_and_nest():
    session = final("""
        _p(List(1 List(2 3))) _p(List(1 2 3))
        Forall ?a ?b (_second(?b) :- _p(List(?a ?b)))
        Forall ?l ?x (_has(?x) :- And(pred:list-contains(?l ?x) _second(?l)))""")
    assert [fact.args for fact in session.facts("second")] == [((2, 3),)]
    assert sorted(fact[0] for fact in session.facts("has")) == [2, 3]


def test_a_function_without_a_value_fails_a_condition_and_stops_an_action():
    facts = '_p(0) _p(4) _p("x")'
    session = final(f"Forall ?x ?y (_q(?y) :- And(?y = func:numeric-divide(1 ?x) _p(?x))) {facts}")
    assert [fact[0] for fact in session.facts("q")] == [Decimal("0.25")]
    with pytest.raises(tertium.ActionError, match=r"(?s):3:\d+: func:numeric-divide\(1 0\)"):
        final("Forall ?x (_q(func:numeric-divide(1 ?x)) :- _p(?x)) _p(0)")


def test_a_branch_may_rely_on_the_rest_of_the_condition():
    session = final("""
        Forall ?x ?y (_r(?x ?y) :- And(Or(And(_p(?x) ?y = ?x) And(_q(?y) ?x = 0))
                                       Or(?x = 1 _s(?y))))
        Forall ?x ?y (_t(?x ?y) :- And(Or(_p(?x) _q(?y)) ?y = ?x))
        _p(1) _q(2) _s(2)""")
    assert sorted(fact.args for fact in session.facts("r")) == [(0, 2), (1, 1)]
    assert sorted(fact.args for fact in session.facts("t")) == [(1, 1), (2, 2)]


ENDLESS = """
    Forall ?x (ex:b(func:numeric-add(?x 1)) :- ex:b(?x)) ex:b(0)
    Forall ?x (ex:a(func:numeric-add(?x 1)) :- ex:a(?x)) ex:a(0)"""


def test_entailment_stops_early_and_starves_no_rule(cli, write):
    rules = write("r.rifps", document(ENDLESS))
    done = cli("run", rules, "--entails", write("g.rifps", "And(ex:a(5) ex:b(5))"))
    assert (done.returncode, done.stderr) == (0, "g.rifps: entailed\n")
    never = write("n.rifps", "ex:a(-1)")
    assert cli("run", rules, "--entails", never, "--max-firings", "100").returncode == 3


def test_entailment_waits_for_the_final_state_of_rules_that_retract(cli, write):
    rules = write("r.rifps", document("ex:p() Do(Retract(ex:p()) Assert(ex:o[ex:s -> 1]))"))
    assert cli("run", rules, "--entails", write("g.rifps", "ex:p()")).returncode == 1
    assert (
        cli("run", rules, "--entails", write("g.nt", "_:x <http://e.test/s> _:y .")).returncode == 0
    )
    assert cli("run", rules, "--entails", write("g.rifps", "ex:p(")).returncode == 2


def test_a_condition_file_has_its_own_local_constants(write):
    assert not load("_p(1)").session().entails(write("g.rifps", "_p(1)"))
    assert load("_p(1)").session().entails(io.StringIO("Exists ?x (?x = 1)"), format="rifps")


def test_a_session_takes_facts_and_rules_later():
    session = pickle.loads(pickle.dumps(load("Forall ?x (ex:q(?x) :- ?x # ex:B)"))).session()
    rule = (
        "(* ex:late *) Forall ?x (If Or(ex:q(?x) ex:z(?x)) Then Do(Assert(ex:r(?x)) Retract(?x)))"
    )
    session.add("ex:A ## ex:B 1 # ex:A", rule, "Forall ?x (ex:s(?x) :- ex:r(?x))")
    session.run()
    assert holds(session, "And(ex:s(1) Not(1 # ex:B))")
    session.remove(rule)
    session.add(tertium.Fact("http://e.test/q", 2))
    session.run()
    assert not holds(session, "ex:r(2)")
    assert not any(name.startswith("rif ") for name in session.counts())


def test_python_functions_serve_as_externals():
    seen = []
    functions = {"double": lambda x: 2 * x, "odd": lambda x: x % 2 == 1, "log": seen.append}
    text = """_p(1) _p(2) Forall ?x ?y (
        If And(_p(?x) External(ex:odd(?x)) ?y = External(ex:double(?x)))
        Then Do(Execute(ex:log(?y))))"""
    outcome(load(text, functions=functions))
    assert seen == [2]


def test_rules_that_only_assert_have_a_well_founded_model():
    text = """Forall ?x ?y (If And(_move(?x ?y) Not(_win(?y))) Then _win(?x))
              _move(1 2) _move(2 1) _move(3 4) _a # _A _A ## _B"""
    session = load(text, semantics="well-founded").session()
    session.run()
    assert [session.truth(f"_win({n})").name for n in (1, 3, 4)] == ["UNDEFINED", "TRUE", "FALSE"]
    assert holds(session, "_a # _B")


def test_rif_merges_with_other_languages(write):
    rules = write("r.rifps", document("Forall ?x ?y (_q(?y) :- And(_p(?x) ?x[ex:s -> ?y]))"))
    graph = write("g.ttl", "<urn:a> <http://e.test/s> 7 .")
    more = write("m.clp", '(defrule show (q ?y) => (println "saw " ?y))')
    facts = write("f.swsl", 'p(_"urn:a").')
    assert outcome(tertium.load(rules, graph, more, facts))[0] == ["saw 7"]
