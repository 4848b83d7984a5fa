"""XML, addresses, datatypes and RDF, which all the web languages share."""

import http.server
import pickle
import threading
from decimal import Decimal

import pytest
import rdflib
from rdflib.compare import isomorphic

import tertium
from tertium.model.reading import Reading
from tertium.model.sandbox import Sandbox
from tertium.model.source import Source
from tertium.translators import addresses, xmltree, xsd

XS = xsd.XS


def parse(text):
    return xmltree.Document(Source("a.xml", text))


def test_elements_have_lines_and_columns():
    document = parse(
        '<?xml version="1.0" encoding="ISO-8859-1"?>\n'
        '<!DOCTYPE a [<!-- it\'s <no> --><!ENTITY e "é>">]>\n'
        "<a>é<!-- <x/> --><b t='&e;'/><![CDATA[<y>]]>\n  <c/></a>"
    )
    b, c = document.root
    assert b.get("t") == "é>"
    assert [str(document.position(e)) for e in (c, b)] == ["a.xml:4:3", "a.xml:3:18"]


def test_external_entities_are_never_loaded(tmp_path):
    secret = tmp_path / "secret"
    secret.write_text("hidden")
    (tmp_path / "a.dtd").write_text('<!ENTITY e "hidden">')
    for doctype in (
        f'[<!ENTITY e SYSTEM "{secret.as_uri()}">]',
        f'SYSTEM "{tmp_path.as_uri()}/a.dtd"',
        f'[<!ENTITY % p SYSTEM "{tmp_path.as_uri()}/a.dtd"> %p;]',
    ):
        with pytest.raises(tertium.InputError, match="not de") as caught:
            parse(f"<!DOCTYPE a {doctype}><a>&e;</a>")
        assert "hidden" not in str(caught.value)
    assert parse('<!DOCTYPE a SYSTEM "unread.dtd"><a>1</a>').root.text == "1"


def test_expansion_and_depth_are_bounded():
    laughs = "".join(f'<!ENTITY e{n + 1} "{f"&e{n};" * 10}">' for n in range(10))
    with pytest.raises(tertium.InputError, match="expand"):
        parse(f'<!DOCTYPE a [<!ENTITY e0 "ha">{laughs}]><a>&e10;</a>')
    with pytest.raises(tertium.InputError, match="depth"):
        parse("<a>" * 5000 + "</a>" * 5000)


def test_bad_xml_has_a_position():
    with pytest.raises(tertium.InputError, match=r"a\.xml:3:\d+: bad XML"):
        parse("\n<a>\n<b></a>")


def documents(folder, allow=()):
    maps = (("http://x.test/", str(folder)),)
    return addresses.Documents(Reading(Sandbox(allow, [str(folder)]), maps=maps))


def test_mapped_addresses_try_suffixes_and_stay_in_their_folder(tmp_path):
    (tmp_path / "in").mkdir()
    (tmp_path / "in" / "a b.ttl").write_text("inside")
    (tmp_path / "out.ttl").write_text("outside")
    (tmp_path / "in" / "link.ttl").symlink_to(tmp_path / "out.ttl")
    loader = documents(tmp_path / "in")
    source = loader.load("http://x.test/a%20b#part")
    assert source.text == "inside"
    assert loader.first_visit(source)
    assert not loader.first_visit(loader.load((tmp_path / "in" / "a b.ttl").as_uri()))
    for address, message in [
        ("http://x.test/%2e%2e/out.ttl", "leads out"),
        ("http://x.test/link", "not allowed"),
        ((tmp_path / "out.ttl").as_uri(), "not allowed"),
        ("http://x.test/none", "not found"),
    ]:
        with pytest.raises(tertium.InputError, match=message):
            loader.load(address)


def test_the_network_needs_permission(tmp_path, monkeypatch):
    asked = []

    class Handler(http.server.BaseHTTPRequestHandler):
        def do_GET(self):
            asked.append(self.path)
            self.send_response(200 if self.path == "/a" else 404)
            self.end_headers()
            self.wfile.write(b"served")

        def log_message(self, *_):
            pass

    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with http.server.HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        base = f"http://127.0.0.1:{server.server_port}"
        try:
            with pytest.raises(tertium.InputError, match="--allow network"):
                documents(tmp_path).load(f"{base}/a")
            assert not asked
            assert documents(tmp_path, ["network"]).load(f"{base}/a").text == "served"
            with pytest.raises(tertium.InputError, match="404"):
                documents(tmp_path, ["network"]).load(f"{base}/b")
        finally:
            server.shutdown()


@pytest.mark.parametrize(
    ("text", "datatype", "canonical"),
    [
        (" +007 ", "int", ("7", "integer")),
        ("1900.00", "decimal", ("1900", "integer")),
        ("." + "1" * 60 + "0", "decimal", ("0." + "1" * 60, "decimal")),
        ("9" * 5000, "integer", ("9" * 5000, "integer")),
        ("120", "double", ("1.2E2", "double")),
        ("0.1", "float", ("1.0E-1", "float")),
        ("1e39", "float", ("INF", "float")),
        ("NaN", "float", ("NaN", "float")),
        ("1", "boolean", ("true", "boolean")),
        (" a  b ", "token", ("a b", "string")),
        ("0fb7", "hexBinary", ("0FB7", "hexBinary")),
        ("P14M", "yearMonthDuration", ("P1Y2M", "yearMonthDuration")),
        ("1999-12-31T24:00:00+00:00", "dateTime", ("2000-01-01T00:00:00Z", "dateTime")),
    ],
    ids=lambda value: str(value)[:20],
)
def test_canonical_forms(text, datatype, canonical):
    value = xsd.value_of(text, XS + datatype)
    assert xsd.lexical(value) == (canonical[0], XS + canonical[1])
    assert pickle.loads(pickle.dumps(value)) == value


@pytest.mark.parametrize(
    "case",
    [
        *("1.0 integer", "128 byte", "1_0 int", "1e3 decimal", "inf double", "yes boolean"),
        *("2023-02-29 date", "abc hexBinary", "2000-01-01T00:00:00 dateTimeStamp", "a:b NCName"),
    ],
)
def test_bad_literals(case):
    text, datatype = case.split()
    with pytest.raises(ValueError, match=f"not a valid xs:{datatype}"):
        xsd.value_of(text, XS + datatype)


TURTLE = r"""
@prefix : <http://e.test/> . @prefix xs: <http://www.w3.org/2001/XMLSchema#> .
:a a :C ; :p "q\"<&\né"@en-us, "plain", 12, 0.25, true, "2020-01-01"^^xs:date, "x"^^:own ;
   :list (1 [ :p <rel#> ]) .
"""


@pytest.mark.parametrize("target", ["nt", "turtle", "rdfxml"])
def test_graphs_survive_each_syntax(target):
    names = {"nt": "nt", "turtle": "turtle", "rdfxml": "xml"}
    expected = rdflib.Graph().parse(data=TURTLE, publicID="http://e.test/doc")
    written = tertium.loads(TURTLE, base="http://e.test/doc").dumps(target)
    assert isomorphic(rdflib.Graph().parse(data=written, format=names[target]), expected)
    again = tertium.loads(expected.serialize(format=names[target]), target).session().dumps("nt")
    assert isomorphic(rdflib.Graph().parse(data=again, format="nt"), expected)


def test_literals_become_values_and_graphs_keep_their_blank_nodes_apart(write):
    rules = tertium.load(write("a.nt", '_:x <urn:p> "1" .'), write("b.ttl", "_:x <urn:p> 0.10 ."))
    first, second = rules.session().facts()
    assert first[0] != second[0]
    assert (first[2], second[2]) == ("1", Decimal("0.1"))


def test_an_ill_typed_literal_is_kept_with_a_warning(caplog):
    rules = tertium.loads(f'<urn:a> <urn:p> "x"^^<{XS}int> .', "turtle")
    assert "not a valid xs:int" in str(rules.warnings[0])
    assert rules.session().dumps("nt") == f'<urn:a> <urn:p> "x"^^<{XS}int> .\n'
    assert not caplog.records


@pytest.mark.parametrize(
    ("format", "text", "message"),
    [
        ("nt", "# note\n<urn:a> <urn:p> 1 .", ":2:17: expected an object"),
        ("nt", '<urn:a> <urn:p> "\\q" .', ":1:17: there is no escape"),
        ("turtle", "<urn:a> <urn:p> 1 .\nno:a <urn:p> 2 .", ":2:.*Prefix"),
        ("turtle", '<urn:a> <urn:p> "open', ":1:.*bad Turtle"),
        ("rdfxml", f'<r:RDF xmlns:r="{xsd.RDF}">\n <r:li/></r:RDF>', ":2:2: bad RDF/XML"),
    ],
)
def test_bad_graphs_have_positions(format, text, message):
    with pytest.raises(tertium.InputError, match=message):
        tertium.loads(text, format)
