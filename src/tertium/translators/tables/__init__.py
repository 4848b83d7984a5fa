"""Tables of facts in and out: CSV, TSV, JSON, JSON Lines, xlsx, Parquet and data frames.

in     delimited, objects, workbooks and frames make `batches` of cells; `facts` fits them to the
       program's `shapes`, and `columns` types them; `reader` is the way in
out    results has the text formats; workbooks and frames have the others
"""

from __future__ import annotations

import os
import re

from ...model.program import Facts, Program
from ...model.reading import Reading
from ...model.source import Source
from .. import FORMATS


def format_of(path: str) -> str | None:
    """The format of tables that a file's suffix stands for."""
    suffix = os.path.splitext(path)[1].lower()
    return next((r.name for r in FORMATS.values() if r.tabular and suffix in r.suffixes), None)


def frame_library(item: object) -> str | None:
    """The library whose frame `item` is. Finding out imports none of them."""
    for cls in type(item).__mro__:
        library = cls.__module__.partition(".")[0]
        if cls.__name__ in _FRAMES.get(library, ()):
            return library
    return None


_FRAMES = {
    "pandas": ("DataFrame",),
    "polars": ("DataFrame", "LazyFrame"),
    "pyarrow": ("Table", "RecordBatch", "RecordBatchReader"),
}


def read(source: Source, reading: Reading, format: str | None = None) -> Program:
    from .batches import Settings
    from .reader import TableReader

    reader = TableReader(reading.earlier)
    tables = reader.whole([(source, Settings(format=format))])
    return Program((Facts(tuple(tables)),), diagnostics=tuple(reader.warnings))


def recognise_json(sample: str) -> bool:
    """Rules, or else rows, even if they have a key that marks another language in JSON."""
    if re.search(r'"format"\s*:\s*"tertium-rules"', sample):
        return True
    return not re.search(r'"(?:ruleset|all|any|@\w+|[^"]*\$(?:state|flow))"\s*:', sample) and bool(
        re.match(r'\s*(?:\[|\{\s*"[^"]*"\s*:\s*[^\s{])', sample)
    )


def read_json(source: Source, reading: Reading) -> Program:
    from .. import jsonform

    if jsonform.holds_rules(source):
        return jsonform.read(source, reading)
    return read(source, reading, "json")
