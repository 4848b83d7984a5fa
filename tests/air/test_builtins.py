"""Each condition binds ?x to the values that the built-in's definition gives."""

import http.server
import io
import threading
from itertools import permutations
from urllib.parse import parse_qs, urlsplit

import pytest
import rdflib
from n3_graphs import EX, HEADER, assert_derives, finished, load, triples

import tertium

VALUES = {
    '(1 2.5 "3") math:sum ?x': "6.5",
    "(0.1 0.2) math:sum ?x": "0.3",
    "(1 1e0) math:sum ?x": "2e0",
    "(7 2) math:quotient ?x": "3.5",
    "(7 0) math:quotient ?x": "",
    "(-7 2) math:integerQuotient ?x": "-4",
    "(2 100) math:exponentiation ?x": "1267650600228229401496703205376",
    "(:a 1) math:sum ?x": "",
    "?x math:negation 3": "-3",
    "-2.5 math:rounded ?x": "-2",
    "0 math:cos ?x": "1e0",
    '?x list:in (1 2 "10" :a) ; math:greaterThan 1': '2, "10"',
    '?x list:in ("2020"^^xsd:gYear) ; math:lessThan "2021"^^xsd:gYear': '"2020"^^xsd:gYear',
    '("a" 1 true) string:concatenation ?x': '"a1true"',
    '("%s: %05.1f%%" "a" 2.5) string:format ?x': '"a: 002.5%"',
    r'("ab" "(a)(b)" "$2\\$$1") string:replace ?x': '"b$a"',
    '("k=v" "=(.)") string:scrape ?x': '"v"',
    '?x list:in ("Ab" "b") ; string:matches "^[A-Z]"': '"Ab"',
    '"a b/c" string:encodeForURI ?x': '"a%20b%2Fc"',
    '"abc" crypto:md5 ?x': '"900150983cd24fb0d6963f7d28e17f72"',
    '"abc" crypto:sha ?x': '"a9993e364706816aba3e25717850c26c9cd0d89d"',
    "((1) () (2 3)) list:append ?x": "(1 2 3)",
    "(?x ?rest) list:append (1 2)": "(), (1), (1 2)",
    "(:a :b) list:iterate (?x :b)": "1",
    "(1 2 3) rdf:rest [ rdf:first ?x ]": "2",
    "((1 2 1) 1) list:remove ?x": "(2)",
    ":named list:member ?x": "1, 2",
    ":named rdf:first ?x": "1",
    '"2002-06-22T22:09:32-05:00" time:inSeconds ?x': "1024801772",
    "?x time:inSeconds 86400": '"1970-01-02T00:00:00Z"',
    '"2024-02-29"^^xsd:date time:dayOfWeek ?x': "4",
    '"2023-02-29" time:dayOfWeek ?x': "",
    '("1" xsd:integer) log:dtlit ?x': "1",
    '(?text ?x) log:langlit "chat"@fr': '"fr"',
    f'?x log:uri "{EX}a"': ":a",
    "(?x 2) log:equalTo (1 2)": "1",
    "{ :a :p 1, 2 . :b :q 2 } log:includes { :a :p ?x . [] :q ?x }": "2",
    "{ :a :p 1 } log:notIncludes { [] :p ?x } . ?x list:in (1 2)": "2",
    "({ :a :p 1 } { :a :p 2 }) log:conjunction [ log:includes { :a :p ?x } ]": "1, 2",
    ":ann :says { :a :p ?x }": "1",
    ":ann :says ?x . { :a :p 1, 5 } log:includes ?x": "{ :a :p 1 }",
    '"<urn:a> <urn:b> 3 ." log:parsedAsN3 [ log:includes { [] <urn:b> ?x } ]': "3",
    "{ :a :p 1 . { ?s :p ?o } => { ?s :q ?o } } log:supports { :a :q ?x }": "1",
    "{ :a a :C . :C rdfs:subClassOf :D } air:owlEntails { :a a ?x }": ":C, :D",
}
GIVEN = ":named rdf:first 1 ; rdf:rest (2) . :ann :says { :a :p 1 }, { :a :p 2, 3 } . "


@pytest.mark.parametrize(("condition", "values"), VALUES.items())
def test_values(condition, values):
    expected = f":x :is {values} ." if values else ""
    assert_derives(f"{GIVEN}{{ {condition} }} => {{ :x :is ?x }} .", expected)


def test_the_order_of_triples_does_not_matter():
    parts = [
        ":a :n ?n",
        "(?n 1) math:sum ?m",
        "?m math:lessThan 3",
        "{ :a :b 1 } log:notIncludes { :a :b ?m }",
    ]
    for order in permutations(parts):
        assert_derives(
            f":a :n 0, 1, 2 . {{ {' . '.join(order)} }} => {{ :a :m ?m }} .", ":a :m 2 ."
        )


def test_unknown_built_in_gets_a_near_spelling():
    (warning,) = load("{ 1 math:lesThan 2 } => { :a :b :c } .").warnings
    assert (warning.hint, warning.position.column) == ("did you mean math:lessThan?", 10)


def test_plain_rule_that_cannot_fire_is_reported():
    (warning,) = load("{ ?x math:lessThan 2 } => { ?x a :Small } .").warnings
    assert "never fires" in warning.message


def test_huge_power_is_a_limit():
    with pytest.raises(tertium.LimitError):
        finished("{ (9 999999999) math:exponentiation ?x } => { :a :b ?x } .")


def test_documents(write, tmp_path):
    write("log.ttl", HEADER + ":a a :Person .")
    write(
        "policy.n3",
        HEADER
        + """:p a air:Policy ; air:rule [ air:if { ?x a :Person } ; air:rule [
        air:if { ?x a :Member } ; air:else [ air:assert { ?x a :Guest } ] ] ] .""",
    )
    text = """{ :log log:semantics [ log:includes { ?x a ?c } ] } => { ?x :was ?c } .
        { ((:log) (:policy)) air:justifies { ?x a :Guest } } => { ?x a :Welcome } ."""
    assert_derives(text, ":a :was :Person ; a :Welcome .", maps={EX: tmp_path})


def test_missing_document_is_reported_and_a_forbidden_one_ends_the_run(tmp_path):
    text, errors = "{ :gone log:semantics ?f } => { :a :b :c } .", io.StringIO()
    session = load(text, maps={EX: tmp_path}).session(stderr=errors)
    session.run()
    assert not triples(session) and "was not found" in errors.getvalue()
    with pytest.raises(tertium.ActionError, match="not allowed"):
        finished(f"{{ <{(tmp_path / 'a').as_uri()}> log:content ?f }} => {{ :a :b ?f }} .")


def test_closure_of_itself_is_a_limit(write, tmp_path):
    text = "{ :self log:semantics [ log:conclusion ?f ] } => { :a :b :c } ."
    write("self.n3", HEADER + text)
    with pytest.raises(tertium.LimitError):
        finished(text, maps={EX: tmp_path})


@pytest.fixture
def endpoint(monkeypatch):
    """rdflib answers on a loopback port."""
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    graph, asked = rdflib.Graph().parse(data=HEADER + ":a :age 30 . :b :age 7 ."), []

    class Handler(http.server.BaseHTTPRequestHandler):
        def do_GET(self):
            asked.extend(parse_qs(urlsplit(self.path).query)["query"])
            if asked[-1] == "fail":
                return self.send_error(500)
            result = graph.query(asked[-1])
            self.send_response(200)
            self.end_headers()
            self.wfile.write(result.serialize(format="turtle" if result.graph else "json"))

        def log_message(self, *_):
            pass

    with http.server.HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield f"<http://127.0.0.1:{server.server_port}/sparql>", asked
        server.shutdown()


def test_endpoint(endpoint):
    address, asked = endpoint
    text = f"""
    {{ ({address} "CONSTRUCT WHERE {{ ?s ?p 30 }}") sparql:queryEndpoint ?r .
       ?r log:semantics [ log:includes {{ ?s :age ?n }} ] }} => {{ ?s :aged ?n }} .
    {{ ({address} "SELECT ?s {{ ?s ?p 7 }}") sparql:queryEndpoint [ list:member (?s) ] }}
        => {{ ?s a :Child }} .
    {{ ({address} "ASK {{ ?s ?p 8 }}") sparql:queryEndpoint ?b }} => {{ :eight :is ?b }} ."""
    with pytest.raises(tertium.ActionError, match="--allow network"):
        finished(text)
    assert not asked
    assert_derives(text, ":a :aged 30 . :b a :Child . :eight :is false .", allow=["network"])
    assert len(asked) == 3
    with pytest.raises(tertium.ActionError, match="500"):
        finished(
            f'{{ ({address} "fail") sparql:queryEndpoint ?r }} => {{ :a :b ?r }} .',
            allow=["network"],
        )
