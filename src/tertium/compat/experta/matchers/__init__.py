"""The matchers that an engine can use."""

from .rete import ReteMatcher

__all__ = ["ReteMatcher"]
