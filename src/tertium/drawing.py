"""A dependency graph as DOT, SVG or text."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from html import escape
from itertools import groupby

from .wfs.dependencies import Dependencies

_RED, _GREY, _INK = "#c62828", "#eeeeee", "#333333"
_LEGEND = "dashed: through negation; red: a cycle through negation; box: has facts"
# In pixels.
_LETTER, _HEIGHT, _GAP, _ROW, _MARGIN, _PAGE = 7.3, 26, 26, 70, 40, 1200


def _label(name: str) -> str:
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in name)


def _by_stratum(graph: Dependencies) -> Iterator[tuple[int, list[str]]]:
    level = graph.strata.__getitem__
    return ((n, list(nodes)) for n, nodes in groupby(sorted(graph.nodes, key=level), level))


def _cycles(graph: Dependencies) -> dict[str, int]:
    return {node: n for n, cycle in enumerate(graph.negative_cycles) for node in cycle}


def _edges(graph: Dependencies) -> Iterator[tuple[str, str, bool, bool]]:
    """Each edge, whether it is negative, and whether it lies in a cycle through negation."""
    cycles = _cycles(graph)
    for (used, head), negative in sorted(graph.edges.items()):
        yield used, head, negative, used in cycles and cycles[used] == cycles.get(head)


def as_text(graph: Dependencies) -> str:
    lines = [f"stratum {n}: {', '.join(map(_label, nodes))}" for n, nodes in _by_stratum(graph)]
    lines += [f"cycle through negation: {', '.join(map(_label, c))}" for c in graph.negative_cycles]
    return "".join(f"{line}\n" for line in lines)


def as_dot(graph: Dependencies) -> str:
    def quoted(name: str) -> str:
        return '"' + _label(name).replace("\\", "\\\\").replace('"', '\\"') + '"'

    def attributes(**values: str | bool) -> str:
        listed = ", ".join(f'{key}="{value}"' for key, value in values.items() if value)
        return f" [{listed}]" if listed else ""

    cycles = _cycles(graph)
    lines = ["digraph dependencies {", "  rankdir=BT;", f'  label="{_LEGEND}";']
    for level, nodes in _by_stratum(graph):
        lines += [f"  subgraph cluster_{level} {{", f'    label="stratum {level}";']
        for node in nodes:
            own = attributes(shape=node in graph.given and "box", color=node in cycles and _RED)
            lines.append(f"    {quoted(node)}{own};")
        lines.append("  }")
    for used, head, negative, cyclic in _edges(graph):
        own = attributes(style=negative and "dashed", color=cyclic and _RED)
        lines.append(f"  {quoted(used)} -> {quoted(head)}{own};")
    return "\n".join([*lines, "}", ""])


def _width(name: str) -> float:
    return len(_label(name)) * _LETTER + 20


def _rows(graph: Dependencies, nodes: list[str], places: dict[str, float]) -> Iterator[list[str]]:
    """A stratum's rows, from the bottom. Each node lies near those that it uses."""
    uses: dict[str, list[str]] = {node: [] for node in nodes}
    for used, head in graph.edges:
        if head in uses and used in places:
            uses[head].append(used)
    depth = graph.depths.__getitem__
    for _, layer in groupby(sorted(nodes, key=depth), depth):
        row: list[str] = []
        for node in sorted(
            layer, key=lambda n: sum(map(places.__getitem__, uses[n])) / (len(uses[n]) or 1)
        ):
            if row and sum(_width(name) + _GAP for name in (*row, node)) > _PAGE:
                yield row
                row = []
            row.append(node)
        yield row


def as_svg(graph: Dependencies) -> str:
    """Strata are bands, from the facts upwards. It takes no Graphviz."""
    xs: dict[str, float] = {}
    heights: dict[str, float] = {}
    bands, top, half = [], 0.0, len(_LEGEND) * _LETTER / 2
    for level, nodes in _by_stratum(graph):
        bottom = top
        for row in _rows(graph, nodes, xs):
            x = -(sum(_width(node) + _GAP for node in row) - _GAP) / 2
            half = max(half, -x + 2 * _MARGIN)
            for node in row:
                xs[node], heights[node] = x + _width(node) / 2, top + _ROW / 2
                x += _width(node) + _GAP
            top += _ROW
        bands.append((level, bottom, top))
    left, width, height = -half - _MARGIN, 2 * (half + _MARGIN), top + _MARGIN
    lines = [
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="{left:.0f} {-top:.0f} {width:.0f} '
        f'{height:.0f}" width="{width:.0f}" font-family="monospace" font-size="12">',
        f'<rect x="{left:.0f}" y="{-top:.0f}" width="{width:.0f}" height="{height:.0f}" '
        'fill="white"/>',
    ]
    for colour in (_INK, _RED):
        lines.append(
            f'<marker id="tip{colour[1:]}" markerWidth="9" markerHeight="8" refX="8" refY="4" '
            f'orient="auto"><path d="M0,0L8,4L0,8z" fill="{colour}"/></marker>'
        )
    for level, low, high in bands:
        box = f'x="{left:.0f}" y="{-high:.0f}" width="{width:.0f}" height="{high - low - 3:.0f}"'
        lines.append(f'<rect {box} fill="{_GREY}"/>')
        lines.append(f'<text x="{left + 8:.0f}" y="{16 - high:.0f}">stratum {level}</text>')
    for used, head, negative, cyclic in _edges(graph):
        path = _curve(xs[used], -heights[used], xs[head], -heights[head], _width(head))
        colour, dashes = _RED if cyclic else _INK, ' stroke-dasharray="5 3"' * negative
        tip = f'marker-end="url(#tip{colour[1:]})"'
        lines.append(f'<path d="{path}" fill="none" stroke="{colour}"{dashes} {tip}/>')
    cycles = _cycles(graph)
    for node in graph.nodes:
        x, y, size = xs[node], -heights[node], _width(node)
        lines.append(
            f'<rect x="{x - size / 2:.0f}" y="{y - _HEIGHT / 2:.0f}" width="{size:.0f}" '
            f'height="{_HEIGHT}" rx="{0 if node in graph.given else _HEIGHT // 2}" fill="white" '
            f'stroke="{_RED if node in cycles else _INK}"/>'
            f'<text x="{x:.0f}" y="{y + 4:.0f}" text-anchor="middle">{escape(_label(node))}</text>'
        )
    lines.append(f'<text y="{_MARGIN / 2 + 4:.0f}" text-anchor="middle">{_LEGEND}</text>')
    return "\n".join([*lines, "</svg>", ""])


def _curve(x: float, y: float, to_x: float, to_y: float, width: float) -> str:
    edge = _HEIGHT / 2
    if (x, y) == (to_x, to_y):
        side = x + width / 2 - 2
        points = (side, y + 6, side + 26, y + 18, side + 26, y - 18, side, y - 6)
    elif y == to_y:
        # The two directions pass on opposite sides of the row.
        up = -1 if x < to_x else 1
        start, bend = y + up * edge, y + up * (edge + 22)
        points = (x, start, x, bend, to_x, bend, to_x, start)
    else:
        up = -1 if to_y < y else 1
        # An edge that skips rows bows out, so as not to hide behind the nodes in between.
        bow = min(abs(to_y - y) - _ROW, 3 * _ROW) * (0.6 if to_x >= x else -0.6)
        middle = (y + to_y) / 2
        points = (x, y + up * edge, x + bow, middle, to_x + bow, middle, to_x, to_y - up * edge)
    return "M{:.0f},{:.0f} C{:.0f},{:.0f} {:.0f},{:.0f} {:.0f},{:.0f}".format(*points)


DRAWINGS: dict[str, Callable[[Dependencies], str]] = {"dot": as_dot, "svg": as_svg, "text": as_text}
