"""DR-DEVICE's two syntaxes, and RDF in and out. Expected values are worked out by hand."""

import pickle

import pytest
import rdflib

import tertium
from tertium import Fact, InputError, Truth

BIRDS = """
(strictrule is-bird (penguin (name ?x)) => (bird (name ?x)))
(defeasiblerule usually (bird (name ?x)) => (flies (name ?x)))
(defeasiblerule waddles (declare (superior usually))
  (penguin (name ?x)) => (not (flies (name ?x))))
(defeater hurt (injured (name ?x)) => (not (flies (name ?x))))
(deffacts zoo (penguin (name pingu)) (bird (name robin)) (bird (name wren)) (injured (name wren)))
"""

HOUSES = """
@prefix h: <http://example.org/houses#> .
@prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> .
@prefix xsd: <http://www.w3.org/2001/XMLSchema#> .
h:loft rdfs:subClassOf h:flat . h:flat rdfs:subClassOf h:home .
h:owner rdfs:range h:person . h:landlord rdfs:subPropertyOf h:owner .
h:rent rdfs:range xsd:integer ; rdfs:domain h:home .
h:one a h:flat ; h:name "one" ; h:rent "500" ; h:owner h:ann ; h:has "lift", "yard" .
h:two a h:loft ; h:name "two" ; h:rent 500 ; h:landlord h:ann ; h:size 40.5 ; h:new true .
h:three h:name "three" ; h:rent 800 ; h:owner h:bob .
h:ann h:surname "Smith" . h:bob h:surname "Jones" .
"""


@pytest.fixture
def over_houses(write):
    def run(rules):
        write("houses.ttl", HOUSES)
        path = write("rules.clp", f'(import-rdf "houses.ttl")\n{rules}')
        return tertium.load(path, readable=["."]).session()

    return run


def values(session, predicate):
    return sorted(tuple(dict(fact).values()) for fact in session.facts(predicate))


def test_tags():
    session = tertium.loads(BIRDS).session()
    assert session.tags("(bird (name pingu))") == ("+D", "+d")
    assert session.tags(Fact("flies", name="robin")) == ("-D", "+d")
    assert session.tags("(not (flies (name pingu)))") == ("-D", "+d")
    assert session.tags("(flies (name wren))") == ("-D", "-d")
    assert session.tags("neg flies(name->wren)") == ("-D", "-d")
    assert session.dumps(query="(flies (name wren))") == (
        "-D (flies (name wren))\n-d (flies (name wren))\n"
    )
    assert session.counts(derived=True)["bird"] == (1, 0)
    with pytest.raises(InputError, match="only the literals of a defeasible theory"):
        tertium.loads("p.").session().tags("p")


def test_a_rule_base_is_pickled_with_its_mode():
    text = "r1: => a\nr2: => -a\nr3: a => -p\nr4: => p"
    rules = pickle.loads(pickle.dumps(tertium.loads(text, "dfl", ambiguity="propagate")))
    assert rules.session().truth("p") is Truth.FALSE
    with pytest.raises(InputError, match="did you mean propagate"):
        tertium.loads(text, "dfl", ambiguity="propagating")


def test_a_theory_is_stored_as_json():
    rules = tertium.loads(BIRDS + OFFERS + "(competing_rules c full half)")
    assert tertium.loads(rules.dumps("json"), "json").session().dumps() == rules.session().dumps()


def test_a_session_takes_facts_and_rules_and_leaves_others_alone():
    rules = tertium.loads(BIRDS)
    session, other = rules.session(), rules.session()
    session.add(Fact("neg flies", name="robin"), Fact("bird", name="lark", colour="brown"))
    assert session.facts("flies") == [Fact("flies", name="lark")]
    session.remove(rule="hurt")
    session.add("(defeasiblerule jet (declare (superior waddles)) => (flies (name pingu)))")
    assert values(session, "flies") == [("lark",), ("pingu",), ("wren",)]
    assert other.facts("flies") == [Fact("flies", name="robin")]
    with pytest.raises(InputError, match="cycle"):
        session.add("(defeasiblerule usually (declare (superior jet)) (a) => (b))")
    assert len(session.facts("flies")) == 3


def test_an_attack_with_fewer_slots_is_against_all_that_agree():
    text = """
    (deffacts f (case (who a)) (case (who b)) (minor (who b)))
    (defeasiblerule fine (case (who ?x)) => (pays (who ?x) (sum 500)))
    (defeasiblerule young (declare (superior fine)) (minor (who ?x)) => (not (pays (who ?x))))
    """
    session = tertium.loads(text).session()
    assert session.facts("pays") == [Fact("pays", who="a", sum=500)]
    assert session.facts("neg pays") == [Fact("neg pays", who="b")]
    assert "fine is beaten by young" in str(session.explain("(pays (who b))"))


def test_a_pattern_without_slots_matches_any_object():
    text = "(defeasiblerule a (flies) (naf (storm)) => (busy)) (strictrule b (bird) => (alive))"
    session = tertium.loads(BIRDS + text).session()
    assert (session.tags("(busy)"), session.tags("(alive)")) == (("-D", "+d"), ("+D", "+d"))
    assert "(flies (name robin)) is defeasibly proved" in str(session.explain("(busy)"))
    session.add(Fact("storm", force=9))
    assert session.truth("(busy)") is Truth.FALSE


OFFERS = """
(deffacts f (list-price (item pen) (sum 10)) (list-price (item ink) (sum 4)) (sale (item pen)))
(defeasiblerule full (list-price (item ?i) (sum ?s)) => (offer (item ?i) (sum ?s)))
(defeasiblerule half (declare (superior full)) (sale (item ?i)) (list-price (item ?i) (sum ?s))
  => (calc (bind ?s (div ?s 2))) (offer (item ?i) (sum ?s)))
"""


@pytest.mark.parametrize(
    ("competition", "offers"),
    [
        ("", [("ink", 4), ("pen", 5), ("pen", 10)]),
        ("(competing_rules c full half _on_slots_ sum)", [("ink", 4), ("pen", 5)]),
        ("(competing_rules c full half)", [("pen", 5)]),
    ],
)
def test_competing_rules(competition, offers):
    session = tertium.loads(OFFERS + competition).session()
    assert sorted((f["item"], f["sum"]) for f in session.facts("offer")) == offers


RISK = """
(deffacts f (client (id a)) (client (id b)) (young (id b)) (client (id c)) (high (id c)))
(defeasiblerule careful (client (id ?x)) => (low (id ?x)))
(defeasiblerule bold (declare (superior careful)) (young (id ?x)) => (high (id ?x)))
"""


def test_conflicting_literals_also_as_a_mutex(write):
    files = write("risk.clp", RISK), write("mutex.swsl", "!- low(id->?X) and high(id->?X).")
    for rules in (
        tertium.loads(RISK + "(conflict (low (id ?x)) (high (id ?x)))"),
        tertium.load(*files),
    ):
        assert rules.session().dumps("swsl", derived=True).split("\n")[:-1] == [
            "high(id->b).",
            "low(id->a).",
            "neg high(id->a).",
            "neg low(id->b).",
            "neg low(id->c).",
        ]


def test_a_mutex_with_a_variable_of_its_own(write):
    theory = write("t.dfl", ">> a\n>> b\nr1: a => price(1)\nr2: b => price(2)\nr2 > r1")
    mutex = write("m.swsl", "!- price(?X) and price(?Y) | ?X != ?Y.")
    assert tertium.load(theory, mutex).session().facts("price") == [Fact("price", 2)]


def test_templates_functions_and_classes():
    text = """
    (deftemplate fee (slot who) (slot sum (default 10)) (multislot notes))
    (deffunction twice (?n) (* 2 ?n))
    (defclass member (is-a USER) (slot name) (slot years (default 1)))
    (defclass founder (is-a member))
    (definstances club (m1 of member (name a)) (m2 of founder (name b) (years 9))
      (of founder (name c)))
    (deffacts f (fee (who z) (notes x y)))
    (defeasiblerule all (member (name ?x)) => (fee (who ?x) (notes due ?x)))
    (defeasiblerule old (declare (superior all)) (founder (name ?x) (years ?n&:(> (twice ?n) 10)))
      => (not (fee (who ?x) (sum 10) (notes due ?x))))
    (strictrule noted (fee (who ?x) (notes $? y $?)) => (noted ?x))
    """
    session = tertium.loads(text).session()
    assert values(session, "fee") == [
        ("a", 10, ("due", "a")),
        ("c", 10, ("due", "c")),
        ("z", 10, ("x", "y")),
    ]
    assert session.tags("(noted z)") == ("+D", "+d")
    assert "all is beaten by old" in str(session.explain("(fee (who b) (sum 10) (notes due b))"))


def test_a_slot_with_several_values_is_explained():
    session = tertium.loads("(assert (a 1)) (defeasiblerule r (a ?x) => (b (s ?x ?x)))").session()
    assert session.facts("b") == [Fact("b", s=(1, 1))]
    assert session.explain("(b (s ?))").rule == "r"


def test_other_rules_effects_and_data_files_join_in(write, capsys):
    files = [
        write("birds.clp", BIRDS),
        write("bird.csv", "name\nswift\n"),
        write("more.swsl", "grounded(?X) :- bird(name->?X) and naf flies(name->?X)."),
        write("say.clp", '(defrule say (grounded ?x&pingu) => (printout t ?x " walks" crlf))'),
    ]
    session = tertium.load(*files).session()
    session.run()
    assert capsys.readouterr().out == "pingu walks\n"
    assert session.tags("(bird (name swift))") == ("+D", "+d")
    assert sorted(fact[0] for fact in session.facts("grounded")) == ["pingu", "wren"]


def test_classes_and_slots_follow_rdf_schema(over_houses):
    session = over_houses("""
    (deductiverule a (h:home (h:name ?n) (h:rent ?r&:(< ?r 900))) => (home (name ?n) (rent ?r)))
    (deductiverule b (h:flat (h:name ?n)) (not (h:flat (h:name ?n) (h:has "lift")))
      => (stairs (name ?n)))
    (deductiverule c ?p <- (h:person) (h:loft (h:owner ?p) (h:size ?s) (h:new "true"))
      => (owns (who ?p) (size ?s)))
    (deductiverule d (h:flat (uri [h:one]) (h:has $? ?x $?) (h:owner [h:ann])) => (has (what ?x)))
    (deductiverule e (?c (?p "Jones")) (rdfs:Resource (h:rent 800) (h:owner ?)) => (jones (by ?p)))
    """)
    assert values(session, "home") == [("one", 500), ("three", 800), ("two", 500)]
    assert values(session, "stairs") == [("two",)]
    assert values(session, "owns") == [("http://example.org/houses#ann", 40.5)]
    assert values(session, "has") == [("lift",), ("yard",)]
    assert values(session, "jones") == [("http://example.org/houses#surname",)]
    assert session.query("(h:loft (h:name ?n))") == [{"n": "two"}]


def test_paths_and_aggregates(over_houses):
    session = over_houses("""
    (deductiverule a (h:home (h:name ?x) ((h:surname h:owner) "Smith")) => (smiths (name ?x)))
    (deductiverule b (h:home (h:name ?x) (h:rent ?r) ((h:surname h:owner) ?o))
      => (lets (owner ?o) (homes (count ?x)) (rents (count ?r)) (total (sum ?r)) (names (list ?x))))
    (deductiverule c (h:home (h:rent ?r))
      => (rents (least (min ?r)) (most (max ?r)) (mean (avg ?r))))
    (deductiverule d (h:home (h:name ?x) ((? ?) "Jones")) => (near-jones (name ?x)))
    (deductiverule e (h:home (h:name ?x) (($? h:owner) "Jones")) => (reaches (name ?x)))
    (deductiverule f (h:home (h:name ?x) ((h:surname $?) "Smith")) => (finds (name ?x)))
    """)
    assert values(session, "smiths") == values(session, "finds") == [("one",), ("two",)]
    assert sorted(map(dict, session.facts("lets")), key=lambda row: row["owner"]) == [
        {"owner": "Jones", "homes": 1, "rents": 1, "total": 800, "names": ("three",)},
        {"owner": "Smith", "homes": 2, "rents": 1, "total": 1000, "names": ("one", "two")},
    ]
    assert session.facts("rents") == [Fact("rents", least=500, most=800, mean=600.0)]
    assert values(session, "near-jones") == values(session, "reaches") == [("three",)]


def test_an_aggregate_counts_each_fact_and_what_is_defeasibly_proved():
    text = """
    (deffacts f (item (id 1) (cost 5)) (item (id 2) (cost 5)) (item (id 3) (cost 7)) (free (id 3)))
    (defeasiblerule r (item (id ?i) (cost ?c)) => (due (id ?i) (cost ?c)))
    (defeater s (free (id ?i)) => (not (due (id ?i))))
    (deductiverule t (due (cost ?c)) => (total (sum (sum ?c))))
    """
    for mode in ("block", "propagate"):
        session = tertium.loads(text, ambiguity=mode).session()
        assert session.facts("total") == [Fact("total", sum=10)]
        assert session.tags("(total (sum 10))") == ("-D", "+d")


VERSION_085 = """<?xml version="1.0"?>
<!DOCTYPE rulebase SYSTEM "dr-device.dtd">
<rulebase rdf_import="houses.ttl" rdf_export="out.rdf" rdf_export_classes="fine pick">
<_rbaselab><ind type="defeasible">houses</ind></_rbaselab>
<competing_rules c_rules="r3 r4" slotnames="name"><_crlab><ind>one</ind></_crlab></competing_rules>
<imp><_rlab ruleID="r1" ruletype="defeasiblerule"><ind>r1</ind></_rlab>
 <_head><atom><_opr><rel>fine</rel></_opr><_slot name="name"><var>x</var></_slot></atom></_head>
 <_body><atom><_opr><rel href="h:home"/></_opr><_slot name="h:name"><var>x</var></_slot></atom>
   </_body>
</imp>
<imp><_rlab ruleID="r2" ruletype="defeasiblerule" superior="r1"><ind>r2</ind></_rlab>
 <_head><neg><atom><_opr><rel>fine</rel></_opr><_slot name="name"><var>x</var></_slot></atom>
   </neg></_head>
 <_body><atom><_opr><rel href="h:home"/></_opr><_slot name="h:name"><var>x</var></_slot>
  <_slot name="h:rent"><_and><var>y</var><_not><ind>0</ind></_not>
   <function_call name="&gt;"><var>y</var><ind>600</ind></function_call></_and></_slot></atom>
   </_body>
</imp>
<imp><_rlab ruleID="r3" ruletype="defeasiblerule"/>
 <_head><atom><_opr><rel>pick</rel></_opr><_slot name="name"><var>x</var></_slot></atom></_head>
 <_body><atom><_opr><rel>fine</rel></_opr><_slot name="name"><var>x</var></_slot></atom></_body>
</imp>
<imp><_rlab ruleID="r4" ruletype="defeasiblerule" superior="r3"/>
 <_head><calc><function_call name="bind"><var>z</var>
   <function_call name="lowcase"><var>x</var></function_call></function_call></calc>
  <atom><_opr><rel>pick</rel></_opr><_slot name="name"><var>z</var></_slot></atom></_head>
 <_body><and><atom><_opr><rel>fine</rel></_opr><_slot name="name"><var>x</var></_slot></atom>
  <naf><atom><_opr><rel href="h:home"/></_opr><_slot name="h:name"><var>x</var></_slot>
   <_slot name="h:has"><_or><ind>"yard"</ind><ind>"pool"</ind></_or></_slot></atom></naf></and>
   </_body>
</imp>
</rulebase>"""

NAMED = '<slot><Ind uri="name"/><Var>x</Var></slot>'
HOME = '<op><Rel uri="h:home"/></op><slot><Ind uri="h:name"/><Var>x</Var></slot>'
VERSION_091 = f"""<RuleML xmlns="http://www.ruleml.org/0.91/xsd" xmlns:h="http://wrong.example/"
 xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" proof="proof.ruleml"
 rdf_import='"houses.ttl"' rdf_export="out.rdf" rdf_export_classes="fine&#xA; pick"><Assert>
<Implies ruletype="defeasiblerule"><oid><Ind uri="r1">first</Ind></oid>
 <body><Atom>{HOME}</Atom></body><head><Atom><op><Rel>fine</Rel></op>{NAMED}</Atom></head></Implies>
<Implies ruletype="defeasiblerule"><oid><Ind uri="r2"/></oid>
 <body><And><Atom>{HOME}<slot><Ind uri="h:rent"/><Var>y</Var></slot></Atom>
  <Equal><Expr><Fun in="yes">&gt;</Fun><Var>y</Var><Ind>600</Ind></Expr></Equal></And></body>
 <head><Neg><Atom><op><Rel>fine</Rel></op>{NAMED}</Atom></Neg></head>
 <superior><Ind uri="r1"/></superior></Implies>
<Implies ruletype="defeasiblerule"><oid><Ind uri="r3"/></oid>
 <body><Atom><op><Rel>fine</Rel></op>{NAMED}</Atom></body>
 <head><Atom><op><Rel>pick</Rel></op>{NAMED}</Atom></head></Implies>
<Implies ruletype="defeasiblerule"><oid><Ind uri="r4"/></oid>
 <body><And><Atom><op><Rel>fine</Rel></op>{NAMED}</Atom><Naf><Or>
  <Atom>{HOME}<slot><Ind uri="h:has"/><Data xsi:type="xs:string">yard</Data></slot></Atom>
  <Atom>{HOME}<slot><Ind uri="h:rent"/><ComplexArg><not_ComplexArg><Ind>500</Ind></not_ComplexArg>
  </ComplexArg></slot></Atom></Or></Naf></And></body>
 <head><Equal><Var>z</Var><Expr><Fun>lowcase</Fun><Var>x</Var></Expr></Equal>
  <Atom><op><Rel>pick</Rel></op><slot><Ind uri="name"/><Var>z</Var></slot></Atom></head>
 <superior><Ind uri="r3"/></superior></Implies>
<Competing_rules><oid><Ind uri="one"/></oid><competing_rule><Ind uri="r3"/></competing_rule>
 <competing_rule><Ind uri="r4"/></competing_rule><unique_slot><Ind uri="name"/></unique_slot>
</Competing_rules></Assert></RuleML>"""

EXPORTED = [
    ("fine", "one", "defeasibly-proven-positive"),
    ("fine", "three", "defeasibly-proven-negative"),
    ("fine", "two", "defeasibly-proven-positive"),
    ("pick", "one", "defeasibly-proven-negative"),
    ("pick", "two", "defeasibly-proven-positive"),
]


def exported(text, format):
    graph, rows = rdflib.Graph().parse(data=text, format=format), {}
    for subject, predicate, target in graph:
        rows.setdefault(subject, {})[predicate.rpartition("#")[2]] = str(target).rpartition("#")[2]
    return sorted((r["type"], r["name"], r["truthStatus"]) for r in rows.values() if "name" in r)


@pytest.mark.parametrize("text", [VERSION_085, VERSION_091])
def test_ruleml_and_its_export(write, cli, text, tmp_path):
    write("case/houses.ttl", HOUSES)
    done = cli("run", write("case/rules.ruleml", text))
    assert exported(done.stdout, "xml") == EXPORTED, done.stderr
    assert "<export:pick " in done.stdout
    assert ("DR-DEVICE skips it" in done.stderr) == ("<Or>" in text)
    assert (
        exported(cli("run", write("case/r.xml", text), "--format", "nt").stdout, "nt") == EXPORTED
    )
    assert not list(tmp_path.rglob("out.rdf"))


def test_data_without_prefixes_is_matched_by_local_names(write, cli):
    write("houses.nt", rdflib.Graph().parse(data=HOUSES).serialize(format="nt"))
    rules = write("rules.ruleml", VERSION_091.replace("""rdf_import='"houses.ttl"'""", ""))
    assert exported(cli("run", rules, "houses.nt").stdout, "xml") == EXPORTED


def test_a_schema_is_loaded_from_a_mapped_folder(write, cli):
    write("site/houses.ttl", HOUSES)
    write("data.ttl", '@prefix h: <http://example.org/houses#> . h:x a h:loft ; h:name "x" .')
    rule = '(import-rdf "data.ttl") (strictrule r (h:home (h:name "x")) => (found (name x)))'
    done = cli("run", write("r.clp", rule), "--map", "http://example.org/=site", "--format", "nt")
    assert exported(done.stdout, "nt") == [("found", "x", "definitely-proven-positive")]


def test_exported_text_stays_text():
    text = '(export-rdf o.rdf 3rd) (defeasiblerule r => (3rd (name "<b> & \\"c\\"")))'
    result = tertium.loads(text).session().dumps()
    assert exported(result, "xml") == [("3rd", '<b> & "c"', "defeasibly-proven-positive")]


def test_an_import_needs_permission(write):
    write("houses.ttl", HOUSES)
    with pytest.raises(InputError, match="not allowed"):
        tertium.load(write("rules.ruleml", VERSION_091))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("(defeasiblerule r (a) (b))", r"1:1: this rule has no =>"),
        ("(defeasiblerule r (a) =>)", "expected a conclusion"),
        ("(defeasiblerule r (a (s ?x)) => (b (s ?y)))", r"1:39: the variable \?y is not bound"),
        ("(defeasiblerule r (naf (a (s ?x))) => (b (s ?x)))", r"\?x is not bound"),
        ("(defeasiblerule r (not (and (a) (b))) => (c))", "write naf"),
        ("(defeasiblerule r (declare (salience 1)) => (c))", r"expected \(superior"),
        ("(defeasiblerule r (a (s 1) (s 2)) => (c))", "slot s is given twice"),
        ("(defeasiblerule r (a) => (calc (+ 1 2)) (c))", r"expected \(bind"),
        ("(defeasiblerule r (a (s ?x)) => (c (s (sqr ?x))))", "did you mean sqrt"),
        ("(defeasablerule r => (c))", "did you mean defeasiblerule"),
        ("(derivedattrule r (a) => (c))", "derivedattrule is not supported"),
        ("(defeasiblerule r1 => (c)) (competing_rules c r1 r11)", "did you mean r1"),
        ("(defeasiblerule r => (c (s 1))) (competing_rules c r _on_slots_ t)", "no slot named t"),
        ("(defeasiblerule r (declare (superior r)) => (c))", "cycle: r > r"),
        ("(deffacts f (a (s (+ 1 2))))", "a fact holds only values"),
        ("<RuleML>\n<Assert><Query/></Assert></RuleML>", "2:9: expected a rule"),
        ("<RuleML>\n<Implies ruletype='weak'/></RuleML>", "2:1: there is no ruletype named weak"),
        (
            VERSION_091.replace("import", "x").replace("<Var>y</Var><Ind>", "<Var>w</Var><Ind>"),
            r"8:10: .*\?w",
        ),
    ],
)
def test_mistakes(text, message):
    with pytest.raises(InputError, match=message):
        tertium.loads(text, "dr-device")


def test_check_reports_every_mistake_and_unknown_inferiors(write):
    text = "(strictrule a => (p ?x))\n(strictrule b (p))\n"
    text += "(defeater rule (declare (superior rules)) => (q))"
    found = tertium.check(write("bad.clp", text))
    assert [(d.position.line, d.is_error) for d in found] == [(1, True), (2, True), (3, False)]


def test_production_semantics_and_courteous_priorities_are_refused(write):
    with pytest.raises(InputError, match="a defeasible theory has no meaning"):
        tertium.loads(BIRDS, semantics="production")
    with pytest.raises(InputError, match="courteous priorities cannot be mixed"):
        tertium.load(write("b.clp", BIRDS), write("p.swsl", "{r} p :- q."))
    with pytest.raises(InputError, match="only to a defeasible theory"):
        tertium.loads("p.").session().add("r: => q", format="dfl")


def test_explanations_name_the_winner_and_the_losers():
    session = tertium.loads(BIRDS, name="b").session()
    assert str(session.explain("(not (flies (name pingu)))")).splitlines() == [
        "(not (flies (name pingu))) is defeasibly proved by waddles  (b:4)",
        "├─ (penguin (name pingu)) is a fact",
        "└─ waddles beats usually, since waddles > usually  (b:3)",
    ]
    assert str(session.explain("(flies (name pingu))")).splitlines() == [
        "(flies (name pingu)) is refuted",
        "└─ usually is beaten by waddles, since waddles > usually  (b:4)",
        "   └─ (penguin (name pingu)) is a fact",
    ]
    [blocked] = session.explain("(flies (name wren))").children
    assert (blocked.kind, blocked.rule) == ("conflict", "hurt")


def test_explanations_over_rdf_and_competing_rules(write):
    write("houses.ttl", HOUSES)
    session = tertium.load(write("r.ruleml", VERSION_091), readable=["."]).session()
    step = session.explain('(pick (name "two"))')
    assert step.rule == "r4"
    assert "r4 beats r3 (for a conflicting literal), since r4 > r3" in str(step)
    assert 'two has name "two"' in str(step)
    assert "aux" not in str(step) + str(session.explain('(fine (name "three"))'))
