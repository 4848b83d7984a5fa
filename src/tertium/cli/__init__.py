"""The `tertium` command: a thin shell over the public API."""

from __future__ import annotations

import argparse
import sys
from collections.abc import Sequence

from ..model.errors import InputError, near_spelling
from .process import guarded

# Each is the module of that name here, with `configure(parser)` and `main(args) -> int`.
COMMANDS = {
    "run": "run a program and print its result",
    "check": "list all that is wrong with a program, without running it",
    "translate": "write a program in another language",
    "explain": "say why a conclusion is true, false or undefined",
    "graph": "draw how the predicates depend on each other",
    "diff": "compare the conclusions of two rule bases or sets of facts",
    "formats": "list the languages that can be read and written",
    "batch": "make one independent decision for each key of a table",
    "shell": "type CLIPS commands at a prompt",
}


def main(argv: Sequence[str] | None = None) -> int:
    """Gives the exit status."""
    return guarded(lambda: _dispatch(list(sys.argv[1:] if argv is None else argv)))


def _dispatch(argv: list[str]) -> int:
    name, *rest = argv or [""]
    if name == "help" and rest:
        name, rest = rest[0], ["--help"]
    if name == "--version":
        from .. import __version__

        print(f"tertium {__version__}")
        return 0
    if name in ("", "help", "-h", "--help"):
        print(_overview(), file=sys.stdout if name else sys.stderr)
        return 0 if name else 2
    if name not in COMMANDS:
        hint = f"to run that file: tertium run {name}" if "." in name else None
        hint = hint or near_spelling(name, COMMANDS) or f"choose from {', '.join(COMMANDS)}"
        raise InputError(f"there is no command named {name}", hint=hint)
    command = __import__(name, globals(), None, ["main"], 1)
    parser = _Parser(f"tertium {name}", COMMANDS[name])
    command.configure(parser)
    args, unknown = parser.parse_known_args(rest)
    # Files may follow options, and argparse takes only the first stretch of them.
    if hasattr(args, "files"):
        args.files += [word for word in unknown if not _is_option(word)]
        unknown = list(filter(_is_option, unknown))
    for word in unknown:
        known = [option for action in parser._actions for option in action.option_strings]
        hint = near_spelling(word.partition("=")[0], known) or f"see {parser.prog} --help"
        raise InputError(f"{parser.prog} does not take {word}", hint=hint)
    status: int = command.main(args)
    return status


def _is_option(word: str) -> bool:
    return word.startswith("-") and word != "-"


def _overview() -> str:
    rows = "".join(f"  {name:<11}{summary}\n" for name, summary in COMMANDS.items())
    return (
        "usage: tertium COMMAND FILE... [OPTION...]\n\n"
        f"A rule engine with well-founded negation.\n\ncommands:\n{rows}\n"
        "tertium COMMAND --help lists a command's options."
    )


class _Parser(argparse.ArgumentParser):
    def __init__(self, prog: str, description: str) -> None:
        # Without a width, argparse imports shutil and its compression modules on every start.
        def formatter(prog: str) -> argparse.HelpFormatter:
            return argparse.HelpFormatter(prog, max_help_position=30, width=100)

        super().__init__(prog, None, description, formatter_class=formatter, allow_abbrev=False)
