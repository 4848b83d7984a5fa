"""N3 text to triples. Large files of facts come this way too, so a token is decoded only once."""

from __future__ import annotations

import re
from collections.abc import Mapping

from ...model.errors import Diagnostic, InputError, near_spelling
from ...model.source import Position, Source
from ...model.terms import Iri, Value
from .. import xsd
from ..addresses import resolve
from ..rdf.parsing import unescape
from ..rdf.terms import TYPE, Terms, Triple
from .terms import AIR, IMPLIED_BY, IMPLIES, NAMESPACES, NIL, Formula, Universal, standard
from .tokens import Tokens

_DEEPEST = 150
_VERBS = {"a": TYPE, "@a": TYPE, "=": standard("owl:sameAs"), "=>": IMPLIES, "<=": IMPLIED_BY}
_KEYWORDS = frozenset({"a", "is", "of", "has", "id", "true", "false", "this"})
_ENDS = frozenset({".", "]", "}", ""})
_STEPS = frozenset("!^")
_NUMBER = re.compile(r"[+-]?\.?[0-9]")


class Parser:
    def __init__(
        self, source: Source, base: str, terms: Terms, prefixes: Mapping[str, str] | None = None
    ) -> None:
        self.base = base
        self.prefixes = dict(prefixes or {})
        self.terms = terms
        #: What the document itself quantifies.
        self.local: list[Value] = []
        self._tokens = Tokens(source)
        self._items = self._tokens.items
        self._at = 0
        self._depth = 0
        self._graph: list[Triple] = []
        self._known: dict[str, Value] = {}
        self._declared: dict[str, Value] = {}
        self._labels: dict[str, str] = {}
        self._keywords: frozenset[str] | None = None
        self._mentions: dict[Value, int] | None = {} if AIR in source.text else None

    def document(self) -> list[Triple]:
        self._statements("")
        return self._graph

    def mention(self, node: Value) -> Position:
        """Where a policy first speaks of a node."""
        return self._tokens.position((self._mentions or {}).get(node, 0))

    def _statements(self, end: str) -> None:
        items = self._items
        while (token := items[self._at]) != end:
            if token[:1] == "@" and token not in ("@true", "@false"):
                self._directive(token[1:])
            elif ":" not in token and self._is_bare_directive(token):
                self._directive(token.lower() if token.isupper() else token)
                if items[self._at] != ".":
                    continue
            else:
                subject = self._term()
                if items[self._at] not in _ENDS:
                    self._properties(subject)
                else:
                    self._alone()
            if items[self._at] == ".":
                self._at += 1
            elif items[self._at] != "}" or not end:
                raise self._expected("a full stop" if items[self._at] or not end else "}")

    def _alone(self) -> None:
        """In N3 a subject may be a whole statement."""

    def _is_bare_directive(self, token: str) -> bool:
        if self._keywords is None:
            return token.lower() in ("prefix", "base")
        return token in self._keywords - _KEYWORDS

    def _directive(self, name: str) -> None:
        self._at += 1
        if name.lower() == "prefix":
            prefix = self._items[self._at]
            if not prefix.endswith(":") or prefix.count(":") > 1:
                raise self._expected("a prefix such as ex:")
            self._at += 1
            self.prefixes[prefix[:-1]] = self._address()
        elif name.lower() == "base":
            self.base = self._address()
        elif name in ("forAll", "forSome"):
            for token in self._listed():
                address = token[1:] if token[0] == "?" else self._iri(token)
                variable = Universal(address) if name == "forAll" else self._blank()
                self._declared[address] = variable
                self.local.append(variable)
        elif name == "keywords":
            self._keywords = frozenset(self._listed())
        else:
            hint = near_spelling(f"@{name}", ("@prefix", "@base", "@forAll", "@forSome"))
            raise self._error(f"there is no directive @{name}", self._at - 1, hint)
        self._known.clear()

    def _listed(self) -> list[str]:
        tokens: list[str] = []
        while self._items[self._at] not in _ENDS and (not tokens or self._accept(",")):
            tokens.append(self._items[self._at] or ".")
            self._at += 1
        return tokens

    def _address(self) -> str:
        token = self._items[self._at]
        if token[:1] != "<" or token[-1] != ">":
            raise self._expected("an IRI in angle brackets")
        self._at += 1
        return self._iri(token)

    def _properties(self, subject: Value) -> None:
        items, term = self._items, self._term
        while True:
            token, is_inverse = items[self._at], False
            if token in self._known:
                predicate = term()
            else:
                predicate, is_inverse = self._verb(token)
            while True:
                target = term()
                self._graph.append(
                    (target, predicate, subject) if is_inverse else (subject, predicate, target)
                )
                if items[self._at] != ",":
                    break
                self._at += 1
            if items[self._at] != ";":
                return
            while items[self._at] == ";":
                self._at += 1
            if items[self._at] in _ENDS:
                return

    def _verb(self, token: str) -> tuple[Value, bool]:
        if self._keywords is not None and token in _KEYWORDS - self._keywords:
            return self._term(), False
        if token in _VERBS:
            self._at += 1
            return _VERBS[token], False
        if self._accept("is", "@is"):
            predicate = self._term()
            if not self._accept("of", "@of"):
                raise self._expected("of")
            return predicate, True
        is_inverse = not self._accept("has", "@has") and self._accept("<-")
        return self._term(), is_inverse

    def _term(self) -> Value:
        value = self._known.get(self._items[self._at])
        if value is None:
            value = self._item()
        else:
            self._at += 1
        return self._path(value) if self._items[self._at] in _STEPS else value

    def _path(self, value: Value) -> Value:
        while self._items[self._at] in _STEPS:
            is_forward = self._items[self._at] == "!"
            self._at += 1
            predicate, node = self._item(), self._blank()
            self._graph.append((value, predicate, node) if is_forward else (node, predicate, value))
            value = node
        return value

    def _item(self) -> Value:
        at, token = self._at, self._items[self._at]
        self._at += 1
        if token in ("[", "(", "{"):
            self._depth += 1
            if self._depth > _DEEPEST:
                raise self._error("this is nested too deeply", at)
            value = (
                self._node() if token == "[" else self._list() if token == "(" else self._quote()
            )
            self._depth -= 1
        elif token.startswith("_:"):
            value = self._labels.get(token) or self._labels.setdefault(token, self._blank())
        else:
            value = self._known[token] = self._simple(token)
        if self._mentions is not None:
            self._mentions.setdefault(value, at)
        return value

    def _node(self) -> Value:
        is_named = self._keywords is None and self._accept("id")
        node = self._item() if is_named else self._blank()
        if is_named or self._items[self._at] != "]":
            self._properties(node)
        if not self._accept("]"):
            raise self._expected("]")
        return node

    def _list(self) -> Value:
        items = []
        while not self._accept(")"):
            items.append(self._term())
            # Old N3 had a full stop for `!`, which inside a list can mean nothing else.
            while self._items[self._at] == "." and ":" in self._items[self._at + 1]:
                self._items[self._at] = "!"
                items.append(self._path(items.pop()))
        return tuple(items)

    def _quote(self) -> Value:
        position = self._tokens.position(self._at - 1)
        outer = self._graph, self.local, self._labels, self._declared
        self._graph, self.local, self._labels, self._declared = [], [], {}, dict(self._declared)
        self._statements("}")
        self._at += 1
        formula = Formula(self._graph, self.local, position)
        if self._declared != outer[3]:
            self._known.clear()
        self._graph, self.local, self._labels, self._declared = outer
        return formula

    def _blank(self) -> str:
        blank = self.terms.blank(object())
        self.local.append(blank)
        return blank

    def _simple(self, token: str) -> Value:
        first = token[:1]
        if first in ('"', "'") and len(token) > 1:
            return self._literal(token)
        if ":" not in token and first != "<":
            if first == "?" and len(token) > 1:
                return self._declared.get(token[1:]) or Universal(token[1:])
            if _NUMBER.match(token):
                kind = "double" if "e" in token.lower() else "decimal"
                return xsd.value_of(token, xsd.XS + kind)
            if self._keywords is None or token in self._keywords or first == "@":
                if token.lstrip("@") in ("true", "false"):
                    return token.endswith("true")
                if token.lstrip("@") == "this":
                    return self._this()
        address = self._iri(token)
        return () if address == NIL else self._declared.get(address) or Iri(address)

    def _this(self) -> Iri:
        position = self._tokens.position(self._at - 1)
        if self._items[self._at].endswith((":forAll", ":forSome")):
            hint = "write @forAll or @forSome"
            raise InputError("quantifying with `this` is obsolete", position, hint=hint)
        message = "`this` is obsolete, and is read as <>, the document"
        self.terms.warnings.append(Diagnostic("obsolete", message, position))
        return Iri(self.base)

    def _iri(self, token: str) -> str:
        if token[:1] == "<" and token[-1] == ">":
            return resolve(self._unescaped(token[1:-1]), self.base)
        prefix, colon, local = token.partition(":")
        if not colon and self._keywords is not None and token[:1].isalpha():
            prefix, local = "", token
        elif not colon or token[0] in "\"'":
            self._at -= 1
            raise self._expected("a term")
        namespace = self.prefixes.get(prefix)
        if namespace is None:
            if prefix:
                hint = near_spelling(prefix, self.prefixes)
                if prefix in NAMESPACES:
                    hint = f"add @prefix {prefix}: <{NAMESPACES[prefix]}> ."
                raise self._error(f"the prefix {prefix}: is not declared", self._at - 1, hint)
            namespace = resolve("#", self.base)
        return namespace + local.replace("\\", "")

    def _literal(self, token: str) -> Value:
        quote = token[:3] if token[:3] in ('"""', "'''") else token[0]
        # An IRI may hold an apostrophe.
        end = token.rfind(quote, 0, token.rfind("<") if token[-1] == ">" else None)
        text, suffix = self._unescaped(token[len(quote) : end]), token[end + len(quote) :].strip()
        if suffix.startswith("^^"):
            return self.terms.literal(text, self._iri(suffix[2:].lstrip()), None)
        return self.terms.literal(text, None, suffix[1:])

    def _unescaped(self, text: str) -> str:
        try:
            return unescape(text)
        except ValueError as error:
            raise self._error(str(error), self._at - 1) from None

    def _accept(self, *tokens: str) -> bool:
        is_there = self._items[self._at] in tokens
        self._at += is_there
        return is_there

    def _expected(self, what: str) -> InputError:
        token = self._items[self._at]
        if token in ('"', "'"):
            return self._error("this string is not closed", self._at)
        if token == "<":
            return self._error("this IRI is not closed, or holds a space", self._at)
        found = "".join(c if c.isprintable() else " " for c in token[:40]) or "the end"
        return self._error(f"expected {what}, not {found}", self._at)

    def _error(self, message: str, index: int, hint: str | None = None) -> InputError:
        return InputError(message, self._tokens.position(index), hint=hint)
