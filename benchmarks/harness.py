"""Runs whole processes in turn, and keeps their time, peak memory and answer."""

import shutil
import statistics
import subprocess
import sys
import sysconfig
from dataclasses import dataclass, field
from pathlib import Path

TERTIUM = shutil.which("tertium", path=sysconfig.get_path("scripts")) or "tertium"

# A child's peak memory starts at its parent's, so a small process has to be the parent.
_LAUNCHER = """
import os, signal, sys, time
began = time.perf_counter()
child = os.posix_spawnp(sys.argv[2], sys.argv[2:], os.environ)
signal.signal(signal.SIGALRM, lambda *_: os.kill(child, signal.SIGKILL))
signal.alarm(int(sys.argv[1]))
_, status, usage = os.wait4(child, 0)
seconds = time.perf_counter() - began
print(f"\\n{os.waitstatus_to_exitcode(status)} {seconds} {usage.ru_maxrss}", file=sys.stderr)
"""
_RSS_UNIT = 1 if sys.platform == "darwin" else 1024


class RunError(Exception):
    """A process gave no answer."""


@dataclass
class Sample:
    seconds: float
    megabytes: float
    lines: list[str]


def script(engine, *args):
    return [sys.executable, Path(__file__).with_name("peers") / f"with_{engine}.py", *args]


def measure(command, timeout=600, folder=None):
    """A last line `seconds S` stands for the time of the whole process."""
    if not shutil.which(command[0]):
        raise RunError("not installed")
    launch = [sys.executable, "-S", "-c", _LAUNCHER, str(timeout), *command]
    done = subprocess.run(launch, cwd=folder, input="", capture_output=True, text=True, check=True)
    *complaints, last = done.stderr.strip().splitlines()
    status, seconds, peak = map(float, last.split())
    if status:
        reason = next(filter(None, reversed(complaints)), f"exit status {status:.0f}")
        reason = "not installed" if "ModuleNotFoundError" in reason else reason
        raise RunError(f"over {timeout} s" if seconds >= timeout else reason)
    lines = done.stdout.splitlines()
    if lines and lines[-1].startswith("seconds "):
        seconds = float(lines.pop().split()[1])
    return Sample(seconds, peak * _RSS_UNIT / 1e6, lines)


@dataclass
class Entrant:
    """`target` is how many times faster Tertium is to be, and `memory_target` how many times
    smaller. `checking` is a command that prints the answer, if the timed one does not."""

    name: str
    command: list
    target: float | None = None
    memory_target: float | None = None
    checking: list | None = None
    samples: list[Sample] = field(default_factory=list)
    failure: str | None = None

    @property
    def seconds(self):
        return statistics.median(sample.seconds for sample in self.samples)

    @property
    def megabytes(self):
        return max(sample.megabytes for sample in self.samples)


@dataclass
class Contest:
    name: str
    ours: Entrant
    peers: list[Entrant]

    def ratio(self, peer):
        """The median over the rounds of the peer's time to ours."""
        pairs = zip(peer.samples, self.ours.samples, strict=True)
        return statistics.median(theirs.seconds / ours.seconds for theirs, ours in pairs)
