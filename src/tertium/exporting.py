"""A session's conclusions as tables: text, files and frames."""

from __future__ import annotations

import os
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

from . import listing, translators
from .model.conditions import Atom, Condition
from .model.errors import InputError
from .model.formulas import conjuncts
from .model.terms import Truth
from .translators.tables import results

if TYPE_CHECKING:
    from .session import Group, Session

BINARY = ("xlsx", "parquet")


def format_for(path: str | os.PathLike[str], format: str | None) -> str | None:
    """`format`, or else the one that the suffix stands for. It is checked before any work."""
    suffix = os.path.splitext(path)[1].lower()
    rows = [row for row in translators.FORMATS.values() if suffix in row.suffixes]
    format = format or next((row.name for row in rows if row.show or row.tabular), None)
    if format is not None:
        listing.check_format(format)
    if format in BINARY:
        from .translators.tables.batches import optional

        optional("openpyxl" if format == "xlsx" else "pyarrow", format)
    return format


def text_of(
    session: Session, groups: Iterable[Group], goals: Sequence[Condition], format: str
) -> str:
    if format in BINARY:
        raise InputError(f"{format} is no text", hint="write it with -o FILE, or session.dump")
    found = _in_order(exported(session, groups))
    if format == "json":
        return results.json_document(found)
    if format == "jsonl":
        return results.json_lines(found)
    sheet = results.sheet_of(found, () if found else _columns(session, goals))
    return "".join([results.delimited(rows, format) for rows in ([sheet.header], sheet.rows)])


def bytes_of(
    session: Session, groups: Iterable[Group], goals: Sequence[Condition], format: str
) -> bytes:
    found = _in_order(exported(session, groups))
    columns = () if found else _columns(session, goals)
    if format == "parquet":
        from .translators.tables.frames import write_parquet

        return write_parquet(results.sheet_of(found, columns))
    from .translators.tables.workbooks import write

    return write(results.sheets_of(found) or [results.sheet_of(found, columns)])


def frame_of(session: Session, predicate: str | type, library: str, derived: bool) -> Any:
    from .translators.tables import frames

    if not isinstance(predicate, str):
        from .rules.kinds import kind_of

        predicate = kind_of(predicate).predicate
    truths = (Truth.TRUE, Truth.UNDEFINED)
    found = exported(
        session, [(predicate, t, session._rows(predicate, t, derived)) for t in truths]
    )
    columns = () if found else _columns(session, [Atom(predicate)])
    return frames.frame_of(results.sheet_of(found, columns), library)


def exported(session: Session, groups: Iterable[Group]) -> list[Group]:
    """Those that have rows, with the objects inside Python's facts as dicts."""
    found = [group for group in groups if group[2]]
    if not listing.may_hold_objects(session):
        return found
    from .rules.cells import opened

    return [(predicate, truth, list(map(opened, rows))) for predicate, truth, rows in found]


def _in_order(groups: list[Group]) -> list[Group]:
    groups.sort(key=lambda group: (group[0], group[1] is not Truth.TRUE))
    return [(predicate, truth, results.in_order(rows)) for predicate, truth, rows in groups]


def _columns(session: Session, goals: Sequence[Condition]) -> list[str]:
    """The header of a result that has no rows."""
    match [part for goal in goals for part in conjuncts(goal) if type(part) is Atom]:
        case [Atom(predicate, args, slots)]:
            if template := session._engine.template(predicate):
                return [slot.name for slot in template.slots]
            return list(dict(slots)) or [f"_{place + 1}" for place in range(len(args))]
    return []
