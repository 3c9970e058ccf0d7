"""Bit sets, components and cliques agree with Python's sets and with networkx."""

import networkx as nx

from causal_verify.graphs import bits
from causal_verify.graphs.bits import mask_of, members
from support import seeded


@seeded(10)
def test_members_of_small_sparse_and_dense_sets(rng):
    for size, count in [(12, 0), (12, 5), (13, 13), (500, 4), (500, 300)]:
        vertices = sorted(rng.sample(range(size), count))
        mask = sum(2**vertex for vertex in vertices)
        assert mask_of(vertices * 2) == mask
        assert list(members(mask)) == vertices
        assert not vertices or bits.lowest(mask) == vertices[0]


def test_rounding_up():
    for number in range(1, 70):
        assert bits.ceil_log2(number) == min(k for k in range(8) if 2**k >= number)
        assert bits.ceil_div(number, 7) == min(k for k in range(11) if 7 * k >= number)


def drawn(rng):
    """Return any graph, its adjacency, and some of its vertices in any order."""
    graph = nx.gnp_random_graph(10, rng.choice([0.2, 0.5, 0.8]), rng)
    return graph, bits.adjacency_of(10, graph.edges), rng.sample(range(10), rng.randint(1, 10))


@seeded(20)
def test_renumbering(rng):
    graph, adjacency, vertices = drawn(rng)
    expected = nx.relabel_nodes(graph.subgraph(vertices), vertices.index)
    edges = bits.edges_of(bits.induced(adjacency, vertices))
    assert sorted(edges) == sorted(tuple(sorted(edge)) for edge in expected.edges)
    mask = rng.getrandbits(10)
    local = bits.restrict(mask, vertices)
    assert {vertices[index] for index in members(local)} == set(vertices) & set(members(mask))
    assert bits.expand(local, vertices) == mask & mask_of(vertices)


@seeded(20)
def test_components(rng):
    graph, adjacency, vertices = drawn(rng)
    found = dict(bits.components(adjacency, mask_of(vertices)))
    parts = list(nx.connected_components(graph.subgraph(vertices)))
    assert found == {mask_of(part): mask_of(u for v in part for u in graph[v]) for part in parts}
    for part in parts:
        assert bits.neighbourhood(adjacency, mask_of(part)) == found[mask_of(part)]
        assert bits.is_tree(adjacency, mask_of(part)) == nx.is_tree(graph.subgraph(part))


@seeded(20)
def test_cliques(rng):
    graph, adjacency, vertices = drawn(rng)
    mask, inside = mask_of(vertices), graph.subgraph(vertices)
    every = [0, *sorted(map(mask_of, nx.enumerate_all_cliques(inside)))]
    assert sorted(bits.all_cliques(adjacency, mask)) == every
    assert [s for s in range(1024) if not s & ~mask and bits.is_clique(adjacency, s)] == every
    maximal = sorted(map(mask_of, nx.find_cliques(inside)))
    assert sorted(bits.maximal_cliques(adjacency, mask)) == maximal
    assert bits.clique_number(adjacency) == max(map(len, nx.find_cliques(graph)))
