import pytest
from lxml import html

import tertium
from tertium import Fact
from tertium.reporting import timeline
from tertium.reporting.contents import contents


def recorded(text, format):
    session = tertium.loads(text, format).session(start=False)
    session.record()
    session.start()
    session.run()
    return session


def cells(shown):
    page = html.fromstring(f"<div>{shown._repr_html_()}</div>")
    return [[cell.text_content() for cell in row] for row in page.iter("tr")]


@pytest.mark.parametrize(
    ("format", "text"),
    [
        ("swsl", "a[b->c]. a:k. k::l. p(?X) :- ?X:l and ?X[b->?]. w :- naf w. neg z(f([1,2]))."),
        ("swsl", "len([],0). len([?|?T],?N) :- len(?T,?M) and ?N is ?M + 1. q(?N) :- len([a],?N)."),
        ("clips", "(deffacts d (a 1)) (defrule r (a ?x) => (assert (b ?x)))"),
        ("jess", "(defrule r (a ?x) => (assert (b ?x))) (reset) (assert (a 1))"),
        ("dfl", ">> bird\nr1: bird => flies\n"),
        ("n3", "@prefix : <http://e/>. :a :b :c. {?x :b ?y} => {?y :d ?x}."),
        (
            "rifps",
            "Document(Prefix(e <http://e/>) Group(Forall ?x (e:q(?x) :- e:p(?x)) e:p(1)))",
        ),
    ],
)
def test_every_conclusion_has_its_proof(format, text):
    session = recorded(text, format)
    before = session.dumps("swsl")
    data = contents(session, None)
    listed = [text for _, _, texts in data["groups"] for text in texts]
    assert len(listed) == sum(data["counts"]) > 1
    assert set(listed) == dict(data["proofs"]).keys()
    assert session.dumps("swsl") == before


def test_a_defeasible_theory_has_its_conflicts():
    data = contents(recorded(">> a\nr1: a => b\nr2: a => -b\nr2 > r1\n", "dfl"), None)
    ((*_, children),) = (data["steps"][number] for number in data["conflicts"])
    assert "overridden" in [data["steps"][child][0] for child in children]


def test_a_long_timeline_is_cut(monkeypatch):
    monkeypatch.setattr(timeline, "MOST_EVENTS", 10)
    monkeypatch.setattr(timeline, "MOST_CHOICES", 5)
    text = "(deffacts d (n 0)) (defrule r (n ?n&:(< ?n 50)) => (assert (n (+ ?n 1))))"
    data = contents(recorded(text, "clips"), None)
    assert (len(data["timeline"]), data["cut"], data["firings"]) == (10, True, 50)


def test_changes_between_runs_are_no_firings_doing():
    session = recorded("(deffacts d (a)) (defrule r (a) =>)", "clips")
    session.add("(b)")
    assert [details for *_, details in contents(session, None)["timeline"]] == [[["if", "(a)"]]]


def test_results_in_a_notebook():
    session = tertium.loads("w(?X) :- m(to->?X) and naf w(?X).", "swsl").session()
    session.add(Fact("m", to="<b>$1"))
    assert cells(session.run())[0] == ["fact", "was", "is"]
    assert cells(session) == [["predicate", "true", "undefined"], ["m", "1", "0"], ["w", "0", "1"]]
    assert cells(session.facts("m")) == [["m", "to"], ["", "<b>$1"]]
    assert cells(session.query("w(?X)")) == [["?X", "truth"], ["<b>$1", "? undefined"]]
    tree = html.fromstring(session.explain(Fact("w", "<b>$1"))._repr_html_())
    assert "<b>$1" in tree.find(".//summary").text_content()
    assert tree.find(".//b") is None
    session.add([Fact("n", n) for n in range(1000)])
    assert len(cells(session.facts("n"))) == 51
