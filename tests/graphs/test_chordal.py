"""The tools for chordal graphs agree with networkx, and with their definitions."""

from itertools import combinations

import networkx as nx

import brute
from causal_verify.graphs import chordal
from causal_verify.graphs.bits import adjacency_of, induced, mask_of, members
from causal_verify.graphs.branching import Branching
from causal_verify.graphs.clique_picking import count_orientations
from causal_verify.graphs.labelling import standard_order
from causal_verify.graphs.subgraphs import Subgraphs
from support import chordal_edges, seeded


def drawn(rng, size):
    """Return a connected chordal graph whose numbering is no elimination order."""
    name = rng.sample(range(size), size)
    edges = [(name[u], name[v]) for u, v in chordal_edges(rng, size, rng.randint(2, 4))]
    return nx.Graph(edges), adjacency_of(size, edges)


def is_clique(graph, vertices):
    return all(graph.has_edge(u, v) for u, v in combinations(vertices, 2))


def dags_of(graph):
    return brute.hypotheses([(u, "--", v) for u, v in graph.edges], "ome")


@seeded(20)
def test_orders_and_colourings(rng):
    graph, adjacency = drawn(rng, 14)
    order = chordal.search_order(adjacency)
    assert sorted(order) == sorted(graph)
    assert all(is_clique(graph, set(graph[v]) & set(order[:at])) for at, v in enumerate(order))
    arcs, skeleton = chordal.arcs_in_search_order(adjacency), set(map(frozenset, graph.edges))
    assert set(map(frozenset, arcs)) == skeleton
    assert brute.acyclic(arcs) and not brute.v_structures(arcs, skeleton)
    colours = chordal.greedy_colouring(adjacency)
    assert all(colours[u] != colours[v] for u, v in graph.edges)
    assert set(colours) == set(range(max(map(len, nx.find_cliques(graph)))))


@seeded(20)
def test_covers(rng):
    graph, adjacency = drawn(rng, 8)
    allowed = 255 & ~mask_of([*nx.maximal_independent_set(graph, seed=rng)][: rng.randint(0, 2)])
    edges = list(map(mask_of, graph.edges))
    covers = [s for s in range(256) if not s & ~allowed and all(s & edge for edge in edges)]
    smallest = [s for s in covers if s.bit_count() == min(map(int.bit_count, covers))]
    assert chordal.chordal_vertex_cover(adjacency, allowed) in smallest
    assert Subgraphs(adjacency).cover(255, allowed) in smallest


@seeded(20)
def test_only_chordal_graphs_get_a_cover(rng):
    graph = nx.gnp_random_graph(7, 0.4, rng)
    cover = chordal.chordal_vertex_cover(adjacency_of(7, graph.edges), -1)
    assert (cover is not None) == nx.is_chordal(graph)


@seeded(20)
def test_subgraphs(rng):
    graph, adjacency = drawn(rng, 24)
    vertices, meeting = rng.sample(range(24), rng.randint(8, 22)), rng.getrandbits(24)
    subgraphs, mask, inside = Subgraphs(adjacency), mask_of(vertices), graph.subgraph(vertices)
    around = {
        mask_of(part): mask_of(nx.node_boundary(graph, part))
        for part in nx.connected_components(inside)
    }
    assert sorted(subgraphs.parts(mask)) == sorted(around)
    assert sorted(subgraphs.parts(mask, meeting)) == sorted(p for p in around if p & meeting)
    assert dict(Branching(adjacency).attached(mask, 2**24 - 1 - mask)) == around
    cliques = subgraphs.cliques(mask)
    assert cliques.keys() == set(map(mask_of, nx.find_cliques(inside)))
    assert len(set(cliques.values())) == len(cliques)


@seeded(10)
def test_a_convex_set_holds_every_chordless_path_between_its_vertices(rng):
    graph, adjacency = drawn(rng, 7)
    subgraphs = Subgraphs(adjacency)
    paths = [
        (mask_of([u, v]), mask_of(path))
        for u, v in combinations(graph, 2)
        for path in nx.all_simple_paths(graph, u, v)
        if not any(graph.has_edge(a, b) for at, a in enumerate(path) for b in path[at + 2 :])
    ]
    convex = [s for s in range(128) if not any(p & ~s for ends, p in paths if not ends & ~s)]
    for mask in range(1, 128):
        hull = min((s for s in convex if not mask & ~s), key=int.bit_count)
        assert subgraphs.hull(127, mask) == hull
        if nx.is_connected(graph.subgraph(members(mask))):
            assert subgraphs.is_convex(mask) == (mask in convex)


@seeded(12)
def test_the_pieces_after_a_clique_are_what_its_dags_leave_open(rng):
    graph, adjacency = drawn(rng, 6)
    dags = dags_of(graph)
    assert count_orientations(list(graph.edges)) == len(dags)
    for first in nx.enumerate_all_cliques(graph):
        fitting = [dag for dag in dags if all(u in first for u, v in dag if v in first)]
        left = brute.unknown_graph(fitting)
        left.remove_nodes_from(first)
        pieces = Branching(adjacency).pieces_after(63, mask_of(first))
        assert sorted(pieces) == sorted(map(mask_of, nx.connected_components(left)))


@seeded(20)
def test_isomorphic_labelled_trees_get_one_form(rng):
    """Colour refinement tells all trees apart, so on them the order never misses."""
    tree = adjacency_of(12, chordal_edges(rng, 12, largest=2))
    labels, forms = [rng.random() < 0.2 for _ in tree], set()
    for _ in range(4):
        shuffle = rng.sample(range(12), 12)
        adjacency, moved = induced(tree, shuffle), [labels[v] for v in shuffle]
        order = standard_order(adjacency, moved)
        assert sorted(order) == list(range(12))
        forms.add((induced(adjacency, order), tuple(moved[v] for v in order)))
    assert len(forms) == 1
