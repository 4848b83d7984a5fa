"""Courteous logic programs: labels, classical negation, `overrides` and mutexes."""

from .compiler import Courteous

__all__ = ["Courteous"]
