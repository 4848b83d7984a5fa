"""`tertium check`"""

from __future__ import annotations

import argparse
from typing import Any

import tertium

from . import options
from .process import BAD_INPUT, note


def configure(parser: argparse.ArgumentParser) -> None:
    options.add_program_options(parser)
    add = parser.add_argument
    add("--format", choices=("text", "json"), default="text", help="how to list the findings")
    add("--json", dest="format", action="store_const", const="json", help="as --format json")


def main(args: argparse.Namespace) -> int:
    findings = tertium.check(*options.files(args), **options.load_options(args))
    errors = sum(finding.is_error for finding in findings)
    warnings = len(findings) - errors
    if args.format == "json":
        import json

        entries = list(map(_entry, findings))
        print(json.dumps({"errors": errors, "warnings": warnings, "findings": entries}, indent=2))
    else:
        for finding in findings:
            note(finding)
        note(f"{errors} error{'s' * (errors != 1)}, {warnings} warning{'s' * (warnings != 1)}")
    return BAD_INPUT if errors else 0


def _entry(finding: tertium.Diagnostic) -> dict[str, Any]:
    position = finding.position
    return {
        "severity": "error" if finding.is_error else "warning",
        "code": finding.code,
        "message": finding.message,
        "file": position and position.source.name,
        "line": position and position.line,
        "column": position and position.column,
        "rule": finding.rule,
        "hint": finding.hint,
    }
