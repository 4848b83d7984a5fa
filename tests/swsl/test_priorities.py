"""The courteous compiler, against the pairwise transforms on ground rules."""

import random
from collections import Counter
from itertools import product

import pytest

import tertium
from tertium.model.conditions import Atom
from tertium.model.source import Source
from tertium.model.terms import Variable
from tertium.translators import swsl
from tertium.wfs.courteous import Courteous
from tertium.wfs.passes import Change, Given

CONSTANTS = "ab"
LABELS = ["l1", "l2", "l3", "m(?X)"]


def literal(rng, terms=("a", "b", "?X")):
    return f"{'neg ' * (rng.random() < 0.3)}{rng.choice('pqr')}({rng.choice(terms)})"


def random_statement(rng):
    """A rule (label, head, positive, negative), or a mutex (None, opposers, positive, negative)."""
    choice = rng.random()
    if choice < 0.2:
        opposers = (literal(rng), literal(rng, ("a", "?X", "?Y")))
        return None, opposers, [], [literal(rng, "ab")] * (rng.random() < 0.3)
    if choice < 0.45:
        winner, loser = rng.sample(["l1", "l2", "l3", "m(a)", "m(b)"], 2)
        return "", f"overrides({winner},{loser})", [literal(rng, "ab")] * (rng.random() < 0.2), []
    if choice < 0.6:
        return "", literal(rng, "ab"), [], []
    positive = ["d(?X)"] + [literal(rng)] * (rng.random() < 0.4)
    return rng.choice([*LABELS, ""]), literal(rng), positive, [literal(rng)] * (rng.random() < 0.3)


def text_of(statement):
    label, head, positive, negative = statement
    body = " and ".join(positive + [f"naf {atom}" for atom in negative])
    if label is None:
        return f"!- {head[0]} and {head[1]}{' | ' * bool(body)}{body}."
    return f"{f'{{{label}}} ' * bool(label)}{head}{' :- ' * bool(body)}{body}."


def ground(statements):
    def instance(part, x, y):
        if isinstance(part, str):
            return part.replace("?X", x).replace("?Y", y)
        return part and tuple(instance(each, x, y) for each in part)

    values = list(product(CONSTANTS, repeat=2))
    everything = {repr(g := instance(s, x, y)): g for s in statements for x, y in values}.values()
    rules = [s for s in everything if s[0] is not None]
    mutexes = [s[1:] for s in everything if s[0] is None]
    mutexes += [((f"{p}({c})", f"neg {p}({c})"), (), ()) for p in "pqr" for c in CONSTANTS]
    return rules, mutexes


def transformed(rules, mutexes):
    """Transforms 5.1 to 5.5 of Ganjugunte's thesis, for each rule and each pair of rules."""
    normal = [(f"d({c})", (), ()) for c in CONSTANTS]
    for label, head, positive, negative in rules:
        j = (label, head)
        normal.append((head, [("u", head)], [("s", head)]))
        normal.append((("c", j), positive, negative))
        normal.append((("u", head), [("c", j)], [("r", j)]))
        for (other, opposer, _, _), (pair, given, unless) in product(rules, mutexes):
            k = (other, opposer)
            if pair in ((head, opposer), (opposer, head)):
                priority = f"overrides({other},{label})"
                normal.append((("r", j), [("c", j), ("c", k), priority, *given], unless))
                normal.append((("s", head), [("u", head), ("u", opposer), *given], unless))
    return normal


@pytest.mark.parametrize("seed", range(40))
def test_after_any_updates_the_model_is_that_of_the_reference(seed, well_founded):
    rng = random.Random(seed)
    present = {text_of(s): s for s in (random_statement(rng) for _ in range(10))}
    session = tertium.loads("d(a). d(b). " + " ".join(present), format="swsl").session()
    for _ in range(6):
        lines = [line.removesuffix(".") for line in session.dumps("swsl").splitlines()]
        rules, mutexes = ground(present.values())
        assert lines == well_founded(transformed(rules, mutexes))
        for (first, second), _, unless in mutexes:
            if not any(atom in lines or f"undefined {atom}" in lines for atom in unless):
                assert first not in lines or second not in lines
        going = rng.sample(sorted(present), rng.randrange(3))
        coming = {text_of(s): s for s in (random_statement(rng) for _ in range(rng.randrange(3)))}
        present = {text: s for text, s in present.items() if text not in going} | coming
        session.update(add=list(coming), remove=going)


def items_of(text):
    items = []
    for statement in swsl.read(Source("test", text)).statements:
        for fact in getattr(statement, "facts", ()):
            shape = Atom(fact.predicate, tuple(map(Variable, "UV"[: len(fact.args)])), neg=fact.neg)
            items.append(Given(shape, shape))
        items += [] if hasattr(statement, "facts") else [statement]
    return items


def compiled(items):
    return Counter(Courteous().update(Change(list(items))).added)


@pytest.mark.parametrize("seed", range(60))
def test_incremental_output_equals_a_fresh_compilation(seed):
    rng = random.Random(seed)
    compiler, present, output = Courteous(), [], Counter()
    for _ in range(12):
        going = rng.sample(present, min(len(present), rng.randrange(3)))
        present = [item for item in present if item not in going]
        new = [items_of(text_of(random_statement(rng)))[0] for _ in range(rng.randrange(5))]
        coming = [item for item in dict.fromkeys(new) if item not in present]
        present += coming
        # An abandoned copy must leave no trace in the compiler that it was made from.
        compiler.copy().update(Change(coming, going))
        compiler = compiler.copy() if rng.random() < 0.5 else compiler
        added, removed = compiler.update(Change(coming, going))
        assert not Counter(removed) - output
        output = output - Counter(removed) + Counter(added)
        assert output == compiled(present)


def test_unopposed_rules_pass_through():
    items = items_of("{a} p(1) :- s. {b} neg p(1) :- s. {c} p(2) :- s. {d} q(?X) :- p(?X).")
    output = Courteous().update(Change(items)).added
    assert [any(rule is item for rule in output) for item in items] == [False, False, True, True]


def test_the_output_is_linear_in_the_rules_of_one_predicate():
    text = "".join(f"{{l{i}}} p(?C,{i}) :- q{i}(?C). " for i in range(500))
    assert compiled(items_of(text + "!- p(?C,?X) and p(?C,?Y) | ?X != ?Y.")).total() == 506


@pytest.mark.parametrize(
    ("text", "goal", "answers"),
    [
        ("p(a). neg p(a). p(b).", "p(?X) or neg p(?X)", ["p(b)"]),
        (
            'prefix r = "http://www.ruleml.org/spec/vocab/#". {a} p. {b} neg p. r#overrides(b,a).',
            "p or neg p",
            ["neg p"],
        ),
        (
            "bid(1). bid(3). bid(2). {b(?N)} best(?N) :- bid(?N). "
            "overrides(b(?N),b(?M)) :- bid(?N), bid(?M), ?N > ?M. "
            "!- best(?N) and best(?M) | notEquals(?N,?M).",
            "best(?N)",
            ["best(3)"],
        ),
        (
            "{a} o(id->1, to->x, n->5). {b} o(to->y, id->1). o(id->2, to->x). overrides(a,b). "
            "!- o(id->?I, to->?A) and o(id->?I, to->?B) | ?A != ?B.",
            "o(id->?I)",
            ["o(id->1,to->x,n->5)", "o(id->2,to->x)"],
        ),
        ("{all} ok(?X). {ban} neg ok(eve). overrides(ban,all).", "ok(ann) or ok(eve)", ["ok(ann)"]),
    ],
)
def test_examples(text, goal, answers, ask):
    assert ask(text, goal) == answers
