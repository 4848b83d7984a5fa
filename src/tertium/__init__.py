"""Tertium: a rule engine with a native Rete network and well-founded negation.

>>> import tertium
>>> session = tertium.loads("late(?X) :- order(?X) and naf paid(?X).", format="swsl").session()
>>> session.add(tertium.Fact("order", 7))
>>> session.run().true
[Fact('late', 7), Fact('order', 7)]
"""

from __future__ import annotations

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from .batching.deciding import Decision as Decision
    from .checking import check as check
    from .data import Table as Table
    from .engine import Limits as Limits
    from .facts import Fact as Fact
    from .loading import load as load
    from .loading import loads as loads
    from .model.errors import ActionError as ActionError
    from .model.errors import Diagnostic as Diagnostic
    from .model.errors import Error as Error
    from .model.errors import InputError as InputError
    from .model.errors import LimitError as LimitError
    from .model.errors import NotAllowedError as NotAllowedError
    from .model.terms import Compound as Compound
    from .model.terms import Iri as Iri
    from .model.terms import String as String
    from .model.terms import Symbol as Symbol
    from .model.terms import Truth as Truth
    from .reporting.page import Report as Report
    from .results import Answer as Answer
    from .results import Changes as Changes
    from .rulebase import RuleBase as RuleBase
    from .session import Session as Session
    from .wfs.explanation import Explanation as Explanation

# The module of each public name. It is imported on first use, since start-up time counts.
_HOMES = {
    "ActionError": "model.errors",
    "Answer": "results",
    "Changes": "results",
    "Compound": "model.terms",
    "Decision": "batching.deciding",
    "Diagnostic": "model.errors",
    "Error": "model.errors",
    "Explanation": "wfs.explanation",
    "Fact": "facts",
    "InputError": "model.errors",
    "Iri": "model.terms",
    "LimitError": "model.errors",
    "Limits": "engine",
    "NotAllowedError": "model.errors",
    "Report": "reporting.page",
    "RuleBase": "rulebase",
    "Session": "session",
    "String": "model.terms",
    "Symbol": "model.terms",
    "Table": "data",
    "Truth": "model.terms",
    "check": "checking",
    "load": "loading",
    "loads": "loading",
}

__version__ = "0.1.0"

if not TYPE_CHECKING:
    __all__ = list(_HOMES)

    def __getattr__(name):
        if name not in _HOMES:
            raise AttributeError(f"module 'tertium' has no attribute {name!r}")
        value = globals()[name] = getattr(
            __import__(_HOMES[name], globals(), None, [name], 1), name
        )
        return value

    def __dir__():
        return [*_HOMES, "__version__"]
