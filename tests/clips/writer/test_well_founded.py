"""Logic programs, written for CLIPS and Jess: the real CLIPS must reach the well-founded model."""

import io
import os
import random
import re

import pytest
import real_clips

import tertium

SEEDS = int(os.environ.get("TERTIUM_SEEDS", 40))
ARITIES = {"e": 2, "f": 1, "p": 1, "q": 1, "r": 2, "s": 0, "t": 0}


def random_program(rng, courteous):
    numbers = iter(range(1000))

    def atom(terms, predicates=tuple(ARITIES)):
        name = rng.choice(predicates)
        args = ",".join(terms() for _ in range(ARITIES[name]))
        sign = "neg " if courteous and name in "pqs" and rng.random() < 0.4 else ""
        return f"{sign}{name}({args})" if args else sign + name

    def known(bound):
        return rng.choice(bound if bound and rng.random() < 0.85 else "abc")

    def binding(bound):
        if bound and rng.random() < 0.5:
            return known(bound)
        bound.append(f"?V{next(numbers)}")
        return bound[-1]

    def body(bound, depth):
        parts = [atom(lambda: binding(bound), "eeffpqr")] if rng.random() < 0.8 else []
        for _ in range(rng.randint(1, 2)):
            roll = rng.random()
            if roll < 0.25:
                parts.append(atom(lambda: binding(bound)))
            elif roll < 0.33 and bound:
                parts.append(f"{known(bound)} {rng.choice(('=', '!=', '<'))} {known(bound)}")
            elif roll < 0.8 or not depth:
                parts.append("naf " + atom(lambda: known(bound), "pqrst"))
            elif roll < 0.92:
                parts.append(f"naf ({body(list(bound), depth - 1)})")
            else:
                parts.append(f"({body(list(bound), 0)} or {body(list(bound), 0)})")
        return " and ".join(parts)

    lines = [atom(lambda: known([]), "eeeffpq") + "." for _ in range(rng.randint(3, 8))]
    for number in range(rng.randint(2, 7)):
        bound = []
        condition = body(bound, 2)
        label = f"{{l{number % 3}}} " * courteous
        lines.append(f"{label}{atom(lambda: known(bound), 'pqrst')} :- {condition}.")  # noqa: B023
    if courteous:
        lines += [f"overrides(l{a},l{b})." for a, b in [rng.sample(range(3), 2) for _ in range(2)]]
        lines += ["!- p(?X) and q(?X)."] * (rng.random() < 0.4)
    return "\n".join(lines)


def model(text, format, **options):
    session = tertium.loads(text, format, **options).session(stdout=io.StringIO())
    session.run()
    return set(session.dumps("swsl").splitlines())


def as_swsl(facts):
    """`(undefined-neg-p a)` as `undefined neg p(a).`, without what the translation made up."""
    lines = set()
    for name, *args in (fact[1:-1].split() for fact in facts if not fact.startswith("(aux-")):
        name = re.sub(r"\b(undefined|neg)-", r"\1 ", name)
        lines.add(f"{name}({','.join(args)})." if args else f"{name}.")
    return lines


@pytest.mark.parametrize("courteous", [False, True])
def test_clips_reaches_the_same_model_on_random_programs(courteous, tmp_path):
    undefined = alternating = 0
    for seed in range(SEEDS):
        text = random_program(random.Random(seed), courteous)
        expected, written = model(text, "swsl"), tertium.loads(text, "swsl").dumps("clips")
        output, facts = real_clips.run(written, tmp_path)
        assert (output, as_swsl(facts)) == ("", expected), text
        undefined += any(line.startswith("undefined") for line in expected)
        alternating += "defmodule" in written
    assert undefined > SEEDS / 10
    assert undefined < alternating < SEEDS


@pytest.mark.parametrize("language", ["clips", "jess"])
def test_going_back_gives_the_same_model(language):
    for seed in range(SEEDS // 4):
        text = random_program(random.Random(seed), seed % 2)
        expected, written = model(text, "swsl"), tertium.loads(text, "swsl").dumps(language)
        assert model(written, language, semantics="well-founded") == expected, text
        assert model(tertium.loads(written, language).dumps("swsl"), "swsl") == expected, text


def test_the_jess_text_runs_as_production_rules():
    text = "m(a,b). m(b,a). m(b,c). m(c,d). win(?X) :- m(?X,?Y) and naf win(?Y)."
    session = tertium.loads(tertium.loads(text, "swsl").dumps("jess"), "jess").session()
    session.run()
    assert [fact[0] for fact in session.facts("win")] == ["c"]
    assert sorted(fact[0] for fact in session.facts("undefined win")) == ["a", "b"]


def test_classical_negation_comes_back():
    text = "{a} flies(?X) :- bird(?X). {b} neg flies(?X) :- penguin(?X). overrides(b,a)."
    written = tertium.loads(text, "swsl").dumps("clips")
    assert "(assert (neg-flies ?X1))" in written
    assert "\nneg flies(?X1) :-" in tertium.loads(written, "clips").dumps("swsl")


def test_a_stratified_program_gets_saliences_and_no_modules(tmp_path):
    text = """(assert (f c))
        (defrule rk1 (f ?x) (not (h ?x)) => (assert (k ?x)))
        (defrule rh2 (f ?x) (not (g ?x)) => (assert (h ?x)))
        (defrule say (declare (salience 500)) (f ?x) (not (k ?x)) => (printout t ?x crlf))"""
    written = tertium.loads(text, "jess", semantics="well-founded").dumps("clips")
    assert "defmodule" not in written
    assert real_clips.run(written, tmp_path) == ("c\n", {"(f c)", "(h c)"})


def test_many_strata_stay_within_the_range_of_saliences(tmp_path):
    text = "".join(f"p{n} :- naf p{n - 1}.\n" for n in range(300, 0, -1))
    _, facts = real_clips.run(tertium.loads(text, "swsl").dumps("clips"), tmp_path)
    assert facts == {f"(p{n})" for n in range(1, 300, 2)}


def test_effects_wait_for_the_model_and_run_once_for_true_atoms(tmp_path):
    text = """(deftemplate win (slot at) (multislot why (default moved on)))
        (deffacts board (move a b) (move b a) (move b c) (move c d))
        (defrule wins (move ?x ?y) (not (win (at ?y))) => (assert (win (at ?x))))
        (defrule winner (win (at ?x)) => (printout t ?x " wins" crlf))
        (defrule loser (declare (salience -1)) (move ? ?x) (not (win (at ?x)))
          => (printout t ?x " loses" crlf))
        (reset) (run)"""
    written = tertium.loads(text, "clips", semantics="well-founded").dumps("clips")
    output, facts = real_clips.run(written, tmp_path)
    assert output == "c wins\nd loses\n"
    assert {fact for fact in facts if "win" in fact} == {
        "(win (at c) (why moved on))",
        "(undefined-win (at a) (why moved on))",
        "(undefined-win (at b) (why moved on))",
    }


def test_a_double_negation_can_be_undefined(tmp_path):
    written = tertium.loads("f(a). p(?X) :- f(?X) and naf (f(?X) and naf p(?X)).", "swsl")
    assert real_clips.run(written.dumps("clips"), tmp_path)[1] >= {"(undefined-p a)"}


def test_arithmetic_and_named_slots(tmp_path):
    text = """order(id->1,amount->20). order(id->2,amount->5). order(id->3).
        big(?I,?D) :- order(id->?I,amount->?A) and ?D = ?A * 2 and ?D > 10.
        priced(?I) :- order(id->?I,amount->?A)."""
    _, facts = real_clips.run(tertium.loads(text, "swsl").dumps("clips"), tmp_path)
    assert {f for f in facts if "order" not in f} == {"(big 1 40)", "(priced 1)", "(priced 2)"}


@pytest.mark.parametrize(
    ("text", "language", "complaint"),
    [
        ("n(0).\nn(s(?X)) :- n(?X) and small(?X).", "swsl", r":2:1: .*function symbol s"),
        ("p(1).\nc(?N) :- ?N = count{?X | p(?X)}.", "swsl", r":2:1: .*an aggregate"),
        ("(defrule r (a) => (assert (b)))\n(run)\n(assert (a))", "clips", r":3:1: this command"),
    ],
)
def test_refusals_give_the_position(text, language, complaint):
    rules = tertium.loads(text, language, semantics="well-founded")
    with pytest.raises(tertium.InputError, match=complaint):
        rules.dumps("clips")
