"""How time and memory grow with the size of a job, its rules, its history and its threads."""

import pytest

from . import workloads
from .harness import TERTIUM, measure, script
from .report import duration

# Caches make ten times the data cost somewhat more than ten times as much.
SLACK = 1.5


def growing(*args):
    return measure(script("tertium_growing", *map(str, args)), timeout=1800)


def counted(sample):
    """The atoms, true or undefined, that `--format counts` lists."""
    return sum(int(word) for line in sample.lines for word in line.split()[1:] if word.isdigit())


# A job's own work. Each seat that is taken copies the plan so far and joins it with every guest.
WORK = {
    "seating": lambda size, _: size**3,
    "pricing": lambda size, _: size,
    "ledger": lambda size, _: size,
    "closure": lambda _, sample: int(sample.lines[0].split()[0]),
}


@pytest.mark.parametrize(
    ("name", "size"),
    [
        ("seating", 48),
        ("pricing", 50_000),
        ("ledger", 300_000),
        ("closure", 600),
        ("win-chain", 200_000),
        ("win-cycle", 100_000),
        ("win-random", 100_000),
        ("unreachable", 500),
    ],
)
def test_ten_times_the_size(benchmark, note, scaled, tmp_path, pytestconfig, name, size):
    def run(size):
        files = workloads.write(name, size, tmp_path, pytestconfig.getoption("seed"))
        args = [files["clp"]] if "clp" in files else [files["swsl"], "--format", "counts"]
        sample = measure([TERTIUM, "run", *args], timeout=1800)
        return sample, WORK[name](size, sample) if name in WORK else counted(sample)

    small, little_work = run(scaled(size))
    large, much_work = benchmark.pedantic(run, (10 * scaled(size),))
    assert much_work > little_work > 0
    work = much_work / little_work
    time, memory = large.seconds / small.seconds, large.megabytes / small.megabytes
    figure = f"work {work:.0f}x, time {time:.1f}x, memory {memory:.1f}x"
    note(f"{name} {scaled(size)} to {10 * scaled(size)}", figure, max(time, memory) <= work * SLACK)


def test_rules_that_a_fact_does_not_match(benchmark, note, scaled):
    facts = scaled(100_000)
    few = growing("unmatched", 100, facts)
    many = benchmark.pedantic(growing, ("unmatched", 10_000, facts))
    assert few.lines == many.lines == [f"0 {facts}"]
    figure = f"{duration(few.seconds)} and {duration(many.seconds)} a fact"
    note("100 and 10,000 unmatched rules", figure, many.seconds <= 1.5 * few.seconds)


@pytest.mark.parametrize("semantics", ["production", "well-founded"])
@pytest.mark.parametrize(
    ("task", "size", "what"),
    [("churn", 10_000_000, "add/remove pairs"), ("sessions", 100_000, "dropped sessions")],
    ids=["churn", "sessions"],
)
def test_memory_stays_flat(benchmark, note, scaled, semantics, task, size, what):
    short = growing(task, semantics, scaled(size // 10))
    long = benchmark.pedantic(growing, (task, semantics, scaled(size)))
    assert short.lines == long.lines == ["0"]
    figure = f"{long.megabytes:.0f} MB, and {short.megabytes:.0f} MB after a tenth"
    note(f"{scaled(size):,} {what}, {semantics}", figure, long.megabytes <= 1.1 * short.megabytes)


def test_two_threads(benchmark, note, scaled, tmp_path):
    program = workloads.write("ledger", scaled(1_000_000), tmp_path)["clp"]
    one = growing("threads", program, 1)
    two = benchmark.pedantic(growing, ("threads", program, 2))
    assert one.lines == two.lines
    gain = one.seconds / two.seconds
    note("two threads on one rule base", f"{gain:.2f}x the throughput of one", gain >= 1.7)
