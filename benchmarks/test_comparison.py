"""Tertium beside other engines, each on the work that it can express."""

import re
import shutil

import pytest

from . import workloads
from .harness import TERTIUM, Entrant, script

PYTHON_ENGINES = {"experta": "experta", "durable-rules": "durable", "zen-engine": "zen"}


@pytest.fixture
def generate(tmp_path, pytestconfig):
    return lambda name, size: workloads.write(name, size, tmp_path, pytestconfig.getoption("seed"))


def ours(*args):
    return Entrant("Tertium", [TERTIUM, "run", *args])


def python_engines(names, task, files):
    return [Entrant(name, script(PYTHON_ENGINES[name], task, files["json"])) for name in names]


@pytest.mark.parametrize(
    ("name", "size", "target", "memory_target"),
    [
        ("seating", 128, 1, None),
        ("seating", 192, 10, None),
        ("pricing", 50_000, 5, None),
        ("ledger", 300_000, 3, None),
        ("closure", 400, 1, None),
        ("closure", 600, 5, 2),
    ],
)
def test_production(compare, generate, scaled, name, size, target, memory_target):
    program = generate(name, scaled(size))["clp"]
    clips = Entrant("CLIPS", script("clipspy", "run", program), target, memory_target)
    compare(f"{name} {scaled(size)}", ours(program), [clips])


@pytest.mark.parametrize(
    ("name", "size", "engines"),
    [("pricing", 2000, PYTHON_ENGINES), ("closure", 100, ("experta", "durable-rules"))],
    ids=["pricing", "closure"],
)
def test_production_at_a_size_for_python_engines(compare, generate, scaled, name, size, engines):
    files = generate(name, scaled(size))
    peers = [Entrant("CLIPS", script("clipspy", "run", files["clp"]))]
    compare(
        f"{name} {scaled(size)}", ours(files["clp"]), peers + python_engines(engines, name, files)
    )


def derived_counts(lines):
    return sorted(line for line in lines if re.match(r"(win|path|apart) ", line))


@pytest.mark.parametrize(
    ("name", "size", "target", "memory_target"),
    [
        ("win-chain", 50_000, 3, None),
        ("win-chain", 200_000, 10, 3),
        ("win-cycle", 100_000, 10, 3),
        ("win-random", 100_000, 10, 3),
        ("unreachable", 1000, None, None),
    ],
)
def test_well_founded(compare, generate, scaled, name, size, target, memory_target):
    files = generate(name, scaled(size))
    swipl = [
        "swipl",
        "--stack-limit=8g",
        "--table-space=8g",
        "-g",
        "main",
        "-t",
        "halt",
        files["pl"],
    ]
    peers = [Entrant("SWI-Prolog", swipl, target, memory_target)]
    if "lp" in files:
        solve, count = (script("clingo", task, files["lp"]) for task in ("solve", "count"))
        peers.insert(0, Entrant("clingo", solve, target=3, checking=count))
    tertium = ours(files["swsl"], "--format", "counts")
    compare(f"{name} {scaled(size)}", tertium, peers, derived_counts)


def test_one_decision(compare, generate, scaled):
    files = generate("decide", scaled(2000))
    peers = [
        Entrant("a plain Python loop", script("python", "decide", files["json"])),
        Entrant("CLIPS", script("clipspy", "decide", files["json"]), target=5),
        *python_engines(PYTHON_ENGINES, "decide", files),
    ]
    compare("one decision", Entrant("Tertium", script("tertium", "decide", files["json"])), peers)


def test_start(compare, generate):
    program = generate("start", 0)["clp"]
    clips = Entrant("CLIPS", script("clipspy", "run", program), target=0.5)
    compare("ten-line file", ours(program), [clips], least_rounds=21)


OFFICIAL = {
    "manners": ("manners.clp", "manners128.fct"),
    "waltz": ("waltz.clp", "waltz50.fct"),
    "sudoku": ("sudoku.clp", "solve.clp", "output-simple.clp", "puzzles/grid3x3-p17.clp"),
}


@pytest.mark.parametrize("name", OFFICIAL)
def test_official_example(compare, pytestconfig, tmp_path, name):
    """The reset and the run alone. The answer is the output, and the firings and facts counted."""
    examples = pytestconfig.getoption("clips_examples")
    if examples is None:
        pytest.skip("needs --clips-examples FOLDER")
    folder = shutil.copytree(examples / name, tmp_path / name)
    # Waltz defines atan2, which CLIPS 6.4.2 has built in and refuses to define again.
    rules = folder / OFFICIAL[name][0]
    rules.write_bytes(rules.read_bytes().replace(b"atan2", b"arc-tangent"))
    tertium, clips = (script(e, "timed_run", *OFFICIAL[name]) for e in ("tertium", "clipspy"))
    peers = [Entrant("CLIPS", clips, target=3)]
    compare(f"{name}, run only", Entrant("Tertium", tertium), peers, folder=folder)
