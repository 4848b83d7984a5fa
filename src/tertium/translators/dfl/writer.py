"""Writes a theory of plain literals. It refuses whatever the language has no words for."""

from __future__ import annotations

import re
from collections.abc import Container, Iterator
from typing import NoReturn

from ...model.actions import Assert
from ...model.conditions import And, Atom, Condition
from ...model.defeasible import Conflict, DefeasibleRule, Part, Superiority
from ...model.errors import InputError
from ...model.formulas import alternatives
from ...model.logic import APPLY, EQUAL, HOLDS, MOLECULES, OVERRIDES, VIOLATED
from ...model.program import Facts, Mutex, Program, Rule, Statement, Table, Theory
from ...model.record import Record
from ...model.source import Position
from ...model.terms import Compound, String, Term, Variable
from .reader import ARROWS, NAME, NUMBER

_ARROW_OF = {"deductive": "->", **{kind: arrow for arrow, kind in ARROWS.items()}}
_RESERVED = {*MOLECULES, APPLY, EQUAL, HOLDS, OVERRIDES, VIOLATED}
_WORD = re.compile(NAME)
_MODAL = re.compile(rf"(\[-?\w+\])({NAME})")
_LABEL = re.compile(r"""(?:[^\s:\[\](),<>#"'])*(?<!\.)""")
_FEATURES = {
    "Not": "negation as failure",
    "Test": "a test",
    "Unify": "a calculation",
    "Competition": "competing rules",
    "Export": "an RDF export",
    "Prefix": "an RDF import",
    "Field": "a constraint on a field",
}


def show(atom: Atom, constants: Container[str] | None = None) -> str:
    """A capitalised symbol is quoted if it is not among the `constants`."""
    sign, name = "-" * atom.neg, atom.predicate
    if not _WORD.fullmatch(name):
        modal = _MODAL.fullmatch(name)
        sign, name = (modal[1] + sign, modal[2]) if modal else (sign, _quoted(name, "'"))
    if not atom.args and not atom.slots:
        return sign + name
    fields = [_term(arg, constants) for arg in atom.args]
    fields += [f"{slot}->{_term(value, constants)}" for slot, value in atom.slots]
    return f"{sign}{name}({','.join(fields)})"


def _term(term: Term, constants: Container[str] | None) -> str:
    if type(term) is Variable:
        return "?" + re.sub(r"\W", "_", term.name)
    if type(term) is Compound:
        return show(Atom(str(term.functor), term.args), constants)
    if term is None or type(term) is bool:
        term = "nil" if term is None else str(term).upper()
    if not isinstance(term, str):
        return "?" if isinstance(term, Record) else str(term)
    if type(term) is String:
        return _quoted(term, '"')
    is_variable = term[:1].isupper() and constants is not None and term not in constants
    is_plain = _WORD.fullmatch(term) and not NUMBER.fullmatch(term) and not is_variable
    return term if is_plain else _quoted(term, "'")


def _quoted(text: str, quote: str) -> str:
    escaped = text.replace("\\", "\\\\").replace(quote, f"\\{quote}").replace("\n", "\\n")
    return f"{quote}{escaped}{quote}"


def write(program: Program) -> str:
    facts = [
        _checked(atom, atom.position or statement.position)
        for statement in program.statements
        if type(statement) is Facts
        for fact in statement.facts
        for atom in (fact.atoms() if isinstance(fact, Table) else (fact,))
    ]
    constants = {arg for fact in facts for arg in fact.args if type(arg) is str}
    lines = [f">> {show(fact)}" for fact in facts]
    is_theory = any(type(statement) is Theory for statement in program.statements)
    for statement in program.statements:
        for part in _parts(statement, is_theory):
            lines += _lines(part, constants)
    return "".join(f"{line}\n" for line in lines)


def _parts(statement: Statement, is_theory: bool) -> Iterator[Part]:
    if type(statement) is Theory:
        yield from statement.parts
    elif type(statement) is Mutex and is_theory:
        yield Conflict(statement.first, statement.second, statement.given, True, statement.position)
    elif type(statement) is Rule:
        for action in statement.actions:
            if type(action) is not Assert:
                _refuse("an action", statement.position, statement.name)
            head = action.atom
            # Outside a theory, `neg` and labels have their courteous meaning.
            if statement.label is not None or (head.neg and not is_theory):
                _refuse("courteous priorities", statement.position, statement.name)
            yield DefeasibleRule("", "strict", statement.condition, head, statement.position)
    elif type(statement) is not Facts:
        _refuse(f"a {type(statement).__name__.lower()}", statement.position)


def _lines(part: Part, constants: Container[str]) -> Iterator[str]:
    position = getattr(part, "position", None)

    def literal(atom: Condition, rule: str | None = None) -> str:
        return show(_checked(atom, position, rule), constants)

    if type(part) is Superiority:
        yield f"{_label(part.superior, position)} > {_label(part.inferior, position)}"
    elif type(part) is DefeasibleRule:
        label = f"{_label(part.name, position)}: " if part.name else ""
        for body in alternatives(part.condition):
            conditions = ", ".join(literal(atom, part.name) for atom in body)
            conclusion = f"{_ARROW_OF[part.kind]} {literal(part.head, part.name)}"
            yield f"{label}{conditions}{' ' * bool(body)}{conclusion}"
    elif type(part) is not Conflict:
        _refuse(_FEATURES[type(part).__name__], position)
    elif part.given != And():
        _refuse("a conflict with a condition", position)
    elif part.concludes:
        yield f"conflict :: {literal(part.first)}, {literal(part.second)}"


def _label(name: str, position: Position | None) -> str:
    label = name.replace(" ", "_")
    if not _LABEL.fullmatch(label):
        _refuse(f"the label {name}", position)
    return label


def _checked(atom: Condition, position: Position | None, rule: str | None = None) -> Atom:
    if type(atom) is not Atom:
        kind = type(atom).__name__
        _refuse(_FEATURES.get(kind, f"the condition {kind.lower()}"), position, rule)
    if atom.slots:
        _refuse(f"the named slots of {atom.predicate}", position, rule)
    name = atom.predicate
    if name in _RESERVED or name.startswith("aux "):
        _refuse(f"the built-in predicate {name}", position, rule)
    for arg in atom.args:
        if type(arg) not in (str, String, int, float, bool, type(None), Variable):
            kind = type(arg).__name__
            _refuse(_FEATURES.get(kind, f"an argument of the kind {kind}"), position, rule)
    return atom


def _refuse(what: str, position: Position | None, rule: str | None = None) -> NoReturn:
    raise InputError(f"dfl cannot express {what}", position, rule)
