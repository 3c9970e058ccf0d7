"""Shortcuts against values that are known in closed form or by enumeration."""

from itertools import combinations

import networkx as nx
import pytest

import plain
from causal_verify import solve
from causal_verify.game.shapes import Catalogue
from causal_verify.graphs.bits import adjacency_of
from causal_verify.graphs.graph import lettered
from causal_verify.optimum.adaptive.by_size import search_for
from causal_verify.optimum.fixed.codes import clique_weight
from support import chordal_adjacency, complete, seeded


@pytest.mark.parametrize("size", range(2, 10))
def test_every_small_tree(size):
    for tree in nx.nonisomorphic_trees(size):
        adjacency = adjacency_of(size, tree.edges)
        value = search_for(1, one_class=True).value((Catalogue().chordal(adjacency),))
        assert value == plain.single_target(adjacency, -1)


@pytest.mark.parametrize(("size", "length"), [(2, 1), (4, 2), (5, 3), (8, 3), (7, 4)])
def test_clique_weight(size, length):
    weights = [sum(map(int.bit_count, codes)) for codes in combinations(range(2**length), size)]
    assert clique_weight(size, length) == min(weights)


def test_large_cases_with_known_values():
    assert solve(nx.path_graph(2000), max_size=1).value == 10
    assert solve(complete(12), max_size=1).value == 11
    # Katona (1966): n points need ceil(2(n - 1) / (k + 1)) sets of size k, if n > k(k + 1) / 2.
    assert (
        solve(complete(13), max_size=3).value
        == solve(complete(13), max_size=3, goal="fixed").value
        == 6
    )
    many = nx.disjoint_union_all([nx.complete_graph(3), nx.path_graph(7)] * 300)
    assert solve(many, max_size=4).value == solve(many, max_size=1).value // 4 == 300


@pytest.mark.parametrize("goal", ["adaptive", "expected"])
@pytest.mark.parametrize("reading", ["ome", "knowledge"])
def test_a_huge_size_limit_is_no_limit(goal, reading):
    options = {"goal": goal, "reading": reading, "forbid": ["v0"]}
    unlimited = solve(complete(4) + "; v3 -- w", **options).value
    assert solve(complete(4) + "; v3 -- w", max_size=10**12, **options).value == unlimited


@seeded(6)
def test_the_compiled_mean_agrees_with_the_plain_search_on_larger_graphs(rng, monkeypatch):
    graph = lettered(chordal_adjacency(rng, 13, 4))
    means = []
    for fewest in (0, 999):
        monkeypatch.setattr("causal_verify.optimum.adaptive.expected.FEWEST_EDGES_COMPILED", fewest)
        means.append(solve(graph, goal="expected", max_size=1).value)
    assert means[0] == means[1]
