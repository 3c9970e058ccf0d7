"""Our reader of sparse6 agrees with networkx, and looks at the limits as it goes."""

import networkx as nx
import pytest

import causal_verify as cv
from causal_verify.formats.syntax import graph6
from causal_verify.graphs.graph import letters


def written(graph):
    return nx.to_sparse6_bytes(graph, header=False).decode().strip()


# Powers of two have a rule of their own for the bits that fill the last character.
@pytest.mark.parametrize("size", [1, 2, 3, 4, 5, 8, 16, 17, 32, 62, 63, 130])
def test_sparse6_agrees_with_networkx(size):
    names = letters(size)
    for seed in range(30):
        graph = nx.gnm_random_graph(size, seed % (2 * size), seed=seed)
        edges = [(names[u], "--", names[v]) for u, v in graph.edges]
        assert cv.as_graph(written(graph)) == cv.KnowledgeGraph(edges, names)
        if size <= graph6.SHORT_FORM:
            dense = nx.to_graph6_bytes(graph, header=False).decode().strip()
            assert graph6.from_sparse6(written(graph)) == dense


@pytest.mark.parametrize("edges", [[(0, 1), (0, 1)], [(0, 1), (1, 1)]])
def test_a_loop_or_a_repeat_has_no_graph6(edges):
    assert graph6.from_sparse6(written(nx.MultiGraph(edges))) is None


def test_steps_that_add_no_edge_can_be_stopped(monkeypatch):
    def too_late():
        raise cv.OutOfBudget("out of time")

    monkeypatch.setattr(graph6, "check_limits", too_late)
    with pytest.raises(cv.OutOfBudget):
        cv.as_graph(":B^")
