"""Runs text on SWI-Prolog and clingo, and on Tertium for comparison."""

import shutil
import subprocess

import pytest

import tertium
from tertium.comparing import truths

needs_swipl = pytest.mark.skipif(not shutil.which("swipl"), reason="SWI-Prolog is not installed")

# Each program is loaded into a module of its own, so that one process serves for many.
_DRIVER = """
report(File, Goals) :-
    load_files(File:File, []),
    forall(( member(Goal, Goals), functor(Goal, Name, Arity), current_predicate(File:Name/Arity),
             abolish_all_tables, call_delays(File:Goal, Delays) ),
           ( Delays == true -> format("~q TRUE~n", [Goal]) ; format("~q UNDEFINED~n", [Goal]) )),
    format("---~n").
"""


def model(text, language, **options):
    """The truth of each atom that is not false, by its spelling in SWSL."""
    session = tertium.loads(text, language, **options).session()
    session.run()
    return {atom: truth.name for atom, truth in truths(session).items()}


def translated(text, source, target, **options):
    return tertium.loads(text, source, **options).dumps(target)


def swipl_models(folder, programs):
    """For each pair of a text and its goals, the answers. Loading must raise no warning."""
    calls = []
    for number, (text, goals) in enumerate(programs):
        (folder / f"p{number}.pl").write_text(text, encoding="utf-8")
        calls.append(f":- report(p{number}, [{','.join(goals)}]).\n")
    (folder / "driver.pl").write_text(_DRIVER + "".join(calls), encoding="utf-8")
    command = ["swipl", "-q", "-f", "none", "-g", "halt", "driver.pl"]
    done = subprocess.run(
        command, cwd=folder, stdin=subprocess.DEVNULL, capture_output=True, timeout=120, check=False
    )
    assert not done.stderr, done.stderr.decode()
    parts = done.stdout.decode().split("---\n")[:-1]
    return [dict(line.rsplit(" ", 1) for line in part.splitlines()) for part in parts]


def answer_sets(text):
    """The shown atoms of each."""
    clingo = pytest.importorskip("clingo")
    remarks = []
    control = clingo.Control(["0"], logger=lambda _, message: remarks.append(message))
    control.add("base", [], text)
    control.ground([("base", [])])
    assert all("does not occur in any rule head" in remark for remark in remarks), remarks
    with control.solve(yield_=True) as models:
        return [set(map(str, each.symbols(shown=True))) for each in models]
