"""Looking at the agenda and at rules' matches, and stopping before a rule fires."""

from __future__ import annotations

import time
from collections.abc import Iterable

from ....model.context import Activation, Context, FactAddress
from ....model.program import MAIN
from ....model.terms import VOID, Call, Value
from ..library.arguments import wrong
from ..library.streams import write
from ..library.table import Functions
from ..printing import float_text
from ..scope import local
from .session import find, list_by_module, modules_named, scope_of, state, watching

FUNCTIONS = Functions()


def match_text(context: Context, facts: Iterable[FactAddress | None]) -> str:
    return ",".join([_label(context, address) for address in facts]) or "*"


def _label(context: Context, address: FactAddress | None) -> str:
    if address is None:
        return "*"
    if address.index < 0:
        # An instance's hidden fact, which may be on its way out.
        return f"[{context.evaluate(Call('slot', (address, 'self '), 'core'), {}).name}]"
    return f"f-{address.index}"


def activation_text(context: Context, activation: Activation) -> str:
    match = match_text(context, activation.facts)
    return f"{activation.salience:<6} {local(activation.rule)}: {match}"


@FUNCTIONS.define("agenda")
def agenda(context: Context, module: Value = None) -> Value:
    lines = {
        name: [activation_text(context, activation) for activation in context.agenda(name)]
        for name in modules_named(context, "agenda", module)
    }
    list_by_module(context, lines, module == "*", "activation")
    return VOID


@FUNCTIONS.define("matches")
def matches(context: Context, name: Value, detail: Value = "verbose") -> Value:
    if detail not in ("verbose", "succinct", "terse"):
        raise wrong("matches", 2, "verbose, succinct or terse", detail)
    rule = find(context, "matches", "defrule", name)
    if rule is None:
        return False
    totals = [0, 0, 0]

    def report(kind: int, long: str, short: str, found: list[str]) -> None:
        totals[kind] += len(found)
        if detail == "verbose":
            write(context, "".join(f"{line}\n" for line in (long, *(found or [" None"]))))
        elif detail == "succinct":
            write(context, f"{short}: {len(found)}\n")

    for alternative in context.matches(rule):
        patterns = [[_label(context, fact) for fact in facts] for facts in alternative.patterns]
        for number, found in enumerate(patterns or [["*"]], 1):
            report(0, f"Matches for Pattern {number}", f"Pattern {number}", found)
        for number, join in enumerate(alternative.joins[1:], 2):
            found = [match_text(context, match) for match in join]
            report(1, f"Partial matches for CEs 1 - {number}", f"CEs 1 - {number}", found)
    waiting = context.agenda(scope_of(context).home("defrule", rule))
    found = [match_text(context, each.facts) for each in waiting if each.rule == rule]
    report(2, "Activations", "Activations", found)
    return tuple(totals)


@FUNCTIONS.define("refresh")
def refresh(context: Context, name: Value) -> Value:
    if rule := find(context, "refresh", "defrule", name):
        context.refresh(rule)
    return VOID


@FUNCTIONS.define("refresh-agenda")
def refresh_agenda(context: Context, module: Value = None) -> Value:
    modules_named(context, "refresh-agenda", module)
    context.refresh()
    return VOID


@FUNCTIONS.define("set-break")
def set_break(context: Context, name: Value) -> Value:
    if rule := find(context, "set-break", "defrule", name):
        state(context).breaks.add(rule)
    return VOID


@FUNCTIONS.define("remove-break")
def remove_break(context: Context, name: Value = VOID) -> Value:
    if name is VOID:
        state(context).breaks.clear()
    elif rule := find(context, "remove-break", "defrule", name):
        state(context).breaks.discard(rule)
    return VOID


@FUNCTIONS.define("show-breaks")
def show_breaks(context: Context, module: Value = None) -> Value:
    scope, breaks = scope_of(context), state(context).breaks
    lines = {
        each: [name for name, rule in scope.names("defrule", each).items() if rule in breaks]
        for each in modules_named(context, "show-breaks", module)
    }
    list_by_module(context, lines, module == "*", None)
    return VOID


def run_observed(context: Context, limit: int | None) -> int:
    """A run with breakpoints or statistics."""
    start = time.perf_counter()
    fired = _run_to_break(context, limit) if state(context).breaks else context.run(limit)
    if watching(context, "statistics"):
        seconds = time.perf_counter() - start
        write(
            context,
            f"{fired} rules fired        Run time is {float_text(seconds)} seconds.\n"
            f"{float_text(fired / seconds if seconds else 0.0)} rules per second.\n",
        )
    return fired


def _run_to_break(context: Context, limit: int | None) -> int:
    session = state(context)
    fired, halts = 0, []

    def halted() -> None:
        halts.append(True)

    context.listen("halt", halted)
    try:
        while fired != limit and not halts:
            agendas = (context.agenda(module) for module in context.focus_stack() or [MAIN])
            upcoming = next(filter(None, agendas), None)
            if fired and upcoming and upcoming[0].rule in session.breaks:
                write(context, f"Breaking on rule {local(upcoming[0].rule)}.\n")
                break
            session.fired_before = fired
            if not context.run(1):
                break
            fired += 1
    finally:
        session.fired_before = 0
        context.listen("halt", halted, False)
    return fired
