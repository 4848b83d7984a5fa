"""`tertium graph`"""

from __future__ import annotations

import argparse
import sys

from ..files import write_atomically
from . import options


def configure(parser: argparse.ArgumentParser) -> None:
    options.add_program_options(parser)
    add = parser.add_argument
    add("--format", choices=("dot", "svg", "text"), help="by default dot, or svg for -o FILE.svg")
    add("--compile", action="store_true", help="draw the rules that the passes make")
    add("-o", "--output", metavar="FILE", help="write to FILE, not to standard output")


def main(args: argparse.Namespace) -> int:
    format = args.format or ("svg" if (args.output or "").lower().endswith(".svg") else "dot")
    text = options.load(args).graph(format, compile=args.compile)
    if args.output in (None, "-"):
        sys.stdout.write(text)
    else:
        write_atomically(args.output, text.encode("utf-8", "replace"))
    return 0
