"""Every firing of random programs against CLIPS 6.4. TERTIUM_PROGRAMS=5000 runs more of them."""

import io
import os
import random

import pytest

pytest.importorskip("clips")

from production_programs import FIRINGS, TEMPLATES, Generator, run_clips, run_tertium

import tertium
from tertium.engine import state

PROGRAMS = int(os.environ.get("TERTIUM_PROGRAMS", "250"))
# CLIPS matches these wrongly: see "Two faults of CLIPS's matcher" in docs/clips.md.
FAULTS_OF_CLIPS = {2567, 2944}


def assert_same(program):
    expected = run_clips(program)
    if expected is not None:
        assert run_tertium(program) == expected, "\n".join(program)
    return expected is not None


@pytest.mark.parametrize("part", range(5))
def test_random_programs_fire_as_in_clips(part):
    seeds = [seed for seed in range(part, PROGRAMS, 5) if seed not in FAULTS_OF_CLIPS]
    compared = sum(assert_same(Generator(seed).program()) for seed in seeds)
    assert compared > 0.9 * len(seeds)


def test_modules_and_auto_focus():
    for seed in range(PROGRAMS // 5):
        generator, rng = Generator(seed), random.Random(seed)
        program = ["(defmodule MAIN (export ?ALL))", *TEMPLATES]
        program.append(f"(deffacts start {' '.join(generator.fact() for _ in range(12))})")
        for module in ("A", "B"):
            program.append(f"(defmodule {module} (import MAIN ?ALL))")
            for number in range(3):
                rule = generator.rule(f"{module}{number}")
                if "declare" not in rule and rng.random() < 0.4:
                    rule = rule.replace(f"{number} ", f"{number} (declare (auto-focus TRUE)) ", 1)
                program.append(rule)
        assert_same([*program, "(reset)", "(focus B A)", f"(run {FIRINGS})"])


def test_rules_that_are_removed_in_the_middle_of_a_run():
    for seed in range(PROGRAMS // 5):
        *program, run, facts = Generator(seed).program()
        assert_same([*program, "(run 3)", "(undefrule r0)", run, facts])


def test_rules_that_are_defined_after_their_facts():
    rules = [
        "(defrule one (a ?x) (b ?y ?) => (println one ?x ?y))",
        "(defrule two (a ?x) (b ?y ?) (not (c ?x ?y)) => (println two ?x ?y))",
        "(defrule three (b ? ?y) (exists (a ?y)) => (println three ?y))",
    ]
    assert assert_same(["(assert (a 1) (b 1 2) (a 2) (b 3 1) (c 2 3))", *rules, "(run)"])


def test_matches_that_are_put_off_return_when_the_action_fails():
    text = """(deffacts start (n 1) (n 2) (n 0) (go))
        (defrule pick ?go <- (go) (n ?n) => (println (div 6 ?n)) (retract ?go))"""
    output = io.StringIO()
    session = tertium.loads(text, format="clips").session(stdout=output)
    with pytest.raises(tertium.Error, match="zero"):
        session.run()
    session.run()
    assert output.getvalue() == "3\n"


def test_a_restored_session_goes_on_as_the_original():
    for seed in range(PROGRAMS // 2):
        *program, _, _, _ = Generator(seed).program()
        rules = tertium.loads("\n".join(program), format="clips")
        outputs = io.StringIO(), io.StringIO()
        original, restored = (rules.session(stdout=output) for output in outputs)
        original.run(seed % 9)
        saved = state.save(original._engine)
        indexes = [fact[0] for fact in saved["facts"]]
        state.restore(restored._engine, saved["rules"], indexes, lambda _, saved=saved: saved)
        start = outputs[0].tell()
        for session in (original, restored):
            session.run(FIRINGS)
            session.remove(session.facts()[::3])
            session.run(FIRINGS)
        assert outputs[1].getvalue() == outputs[0].getvalue()[start:], seed
        assert restored.facts() == original.facts(), seed
