"""`tertium translate`"""

from __future__ import annotations

import argparse
import sys

from ..files import write_atomically
from . import options
from .process import note


def configure(parser: argparse.ArgumentParser) -> None:
    options.add_program_options(parser)
    add = parser.add_argument
    add("--to", required=True, metavar="F", help="the language to write")
    add("--compile", action="store_true", help="write priorities and the like as ordinary rules")
    add("-o", "--output", metavar="FILE", help="write to FILE, not to standard output")


def main(args: argparse.Namespace) -> int:
    rules = options.load(args)
    text = rules.dumps(args.to, compile=args.compile)
    for difference in rules.differences(args.to):
        note(difference)
    if args.output in (None, "-"):
        sys.stdout.write(text)
    else:
        write_atomically(args.output, text.encode("utf-8", "surrogateescape"))
    return 0
