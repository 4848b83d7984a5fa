"""Deimos's scalable defeasible theories, as dfl with about `rules` rules.

Each gives its lines, and a literal with the defeasible tag that follows from its definition.
"""

from itertools import count


def chain(rules, arrow="=>"):
    lines = [">> a0", *(f"r{i}: a{i - 1} {arrow} a{i}" for i in range(1, rules + 1))]
    return lines, f"+d a{rules}"


def circle(rules, arrow="=>"):
    """Well-founded semantics refutes what only a loop supports."""
    return [f"r{i}: a{i} {arrow} a{(i + 1) % rules}" for i in range(rules)], "-d a0"


def levels(rules, ranked=True):
    """Going down from the top, which nothing contests, every second literal is proved."""
    top = max(2, rules // 4 * 2)
    lines = [f"r{2 * top}: => a{top}"]
    for i in range(top):
        lines += [f"r{2 * i}: => a{i}", f"r{2 * i + 1}: a{i + 1} => -a{i}"]
        if ranked and i % 2:
            lines.append(f"r{2 * i + 1} > r{2 * i}")
    return lines, "+d a0"


def teams(rules):
    """The last level is left incomplete, to come to any size."""
    blocks, lines = max(1, rules // 4), []
    for p in range(blocks):
        for i, sign in enumerate(("", "", "-", "-"), 4 * p + 1):
            lines.append(f"r{i}: {f'a{i} ' if i < blocks else ''}=> {sign}a{p}")
        lines += [f"r{4 * p + 1} > r{4 * p + 3}", f"r{4 * p + 2} > r{4 * p + 4}"]
    return lines, "+d a0"


def tree(rules, k=3):
    lines = [f">> a{i}" for i in range(rules, k * rules + 1)]
    for p in range(rules):
        lines.append(f"r{p}: {', '.join(f'a{k * p + i + 1}' for i in range(k))} => a{p}")
    return lines, "+d a0"


def dag(rules, k=10):
    lines = [f">> a{rules + i}" for i in range(k)]
    for p in range(rules):
        lines.append(f"r{p}: {', '.join(f'a{p + i + 1}' for i in range(k))} => a{p}")
    return lines, "+d a0"


def mix(rules, n=10, k=5):
    """Rules for p and as many defeaters, whose conditions end strict chains. Nothing is superior,
    so the defeaters block p."""
    m, lines, labels = max(1, rules // (2 * (n * k + 1))), [], count()
    for i in range(2 * m):
        body = ", ".join(f"b{i}x{j}x{k}" for j in range(n))
        lines.append(f"r{next(labels)}: {body} {'=> p' if i < m else '~> -p'}")
        for j in range(n):
            lines.append(f">> b{i}x{j}x0")
            lines += [f"r{next(labels)}: b{i}x{j}x{s} -> b{i}x{j}x{s + 1}" for s in range(k)]
    return lines, "-d p"


THEORIES = {
    "chain": chain,
    "strict chain": lambda rules: chain(rules, "->"),
    "circle": circle,
    "strict circle": lambda rules: circle(rules, "->"),
    "levels": levels,
    "levels without priorities": lambda rules: levels(rules, ranked=False),
    "teams": teams,
    "tree": tree,
    "dag": dag,
    "mix": mix,
}
