"""Small pieces of HTML without scripts, which a notebook shows even where it is not trusted."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from itertools import islice
from typing import Any

from ..facts import Fact
from ..model.terms import Truth
from ..results import Answer, Changes
from ..session import NEW, Session
from ..wfs.explaining.markup import escaped, mark
from ..wfs.wording import Wording

MOST_ROWS = 50


def of_session(session: Session) -> str | None:
    if session._stage is NEW:
        return None
    counts = sorted(session.counts().items())
    rows = ([name, f"{true:,}", f"{undefined:,}"] for name, (true, undefined) in counts)
    return _table(["predicate", "true", "undefined"], rows, len(counts))


def of_changes(changes: Changes) -> str | None:
    if changes._changes is None:
        return None
    listed = list(changes)
    rows = ([_text(fact), old, new] for fact, old, new in listed)
    return _table(["fact", "was", "is"], rows, len(listed))


def of_results(results: Sequence[Any]) -> str | None:
    shown, term = results[:MOST_ROWS], Wording().term
    if shown and all(type(each) is Answer for each in shown):
        names = list(dict.fromkeys(name for answer in shown for name in answer))
        rows = ([*(term(a[n]) if n in a else "" for n in names), a.truth] for a in shown)
        return _table([*(f"?{name}" for name in names), "truth"], rows, len(results))
    if not shown or not all(type(each) is Fact for each in shown):
        return None
    first = shown[0]
    if len({(fact.predicate, len(fact), *fact.keys()) for fact in shown}) > 1 or not len(first):
        return _table(["fact"], ([_text(fact)] for fact in shown), len(results))
    header = [*first.keys()] or [str(place) for place in range(1, len(first) + 1)]
    cells = (["", *map(term, fact.args or fact.slots.values())] for fact in shown)
    return _table([first.predicate, *header], cells, len(results))


def _text(fact: Fact) -> str:
    term = Wording().term
    fields = [*map(term, fact.args), *(f"{name}->{term(v)}" for name, v in fact.slots.items())]
    return f"{fact.predicate}({', '.join(fields)})" if fields else fact.predicate


def _table(header: list[str], rows: Iterable[list[Any]], total: int) -> str:
    def line(tag: str, cells: list[Any]) -> str:
        texts = (mark(c, f" {c.name.lower()}") if type(c) is Truth else escaped(c) for c in cells)
        joined = "".join(f'<{tag} style="text-align:left">{text}</{tag}>' for text in texts)
        return f"<tr>{joined}</tr>"

    body = "".join(line("td", row) for row in islice(rows, MOST_ROWS))
    note = f"<p>the first {MOST_ROWS} of {total:,}</p>" if total > MOST_ROWS else ""
    return f"<table><thead>{line('th', header)}</thead><tbody>{body}</tbody></table>{note}"
