"""What the scripts in this folder share. Each runs as: SCRIPT TASK FILE.

A script prints its answer. If only a part of its work is to be timed, it ends with `seconds S`.
"""

import json
import sys
import time
from pathlib import Path

_LEAST_SECONDS = 0.5


def numbers(path):
    return json.loads(Path(path).read_text())


def time_decisions(decide, cases):
    """Goes through the cases until enough time has passed, and reports the quickest pass."""
    passes = []
    while sum(passes) < _LEAST_SECONDS:
        began = time.perf_counter()
        answers = [decide(*case) for case in cases]
        passes.append(time.perf_counter() - began)
    print([sorted(answer) for answer in answers])
    print("seconds", min(passes) / len(cases))


def main(*tasks):
    {task.__name__: task for task in tasks}[sys.argv[1]](*sys.argv[2:])
