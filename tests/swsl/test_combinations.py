"""Random programs that mix the layers: every way to an answer must give the same one."""

import random

import pytest

import tertium

FACTS = ["p({0})", "e({0},{1})", "neg p({0})", "{0}:{1}", "{0}::{1}", "{0}[m->{1}]"]
FACTS += ["{0}[m*->{1}]", "{0}[*k]", "q(f({0}))", "{0} :=: {1}", "overrides({0},{1})", "k(p)"]
HEADS = ["p(?X)", "q(?X)", "neg p(?X)", "q(f(?X))", "?X[m->a]", "?X:b", "?X[m*->c]", "e(?X,a)"]
BODIES = [
    "p(?X)",
    "naf p(?X)",
    "naf q(f(?X))",
    "e(?X,?Y) and naf q(?Y)",
    "?X[m->?Z]",
    "naf ?X[m->b]",
    "?X[k]",
    "?X:?C",
    "k(?P) and ?P(?X)",
    "?F = p(?X) and ?F",
    "forall ?W (e(?X,?W) ==> q(?W))",
    "(p(?X) ==> e(?X,?X))",
    "(if q(?X) then p(?X) else neg p(?X))",
    "count{?V | d(?V) and ?V != ?X} > 1",
    "?X :=: a",
]
GOALS = ["p(a)", "q(?X)", "neg p(b)", "c[m->?V]", "?X:b", "e(b,?Y)", "?P(c)"]


def statement(rng):
    if rng.random() < 0.55:
        return rng.choice(FACTS).format(*rng.sample("abc", 2)) + "."
    label = rng.choice(["", "", "{a} ", "{b} "])
    body = " and ".join(rng.sample(BODIES, rng.randint(1, 2)))
    return f"{label}{rng.choice(HEADS)} :- d(?X) and {body}."


@pytest.mark.parametrize("seed", range(6))
def test_updates_demand_and_writing_keep_the_answers(seed):
    rng = random.Random(seed)
    statements = list(dict.fromkeys(statement(rng) for _ in range(14)))
    first, later, passing = statements[:7], statements[7:-2], statements[-2:]
    text = " ".join(["d(a). d(b). d(c).", *first, *later])
    try:
        updated = tertium.loads(" ".join(["d(a). d(b). d(c).", *first]), format="swsl").session()
        for added in (*passing, *later):
            updated.add(added)
            updated.run()
        updated.remove(*passing)
        rules = tertium.loads(text, format="swsl")
    except tertium.InputError as error:
        # Equality or a variable predicate can make the counted atoms depend on everything.
        assert "cannot aggregate" in error.message
        return
    written = tertium.loads(rules.dumps("swsl"), format="swsl").session()
    for goal in rng.sample(GOALS, 3):
        expected = rules.session().dumps(query=goal)
        assert updated.dumps(query=goal) == expected
        assert written.dumps(query=goal) == expected
        assert tertium.loads(text, format="swsl", query=goal).session().dumps() == expected


@pytest.mark.parametrize("seed", range(8))
def test_equal_constants_behave_as_one(seed, model):
    """The reference is the same program with one name in place of the other."""
    rng = random.Random(seed)
    statements = (statement(rng) for _ in range(16))
    plain = [s for s in statements if not any(mark in s for mark in (":=:", "count", "[m*", "[*"))]
    text = " ".join(["d(a). d(b). d(c).", *plain])
    merged = text.replace("(c", "(b").replace("c)", "b)").replace(":c", ":b").replace(">c", ">b")
    merged = merged.replace(" c:", " b:").replace(" c[", " b[")
    with_equation = {line.replace("c", "b") for line in model(f"{text} b :=: c.")}
    assert {line for line in with_equation if ":=:" not in line} == set(model(merged))
