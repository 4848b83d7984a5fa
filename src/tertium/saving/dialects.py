"""What the dialects keep in a session. These tables are all that a file can name beyond the model.

A file holds each object's attributes by name, so renaming one calls for a new version.
"""

from __future__ import annotations

import sys
from functools import partial
from importlib import import_module
from typing import Any

from ..engine import Engine
from ..model.errors import InputError

_PACKAGE = "tertium.translators."

#: These change as a session runs, and so each copy has its own.
CLASSES = {
    "clips": "clips.commands.session:State",
    "clips watcher": "clips.commands.watch:Watcher",
    "clips help entry": "clips.library.lookup:_Entry",
    "cool": "clips.cool.world:World",
    "cool handler": "clips.cool.constructs:Handler",
    "cool hierarchy": "clips.cool.classes:Hierarchy",
    "cool instance": "clips.cool.world:Instance",
    "cool messages": "clips.cool.messages:Messages",
    "cool mirror": "clips.cool.mirror:Mirror",
    "jess": "jess.library.running:State",
    "jess bag": "jess.library.values:Bag",
    "jess closure": "jess.library.calling:Closure",
    "jess query": "jess.library.queries:Defquery",
    "jess results": "jess.library.queries:Results",
    "jess token": "jess.library.queries:Token",
    "jess watcher": "jess.library.listing:_Watcher",
    "durable": "durable.runtime:Runtime",
    "durable context": "durable.runtime:Instance",
    "durable item": "durable.messages:Item",
    "durable message": "durable.messages:Message",
}
CONSTANTS = {
    "clips": "clips.dialects:CLIPS",
    "clips6.30": "clips.dialects:CLIPS_630",
    "jess": "jess.programs:JESS",
    "check constraints": "clips.commands.settings:_check_constraints",
    "get slot": "clips.cool.messages:get_slot",
    "put slot": "clips.cool.messages:put_slot",
}
#: No fact can lead to these, so a fork with no others can take over the kernel's memory as it is.
APART = frozenset({"clips", "clips watcher", "clips help entry"})

# Caches that are filled again, and what belongs to the terminal: each with its empty value.
_TRANSIENT: dict[str, dict[str, Any]] = {
    "clips": {"scope": None, "console": None, "loading": []},
    "cool": {"families": {}, "candidates": {}},
    "cool messages": {"_chains": {}},
}
_UNSAVED_STATE = frozenset({"python", "timeline", "n3", "clips.terminal", "clips.files"})
_SCOPE_LISTENERS = frozenset({"State._defined", "State._undefined", "State.drop_scope"})
_NAMES = {_PACKAGE + place: name for name, place in CLASSES.items()}


def name_of(cls: type) -> str | None:
    return _NAMES.get(f"{cls.__module__}:{cls.__name__}")


def found_at(place: str) -> Any:
    module, _, name = place.partition(":")
    return getattr(import_module(_PACKAGE + module), name)


def loaded_constants() -> dict[int, Any]:
    """By `id`, the constants of the dialects that are in use, as a file names them."""
    names: dict[int, Any] = {
        id(found_at(place)): name
        for name, place in CONSTANTS.items()
        if _PACKAGE + place.partition(":")[0] in sys.modules
    }
    if lifecycle := sys.modules.get(_PACKAGE + "clips.cool.lifecycle"):
        names.update({id(each): f"USER {each.message}" for each in lifecycle.USER_HANDLERS})
    return names


def constant(name: str) -> Any:
    if name in CONSTANTS:
        return found_at(CONSTANTS[name])
    handlers = found_at("clips.cool.lifecycle:USER_HANDLERS")
    return {f"USER {each.message}": each for each in handlers}[name]


def attributes(name: str, node: Any) -> dict[str, Any]:
    slots = getattr(type(node), "__slots__", None)
    found = {slot: getattr(node, slot) for slot in slots} if slots else vars(node)
    return {**found, **{key: _fresh(empty) for key, empty in _TRANSIENT.get(name, {}).items()}}


def _fresh(empty: Any) -> Any:
    return empty if empty is None else empty.copy()


def taken_from(engine: Engine) -> dict[str, Any]:
    """The dialects' state, and their listeners. Those of the caller stay behind."""
    for name in engine.state.get("clips.files", ()):
        raise InputError(f"the file {name} is open", hint=f"close it first, with (close {name})")
    if "clips.dribble" in engine.state:
        raise InputError("a dribble file is open", hint="close it first, with (dribble-off)")
    state = {key: value for key, value in engine.state.items() if key not in _UNSAVED_STATE}
    listeners = [
        (event, listener)
        for event, several in engine._listeners.items()
        for listener in several
        if _is_a_dialects(listener)
    ]
    return {"state": state, "listeners": listeners}


def give_to(engine: Engine, taken: dict[str, Any]) -> None:
    engine.state.update(taken["state"])
    for event, listener in taken["listeners"]:
        engine.listen(event, listener)
    if "python.keeps-main" in engine.state and engine.before_run is None:
        from ..rules.groups import keep_main

        keep_main(engine)


def _is_a_dialects(listener: Any) -> bool:
    function = listener.func if type(listener) is partial else listener
    is_theirs = str(getattr(function, "__module__", "")).startswith(_PACKAGE)
    return is_theirs and function.__qualname__ not in _SCOPE_LISTENERS
