"""One name for each construct, whichever version of RuleML spells it."""

from __future__ import annotations

from functools import lru_cache

from ..xmltree import Element

_SYNONYMS = {
    "atom": "cslit fclit flit",
    "and": "andb andh ando",
    "or": "orb",
    "implies": "imp rule",
    "head": "then",
    "body": "if",
    "op": "opr opc opf",
    "equal": "eq",
    "expr": "cterm",
    "plex": "tup roli",
    "slot": "arv r",
    "ind": "con const arole",
    "hterm": "uniterm",
    "oid": "rlab rbaselab",
    "role": "formula arg content clause act side left right lhs rhs torso weak strong declare",
}
_NAMES = {old: name for name, olds in _SYNONYMS.items() for old in olds.split()}


@lru_cache(1024)
def _tag(qualified: str) -> str:
    name = qualified.rpartition("}")[2].lstrip("_").lower()
    return _NAMES.get(name, name)


def tag(element: Element) -> str:
    return _tag(element.tag)


def spelt(element: Element) -> str:
    return f"<{element.tag.rpartition('}')[2]}>"


def children(element: Element) -> list[Element]:
    """Without annotations, and without the role tags that the compact form skips."""
    found: list[Element] = []
    indexed: list[tuple[int, int, Element]] = []
    for child in element:
        name = _tag(child.tag)
        if name == "role":
            is_second = child.tag.endswith(("right", "rhs"))
            index = child.get("index") or ("2" if is_second else "1")
            for inner in children(child):
                if index.isdecimal() and len(index) < 10:
                    indexed.append((int(index), len(found), inner))
                found.append(inner)
        elif name != "meta":
            found.append(child)
    for (_, place, _), (_, _, inner) in zip(indexed, sorted(indexed), strict=True):
        found[place] = inner
    return found


def text_of(element: Element) -> str:
    return (element.text or "").strip()


def reference(element: Element) -> str | None:
    """An address as it is written, without the white space of a broken line."""
    for name in ("iri", "href", "uri", "wref"):
        if (address := element.get(name)) is not None:
            return address if name == "iri" else "".join(address.split())
    return None
