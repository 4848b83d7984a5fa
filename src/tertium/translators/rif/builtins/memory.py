"""What action blocks need of the session: looking facts up, new objects, and printing."""

from __future__ import annotations

from ....model.conditions import Atom
from ....model.context import Builtin, Context
from ....model.terms import VOID, Value, Variable
from ...xpath.text import as_text

_FACT = Variable("fact")


def _find_named(context: Context, predicate: str, *slots: Value) -> tuple[Value, ...]:
    pattern = Atom(predicate, slots=slots, address=_FACT)
    return tuple([fact for (fact,) in context.query(pattern, (_FACT,))])


def _new(context: Context) -> str:
    count = context.state["rif objects"] = context.state.get("rif objects", 0) + 1
    return f"_:new{count}"


def _print(context: Context, value: Value) -> Value:
    try:
        text = as_text(value)
    except TypeError:
        from ..writing.presentation import Speller

        text = Speller().term(value)
    context.sandbox.stdout.write(text + "\n")
    return VOID


BUILTINS = {
    "find named": Builtin(_find_named, 1),
    "new": Builtin(_new, 0, 0),
    "act:print": Builtin(_print, 1, 1),
    "set": Builtin(lambda context, name, value: context.setting(name, value), 2, 2),
}
