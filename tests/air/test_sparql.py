"""SPARQL queries as rules, against rdflib's answers."""

import random

import pytest
import rdflib
from n3_graphs import EX, HEADER, triples
from rdflib.compare import isomorphic

import tertium

PREFIX = f"PREFIX : <{EX}> "
DATA = (
    HEADER
    + """:a :name "Ann" ; :age 30 ; :knows :b, :c ; :mail "a@x" .
:b :name "Bob" ; :age 7 ; :knows :c . :c :name "Cy"@en ; :nick "c" . :d :age 2.5 ."""
)
QUERIES = [
    "SELECT ?s ?n { ?s :knows [ :name ?n ] }",
    "SELECT ?p { :a ?p ?o }",
    "SELECT ?s ?n ?a { { ?s :name ?n } UNION { ?s :age ?a } }",
    "SELECT ?s ?a ?m { ?s :name ?n OPTIONAL { ?s :age ?a } OPTIONAL { ?s :mail ?m } }",
    "SELECT ?s ?l { ?s :name ?n OPTIONAL { ?s :mail ?l } OPTIONAL { ?s :nick ?l } }",
    "SELECT ?s { ?s :name ?n OPTIONAL { ?s :age ?a } FILTER(!BOUND(?a)) }",
    "SELECT ?s ?a { ?s :name ?n OPTIONAL { ?s :age ?a FILTER(?a > 10 && ?n != 'Bob') } }",
    "SELECT ?s { ?s :name ?n OPTIONAL { ?s :age ?a } FILTER(?a < 10 || LANG(?n) = 'en') }",
    "SELECT ?s { ?s :name ?n FILTER(REGEX(?n, '^a', 'i') || SUBSTR(?n, 2, 1) IN ('o')) }",
    "SELECT ?s ?b { ?s :age ?a BIND(-?a * 3 + 1 AS ?b) FILTER(?a NOT IN ()) }",
    "SELECT ?s ?b { ?s :name ?n OPTIONAL { ?s :age ?a } BIND(?a + 1 AS ?b) }",
    "SELECT ?s (STRLEN(?o) AS ?size) { ?s ?p ?o }",
    "SELECT ?s ?o { VALUES ?s { :a :d } ?s :knows ?o FILTER(isIRI(?o)) }",
    "SELECT ?s ?missing { { SELECT ?s { ?s :knows ?o } } ?s :age ?o }",
]


def plain(row):
    cells = (None if cell is None or str(cell).endswith(":nil") else cell for cell in row)
    return tuple(None if cell is None else str(cell).removesuffix("@en") for cell in cells)


def finish(rules):
    session = rules.session()
    session.run()
    return session


def check(write, query, data, also_as_air):
    expected = {plain(row) for row in rdflib.Graph().parse(data=data).query(PREFIX + query)}
    rules = tertium.load(write("q.rq", PREFIX + query), write("d.ttl", data))
    # rdflib leaves out a row in which nothing is bound.
    found = {plain(fact.args) for fact in finish(rules).facts("answer")}
    assert set(filter(any, found)) == expected
    if also_as_air:
        graph = triples(finish(tertium.loads(rules.dumps("air"), "air")))
        assert {plain(s) for s, p, _ in graph if p.endswith(":answer")} == found


@pytest.mark.parametrize("query", QUERIES)
def test_select(write, query):
    check(write, query, DATA, also_as_air=True)


@pytest.mark.parametrize("seed", range(15))
def test_random_queries(write, seed):
    rng = random.Random(seed)

    def triple():
        return f"?{rng.choice('xy')} :{rng.choice('pq')} ?{rng.choice('xyzw')} ."

    parts = [
        f"OPTIONAL {{ {triple()} }}",
        f"OPTIONAL {{ {triple()} FILTER(?x != :a) }}",
        f"{{ {triple()} }} UNION {{ {triple()} }}",
        "FILTER(!BOUND(?z) || ?z != ?x)",
    ]
    query = f"SELECT ?x ?y ?z ?w {{ {triple()} {' '.join(rng.sample(parts, 3))} }}"
    facts = (" ".join(":" + rng.choice(names) for names in ("abc", "pq", "abc")) for _ in range(7))
    check(write, query, HEADER + " . ".join(facts) + " .", also_as_air=seed < 5)


@pytest.mark.parametrize(
    "query",
    [
        "CONSTRUCT { ?o :knows ?s ; :aged ?a } { ?s :knows ?o OPTIONAL { ?o :age ?a } }",
        "CONSTRUCT { [] :about ?s ; :says ?n } { ?s :name ?n }",
        "CONSTRUCT WHERE { ?s :knows ?o }",
    ],
)
def test_construct(write, cli, query):
    done = cli("run", write("q.rq", PREFIX + query), write("d.ttl", DATA), "--format", "nt")
    expected = rdflib.Graph().parse(data=DATA).query(PREFIX + query).graph
    assert isomorphic(rdflib.Graph().parse(data=done.stdout, format="nt"), expected)


def test_star_and_ask(write):
    def answers(query):
        rules = tertium.load(write("q.rq", PREFIX + query), write("d.ttl", DATA))
        return [fact.args for fact in finish(rules).facts("answer")]

    assert answers("SELECT * { ?who :nick ?nick }") == [("c", EX + "c")]
    assert (answers("ASK { :a :age 30 }"), answers("ASK { :a :age 31 }")) == ([()], [])


@pytest.mark.parametrize(
    ("expression", "expected"),
    [
        # The first three are the examples of SPARQL 1.1, section 17.4.3.15.
        ('REPLACE("abcd", "b", "Z")', "aZcd"),
        ('REPLACE("abab", "B", "Z", "i")', "aZaZ"),
        ('REPLACE("abab", "B.", "Z", "i")', "aZb"),
        ('REPLACE("aaaa", "(a)", "$1-", "s")', "a-a-a-a-"),
        ('LANG(REPLACE("ab"@en, "a", "b"))', "en"),
        ('REPLACE(REPLACE("ab", "A", "b", "i"), "B", "c", "i")', "cc"),
        ('REGEX("e", "[a-z-[aeiou]]")', False),
        ('REGEX("ab", "a b", "x")', True),
        ('REGEX("a", "(") || true', True),
        ('REPLACE("a", "b*", "c")', None),
        ('SUBSTR("foobar", 4, 1)', "b"),
        ('SUBSTR("foobar", 0, 2)', "f"),
        ('SUBSTR("foobar", 0)', "foobar"),
        ("1/0 && false", False),
        ("?unbound && true && false", False),
        ("?unbound && true", None),
        ("true && 1 && 2 > 1", True),
        (f"<{rdflib.XSD.integer}>(-2.7)", -2),
        (f"<{rdflib.XSD.double}>(<{rdflib.XSD.integer}>(2.7))", 2.0),
        (f"<{rdflib.XSD.integer}>()", None),
        (f'<{rdflib.XSD.integer}>("12")', 12),
        (f'<{rdflib.XSD.integer}>("2.7")', None),
    ],
)
def test_operators_follow_the_recommendation(expression, expected):
    rules = tertium.loads(f"SELECT ?x {{ BIND({expression} AS ?x) }}", "sparql")
    assert [fact.args for fact in finish(rules).facts("answer")] == [(expected,)]


def test_nested_casts_evaluate_their_operand_once(monkeypatch):
    from tertium.translators.air import operators

    calls = []
    monkeypatch.setattr(operators, "matches", lambda *args: calls.append(args) or True)
    expression = f"<{rdflib.XSD.boolean}>(" * 3 + 'REGEX("once", "o")' + ")" * 3
    rules = tertium.loads(f"SELECT ?x {{ BIND({expression} AS ?x) }}", "sparql")
    assert [fact.args for fact in finish(rules).facts("answer")] == [(True,)]
    assert calls == [("once", "o")]


def test_query_sees_the_whole_closure(write, cli):
    policy = """:a a :P . :s a air:RuleSet ; air:rule [ air:if { :no :no :no } ;
        air:else [ air:assert { :a :n 1 } ] ] ."""
    query = PREFIX + "SELECT ?s ?n { ?s a :P OPTIONAL { ?s :n ?n } }"
    done = cli("run", write("q.rq", query), write("p.n3", HEADER + policy))
    assert done.stdout == f"(<{EX}a> 1) <urn:tertium:symbol:answer> true .\n"


@pytest.mark.parametrize(
    ("query", "message"),
    [
        ("SELECT ?s { ?s ?p ?o } LIMIT 1", "LIMIT"),
        ("SELECT ?s { ?s :p+ ?o }", "property paths"),
        ("SELECT ?s { ?s ?p ?o FILTER NOT EXISTS { ?o ?p ?s } }", "NOTEXISTS"),
        ("SELECT ?s FROM :g { ?s ?p ?o }", "FROM"),
        ("SELECT (COUNT(?s) AS ?n) { ?s ?p ?o }", "aggregate"),
        ("SELECT ?s { ?s ?p }", "bad SPARQL"),
    ],
)
def test_refusals(query, message):
    with pytest.raises(tertium.InputError, match=message):
        tertium.loads(PREFIX + query, "sparql")
