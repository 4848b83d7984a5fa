"""SPINdle's syntax, read and written, and the scalable theories."""

import runpy
from pathlib import Path

import pytest

import tertium
from tertium import Fact, InputError, Truth

THEORIES = runpy.run_path(Path(__file__).parents[2] / "benchmarks/theories.py")["THEORIES"]


def proved(text, **options):
    lines = tertium.loads(text, "dfl", **options).session().dumps().splitlines()
    return [line[3:] for line in lines if line.startswith("+d")]


def test_the_result_has_a_line_for_each_tag(write, cli):
    path = write("t.dfl", ">> a  # a fact\nr1: a => p\nr2:a=>-p\nr1 < r2\n => x\nx ~> -x")
    assert cli("run", path).stdout.splitlines() == [
        *("+D a", "+d -p", "+d a"),
        *("-D -p", "-D -x", "-D p", "-D x", "-d -x", "-d p", "?d x"),
    ]


def test_a_capitalised_word_is_a_variable_unless_a_fact_has_it():
    facts = ">> bird(Tweety)\n>> bird(sam)\n"
    assert proved(facts + "bird(X) => f(X)")[2:] == ["f(Tweety)", "f(sam)"]
    assert proved(facts + "bird(Tweety) => f(Tweety, Y)")[2:] == ["f(Tweety,Y)"]


def test_conflicting_literals():
    text = ">> young\nr1: => low\nr2: young => high\nr2 > r1\nconflict :: low, medium, high"
    assert proved(text) == ["-low", "-medium", "high", "young"]
    assert proved(">> low\nr: => high\nconflict :: low, high") == ["-high", "low"]


def test_modes():
    assert proved("r1[O]: => pay\nr2: => [O]-pay\nr1 > r2\nr3: => -pay") == ["-pay", "[O]pay"]
    assert proved("r1: => [O]pay\nr2: => [-O]pay\nr2 > r1") == ["[-O]pay"]


def test_writing_keeps_every_value():
    text = (
        ">> 'a b'(1,-2.5,\"x, # y\",'3',Tom)\n>> -fire-risk\n"
        "r1: p(?x,'Ann',Tom), -q -> [O]-r(?x)\n=> [-O]s\nr2: s ~> -t\nr1 > r2\nconflict :: s, t\n"
    )
    assert tertium.loads(text, "dfl").dumps() == text


def test_other_languages_are_written_as_dfl_or_refused():
    rules = (
        "(deffacts f (a 1)) (defeasiblerule r (declare (superior s)) (or (a ?x) (b ?x)) => (c ?x))"
    )
    assert (
        tertium.loads(rules).dumps("dfl")
        == ">> a(1)\nr > s\nr: a(?x) => c(?x)\nr: b(?x) => c(?x)\n"
    )
    assert tertium.loads("q(a). p(?X) :- q(?X).").dumps("dfl") == ">> q(a)\nq(?X) -> p(?X)\n"
    for text, feature in [
        ("(defeasiblerule r (naf (a)) => (b))", "negation as failure"),
        ("(defeasiblerule r => (b (s 1)))", "the named slots of b"),
        ("neg p :- q.", "courteous priorities"),
    ]:
        with pytest.raises(InputError, match=f"dfl cannot express {feature}"):
            tertium.loads(text).dumps("dfl")


def test_spindles_xml():
    text = """<theory><fact><atom>a</atom></fact><superiority superior="s" inferior="r"/>
    <rule ruletype="DEFEASIBLE" label="r"><head><literal><atom>b</atom></literal></head></rule>
    <rule ruletype="DEFEASIBLE" label="s"><head><literal><not><atom>b</atom></not></literal></head>
    <body><literal><atom>a</atom></literal></body></rule></theory>"""
    assert tertium.loads(text).session().facts() == [Fact("a"), Fact("neg b")]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (">> a\nr1: a b => c", "2:5: expected a literal"),
        ("r1: a, => c", "expected a literal"),
        ("r1: a =>", "1:9: expected one literal after the arrow"),
        ("r1: a => b, c", "write a rule for each"),
        ("bird", "expected a fact, a rule or a superiority"),
        (">> p(?x)", "a fact has no conditions and no variables"),
        ("r: => p(?x)", r"\?x is not bound"),
        (">> p(a b)", "1:6: expected a constant"),
        ("O == P", "between modes are not supported"),
        ("set @x = 1", "literal variables"),
        ("a > b\nb > c\nc > a\nx > a", r"cycle: (a > b > c > a|b > c > a > b|c > a > b > c)"),
    ],
)
def test_mistakes(text, message):
    with pytest.raises(InputError, match=message):
        tertium.loads(text, "dfl")


def test_ground_rules_answer_goals_sensors_and_effectors():
    session = tertium.loads("r1: wet => slip(a)\nr2: => slip(b)\nr3: => -safe", "dfl").session()
    assert session.query("slip(?x), -safe") == [{"x": "b"}]
    assert session.dumps("swsl", query="slip(?x)") == "slip(b).\n"
    slips = []
    session.add_effector("slip", slips.append)
    session.add_sensor("wet", lambda: True)
    session.run()
    assert sorted(slips) == ["a", "b"]


def test_ground_rules_with_slots():
    text = "(defeasiblerule r => (p (a 1) (b 2))) (defeasiblerule s (p (b 2) (a 1)) => (q (c 3)))"
    session = tertium.loads(text).session()
    assert session.query("(p (b ?y&:(> ?y 1))) (q (c ?))") == [{"y": 2}]
    assert session.truth("(p (b ~2))") is Truth.FALSE
    session.add(Fact("q", c=4))
    assert session.facts("q", derived=True) == [Fact("q", c=3)]


@pytest.mark.parametrize("name", THEORIES)
def test_scalable_theories_take_work_in_step_with_their_size(name):
    firings = []
    for size in (204, 816):
        lines, conclusion = THEORIES[name](size)
        session = tertium.loads("\n".join(lines), "dfl").session()
        assert conclusion[:2] in session.tags(conclusion[3:])
        firings.append(session.firings)
    assert firings[1] <= 4.5 * firings[0]


def test_a_deep_proof_is_explained():
    lines, _ = THEORIES["chain"](1500)
    step = tertium.loads("\n".join(lines), "dfl").session().explain("a1500")
    assert len(list(step.walk())) == 1501


def test_a_fact_moves_with_a_rule_that_is_added_right_after_it():
    session = tertium.loads("r1: a(1) => p", "dfl").session()
    session.add(Fact("a", 1), Fact("b", 2))
    session.add(Fact("a", 3))
    session.add("r2: a(?x) => -b(2)\nr3: a(?x) => q(?x)")
    assert (session.tags("b(2)"), session.tags("-b(2)")) == (("+D", "+d"), ("-D", "-d"))
    assert sorted(fact[0] for fact in session.facts("q")) == [1, 3]
