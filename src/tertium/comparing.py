"""The conclusions of sessions, in a form in which those of any two languages can be compared."""

from __future__ import annotations

from .model.terms import Truth
from .session import Session
from .translators.swsl import show_rows


def truths(session: Session, query: str | None = None, derived: bool = False) -> dict[str, Truth]:
    """Each true or undefined atom as SWSL spells it, with named slots in alphabetical order."""
    goals = () if query is None else [session._goal(query, None)]
    found: dict[str, Truth] = {}
    for predicate, truth, rows in session._conclusions(goals, derived):
        rows = [row if isinstance(row, tuple) else dict(sorted(row.items())) for row in rows]
        found.update(dict.fromkeys(show_rows(predicate, rows), truth))
    return found
