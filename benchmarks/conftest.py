from dataclasses import replace
from pathlib import Path

import pytest

from . import report
from .harness import TERTIUM, Contest, RunError, measure

CONTESTS = pytest.StashKey[list]()
FIGURES = pytest.StashKey[list]()


def pytest_addoption(parser):
    add = parser.getgroup("tertium").addoption
    add("--scale", type=float, default=1.0, help="multiply the size of each workload by this")
    add("--seed", type=int, default=1, help="the seed of the generated workloads")
    add("--rounds", type=int, default=3, help="paired runs of each comparison")
    add("--peer-timeout", type=int, default=120, help="seconds after which a peer has failed")
    add("--clips-examples", type=Path, help="the examples folder of the CLIPS distribution")
    add("--report", type=Path, default=Path(".benchmarks"), help="a folder for the chart and table")


def pytest_configure(config):
    config.stash[CONTESTS] = []
    config.stash[FIGURES] = []


@pytest.fixture(scope="session")
def scaled(pytestconfig):
    """Applies --scale to a size. It is rounded to an even number, which seating needs."""
    return lambda size: max(2, 2 * round(size * pytestconfig.getoption("scale") / 2))


@pytest.fixture
def note(pytestconfig):
    """Adds a line to the report: what was measured, the figure, and whether it meets its target."""
    return lambda *line: pytestconfig.stash[FIGURES].append(line)


@pytest.fixture(scope="session")
def _warm():
    """Compiles and caches Tertium's modules, as installing it does."""
    import compileall

    import tertium

    compileall.compile_dir(Path(tertium.__file__).parent, quiet=2)
    measure([TERTIUM, "--version"])


@pytest.fixture
def compare(benchmark, pytestconfig, _warm):
    """Runs each peer and then Tertium, for several rounds, and checks the answers.

    The answer of the first peer is the reference. The test fails if ours differs from it; any
    other peer that differs, crashes or runs out of time is reported as failing.
    """
    timeout = pytestconfig.getoption("peer_timeout")

    def compare(name, ours, peers, answer=list, folder=None, least_rounds=1):
        def run_peers():
            for peer in peers:
                try:
                    if peer.failure is None:
                        peer.samples.append(measure(peer.command, timeout, folder))
                except RunError as error:
                    peer.failure = str(error)

        def answer_of(entrant):
            if entrant.checking:
                return answer(measure(entrant.checking, folder=folder).lines)
            first, *later = (answer(sample.lines) for sample in entrant.samples)
            return first if all(other == first for other in later) else None

        benchmark.pedantic(
            lambda: ours.samples.append(measure(ours.command, folder=folder)),
            setup=run_peers,
            rounds=max(least_rounds, pytestconfig.getoption("rounds")),
        )
        answers = {peer.name: answer_of(peer) for peer in peers if peer.failure is None}
        expected = answers.get(peers[0].name)
        for peer in peers:
            if peer.failure is None and expected and answers[peer.name] != expected:
                peer.failure = "wrong answer"
        if not expected:
            pytest.skip(f"no answer to check against: {peers[0].name}: {peers[0].failure}")
        assert answer_of(ours) == expected
        if pytestconfig.getoption("scale") != 1:
            # The targets are set for the full sizes.
            peers = [replace(peer, target=None, memory_target=None) for peer in peers]
        contest = Contest(name, ours, peers)
        benchmark.extra_info["ratios"] = {p.name: contest.ratio(p) for p in peers if not p.failure}
        pytestconfig.stash[CONTESTS].append(contest)

    return compare


def pytest_terminal_summary(terminalreporter, config):
    contests, figures = config.stash[CONTESTS], config.stash[FIGURES]
    if not contests and not figures:
        return
    text = report.tables(contests, figures)
    folder = config.getoption("report")
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "comparison.md").write_text(text)
    terminalreporter.write_sep("-", "Tertium beside its peers")
    terminalreporter.write(text)
    if contests:
        terminalreporter.write_line(report.draw(contests, folder / "comparison.svg"))
