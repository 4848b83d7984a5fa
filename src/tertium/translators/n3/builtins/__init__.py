"""N3's built-in properties. Importing this fills `RELATIONS` with those that need no rules."""

from . import lists, logic, numbers, strings, times
from .table import RELATIONS, Relation

__all__ = ["RELATIONS", "Relation", "lists", "logic", "numbers", "strings", "times"]
