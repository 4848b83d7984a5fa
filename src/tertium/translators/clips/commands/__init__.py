"""The functions and commands on facts, rules, modules and the other constructs.

A name with a space in it is the reader's own. No program can spell it.
"""

from __future__ import annotations

from ....model.context import Builtin
from ..library.table import LazyFunctions

_PRIMITIVES = {"halt": Builtin("halt", 0, 0), "fact-index": Builtin("fact-index", 1, 1)}
CONSTRUCT_KINDS = ("defrule", "deftemplate", "deffacts", "deffunction", "defglobal")
_SLOT_QUESTIONS = """names default-value cardinality allowed-values range types multip singlep
    existp defaultp facet-existp facet-value"""
_SETTINGS = """strategy salience-evaluation fact-duplication reset-globals
    dynamic-constraint-checking static-constraint-checking sequence-operator-recognition
    incremental-reset auto-float-dividend beta-memory-resizing"""

_INDEX = {
    "running": """reset run clear focus pop-focus get-focus get-focus-stack clear-focus-stack
        list-focus-stack get-current-module set-current-module""",
    "settings": " ".join(f"get-{name} set-{name}" for name in _SETTINGS.split()),
    "facts": """facts ppfact retract assert-string str-assert fact-existp fact-relation
        fact-slot-value fact-slot-names get-fact-list fact-addressp save-facts load-facts
        bsave-facts bload-facts fact-index-to-fact""",
    "agenda": "agenda matches refresh refresh-agenda set-break remove-break show-breaks",
    "templates": " ".join(f"deftemplate-slot-{name}" for name in _SLOT_QUESTIONS.split()),
    "constructs": "rules list-defmodules get-defmodule-list ppdefmodule show-defglobals save bsave"
    + "".join(
        f" un{kind} pp{kind} list-{kind.removesuffix('s')}s get-{kind}-list {kind}-module"
        for kind in CONSTRUCT_KINDS
    ),
    "loading": "eval build check-syntax load load* bload batch* get-function-list apropos",
    "console": "batch",
    "watch": "watch unwatch get-watch-item list-watch-items",
}
_HIDDEN = {
    "running": ("use dialect", "clear refused", "show progress"),
    "facts": ("facts of",),
    "loading": ("read later",),
    "watch": ("trace call",),
}

FUNCTIONS = LazyFunctions(
    __name__,
    {module: (*names.split(), *_HIDDEN.get(module, ())) for module, names in _INDEX.items()},
    **_PRIMITIVES,
)
