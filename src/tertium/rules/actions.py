"""Running a rule's function on a match."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, Any

from ..facts import Fact, fact_of
from ..model.errors import ActionError
from ..model.terms import Value
from .kinds import Kind, find_kind
from .memory import Memory
from .values import snapshot_row

if TYPE_CHECKING:
    from .callbacks import Callback

_Row = dict[str, Any]


def act(memory: Memory, callback: Callback, args: Sequence[Value]) -> None:
    """Calls an action. What it assigns to its facts modifies them; what it returns is added."""
    session, acting = memory.session, memory.acting
    values: list[Any] = []
    watched = []
    for value, hint in zip(args, callback.types, strict=True):
        if isinstance(hint, Kind):
            kind, row = memory.opened(value, hint)
            place = value if memory.is_production else fact_of(kind.predicate, row.copy())
            before = memory.values(kind, row)
            if kind.mutable:
                value = kind.build(snapshot_row(before))
                watched.append((kind, value, before))
            else:
                value = kind.build(before)
            acting[id(value)] = kind, place
            values.append(value)
        else:
            values.append(session if hint is Memory else memory.argument(value, hint))
    try:
        result = callback(values)
        added = () if result is None else list(facts_in(result))
        if added and not memory.is_production:
            raise ActionError(
                "under well-founded semantics a rule must declare what it concludes",
                hint=f"annotate its function with -> {type(added[0]).__name__}",
            )
        for fact in added:
            memory.add(fact)
        for kind, fact, before in watched:
            if (after := kind.row(fact)) != before:
                _assign(memory, kind, fact, before, after)
            if stray := kind.stray_attribute(fact):
                error = kind.no_field(stray)
                raise ActionError(error.message, hint=error.hint)
    finally:
        acting.clear()


def _assign(memory: Memory, kind: Kind, fact: object, before: _Row, after: _Row) -> None:
    for name in before.keys() - after.keys():
        raise ActionError(f"the field {name} cannot be deleted", hint="set it to None")
    if memory.row_at(*memory.locate(fact)) is not None:
        changed = (n for n, v in after.items() if n not in before or [v] != [before[n]])
        memory.modify(fact, {name: after[name] for name in changed})


def facts_in(result: object) -> Iterator[object]:
    """The facts that a rule's function returned or yielded. Text is never read as source."""
    if isinstance(result, Fact) or find_kind(type(result)):
        yield result
    elif isinstance(result, Iterable) and not isinstance(result, str | bytes):
        for part in result:
            yield from facts_in(part)
    elif result is not None:
        raise ActionError(f"a rule returns facts or None, not {result!r}")
