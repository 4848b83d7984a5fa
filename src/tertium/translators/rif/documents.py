"""Reads a document with all that it imports, or a condition."""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache
from typing import TYPE_CHECKING
from zlib import crc32

from ...model.conditions import And, Atom, Condition
from ...model.errors import Diagnostic, InputError, near_spelling
from ...model.logic import SUBCLASS
from ...model.program import Facts, Program, Rule, Statement, Template
from ...model.reading import Reading
from ...model.record import replace
from ...model.source import Position, Source
from ...model.terms import Value, variables
from .. import addresses, rdf, xsd
from ..rdf.terms import Terms, Triple
from . import entailment, presentation
from .resolution import AUXILIARY
from .rules import Translation, is_fact, slot_names, with_slots
from .safeness import plain_scope, safe_condition
from .symbols import Symbols, check_contexts
from .syntax import IRI, Document, Formula, Group, Import

if TYPE_CHECKING:
    from . import markup

_PROFILE_NAMESPACES = (
    "http://www.w3.org/ns/entailment/",
    "http://www.w3.org/2007/rif-import-profile#",
)
_REFUSED_PROFILES = ("OWL-Direct", "OWL-RDF-Based", "OWL-DL", "OWL-Full", "D", "Generic")
_XML = re.compile(r"\s*<(?:[?!]|(?:[\w.-]+:)?\w+\s|(?:Document|Group)>)")
_DOCUMENT = re.compile(r"\s*(?:\(\*.*?\*\)\s*)*Document\b", re.DOTALL)
_XML_DOCUMENT = re.compile(r"<(?:[\w.-]+:)?Document\s")
# RIF's and Turtle's declarations, then XML's namespaces and entities.
_PREFIX = re.compile(
    r"(?i:\bprefix)[\s(]+([\w.-]*):?\s*<([^<>\s]*)>"
    r"""|(?:xmlns:|<!ENTITY\s+)([\w.-]+)[\s=]+["'](\w+:[^"'&]*)["']"""
)
_HEAD = 20_000


def read(source: Source, reading: Reading) -> Program:
    with _nesting_limit(source):
        return _Closure(source, reading).program()


def read_goal(source: Source, reading: Reading) -> Condition:
    """A condition, with the prefixes of the program. Its free variables are the answer's.

    A file is a document of its own, so its local constants are not those of the program.
    """
    symbols = Symbols(reading, "" if _is_text(source) else "~goal")
    with _nesting_limit(source):
        parser = _parser(source, symbols, reading)
        formula = _facts_of(parser.document()) if _is_document(source) else parser.condition()
        condition = safe_condition(formula, plain_scope(tuple(variables(formula).values())))[0]
    named: Condition = with_slots(condition, slot_names(reading.earlier.statements))
    return named


def prefixes_of(program: Program) -> dict[str, str]:
    """Those that its documents and graphs declare. The first to declare a name wins."""
    heads = (source.text[:_HEAD] for source in reversed(_sources(program)))
    return dict(pair for head in heads for pair in _declared(head))


@lru_cache(maxsize=32)
def _declared(text: str) -> list[tuple[str, str]]:
    return [(name or other, space or its) for name, space, other, its in _PREFIX.findall(text)][
        ::-1
    ]


def _sources(program: Program) -> list[Source]:
    """Every document and graph leaves a group of facts, if only an empty one, at its very start."""
    starts = (s.position for s in program.statements if type(s) is Facts and s.position)
    return [start.source for start in starts if start.offset == 0]


def _is_document(source: Source) -> bool:
    if _XML.match(source.text):
        return bool(_XML_DOCUMENT.search(source.text, 0, _HEAD))
    return bool(_DOCUMENT.match(source.text))


def _is_text(source: Source) -> bool:
    return source.name in ("<text>", "<goal>")


@contextmanager
def _nesting_limit(source: Source) -> Iterator[None]:
    try:
        yield
    except RecursionError:
        raise InputError("this is nested too deeply", Position(source, 0)) from None


def _parser(
    source: Source, symbols: Symbols, reading: Reading
) -> presentation.Parser | markup.Parser:
    if _XML.match(source.text):
        from . import markup

        return markup.Parser(source, symbols)
    inherited = {} if _is_document(source) else prefixes_of(reading.earlier)
    return presentation.Parser(source, symbols, inherited)


def _facts_of(document: Document) -> Formula:
    """A document as a condition, so that one run's result can be checked against another's."""
    facts = [Atom(*fact) for fact in document.rows]
    sentences = list(document.group.sentences)
    while sentences:
        sentence = sentences.pop()
        if isinstance(sentence, Group):
            sentences += sentence.sentences
        elif is_fact(sentence):
            facts += [atom for action in sentence.actions for atom in action.targets]
        else:
            raise InputError("expected a condition, and not a rule", sentence.position)
    return And(tuple(facts))


class _GraphTerms(Terms):
    def literal(self, text: str, datatype: str | None, language: str | None) -> Value:
        if datatype in (IRI, xsd.PLAIN):
            name = "rif:iri" if datatype == IRI else "rdf:PlainLiteral"
            position = Position(self.source, max(0, self.source.text.find(text)))
            raise InputError(f"an imported graph may have no literal of type {name}", position)
        return super().literal(text, datatype, language)


class _Closure:
    """Local constants and blank nodes get a number, except in the program's first document."""

    def __init__(self, source: Source, reading: Reading) -> None:
        self._source, self._reading = source, reading
        self._loader = addresses.Documents(reading, source)
        self._documents: list[Document] = []
        self._symbols: list[Symbols] = []
        self._graphs: list[Facts] = []
        self._profiles: list[str] = []
        self._warnings: list[Diagnostic] = []

    def program(self) -> Program:
        source, earlier = self._source, self._reading.earlier
        is_apart = _is_document(source) and any(map(_is_document, _sources(earlier)))
        waiting = self._read(source, addresses.base_of(source, self._reading), is_apart)
        while waiting:
            waiting += self._follow(waiting.pop(0))
        check_contexts(self._symbols)
        # Text that is added to a session needs names that no other addition has.
        is_addition = _is_text(source) and bool(earlier.statements)
        stem = f"rule-{crc32(ascii(source.text).encode()):08x}" if is_addition else "rule"
        translation = Translation(self._reading, self._documents, stem)
        defined = {s.name for s in earlier.statements if isinstance(s, Template | Rule)}
        statements: list[Statement] = [t for t in translation.templates if t.name not in defined]
        for document in self._documents:
            statements += translation.statements(document)
        statements += self._graphs
        statements += [rule for rule in self._entailment(statements) if rule.name not in defined]
        if self._profiles:
            statements.append(rdf.as_facts(self._axioms(), Source("<axioms>", "")))
        warnings = [warning for symbols in self._symbols for warning in symbols.warnings]
        return Program(
            tuple(statements),
            "rif" if _XML.match(source.text) else "rifps",
            "production",
            auxiliary=AUXILIARY,
            diagnostics=(*warnings, *self._warnings, *translation.diagnostics),
        )

    def _number(self) -> int:
        return len(self._reading.earlier.statements) + len(self._symbols) + len(self._graphs)

    def _read(self, source: Source, base: str, is_apart: bool) -> list[Import]:
        symbols = Symbols(self._reading, f"~{self._number()}" * is_apart)
        if source is not self._source:
            symbols.base = base
        document = _parser(source, symbols, self._reading).document()
        self._documents.append(document)
        self._symbols.append(symbols)
        return [replace(i, location=addresses.resolve(i.location, base)) for i in document.imports]

    def _follow(self, directive: Import) -> list[Import]:
        location, position = directive.location, directive.position
        if directive.profile is None:
            is_xml = bool(position and _XML.match(position.source.text))
            source = self._loader.load(location, position, (".rifps", ".rif")[:: 1 - 2 * is_xml])
            if source.name.lower().endswith(rdf.SUFFIXES[:-1]):
                hint = f"name one after the address, such as <{_PROFILE_NAMESPACES[0]}Simple>"
                raise InputError("the import of an RDF graph needs a profile", position, hint=hint)
            return self._read(source, location, True) if self._loader.first_visit(source) else []
        self._profiles.append(_profile(directive))
        source = self._loader.load(location, position, rdf.SUFFIXES)
        if self._loader.first_visit(source):
            terms = _GraphTerms(source, f"{self._number()}i")
            self._graphs.append(rdf.as_facts(rdf.triples(source, location, terms), source))
            self._warnings += terms.warnings
        return []

    def _highest(self) -> int:
        return max(map(entailment.PROFILES.index, self._profiles), default=-1)

    def _axioms(self) -> list[Triple]:
        return entailment.axioms(entailment.PROFILES[self._highest()])

    def _entailment(self, statements: list[Statement]) -> Iterator[Rule]:
        for profile in entailment.PROFILES[: self._highest() + 1]:
            yield from entailment.rules(profile)
        # RIF rules bring the hierarchy with them. Without any, subclass facts have to.
        whole = (*self._reading.earlier.statements, *statements)
        facts = (fact for s in statements if type(s) is Facts for fact in s.facts)
        has_rules = self._profiles or any(type(s) is Rule and s.strategy for s in whole)
        if not has_rules and any(fact.predicate == SUBCLASS for fact in facts):
            yield from entailment.rules(entailment.HIERARCHY)


def _profile(directive: Import) -> str:
    name = address = directive.profile or ""
    for namespace in _PROFILE_NAMESPACES:
        name = name.removeprefix(namespace)
    if name in entailment.PROFILES and name != address:
        return name
    hint = f"the profiles are {', '.join(entailment.PROFILES)}, under {_PROFILE_NAMESPACES[0]}"
    if name.startswith("OWL") or name in _REFUSED_PROFILES:
        raise InputError(f"the profile {name} is not supported", directive.position, hint=hint)
    hint = (name != address and near_spelling(name, entailment.PROFILES)) or hint
    raise InputError(f"there is no profile {address}", directive.position, hint=hint)
