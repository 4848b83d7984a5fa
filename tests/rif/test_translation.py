"""CLIPS and Jess to RIF and back, with CLIPS itself as the judge."""

import pytest
from rif_cases import document, holds, load, outcome

import tertium

ORDERS = """
(defglobal ?*least* = 100)
(deftemplate order (slot id) (slot amount (default 10)) (slot state (default new)) (multislot tags))
(deffacts start (order (id 1) (amount 250) (tags rush gift)) (order (id 2))
  (order (id 3) (amount 120)) (blocked 3) (goal count) (count 0))
(defrule approve (declare (salience 10))
  ?o <- (order (id ?id) (amount ?a&:(>= ?a ?*least*)) (state new|held))
  (not (blocked ?id))
  => (bind ?net (- ?a (div ?a 10))) (modify ?o (amount ?net) (state approved))
     (printout t "approved " ?id) (printout t " at " ?net crlf))
(defrule tagged (declare (salience 5)) (order (id ?id) (tags ? gift))
  => (assert (wrap (str-cat "order-" ?id))))
(defrule count (goal count) ?c <- (count ?n&~3) (test (and (numberp ?n) (< ?n 5)))
  => (retract ?c) (assert (count (+ ?n 1))))
(defrule settled (declare (salience -5)) (or (count 3) (count 4))
  (forall (order (id ?id) (state approved)) (not (blocked ?id))) (exists (wrap ?))
  => (printout t "settled" crlf))
"""
SHOP = """
ex:john # ex:Regular  ex:Regular ## ex:Customer  ex:john[ex:status -> "Silver" ex:cart -> ex:c]
ex:c[ex:value -> 2000]  ex:v # ex:Voucher  ex:john[ex:voucher -> ex:v]  ex:todo(1)
Group 10 (Forall ?c ?k ?v (
  If And(?c # ex:Customer ?c[ex:status -> "Silver" ex:cart -> ?k] ?k[ex:value -> ?v]
         pred:numeric-greater-than(func:numeric-add(?v 1) 2000))
  Then Do((?w ?c[ex:voucher -> ?w]) Modify(?c[ex:status -> "Gold"]) Retract(?w)
          Execute(act:print("gold")))))
Forall ?c such that ?c # ex:Customer (
  If Or(?c[ex:status -> "Silver"] ?c[ex:status -> "Gold"])
  Then Do((?k ?c[ex:cart -> ?k]) (?v ?k[ex:value -> ?v])
          Modify(?k[ex:value -> func:numeric-subtract(?v 100)])
          Execute(act:print(func:concat("was " ?v)))))
Forall ?n ?m (If And(ex:todo(?n) ?m = func:numeric-add(?n 1) Not(?m = 4))
              Then Do(Retract(ex:todo(?n)) Assert(ex:todo(?m))))
"""


def in_clips(text, tmp_path):
    clips = pytest.importorskip("clips")
    lines = []

    class Capture(clips.Router):
        def query(self, name):
            return name == "stdout"

        def write(self, name, message):
            lines.append(message)

    environment = clips.Environment()
    environment.add_router(Capture("capture", 30))
    (tmp_path / "rules.clp").write_text(text)
    environment.load(str(tmp_path / "rules.clp"))
    environment.reset()
    environment.run(1000)
    return "".join(lines).splitlines()


def result(rules):
    lines, session = outcome(rules)
    return lines, session.dumps("swsl")


@pytest.mark.parametrize("syntax", ["rif", "rifps"])
def test_clips_to_rif_and_back(syntax, tmp_path):
    original = tertium.loads(ORDERS, "clips")
    translated = tertium.loads(original.dumps(syntax))
    back = translated.dumps("clips")
    assert result(translated) == result(original) == result(tertium.loads(back, "clips"))
    assert in_clips(ORDERS, tmp_path) == in_clips(back, tmp_path) == result(original)[0]
    assert result(original)[0] == ["approved 1 at 225", "settled"]


@pytest.mark.parametrize("language", ["clips", "jess"])
def test_rif_to_clips_or_jess_and_back(language, tmp_path):
    original = load(SHOP)
    text = original.dumps(language)
    translated = tertium.loads(text, language)
    lines, session = outcome(original)
    assert lines == ["gold", "was 2000"]
    assert holds(session, "And(ex:c[ex:value -> 1900] ex:todo(3) Not(ex:v # ex:Voucher))")
    assert result(translated) == result(original)
    if language == "clips":
        assert in_clips(text, tmp_path) == lines
    # RIF has no rule that asserts a subclass, and retracts no membership by itself.
    flat = SHOP.replace("ex:Regular ## ex:Customer", "ex:john # ex:Customer")
    flat = load(flat.replace("Retract(?w)", ""))
    back = tertium.loads(flat.dumps(language), language).dumps("rifps")
    assert result(tertium.loads(back)) == result(flat)


def test_jess_to_rif():
    text = """(deftemplate person (slot name) (slot age))
        (defrule adult (person {age >= 18} (name ?n)) => (printout t ?n crlf))
        (reset) (assert (person (name "Ann") (age 30)) (person (name "Bo") (age 3))) (run)"""
    assert outcome(tertium.loads(tertium.loads(text, "jess").dumps("rif")))[0] == ["Ann"]


def test_horn_rules_go_to_swsl_and_back():
    text = "big(?X) :- size(?X,?S) and ?S > 2 and ?X:box. size(a,3). size(b,1). a:box. b:box."
    rif = tertium.loads(tertium.loads(text, "swsl").dumps("rifps"))
    for rules in (rif, tertium.loads(rif.dumps("swsl"), "swsl")):
        assert [fact.args for fact in outcome(rules)[1].facts("big")] == [("a",)]


def test_differences_in_conflict_resolution_are_reported(cli, write):
    to_rif = cli("translate", write("a.clp", ORDERS), "--to", "rif")
    assert to_rif.returncode == 0
    assert "refraction does not let its rules fire again (in rule count)" in to_rif.stderr
    rule = "(* ex:r *) Forall ?x (If Or(_p(?x) _q(?x)) Then Do(Execute(act:print(0.5))))"
    to_clips = cli("translate", write("b.rifps", document(rule)), "--to", "clips")
    assert "fires for each match, not for each binding (in rule http://e.test/r)" in to_clips.stderr
    assert "no exact decimals" in to_clips.stderr
    assert cli("translate", "b.rifps", "--to", "rif").stderr == ""


@pytest.mark.parametrize(
    ("text", "what"),
    [
        ("(defrule r (logical (a)) => (assert (b)))", "logical support"),
        ("(defrule r (a $? x $?) =>)", "multifield wildcards"),
        ("(defrule r (a ?x) => (assert (b (sqrt ?x))))", "sqrt"),
        ("(defrule r (a ?x) => (if ?x then (assert (b))))", "if"),
        ("(defrule r (a) => (halt))", "halt"),
        ("(defglobal ?*n* = 0) (defrule r (a) => (bind ?*n* 1))", "global"),
        ("(deffunction f () 1)", "functions"),
        ("(defmodule M)", "modules"),
        ("(set-strategy lex)", "set-strategy"),
    ],
)
def test_what_rif_lacks_is_refused_by_name(text, what):
    with pytest.raises(tertium.InputError, match=f":1:\\d+: RIF-PRD has no .*{what}"):
        tertium.loads(text, "clips").dumps("rif")


def test_what_clips_lacks_is_refused_by_name():
    with pytest.raises(tertium.InputError, match="no counterpart of pred:matches"):
        load('Forall ?x (_q() :- And(_p(?x) pred:matches(?x "a")))').dumps("clips")
