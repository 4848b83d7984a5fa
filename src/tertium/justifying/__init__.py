"""Results and justifications of N3 and AIR programs."""

from .results import as_n3
from .trees import explain_rule, explain_triple

__all__ = ["as_n3", "explain_rule", "explain_triple"]
