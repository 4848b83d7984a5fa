"""Outcomes as text, which the workers write so that it is not all left to one process."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

from .. import listing, translators
from ..model.actions import Assert, Modify
from ..model.conditions import Atom, Condition
from ..model.defeasible import DefeasibleRule
from ..model.errors import Error, InputError
from ..model.program import Command, Function, Rule, Theory
from ..model.record import walk
from ..model.terms import Call, Truth
from ..session import Group
from ..translators.tables.batches import PREDICATE, TRUTH
from ..translators.tables.results import by_column, delimited, in_order, json_lines
from ..translators.tables.shapes import Shapes
from .deciding import Outcome

if TYPE_CHECKING:
    from ..rulebase import RuleBase

KEY = "_key"
_STREAMS = ("csv", "tsv", "jsonl")


class Lines(NamedTuple):
    """`aside` is what the rules printed, where that would spoil a table."""

    text: str
    aside: str
    failures: list[tuple[Any, Error]]
    counts: Counter[tuple[str, Truth]]


class Writer:
    """With no `format`, there is only what the rules print."""

    def __init__(self, rules: RuleBase, format: str | None, query: str | None) -> None:
        if format is not None:
            listing.check_format(format)
        if format not in (None, listing.COUNTS, *_STREAMS):
            language = translators.named(format or "")
            if language.tabular or language.envelope:
                hint = "choose from csv, tsv, jsonl, counts, or a language such as swsl"
                raise InputError(f"{format} cannot be written case by case", hint=hint)
        self._format = format
        self._columns = columns_for(rules, query) if format in ("csv", "tsv") else []

    def header(self) -> str:
        return delimited([self._columns], self._format or "")

    def __call__(self, outcomes: list[Outcome]) -> Lines:
        failures = [(key, error) for key, _, _, error in outcomes if error]
        printed = "".join([output for _, _, output, _ in outcomes])
        counts: Counter[tuple[str, Truth]] = Counter()
        if self._format in (None, listing.COUNTS):
            for _, groups, _, _ in outcomes if self._format else ():
                for predicate, truth, rows in groups:
                    counts[predicate, truth] += len(rows)
            return Lines(printed, "", failures, counts)
        is_table = self._format in _STREAMS
        try:
            return Lines(self._text(outcomes), printed * is_table, failures, counts)
        except Error as error:
            if len(outcomes) == 1:
                return Lines("", printed, [(outcomes[0][0], error)], counts)
        parts = [self([outcome]) for outcome in outcomes]
        text, aside = ("".join(part[place] for part in parts) for place in (0, 1))  # type: ignore[misc]
        return Lines(text, aside, [each for part in parts for each in part.failures], counts)

    def _text(self, outcomes: list[Outcome]) -> str:
        format = self._format or ""
        if format not in _STREAMS:
            return "".join(
                [text + listing.lines(groups, format) for _, groups, text, _ in outcomes]
            )
        if format == "jsonl":
            return json_lines(keyed(k, group) for k, groups, _, _ in outcomes for group in groups)
        return delimited(self._table(outcomes), format)

    def _table(self, outcomes: list[Outcome]) -> list[Iterable[Any]]:
        blank = dict.fromkeys(self._columns)
        has_truth = TRUTH in blank
        table: list[Iterable[Any]] = []
        for key, groups, _, _ in outcomes:
            for predicate, truth, rows in groups:
                blank[PREDICATE], blank[KEY] = predicate, key
                if has_truth:
                    blank[TRUTH] = "true" if truth is Truth.TRUE else "undefined"
                for row in in_order(rows):
                    if len(record := blank | by_column(row)) > len(blank):
                        message = "the header has been written, without a column for the slot"
                        raise InputError(f"{message} {list(record)[-1]}", hint="use jsonl")
                    table.append(record.values())
        return table


def keyed(key: Any, group: Group) -> Group:
    predicate, truth, rows = group
    return predicate, truth, [{KEY: key, **by_column(row)} for row in in_order(rows)]


def columns_for(rules: RuleBase, query: str | None) -> list[str]:
    """All that a conclusion can fill, since a header comes before the first is known."""
    session, program = rules._prototype, rules._description[0].earlier
    goals: Sequence[Condition] = session._goals if query is None else [session._goal(query, None)]
    shapes = Shapes(program).known
    if goals:
        names = [part.predicate for part in walk(tuple(goals)) if type(part) is Atom]
    else:
        code = (s for s in program.statements if type(s) in (Rule, Theory, Function, Command))
        parts = list(walk(tuple(code)))
        names = [part.atom.predicate for part in parts if type(part) is Assert]
        names += [part.head.predicate for part in parts if type(part) is DefeasibleRule]
        if any(map(_may_change_any, parts)):
            names += shapes
    columns = [PREDICATE, *[TRUTH] * (rules.semantics == "well-founded"), KEY]
    for shape in filter(None, map(shapes.get, names)):
        columns += [f"_{place + 1}" for place in range(max(shape.arities, default=0))]
        columns += shape.slots
    return list(dict.fromkeys(columns))


def _may_change_any(part: object) -> bool:
    return type(part) is Modify or (type(part) is Call and part.library == "python")
