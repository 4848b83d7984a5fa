"""Updates beside computing the same model afresh, and the cost of compiling many rules."""

import gc
import random
from statistics import median
from time import process_time

import tertium
from tertium import Fact

POLICY = """
manages(?M,?E) :- reports(?E,?M).
manages(?M,?E) :- manages(?M,?X) and reports(?E,?X).
exposed(?M) :- manages(?M,?E) and flagged(?E) and naf cleared(?E).
trusted(?E) :- reports(?E,?_) and naf exposed(?E).
"""


def timed(work):
    gc.collect()
    start = process_time()
    result = work()
    return process_time() - start, result


def afresh(text, facts=()):
    session = tertium.loads(text, format="swsl").session()
    session.add(facts)
    session.run()
    return session


def timed_updates(session, changes):
    """The seconds for each of the changes, with its run."""
    seconds = []
    for change, item in changes:
        start = process_time()
        change(item)
        assert list(session.run())
        seconds.append(process_time() - start)
    return seconds


def report(note, what, whole, seconds):
    ratio, worst = whole / median(seconds), whole / max(seconds)
    figure = f"{ratio:,.0f} times faster than {whole:.2f} s afresh (slowest: {worst:,.0f} times)"
    note(what, figure, ratio >= 100)


def test_one_fact_in_a_million_atoms(scaled, note, pytestconfig):
    people, rng = scaled(140_000), random.Random(pytestconfig.getoption("seed"))
    facts = "".join(f"reports({n},{n // 10}).\n" for n in range(1, people))
    whole, session = timed(lambda: afresh(POLICY + facts))
    atoms = sum(true for true, _ in session.counts().values())
    changes = []
    for person in rng.sample(range(people // 10, people), 20):
        changes.append((session.add, Fact("flagged", person)))
        changes.append((session.remove, Fact("reports", person, person // 10)))
    report(note, f"one fact among {atoms:,} atoms", whole, timed_updates(session, changes))
    gone = {fact.args[0] for _, fact in changes}
    rest = "".join(f"reports({n},{n // 10}).\n" for n in range(1, people) if n not in gone)
    assert session.counts() == afresh(POLICY + rest, [Fact("flagged", n) for n in gone]).counts()


def test_one_rule_among_five_thousand(scaled, note, pytestconfig):
    """Each group has a default, an exception of higher priority, and two rules that use them."""
    groups, rng = scaled(5000) // 4, random.Random(pytestconfig.getoption("seed"))
    text = "".join(f"customer({n}).\n" for n in range(20)) + "".join(
        f"{{default{g}}} offer{g}(?X) :- customer(?X) and naf barred{g}(?X).\n"
        f"{{exception{g}}} neg offer{g}(?X) :- risky{g}(?X).\n"
        f"risky{g}(?X) :- customer(?X) and ?X < {g % 10} and naf mailed{g // 2}(?X).\n"
        f"mailed{g + 1}(?X) :- offer{g}(?X).\n"
        f"overrides(exception{g},default{g}).\n"
        for g in range(groups)
    )
    whole, session = timed(lambda: afresh(text))
    rules = [
        f"{{exception{g}}} neg offer{g}(?X) :- customer(?X) and ?X > 17."
        for g in rng.sample(range(groups), min(groups, 20))
    ]
    changes = [(session.add, rule) for rule in rules] + [(session.remove, r) for r in rules[1:]]
    report(note, f"one rule among {groups * 4:,}", whole, timed_updates(session, changes))
    assert session.dumps() == afresh(text + rules[0]).dumps()


def test_many_rules(scaled, note):
    size = scaled(100_000)
    text = "p0.\n" + "".join(f"p{n + 1} :- p{n} and naf q{n}.\n" for n in range(size))
    seconds, session = timed(lambda: afresh(text))
    assert session.truth(f"p{size}") is tertium.Truth.TRUE
    each = seconds / size * 1e6
    note(f"reading, compiling and running {size:,} rules", f"{each:.0f} µs a rule", each < 200)
