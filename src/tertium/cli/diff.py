"""`tertium diff`"""

from __future__ import annotations

import argparse
import sys
from contextlib import redirect_stdout

from ..comparing import truths
from ..model.errors import InputError
from . import options
from .process import note
from .run import run_to_end

_DIFFERENT = 1


def configure(parser: argparse.ArgumentParser) -> None:
    options.add_program_options(parser)
    add = parser.add_argument
    add(
        "--with",
        dest="common",
        action="append",
        default=[],
        metavar="FILE",
        help="rules or facts that both sides have",
    )
    add("--query", metavar="GOAL", help="compare only the conclusions that match GOAL")
    add("--derived", action="store_true", help="leave out the facts that were given")
    add("--format", choices=("text", "json"), default="text", help="how to list the differences")
    options.add_limit_options(parser)


def main(args: argparse.Namespace) -> int:
    if len(args.files) != 2 or [*args.files, *args.common * 2].count("-") > 1:
        hint = "name what they have in common with --with; only one side can be standard input"
        raise InputError("tertium diff compares two files, the old and the new", hint=hint)
    old, new = (_conclusions(args, name) for name in args.files)
    changes = [
        (atom, old.get(atom, "false"), new.get(atom, "false"))
        for atom in sorted(old.keys() | new.keys())
        if old.get(atom) != new.get(atom)
    ]
    if args.format == "json":
        import json

        entries = [{"atom": atom, "old": before, "new": after} for atom, before, after in changes]
        print(json.dumps(entries, indent=2))
    else:
        for atom, *sides in changes:
            for sign, truth in zip("-+", sides, strict=True):
                if truth != "false":
                    print(f"{sign} {'undefined ' * (truth == 'undefined')}{atom}.")
    note(f"{len(changes)} of {len(old.keys() | new.keys())} conclusions differ")
    return _DIFFERENT if changes else 0


def _conclusions(args: argparse.Namespace, name: str) -> dict[str, str]:
    side = argparse.Namespace(**{**vars(args), "files": [*args.common, name]})
    # What a program prints is no conclusion, and must not pass for a difference.
    with redirect_stdout(sys.stderr):
        rules = options.load(side, args.query)
        session = rules.session(start=False)
        run_to_end(rules, session, True)
    return {atom: t.name.lower() for atom, t in truths(session, args.query, args.derived).items()}
