import random

import pytest
import rdflib

import tertium

PREFIXES = """@prefix : <http://x/#> . @prefix owl: <http://www.w3.org/2002/07/owl#> .
@prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> .
@prefix xs: <http://www.w3.org/2001/XMLSchema#> .
@prefix swrl: <http://www.w3.org/2003/11/swrl#> .
@prefix swrlb: <http://www.w3.org/2003/11/swrlb#> .
:x a swrl:Variable . :y a swrl:Variable . :z a swrl:Variable .
"""


def load(text):
    return tertium.loads(PREFIXES + text, "owl")


def derived(rules):
    lines = rules.session().dumps("swsl", derived=True)
    return lines.replace('_"http://x/#', "").replace('"', "").split()


def random_ontology(seed):
    pick = random.Random(seed)

    def one(names):
        return lambda: ":" + pick.choice(names)

    kind, link, thing = one("ABCD"), one("pqr"), one("abcd")

    def restriction(constraint):
        return f"[a owl:Restriction; owl:onProperty {link()}; {constraint}]"

    def lower(depth=0):
        forms = [
            kind,
            lambda: (
                f"[owl:{pick.choice(['intersection', 'union'])}Of ({lower(depth + 1)} {kind()})]"
            ),
            lambda: restriction(f"owl:someValuesFrom {lower(depth + 1)}"),
            lambda: restriction(f"owl:hasValue {thing()}"),
            lambda: f"[owl:oneOf ({thing()} {thing()})]",
        ]
        return pick.choice(forms[: 1 if depth > 1 else 5])()

    def upper(depth=0):
        forms = [
            kind,
            lambda: f"[owl:intersectionOf ({upper(depth + 1)} {kind()})]",
            lambda: restriction(f"owl:allValuesFrom {upper(depth + 1)}"),
            lambda: restriction(f"owl:hasValue {thing()}"),
        ]
        return pick.choice(forms[: 1 if depth > 1 else 4])()

    traits = ["Symmetric", "Transitive", "Functional", "InverseFunctional"]
    axioms = [
        *[lambda: f"{lower()} rdfs:subClassOf {upper()}"] * 4,
        lambda: f"{kind()} owl:equivalentClass {restriction(f'owl:hasValue {thing()}')}",
        lambda: f"{link()} rdfs:{pick.choice(['domain', 'range'])} {upper()}",
        lambda: f"{link()} {pick.choice(['rdfs:subPropertyOf', 'owl:inverseOf'])} {link()}",
        lambda: f"{link()} a owl:{pick.choice(traits)}Property",
        lambda: f"{link()} owl:propertyChainAxiom ({link()} {link()})",
    ]
    lines = [pick.choice(axioms)() for _ in range(5)]
    lines += [f"{thing()} {link()} {thing()}" for _ in range(4)]
    return " .\n".join([*lines, *[f"{thing()} a {kind()}" for _ in range(3)], ""])


def about_individuals(graph):
    def is_ours(node, names):
        return str(node)[:-1] == "http://x/#" and str(node)[-1] in names

    return {
        (s, p, o)
        for s, p, o in graph
        if is_ours(s, "abcd")
        and (is_ours(p, "pqr") or is_ours(o, "ABCD") or (p == rdflib.OWL.sameAs and s != o))
    }


@pytest.mark.parametrize("seed", range(18))
def test_the_conclusions_are_owlrls(seed):
    owlrl = pytest.importorskip("owlrl")
    text = random_ontology(seed)
    graph = rdflib.Graph().parse(data=PREFIXES + text, format="turtle")
    owlrl.DeductiveClosure(owlrl.OWLRL_Semantics).expand(graph)
    rules = load(text)
    assert about_individuals(rules.session().graph()) == about_individuals(graph)
    format = ("swrl", "ruleml", "swsl")[seed % 3]
    again = tertium.loads(rules.dumps(format), format)
    assert about_individuals(again.session().graph()) == about_individuals(graph)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (":A owl:intersectionOf (:B :C) . :a a :B, :C . :b a :A .", "A(a). B(b). C(b)."),
        (":p rdfs:subPropertyOf [owl:inverseOf :q] . :a :p :b .", "q(b,a)."),
        (":p a owl:ReflexiveProperty . :a a :A .", "p(a,a)."),
        (":A owl:hasKey (:id) . :a a :A; :id 1; :p 2 . :b a :A; :id 1 .", "p(b,2)."),
        (
            "[owl:onProperty :age; owl:someValuesFrom [owl:onDatatype xs:integer;"
            " owl:withRestrictions ([xs:minInclusive 18])]] rdfs:subClassOf :A ."
            ":a :age 18 . :b :age 17 .",
            "A(a).",
        ),
        (":a a [owl:onProperty :p; owl:maxCardinality 1]; :p :b, :c . :b a :B .", "B(c)."),
    ],
)
def test_axioms(text, expected):
    found = [line for line in derived(load(text)) if ":=:" not in line]
    assert found == expected.split()


@pytest.mark.parametrize(
    "text",
    [
        ":A owl:disjointWith :B . :a a :A, :B .",
        "[a owl:AllDisjointClasses; owl:members (:A :C :B)] . :a a :A, :B .",
        ":p a owl:FunctionalProperty . :a :p 1, 2 .",
        ":p a owl:FunctionalProperty . :a :p :b, :c . :b owl:differentFrom :c .",
        ":p a owl:AsymmetricProperty . :a :p :b . :b :p :a .",
        "[a owl:NegativePropertyAssertion; owl:sourceIndividual :a; owl:assertionProperty :p;"
        " owl:targetValue 1] . :a :p 1 .",
    ],
)
def test_an_inconsistency_is_a_violated_constraint(text):
    assert load(text).session().violations()
    assert not load(text.rsplit(" . ", 1)[0] + " .").session().violations()


def test_each_axiom_beyond_rules_is_named(cli, write):
    text = """:A owl:equivalentClass [owl:onProperty :p; owl:someValuesFrom :B] .
:C rdfs:subClassOf [owl:unionOf (:A :B)] .
[owl:complementOf :A] rdfs:subClassOf :D . _:e rdfs:subClassOf :D; owl:unionOf (_:e) .
:a :p :b . :b a :B ."""
    result = cli("run", write("a.owl", PREFIXES + text), "--derived")
    assert result.stdout.split()[::2] == ["<http://x/#a>", "<http://x/#A>"]
    assert "7:1: warning: part of the axiom `A equivalentClass [onProperty p;" in result.stderr
    assert "8:1: warning: the axiom `C subClassOf [unionOf (A B)]` is beyond" in result.stderr
    assert result.stderr.count("beyond rules") == 4


def test_imports_may_form_a_cycle_or_be_missing(cli, write):
    write("b.owl", PREFIXES + "<> owl:imports <a.owl>; a owl:Ontology . :A rdfs:subClassOf :B .")
    text = "<> a owl:Ontology; owl:imports <b.owl>, <gone.owl> . :a a :A ."
    result = cli("run", write("a.owl", PREFIXES + text), "--query", "B(?X)")
    assert result.stdout.count("<http://x/#B>") == 1
    assert "gone.owl is left out" in result.stderr


def test_an_ontology_meets_rdf_data_and_frames(cli, write):
    schema = write("s.rdfs", PREFIXES + ":p rdfs:range :B; rdfs:subPropertyOf :q .")
    data = write("d.ttl", "<http://x/#a> <http://x/#p> <http://x/#b> .")
    assert len(cli("run", schema, data, "--derived").stdout.splitlines()) == 2
    rules = write("r.swsl", 'prefix x = "http://x/#". seen(?Y) :- ?_[x#q->?Y] and ?Y:x#B.')
    assert 'seen(_"http://x/#b").' in cli("run", schema, data, rules).stdout


def test_other_syntaxes_are_refused_by_name():
    with pytest.raises(tertium.InputError, match="functional syntax"):
        tertium.loads("Prefix(:=<http://x/#>)\nOntology(<http://x/>)", "owl")


def builtin_rule(name, arguments):
    return f"""[a swrl:Imp; swrl:body ([a swrl:BuiltinAtom; swrl:builtin swrlb:{name};
      swrl:arguments ({arguments})]); swrl:head ([a swrl:DatavaluedPropertyAtom;
      swrl:propertyPredicate :is; swrl:argument1 :a; swrl:argument2 :x])] ."""


@pytest.mark.parametrize(
    ("name", "arguments", "result"),
    [
        ("add", "1 2 3", "6"),
        ("unaryMinus", "4", "-4"),
        ("round", "-2.5", "-2"),
        ("pow", "2 10", "1024"),
        ("stringConcat", '"a" "b"', "ab"),
        ("substring", '"motor" 2 3', "oto"),
        (
            "addDayTimeDurationToDate",
            '"2020-02-28"^^xs:date "P2D"^^xs:dayTimeDuration',
            "'2020-03-01'",
        ),
    ],
)
def test_swrls_built_ins(name, arguments, result):
    rules = load(builtin_rule(name, f":x {arguments}"))
    for version in (rules, *[tertium.loads(rules.dumps(f), f) for f in ("swrl", "ruleml")]):
        assert derived(version) == [f"is(a,{result})."]


def test_faulty_swrl_rules_are_errors():
    with pytest.raises(tertium.InputError, match="x is in its head and not in its body"):
        load(builtin_rule("lessThan", "1 2"))
    with pytest.raises(tertium.InputError, match="takes 3 arguments"):
        load(builtin_rule("mod", ":x 2"))


def test_swrls_xml_syntax(cli, write):
    text = """<s:Ontology xmlns:s="http://www.w3.org/2003/11/swrlx" xml:base="http://x/"
      xmlns:o="http://www.w3.org/2003/05/owl-xml" xmlns:r="http://www.w3.org/2003/11/ruleml">
    <o:Class o:name="A" o:complete="false"><o:Class o:name="B"/></o:Class>
    <o:Individual o:name="a"><o:type o:name="A"/><o:DataPropertyValue o:property="age">
      <o:DataValue o:datatype="xsd:int">20</o:DataValue></o:DataPropertyValue></o:Individual>
    <r:imp><r:_body><s:classAtom><o:Class o:name="B"/><r:var>x</r:var></s:classAtom>
      <s:datavaluedPropertyAtom s:property="age"><r:var>x</r:var>
        <r:var>n</r:var></s:datavaluedPropertyAtom>
      <s:builtinAtom s:builtin="http://www.w3.org/2003/11/swrlb#greaterThan"><r:var>n</r:var>
        <o:DataValue o:datatype="xsd:int">17</o:DataValue></s:builtinAtom></r:_body>
      <r:_head><s:classAtom><o:Class o:name="C"/><r:var>x</r:var></s:classAtom></r:_head></r:imp>
    </s:Ontology>"""
    assert derived(tertium.load(write("a.xml", text))) == ["B(a).", "C(a)."]


@pytest.mark.parametrize("seed", range(15))
def test_horn_programs_survive_swrl(seed):
    pick = random.Random(seed)
    values = ["a", "'b c'", "1", "2", '"s"', '_"http://x/#d"']

    def literal(terms):
        x, y = pick.choice(terms), pick.choice(terms)
        return pick.choice([f"p({x})", f"'q?'({x})", f"r({x},{y})", f"s2({x},{y})"])

    lines = [f"{literal(values)}." for _ in range(8)] + ["n(1). n(2)."]
    for _ in range(4):
        extra = pick.choice(["?X != ?Y", "?Y = a", "(p(?X) or p(?Y))", "n(?X) and ?X * 2 + 1 > 3"])
        lines.append(f"{literal(['?X', '?Y'])} :- {pick.choice(['r', 's2'])}(?X,?Y) and {extra}.")
    rules = tertium.loads("\n".join(lines), "swsl")
    again = tertium.loads(rules.dumps("swrl"), "swrl")
    assert again.session().dumps("swsl") == rules.session().dumps("swsl")


@pytest.mark.parametrize(
    ("text", "what"),
    [("p(a,b,c).", "3 arguments"), ("p(a) :- naf q(a).", "negation"), ("p(f(a)).", r"f\(a\)")],
)
def test_swrl_refuses_by_name(text, what):
    with pytest.raises(tertium.InputError, match=f"{what}.* cannot be written in SWRL"):
        tertium.loads(text, "swsl").dumps("swrl")


def test_results_show_predicates_that_are_no_iris():
    written = tertium.loads("q(?X) :- p(?X). p(a).", "swsl").dumps("swrl")
    assert "<urn:tertium:symbol:q> ." in tertium.loads(written, "swrl").session().dumps()


@pytest.mark.parametrize("order", [1, -1])
def test_an_ontology_meets_rif(cli, write, order):
    ontology = write("o.owl", PREFIXES + ":p rdfs:subPropertyOf :q . :r rdfs:range :B . :a :p :b .")
    rules = write("r.rifps", "Forall ?s ?o (?s[<http://x/#r> -> ?o] :- ?s[<http://x/#q> -> ?o])")
    assert "<http://x/#B> ." in cli("run", *[ontology, rules][::order], "--format", "nt").stdout


def test_an_individual_is_the_same_as_itself():
    rule = """[a swrl:Imp;
      swrl:head ([a swrl:ClassAtom; swrl:classPredicate :A; swrl:argument1 :x]);
      swrl:body ([a swrl:IndividualPropertyAtom; swrl:propertyPredicate :p; swrl:argument1 :x;
      swrl:argument2 :y] [a swrl:SameIndividualAtom; swrl:argument1 :x; swrl:argument2 :y])] ."""
    assert derived(load(rule + ":a :p :a . :b :p :c .")) == ["A(a)."]
