"""Well-founded semantics: passes from model to model, and the model's upkeep on the engine.

    heads -> sensors -> layers -> courteous -> demand -> clauses -> graph -> negation -> engine

`compiler` runs the passes, `network` installs their output, and `knowledge` makes an update to
both atomic. The names below are imported on first use, since production runs need none of them.
"""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from .changes import Changes as Changes
    from .changes import Round as Round
    from .goals import Answer as Answer
    from .reasoner import Reasoner as Reasoner
    from .sensors import Sensor as Sensor

_HOMES = {
    "Answer": "goals",
    "Changes": "changes",
    "Reasoner": "reasoner",
    "Round": "changes",
    "Sensor": "sensors",
}


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(name)
    return getattr(import_module(f".{_HOMES[name]}", __name__), name)
