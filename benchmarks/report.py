"""The results as Markdown tables and as a chart."""

_OURS, _THEIRS, _FAILED = "#1a6fb5", "#a9b0b8", "#b3261e"


def duration(seconds):
    for unit, factor in (("s", 1), ("ms", 1e3)):
        if seconds * factor >= 1:
            return f"{seconds * factor:.3g} {unit}"
    return f"{seconds * 1e6:.3g} µs"


def tables(contests, figures):
    header = ("workload", "Tertium", "peak", "peer", "its time", "its peak", "ratio", "target")
    rows = [_row(contest, peer) for contest in contests for peer in contest.peers]
    checks = [(what, figure, "met" if met else "MISSED") for what, figure, met in figures]
    return "\n".join(
        _table(*table)
        for table in ((header, rows), (("check", "figure", "target"), checks))
        if table[1]
    )


def _row(contest, peer):
    ours = contest.ours
    start = (contest.name, duration(ours.seconds), f"{ours.megabytes:.0f} MB", peer.name)
    if peer.failure:
        return (*start, f"failed: {peer.failure[:60]}", "", "", "")
    ratio = contest.ratio(peer)
    targets = [
        f"{label}{target:g}x {'met' if figure >= target else 'MISSED'}"
        for label, target, figure in (
            ("", peer.target, ratio),
            ("memory ", peer.memory_target, peer.megabytes / ours.megabytes),
        )
        if target
    ]
    theirs = (duration(peer.seconds), f"{peer.megabytes:.0f} MB")
    return (*start, *theirs, f"{ratio:,.1f}x", ", ".join(targets))


def _table(header, rows):
    widths = [max(map(len, column)) for column in zip(header, *rows, strict=True)]
    lines = (header, ["-" * width for width in widths], *rows)
    return "".join(f"| {' | '.join(map(str.ljust, line, widths))} |\n" for line in lines)


def draw(contests, path):
    """A bar for each peer on each workload, as long as its time is to ours. Gives a message."""
    try:
        from matplotlib.figure import Figure
    except ImportError:
        return "no chart: matplotlib is not installed"
    pairs = [(contest, peer) for contest in contests for peer in contest.peers]
    figure = Figure(figsize=(9, 1.3 + 0.28 * len(pairs)), layout="constrained")
    axes = figure.subplots()
    ratios = [1 if peer.failure else contest.ratio(peer) for contest, peer in pairs]
    for place, ((contest, peer), ratio) in enumerate(zip(pairs, ratios, strict=True)):
        if peer.failure:
            label, colour = f"failed: {peer.failure[:40]}", _FAILED
        else:
            axes.barh(place, ratio - 1, left=1, color=_OURS if ratio >= 1 else _THEIRS)
            times = f"{duration(contest.ours.seconds)} against {duration(peer.seconds)}"
            label, colour = f"{ratio:,.1f}x  ({times})", "black"
        where = {"xytext": (4, 0), "textcoords": "offset points", "va": "center"}
        axes.annotate(label, (max(ratio, 1), place), color=colour, fontsize=8, **where)
    axes.set_yticks(range(len(pairs)), [f"{c.name}: {p.name}" for c, p in pairs], fontsize=9)
    axes.set(xscale="log", xlim=(min(1, *ratios) * 0.8, max(ratios) ** 1.3 * 5))
    axes.set(ylim=(len(pairs) - 0.4, -0.6), xlabel="the peer's time over Tertium's")
    axes.xaxis.set_major_formatter("{x:g}x")
    axes.xaxis.set_minor_formatter("")
    axes.axvline(1, color="black", linewidth=0.8)
    axes.spines[["top", "right"]].set_visible(False)
    axes.set_title("How many times faster Tertium is, with the same answers")
    figure.savefig(path, metadata={"Date": None})
    figure.savefig(path.with_suffix(".png"), dpi=130)
    return f"chart: {path} and {path.with_suffix('.png')}"
