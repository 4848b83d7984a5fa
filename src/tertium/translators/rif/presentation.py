"""Reads the presentation syntax of RIF-PRD and Core."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from copy import copy
from typing import TypeVar

from ...model.conditions import And, Atom, Not, Or, Test, Unify
from ...model.errors import InputError, near_spelling
from ...model.formulas import conjuncts
from ...model.logic import MEMBER, SUBCLASS, VALUE
from ...model.record import replace
from ...model.source import Position, Source
from ...model.terms import Call, Iri, String, Term, Value, Variable
from .. import xsd
from ..rdf.parsing import unescape
from . import syntax
from .facts import SimpleFacts
from .symbols import Symbols, action, not_in_prd, priority_of
from .syntax import Action, Declaration, Document, Formula, Group, Import, Production, Some
from .tokens import Tokens

_T = TypeVar("_T")

_KEYWORDS = (
    *("Document", "Base", "Prefix", "Import", "Group", "Forall", "If", "Then", "Do", "New"),
    *("And", "Or", "Not", "INeg", "Exists", "External", "List"),
    *("Assert", "Retract", "Modify", "Execute"),
)


class Parser:
    def __init__(self, source: Source, symbols: Symbols, prefixes: Mapping[str, str]) -> None:
        self._source = source
        self._tokens = Tokens(source)
        self._symbols = symbols
        self._prefixes = {**syntax.PREFIXES, **prefixes}
        self._facts = SimpleFacts(source.text, self._prefixes, self._value, self._predicate)
        symbols.individuals = self._facts
        self._rows: syntax.Rows = []

    def document(self) -> Document:
        """A `Document`, or just what may stand in one."""
        tokens = self._tokens
        self._name()
        is_wrapped = tokens.skip("Document")
        if is_wrapped:
            tokens.expect("(")
        imports = self._directives()
        sentences = self._sentences()
        if is_wrapped:
            tokens.expect(")")
        self._end()
        return Document(Group(sentences), self._rows, self._symbols.slots, imports, self._source)

    def condition(self) -> Formula:
        self._directives()
        parts = [self._formula()]
        while self._tokens.kind != "end":
            parts.append(self._formula())
        return syntax.conjunction(parts)

    def _end(self) -> None:
        if self._tokens.kind != "end":
            raise self._tokens.unexpected("the end of the text")

    def _until(self, closing: str, parse: Callable[[], _T]) -> tuple[_T, ...]:
        parts = []
        while not self._tokens.skip(closing):
            if self._tokens.kind == "end":
                raise self._tokens.unexpected(closing)
            parts.append(parse())
        return tuple(parts)

    def _each(self, parse: Callable[[], _T]) -> tuple[_T, ...]:
        self._tokens.expect("(")
        return self._until(")", parse)

    def _enclosed(self, parse: Callable[[], _T]) -> _T:
        self._tokens.expect("(")
        part = parse()
        self._tokens.expect(")")
        return part

    def _directives(self) -> tuple[Import, ...]:
        tokens, imports = self._tokens, []
        while tokens.text in ("Base", "Prefix", "Import"):
            position, word = tokens.position, tokens.take()
            tokens.expect("(")
            if word == "Base":
                self._symbols.base = self._address()
            elif word == "Prefix":
                name = "" if tokens.text.startswith("<") else tokens.take().removesuffix(":")
                self._prefixes[name] = self._address()
            else:
                location = self._address()
                profile = None if tokens.text == ")" else self._address()
                imports.append(Import(location, profile, position))
            tokens.expect(")")
        return tuple(imports)

    def _address(self) -> str:
        value = self._constant() if self._tokens.kind == "constant" else None
        if type(value) is not Iri:
            raise InputError("expected an IRI in angle brackets", self._tokens.position)
        return str(value)

    def _name(self) -> str | None:
        """The identifier in the annotation before this token. Any other text is a comment."""
        if self._tokens.annotation is None:
            return None
        inner, name = copy(self), None
        inner._symbols = copy(self._symbols)
        inner._symbols.individuals = {}
        try:
            tokens = inner._tokens = Tokens(self._source, *self._tokens.annotation)
            start = tokens.start
            if tokens.kind == "constant":
                name = inner._constant()
            if tokens.text == "[":
                tokens.seek(start)
            if tokens.kind != "end":
                self._symbols.annotate(conjuncts(inner._formula()))
        except InputError:
            pass
        return str(name) if type(name) in (Iri, str) else None

    # Rules

    def _sentences(self) -> tuple[Group | Production, ...]:
        tokens, sentences = self._tokens, []
        while tokens.kind != "end" and tokens.text != ")":
            if tokens.kind != "constant" or not self._simple_facts():
                sentences.append(self._group() if tokens.text == "Group" else self._rule())
        return tuple(sentences)

    def _simple_facts(self) -> bool:
        """Reads a run of them, and says whether there was one."""
        start = self._tokens.start
        end = self._facts.read(start, self._rows)
        if end > start:
            self._tokens.seek(end)
        return end > start

    def _predicate(self, token: str, offset: int) -> str:
        return self._symbols.predicate(self._value(token, offset), Position(self._source, offset))

    def _group(self) -> Group:
        tokens, name = self._tokens, self._name()
        position, strategy, priority = tokens.position, None, None
        tokens.take()
        while tokens.kind == "constant" and priority is None:
            at, value = tokens.position, self._constant()
            if type(value) is Iri and strategy is None:
                strategy = str(value)
            else:
                priority = priority_of(value, at)
        return Group(self._enclosed(self._sentences), strategy, priority, name, position)

    def _rule(self) -> Production:
        tokens, name = self._tokens, self._name()
        position = tokens.position
        variables: tuple[Variable, ...] = ()
        if tokens.skip("Forall"):
            variables, conditions = self._variables(), self._patterns()
            rule = self._enclosed(self._rule)
        elif tokens.skip("If"):
            conditions = (self._formula(),)
            tokens.expect("Then")
            rule = self._block()
        else:
            rule = self._block()
            conditions = (self._formula(),) if tokens.skip(":-") else ()
        return replace(
            rule,
            variables=variables + rule.variables,
            conditions=conditions + rule.conditions,
            name=name or rule.name,
            position=position,
        )

    def _variables(self) -> tuple[Variable, ...]:
        found = [self._variable()]
        while self._tokens.kind == "variable":
            found.append(self._variable())
        return tuple(found)

    def _patterns(self) -> tuple[Formula, ...]:
        tokens, patterns = self._tokens, []
        if not tokens.skip("such"):
            return ()
        tokens.expect("that")
        if tokens.text == "(":
            return self._each(self._formula)
        while tokens.text != "(":
            patterns.append(self._formula())
        return tuple(patterns)

    def _block(self) -> Production:
        tokens, declarations = self._tokens, []
        position = tokens.position
        if not tokens.skip("Do"):
            return Production((action("Assert", self._formula(), position),), is_bare=True)
        tokens.expect("(")
        while tokens.text == "(":
            declarations.append(self._enclosed(self._declaration))
        return Production(self._until(")", self._action), tuple(declarations))

    def _declaration(self) -> Declaration:
        variable = self._variable()
        if self._tokens.skip("New"):
            self._enclosed(lambda: None)
            return Declaration(variable)
        return Declaration(variable, self._formula())

    def _action(self) -> Action:
        tokens = self._tokens
        position, verb = tokens.position, tokens.text
        if verb not in _KEYWORDS[-4:]:
            hint = near_spelling(verb, _KEYWORDS[-4:])
            raise tokens.unexpected("Assert, Retract, Modify or Execute", hint)
        if verb == "Assert" and (simple := self._simple_assertion(position)):
            return simple
        tokens.take()
        if verb == "Execute":
            return Action(verb, (self._enclosed(lambda: self._call("action")),), position)
        tokens.expect("(")
        if verb == "Retract":
            start = tokens.start
            terms = [self._constant() if tokens.kind == "constant" else self._term()]
            is_formula = tokens.text in ("(", "[", "#", "##", "=")
            tokens.seek(start)
            if not is_formula:
                terms = [self._term()]
                terms += [] if tokens.text == ")" else [self._term()]
                tokens.expect(")")
                return Action(verb, tuple(terms), position)
        target = self._formula()
        tokens.expect(")")
        return action(verb, target, position)

    def _simple_assertion(self, position: Position) -> Action | None:
        """Data often comes as one long block of these."""
        text, rows = self._source.text, syntax.Rows()
        if not text.startswith("(", start := self._tokens.end):
            return None
        end = self._facts.read(start + 1, rows, once=True)
        if not rows or not text.startswith(")", end):
            return None
        self._tokens.seek(end + 1)
        return Action("Assert", tuple([Atom(*row, position=position) for row in rows]), position)

    # Formulas

    def _formula(self) -> Formula:
        tokens = self._tokens
        position, start = tokens.position, tokens.start
        if tokens.text in ("And", "Or"):
            return (And if tokens.take() == "And" else Or)(self._each(self._formula))
        if tokens.skip("Not") or tokens.skip("INeg"):
            return Not(self._enclosed(self._formula))
        if tokens.skip("Exists"):
            return Some(self._variables(), self._enclosed(self._formula))
        # Only what follows it tells an atom or an external formula from a term.
        is_external = tokens.skip("External")
        if is_external:
            tokens.expect("(")
        if tokens.kind == "constant":
            operator = self._constant()
            if tokens.text == "(":
                args = self._each(self._argument)
                if is_external:
                    tokens.expect(")")
                if tokens.text not in ("=", "#", "##", "["):
                    if is_external or self._symbols.is_builtin(operator):
                        return Test(self._symbols.call("predicate", operator, args, position))
                    predicate = self._symbols.predicate(operator, position)
                    return Atom(predicate, args, position=position)
        tokens.seek(start)
        left = self._argument()
        if tokens.skip("="):
            return Unify(left, self._term(), position)
        if tokens.text in ("#", "##"):
            link = MEMBER if tokens.take() == "#" else SUBCLASS
            return Atom(link, (left, self._term()), position=position)
        if not tokens.skip("["):
            raise tokens.unexpected("(, [, =, # or ##")
        slots = self._until("]", self._slot)
        return syntax.conjunction([Atom(VALUE, (left, *slot), position=position) for slot in slots])

    def _slot(self) -> tuple[Term, Term]:
        name = self._argument()
        self._tokens.expect("->")
        return name, self._argument()

    # Terms

    def _argument(self) -> Term:
        """A term in a place where no parenthesis can follow one."""
        position, term = self._tokens.position, self._term()
        if self._tokens.text == "(":
            raise not_in_prd("function terms without External", position)
        if self._tokens.text == "|":
            raise not_in_prd("open lists", position)
        return term

    def _term(self) -> Term:
        tokens = self._tokens
        if tokens.kind == "variable":
            return self._variable()
        if tokens.skip("List"):
            return self._each(self._argument)
        if tokens.skip("External"):
            return self._enclosed(lambda: self._call("function"))
        start, token, value = tokens.start, tokens.text, self._constant()
        if tokens.text == "(" and self._symbols.is_builtin(value):
            tokens.seek(start)
            return self._call("function")
        self._symbols.individuals[token] = value
        return value

    def _call(self, kind: str) -> Call:
        position = self._tokens.position
        return self._symbols.call(kind, self._constant(), self._each(self._argument), position)

    def _variable(self) -> Variable:
        tokens = self._tokens
        if tokens.kind != "variable":
            raise tokens.unexpected("a variable")
        position = tokens.position
        return Variable(tokens.take()[1:].strip('"'), position=position)

    def _constant(self) -> Value:
        tokens = self._tokens
        if tokens.kind == "constant":
            start = tokens.start
            return self._value(tokens.take(), start)
        if tokens.text == "->":
            raise not_in_prd("named arguments", tokens.position)
        hint = None
        if tokens.kind == "word" and tokens.text not in _KEYWORDS:
            hint = near_spelling(tokens.text, _KEYWORDS)
            hint = hint or f"a name is local, as _{tokens.text}, or has a prefix"
        raise tokens.unexpected("a constant or a variable", hint)

    def _value(self, token: str, offset: int) -> Value:
        first, symbols = token[0], self._symbols
        if first == "<":
            return symbols.iri(token[1:-1])
        if first == '"':
            return self._literal(token, offset)
        if first in "0123456789+-.":
            if token.isdigit() and len(token) < 20:
                return int(token)
            return xsd.value_of(token, xsd.XS + ("double" if "e" in token.lower() else "decimal"))
        prefix, colon, name = token.partition(":")
        if not colon:
            return symbols.local(token[1:])
        if prefix not in self._prefixes:
            hint = near_spelling(prefix, self._prefixes) or f"declare it: Prefix({prefix} <IRI>)"
            message = f"the prefix {prefix} is not declared"
            raise InputError(message, Position(self._source, offset), hint=hint)
        return Iri(self._prefixes[prefix] + name)

    def _literal(self, token: str, offset: int) -> Value:
        position = Position(self._source, offset)
        text, _, suffix = token[1:].rpartition('"')
        try:
            text = unescape(text)
        except ValueError as error:
            raise InputError(str(error), position, hint="a backslash is written \\\\") from None
        if suffix.startswith("@"):
            return self._symbols.constant(text + suffix, xsd.PLAIN, position)
        if not suffix:
            return String(text)
        return self._symbols.constant(text, str(self._value(suffix[2:], offset)), position)
