"""A dependency graph as DOT, SVG or text."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from html import escape
from itertools import groupby

from .wfs.dependencies import Dependencies

_RED, _GREY, _INK = "#c62828", "#eeeeee", "#333333"
_LEGEND = "dashed: through negation; red: a cycle through negation; box: has facts"
# In pixels.
_LETTER, _HEIGHT, _GAP, _ROW, _MARGIN = 7.3, 26, 30, 80, 40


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


def _ranks(graph: Dependencies, uses: dict[str, list[str]]) -> dict[str, int]:
    """An order in which what one predicate uses stays together."""
    ranks: dict[str, int] = {}
    waiting = sorted(graph.nodes, key=lambda node: (graph.depths[node], node))
    while waiting:
        if (node := waiting.pop()) not in ranks:
            ranks[node] = len(ranks)
            waiting += reversed(uses[node])
    return ranks


def _place(
    row: list[str], uses: dict[str, list[str]], xs: dict[str, float], ranks: dict[str, int]
) -> None:
    """Puts each node above the middle of those that it uses, as far as its neighbours allow."""
    below = {node: [xs[used] for used in uses[node] if used in xs] for node in row}
    wanted = {node: sum(places) / len(places) if places else 0.0 for node, places in below.items()}
    edge = 0.0
    for node in sorted(row, key=lambda node: (wanted[node], ranks[node])):
        xs[node] = max(wanted[node], edge + _width(node) / 2)
        edge = xs[node] + _width(node) / 2 + _GAP


def as_svg(graph: Dependencies) -> str:
    """Strata are bands, from the facts upwards. It takes no Graphviz."""
    uses: dict[str, list[str]] = {node: [] for node in graph.nodes}
    for used, head in sorted(graph.edges):
        uses[head].append(used)
    xs: dict[str, float] = {}
    heights: dict[str, float] = {}
    bands, top, ranks, depth = [], 0.0, _ranks(graph, uses), graph.depths.__getitem__
    for level, nodes in _by_stratum(graph):
        bottom = top
        for _, layer in groupby(sorted(nodes, key=depth), depth):
            _place(row := list(layer), uses, xs, ranks)
            heights.update(dict.fromkeys(row, top + _ROW / 2))
            top += _ROW
        bands.append((level, bottom, top))
    right = max([len(_LEGEND) * _LETTER, *(x + _width(node) / 2 for node, x in xs.items())])
    left, width, height = -2.5 * _MARGIN, right + 4 * _MARGIN, top + _MARGIN
    lines = [
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="{left:.0f} {-top:.0f} {width:.0f} '
        f'{height:.0f}" width="{width:.0f}" height="{height:.0f}" font-family="monospace" '
        'font-size="12">',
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
    lines.append(f'<text y="{_MARGIN / 2 + 4:.0f}">{_LEGEND}</text>')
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
        bow = min(abs(to_y - y) - _ROW, 3 * _ROW) * (-0.3 if to_x > x else 0.3)
        middle = (y + to_y) / 2
        points = (x, y + up * edge, x + bow, middle, to_x + bow, middle, to_x, to_y - up * edge)
    return "M{:.0f},{:.0f} C{:.0f},{:.0f} {:.0f},{:.0f} {:.0f},{:.0f}".format(*points)


DRAWINGS: dict[str, Callable[[Dependencies], str]] = {"dot": as_dot, "svg": as_svg, "text": as_text}
