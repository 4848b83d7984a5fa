"""A bound reachability query on a sparse graph, whose full closure has billions of atoms."""

import random

import pytest

from .harness import TERTIUM, Entrant

BASE = "path(?X,?Y) :- edge(?X,?Y).\n"
STEPS = {
    "left": "path(?X,?Z) :- path(?X,?Y), edge(?Y,?Z).\n",
    "right": "path(?X,?Z) :- edge(?X,?Y), path(?Y,?Z).\n",
}
COUNT = 'main :- aggregate_all(count, path(0,_), N), format("path ~w 0~n", [N]).\n'


@pytest.mark.parametrize("recursion", STEPS)
def test_bound_reachability(compare, scaled, tmp_path, pytestconfig, recursion):
    """SWI-Prolog always gets the left recursion: with the other it tables the whole closure."""
    nodes, rng = scaled(100_000), random.Random(pytestconfig.getoption("seed"))
    edges = {(node, rng.randrange(nodes)) for node in range(nodes) for _ in range(2)}
    facts = "".join(f"edge({source},{target}).\n" for source, target in sorted(edges))
    ours, theirs = tmp_path / "reach.swsl", tmp_path / "reach.pl"
    ours.write_text(BASE + STEPS[recursion] + facts)
    theirs.write_text(
        ":- table path/2.\n" + (BASE + STEPS["left"]).replace("?", "") + COUNT + facts
    )
    compare(
        f"path(0,?Y), {nodes} nodes, {recursion} recursion",
        Entrant("Tertium", [TERTIUM, "run", ours, "--query", "path(0,?Y)", "--format", "counts"]),
        [Entrant("SWI-Prolog", ["swipl", "-g", "main", "-t", "halt", theirs])],
    )
