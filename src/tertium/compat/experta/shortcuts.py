"""`MATCH.x` binds a field to `x`, and `AS.x << pattern` the whole fact."""

from __future__ import annotations

from .fieldconstraint import W


class _Match:
    def __getattr__(self, name: str) -> W:
        return W(name)


class _As:
    def __getattr__(self, name: str) -> str:
        return name


MATCH, AS = _Match(), _As()
