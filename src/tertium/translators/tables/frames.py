"""pandas, polars and Arrow frames, and Parquet through Arrow."""

from __future__ import annotations

import io
import re
from collections.abc import Callable, Iterator
from datetime import datetime, time, timedelta
from decimal import Decimal
from functools import partial
from typing import IO, Any

from ...model.errors import InputError, near_spelling
from .batches import ROWS, Batch, optional
from .cells import as_text, plain
from .results import Sheet

_Conversion = Callable[[Any], Any]
LIBRARIES = {"pandas": "pandas", "polars": "polars", "arrow": "pyarrow"}


def batches(frame: Any, library: str, label: str, names: tuple[str, ...]) -> Iterator[Batch]:
    parts = {"pandas": _pandas, "polars": _polars, "pyarrow": _arrow}[library](frame)
    start = 0
    for header, columns in _convertible(parts, label):
        yield Batch(names, header, columns, partial(_place, label, start, header))
        start += len(columns[0]) if columns else 0


def _convertible(parts: _Parts, label: str) -> _Parts:
    try:
        yield from parts
    except (ValueError, OverflowError) as error:
        # Such as a date after the year 9999.
        raise InputError(f"{label}: a value cannot be read, or it is damaged ({error})") from None


def _place(label: str, start: int, header: list[str], row: int, column: int) -> str:
    return label if row < 0 else f"{label}, row {start + row + 1}, column {header[column]}"


_Parts = Iterator[tuple[list[str], list[list[Any]]]]


def _pandas(frame: Any) -> _Parts:
    if any(name is not None and name not in frame.columns for name in frame.index.names):
        frame = frame.reset_index()
    is_unnamed = list(frame.columns) == list(range(frame.shape[1]))
    header = [f"_{name + 1}" if is_unnamed else str(name) for name in frame.columns]
    columns = [_pandas_column(frame.iloc[:, index]) for index in range(len(header))]
    for start in range(0, len(frame), ROWS):
        yield header, [cells[start : start + ROWS] for cells in columns]


def _pandas_column(series: Any) -> list[Any]:
    if (categories := getattr(series.dtype, "categories", None)) is not None and (
        categories.dtype.kind == "f"
    ):
        series = series.astype(categories.dtype)
    gaps, kind = series.isna(), series.dtype.kind
    cells: list[Any] = series.tolist()
    if kind == "f" and getattr(series.dtype, "itemsize", 8) < 8:
        cells = list(map(_shortest, cells))
    if gaps.any():
        # A gap makes floats of a column of integers.
        are_whole = kind == "f" and all(x.is_integer() for x in series.dropna().tolist())
        pairs = zip(cells, gaps.tolist(), strict=True)
        cells = [None if gap else int(cell) if are_whole else cell for cell, gap in pairs]
    return _native(cells)


def _polars(frame: Any) -> _Parts:
    frame = frame.collect() if hasattr(frame, "collect") else frame
    for part in frame.iter_slices(ROWS):
        yield part.columns, list(map(_polars_column, part.get_columns()))


def _polars_column(column: Any) -> list[Any]:
    cells: list[Any] = column.to_list()
    return list(map(_of_polars(column.dtype), cells)) if "Float32" in str(column.dtype) else cells


def _of_polars(kind: Any) -> _Conversion:
    if hasattr(kind, "inner"):
        return _of_items(_of_polars(kind.inner))
    if hasattr(kind, "fields"):
        return _of_fields({field.name: _of_polars(field.dtype) for field in kind.fields})
    return _shortest if str(kind) == "Float32" else _same


def _arrow(frame: Any) -> _Parts:
    """A table, a record batch, or a stream of record batches."""
    if hasattr(frame, "to_batches"):
        frame = frame.to_batches(ROWS)
    for part in [frame] if hasattr(frame, "num_rows") else frame:
        header, columns = [], []
        for name, column in zip(part.schema.names, part.columns, strict=True):
            if not name.startswith("__index_level_"):
                cells = _native(column.to_pylist())
                header.append(name)
                if re.search(r"\b(float|map)\b", str(column.type)):
                    cells = list(map(_of_arrow(column.type), cells))
                columns.append(cells)
        yield header, columns


def _of_arrow(kind: Any) -> _Conversion:
    """Arrow gives a map as a list of pairs, and widens a float at any depth."""
    if hasattr(kind, "item_type"):
        convert = _of_arrow(kind.item_type)
        return lambda cell: None if cell is None else {key: convert(item) for key, item in cell}
    if hasattr(kind, "index_type"):
        return _of_arrow(kind.value_type)
    if hasattr(kind, "value_type"):
        return _of_items(_of_arrow(kind.value_type))
    if kind.num_fields:
        return _of_fields({field.name: _of_arrow(field.type) for field in kind})
    return _shortest if kind == "float" else _same


def _of_items(convert: _Conversion) -> _Conversion:
    return lambda cell: list(map(convert, cell)) if type(cell) is list else cell


def _of_fields(conversions: dict[str, _Conversion]) -> _Conversion:
    def convert(cell: Any) -> Any:
        if type(cell) is not dict:
            return cell
        return {name: conversions.get(name, _same)(item) for name, item in cell.items()}

    return convert


def _same(cell: Any) -> Any:
    return cell


def _shortest(number: Any) -> Any:
    """19.99 in 32 bits is 19.989999771118164 in 64."""
    import struct

    if type(number) is not float or number != number:
        return None
    for digits in (6, 7, 8):
        if struct.pack("f", short := float(f"{number:.{digits}g}")) == struct.pack("f", number):
            return short
    return number


def _native(cells: list[Any]) -> list[Any]:
    foreign = {k for k in set(map(type, cells)) if k.__module__.startswith(("numpy", "pandas"))}
    return [_unboxed(c) if type(c) in foreign else c for c in cells] if foreign else cells


def _unboxed(cell: Any) -> Any:
    boxed: Any = cell
    if isinstance(cell, datetime):
        return boxed.to_pydatetime(warn=False)
    if isinstance(cell, timedelta):
        return boxed.to_pytimedelta()
    value = cell.tolist() if hasattr(cell, "tolist") else cell
    if getattr(cell, "dtype", None) == "float32" and cell.ndim <= 1:
        return list(map(_shortest, value)) if cell.ndim else _shortest(value)
    return value


def parquet_batches(file: IO[bytes], label: str, names: tuple[str, ...]) -> Iterator[Batch]:
    arrow, parquet = optional("pyarrow", "parquet"), optional("pyarrow.parquet", "parquet")
    try:
        parts = parquet.ParquetFile(file).iter_batches(ROWS, use_threads=False)
        yield from batches(parts, "pyarrow", label, names)
    except (arrow.ArrowException, OSError, ValueError, OverflowError) as error:
        raise InputError(f"{label}: this is no Parquet file, or it is damaged ({error})") from None


def write_parquet(sheet: Sheet) -> bytes:
    content = io.BytesIO()
    optional("pyarrow.parquet", "parquet").write_table(frame_of(sheet, "arrow"), content)
    return content.getvalue()


def frame_of(sheet: Sheet, library: str) -> Any:
    if not isinstance(library, str) or library not in LIBRARIES:
        hint = near_spelling(str(library), LIBRARIES) or f"choose from {', '.join(LIBRARIES)}"
        raise InputError(f"there are no frames of {library}", hint=hint)
    module = optional(LIBRARIES[library], library)
    columns = {name: [plain(row[i]) for row in sheet.rows] for i, name in enumerate(sheet.header)}
    try:
        return _frame(module, library, columns)
    except (ValueError, OverflowError) as error:
        raise InputError(f"{library} cannot hold a value of {sheet.name}: {error}") from None


def _frame(module: Any, library: str, columns: dict[str, list[Any]]) -> Any:
    if library == "pandas":
        series = {
            name: module.Series(cells, dtype="Int64" if _has_gaps_in_integers(cells) else None)
            for name, cells in columns.items()
        }
        return module.DataFrame(series)
    columns = {name: _of_one_type(cells) for name, cells in columns.items()}
    return module.DataFrame(columns) if library == "polars" else module.table(columns)


def _has_gaps_in_integers(cells: list[Any]) -> bool:
    return set(map(type, cells)) == {int, type(None)} and all(abs(c or 0) < 2**63 for c in cells)


def _of_one_type(cells: list[Any]) -> list[Any]:
    """Numbers widen where nothing is lost, and any other mixture is text."""
    given = [cell for cell in cells if cell is not None]
    kinds = set(map(type, given))
    if kinds == {list}:
        items = iter(_of_one_type([item for cell in given for item in cell]))
        return [None if cell is None else [next(items) for _ in cell] for cell in cells]
    largest = max((abs(cell) for cell in given if type(cell) is int), default=0)
    if kinds == {int, float} and largest <= 2**53:
        return [None if cell is None else float(cell) for cell in cells]
    if kinds <= {int, float, Decimal} and (Decimal in kinds or largest >= 2**63):
        numbers = [None if cell is None else Decimal(str(cell)) for cell in cells]
        if _fit_38_digits([number for number in numbers if number is not None]):
            return numbers
    elif len(kinds) <= 1 and dict not in kinds and not _loses_zones(given):
        return cells
    return [None if cell is None else as_text(cell) for cell in cells]


def _loses_zones(cells: list[Any]) -> bool:
    """Arrow has no zone for a time of day, and one for all of a column's datetimes or for none."""
    if not cells or not isinstance(cells[0], datetime | time):
        return False
    zoned = sum(cell.tzinfo is not None for cell in cells)
    return zoned > 0 and (zoned < len(cells) or isinstance(cells[0], time))


def _fit_38_digits(numbers: list[Decimal]) -> bool:
    if not all(number.is_finite() for number in numbers):
        return False
    scale = max(0, *[-int(number.as_tuple().exponent) for number in numbers])
    return max(0, *[number.adjusted() + 1 for number in numbers]) + scale <= 38
