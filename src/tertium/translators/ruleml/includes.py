"""`rbaseincludes`: the documents, in any language, that are part of a rule base."""

from __future__ import annotations

import os
from collections.abc import Iterator

from ...model.errors import InputError
from ...model.reading import Reading
from ...model.record import replace
from ...model.source import Source
from .. import Format, named
from ..addresses import Documents, base_of, resolve
from ..xmltree import Document
from .tags import reference, tag, text_of

_MOST_DEPTH = 100
# SweetRules' names for languages. "ruleml" and "rdf" leave the dialect to the content.
_KINDS = {"xsb": "prolog", "smodels": "asp", "rdfs": "owl", "ruleml": "", "rdf": ""}

Included = tuple[Source, Format | None, str | None]


def includes(source: Source, reading: Reading) -> list[Included]:
    """Each document once, after those that it includes, with its language and its base."""
    if "rbaseincludes" not in source.text:
        return []
    return list(_within([source], base_of(source, reading), Documents(reading, source), reading))


def _within(
    chain: list[Source], base: str, documents: Documents, reading: Reading
) -> Iterator[Included]:
    document = Document(chain[-1])
    for element in document.root.iter():
        if tag(element) != "rbaseincludes":
            continue
        position = document.position(element)
        written = (element.get("href") or reference(element) or text_of(element)).strip()
        if not written:
            raise InputError("rbaseincludes needs the address of a document in href", position)
        address = resolve(written, base)
        source = documents.load(address, position)
        places = [os.path.realpath(each.name) for each in chain]
        if (place := os.path.realpath(source.name)) in places:
            cycle = [os.path.basename(each.name) for each in chain[places.index(place) :]]
            message = f"the includes form a cycle: {' -> '.join([*cycle, cycle[0]])}"
            raise InputError(message, position)
        if len(chain) > _MOST_DEPTH:
            raise InputError(f"includes are nested more than {_MOST_DEPTH} deep", position)
        if not documents.first_visit(source):
            continue
        kind = element.get("kbtype", "").strip().lower()
        try:
            language = named(name) if (name := _KINDS.get(kind, kind)) else None
        except InputError as error:
            raise InputError(error.message, position, hint=error.hint) from None
        if "rbaseincludes" in source.text and source.text.lstrip().startswith("<"):
            yield from _within([*chain, source], address, documents, replace(reading, base=None))
        yield source, language, None if address.startswith("file:") else address
