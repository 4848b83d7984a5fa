"""Errors in both syntaxes, and imports."""

import pytest
from rif_cases import PREFIX, document, holds, load, outcome

import tertium

RIF = "http://www.w3.org/2007/rif#"


@pytest.mark.parametrize(
    ("text", "column", "message"),
    [
        ("Forall ?x (_q(?y) :- _p(?x))", 15, r"\?y is free"),
        ("_p(?x)", 4, r"\?x is free"),
        ("Forall ?x (_q(?x) :- Not(_p(?x)))", 29, r"nothing binds \?x"),
        ("Forall ?x (_q(?x) :- Or(_p(?x) _r()))", 15, r"nothing binds \?x"),
        ("Forall ?x (_q() :- _p(func:numeric-add(?x 1)))", 40, r"nothing binds \?x"),
        ("_q() :- Exists ?y (Not(_p(?y)))", 27, r"nothing binds \?y"),
        ("Do((?v _o[_s -> 1]) Assert(_p(?v)))", 5, "a frame of one slot"),
        ("Do(Assert(_a ## _b))", 4, "no rule can assert"),
        ("Do(Retract(_a # _b))", 4, "only atoms and frames"),
        ("Do(Modify(_p(1)))", 4, "only a frame"),
        ("Do(Asert(_p()))", 4, "did you mean Assert"),
        ("_a = _b", 1, "equations"),
        ("_p(_f(1))", 4, "function terms"),
        ("_p(List(1 | ?x))", 9, "open lists"),
        ("_p(_a -> 1)", 7, "named arguments"),
        ("_p(1, 2)", 5, "with spaces"),
        ("_p(exx:a)", 4, "did you mean ex"),
        ('_p("a"^^xs:integer)', 4, "not a valid xs:integer"),
        ('_p("a"^^xs:whatever)', 4, "no datatype"),
        ('_p("a)', 4, "not complete"),
        ("_q() :- External(pred:numeric-less(1 2))", 9, "did you mean pred:numeric-less-than"),
        ("_q() :- External(func:count(1))", 9, "built-in function, and no predicate"),
        ("_p(func:count())", 4, "takes 1 argument"),
        ("_p(func:count(1))", 4, "has no value"),
        ("_p(_p)", 1, "both a predicate and an individual"),
        ("Group 10001 ()", 7, "a priority is an integer"),
        ("Group ex:mine ()", 1, "there is no strategy"),
        ("Foral ?x (_p(?x))", 1, "did you mean Forall"),
    ],
)
def test_faults_of_the_presentation_syntax(text, column, message):
    with pytest.raises(tertium.InputError, match=f"(?s)^<text>:3:{column}: .*{message}"):
        load(text)


def test_every_truncation_is_an_input_error():
    text = document("""(* ex:r *) Forall ?x such that ?x # ex:C (If Exists ?y (?x[ex:s -> List(?y)])
        Then Do((?n New()) Retract(?x ex:s) Execute(act:print("a"@en))))""")
    for end in range(len("Document"), len(text)):
        with pytest.raises(tertium.InputError):
            tertium.loads(text[:end], "rifps")


def test_deep_nesting_is_an_input_error():
    with pytest.raises(tertium.InputError, match="nested too deeply"):
        load("_q() :- " + "And(" * 60_000 + ")" * 60_000)


def test_a_misspelt_datatype_is_read_as_the_nearest_with_a_warning():
    rules = load('_p("12"^^xs:interger)')
    assert "read as xs:integer" in str(rules.warnings[0])
    assert rules.session().facts("p")[0].args == (12,)


def test_check_reports_every_faulty_rule(write):
    found = tertium.check(write("a.rifps", document("_p(?a)\n_q(1)\n_r(?b) :- _q(1)")))
    assert [fault.position.line for fault in found] == [3, 5]


def test_annotations_name_rules_and_mean_nothing_else():
    text = (
        """(* ex:gold ex:gold[ex:by -> "a *) b"] *) Group (Do(Assert((* it's free text *) _p())))"""
    )
    rules = load(text)
    session = outcome(tertium.loads(rules.dumps("rif")))[1]
    assert session.dumps("rifps") == "_p()\n"
    assert [row.rule for row in session.profile() if row.firings] == ["http://e.test/gold"]


def xml(body):
    return f'<Document xmlns="{RIF}"><payload><Group>\n{body}</Group></payload></Document>'


P = f'<op><Const type="{RIF}local">p</Const></op>'


@pytest.mark.parametrize(
    ("body", "element", "message"),
    [
        (f"<Atom>{P}<args><Var>x</Var></args></Atom>", "<Var", r"\?x is free"),
        (f"<Atom>{P}<arg/></Atom>", "<arg/", "did you mean args"),
        (f"<Atom>{P}<args><Const>1</Const></args></Atom>", "<Const>", "lacks its type"),
        (f"<Atom>{P}<args><Expr>{P}</Expr></args></Atom>", "<Expr", "function terms"),
        (f"<Atom>{P}<args>1</args></Atom>", "<args", "cannot hold the text"),
        (f"<Implies><then><Atom>{P}</Atom></then></Implies>", "<Implies", "lacks its <if>"),
        ('<Atom xmlns="urn:other"/>', "<Atom", "not in RIF's namespace"),
    ],
)
def test_faults_of_the_xml_syntax(body, element, message):
    line = f"<sentence>{body}</sentence>"
    with pytest.raises(tertium.InputError, match=f"(?s):2:{line.index(element) + 1}: .*{message}"):
        tertium.loads(xml(line))


def test_compact_datatypes_and_lists_without_items():
    args = '<List><Const type="xs:integer">1</Const><List/></List>'
    rules = tertium.loads(xml(f"<sentence><Atom>{P}<args>{args}</args></Atom></sentence>"))
    assert rules.session().facts("p")[0].args == ((1, ()),)


def test_awkward_text_survives_both_writers():
    rules = load(r"""ex:p("<a>&\"\\\n\t é " "" " x"@en "a b"^^rif:iri "1 2"^^rif:local -0.5 1e400
        "NaN"^^xs:float "x"^^ex:own List() "true"^^xs:boolean _TRUE _nil)""")
    expected = rules.session().facts()[0].args
    for syntax in ("rif", "rifps"):
        found = tertium.loads(rules.dumps(syntax)).session().facts()[0].args
        assert [(type(value), value) for value in found] == [(type(v), v) for v in expected]


def importing(write, *imports, text=""):
    main = write("main.rifps", f"Document({PREFIX} {' '.join(imports)} Group({text}))")
    return outcome(tertium.load(main, maps={"http://e.test/": "."}))[1]


def test_imports_may_be_cyclic_and_keep_their_local_constants(write):
    write("b.rifps", f"Document({PREFIX} Import(<main>) Import(<b>) Group(ex:q(_a) ex:p(1)))")
    session = importing(write, "Import(<http://e.test/b>)", text="ex:p(_a)")
    assert len(session.facts()) == 3
    assert not holds(session, "Exists ?x (And(ex:p(?x) ex:q(?x)))")


GRAPH = """@prefix : <http://e.test/> . @prefix s: <http://www.w3.org/2000/01/rdf-schema#> .
    :a a :A ; :son :b . :A s:subClassOf :B . :son s:subPropertyOf :child . :child s:range :P ."""


@pytest.mark.parametrize(
    ("goal", "least"),
    [
        ("ex:a # ex:A", 0),
        ("And(ex:x[rdf:type -> ex:Y] ex:X[rdfs:subClassOf -> ex:Y])", 0),
        ("And(ex:son # rdf:Property rdf:nil # rdf:List)", 1),
        ("And(ex:a # ex:B ex:a[ex:child -> ex:b] ex:b # ex:P ex:P # rdfs:Class)", 2),
        ("ex:A ## ex:B", 3),
    ],
)
def test_what_each_profile_entails(write, goal, least):
    write("g.ttl", GRAPH)
    for rank, profile in enumerate(["Simple", "RDF", "RDFS"]):
        directive = f"Import(<http://e.test/g> <http://www.w3.org/ns/entailment/{profile}>)"
        session = importing(write, directive, text="ex:x # ex:X ex:X ## ex:Y")
        assert holds(session, goal) == (rank >= least)


@pytest.mark.parametrize(
    ("directive", "message"),
    [
        (
            "<http://e.test/g> <http://www.w3.org/ns/entailment/OWL-RDF-Based>",
            "OWL-RDF-Based is not",
        ),
        ("<http://e.test/g> <http://www.w3.org/ns/entailment/D>", "profile D is not"),
        ("<http://e.test/g> <urn:mine>", "no profile urn:mine"),
        ("<http://e.test/g>", "needs a profile"),
        ("<http://e.test/none>", "was not found"),
        ("<urn:elsewhere>", "--map"),
    ],
)
def test_imports_that_are_refused(write, directive, message):
    write("g.ttl", GRAPH)
    with pytest.raises(tertium.InputError, match=f"(?s)main.rifps:1:.*{message}"):
        importing(write, f"Import({directive})")
