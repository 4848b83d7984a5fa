import pytest
from ruleml_markup import atom, call, conclusions, document, rule, tag

import tertium
from tertium.model.source import Source
from tertium.translators import detect


def literal(name, relation, *args):
    terms = [
        tag("var", a[1:]) if a[0] == "?" else tag("cterm", tag("_opc", tag("ctor", a)))
        for a in args
    ]
    return tag(name, tag("_opr", tag("rel", relation)), *terms)


def imp(label, head, *body):
    given = [tag("_body", tag("andb", *body))] if body else []
    return tag("imp", tag("_head", head), *given, tag("_rlab", tag("ind", label)))


DIAMOND = (
    imp("q", literal("cslit", "calm", "?X"), literal("fclit", "monk", "?X")),
    imp("r", literal('cslit cneg="yes"', "calm", "?X"), literal("fclit", "boxer", "?X")),
    *(imp("emptyLabel", literal("cslit", kind, "al")) for kind in ("monk", "boxer")),
)


def test_a_conflict_needs_a_priority():
    assert conclusions(tag("rulebase", *DIAMOND)) == ["boxer(al).", "monk(al)."]
    priority = imp("emptyLabel", literal("cslit", "overrides", "r", "q"))
    assert "neg calm(al)." in conclusions(tag("rulebase", *DIAMOND, priority))


def test_answers_are_written_and_read_as_an_answer_set(cli, write):
    priority = imp("emptyLabel", literal("cslit", "overrides", "r", "q"))
    query = tag("query", tag("_body", literal('fclit cneg="yes" fneg="no"', "calm", "?Who")))
    name = write("a.ruleml", tag("rulebase", *DIAMOND, priority, query))
    answers = cli("run", name, "--format", "answerset").stdout
    assert "<BVar><var>Who</var></BVar><BSubstitution><cterm><_opc><ctor>al</ctor>" in answers
    assert conclusions(answers) == ["answer(Who->al)."]


def test_undefined_conclusions_are_not_asserted():
    session = tertium.loads("'a--b' :- naf 'a--b'. c.", "swsl").session()
    for format in ("ruleml", "ruleml0.8"):
        assert "undefined" in session.dumps(format)
        assert conclusions(session.dumps(format)) == ["c."]


@pytest.mark.parametrize(
    "statement",
    [
        tag("Implies", atom("p", "?x"), atom("q", "?x")),
        tag("Implies", tag("head", atom("q", "?x")), tag("body", atom("p", "?x"))),
        tag("Imp", atom("p", "?x"), tag("head", atom("q", "?x"))),
        tag(
            "formula",
            tag(
                "Forall",
                tag("declare", "<Var>x</Var>"),
                tag("formula", rule(atom("q", "?x"), atom("p", "?x"))),
            ),
        ),
        tag("Equivalent", tag("torso", atom("q", "?x")), tag("torso", atom("p", "?x"))),
        rule(atom("q", '<Var type="p">x</Var>')),
    ],
)
def test_the_forms_of_a_rule(statement):
    assert conclusions(document(atom("p", "a"), statement)) == ["p(a).", "q(a)."]


@pytest.mark.parametrize(
    ("written", "value"),
    [
        ("<Ind> New York </Ind>", "'New York'"),
        ("<Ind>-12</Ind>", "-12"),
        ("<Ind>007</Ind>", "'007'"),
        ('<Ind type="String">12</Ind>', '"12"'),
        ('<Ind type="Real">1.5</Ind>', "1.5"),
        ('<Data xsi:type="xs:float">2</Data>', "2.0"),
        ('<Data xsi:type="xs:boolean">1</Data>', "TRUE"),
        ('<Ind xml:base="http://a/b/" iri="c">see</Ind>', '_"http://a/b/c"'),
        ("<Plex><Ind>a</Ind><repo><Plex><Ind>b</Ind></Plex></repo></Plex>", "[a,b]"),
        (
            '<Expr><arg index="2"><Ind>b</Ind></arg><Fun>f</Fun>'
            '<arg index="1"><Ind>a</Ind></arg></Expr>',
            "f(a,b)",
        ),
        (
            '<Cterm><Ctor>f</Ctor><_slot name="z"><Ind>1</Ind></_slot>'
            "<slot><Ind>y</Ind><Ind>2</Ind></slot></Cterm>",
            "f(y->2,z->1)",
        ),
        ("<roli><_arv><ind>1</ind><arole>n</arole></_arv></roli>", "[n->1]"),
        (tag("Reify", rule(atom("a"), atom("b"))), "${a:-b}"),
    ],
)
def test_terms(written, value):
    assert conclusions(document(atom("p", written))) == [f"p({value})."]


def test_equations_define_functions():
    text = document(
        tag("Equal", call("fac", "0"), "<Ind>1</Ind>"),
        rule(
            tag("Equal", call("fac", "?n"), call("*", "?n", call("fac", call("-", "?n", "1")))),
            atom("greater", "?n", "0"),
        ),
        atom("result", call("fac", "5")),
    )
    assert conclusions(text, query="result(?X)") == ["result(120)."]


def test_equal_is_identity_until_an_equation_is_asserted():
    same = rule(atom("same", "?x"), atom("p", "?x"), tag("Equal", "<Var>x</Var><Ind>a</Ind>"))
    facts = atom("p", "a"), atom("p", "b"), same
    assert conclusions(document(*facts), query="same(?X)") == ["same(a)."]
    equation = tag("Equal", "<Ind>a</Ind><Ind>b</Ind>")
    assert conclusions(document(*facts, equation), query="same(?X)") == ["same(a).", "same(b)."]


def test_a_built_in_gives_way_to_a_definition():
    sums = rule(atom("sum", "?s"), atom("add", "?s", "1", "2"))
    assert conclusions(document(sums)) == ["sum(3)."]
    assert "sum(x)." in conclusions(document(sums, atom("add", "x", "1", "2")))


def test_quantifiers_have_their_own_variables():
    every = tag(
        "Forall", "<Var>x</Var>", tag("Implies", atom("part", "?w", "?x"), atom("ok", "?x"))
    )
    some = tag("Exists", "<Var>w</Var>", atom("ok", "?w"))
    facts = atom("part", "a", "1"), atom("part", "b", "2"), atom("ok", "1")
    text = document(*facts, rule(atom("fine", "?w"), atom("part", "?w", "?x"), every, some))
    assert conclusions(text, query="fine(?X)") == ["fine(a)."]


def test_frames_paths_and_hilog():
    def frame(owner, method, value):
        return tag("Atom", tag("oid", tag("Con", owner)), tag("slot", tag("Con", method), value))

    path = tag(
        "Get", "<oid><Con>hall</Con></oid>", tag("SlotProd", "<Con>door</Con><Con>paint</Con>")
    )
    text = document(
        frame("hall", "door", "<Con>d</Con>"),
        frame("d", "paint", tag("Set", "<Con>red</Con><Con>tan</Con>")),
        tag("Hterm", "<Con>seen</Con>", path),
        rule(atom("about", "?p"), tag("Hterm", "<op><Var>p</Var></op><Con>red</Con>")),
        tag("InstanceOf", "<Con>d</Con><Con>door</Con>"),
        tag("SubclassOf", "<Con>door</Con><Con>thing</Con>"),
    )
    assert {"seen(red).", "seen(tan).", "about(seen).", "d:thing."} <= set(conclusions(text))


def test_a_rule_that_ranges_over_everything_serves_its_callers():
    text = document(atom("open"), rule(atom("welcome", "?anyone"), atom("open")))
    assert conclusions(text, query="welcome(jo)") == ["welcome(jo)."]


def test_goals_in_either_syntax():
    session = tertium.loads(document(atom('<Rel iri="http://a/b#p"/>', "a")), "ruleml").session()
    for goal in ("p(?x)", tag("Query", atom('<Rel iri="http://a/b#p"/>', "?x"))):
        assert [answer["x"] for answer in session.query(goal)] == ["a"]


@pytest.mark.parametrize(
    ("statement", "message"),
    [
        (tag("Or", atom("a"), atom("b")), "disjunctive conclusion"),
        (tag("Exists", "<Var>x</Var>", atom("p", "?x")), "existential conclusion"),
        (tag("Retract", atom("a")), "withdraws statements"),
        (tag("Neg", tag("And", atom("a"), atom("b"))), "classical negation of more"),
        (atom("p", "<repo><Var>r</Var></repo>"), "rest variable <repo>"),
        (tag("Equal", "<Ind>a</Ind><Var>x</Var>"), "makes everything equal"),
        (tag("Atomm"), "did you mean Atom"),
        (tag("Atom"), "names no relation"),
        (tag("Implies"), "has no head"),
        (atom("p", '<Data xsi:type="xs:integer">x</Data>'), "not a valid xs:integer"),
        (rule(atom("a"), atom('<Rel iri="http://www.w3.org/2003/11/swrlb#ad"/>')), "mean add"),
        (tag("mutex", tag("_oppo", atom("a"))), "two literals"),
    ],
)
def test_refusals_name_the_construct_and_its_place(statement, message):
    with pytest.raises(tertium.InputError, match=message) as caught:
        tertium.loads(document("\n", statement), "ruleml")
    assert caught.value.position.line == 2


def test_check_reports_every_faulty_statement(cli, write):
    result = cli("check", write("a.ruleml", document(tag("Atom"), atom("a"), tag("Atomm"))))
    assert (result.stdout + result.stderr).count("error: ") == 2


@pytest.mark.parametrize("name", ["a.ruleml", "a.xml", "a"])
def test_telling_dialects_apart(name):
    assert detect(Source(name, document(atom("a")))).name == "ruleml"
    defeasible = '<rulebase><imp><_rlab ruleID="r" ruletype="defeasiblerule"/></imp></rulebase>'
    assert detect(Source(name, defeasible)).name == "dr-device"


def test_the_published_examples_are_read_or_refused_by_name(shared):
    folder = shared / "suites" / "ruleml"
    written, refused = {}, 0
    for path in sorted(folder.rglob("*.ruleml")):
        try:
            written[path] = tertium.load(path).dumps("ruleml")
        except tertium.InputError as error:
            assert "rest variable" in error.message or "beyond rules" in error.message, path
            refused += 1
    assert refused < len(written) / 10
    for path in folder.rglob("own_compact.ruleml"):
        assert written[path] == written[path.with_name("own_expanded.ruleml")]
    factorials = [path for path in written if path.name == "factorial.ruleml"]
    for path in factorials:
        assert conclusions(written[path], query="'fac='(4,?X)") == ["'fac='(4,24)."], path
    assert factorials
