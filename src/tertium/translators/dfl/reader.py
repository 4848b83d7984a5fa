"""Reads a theory line by line. A literal is parsed once, however often it occurs."""

from __future__ import annotations

import re
from collections.abc import Iterator
from itertools import accumulate
from typing import cast

from ...model.conditions import And, Atom, Condition
from ...model.defeasible import Conflict, DefeasibleRule, Kind, Part, Superiority
from ...model.errors import Diagnostic, InputError
from ...model.program import Facts, Program, Statement, Theory
from ...model.reading import Reading
from ...model.record import replace
from ...model.source import Position, Source
from ...model.terms import String, Term, Variable, variables

ARROWS: dict[str, Kind] = {"->": "strict", "=>": "defeasible", "~>": "defeater"}

NAME = r"\w+(?:[-.]\w+)*'*"
NUMBER = re.compile(r"-?[0-9]{1,1000}(\.[0-9]+)?([eE][-+]?[0-9]+)?")
_QUOTED = r""""(?:[^"\\]|\\.)*"|(?<![\w'])'(?:[^'\\]|\\.)*'"""
_MODE = r"\[\s*(-?)\s*(\w+)\s*\]"
_LABEL = re.compile(r"\s*([^\s:\[\](),]+)\s*(?:\[\s*(-?\w*)\s*\]\s*)?:(?!:)")
_ARROW = re.compile(r">>|[-=~]>")
_SUPERIORITY = re.compile(r"\s*([^\s<>]+)\s*([<>])\s*([^\s<>]+?)\.?\s*")
_LITERAL = re.compile(
    rf"\s*([-~¬]?)\s*(?:{_MODE}\s*([-~¬]?)\s*)?({NAME}|{_QUOTED})\s*(?:\((.*)\))?\s*\.?\s*"
)
_ARGUMENT = re.compile(rf"\s*(\??{NAME}|{NUMBER.pattern}|{_QUOTED})\s*(?:,(?!\s*\Z)|\Z)")
_CONFLICT = re.compile(r"\s*conflict\s*::")
_COMMA = re.compile(r",(?![^(]*\))")
_UNSUPPORTED = {
    r"==|!=": "conversions and conflicts between modes are",
    r"@|\$.*\$": "literal variables and boolean functions are",
    r"\[[^\]]*[,\d][^\]]*\]\s*(?:,|$)": "temporal literals are",
}


def read(source: Source, reading: Reading) -> Program:
    reader = _Reader(source)
    diagnostics = []
    for line, offset in _lines(source):
        try:
            reader.line(line, offset)
        except InputError as error:
            if not reading.keep_going:
                raise
            diagnostics.append(
                Diagnostic("error", error.message, error.position, None, error.hint, True)
            )
    statements = tuple(reader.statements())
    return Program(statements, "dfl", "well-founded", diagnostics=tuple(diagnostics))


def _lines(source: Source) -> Iterator[tuple[str, int]]:
    if re.match(r"\s*<", source.text):
        from . import markup

        return markup.lines(source)
    lines = source.text.split("\n")
    return zip(lines, accumulate((len(line) + 1 for line in lines), initial=0), strict=False)


def read_goal(source: Source, reading: Reading) -> Condition:
    """Literals with commas between them. Only `?x` is a variable here."""
    found = _Reader(source).literals(source.text, _masked(source.text), 0, len(source.text), 0)
    return found[0] if len(found) == 1 else And(tuple(found))


def _masked(line: str) -> str:
    """With nothing between quotes that could be taken for syntax."""
    if '"' not in line and "'" not in line:
        return line
    return re.sub(_QUOTED, lambda found: "_" * len(found[0]), line)


def _unquoted(text: str) -> str:
    return re.sub(r"\\(.)", lambda found: "\n" if found[1] == "n" else found[1], text[1:-1])


class _Capitalised(str):
    """A variable if it is in a rule's body and in no fact, and otherwise a symbol."""


class _Reader:
    def __init__(self, source: Source) -> None:
        self._source = source
        self._facts: list[Atom] = []
        self._parts: list[Part] = []
        self._literals: dict[str, Atom] = {}
        self._has_arguments = False
        self._modal: dict[Atom, Atom] = {}

    def _error(self, message: str, offset: int, hint: str | None = None) -> InputError:
        return InputError(message, Position(self._source, offset), hint=hint)

    def line(self, line: str, offset: int) -> None:
        masked = _masked(line).partition("#")[0]
        if not masked or masked.isspace():
            return
        position = Position(self._source, offset + len(masked) - len(masked.lstrip()))
        arrow = _ARROW.search(masked)
        if arrow is None:
            self._other(line, masked, position, offset)
            return
        label = _LABEL.match(masked, 0, arrow.start())
        start = label.end() if label else 0
        body = self.literals(line, masked, start, arrow.start(), offset)
        heads = self.literals(line, masked, arrow.end(), len(masked), offset)
        if len(heads) != 1:
            hint = "write a rule for each" if heads else None
            raise self._error("expected one literal after the arrow", offset + arrow.end(), hint)
        head = heads[0]
        if label and label[2] and not head.predicate.startswith("["):
            head = self._in_mode(head, label[2])
        if arrow[0] != ">>":
            name = label[1] if label else ""
            self._parts.append(
                DefeasibleRule(name, ARROWS[arrow[0]], And((*body,)), head, position)
            )
        elif body or (head.args and variables(head)):
            raise self._error("a fact has no conditions and no variables", position.offset)
        else:
            self._facts.append(head)

    def _other(self, line: str, masked: str, position: Position, offset: int) -> None:
        if pair := _SUPERIORITY.fullmatch(masked):
            names = (pair[1], pair[3]) if pair[2] == ">" else (pair[3], pair[1])
            self._parts.append(Superiority(*names, position))
        elif keyword := _CONFLICT.match(masked):
            atoms = self.literals(line, masked, keyword.end(), len(masked), offset)
            if len(atoms) < 2:
                raise self._error("a conflict is between two literals or more", position.offset)
            for index, first in enumerate(atoms):
                self._parts += [Conflict(first, b, position=position) for b in atoms[index + 1 :]]
        else:
            hint = "a fact is `>> p`, a rule `r1: p, -q => r`, and a superiority `r1 > r2`"
            raise self._refusal(masked, position.offset, "a fact, a rule or a superiority", hint)

    def _refusal(self, text: str, offset: int, expected: str, hint: str) -> InputError:
        for pattern, feature in _UNSUPPORTED.items():
            if re.search(pattern, text):
                return self._error(f"{feature} not supported", offset)
        return self._error(f"expected {expected}", offset, hint)

    def literals(self, line: str, masked: str, start: int, stop: int, offset: int) -> list[Atom]:
        text = masked[start:stop]
        if not text or text.isspace():
            return []
        found = []
        for piece in _COMMA.split(text) if "(" in text else text.split(","):
            written = line[start : start + len(piece)].strip()
            atom = self._literals.get(written)
            if atom is None:
                place = offset + start + len(piece) - len(piece.lstrip())
                atom = self._literals[written] = self._literal(written, place)
            found.append(atom)
            start += len(piece) + 1
        return found

    def _literal(self, text: str, offset: int) -> Atom:
        if text.isalnum():
            return Atom(text)
        found = _LITERAL.fullmatch(text)
        if found is None:
            hint = "such as p, -p or p(a, ?x), with commas between literals"
            raise self._refusal(
                self._source.text[offset:].partition("\n")[0], offset, "a literal", hint
            )
        outer, mode_sign, mode, inner, name, listed = found.groups()
        args = tuple(self._arguments(listed.rstrip(), offset + found.start(6))) if listed else ()
        name = _unquoted(name) if name[0] in "'\"" else name
        if not mode:
            return Atom(name, args, neg=bool(outer))
        sign = "-" * (bool(outer) != bool(mode_sign))
        return self._in_mode(Atom(name, args, neg=bool(inner)), sign + mode)

    def _in_mode(self, atom: Atom, mode: str) -> Atom:
        """A mode is part of the predicate's name. `[o]p` conflicts with `[o]-p` and `[-o]p`."""
        modal = replace(atom, predicate=f"[{mode}]{atom.predicate}")
        if mode.startswith("-"):
            self._modal[modal] = replace(atom, predicate=f"[{mode[1:]}]{atom.predicate}")
        return modal

    def _arguments(self, text: str, offset: int) -> Iterator[Term]:
        self._has_arguments = True
        start = 0
        while start < len(text):
            found = _ARGUMENT.match(text, start)
            if found is None:
                raise self._error("expected a constant or a variable", offset + start)
            word, start = found[1], found.end()
            if number := NUMBER.fullmatch(word):
                yield float(word) if number.lastindex else int(word)
            elif word[0] in "'\"":
                yield String(_unquoted(word)) if word[0] == '"' else _unquoted(word)
            elif word[0] == "?":
                yield Variable(word[1:])
            else:
                yield _Capitalised(word) if word[0].isupper() else word

    def statements(self) -> Iterator[Statement]:
        parts, facts = self._parts, self._facts
        parts += [Conflict(*pair, concludes=False) for pair in self._modal.items()]
        if self._has_arguments:
            constants = {arg for fact in facts for arg in fact.args if isinstance(arg, str)}
            parts = [_resolved(part, constants) for part in parts]
            facts = [_with_variables(fact, set()) for fact in facts]
        position = Position(self._source, 0)
        if facts:
            yield Facts(tuple(facts), position=position)
        if parts:
            yield Theory(tuple(parts), position)


def _resolved(part: Part, constants: set[str]) -> Part:
    def names(atoms: tuple[Atom, ...]) -> set[str]:
        return {str(a) for atom in atoms for a in atom.args if type(a) is _Capitalised} - constants

    if type(part) is Conflict:
        free = names(pair := (part.first, part.second))
        first, second = (_with_variables(atom, free) for atom in pair)
        return replace(part, first=first, second=second)
    if type(part) is not DefeasibleRule:
        return part
    atoms = cast("tuple[Atom, ...]", cast("And", part.condition).conditions)
    free = names(atoms)
    body = And(tuple([_with_variables(atom, free) for atom in atoms]))
    head = _with_variables(part.head, free)
    for term in head.args:
        if type(term) is Variable and term.name not in variables(body):
            message = f"the variable ?{term.name} is not bound by the rule's body"
            raise InputError(message, part.position, part.name)
    return DefeasibleRule(part.name, part.kind, body, head, part.position)


def _with_variables(atom: Atom, free: set[str]) -> Atom:
    if _Capitalised not in map(type, atom.args):
        return atom
    args = [
        (Variable(str(arg)) if arg in free else str(arg)) if type(arg) is _Capitalised else arg
        for arg in atom.args
    ]
    return Atom(atom.predicate, tuple(args), neg=atom.neg)
