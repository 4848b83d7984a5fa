"""`tertium explain`"""

from __future__ import annotations

import argparse
import sys
from contextlib import redirect_stdout

import tertium

from . import options
from .process import note
from .run import run_to_end


def configure(parser: argparse.ArgumentParser) -> None:
    options.add_program_options(parser)
    add = parser.add_argument
    add("--goal", required=True, help="an atom, or in production semantics also a rule's name")
    add("--format", choices=("text", "json", "n3"), default="text", help="a tree, JSON or AIR's N3")
    add("--json", dest="format", action="store_const", const="json", help="as --format json")
    add("--html", metavar="FILE", help="also write a report that opens at this explanation")
    options.add_limit_options(parser)


def main(args: argparse.Namespace) -> int:
    rules = options.load(args)
    as_json = args.format == "json"
    # What the program prints must not get into a document that another program reads.
    with redirect_stdout(sys.stderr if args.format != "text" else sys.stdout):
        try:
            session = _finished(rules, args.html)
        except tertium.LimitError:
            if rules.semantics != "well-founded" or "-" in args.files:
                raise
            note("the whole model is past a limit; deriving only what the goal needs")
            session = _finished(options.load(args, args.goal), args.html)
    if args.html:
        session.report(args.goal).save(args.html)
    if args.format == "n3":
        sys.stdout.write(session.dumps("air", query=args.goal))
        return 0
    explanation = session.explain(args.goal)
    print(explanation.to_json() if as_json else explanation.tree())
    return 0


def _finished(rules: tertium.RuleBase, html: str | None) -> tertium.Session:
    session = rules.session(start=False)
    if html:
        session.record()
    run_to_end(rules, session, final=False)
    return session
