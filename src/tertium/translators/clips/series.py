"""Reads a long run of rules that differ only in their constants, as a decision table gives.

One rule is read with a marker in place of each constant that varies. Where the markers and the
positions turn up in the result says how to build the others straight from the text.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from typing import Any

from ...model.conditions import Atom
from ...model.errors import InputError
from ...model.program import Rule
from ...model.record import Record, walk
from ...model.source import Position, Source
from ...model.terms import String, Value
from .expressions import Reader
from .scope import local
from .statements import read_statements

_TOKEN = re.compile(r'(;[^\n]*|"(?:[^"\\]|\\.)*"|[^\s()&|~;"]+)', re.DOTALL)
# These symbols mean something to the reader, and so are more than constants.
_KEYWORDS = r"(?!(?:then|else|do|TRUE|FALSE|nil)\b)"
_FIRST_MARKER = 7_654_321_000_000


class _Kind(Record):
    pattern: str
    value: Callable[[str], Value]
    marker: str


_KINDS = (
    _Kind(r"-?[0-9]{1,18}", int, "{}"),
    _Kind(r"-?[0-9]+\.[0-9]+", float, "{}.5"),
    _Kind(rf"{_KEYWORDS}[a-zA-Z][a-zA-Z0-9_-]*", str, "marker{}"),
    _Kind(r'"[^"\\]*"', lambda text: String(text[1:-1]), '"marker{}"'),
)


def read_series(reader: Reader, sample: list[str], offset: int) -> Iterator[tuple[Rule, int]]:
    """The rules from `offset` on that vary as the texts of `sample` do, each with its end."""
    layout = _layout(sample)
    if layout is None:
        return
    fixed, kinds = layout
    build = _builder(reader, fixed, kinds)
    if build is None:
        return
    holes = "".join(
        f"({kind.pattern}){re.escape(after)}" for kind, after in zip(kinds, fixed[1:], strict=True)
    )
    pattern = re.compile(re.escape(fixed[0]) + holes)
    while match := pattern.match(reader.source.text, reader.parser.skip(offset)):
        offset = match.end()
        yield build(match, reader.scope.declare("defrule", match[1])), offset


def _layout(sample: list[str]) -> tuple[list[str], list[_Kind]] | None:
    """The text that all share, and the kinds of the constants between its pieces."""
    rows = [_TOKEN.split(text) for text in sample]
    if len({len(row) for row in rows}) > 1:
        return None
    fixed, kinds = [""], []
    for column in zip(*rows, strict=True):
        if len(set(column)) == 1:
            fixed[-1] += column[0]
            continue
        fitting = (k for k in _KINDS if all(re.fullmatch(k.pattern, word) for word in column))
        if (kind := next(fitting, None)) is None:
            return None
        kinds.append(kind)
        fixed.append("")
    begins_with_name = kinds and kinds[0].value is str and fixed[0].split() == ["(defrule"]
    return (fixed, kinds) if begins_with_name else None


def _builder(
    reader: Reader, fixed: list[str], kinds: list[_Kind]
) -> Callable[[re.Match[str], str], Rule] | None:
    text, starts, markers = fixed[0], [0], {}
    for group, (kind, after) in enumerate(zip(kinds, fixed[1:], strict=True), 1):
        marker = kind.marker.format(_FIRST_MARKER + group)
        markers[kind.value(marker)] = group
        starts.append(len(text + marker))
        text += marker + after
    probe = Reader(Source("", text), reader.scope.copy(), reader.dialect, reader.functions)
    try:
        statements = read_statements(probe, 0)[0]
    except InputError:
        return None
    rule = statements[0]
    if len(statements) > 1 or probe.diagnostics or not isinstance(rule, Rule):
        return None
    if not _takes_any_constant(reader, rule, markers):
        return None
    names: dict[str, Any] = {"Position": Position, "source": reader.source}
    # The name and the comment after it are no terms.
    has_comment = len(kinds) > 1 and fixed[1].isspace() and '"' in kinds[1].marker
    unused = set(markers.values()) - ({1, 2} if has_comment else {1})

    def named(thing: object) -> str:
        names[name := f"_{len(names)}"] = thing
        return name

    def code(node: Any) -> str | None:
        """An expression that builds `node` from a match, or None if every rule can share it."""
        if isinstance(node, Position):
            group = max(group for group, start in enumerate(starts) if start <= node.offset)
            base = f"match.end({group})" if group else "match.start()"
            return f"Position(source, {base} + {node.offset - starts[group]})"
        if isinstance(node, (int, float, str)) and node in markers:
            unused.discard(group := markers[node])
            return f"{named(kinds[group - 1].value)}(match[{group}])"
        parts = vars(node).values() if isinstance(node, Record) else node
        codes = [code(part) for part in parts] if isinstance(node, (Record, tuple)) else []
        if not any(codes):
            return None
        listed = "".join(f"{c or named(part)}, " for c, part in zip(codes, parts, strict=True))
        return f"({listed})" if isinstance(node, tuple) else f"{named(type(node))}({listed})"

    own = {"name": "name", "text": "match[0]"}
    fields = [own.get(f) or code(value) or named(value) for f, value in vars(rule).items()]
    # Nothing of the source is in this code: only numbers, and names made here.
    return (
        None if unused else eval(f"lambda match, name: {named(Rule)}({', '.join(fields)})", names)
    )


def _takes_any_constant(reader: Reader, rule: Rule, markers: dict[Value, int]) -> bool:
    for atom in walk(rule):
        if isinstance(atom, Atom):
            template = reader.scope.templates.get(atom.predicate)
            slots = template.slots if template else ()
            if local(atom.predicate) in markers or any(
                s.allowed or s.range != (None, None) for s in slots
            ):
                return False
    return True
