"""Whether a condition holds once the rules have run."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager

from . import translators
from .engine import Engine
from .model.actions import Assert, Modify, Retract
from .model.conditions import Aggregate, And, Condition, Forall, Logical, Not
from .model.errors import InputError
from .model.program import Program, Rule
from .model.reading import Reading
from .model.record import walk
from .model.source import Source
from .model.terms import Call, Global, variables
from .translators.decoding import as_unicode
from .wfs.clauses import without_calls
from .wfs.ordering import ordered

_NOT_MONOTONIC = (Not, Forall, Aggregate, Logical, Retract, Modify, Global)
_GOAL = "the condition to be entailed"
_HIGHEST = (1 << 63) - 1


def read_condition(source: Source, reading: Reading, format: str | None) -> Condition:
    """In the language that the source looks like, or else in the program's."""
    try:
        language = translators.named(format) if format else translators.detect(source)
    except InputError:
        if format or not reading.earlier.language:
            raise
        language = translators.named(reading.earlier.language)
    source = source if language.keeps_bytes else as_unicode(source)[0]
    condition: Condition = language.function("goal")(source, reading)
    return condition


def is_monotonic(program: Program, goal: Condition, rules: list[Rule]) -> bool:
    """Whether `goal` stays true once it is. A dialect's commands might retract anything."""
    written = tuple([rule.origin or rule for rule in rules])
    parts = list(walk((goal, written)))
    libraries = {part.library for part in parts if type(part) is Call}
    is_pure = libraries <= {"core", "rif", "swsl"} and not program.runs_itself
    return is_pure and not any(isinstance(part, _NOT_MONOTONIC) for part in parts)


@contextmanager
def halting_at(engine: Engine, goal: Condition) -> Iterator[None]:
    """Ends a run as soon as `goal` holds. Rules that only assert take turns meanwhile, so that
    one with endless conclusions cannot starve the others."""
    rules = (rule.origin or rule for rule in engine.definitions(Rule).values())
    actions = (action for rule in rules if type(rule) is Rule for action in rule.actions)
    is_fair = all(type(action) is Assert for action in actions)
    condition = And(tuple(ordered(without_calls(goal, set(variables(goal))), ())))
    engine.define(Rule(_GOAL, condition, (Call("halt", (), "core"),), _HIGHEST))
    strategy = engine.setting("strategy", "breadth" if is_fair else None)
    try:
        yield
    finally:
        engine.undefine(Rule, _GOAL)
        engine.setting("strategy", strategy)
