"""The report of `--stats`."""

from __future__ import annotations

import sys

import tertium

_MOST_RULES = 20


def report(session: tertium.Session, loading: float, running: float) -> str:
    rules = [row for row in session.profile() if row.firings or row.matches]
    summary = f"{session.firings:,} firings; loading {loading:.3f} s, running {running:.3f} s"
    total = sum(row.seconds for row in rules) or 1
    lines = [summary + _peak_memory()]
    if rules:
        lines.append(f"{'firings':>13} {'partial matches':>16} {'seconds':>9} {'share':>6}  rule")
    for row in rules[:_MOST_RULES]:
        figures = f"{row.firings:>13,} {row.matches:>16,} {row.seconds:>9.3f}"
        lines.append(f"{figures} {row.seconds / total:>6.0%}  {row.rule}")
    if len(rules) > _MOST_RULES:
        lines.append(f"and {len(rules) - _MOST_RULES:,} cheaper rules")
    return "\n".join(lines)


def _peak_memory() -> str:
    if sys.platform == "win32":
        return ""
    import resource

    unit = 1 if sys.platform == "darwin" else 1024
    return (
        f"; peak memory {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e6:,.0f} MB"
    )
