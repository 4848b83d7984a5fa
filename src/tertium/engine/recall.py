"""Gives an engine the definitions of a saved one, without evaluating anything a second time."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from contextlib import suppress
from io import StringIO
from typing import Any

from ..model.errors import ActionError
from ..model.program import Definition, Facts, Function, GlobalVariable, Module, Rule, Template
from ..model.sandbox import Sandbox
from .engine import Engine

#: Each after those that it needs.
DECLARATIONS = (Module, Template, Function, GlobalVariable)
ALL = (*DECLARATIONS, Facts, Rule)


def definitions(engine: Engine, kinds: Iterable[Any]) -> list[tuple[str, Definition]]:
    return [entry for kind in kinds for entry in engine.definitions(kind).items()]


def evaluated(engine: Engine) -> list[tuple[Any, Any]]:
    """What the slots' defaults and the rules' saliences came to when they were defined."""
    return list(engine._catalog.evaluated.items())


def recall(
    engine: Engine,
    saved: Sequence[tuple[str, Definition]],
    values: Iterable[tuple[Any, Any]],
    exactly: bool,
) -> None:
    """Leaves the globals without values. With `exactly`, all else goes, and the order is kept."""
    if exactly:
        engine._wipe(1)
        if not all(_begins(engine, kind, saved) for kind in ALL):
            engine.clear()
            engine._wipe(1)
    # A rule that begins with a test evaluates it at once. That must leave no trace.
    sandbox, state = engine.sandbox, engine._state
    engine.sandbox, engine._state = Sandbox((), (), (), StringIO(), StringIO(), StringIO()), None
    engine._recalled = dict(values)
    try:
        for name, definition in saved:
            if engine.definitions(type(definition)).get(name) is not definition:
                _define(engine, name, definition)
            if definition.name is None:
                catalog = engine._own_catalog()
                catalog.unnamed = max(catalog.unnamed, int(name))
    finally:
        engine.sandbox, engine._state, engine._recalled = sandbox, state, None


def _define(engine: Engine, name: str, definition: Definition) -> None:
    if type(definition) is Rule:
        with suppress(ActionError):
            engine._install(definition, name)
    else:
        engine._install(definition, name)
        engine._record(definition, name)


def _begins(engine: Engine, kind: Any, saved: Sequence[tuple[str, Definition]]) -> bool:
    """Whether the saved definitions of a kind begin with those that the engine has."""
    own = list(map(id, engine.definitions(kind).values()))
    return [id(each) for _, each in saved if type(each) is kind][: len(own)] == own
