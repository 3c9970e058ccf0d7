"""The compiled code against the definitions, and against the Python audit."""

import networkx as nx
import numpy as np

import brute
from causal_verify.audit.chordal import SHARED
from causal_verify.exhaust.generator import chordal_graphs
from causal_verify.game.shapes import Catalogue
from causal_verify.graphs.bits import (
    adjacency_of,
    ceil_log2,
    clique_number,
    components,
    edges_of,
    is_clique,
    mask_of,
)
from causal_verify.hunt.moves import random_chordal
from causal_verify.sweep import kernel
from causal_verify.sweep.leftovers import can_be_left
from causal_verify.sweep.witness import examine
from support import chordal_adjacency, seeded


def generated(size, *shard):
    return np.concatenate(list(chordal_graphs(size, *shard)))


def test_chordality_and_clique_number_on_every_small_graph():
    for graph in nx.graph_atlas_g()[1:]:
        (verdict,), (clique,) = examine(np.array([adjacency_of(len(graph), graph.edges)]), False)
        assert verdict == (0 if nx.is_chordal(graph) else kernel.NOT_CHORDAL)
        assert verdict or clique == max(map(len, nx.find_cliques(graph)))


def test_false_witnesses_are_rejected():
    graph = np.array(adjacency_of(4, [(0, 1), (1, 2), (0, 2), (2, 3)]))
    assert kernel.witnesses_hold(graph, np.array([0, 1, 2, 0]), 0b0111)
    assert not kernel.witnesses_hold(graph, np.array([0, 1, 2, 2]), 0b0111)
    assert not kernel.witnesses_hold(graph, np.array([0, 1, 2, 0]), 0b1110)
    assert not kernel.witnesses_hold(graph, np.array([0, 1, 2, 0]), 0b0011)


def first_set_verdict(row):
    graph = nx.Graph(edges_of(row))
    half = 2 ** (ceil_log2(clique_number(row)) - 1)
    cliques = list(map(set, nx.find_cliques(graph)))
    fails = {
        any(max(len(c & s), len(c - s)) > half for c in cliques) for s in brute.optinter_sets(graph)
    }
    return kernel.SOME_SET_FAILS * (True in fails) | kernel.SOME_SET_WORKS * (False in fails)


@seeded(2)
def test_verdicts_on_eleven_vertices(rng):
    """Every unusual verdict in a shard, and a sample of the usual ones."""
    graphs = generated(11, rng.randrange(5), 5)
    verdicts, cliques = examine(graphs, True)
    unusual = np.flatnonzero(verdicts != kernel.SOME_SET_WORKS).tolist()
    assert unusual
    for index in unusual + rng.sample(range(len(graphs)), 100):
        row, verdict = graphs[index].tolist(), verdicts[index]
        assert verdict & (kernel.SOME_SET_FAILS | kernel.SOME_SET_WORKS) == first_set_verdict(row)
        loses = SHARED.of(row).worst("optinter", None) > ceil_log2(int(cliques[index]))
        assert loses == bool(verdict & (kernel.SOME_SET_FAILS | kernel.LATER_SET_FAILS))


@seeded(25)
def test_which_components_an_experiment_can_leave(rng):
    shape = Catalogue().chordal(chordal_adjacency(rng, 9, 5))
    row, targets = shape.adjacency, rng.getrandbits(9) & rng.getrandbits(9)
    left = {mask_of(at) for reply in shape.each_outcome(targets) for _, at in reply.left}
    for piece in range(1, 512):
        if next(components(row, piece))[0] == piece and not is_clique(row, piece):
            assert can_be_left(np.array(row), targets, piece) == (piece in left)


@seeded(10)
def test_seeded_graphs_are_connected_and_chordal(rng):
    graph = nx.Graph(edges_of(random_chordal(rng, 20, clique := rng.randint(2, 8))))
    assert len(graph) == 20
    assert nx.is_connected(graph)
    assert max(map(len, nx.chordal_graph_cliques(graph))) == clique
