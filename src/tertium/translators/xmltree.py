"""XML from strangers: internal entities work, nothing external is loaded, and elements have
positions. libxml2 bounds the expansion of entities and the depth of elements."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import TypeAlias

from lxml import etree

from ..model.errors import InputError
from ..model.source import Position, Source

Element: TypeAlias = etree._Element

XML = "http://www.w3.org/XML/1998/namespace"

_QUOTED = r"""(?:"[^"]*"|'[^']*')"""
# Only a start tag matches the group. A declaration may hide a `<` in quotes.
_MARKUP = re.compile(
    rf"""<(?:([^!?/])|!--.*?-->|!\[CDATA\[.*?]]>|\?.*?\?>|!(?:[^"'<>]|{_QUOTED})*)""", re.DOTALL
)
_ENTITY = re.compile(rf"<!ENTITY\s+([^\s%]+)\s+({_QUOTED})")
_UNWRITABLE = re.compile("[^\t\n\r\x20-\ud7ff\ue000-\ufffd\U00010000-\U0010ffff]")
_ESCAPES = str.maketrans(
    {"&": "&amp;", "<": "&lt;", ">": "&gt;", '"': "&quot;", "\r": "&#13;", "\n": "&#10;"}
)


class Document:
    """A parsed source, without its comments and processing instructions."""

    def __init__(self, source: Source) -> None:
        self.source = source
        self.root = _parse(source)
        self._offsets: dict[Element, int] = {}
        self._unplaced = zip(self.root.iter(), self._start_tags(), strict=False)
        self._has_hidden_tags = "<!ENTITY" in source.text and any(
            re.search("<|&#0*60;|&#x0*3[cC];", value) for value in entities(source).values()
        )

    def _start_tags(self) -> Iterator[int]:
        return (tag.start() for tag in _MARKUP.finditer(self.source.text) if tag[1])

    def position(self, element: Element) -> Position:
        """Where the element's start tag begins. libxml2 knows only lines, so tags are counted."""
        if element not in self._offsets and not self._has_hidden_tags:
            for other, offset in self._unplaced:
                self._offsets[other] = offset
                if other is element:
                    break
        if element in self._offsets:
            return Position(self.source, self._offsets[element])
        return _at(self.source, element.sourceline or 1, 1)  # type: ignore[arg-type]

    def error(self, element: Element, message: str, hint: str | None = None) -> InputError:
        return InputError(message, self.position(element), hint=hint)


def split(element: Element) -> tuple[str, str]:
    """The namespace, which may be empty, and the local name."""
    namespace, _, name = element.tag.rpartition("}")
    return namespace[1:], name


def entities(source: Source) -> dict[str, str]:
    """The internal entities as they are declared, which XML dialects use as prefixes."""
    return {name: value[1:-1] for name, value in _ENTITY.findall(source.text)}


def escape(text: str) -> str:
    """`text` for an element or a quoted attribute, on one line."""
    if found := _UNWRITABLE.search(text):
        raise InputError(f"XML cannot hold the character U+{ord(found[0]):04X} of {text!r}")
    return text.translate(_ESCAPES)


class _Nothing(etree.Resolver):
    """A second guard, since some of libxml2's options load a DTD as a side effect."""

    def resolve(self, url: str, public_id: str, context: object) -> object:  # type: ignore[override]
        return self.resolve_string("", context)  # type: ignore[call-arg, unused-ignore]


def _parse(source: Source) -> Element:
    parser = etree.XMLParser(
        encoding="utf-8",
        resolve_entities="internal",  # type: ignore[arg-type]
        no_network=True,
        load_dtd=False,
        remove_comments=True,
        remove_pis=True,
    )
    parser.resolvers.add(_Nothing())
    # Editors and mail leave white space before the declaration, where XML allows none.
    text = source.text.lstrip()
    skipped = source.text.count("\n", 0, len(source.text) - len(text))
    if not text:
        raise InputError("expected XML, but the file is empty", Position(source, 0))
    try:
        root = etree.fromstring(text.encode("utf-8", "replace"), parser)
    except etree.XMLSyntaxError as error:
        raise _explained(error, source, skipped) from None
    for entity in root.iter(etree.Entity):
        message = f"the entity {entity.text} is not declared in this file"
        raise InputError(message, Position(source, max(0, source.text.find(entity.text or ""))))
    return root


def _explained(error: etree.XMLSyntaxError, source: Source, skipped: int) -> InputError:
    line, column = error.position
    message = re.sub(r",? (line \d+, column \d+|(use|try|see) (XML_|xmlC).*)", "", error.msg)
    hint = None
    if re.match("Entity .* not defined", message):
        hint = "external entities and DTDs are never loaded; declare it in the file's own DOCTYPE"
    elif "amplification" in message or "entity reference loop" in message:
        message = "the entities expand without bound, or to far more than the file's size"
    return InputError(f"bad XML: {message.strip()}", _at(source, line + skipped, column), hint=hint)


def _at(source: Source, line: int, column: int) -> Position:
    before = source.text.split("\n", max(line, 1) - 1)
    start = len(source.text) - len(before[-1])
    return Position(source, start + min(max(column, 1) - 1, len(before[-1].partition("\n")[0])))
