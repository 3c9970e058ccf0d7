import networkx as nx
import numpy as np

from causal_verify.exhaust.generator import chordal_graphs, first_not_chordal
from causal_verify.graphs.bits import (
    adjacency_of,
    edges_of,
)


def generated(size, *shard):
    return np.concatenate(list(chordal_graphs(size, *shard)))


def test_the_generator_gives_each_graph_of_the_atlas_once():
    for size in range(2, 8):
        atlas = [
            g
            for g in nx.graph_atlas_g()
            if len(g) == size and nx.is_connected(g) and nx.is_chordal(g)
        ]
        ours = [nx.Graph(edges_of(row)) for row in generated(size).tolist()]
        assert len(ours) == len(atlas)
        assert all(
            any(nx.faster_could_be_isomorphic(g, h) and nx.is_isomorphic(g, h) for h in ours)
            for g in atlas
        )
    assert sum(len(generated(10, shard, 7)) for shard in range(7)) == 109539


def test_chordality_on_every_small_graph():
    for graph in nx.graph_atlas_g()[1:]:
        rows = np.array([[0] * len(graph), adjacency_of(len(graph), graph.edges)])
        assert first_not_chordal(rows) == (-1 if nx.is_chordal(graph) else 1)
