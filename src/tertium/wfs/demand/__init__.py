"""Evaluation on demand, by a magic-sets rewriting that keeps the well-founded answers."""

from .rewriting import Demand

__all__ = ["Demand"]
