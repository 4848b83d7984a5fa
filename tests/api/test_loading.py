import io
import pickle
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import tertium
from tertium import Fact

DOUBLE = "(defrule double (n ?x) => (assert (twice (* 2 ?x))))"


def result(rules, format="swsl"):
    session = rules.session()
    session.run()
    return session.dumps(format).split()


def test_paths_and_open_files_of_several_languages_merge(write):
    files = [Path(write("facts.swsl", "n(1).")), write("rules.clp", DOUBLE), io.BytesIO(b"n(2).")]
    rules = tertium.load(*files)
    assert (rules.language, rules.semantics) == ("clips", "production")
    assert result(rules) == ["n(1).", "n(2).", "twice(2).", "twice(4)."]


def test_a_logic_rule_matches_the_slots_that_it_names(write):
    orders = "(deftemplate order (slot id) (slot amount)) (deffacts a (order (id 7) (amount 2)))"
    rules = tertium.load(write("a.clp", orders), write("b.swsl", "seen(?X) :- order(id->?X)."))
    assert rules.semantics == "well-founded"
    assert result(rules) == ["order(id->7,amount->2).", "seen(7)."]


def test_logic_rules_for_one_predicate_all_run_in_production():
    rules = tertium.loads("a(1). b(2). p(?X) :- a(?X). p(?X) :- b(?X).", semantics="production")
    assert result(rules) == ["a(1).", "b(2).", "p(1).", "p(2)."]


@pytest.mark.parametrize(
    ("text", "construct"),
    [("neg p(a).", "classical negation"), ("!- p and q.", "mutex"), ("a:b.", "frame")],
)
def test_production_refuses_what_it_cannot_mean(text, construct):
    with pytest.raises(tertium.InputError, match=f"{construct} has no meaning"):
        tertium.loads(text, format="swsl", semantics="production")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"semantics": "wellfounded"}, "did you mean well-founded"),
        ({"alow": ["files"]}, "did you mean allow"),
        ({"allow": "shel"}, "did you mean shell"),
        ({"limits": 5}, "tertium.Limits"),
        ({"limits": tertium.Limits(firings=-1)}, "firings"),
        ({"functions": {"f": 1}}, "each name to a function"),
    ],
)
def test_wrong_options(options, message):
    with pytest.raises(tertium.InputError, match=message):
        tertium.loads("p.", **options)


def test_text_and_paths_mixed_up(write):
    with pytest.raises(tertium.InputError, match=r"use tertium\.loads"):
        tertium.load("p.\nq.")
    with pytest.raises(tertium.InputError, match=r"use tertium\.load"):
        tertium.loads(Path("a.clp"))
    write("rules.clp", "")
    with pytest.raises(tertium.InputError, match=r"did you mean rules\.clp"):
        tertium.load("rule.clp")


def test_the_library_grants_no_files_unless_told(write, tmp_path):
    text = '(defrule save => (open "out.txt" out "w") (printout out hello) (close out))'
    with pytest.raises(tertium.NotAllowedError):
        tertium.loads(text).session().run()
    assert not (tmp_path / "out.txt").exists()
    with pytest.raises(tertium.NotAllowedError):
        tertium.loads(text, writable=str(tmp_path / "other")).session().run()
    tertium.loads(text, writable=tmp_path).session().run()
    assert (tmp_path / "out.txt").read_text() == "hello"


@pytest.mark.parametrize("semantics", ["production", "well-founded"])
def test_a_rule_base_pickles_and_serves_threads(semantics):
    text = "(defrule size (n ?x) => (assert (size (magnitude ?x))))"
    rules = tertium.loads(text, semantics=semantics, functions={"magnitude": abs})
    rules = pickle.loads(pickle.dumps(rules))

    def decide(number):
        session = rules.session()
        session.add(Fact("n", -number))
        session.run()
        return session.facts("size")

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(decide, range(200))) == [[Fact("size", n)] for n in range(200)]
    with pytest.raises(AttributeError):
        rules.language = "swsl"


def test_check_lists_every_fault_in_every_file(write):
    first = write("a.swsl", "p(?X) :- q(a).\nr :- and.\ns(?Y) :- t(?Z) and ?Y > ?Z.\nok.")
    found = tertium.check(first, "missing.swsl", write("b.swsl", "ok.\nu :- ."))
    places = [(d.position.source.name, d.position.line) for d in found[1:]]
    assert "missing.swsl" in found[0].message
    assert places == [("a.swsl", 1), ("a.swsl", 2), ("a.swsl", 3), ("b.swsl", 2)]
    assert tertium.check(write("c.swsl", "ok.")) == []
