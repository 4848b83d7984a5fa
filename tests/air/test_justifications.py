"""Justifications, and what hidden and ellipsed rules keep out of them."""

import pytest
import rdflib
from n3_graphs import EX, HEADER, finished

TMS = rdflib.Namespace("http://dig.csail.mit.edu/TAMI/2007/amord/tms#")

POLICY = """
:policy a air:RuleSet ; air:rule :outer .
:outer air:if { ?who :asks :loan } ;
    air:then [ air:description (?who " asked") ; air:rule :secretRule ] .
:secretRule a air:KIND ; rdfs:label "secretLabel" ; rdfs:comment "secretComment" ;
    air:if { ?who :secretScore ?secretValue . ?secretValue math:greaterThan 700 } ;
    air:then [ air:description ("secretWords" ?secretValue) ; air:rule :innerRule ] .
:innerRule air:if { ?who :innerDebt [] } ;
    air:else [ air:description ("innerWords for " ?who) ; air:assert { ?who :gets :loan } ] .
"""
FACTS = ":ann :asks :loan ; :secretScore 777 . :bob :asks :loan ; :secretScore 111 ."


def test_tree():
    explanation = finished(POLICY.replace("KIND", "BeliefRule") + FACTS).explain(":ann :gets ?what")
    assert [step.text for step in explanation.walk()] == [
        ":ann :gets :loan is asserted by the else-action of rule innerRule: innerWords for :ann",
        "{ :ann :innerDebt _:b3 } had no match when the stage closed",
        "the rule was activated by rule secretRule: secretWords 777",
        ":ann :secretScore 777 is given",
        "777 math:greaterThan 700 holds",
        "the rule was activated by rule outer: :ann asked",
        ":ann :asks :loan is given",
    ]
    assert explanation.bindings == {"who": EX + "ann"}


def test_missing_triple_and_rule():
    session = finished(POLICY.replace("KIND", "BeliefRule") + FACTS)
    assert "innerRule: the rule was not activated" in str(session.explain(":bob :gets :loan"))
    assert "fired 1 time" in str(session.explain("innerRule"))


def test_rdflib_reads_the_justification():
    text = finished(POLICY.replace("KIND", "BeliefRule") + FACTS).dumps()
    graph = rdflib.Graph().parse(data=text, format="n3")
    names = {name.removeprefix(EX) for name in graph.objects(None, TMS["rule-name"])}
    assert names == {"outer", "secretRule", "innerRule"}
    subjects = graph.subjects(TMS.justification, TMS.premise)
    (premises,) = [subject for subject in subjects if isinstance(subject, rdflib.Graph)]
    assert {str(p).removeprefix(EX) for _, p, _ in premises} == {"asks", "secretScore"}
    descriptions = [list(graph.items(words)) for words in graph.objects(None, TMS.description)]
    assert [rdflib.Literal("innerWords for "), rdflib.URIRef(EX + "ann")] in descriptions


@pytest.mark.parametrize("kind", ["HiddenRule", "Hidden-rule", "EllipsedRule", "Elided-rule"])
def test_secrets_are_in_no_output(kind, write, cli):
    files = write("p.n3", HEADER + POLICY.replace("KIND", kind)), write("f.n3", HEADER + FACTS)
    outputs = [cli("run", *files), cli("run", *files, "--stats"), cli("check", *files)]
    outputs += [cli("run", *files, "--derived", "--format", f) for f in ("nt", "n3", "counts")]
    outputs += [cli("run", files[0], "--format", "n3")]
    for goal in (":ann :gets :loan", ":bob :gets :loan", "outer"):
        outputs += [cli("explain", *files, "--goal", goal, "--format", f) for f in ("text", "json")]
    outputs += [cli("explain", *files, "--goal", ":ann :gets :loan", "--format", "n3")]
    assert not any(done.returncode for done in outputs)
    text = "".join(done.stdout + done.stderr for done in outputs)
    text += "".join(n for n in cli("run", *files, "--trace").stderr.splitlines() if "FIRE" in n)
    assert "secret" not in text and " 777" not in text
    assert ("inner" in text) == kind.startswith("E")
    assert ":ann asked" in text
    assert cli("explain", *files, "--goal", "secretRule").returncode == 2


def test_what_a_hidden_rule_imports_is_hidden(write, tmp_path):
    write("more.n3", HEADER + "{ :a :secret 1 } => { :a :is :in } .")
    text = """:a :secret 1 . :s a air:Policy ;
        air:rule [ a air:HiddenRule ; air:if {} ; air:import :more ] ."""
    session = finished(text, maps={EX: tmp_path})
    assert str(session.explain(":a :is :in")) == ":a :is :in is asserted by a hidden rule"


def test_an_error_does_not_quote_a_hidden_rule(write, cli):
    text = """:s a air:Policy ; air:rule :secretRule . :secretRule a air:HiddenRule ;
        air:if { (9 999999999) math:exponentiation ?secret } ; air:assert { :a :b :c } ."""
    done = cli("run", write("p.n3", HEADER + text))
    assert done.returncode == 3 and "secret" not in done.stderr


def test_a_long_chain_needs_no_recursion():
    links = "".join(f":n{n} :next :n{n + 1} . " for n in range(1500))
    session = finished(links + ":n0 a :On . { ?a a :On ; :next ?b } => { ?b a :On } .")
    assert sum(step.kind == "asserted" for step in session.explain(":n1500 a :On").walk()) == 1500
