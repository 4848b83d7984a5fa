"""Forks. The kernel copies its own memory, and most sessions have nothing else to copy."""

from __future__ import annotations

from typing import TextIO

from ..engine import Limits
from ..model.errors import InputError
from ..model.sandbox import Sandbox
from ..rulebase import check_limits
from ..session import Session


def fork(session: Session, stdout: TextIO | None, limits: Limits | None) -> Session:
    session._require_open("forked")
    if limits is not None:
        check_limits(limits)
    engine, sandbox = session._engine, None
    if stdout is not None:
        own = engine.sandbox
        sandbox = Sandbox(own.allowed, own.readable, own.writable, own._stdin, stdout, own._stderr)
    other = session._copy(sandbox, limits)
    other._origin = (session._origin[0], limits or session._origin[1])
    other._callbacks, other._stage = session._callbacks, session._stage
    other._engine.exit_status = engine.exit_status
    if not engine._state:
        return other
    if memory := engine.state.get("python"):
        memory.copy_to(other)
    if engine.state.keys() - {"python", "timeline"}:
        from .sessions import copy_dialects

        try:
            copy_dialects(session, other)
        except RecursionError:
            raise InputError("a value is nested too deeply to be copied") from None
    return other
