"""Logic programs as AIR, against the model that a naive evaluation by strata gives."""

import random
from itertools import product

import pytest
from n3_graphs import triples

import tertium

SYMBOLS = "urn:tertium:symbol:"


def through_air(program):
    text = tertium.loads(program, "swsl").dumps("air")
    session = tertium.loads(text, "air").session()
    session.run()
    found = triples(session, derived=False)
    return text, {(p.removeprefix(SYMBOLS), *s) for s, p, _ in found if type(s) is tuple}


def random_program(rng):
    """Predicate n may use any up to n, and negate those below."""
    rules = []
    for head in sorted(rng.choices(range(1, 5), k=6)):
        body = [(rng.randint(0, head), "X", "Z"), (rng.randint(0, head), "Z", "Y")]
        negated = [(rng.randrange(head), *rng.choices("XYZ", k=2)) for _ in range(rng.randrange(3))]
        rules.append(((head, *rng.choices("XYZ", k=2)), body, negated))
    return rules, {(rng.choice((0, 0, 1, 2)), rng.randrange(3), rng.randrange(3)) for _ in range(7)}


def model(rules, facts):
    facts = set(facts)
    for stratum, _ in product(range(1, 5), range(10)):
        for (head, body, negated), values in product(rules, product(range(3), repeat=3)):
            value = dict(zip("XYZ", values, strict=True))
            first, *rest = [(p, value[a], value[b]) for p, a, b in (head, *body, *negated)]
            if head[0] == stratum and facts.issuperset(rest[:2]) and facts.isdisjoint(rest[2:]):
                facts.add(first)
    return {(f"p{p}", a, b) for p, a, b in facts}


@pytest.mark.parametrize("seed", range(25))
def test_stratified_programs(seed):
    rules, facts = random_program(random.Random(seed))
    atom = "p{}(?{},?{})".format
    lines = ["p{}({},{}).".format(*fact) for fact in sorted(facts)]
    for head, body, negated in rules:
        literals = [atom(*a) for a in body] + [f"naf {atom(*a)}" for a in negated]
        lines.append(f"{atom(*head)} :- {' and '.join(literals)}.")
    assert through_air("\n".join(lines))[1] == model(rules, facts)


def test_psnh_program_needs_no_priorities():
    text, found = through_air("a :- naf x and naf y. b :- a. c :- naf b. d :- naf c. e :- naf d.")
    assert "hasHigherPriority" not in text
    assert found == {("a",), ("b",), ("d",)}


def test_recursion_beside_negation_gets_priorities():
    text, found = through_air("""e(1,2). e(2,3). e(3,4). q(1,4). s(1,4). s(1,3).
        p(?X,?Y) :- e(?X,?Y).
        p(?X,?Z) :- p(?X,?Y) and p(?Y,?Z) and naf q(?X,?Z).
        r(?X,?Y) :- s(?X,?Y) and naf p(?X,?Y).""")
    assert "hasHigherPriority" in text
    assert {atom for atom in found if atom[0] == "r"} == {("r", 1, 4)}


def test_arithmetic():
    _, found = through_air("n(0). n(?Y) :- n(?X) and ?X < 2 and ?Y is ?X + 1.")
    assert found == {("n", 0), ("n", 1), ("n", 2)}


@pytest.mark.parametrize(
    ("program", "message"),
    [
        ("p :- naf q. q :- r. r :- p.", "cycle through negation: q -> p -> r -> q"),
        ("p(f(?X)) :- q(?X).", r"the term f\("),
        ("p(?X) :- q(id->?X).", "named slots"),
    ],
)
def test_refusals(program, message):
    with pytest.raises(tertium.InputError, match=message):
        tertium.loads(program, "swsl").dumps("air")
