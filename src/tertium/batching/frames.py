"""Decides a Dask DataFrame partition by partition, and gives another."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any
from uuid import uuid4

from .. import data
from ..model.errors import InputError, near_spelling
from ..model.terms import Truth
from ..translators.tables.batches import PREDICATE, TRUTH, optional
from .deciding import Job, Outcome
from .lines import KEY, columns_for, keyed
from .pools import decider_for, packed
from .running import check_options, read_cases

if TYPE_CHECKING:
    from ..rulebase import RuleBase

ERROR = "_error"
_ROWS = 2_000


def partitions(
    rules: RuleBase,
    frame: Any,
    shared: Sequence[Any],
    by: str,
    name: str | None,
    query: str | None,
    shuffle: bool,
) -> Any:
    dask, frames = optional("dask", "dask"), optional("dask.dataframe", "dask")
    check_options(by, None, None)
    if not isinstance(frame, frames.DataFrame):
        kind = type(frame).__name__
        raise InputError(f"expected a Dask DataFrame, not {kind}", hint="batch takes other tables")
    if by not in frame.columns:
        hint = near_spelling(by, map(str, frame.columns))
        raise InputError(f"the frame has no column {by}", hint=hint)
    reader = data.reader_for(rules._description[0].earlier)
    tables = reader.whole([data.with_settings(item, None) for item in shared])
    payload = packed(Job(rules, tables, [], by, query, list), optional("cloudpickle", "dask"))
    columns = [*columns_for(rules, query), ERROR]
    whole = frame.shuffle(on=by) if shuffle else frame
    job = dask.delayed(payload, traverse=False)
    # Dask would otherwise make text of the columns, which hold values of any type.
    with dask.config.set({"dataframe.convert-string": False}):
        return whole.map_partitions(
            _decide, uuid4().hex, job, name, columns, meta=_frame([], columns)
        )


def _decide(
    partition: Any, token: str, payload: bytes, name: str | None, columns: list[str]
) -> Any:
    decider = decider_for(token, payload)
    job, outcomes = decider.job, []
    if len(partition):
        table = data.Table(name, partition.reset_index(drop=True))
        with read_cases(job.rules, [(table, None)], job.by) as cases:
            decider.job = job._replace(shapes=cases.shapes)
            outcomes = [each for chunk in cases.chunks(_ROWS) for each in decider.digest(chunk)]
    return _frame(outcomes, columns)


def _frame(outcomes: list[Outcome], columns: list[str]) -> Any:
    """A case that failed has one row, with its key and its error."""
    rows, known = [], {*columns, TRUTH}
    for key, groups, _, error in outcomes:
        own: list[dict[str, Any]] = []
        for predicate, truth, named in (keyed(key, group) for group in groups):
            start = {PREDICATE: predicate, TRUTH: "true" if truth is Truth.TRUE else "undefined"}
            own += [{**start, **row} for row in named]  # type: ignore[dict-item]
        if unknown := {name for row in own for name in row} - known:
            error = InputError(f"there is no column for {min(unknown)}", hint="name it in a query")
        rows += [{KEY: key, ERROR: str(error)}] if error else own
    cells = [[row.get(name) for name in columns] for row in rows]
    return optional("pandas", "dask").DataFrame(cells, columns=columns, dtype=object)
