"""Excel's xlsx, through openpyxl."""

from __future__ import annotations

import io
import re
import warnings
from collections.abc import Iterator
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from functools import partial
from itertools import chain, islice
from typing import IO, Any

from ...model.errors import InputError, near_spelling
from .batches import ROWS, Batch, Settings, optional
from .cells import as_text, plain
from .headers import SAMPLE, find_header, is_blank
from .results import Sheet
from .shapes import Shapes

_MOST_ROWS, _MOST_CHARACTERS, _MOST_DIGITS, _LONGEST_TITLE = 1_048_576, 32_767, 15, 31
_FORMULA = re.compile(rb"[<:]f[\s/>]")
# Some writers prefix each element, or indent them. A formula that gives text may give none.
_UNCOMPUTED = re.compile(
    rb"""<((?:\w+:)?)c((?:\s[^<>]*)?)>\s*<\1f(?:\s[^<>]*)?(?:/>|>[^<]*</\1f>)\s*
    (<\1v\s*/>|<\1v></\1v>)?\s*</\1c>""",
    re.VERBOSE,
)
_ATTRIBUTE = re.compile(r"""(\w+)\s*=\s*["'](.*?)["']""")
_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")
_ESCAPED = re.compile(r"_x([0-9A-Fa-f]{4})_")


def batches(
    file: IO[bytes], label: str, names: tuple[str, ...], settings: Settings, shapes: Shapes
) -> Iterator[Batch]:
    """A lone sheet is named after the file, and each of several after its tab."""
    openpyxl = optional("openpyxl", "xlsx")
    try:
        with warnings.catch_warnings():
            # They are about styles and extensions, which make no difference to the values.
            warnings.simplefilter("ignore")
            book = openpyxl.load_workbook(file, read_only=True, data_only=True)
        sheets = _chosen(book, label, settings, shapes)
        for sheet in sheets:
            own = (sheet.title,) if len(sheets) > 1 else (*names, sheet.title)
            is_default = re.fullmatch(r"(?i)(sheet|tabelle|feuil|hoja) ?\d*", sheet.title)
            own = names if len(sheets) == 1 and (settings.name or is_default) else own
            _check_computed(book, sheet, label)
            yield from _sheet(sheet, f"{label}, sheet {sheet.title}", own, shapes)
    except (InputError, MemoryError):
        raise
    except Exception as error:
        # A damaged archive fails in zipfile, zlib, an XML parser or openpyxl, each in its own way.
        raise InputError(f"{label}: this is no xlsx workbook, or it is damaged ({error})") from None


def _chosen(book: Any, label: str, settings: Settings, shapes: Shapes) -> list[Any]:
    for sheet in book.worksheets:
        # Some programs record a wrong size, to which openpyxl would cut the rows.
        sheet.reset_dimensions()
    if settings.sheet is not None:
        if settings.sheet not in book.sheetnames:
            hint = near_spelling(settings.sheet, book.sheetnames)
            hint = hint or f"choose from {', '.join(book.sheetnames)}"
            raise InputError(f"{label} has no sheet {settings.sheet}", hint=hint)
        return [book[settings.sheet]]
    sheets = [
        sheet
        for sheet in book.worksheets
        if sheet.sheet_state == "visible"
        and not all(is_blank(cell) for row in sheet.iter_rows(values_only=True) for cell in row)
    ]
    if settings.name and len(sheets) > 1:
        wanted = shapes.named([settings.name]).predicate
        sheets = [sheet for sheet in sheets if shapes.named([sheet.title]).predicate == wanted]
        if not sheets:
            hint = f"give tertium.Table a sheet= of {', '.join(book.sheetnames)}"
            raise InputError(f"{label} has several sheets, and none is {settings.name}", hint=hint)
    return sheets


def _check_computed(book: Any, sheet: Any, label: str) -> None:
    """openpyxl gives None for a formula without a stored result, as for an empty cell."""
    with book._archive.open(sheet._worksheet_path) as part:
        tail = b""
        while data := part.read(1 << 20):
            text = tail + data
            for found in _UNCOMPUTED.finditer(text) if _FORMULA.search(text) else ():
                cell = dict(_ATTRIBUTE.findall(found[2].decode()))
                if not (found[3] and cell.get("t") == "str"):
                    raise InputError(
                        f"{label}, sheet {sheet.title}, cell {cell.get('r', '?')}: "
                        "this formula has never been computed",
                        hint="open the workbook in a spreadsheet program and save it",
                    )
            tail = data[-10_000:]


def _sheet(sheet: Any, label: str, names: tuple[str, ...], shapes: Shapes) -> Iterator[Batch]:
    numbered = ((n, [_value(c, label) for c in row]) for n, row in enumerate(sheet.iter_rows(), 1))
    rows = (pair for pair in numbered if not all(map(is_blank, pair[1])))
    sample = list(islice(rows, SAMPLE))
    if (found := find_header([cells for _, cells in sample], shapes.named(names))) is None:
        return
    start, header = found
    rows = (pair for pair in chain(sample[start:], rows) if pair[1] != header)
    while part := list(islice(rows, ROWS)):
        width = max(len(header), *[len(cells) for _, cells in part])
        columns = [
            ["" if at >= len(cells) or cells[at] is None else cells[at] for _, cells in part]
            for at in range(width)
        ]
        lines = [*[line for line, _ in part], sample[max(start - 1, 0)][0]]
        padded = header + [""] * (width - len(header))
        yield Batch(names, padded, columns, partial(_place, label, lines), textual=True)


def _place(label: str, lines: list[int], row: int, column: int) -> str:
    letters = optional("openpyxl.utils", "xlsx").get_column_letter(column + 1)
    return f"{label}, cell {letters}{lines[row]}"


def _value(cell: Any, label: str) -> Any:
    """What the cell shows, where that says more than what it stores."""
    value = cell.value
    if value is None:
        return None
    if cell.data_type == "e":
        raise InputError(f"{label}, cell {cell.coordinate}: this holds the error {value}")
    if type(value) is str:
        return _ESCAPED.sub(lambda code: chr(int(code[1], 16)), value) if "_x" in value else value
    if type(value) is float:
        # Excel shows 15 digits, and what follows them is the noise of binary arithmetic.
        value = float(f"{value:.{_MOST_DIGITS}g}")
    if type(value) is int and re.fullmatch("00+", cell.number_format or ""):
        return str(value).zfill(len(cell.number_format))
    if type(value) is datetime and value.time() == time() and "h" not in cell.number_format.lower():
        return value.date()
    return value


def write(sheets: list[Sheet]) -> bytes:
    openpyxl = optional("openpyxl", "xlsx")
    contents = []
    for sheet in sheets:
        if len(sheet.rows) >= _MOST_ROWS:
            message = f"{sheet.name} has {len(sheet.rows)} rows, which is too many for a sheet"
            raise InputError(message, hint="write CSV or Parquet")
        contents.append(
            [[_storable(value) for value in row] for row in [sheet.header, *sheet.rows]]
        )
    book = openpyxl.Workbook(write_only=True)
    for sheet, rows in zip(sheets, contents, strict=True):
        tab = book.create_sheet(_title(sheet.name, book.sheetnames))
        tab.freeze_panes = "A2"
        for row in rows:
            cells = [openpyxl.cell.WriteOnlyCell(tab, value) for value in row]
            for cell, value in zip(cells, row, strict=True):
                if type(value) is str:
                    # Otherwise "=1+1" would be a formula, and "#N/A" an error.
                    cell.data_type = "s"
                    if value.startswith(("=", "+", "-", "@")):
                        cell.quotePrefix = True
            tab.append(cells)
    if not sheets:
        book.create_sheet()
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


def _storable(value: Any) -> Any:
    """What Excel would round or cannot hold is text."""
    value = plain(value)
    if value is None or type(value) in (bool, timedelta):
        return value
    if type(value) in (int, float, Decimal):
        number = Decimal(str(value))
        is_short = len(number.as_tuple().digits) <= _MOST_DIGITS and abs(number.adjusted()) < 300
        if number.is_finite() and (is_short or type(value) is float):
            return value
    is_naive = isinstance(value, date | time) and getattr(value, "tzinfo", None) is None
    if is_naive and getattr(value, "year", 1900) >= 1900:
        return value
    text = _CONTROL.sub(lambda character: f"_x{ord(character[0]):04X}_", as_text(value))
    if len(text) > _MOST_CHARACTERS:
        raise InputError(f"a text of {len(text)} characters is too long for a cell", hint="use CSV")
    return text


def _title(name: str, taken: list[str]) -> str:
    title = base = re.sub(r"[\\/*?:\[\]\x00-\x1f]|^'|'$", "_", name)[:_LONGEST_TITLE] or "_"
    number = 1
    while title.casefold() in map(str.casefold, taken):
        number += 1
        title = f"{base[: _LONGEST_TITLE - 5]} {number}"
    return title
