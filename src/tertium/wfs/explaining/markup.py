"""An explanation as HTML without scripts, for a notebook."""

from __future__ import annotations

import html

from ...model.terms import Truth
from ..explanation import Explanation, _Places

MOST_STEPS, OPEN_LEVELS, DEEPEST = 500, 3, 30

_COLOURS = {Truth.TRUE: "#1a7f4b", Truth.UNDEFINED: "#b26a00", Truth.FALSE: "#c0392b"}
_MARKS = {Truth.TRUE: "✓", Truth.UNDEFINED: "?", Truth.FALSE: "✗"}


def as_html(root: Explanation) -> str:
    places, seen = _Places(), set[int]()

    def tree(step: Explanation, depth: int) -> str:
        line = f"{mark(step.truth)} {escaped(step.text)}"
        if step.position is not None:
            place = escaped("{}:{}".format(*places.find(step.position)))
            line += f' <span style="opacity:.6">{place}</span>'
        is_cut = depth > DEEPEST or len(seen) > MOST_STEPS
        if not step.children or id(step) in seen or is_cut:
            note = " (shown elsewhere)" if id(step) in seen else " …"
            return f'<div style="margin-left:1.1em">{line}{note * bool(step.children)}</div>'
        seen.add(id(step))
        children = "".join([tree(child, depth + 1) for child in step.children[:MOST_STEPS]])
        return (
            f"<details{' open' * (depth < OPEN_LEVELS)}>"
            f'<summary style="display:list-item;cursor:pointer">{line}</summary>'
            f'<div style="margin-left:1.2em">{children}</div></details>'
        )

    return f'<div style="font-family:monospace;line-height:1.6">{tree(root, 0)}</div>'


def escaped(text: str) -> str:
    """An element of its own for each dollar sign keeps MathJax from pairing them."""
    return html.escape(text.encode(errors="replace").decode()).replace("$", "<span>$</span>")


def mark(truth: Truth, word: str = "") -> str:
    return f'<span style="color:{_COLOURS[truth]};font-weight:bold">{_MARKS[truth]}{word}</span>'
