"""Tables of facts: what callers hand in, and where it goes in a program."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

from . import translators
from .model.errors import InputError
from .model.program import Command, Facts, Program, Statement, Template
from .model.record import replace, walk
from .model.terms import Call
from .translators.tables.batches import Settings

if TYPE_CHECKING:
    from .session import Session
    from .translators.tables.reader import TableReader


class Table:
    """Rows that are facts of the type `name`, for `load`, `Session.add` and `Session.remove`.

    `data` is a path, an open file, a pandas, polars or Arrow frame, or an iterable of dicts or
    tuples. A `name` of None is the file's stem. The rest is for what a file does not tell:

    format      csv, tsv, json, jsonl, xlsx or parquet
    sheet       the one to read of a workbook's
    encoding    such as "cp1251"
    delimiter   the character between cells
    decimal     "." or ","
    dates       a pattern for `strptime`, such as "%d/%m/%Y"
    exact       untyped fractions are Decimals, even for a language whose own are floats
    """

    __slots__ = ("_data", "_settings")

    def __init__(
        self,
        name: str | None,
        data: Any,
        *,
        format: str | None = None,
        sheet: str | None = None,
        encoding: str | None = None,
        delimiter: str | None = None,
        decimal: str | None = None,
        dates: str | None = None,
        exact: bool = False,
    ) -> None:
        texts = (name, format, sheet, encoding, delimiter, decimal, dates)
        if not all(text is None or (isinstance(text, str) and text) for text in texts):
            hint = 'as in Table("order", frame, decimal=",")'
            raise InputError("a table's name and its settings are text", hint=hint)
        if format is not None and not translators.named(format).tabular:
            raise InputError(f"{format} is a language of rules, and no format of tables")
        if decimal not in (None, ".", ","):
            raise InputError(f'the decimal mark is "." or ",", not {decimal!r}')
        if delimiter is not None and (len(delimiter) != 1 or delimiter in '" \r\n'):
            raise InputError(f"{delimiter!r} cannot be the delimiter")
        self._data = data
        self._settings = Settings(name, format and format.lower(), *texts[2:], exact)

    def __repr__(self) -> str:
        return f"<Table: {self._settings.name or self._data!r}>"


def reader_for(program: Program) -> TableReader:
    from .translators.tables.reader import TableReader

    slots = (slot for s in program.statements if isinstance(s, Template) for slot in s.slots)
    if program.language is None or any(hasattr(slot, "cls") for slot in slots):
        return TableReader(program, _nested)
    return TableReader(program)


def _nested(value: Any, cls: type | None) -> Any:
    from .rules.cells import nested

    return nested(value, cls)


def with_tables(program: Program, items: Iterable[tuple[Any, str | None]]) -> Program:
    """`program` with the facts of each item, which is in the format beside it if that is known."""
    reader = reader_for(program)
    tables = reader.whole([with_settings(item, format) for item, format in items])
    cut, statements = place_for_data(program.statements), program.statements
    facts = (Facts(tuple(tables), position=tables[0].position),) if tables else ()
    return replace(
        program,
        statements=(*statements[:cut], *facts, *statements[cut:]),
        diagnostics=(*program.diagnostics, *reader.warnings),
    )


def addition(session: Session, item: Any, format: str | None = None) -> Facts:
    """What adds a table to a running session, or removes it."""
    program = session._reading.earlier
    known = {s.name for s in program.statements if isinstance(s, Template)}
    later = [t for name, t in session._engine.definitions(Template).items() if name not in known]
    reader = reader_for(program.merged(Program(tuple(later))))
    tables = reader.whole([with_settings(item, format)])
    for remark in reader.warnings:
        import warnings

        warnings.warn(str(remark).replace("warning: ", "", 1), stacklevel=5)
    return Facts(tuple(tables))


def with_settings(item: Any, format: str | None) -> tuple[Any, Settings]:
    if isinstance(item, Table):
        return item._data, item._settings._replace(format=item._settings.format or format)
    return item, Settings(format=format)


def place_for_data(statements: Sequence[Statement]) -> int:
    """After the templates and any `clear`, and before the program resets or runs itself."""
    start = 0
    for index, statement in enumerate(statements, 1):
        if isinstance(statement, Template) or (type(statement) is Command and _clears(statement)):
            start = index
    commands = (
        index
        for index, statement in enumerate(statements[start:], start)
        if type(statement) is Command and not statement.declares
    )
    return next(commands, len(statements))


def _clears(command: Command) -> bool:
    return any(type(part) is Call and part.function == "clear" for part in walk(command.term))
