"""`tertium run`"""

from __future__ import annotations

import argparse
import sys
import time

import tertium

from ..model.record import replace
from . import options
from .process import deep_recursion, note


def configure(parser: argparse.ArgumentParser) -> None:
    options.add_program_options(parser)
    add = parser.add_argument
    add("--format", type=str.lower, metavar="F", help="the result as a language, a table or counts")
    add("-o", "--output", metavar="FILE", help="write the result to FILE, as its suffix says")
    add("--query", metavar="GOAL", help="print only the conclusions that match GOAL")
    add("--derived", action="store_true", help="leave out the facts that were given")
    add("--entails", metavar="FILE", help="end with status 1 unless FILE's condition comes true")
    add("--trace", action="store_true", help="show each firing, or each round, on standard error")
    add("--stats", action="store_true", help="show times and a profile of the rules there")
    add("--html", metavar="FILE", help="also write a report with proofs, a timeline and a profile")
    options.add_limit_options(parser)


def main(args: argparse.Namespace) -> int:
    output = None if args.output == "-" else args.output
    if output or args.format in ("xlsx", "parquet"):
        from ..exporting import format_for

        if not output:
            raise tertium.InputError(f"{args.format} is no text", hint="write it with -o FILE")
        format_for(output, args.format)
    elif args.format:
        from ..listing import check_format

        check_format(args.format)
    began = time.perf_counter()
    rules = options.load(args, True if args.query is None else args.query)
    loaded = time.perf_counter()
    session = rules.session(start=False)
    if args.trace:
        session.trace(note)
    if args.stats:
        session.measure()
    if args.html:
        session.record()
    try:
        holds = run_to_end(rules, session, not args.html, not args.trace, args.entails)
    finally:
        # A run that is cut short is the one whose profile is wanted most.
        if args.stats:
            from .stats import report

            note(report(session, loaded - began, time.perf_counter() - loaded))
    if args.html:
        session.report().save(args.html)
    if output:
        session.dump(output, args.format, derived=args.derived)
    elif format := args.format or rules.result_format:
        sys.stdout.write(result := session.dumps(format, derived=args.derived))
        if args.query and not result:
            from ..checking import goal_warnings

            for warning in goal_warnings(session):
                note(warning)
    for violation in session.violations(signatures=False):
        note(replace(violation, is_error=False))
    if args.entails:
        note(f"{args.entails}: {'entailed' if holds else 'not entailed'}")
    return (session.exit_status or 0) % 256 if holds else 1


def run_to_end(
    rules: tertium.RuleBase,
    session: tertium.Session,
    final: bool,
    show_progress: bool = True,
    entails: str | None = None,
) -> bool:
    """Starts `session`, and runs it unless the program sees to that itself. Gives False if the
    condition in the file `entails` does not come true."""

    def work() -> bool:
        with deep_recursion():
            session.start(final=final)
            if entails is not None:
                return session.entails(sys.stdin.buffer if entails == "-" else entails)
            if not rules.runs_itself or rules.semantics == "well-founded":
                session.run()
            return True

    if show_progress and sys.stderr.isatty():
        from .progress import progress_line

        with progress_line(session):
            return work()
    return work()
