"""`tertium formats`"""

from __future__ import annotations

import argparse

from ..translators import FORMATS, Format
from ..translators.plugins import discover
from .process import note

_HEADINGS = ("language", "suffixes", "from", "to", "results", "goals")


def configure(parser: argparse.ArgumentParser) -> None:
    choices = ("text", "markdown", "json")
    parser.add_argument(
        "--format", choices=choices, default="text", help="how to lay the table out"
    )


def main(args: argparse.Namespace) -> int:
    for fault in discover().values():
        note(fault)
    rows = [row for _, row in sorted(FORMATS.items()) if any(_abilities(row))]
    if args.format == "json":
        import json

        entries = [(row.name, row.suffixes, *_abilities(row)) for row in rows]
        print(json.dumps([dict(zip(_HEADINGS, entry, strict=True)) for entry in entries], indent=2))
        return 0
    marks = [["yes" if able else "" for able in _abilities(row)] for row in rows]
    table = [
        _HEADINGS,
        *[(r.name, " ".join(r.suffixes), *m) for r, m in zip(rows, marks, strict=True)],
    ]
    if args.format == "markdown":
        lines = [f"| {' | '.join(cells)} |" for cells in table]
        lines.insert(1, "|---" * len(_HEADINGS) + "|")
    else:
        widths = [max(map(len, column)) for column in zip(*table, strict=True)]
        lines = ["  ".join(map(str.ljust, cells, widths)).rstrip() for cells in table]
    print("\n".join(lines))
    return 0


def _abilities(row: Format) -> tuple[bool, ...]:
    return bool(row.reader), bool(row.writer), bool(row.show or row.tabular), bool(row.goal)
