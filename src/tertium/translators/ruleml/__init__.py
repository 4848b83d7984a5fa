"""RuleML: SweetRules' courteous dialect of 0.8, versions 0.85 to 1.0, and SWSL's serialisation."""

from __future__ import annotations

from ...model.context import Library


def library() -> Library:
    from .functions import FUNCTIONS

    return FUNCTIONS
