"""Starting afresh, running, and the focus stack."""

from __future__ import annotations

from ....model.conditions import Atom
from ....model.context import Context
from ....model.errors import near_spelling
from ....model.program import MAIN, Module
from ....model.terms import VOID, Value
from ..dialects import DIALECTS, INITIAL_FACT
from ..library.arguments import integer, lexeme
from ..library.streams import write
from ..library.table import Functions
from .session import complain, current_module, execute, state, watching

FUNCTIONS = Functions()


@FUNCTIONS.define("reset")
def reset(context: Context) -> Value:
    session = state(context)
    if not session.resetting:
        session.resetting = True
        try:
            context.reset()
        finally:
            session.resetting = False
    return VOID


@FUNCTIONS.define("clear")
def clear(context: Context) -> Value:
    context.clear()
    for statement in state(context).dialect.prelude:
        execute(context, statement)
    return VOID


@FUNCTIONS.define("clear refused")
def clear_refused(context: Context) -> Value:
    complain(context, "clear does nothing inside a rule or function, which is itself in use")
    return VOID


@FUNCTIONS.define("use dialect")
def use_dialect(context: Context, name: Value) -> Value:
    dialect = state(context).dialect = DIALECTS[name]
    if dialect.old:
        context.setting("modify-renews", True)
        if context.setting("first-index", 0) != 0:
            context.reset()
        context.assert_fact(Atom(INITIAL_FACT))
    return VOID


@FUNCTIONS.define("show progress")
def show_progress(context: Context, marks: Value) -> Value:
    write(context, marks + "\n")
    return VOID


@FUNCTIONS.define("run")
def run(context: Context, limit: Value = -1) -> Value:
    most = integer("run", 1, limit) if integer("run", 1, limit) >= 0 else None
    if state(context).breaks or watching(context, "statistics"):
        from .agenda import run_observed

        fired = run_observed(context, most)
    else:
        fired = context.run(most)
    # CLIPS compares the firings with what is left of the limit, and so says this at halfway.
    if most == 2 * fired:
        write(context, "rule firing limit reached\n")
    return VOID


def _is_module(context: Context, name: str) -> bool:
    modules = context.definitions(Module)
    if name == MAIN or name in modules:
        return True
    return complain(context, f"there is no module named {name}", near_spelling(name, modules))


@FUNCTIONS.define("focus", least=1)
def focus(context: Context, *modules: Value) -> Value:
    for place, module in reversed(list(enumerate(modules, 1))):
        if not _is_module(context, name := lexeme("focus", place, module)):
            return False
        context.focus(name)
        state(context).choose_module(None)
    return True


@FUNCTIONS.define("pop-focus")
def pop_focus(context: Context) -> Value:
    return context.pop_focus() or False


@FUNCTIONS.define("get-focus")
def get_focus(context: Context) -> Value:
    return next(iter(context.focus_stack()), False)


@FUNCTIONS.define("get-focus-stack")
def get_focus_stack(context: Context) -> Value:
    return tuple(context.focus_stack())


@FUNCTIONS.define("clear-focus-stack")
def clear_focus_stack(context: Context) -> Value:
    while context.pop_focus():
        pass
    return VOID


@FUNCTIONS.define("list-focus-stack")
def list_focus_stack(context: Context) -> Value:
    write(context, "".join(f"{module}\n" for module in context.focus_stack()))
    return VOID


@FUNCTIONS.define("get-current-module")
def get_current_module(context: Context) -> Value:
    return current_module(context)


@FUNCTIONS.define("set-current-module")
def set_current_module(context: Context, module: Value) -> Value:
    before = current_module(context)
    if _is_module(context, name := lexeme("set-current-module", 1, module)):
        state(context).choose_module(name)
    return before
