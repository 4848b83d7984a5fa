"""SPINdle's defeasible theories: one fact, rule or superiority a line."""

from __future__ import annotations

from .reader import read, read_goal
from .writer import show, write

__all__ = ["read", "read_goal", "show", "write"]
