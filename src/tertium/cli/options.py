"""The options that commands share, and the calls that they stand for."""

from __future__ import annotations

import argparse
import os
import sys

import tertium

from ..loading import Data, File, Options
from ..translators import named
from .process import note


def add_program_options(parser: argparse.ArgumentParser, files: str = "+") -> None:
    add = parser.add_argument
    add("files", nargs=files, metavar="FILE", help="rules or data in any language; - reads stdin")
    add("--from", dest="language", metavar="F", help="the files' language, if it cannot be told")
    add("--semantics", metavar="S", help="production or well-founded; by default the language's")
    add("--ambiguity", metavar="A", help="in a defeasible theory: block (the default) or propagate")
    add("--base", metavar="IRI", help="what relative IRIs are resolved against")
    add(
        "--map",
        action="append",
        default=[],
        type=_mapping,
        metavar="PREFIX=FOLDER",
        help="serve the addresses under PREFIX from FOLDER",
    )
    add(
        "--allow",
        action="append",
        default=[],
        metavar="LIST",
        help="let the rules use any of files,shell,network,python",
    )


def add_limit_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group(
        "limits", "A run that reaches one ends with status 3."
    ).add_argument
    add("--max-firings", type=_count, metavar="N", help="firings, or derivations")
    add("--max-facts", type=_count, metavar="N", help="facts at any one time")
    add("--max-seconds", type=_seconds, metavar="S", help="the time of a run")
    add("--max-recursion", type=_count, metavar="N", help="nested function calls")
    add("--max-term-depth", type=_count, metavar="N", help="nesting of a derived term")


def files(args: argparse.Namespace) -> list[File | Data]:
    return [_file(name, args.language) for name in args.files]


def _file(argument: str, language: str | None) -> File | Data:
    """NAME=FILE is a table of the facts NAME, unless there is a file called just that."""
    name, _, path = argument.partition("=")
    if not name or not path or os.sep in name or os.path.exists(argument):
        return sys.stdin.buffer if argument == "-" else argument
    format = language if language and named(language).tabular else None
    return tertium.Table(name, sys.stdin.buffer if path == "-" else path, format=format)


def load_options(args: argparse.Namespace) -> Options:
    """Rule files may use the working directory, and read what lies beside them."""
    limits = {
        name.removeprefix("max_"): value
        for name, value in vars(args).items()
        if name.startswith("max_") and value is not None
    }
    return {
        "format": args.language,
        "semantics": args.semantics,
        "ambiguity": args.ambiguity,
        "limits": tertium.Limits(**limits),
        "allow": args.allow,
        "readable": [os.path.dirname(name) or "." for name in args.files],
        "writable": ["."],
        "base": args.base,
        "maps": dict(args.map),
    }


def load(args: argparse.Namespace, query: str | bool | None = None) -> tertium.RuleBase:
    """Also reports the readers' warnings."""
    rules = tertium.load(*files(args), **load_options(args) | {"query": query})
    for warning in rules.warnings:
        note(warning)
    return rules


def _mapping(text: str) -> tuple[str, str]:
    prefix, _, folder = text.rpartition("=")
    if not prefix or not folder:
        raise argparse.ArgumentTypeError(f"expected PREFIX=FOLDER, not {text}")
    if not os.path.isdir(folder):
        raise argparse.ArgumentTypeError(f"{folder} is not a folder")
    return prefix, folder


def _count(text: str) -> int:
    digits = text.replace("_", "").replace(",", "")
    if not digits.isdecimal() or len(digits) > 18:
        raise argparse.ArgumentTypeError(f"expected a whole number, not {text}")
    return int(digits)


def _seconds(text: str) -> float:
    try:
        if 0 < float(text) < 1e9:
            return float(text)
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"expected a positive number of seconds, not {text}")
