"""`tertium batch`"""

from __future__ import annotations

import argparse
import sys
import time
from collections import Counter
from collections.abc import Iterator
from contextlib import closing, contextmanager
from typing import Any

import tertium

from .. import listing
from ..batching.deciding import Job
from ..batching.lines import Writer
from ..batching.running import check_options, digests, read_cases
from ..loading import loader_for
from ..model.terms import Truth
from . import options
from .process import FAILED, deep_recursion, labelled, note
from .progress import Line

_BAR, _REDRAW_SECONDS = 24, 0.1


def configure(parser: argparse.ArgumentParser) -> None:
    options.add_program_options(parser)
    add = parser.add_argument
    add("--by", required=True, metavar="FIELD", help="the column whose values tell cases apart")
    add("--workers", type=int, metavar="N", help="local processes; by default one a processor")
    add("--scheduler", metavar="ADDRESS", help="run on the Dask cluster there instead")
    add("--format", type=str.lower, metavar="F", help="csv, tsv, jsonl, counts or a language")
    add("--query", metavar="GOAL", help="print only the conclusions that match GOAL")
    options.add_limit_options(parser)


def main(args: argparse.Namespace) -> int:
    check_options(args.by, args.workers, args.scheduler)
    loader, files = loader_for(options.files(args), options.load_options(args))
    for file in files:
        loader.take(file)
    rules = loader.build(loader.program())
    for warning in rules.warnings:
        note(warning)
    format = args.format or rules.result_format or (rules.language if args.query else None)
    writer = Writer(rules, format, args.query)
    with read_cases(rules, loader._tables, args.by) as cases, deep_recursion():
        for warning in cases.warnings:
            note(warning)
        job = Job(rules, cases.shared, cases.shapes, args.by, args.query, writer)
        results = digests(job, cases, args.workers, args.scheduler)
        with closing(results), _Progress(cases.rows).shown() as progress:
            counts = _write(results, writer.header(), args.by, progress)
    if format == listing.COUNTS:
        pairs = {
            name: (counts[name, Truth.TRUE], counts[name, Truth.UNDEFINED]) for name, _ in counts
        }
        sys.stdout.write(listing.count_lines(pairs))
    if progress.failed or sys.stderr.isatty():
        note(progress.summary())
    return FAILED if progress.failed else 0


def _write(results: Iterator[Any], header: str, by: str, progress: _Progress) -> Counter[Any]:
    counts: Counter[Any] = Counter()
    for chunk, lines in results:
        if lines.aside or lines.failures or sys.stdout.isatty():
            progress.line.erase()
        sys.stdout.write(header + lines.text)
        sys.stdout.flush()
        sys.stderr.write(lines.aside)
        for key, error in lines.failures:
            note(_failure(by, key, error))
        header = ""
        counts += lines.counts
        progress.advance(chunk.cases(), len(chunk.rows), len(lines.failures))
    sys.stdout.write(header)
    return counts


def _failure(by: str, key: Any, error: tertium.Error) -> str:
    shown = "".join(c if c.isprintable() else " " for c in str(key))
    return (
        labelled(error)
        if key is None
        else f"{by}={shown}: {labelled(error).removeprefix('tertium: ')}"
    )


class _Progress:
    def __init__(self, total: int) -> None:
        self.line = Line(sys.stderr)
        self.failed = 0
        self._total, self._cases, self._rows = total, 0, 0
        self._began = self._drawn = time.monotonic()

    @contextmanager
    def shown(self) -> Iterator[_Progress]:
        try:
            yield self
        finally:
            self.line.erase()

    def advance(self, cases: int, rows: int, failed: int) -> None:
        self._cases += cases
        self._rows += rows
        self.failed += failed
        now, share = time.monotonic(), self._rows / self._total
        if sys.stderr.isatty() and now - self._drawn >= _REDRAW_SECONDS:
            self._drawn, left = now, (now - self._began) * (1 / share - 1)
            bar = "#" * int(share * _BAR)
            self.line.draw(f"[{bar:<{_BAR}}] {share:4.0%} {self.summary()}, {left:.0f} s left")

    def summary(self) -> str:
        return f"{self._cases:,} case{'s' * (self._cases != 1)}, {self.failed:,} failed"
