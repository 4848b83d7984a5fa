"""SPINdle's XML, as the lines that say the same."""

from __future__ import annotations

import re
from collections.abc import Iterator

from ...model.source import Source
from ..xmltree import Document, Element, split

_ARROWS = {"STRICT": "->", "DEFEASIBLE": "=>", "DEFEATER": "~>"}


def lines(source: Source) -> Iterator[tuple[str, int]]:
    """Each with the offset of its element."""
    document = Document(source)
    if split(document.root)[1] != "theory":
        raise document.error(document.root, "expected SPINdle's element theory")
    for element in document.root:
        if split(element)[1] != "description":
            yield _line(document, element), document.position(element).offset


def _line(document: Document, element: Element) -> str:
    def word(text: str | None, place: Element = element) -> str:
        if not re.fullmatch(r"\s*\w+\s*", text or ""):
            raise document.error(place, f"expected a name, but found {text or 'none'}")
        return str(text).strip()

    def literal(parent: Element) -> str:
        parts: dict[str, list[str]] = {"atom": [], "mode": [], "predicate": []}
        for part in parent.iterdescendants():
            if (tag := split(part)[1]) in parts:
                is_negated = any(split(above)[1] == "not" for above in part.iterancestors())
                parts[tag].append("-" * is_negated + word(part.text, part))
            elif tag not in ("not", "predicates", "literal"):
                raise document.error(part, f"SPINdle's {tag} is not supported")
        if len(parts["atom"]) != 1:
            raise document.error(parent, "expected a literal with one atom")
        mode = "".join(f"[{name}]" for name in parts["mode"])
        return f"{mode}{parts['atom'][0]}({','.join(parts['predicate'])})"

    kind = split(element)[1]
    if kind == "fact":
        return f">> {literal(element)}"
    if kind == "superiority":
        return f"{word(element.get('superior'))} > {word(element.get('inferior'))}"
    if kind != "rule":
        raise document.error(element, f"SPINdle's {kind} is not supported")
    arrow = _ARROWS.get(element.get("ruletype", "").upper())
    if arrow is None:
        raise document.error(element, f"expected a ruletype among {', '.join(_ARROWS)}")
    sides, mode = {"head": "", "body": ""}, ""
    for child in element:
        if (tag := split(child)[1]) in sides:
            sides[tag] = ", ".join(map(literal, child.iter("{*}literal")))
        elif tag == "mode":
            mode = f"[{word(child.text, child)}]"
        else:
            raise document.error(child, f"SPINdle's {tag} is not supported")
    label = word(element.get("label") or f"line{element.sourceline}")
    return f"{label}{mode}: {sides['body']} {arrow} {sides['head']}"
