"""What the writers of clauses have in common."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from copy import copy
from typing import ClassVar

from ...model.conditions import Atom
from ...model.terms import Call, Compound, Term, variables
from ..swsl.expressible import Unwritable
from .clauses import Clause, Clauses, variable_names
from .names import NEGATED, layout_lines

_WIDTH = 100


class Writer:
    """`variables` has the spelling of each variable of the clause that is being written."""

    comment: ClassVar[str]
    #: The language's name for each arithmetic primitive, and an infix one's binding power.
    functions: ClassVar[dict[str, tuple[str, int]]]

    def __init__(self, clauses: Clauses) -> None:
        self.clauses = clauses
        self.names = clauses.names
        self.variables: dict[str, str] = {}

    def term(self, term: Term) -> str:
        raise NotImplementedError

    def atom(self, predicate: str, args: tuple[Term, ...]) -> str:
        raise NotImplementedError

    def clause(self, clause: Clause) -> str:
        raise NotImplementedError

    def shown(self, atom: Atom) -> str:
        """For results and explanations. A named slot is shown as the term `slot(value)`."""
        args = atom.args or tuple([Compound(slot, (value,)) for slot, value in atom.slots])
        named = {name: variable_names(v, None)[name] for name, v in variables(args).items()}
        writer = copy(self) if named else self
        writer.variables = named
        return writer.atom(NEGATED * atom.neg + atom.predicate, args)

    def definitions(self, full_stop: str) -> Iterator[list[str]]:
        """The lines of each predicate, and then those of the queries."""
        clauses = self.clauses
        for key in {**clauses.facts, **clauses.rules}:
            lines = []
            if key in clauses.facts:
                with clauses.refusals(clauses.origins[key]):
                    lines = [self.atom(key[0], row) + full_stop for row in clauses.facts[key]]
            yield lines + self._written(clauses.rules.get(key, ()))
        yield self._written(clauses.queries)

    def _written(self, clauses: Iterable[Clause]) -> list[str]:
        lines = []
        for clause in clauses:
            with self.clauses.refusals(clause.origin):
                lines.append(self.clause(clause))
        return lines

    def text(self, paragraphs: Iterable[list[str]]) -> str:
        """The legend comes last, since writing the `paragraphs` fills it."""
        parts = list(paragraphs)
        parts += layout_lines(self.clauses.layouts, self.comment), self.names.lines(self.comment)
        return "\n".join(["".join([f"{line}\n" for line in part]) for part in parts if part])

    def function(self, call: Call) -> tuple[str, int]:
        if call.function not in self.functions:
            raise Unwritable(f"the function {call.function}", call.position)
        return self.functions[call.function]

    def expression(self, term: Term, least: int = 0) -> str:
        """Arithmetic in infix notation, in brackets if it binds less tightly than `least`."""
        if type(term) is not Call:
            text = self.term(term)
            return f"({text})" if least and text.startswith("-") else text
        name, power = self.function(term)
        if not power:
            return name.format(*map(self.expression, term.args))
        left, right = term.args
        text = f"{self.expression(left, power)} {name} {self.expression(right, power + 1)}"
        return f"({text})" if power < least else text


def double_quoted(text: str) -> str:
    return '"' + re.sub(r'["\\]', r"\\\g<0>", text).replace("\n", "\\n") + '"'


def rule_text(opening: str, goals: list[str]) -> str:
    """On one line if it fits."""
    text = f"{opening} {', '.join(goals)}."
    return text if len(text) <= _WIDTH else opening + "\n    " + ",\n    ".join(goals) + "."
