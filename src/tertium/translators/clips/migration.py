"""What in a program needs a permission here, or will not do quite what it does in CLIPS."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from ...model.errors import Diagnostic, NotAllowedError
from ...model.program import Rule, Statement
from ...model.record import walk
from ...model.sandbox import Sandbox
from ...model.terms import Call
from .scope import local

_READING = ("open", "load", "load*", "batch", "batch*", "load-facts", "load-instances", "fetch")
_WRITING = ("save", "bsave", "save-facts", "save-instances", "dribble-on", "remove", "rename")
_DIFFERENT = {
    **dict.fromkeys(
        ("bload", "bload-facts", "bload-instances"),
        "reads what Tertium saved, but not CLIPS's binary files",
    ),
    **dict.fromkeys(("mem-used", "mem-requests"), "always gives 0"),
}
_WATCHED = {
    "statistics": "shows only the firings and the time",
    "compilations": "shows nothing",
    "all": "shows no compilations, and of the statistics only the firings and the time",
}


def findings(statements: Iterable[Statement], sandbox: Sandbox) -> Iterator[Diagnostic]:
    for statement in statements:
        rule = local(statement.name) if type(statement) is Rule else None
        for call in walk(statement):
            if type(call) is not Call or call.library != "clips":
                continue
            name = call.function.partition("~")[0]
            try:
                _ask_permission(name, call, sandbox)
            except NotAllowedError as error:
                yield Diagnostic("permission", error.message, call.position, rule, error.hint)
            if name in _DIFFERENT:
                yield Diagnostic("differs", f"{name} {_DIFFERENT[name]}", call.position, rule)
            elif name == "watch" and type(item := call.args[0]) is str and item in _WATCHED:
                message = f"(watch {item}) {_WATCHED[item]}"
                yield Diagnostic("differs", message, call.position, rule)


def _ask_permission(name: str, call: Call, sandbox: Sandbox) -> None:
    if name == "system":
        sandbox.require("shell", "running a command")
    elif name in _READING + _WRITING and isinstance(path := call.args[0], str) and "\0" not in path:
        opens_to_write = name == "open" and call.args[2:] not in ((), ("r",), ("rb",))
        sandbox.resolve(path, write=name in _WRITING or opens_to_write)
