"""Defeasible logic, as normal rules under well-founded semantics.

    theory -> conflicts -> tables (ground rules) or clauses (the others) -> Reasoner

`lowering` is the pass, and `prover` keeps its output in step with a session's updates.
"""

from .prover import Prover

__all__ = ["Prover"]
