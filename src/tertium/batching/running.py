"""Hands out the cases, and gives each result once and in order, whatever becomes of a worker."""

from __future__ import annotations

import os
import warnings
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from contextlib import contextmanager
from itertools import islice
from tempfile import TemporaryFile
from typing import TYPE_CHECKING, Any

from ..model.errors import ActionError, InputError
from .cases import Cases
from .deciding import Decider, Decision, Job, Outcome, as_decision
from .sorting import Chunk

if TYPE_CHECKING:
    from ..rulebase import RuleBase
    from .pools import Pool

_MOST_ROWS = 2_000
#: The chunks that are under way for each worker. They bound the memory.
_AHEAD = 3


def decisions(
    rules: RuleBase,
    tables: Sequence[Any],
    by: str,
    query: str | None,
    workers: int | None,
    scheduler: Any,
) -> Iterator[Decision]:
    check_options(by, workers, scheduler)
    lists = rules._prototype._lists

    def stream() -> Iterator[Decision]:
        with read_cases(rules, [(table, None) for table in tables], by) as cases:
            for remark in cases.warnings:
                warnings.warn(str(remark).replace("warning: ", "", 1), stacklevel=2)
            job = Job(rules, cases.shared, cases.shapes, by, query, list)
            for _, outcomes in digests(job, cases, workers, scheduler):
                yield from (
                    as_decision(each, lists.outward if lists else None) for each in outcomes
                )

    return stream()


def check_options(by: object, workers: object, scheduler: object) -> None:
    if not isinstance(by, str) or not by:
        raise InputError(f"by is the name of a column, not {by!r}")
    if workers is not None and (type(workers) is not int or not 0 < workers <= 1024):
        raise InputError(f"the number of workers is from 1 to 1024, not {workers!r}")
    if workers is not None and scheduler is not None:
        raise InputError("a scheduler has its own workers", hint="give only one of the two")


@contextmanager
def read_cases(
    rules: RuleBase, tables: Sequence[tuple[Any, str | None]], by: str
) -> Iterator[Cases]:
    if not tables:
        hint = f"give a table with the column {by}, such as a CSV file"
        raise InputError("a batch needs data", hint=hint)
    with TemporaryFile() as spool:
        yield Cases(rules._description[0].earlier, tables, by, spool)


def digests(
    job: Job, cases: Cases, workers: int | None, scheduler: Any
) -> Generator[tuple[Chunk, Any], None, None]:
    """Each chunk of cases, with what the job's `digest` made of their outcomes."""
    # A fault that all cases share is raised here, once.
    decider = Decider(job)
    if scheduler is None and (workers := workers or _processors()) == 1:
        yield from ((chunk, decider.digest(chunk)) for chunk in cases.chunks(_size(cases, 1)))
        return
    del decider
    from .pools import Cluster, Processes

    pool: Pool
    pool = Cluster(job, scheduler) if scheduler is not None else Processes(job, workers or 1)
    with pool.in_use():
        yield from _in_order(pool, cases.chunks(_size(cases, pool.size())), job.digest)


def _processors() -> int:
    available = getattr(os, "sched_getaffinity", None)
    return len(available(0)) if available else os.cpu_count() or 1


def _size(cases: Cases, workers: int) -> int:
    """Small enough that a few slow cases are spread over the workers."""
    return max(1, min(cases.rows // (16 * workers), _MOST_ROWS))


def _in_order(
    pool: Pool, chunks: Iterator[Chunk], digest: Callable[[list[Outcome]], Any]
) -> Iterator[tuple[Chunk, Any]]:
    ahead: deque[tuple[Chunk, Any]] = deque()

    def hand_out(several: Iterable[Chunk]) -> None:
        ahead.extend([(chunk, pool.submit(chunk)) for chunk in several])

    hand_out(islice(chunks, _AHEAD * pool.size()))
    while ahead:
        chunk, future = ahead.popleft()
        try:
            result = future.result()
        except pool.death:
            pool.revive()
            yield from _alone(pool, chunk, digest)
            for place, (other, attempt) in enumerate(list(ahead)):
                if attempt.cancelled() or (attempt.done() and attempt.exception()):
                    ahead[place] = other, pool.submit(other)
            hand_out(islice(chunks, 1))
        else:
            hand_out(islice(chunks, 1))
            yield chunk, result


def _alone(
    pool: Pool, chunk: Chunk, digest: Callable[[list[Outcome]], Any]
) -> Iterator[tuple[Chunk, Any]]:
    """Tries a chunk again. If it is what kills workers, halving it finds the case that does."""
    try:
        result = pool.submit(chunk).result()
    except pool.death:
        pool.revive()
        if chunk.cases() > 1:
            for half in chunk.halves():
                yield from _alone(pool, half, digest)
            return
        result = digest([(chunk.keys[0], [], "", ActionError("the worker died on this case"))])
    yield chunk, result
