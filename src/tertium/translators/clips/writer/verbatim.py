"""COOL's constructs, and those that use objects, are written from their source text.

The model has them only as the steps that carry them out, which CLIPS has no words for.
"""

from __future__ import annotations

import re

from ....model.conditions import Atom
from ....model.program import Statement, Template
from ....model.record import walk
from ....model.terms import Call
from ..cool.mirror import OBJECT
from .functions import STAND_INS

_STRING = r'"(?:[^"\\]|\\.)*"'


def is_needed(statement: Statement) -> bool:
    return any(map(_is_hidden, walk(statement)))


def _is_hidden(part: object) -> bool:
    if type(part) is Call and part.library == "clips":
        return part.function.startswith("cool ") or part.function in ("call generic", "read later")
    if type(part) is Template:
        return part.hidden
    return type(part) is Atom and part.predicate == OBJECT


def old_functions(text: str) -> dict[str, None]:
    """The functions that the text may call, and that CLIPS 6.4 no longer has."""
    return {name: None for name in re.findall(r"\(\s*([a-z-]+)\s", text) if name in STAND_INS}


def modernised(text: str, module: str | None) -> str:
    """Without the words that CLIPS 6.4 dropped, and in `module`."""
    if text.startswith("(defclass"):
        renamed = {"single-slot": "slot", "INITIAL-OBJECT": "USER"}
        words = rf"{_STRING}|(?<=[(\s])(?:single-slot|INITIAL-OBJECT)(?=[\s)])"
        text = re.sub(words, lambda word: renamed.get(word[0], word[0]), text)
    if module is None:
        return text
    if text.startswith("(defglobal"):
        return text.replace("(defglobal", f"(defglobal {module}", 1)
    return re.sub(r"\A(\(def\w+\s+)(?!\S*::)", lambda start: f"{start[1]}{module}::", text)
