"""The functions that Jess has and CLIPS lacks, or has otherwise.

A name with a space in it is the reader's own. No program can spell it.
"""

from __future__ import annotations

from ...clips.library.table import LazyFunctions

INITIAL_FACT = "initial-fact"

#: The methods of Jess's own objects: facts, query results, iterators, tokens and errors.
METHODS = frozenset(
    """next hasNext close get getString getSymbol getInt getLong getShort getByte getDouble getFloat
    getBoolean getObject fact topFact size getSlotValue getName getFactId toString getMessage
    getDetail""".split()  # noqa: SIM905
)

_INDEX = {
    "text": """printout format str-cat sym-cat str-compare sub-string upcase lowcase asc regexp read
        explode$ implode$ open system""",
    "values": """integer long float round ** sqrt exp log log10 e random time bit-and bit-or bit-not
        union$ intersection$ complement$ jess-type java-objectp jess-version-number
        jess-version-string store fetch clear-storage bag""",
    "calling": "apply map filter undefadvice list-function$",
    "queries": "run-query run-query* count-query-results",
    "running": """reset clear run run-until-halt focus get-focus set-current-module undefrule
        set-reset-globals fact-id fact-slot-value remove""",
    "loading": """eval build batch assert-string retract-string load-facts do-backward-chaining""",
    "listing": """facts save-facts rules agenda list-deftemplates watch unwatch set-watch-router
        ppdefrule ppdefquery ppdeffacts ppdeffunction ppdeftemplate ppdefglobal show-deffacts
        show-deftemplates""",
}
_HIDDEN = {
    "values": ("compare by",),
    "calling": ("make closure", "add advice", "call advised", "outer variable", "too few"),
    "queries": ("answer query", "call method", "elements of"),
    "running": ("before assert", "after assert", "change slots"),
    "loading": ("read later", "batch if there"),
}

FUNCTIONS = LazyFunctions(
    __name__,
    {module: (*names.split(), *_HIDDEN.get(module, ())) for module, names in _INDEX.items()},
)
