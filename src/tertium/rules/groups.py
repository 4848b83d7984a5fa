"""Groups of rules are the engine's modules. The rules without a group always get their turn."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from weakref import ref

from ..engine import Engine
from ..model.errors import InputError, near_spelling
from ..model.program import MAIN, Rule, Statement
from ..model.terms import Call
from .callbacks import LIBRARY

KEEPS_MAIN = "python.keeps-main"


def focus(engine: Engine, groups: Sequence[str]) -> None:
    known = {MAIN, *(rule.module for rule in engine.definitions(Rule).values())}
    for group in groups:
        if group not in known:
            hint = near_spelling(str(group), known)
            raise InputError(f"there is no group named {group}", hint=hint)
    _put_main_last(engine)
    for group in reversed(groups):
        engine.focus(group)


def focuses_itself(statements: Iterable[Statement]) -> bool:
    """Whether a rule in Python has `auto_focus`."""
    actions = (a for s in statements if type(s) is Rule and s.auto_focus for a in s.actions)
    return any(type(action) is Call and action.library == LIBRARY for action in actions)


def keep_main(engine: Engine) -> None:
    """A run leaves nothing in focus, so a group that takes it afterwards would run alone."""
    weak, earlier = ref(engine), engine.before_run

    def before_run() -> None:
        if earlier is not None:
            earlier()
        if (alive := weak()) is not None:
            _put_main_last(alive)

    engine.before_run = before_run
    engine.state[KEEPS_MAIN] = True


def _put_main_last(engine: Engine) -> None:
    stack = engine.focus_stack()
    if stack[-1:] != [MAIN]:
        for _ in stack:
            engine.pop_focus()
        for module in reversed([*stack, MAIN]):
            engine.focus(module)
