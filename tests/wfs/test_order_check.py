import pytest

import tertium

DEFAULT = "(defrule default {} (f ?x) (not (h ?x)) => (assert (k ?x)))"
BLOCKER = "(defrule blocker {} (g ?x) => (assert (h ?x)))"
HIGH, LOW = "(declare (salience 10))", "(declare (salience -10))"


def warnings(tmp_path, *rules):
    path = tmp_path / "rules.clp"
    path.write_text("\n".join(rules))
    return [found for found in tertium.check(path) if found.code == "rule-order"]


def test_names_both_rules(tmp_path):
    (warning,) = warnings(tmp_path, BLOCKER.format(""), DEFAULT.format(""))
    assert "default" in warning.message and "blocker" in warning.message
    assert warning.position.line == 2


def test_a_higher_salience_is_no_help_if_that_rule_waits_for_a_lower_one(tmp_path):
    feeder = "(defrule feeder (e ?x) => (assert (g ?x)))"
    (warning,) = warnings(tmp_path, DEFAULT.format(""), BLOCKER.format(HIGH), feeder)
    assert "waits for feeder" in warning.message


def test_forall_depends_on_its_first_pattern(tmp_path):
    every = "(defrule every (forall (h ?x) (ok ?x)) => (assert (fine)))"
    assert warnings(tmp_path, every, BLOCKER.format(""))


@pytest.mark.parametrize(
    "rules",
    [
        [DEFAULT.format(""), BLOCKER.format(HIGH)],
        [DEFAULT.format(LOW), BLOCKER.format("")],
        ["(defrule once (f ?x) (not (h ?x)) => (assert (h ?x)))"],
        ["(defrule a (not (h 1)) => (assert (k)))", "(defrule b (g) => (assert (h 2)))"],
        ["(defrule a (logical (f ?x) (not (h ?x))) => (assert (k ?x)))", BLOCKER.format("")],
        [
            "(defmodule MAIN (export ?ALL)) (deffacts d (f 1) (g 1) (h 2))",
            BLOCKER.format(""),
            "(defmodule LATER (import MAIN ?ALL))",
            DEFAULT.format(""),
        ],
        [
            "(defrule a (phase 1) (g ?x) => (assert (h ?x)))",
            f"(defrule next {LOW} ?p <- (phase 1) => (retract ?p) (assert (phase 2)))",
            "(defrule b (phase 2) (f ?x) (not (h ?x)) => (assert (k ?x)))",
        ],
    ],
)
def test_is_silent_where_the_order_is_settled(tmp_path, rules):
    assert warnings(tmp_path, *rules) == []
