"""N3's syntax, and the other ways in which triples come and go."""

import json
import random

import pytest
import rdflib
from n3_graphs import EX, HEADER, canonical, finished, load, parse, triples
from rdflib.compare import isomorphic

import tertium

TURTLE = (
    HEADER
    + r"""
:a a :C ; :p "x\ty\u00e9", 'it''s' .
""".replace("'it''s'", "'single', '''two\nlines \"q\"''', \"chat\"@fr")
    + r"""
:a.b :p 1, -2.5, true, "2020-01-01"^^xsd:date ;; :q\-r [ :p [] ], (1 (:b) "c") .
_:x :p _:x, :é, :1, <rel#> . # a comment with "quotes" and <brackets>
PREFIX two: <urn:two:>
two:a:b :p two:.
"""
)


@pytest.mark.parametrize("language", ["n3", "turtle"])
def test_turtle_is_read_as_rdflib_does(language):
    expected = rdflib.Graph().parse(data=TURTLE, format="turtle", publicID=EX)
    assert isomorphic(tertium.loads(TURTLE, language, base=EX).session().graph(), expected)


@pytest.mark.parametrize(
    ("text", "meaning"),
    [
        (":a!:p^:q :r :b .", ":a :p _:x . [ :q _:x ; :r :b ] ."),
        (
            ":a is :p of :b ; <- :q :c ; has :r :d ; = :e .",
            ":b :p :a . :c :q :a . :a :r :d ; owl:sameAs :e .",
        ),
        ("[ id :a :p :b ] :q :c .", ":a :p :b ; :q :c ."),
        ("@forAll :x . @forSome :y . :x :p :y .", "?x :p [] ."),
        ("{ @forSome :y . :y :p :a } :q :y .", "{ [] :p :a } :q :y ."),
        ("@keywords a . b a c .", ":b a :c ."),
        (":a :p [ rdf:first 1 ; rdf:rest [ rdf:first 2 ; rdf:rest rdf:nil ] ] .", ":a :p (1 2) ."),
        ("(<urn:a>.:p) :q 1 .", "(<urn:a>!:p) :q 1 ."),
    ],
)
def test_shorthands(text, meaning):
    graph = parse(HEADER + text)
    assert canonical(graph) == canonical(parse(HEADER + meaning))
    assert canonical(parse(load(text).dumps("n3"))) == canonical(graph)


@pytest.mark.parametrize(
    ("text", "column", "message"),
    [
        (":a :b .", 7, "expected a term"),
        (":a :b :c :d .", 10, "full stop"),
        (':a :b "open .', 7, "not closed"),
        (":a mth:sum :c .", 4, "did you mean math"),
        (r':a :b "\q" .', 7, "no escape"),
        ("{ :a :b :c .", 13, "the end"),
        ("@forall :x .", 1, "did you mean @forAll"),
        ("(" * 500, 151, "too deeply"),
    ],
)
def test_errors_have_a_position(text, column, message):
    with pytest.raises(tertium.InputError, match=message) as refusal:
        load(text)
    assert (refusal.value.position.line, refusal.value.position.column) == (2, column)


def test_damaged_text_is_read_or_refused():
    text = """@forAll :X . @keywords a, is, of . :s a air:Policy ; air:rule :r .
    :a :p (1 "b"@en) .
    :r air:if { :X :p [ list:first ?n ] . (?n 1) math:sum ?m .
        { :a :b 2 } log:includes { :a :b ?m } } ;
       air:then [ air:description (:X "x") ; air:assert { :X :q { :a :b ?m } } ] .
    { ?a :q ?f } => { [] :r ?f } ."""
    rng, words = random.Random(1), text.split()
    for _ in range(150):
        damaged = list(words)
        at = rng.randrange(len(words))
        damaged[at : at + rng.randint(0, 2)] = rng.sample(words, rng.randint(0, 1))
        try:
            session = finished(" ".join(damaged), limits=tertium.Limits(firings=1000))
        except tertium.Error:
            continue
        assert len(parse(session.dumps("n3"))) == len(triples(session, derived=False))
        parse(session.dumps("air"))


@pytest.mark.parametrize("text", ["{} :b :c .", "?a :b :c .", ":a = :b .", "u:a :b :c ."])
def test_turtle_is_not_n3(text):
    with pytest.raises(tertium.InputError, match="bad Turtle"):
        tertium.loads(HEADER + text, "turtle")


RULE = "{ ?s :p ?o } => { ?s :q (?o) } ."


@pytest.mark.parametrize(
    ("suffix", "ours", "theirs"),
    [
        ("ttl", "turtle", "turtle"),
        ("nt", "nt", "nt"),
        ("rdf", "rdfxml", "xml"),
        ("jsonld", "jsonld", "json-ld"),
        ("json", "n3", "json-ld"),
    ],
)
@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_facts_and_results_in_each_syntax(write, cli, suffix, ours, theirs):
    facts = rdflib.Graph().parse(data=HEADER + ':a :p "x \\"y\\""@en, 3 .')
    data = write(f"facts.{suffix}", facts.serialize(format=theirs))
    done = cli("run", data, write("rules.n3", HEADER + RULE), "--derived", "--format", ours)
    found = rdflib.Graph().parse(data=done.stdout, format="n3" if ours == "n3" else theirs)
    assert isomorphic(found, rdflib.Graph().parse(data=HEADER + ':a :q ("x \\"y\\""@en), (3) .'))


def test_rdflib_graphs_come_and_go(write):
    first, second = (rdflib.Graph().parse(data=f"{HEADER} [] :p {n} .") for n in (1, 2))
    session = tertium.load(write("rules.n3", HEADER + RULE), first).session()
    session.add(second)
    session.run()
    expected = rdflib.Graph().parse(data=HEADER + "[] :q (1) . [] :q (2) .")
    assert isomorphic(session.graph(derived=True), expected)


def test_named_graphs_are_merged():
    document = {"@id": EX + "g", "@graph": [{"@id": EX + "a", EX + "p": {"@list": []}}]}
    session = tertium.loads(json.dumps(document), "jsonld").session()
    assert triples(session, derived=False) == [(EX + "a", EX + "p", str(rdflib.RDF.nil))]


def test_remote_context_needs_a_map_or_permission(write, tmp_path):
    write("context.jsonld", json.dumps({"@context": {"p": EX + "p"}}))
    name = write("a.jsonld", json.dumps({"@context": [EX + "context"], "@id": EX + "a", "p": 1}))
    session = tertium.load(name, maps={EX: tmp_path}).session()
    assert triples(session, derived=False) == [(EX + "a", EX + "p", 1)]
    with pytest.raises(tertium.InputError, match="not allowed"):
        tertium.load(name)
