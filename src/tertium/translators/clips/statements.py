"""Reads the top level of a source, one construct or command at a time."""

from __future__ import annotations

import re

from ...model.errors import Diagnostic, InputError
from ...model.program import Command, Statement
from ...model.source import Position
from ...model.terms import Global, Variable
from .expressions import Reader
from .facts import read_deffacts
from .syntax import Form, Node, head, spelling

# What CLIPS prints for each construct as it loads a file.
_PROGRESS = {
    "defmodule": "+", "deftemplate": "%", "deffacts": "$", "defglobal": ":", "deffunction": "!",
    "defrule": "*", "defclass": "#", "definstances": "@", "defmessage-handler": "~",
    "defgeneric": "^", "defmethod": "&",
}  # fmt: skip
# Text that was pasted from a web page or a word processor.
_LOOKALIKES = {
    "\xa0": "this line has a no-break space, which CLIPS takes for a letter: type a plain space",
    "\u201c": 'this line has curly quotes, which CLIPS takes for letters: type "',
}


def read_statements(reader: Reader, offset: int) -> tuple[list[Statement], Node, int]:
    """What the node at `offset` says, the node, and where it ends. The scope learns of it."""
    text = reader.source.text
    statements: list[Statement]
    node: Node
    reader.rule, reader.in_command = None, False
    try:
        if text.startswith("(deffacts", offset) and text[offset + 9 : offset + 10].isspace():
            facts, end = read_deffacts(reader, offset)
            statements, node = [facts], Form(["deffacts"])
        else:
            node, end = reader.parser.node(offset)
            if construct := reader.dialect.constructs.get(head(node) or ""):
                statements = list(construct(reader, node))
            else:
                statements = _command(reader, node, offset, end)
    except RecursionError:
        raise InputError("this is nested too deeply", Position(reader.source, offset)) from None
    except InputError as error:
        error.rule = error.rule or reader.rule
        error.position = error.position or Position(reader.source, offset)
        line = error.position.line_text
        error.hint = next((hint for sign, hint in _LOOKALIKES.items() if sign in line), error.hint)
        raise
    finally:
        reader.allow_unbound()
    for statement in statements:
        reader.scope.note(statement, read_here=True)
    return statements, node, end


def _command(reader: Reader, node: Node, offset: int, end: int) -> list[Statement]:
    position = Position(reader.source, offset)
    reader.in_command = True
    if type(node) not in (Form, Variable, Global):
        return []
    return [Command(reader.term(node), False, position, reader.source.text[offset:end])]


def progress_marks(node: Node) -> str:
    keyword = head(node) or ""
    return _PROGRESS.get(keyword, "") * ((len(node) - 1) // 3 if keyword == "defglobal" else 1)


def stray_text(reader: Reader, node: Node, offset: int) -> Diagnostic:
    return Diagnostic(
        "stray-text",
        f"{spelling(node)[:40]} stands outside any construct or command, and is ignored",
        Position(reader.source, offset),
        hint="a comment begins with a semicolon",
    )


def recover(reader: Reader, offset: int) -> int:
    """Where reading can go on after a fault in the node at `offset`."""
    text = reader.source.text
    if text[offset] == ")":
        return offset + 1
    try:
        return reader.parser.node(offset)[1]
    except InputError:
        later = re.compile(r"\n[ \t]*\(def").search(text, offset)
        return later.start() if later else len(text)
