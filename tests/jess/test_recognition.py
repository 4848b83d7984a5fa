import pytest

from tertium.model.source import Source
from tertium.translators import detect


@pytest.mark.parametrize(
    "text",
    [
        "(defrule r (person {age < 3}) =>)",
        "/* about */\n(reset)",
        '(deftemplate b extends a "doc")',
        "(defquery q (a))",
        "(defrule r (declare (no-loop TRUE)) =>)",
        "(defrule r ?p <- (a) => (printout t ?p.name))",
        "(defrule r ?n <- (accumulate (bind ?c 0) (bind ?c 1) ?c (a)) =>)",
        "(deffunction f (?x) (if ?x then 1 elif (g) then 2))",
        "(deffunction f (?x) (++ ?x))",
        "(for (bind ?i 0) (< ?i 2) (bind ?i 2))",
        "(do-backward-chaining a)",
        "(import java.util.*)",
        "(deftemplate a (slot x)) (defmodule B) (defrule r (a (x 1)) =>)",
        "(defmodule B) (defrule r (MAIN::go) =>)",
        "(bind ?l (list 1 2))",
        "(bind ?d (new Date))",
        "(defrule r (a /xy+z/) =>)",
        "(map (lambda (?x) ?x) (create$))",
    ],
)
@pytest.mark.parametrize("name", ["rules.clp", "RULES.CLP", "<text>"])
def test_jess_is_told_by_content(text, name):
    assert detect(Source(name, text)).name == "jess"


@pytest.mark.parametrize(
    "text",
    [
        '(defrule r (a) => (printout t "{age < 3} /* (defquery q) */")) ; (++ ?x) extends',
        "(deffunction ++ (?x) (+ ?x 1)) (deffunction f () (++ 1))",
        "(deffacts d (new york) (call me) (store open) (accumulate 1) (lambda 2) (require x))",
        "(defrule r (a ?x.y) => (printout t ?x.y))",
        "(defrule r => (assert (fact-id 1) (path /usr/bin/)))",
        "(deftemplate t (slot fact-id) (slot ordered)) (deffacts d (t (fact-id 1) (ordered TRUE)))",
        "/* not CLIPS, but it reads on */ (defclass A (is-a USER))",
        "(defmodule A (import MAIN ?ALL))",
        "(try (union$ (create$ a) (create$ b)) catch (printout t failed))",
        "(deftemplate a (slot x)) (defmodule B) (defrule MAIN::r (a (x 1)) => (assert (list 1)))",
    ],
)
def test_clips_stays_clips(text):
    assert detect(Source("rules.clp", text)).name == "clips"
