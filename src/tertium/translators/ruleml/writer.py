"""Writes programs, conclusions and answers as RuleML."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import partial
from typing import Any

from lxml import etree

from ...model.conditions import And, Atom, Or
from ...model.errors import InputError
from ...model.program import Mutex, Program, Query, Rule, Statement, Table
from ...model.record import rewrite, walk
from ...model.rows import Row, atom_of
from ...model.terms import Truth, Value
from .. import xsd
from ..swrl.builtins import as_atoms
from ..swsl.expressible import Translation, Unwritable
from ..swsl.statements import as_plain, plain_statements, refusing
from ..xmltree import escape
from .attachments import is_attachment
from .reader import INFORMAL
from .spelling import Courteous, Speller, element

_DECLARATION = '<?xml version="1.0" encoding="UTF-8"?>\n'
_START = (
    f'<RuleML xmlns="http://ruleml.org/spec" xmlns:xs="{xsd.XS[:-1]}"'
    f' xmlns:xsi="{xsd.XS[:-1]}-instance">'
)
_ASSERT = '<Assert mapClosure="universal">'
# Lines break between statements and their formulas, and an atom stays on one.
_BLOCKS = re.compile(
    r"RuleML|Assert|Query|Protect|Implies|Forall|Mutex|And|Or|if|then|oppo|mgiv|rulebase|imp|query"
    r"|mutex|_head|_body|_oppo|_mgiv|and[bho]|orb"
)


def write(program: Program) -> str:
    statements = plain_statements(program, "RuleML", as_markup)
    speller = Speller(_defined(statements))
    groups: dict[str, list[str]] = {"Assert": [], "Protect": [], "Query": []}
    for statement in statements:
        with refusing(statement, "RuleML"):
            group = {Query: "Query", Mutex: "Protect"}.get(type(statement), "Assert")
            groups[group].append(_current(statement, speller))
    asserted, mutexes, queries = ("".join(dict.fromkeys(texts)) for texts in groups.values())
    mutexes = mutexes and element("Protect", mutexes)
    return _laid_out(f"{_START}{_ASSERT}{asserted}</Assert>{mutexes}{queries}</RuleML>")


def _current(statement: Any, speller: Speller) -> str:
    match statement:
        case Atom():
            return speller.atom(statement, True)
        case Query(goal):
            return element("Query", speller.formula(goal))
        case Mutex(first, second, given):
            condition = "" if given == And() else element("mgiv", speller.formula(given))
            opposers = speller.formula(And((first, second)), True)
            return element("Mutex", element("oppo", opposers), condition)
    if statement.text:
        return str(statement.text)
    label = "" if statement.label is None else element("oid", speller.term(statement.label))
    body = element("if", speller.formula(statement.condition))
    head = speller.formula(statement.actions[0] if statement.actions else Or(()), True)
    return element("Implies", label, body, element("then", head))


def write_courteous(program: Program) -> str:
    statements = plain_statements(program, "RuleML 0.8", as_markup)
    speller = Courteous(_defined(statements))
    texts = []
    for statement in statements:
        with refusing(statement, "RuleML 0.8"):
            texts.append(_courteous(statement, speller))
    return _laid_out(element("rulebase", *dict.fromkeys(texts)))


def _courteous(statement: Any, speller: Courteous) -> str:
    match statement:
        case Atom():
            return element("fact", element("_head", speller.atom(statement, True)))
        case Query(goal):
            return element("query", element("_body", speller.formula(goal)))
        case Mutex(first, second, given):
            condition = "" if given == And() else element("_mgiv", speller.formula(given))
            opposers = element("ando", speller.atom(first, True), speller.atom(second, True))
            return element("mutex", element("_oppo", opposers), condition)
    if statement.text:
        return str(statement.text)
    label = "" if statement.label is None else element("_rlab", speller.term(statement.label))
    head = speller.formula(statement.actions[0] if statement.actions else Or(()), True)
    is_fact = statement.condition == And()
    body = "" if is_fact else element("_body", speller.formula(statement.condition))
    return element("imp", label, element("_head", head), body)


def as_markup(statement: Statement, translation: Translation) -> Iterator[Any]:
    """Like `as_plain`, but built-ins and the rows of tables are atoms."""
    if type(statement) is Rule and is_attachment(statement):
        yield statement
        return
    if type(statement) in (Rule, Mutex, Query):
        statement = rewrite(statement, as_atoms)
    for part in as_plain(statement, translation):
        yield from part.atoms() if type(part) is Table else (part,)


def _defined(statements: list[Any]) -> set[str]:
    heads = (s.actions if type(s) is Rule else s for s in statements if type(s) in (Rule, Atom))
    return {part.predicate for head in heads for part in walk(head) if type(part) is Atom}


def _laid_out(text: str) -> str:
    try:
        root = etree.fromstring(text.encode(), etree.XMLParser(resolve_entities=False))
    except etree.XMLSyntaxError:
        raise InputError("a term is nested too deeply for XML") from None
    waiting = [(root, "\n")]
    for block, margin in waiting:
        if len(block) > 1 or (len(block) and (block is root or _is_block(block[0]))):
            block.text = margin + "  "
            for child in block:
                child.tail = margin + "  "
                waiting += [(child, margin + "  ")] if _is_block(child) else []
            block[-1].tail = margin
    return f"{_DECLARATION}{etree.tostring(root, encoding='unicode')}\n"


def _is_block(node: Any) -> bool:
    return bool(_BLOCKS.fullmatch(node.tag.rpartition("}")[2]))


def show_rows(predicate: str, rows: Iterable[Row]) -> list[str]:
    spell = Speller(INFORMAL).atom
    return [_shown(spell, atom_of(predicate, row)) for row in rows]


def show_courteous_rows(predicate: str, rows: Iterable[Row]) -> list[str]:
    spell = partial(_courteous, speller=Courteous(INFORMAL))
    return [_shown(spell, atom_of(predicate, row)) for row in rows]


def _shown(spell: Any, value: Any) -> str:
    try:
        return str(spell(value))
    except (Unwritable, RecursionError) as error:
        what = getattr(error, "what", "a term of this depth")
        raise InputError(f"{what} cannot be written in RuleML", hint="use --format swsl") from None


def _commented(lines: str) -> str:
    """RuleML asserts only what is true, so an undefined conclusion is a comment."""
    return "".join(
        f"  <!-- {line.replace('--', '-&#45;')} -->\n" if line[0] == "u" else f"  {line}\n"
        for line in lines.split("\n")
        if line
    )


def envelope(lines: str) -> str:
    return f"{_DECLARATION}{_START}\n{_ASSERT}\n{_commented(lines)}</Assert>\n</RuleML>\n"


def courteous_envelope(lines: str) -> str:
    return f"{_DECLARATION}<rulebase>\n{_commented(lines)}</rulebase>\n"


def answer_set(results: Sequence[Iterable[tuple[Mapping[str, Value], Truth]]]) -> str:
    """SweetRules' document for the answers to queries, which are numbered if there are several."""
    speller, lines = Courteous(), []
    for number, answers in enumerate(results, 1):
        found = []
        for bindings, truth in answers:
            marks = {"query": str(number)} if len(results) > 1 else {}
            marks |= {} if truth is Truth.TRUE else {"truth": "undefined"}
            parts = [
                element(
                    "binding",
                    element("BVar", element("var", escape(name))),
                    element("BSubstitution", _substitution(speller, value)),
                )
                for name, value in bindings.items()
            ]
            found.append(f"  {element('answer', *parts, **marks)}\n")
        lines += sorted(found)
    return f"{_DECLARATION}<answerSet>\n{''.join(lines)}</answerSet>\n"


def _substitution(speller: Courteous, value: Value) -> str:
    if type(value) is str:
        return element("cterm", element("_opc", speller.constant("ctor", value)))
    return _shown(speller.term, value)
