"""A session's conclusions as sorted lines."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING

from . import translators
from .model.conditions import And, Atom, Condition, Exists, Logical, Or
from .model.errors import InputError, near_spelling
from .model.record import identity
from .model.rows import Row, atom_of, row_of
from .model.terms import Truth, Value, Variable

if TYPE_CHECKING:
    from .session import Group, Session

COUNTS = "counts"


def text(session: Session, goals: Sequence[Condition], format: str | None, derived: bool) -> str:
    if format == COUNTS and not goals:
        return count_lines(session.counts(derived=derived))
    format = format or session._result_format()
    language = translators.FORMATS.get(format)
    if language and language.answers:
        if not goals:
            raise InputError(f"{format} shows the answers to queries, and there is none")
        return str(language.function("answers")([*map(session._answers, goals)]))
    groups = session._conclusions(goals, derived)
    if format in translators.LINKED:
        from .justifying import as_n3

        return as_n3(session._engine, session._reading, groups, justified=format == "air")
    if language and language.tabular:
        from .exporting import text_of

        return text_of(session, groups, goals, format)
    if may_hold_objects(session):
        from .rules.cells import as_pairs

        groups = [(name, truth, list(map(as_pairs, rows))) for name, truth, rows in groups]
    if language and language.held:
        groups, warning = language.function("held")(groups)
        if warning:
            print(warning, file=session._engine.sandbox.stderr)
    shown = lines(groups, format)
    if format == "swsl":
        for goal in filter(matches_no_conclusion, goals):
            shown += answer_lines(session._answers(goal))
    return shown


def may_hold_objects(session: Session) -> bool:
    return "python" in session._engine.state or session._reading.earlier.language is None


def check_format(name: str) -> None:
    if name != COUNTS and name not in translators.FORMATS:
        from .translators.plugins import discover

        discover()
    rows = translators.FORMATS.values()
    known = [COUNTS, *(row.name for row in rows if row.show or row.tabular or row.answers)]
    if name not in known:
        hint = near_spelling(str(name), known) or f"choose from {', '.join(known)}"
        raise InputError(f"results cannot be shown as {name}", hint=hint)


def whole_predicate(goals: Sequence[Condition]) -> tuple[str, int] | None:
    """The predicate and arity of a lone goal such as `path(?X,?Y)`, which needs no matching."""
    match goals:
        case [Atom(predicate, args, neg=False)] if args and predicate.isidentifier():
            names = {arg.name for arg in args if type(arg) is Variable and not arg.multi}
            return (predicate, len(args)) if len(names) == len(args) else None
    return None


def matches_no_conclusion(goal: Condition) -> bool:
    """Whether a goal only counts, computes or negates, so that its answers are all there is."""
    if isinstance(goal, And | Or):
        return all(map(matches_no_conclusion, goal.conditions))
    return not isinstance(goal, Atom | Exists | Logical)


def answer_lines(answers: Iterable[tuple[Mapping[str, Value], Truth]]) -> str:
    from .translators.swsl import show_term

    lines = []
    for bindings, truth in answers:
        equations = " and ".join(f"?{name} = {show_term(v)}" for name, v in bindings.items())
        lines.append(f"{'' if truth is Truth.TRUE else 'undefined '}{equations or 'true'}.\n")
    return "".join(sorted(lines))


def grouped(conclusions: Iterable[tuple[Atom, Truth]]) -> list[Group]:
    """Each distinct conclusion, with the others of its predicate and truth."""
    groups: dict[tuple[str, Truth], list[Row]] = {}
    for atom, truth in {identity(pair[0]): pair for pair in conclusions}.values():
        predicate, row = row_of(atom)
        groups.setdefault((predicate, truth), []).append(row)
    return [(*key, rows) for key, rows in groups.items()]


def count_lines(counts: Mapping[str, tuple[int, int]]) -> str:
    return "".join(f"{name} {true} {other}\n" for name, (true, other) in sorted(counts.items()))


def lines(groups: Iterable[Group], format: str) -> str:
    check_format(format)
    if format == COUNTS:
        sizes = {(predicate, truth): len(rows) for predicate, truth, rows in groups}
        return count_lines(
            {
                name: (sizes.get((name, Truth.TRUE), 0), sizes.get((name, Truth.UNDEFINED), 0))
                for name, _ in sizes
            }
        )
    language = translators.named(format)
    found: dict[Truth, list[str]] = {Truth.TRUE: [], Truth.UNDEFINED: []}
    for predicate, truth, rows in groups:
        if language.show_rows:
            found[truth] += language.function("show_rows")(predicate, rows)
        else:
            show = language.function("show")
            found[truth] += [show(atom_of(predicate, row)) for row in rows]
    # The full stop takes part in the order: `p(a).` comes before `p.`
    stop = language.full_stop
    true, undefined = (sorted([line + stop for line in part]) for part in found.values())
    # Two facts can have one spelling, as a membership and its rdf:type triple do.
    shown = "\n".join([*dict.fromkeys(true), *[f"undefined {line}" for line in undefined], ""])
    return language.function("envelope")(shown) if language.envelope else shown
