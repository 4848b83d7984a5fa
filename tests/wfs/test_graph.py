import random

import networkx
import pytest

from tertium.wfs.graph import DependencyGraph


def check(graph, clauses, heads):
    whole = networkx.DiGraph()
    whole.add_nodes_from(heads)
    whole.add_edges_from((h, p) for h, body, _ in clauses for p in body)
    parts = {p: c for c in networkx.strongly_connected_components(whole) for p in c}
    looping = {h for h, _, negated in clauses if any(p in parts[h] for p in negated)}
    for head in heads:
        stratum = graph.stratum(head)
        assert set(stratum.predicates) == parts[head]
        assert stratum.three_valued == bool(looping & {head, *networkx.descendants(whole, head)})
        for used in whole[head]:
            assert used in parts[head] or graph.stratum(used).rank < stratum.rank
    ids = {graph.stratum(head).id for head in heads}
    assert len(ids) == len({frozenset(parts[head]) for head in heads})
    assert min(ids) > 0


@pytest.mark.parametrize("size", [4, 10, 30])
def test_any_sequence_of_changes_gives_the_strata_of_a_fresh_start(size):
    names = [f"p{number}" for number in range(size)]
    for seed in range(40):
        rng = random.Random(seed)
        graph, clauses, heads = DependencyGraph(), [], set()
        for _ in range(25):
            earlier, before = graph, dict(graph.strata)
            graph = graph.copy()
            for _ in range(min(rng.randint(0, 2), len(clauses))):
                graph.unlink(*clauses.pop(rng.randrange(len(clauses))))
            for _ in range(rng.randint(0 if heads else 1, 3)):
                body = rng.choices(names, k=rng.randint(0, 2))
                clauses.append((rng.choice(names), body, [p for p in body if rng.random() < 0.2]))
                graph.link(*clauses[-1])
                heads.add(clauses[-1][0])
            former = graph.settle()
            check(graph, clauses, heads)
            assert all(p in former for p in heads if graph.strata[p] != before.get(p))
            assert earlier.strata == before


def test_a_rule_that_keeps_to_the_order_moves_no_other_predicate():
    graph = DependencyGraph()
    for number in range(1, 1000):
        graph.link(f"p{number}", [f"p{number - 1}"], [])
    graph.settle()
    graph.link("p500", ["p7"], ["p7"])
    graph.link("p0", ["fresh"], [])
    assert set(graph.settle()) == {"p0"}


def test_inserting_at_one_place_outlasts_the_precision_of_ranks():
    graph = DependencyGraph()
    clauses = [("top", ["p0"], []), ("p0", [], [])]
    for clause in clauses:
        graph.link(*clause)
    graph.settle()
    for number in range(1, 80):
        clauses += [(f"p{number}", [f"p{number - 1}"], []), ("top", [f"p{number}"], [])]
        graph.link(*clauses[-2])
        graph.link(*clauses[-1])
        graph.settle()
    check(graph, clauses, {head for head, _, _ in clauses})
