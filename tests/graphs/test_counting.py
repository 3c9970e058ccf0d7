"""The count in plain Python agrees with brute force, and with the library that it stands in for."""

import networkx as nx
import pytest

import brute
import causal_verify as cv
from causal_verify.graphs import clique_picking
from causal_verify.graphs.bits import adjacency_of, edges_of, induced
from causal_verify.graphs.counting import count_by_cliques
from causal_verify.limits import limited
from support import chordal_adjacency, dense_adjacency, seeded


def test_every_small_graph():
    graphs = [g for g in nx.graph_atlas_g()[2:] if len(g) <= 6 and len(g.edges) <= 11]
    graphs = [g for g in graphs if nx.is_connected(g) and nx.is_chordal(g)]
    assert len(graphs) > 70
    for graph in graphs:
        dags = brute.hypotheses([(u, "--", v) for u, v in graph.edges], "ome")
        assert count_by_cliques(adjacency_of(len(graph), graph.edges)) == len(dags)


@seeded(100)
def test_larger_graphs_against_the_library(rng):
    library, size = pytest.importorskip("cliquepicking"), rng.randint(10, 60)
    for drawn in (dense_adjacency(rng, size), chordal_adjacency(rng, size, rng.randint(2, 8))):
        adjacency = induced(drawn, rng.sample(range(size), size))
        edges = edges_of(adjacency)
        assert count_by_cliques(adjacency) == library.mec_size(edges + [e[::-1] for e in edges])


def test_without_the_library(monkeypatch):
    monkeypatch.setattr(clique_picking, "_HAS_LIBRARY", False)
    monkeypatch.delattr(clique_picking, "_count")
    strip = nx.power(nx.path_graph(200), 2)
    assert cv.count_dags(strip) == 4 * 200 - 6
    with pytest.raises(cv.OutOfBudget), limited(1e-9):
        clique_picking.count_orientations(list(strip.edges))
