"""`tertium explain`"""

from __future__ import annotations

import argparse
import sys
from contextlib import redirect_stdout

from . import options
from .run import run_to_end


def configure(parser: argparse.ArgumentParser) -> None:
    options.add_program_options(parser)
    add = parser.add_argument
    add("--goal", required=True, help="an atom, or in production semantics also a rule's name")
    add("--format", choices=("text", "json"), default="text", help="a tree, or JSON")
    add("--json", dest="format", action="store_const", const="json", help="as --format json")
    options.add_limit_options(parser)


def main(args: argparse.Namespace) -> int:
    rules = options.load(args)
    session = rules.session(start=False)
    as_json = args.format == "json"
    # What the program prints must not get into a document that another program reads.
    with redirect_stdout(sys.stderr if as_json else sys.stdout):
        run_to_end(rules, session, final=False)
    explanation = session.explain(args.goal)
    print(explanation.to_json() if as_json else explanation.tree())
    return 0
