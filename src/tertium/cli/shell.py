"""`tertium shell`"""

from __future__ import annotations

import argparse
import io
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

import tertium

from ..model.context import Context
from ..model.errors import Exit, InputError
from ..translators.clips.commands.console import Console
from ..translators.clips.commands.loading import known_words
from . import options
from .process import deep_recursion, note

_HISTORY_LENGTH = 2000


def configure(parser: argparse.ArgumentParser) -> None:
    options.add_program_options(parser, files="*")
    options.add_limit_options(parser)


def main(args: argparse.Namespace) -> int:
    if args.files:
        rules = options.load(args)
    else:
        # An empty text stands in for the files, since the language decides how a session starts.
        args.language = args.language or "clips"
        rules = tertium.load(io.StringIO(), **options.load_options(args))
    if rules.semantics != "production":
        raise InputError(
            "the shell speaks CLIPS, and so needs production semantics",
            hint="to question a well-founded program, use tertium run --query or tertium explain",
        )
    try:
        with deep_recursion():
            session = rules.session()
            if session.exit_status is None:
                _converse(session._engine)
    except Exit as request:
        return request.status % 256
    return (session.exit_status or 0) % 256


def _converse(context: Context) -> None:
    if not sys.stdin.isatty():
        Console(context, lambda prompt: sys.stdin.readline()).run()
        return
    print(f"Tertium {tertium.__version__}. Tab completes a name; (exit) or Ctrl-D leaves.")
    with _line_editing(lambda: known_words(context)):
        Console(context, _ask, interruptible=True).run()
    print()


def _ask(prompt: str) -> str:
    sys.stdout.flush()
    try:
        # Line editing would wipe out a question that the program has just printed.
        return input(prompt) + "\n" if prompt else sys.stdin.readline()
    except EOFError:
        return ""


def completer(words: Callable[[], list[str]]) -> Callable[[str, int], str | None]:
    """What `readline` calls for each completion of a prefix in turn."""
    found: list[str] = []

    def complete(prefix: str, index: int) -> str | None:
        if index == 0:
            found[:] = [word for word in words() if word.startswith(prefix)]
        return found[index] if index < len(found) else None

    return complete


@contextmanager
def _line_editing(words: Callable[[], list[str]]) -> Iterator[None]:
    try:
        import readline
    except ImportError:
        note("This Python has no readline, so there is no history or completion.")
        yield
        return
    folder = os.environ.get("XDG_STATE_HOME") or os.path.expanduser("~/.local/state")
    history = os.path.join(folder, "tertium", "history")
    readline.set_completer(completer(words))
    readline.set_completer_delims(' \t\n()"&|~')
    is_libedit = "libedit" in (readline.__doc__ or "")
    readline.parse_and_bind("bind ^I rl_complete" if is_libedit else "tab: complete")
    readline.set_history_length(_HISTORY_LENGTH)
    with suppress(OSError):
        readline.read_history_file(history)
    try:
        yield
    finally:
        with suppress(OSError):
            os.makedirs(os.path.dirname(history), mode=0o700, exist_ok=True)
            readline.write_history_file(history)
