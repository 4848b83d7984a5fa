"""Logic programs as production rules that reach the well-founded model in any Rete engine.

strata       saliences, for the predicates that cannot be undefined
alternation  the CL and CH modules and their driver, for those that can
recovery     the way back
"""

from __future__ import annotations

from .recovery import recovered
from .strata import as_productions

__all__ = ["as_productions", "recovered"]
