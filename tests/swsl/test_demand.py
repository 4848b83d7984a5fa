"""Answers on demand are those of the whole well-founded model."""

import random
from itertools import product

import pytest

import tertium

ARITIES = {"e": 2, "n": 1, "p": 1, "q": 2, "r": 2, "s": 1}
CONSTANTS = "abc"
LISTS = """
append([],?L,?L).
append([?H|?T],?L,[?H|?R]) :- append(?T,?L,?R).
reverse(?L,?R) :- turn(?L,[],?R).
turn([],?A,?A).
turn([?H|?T],?A,?R) :- turn(?T,[?H|?A],?R).
"""


def atom(rng, names, terms):
    name = rng.choice(names)
    return f"{name}({','.join(rng.choices(terms, k=ARITIES[name]))})"


def random_program(rng, open_rules):
    rules = [(atom(rng, "eeennpq", CONSTANTS), [], []) for _ in range(10)]
    for _ in range(rng.randint(4, 8)):
        terms = ["?X", "?Y", "?Z"] * 2 + ["a"]
        positive = [atom(rng, "eenpqrs", terms) for _ in range(rng.randint(1, 2))]
        known = [term for term in terms if term == "a" or term in "".join(positive)]
        head = atom(rng, "pqrs", terms if open_rules and rng.random() < 0.3 else known)
        known += [term for term in terms if term in head]
        rules.append((head, positive, [atom(rng, "npqrs", known) for _ in range(rng.randrange(3))]))
    text = " ".join(
        f"{head}{' :- ' * bool(pos)}{', '.join(pos + [f'naf {a}' for a in neg])}."
        for head, pos, neg in rules
    )
    ground = []
    for (head, positive, negative), values in product(rules, product(CONSTANTS, repeat=3)):
        table = str.maketrans("XYZ", "".join(values), "?")
        parts = [[a.translate(table) for a in atoms] for atoms in (positive, negative)]
        ground.append((head.translate(table), *parts))
    return text, ground


def matches(goal, line):
    fact = line.removeprefix("undefined ")
    return len(fact) == len(goal) and all(g in ("?", c) for g, c in zip(goal, fact, strict=True))


@pytest.mark.parametrize("seed", range(60))
def test_a_query_on_demand_agrees_with_the_reference(seed, model, well_founded):
    rng = random.Random(seed)
    text, ground = random_program(rng, open_rules=False)
    whole = well_founded(ground)
    for _ in range(3):
        goal = atom(rng, "pqrs", "abc?")
        assert model(text, goal) == [line for line in whole if matches(goal, line)]


@pytest.mark.parametrize("seed", range(40))
def test_rules_that_callers_bind_agree_with_the_reference(seed, model, well_founded):
    rng = random.Random(seed)
    text, ground = random_program(rng, open_rules=True)
    # With every variable of a body ranging over the constants, each call binds all its arguments.
    statements = []
    for statement in text.removesuffix(".").split(". "):
        head, _, body = statement.partition(" :- ")
        ranges = [f"d({v})" for v in ("?X", "?Y", "?Z") if v in body and v not in head]
        statements.append(f"{head} :- {', '.join([*ranges, body])}." if body else f"{head}.")
    statements += ["d(a). d(b). d(c). all(?X,?Y) :- d(?X), d(?Y), q(?X,?Y)."]
    statements += ["used :- d(?X), d(?Y), (p(?X) or s(?X) or r(?X,?Y))."]
    expected = [line for line in well_founded(ground) if matches("q(?,?)", line)]
    answers = model(" ".join(statements), "all(?X,?Y)")
    assert [line.replace("all(", "q(") for line in answers] == expected


@pytest.mark.parametrize(
    ("text", "goal", "answers"),
    [
        ("nat(z). nat(s(?X)) :- nat(?X).", "nat(s(s(z)))", ["nat(s(s(z)))"]),
        ("nat(z). nat(s(?X)) :- nat(?X). p(a).", "p(?X)", ["p(a)"]),
        ("even(z). even(s(?X)) :- naf even(?X).", "even(s(s(z))) or even(s(z))", ["even(s(s(z)))"]),
        ("p(s(s(a))). p(?X) :- p(s(?X)).", "p(a)", ["p(a)"]),
        (LISTS, "append(?X,?Y,[a])", ["append([],[a],[a])", "append([a],[],[a])"]),
        (LISTS, "reverse([a,b,c],?R)", ["reverse([a,b,c],[c,b,a])"]),
        (
            "add(z,?Y,?Y). add(s(?X),?Y,s(?Z)) :- add(?X,?Y,?Z).",
            "add(s(z),s(z),?)",
            ["add(s(z),s(z),s(s(z)))"],
        ),
        (
            "fib(0,0). fib(1,1). fib(?N,?A+?B) :- ?N > 1, fib(?N-1,?A), fib(?N-2,?B).",
            "fib(30,?F)",
            ["fib(30,832040)"],
        ),
        (
            "n(0). n(2). zero(?X) :- n(?X), ?X = 0. inv(?X,?Y) :- n(?X), naf zero(?X), ?Y = 1/?X. "
            "ok(?Y) :- n(?Y). ok(0.5). top(?X) :- inv(?X,?Y), ok(?Y).",
            "top(0) or top(2)",
            ["top(2)"],
        ),
    ],
)
def test_bound_goals(text, goal, answers, model):
    assert model(text, goal) == answers


def test_a_query_in_the_program_is_answered_on_demand(model):
    assert model("nat(z). nat(s(?X)) :- nat(?X). ?- nat(s(z)).", True) == ["nat(s(z))"]


def test_only_the_relevant_part_of_a_large_program_is_computed(model):
    chain = "".join(f"p{i + 1}(?X) :- p{i}(?X), naf x(?X). " for i in range(600))
    text = chain + "p0(a). p0(b). nat(z). nat(s(?X)) :- nat(?X)."
    assert model(text, "p600(a)") == ["p600(a)"]


def test_a_session_asks_a_library():
    session = tertium.loads(LISTS, format="swsl").session()
    session.run()
    for _ in range(2):
        assert [answer["R"] for answer in session.query("reverse([1,2],?R)")] == [(2, 1)]
    assert tertium.Fact("reverse", (1, 2), (2, 1)) not in session.facts("reverse")


@pytest.mark.parametrize("goal", ["path(0,?Y)", "path(?X,300)"])
@pytest.mark.parametrize(
    "step", ["path(?X,?Y), edge(?Y,?Z)", "edge(?X,?Y), path(?Y,?Z)", "path(?X,?Y), path(?Y,?Z)"]
)
def test_reachability_takes_linear_work(step, goal):
    text = f"path(?A,?B) :- edge(?A,?B). path(?X,?Z) :- {step}. "
    text += " ".join(f"edge({i},{i + 1})." for i in range(300))
    session = tertium.loads(text, format="swsl", query=goal).session()
    assert len(session.dumps().splitlines()) == 300
    assert session.firings < 3000


@pytest.mark.parametrize(
    ("text", "variable"),
    [
        ("q(a). p(?X,?Y) :- q(?X).", "?Y"),
        ("q(a). p(?X) :- naf q(?X).", "?X"),
        ("q(a). p(?X) :- ?X > 1. r(?X) :- p(?X).", "?X"),
        ("q(a). p(?X) :- q(?X), ?Y > 1. r :- p(a).", "?Y"),
        ("q(a). p(?X) :- q(?X) or q(?Y).", "?X"),
        ("same(?X,?X). r :- naf same(?A,?B).", "?X"),
        (LISTS + "?- append(?X,?Y,?Z).", "?L"),
    ],
)
def test_what_no_caller_binds_is_an_error(text, variable, model):
    with pytest.raises(tertium.InputError) as caught:
        model(text)
    assert variable in caught.value.message
    assert caught.value.position is not None
