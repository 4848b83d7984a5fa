"""Reads the source text that callers hand to a session: additions and goals."""

from __future__ import annotations

import re
import sys
from contextlib import suppress
from typing import Any

from . import translators
from .model.conditions import Atom, Condition
from .model.errors import InputError
from .model.formulas import conjuncts
from .model.program import Facts, Program, Template
from .model.reading import Reading
from .model.record import Record, walk
from .model.source import Source
from .model.terms import Compound, Multifield
from .translators import Format
from .translators.decoding import from_text


def read_addition(text: str, reading: Reading, format: str | None) -> Program:
    """Statements, or else bare facts as a goal spells them: `(order (id 7))`, `paid(7)`."""
    source = from_text(text)
    language = _language(source, reading, format)
    if language.includes and "rbaseincludes" in text:
        raise InputError("an addition cannot include other documents", hint="load them together")
    if language.goal and _is_one_template_fact(source, reading):
        # Saves the failed reading below, whose search for a near spelling takes milliseconds.
        with suppress(InputError):
            if facts := _as_facts(_goal(language, source, reading)):
                return facts
    try:
        (part,) = translators.linked([language.read(source, reading)], reading, source)
        return adapted(part, reading.earlier)
    except InputError as error:
        if language.goal is None:
            raise
        try:
            goal = _goal(language, source, reading)
        except InputError as other:
            raise _further(error, other) from None
        if facts := _as_facts(goal):
            return facts
        raise


def _is_one_template_fact(source: Source, reading: Reading) -> bool:
    opening = re.fullmatch(r"\s*\(([^\s()]+)\s*(?:\([^()]*\)\s*)*\)\s*", source.text)
    templates = (s.name for s in reading.earlier.statements if type(s) is Template)
    return opening is not None and opening[1] in templates


def _as_facts(goal: Condition) -> Program | None:
    atoms = conjuncts(goal)
    return Program((Facts(atoms),)) if all(map(is_fact, atoms)) else None  # type: ignore[arg-type]


def read_goal(text: str, reading: Reading, format: str | None = None) -> Condition:
    """A goal in the program's own language, or else in the one that it looks like."""
    if not isinstance(text, str):
        raise InputError(f"a goal is source text or a Fact, not {type(text).__name__}")
    if not text.strip():
        raise InputError("the goal is empty")
    source = from_text(text, "<goal>")
    language = _language(source, reading, format)
    if format is None and language.goal is None:
        language = translators.detect(source)
    try:
        return _goal(language, source, reading)
    except InputError as error:
        if format is not None:
            raise
        try:
            return _goal(translators.detect(source), source, reading)
        except InputError as other:
            raise _further(error, other) from None


def _goal(language: Format, source: Source, reading: Reading) -> Condition:
    goal: Condition = language.function("goal")(source, reading)
    return goal


def adapted(part: Program, whole: Program) -> Program:
    """`part`, fit to run under the semantics of the program that it joins."""
    if whole.semantics == "well-founded" and part.language in translators.LINKED:
        from .translators.air.documents import as_monotonic

        return as_monotonic(part)
    if whole.semantics == "production" and part.semantics == "well-founded":
        from .logic_rules import as_production

        return as_production(part)
    if whole.semantics == "well-founded" and part.semantics == "production" and part.auxiliary:
        from .wfs.exporting import recovered

        return recovered(part)
    return part


def is_graph(item: object) -> bool:
    """Whether it is one of rdflib's, which need not be imported to tell."""
    rdflib = sys.modules.get("rdflib")
    return rdflib is not None and isinstance(item, rdflib.Graph)


def graph_source(graph: Any) -> Source:
    """The triples of an rdflib graph, and its prefixes for goals and results."""
    prefixes = [f"@prefix {prefix}: <{address}> .\n" for prefix, address in graph.namespaces()]
    try:
        triples = [" ".join(node.n3() for node in t) + " .\n" for t in graph.triples((None,) * 3)]
    except Exception as error:
        raise InputError(f"the graph cannot be read: {error}") from None
    return Source("<graph>.n3", "".join(prefixes + triples))


def is_fact(condition: Record) -> bool:
    """Whether `condition` is an atom that holds nothing but values."""
    plain = (Atom, Compound, Multifield)
    return type(condition) is Atom and all(type(part) in plain for part in walk(condition))


def _language(source: Source, reading: Reading, format: str | None) -> Format:
    name = format or reading.earlier.language
    return translators.named(name) if name else translators.detect(source)


def _further(first: InputError, second: InputError) -> InputError:
    """Of two failed readings, the one that got further is the one that the author meant."""
    return max(first, second, key=lambda error: error.position.offset if error.position else 0)
