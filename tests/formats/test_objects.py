"""Graphs as the real libraries hold them."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.sparse

import causal_verify as cv
from samples import CONNECTED, PDAG, ROWS

ROW_WISE = {"matrix": "row-to-column"}
ARRAY = np.array([row.split() for row in ROWS], dtype=int)
PAIRS = [("A", "B"), ("B", "A"), ("B", "D"), ("C", "D")]
pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def test_frames():
    frame = pd.DataFrame(ARRAY, index=list("ABCDE"), columns=list("ABCDE"))
    for graph in (frame, frame[::-1], frame.reset_index(drop=True), frame > 0, frame[frame > 0]):
        assert cv.as_graph(graph, **ROW_WISE) == PDAG
    assert cv.as_graph(frame.astype("Int64").replace(0, pd.NA), **ROW_WISE) == PDAG
    assert str(cv.as_graph(pd.DataFrame({"to": ["B"], "from": ["A"]}))) == "A -> B"
    weighted = pd.DataFrame({"from": [0, 1, 0], "to": [1, 2, 2], "weight": [0.5, 1.5, 0.0]})
    assert str(cv.as_graph(weighted)) == "0 -> 1; 1 -> 2"
    assert cv.as_graph(weighted.set_axis(list("xyz"))) == cv.as_graph(weighted.astype(float))
    with pytest.raises(cv.InputError, match="a cause and an effect"):
        cv.as_graph(pd.DataFrame({"from": ["A", None], "to": ["B", "C"]}))


@pytest.mark.parametrize(
    "kind",
    [np.array, scipy.sparse.csr_matrix, scipy.sparse.coo_array, scipy.sparse.dok_array, list],
)
def test_arrays(kind):
    graph = cv.as_graph(kind(ARRAY.tolist()), **ROW_WISE)
    assert str(graph) == "X5; X1 -- X2; X2 -> X4; X3 -> X4"
    with pytest.raises(cv.InputError, match=r"not (a )?square"):
        cv.as_graph(kind(ARRAY[:4].tolist()), **ROW_WISE)


@pytest.mark.parametrize("kind", [list, set, iter, np.array, lambda pairs: nx.DiGraph(pairs).edges])
def test_lists_of_pairs(kind):
    assert cv.as_graph(kind(PAIRS)) == CONNECTED


def test_masked_cells_are_missing():
    hidden = np.ma.masked_equal(ARRAY - 7 * np.eye(5, k=4, dtype=int), -7)
    for matrix in (hidden, np.ma.array(hidden.data != 0, mask=hidden.mask), [*map(list, hidden)]):
        with pytest.warns(UserWarning, match="missing cells are read as 0; there are 1 off"):
            assert cv.as_graph(matrix, **ROW_WISE) == cv.as_graph(ARRAY, **ROW_WISE)
    pairs = np.ma.masked_equal([[1, 2], [2, 3], [3, -1]], -1)
    for edges in (pairs, list(pairs), [("A", pd.NA)]):
        with pytest.raises(cv.InputError, match="is not a name"):
            cv.as_graph(edges)


def test_other_lists():
    assert cv.as_graph(PDAG.edges) == CONNECTED
    assert str(cv.as_graph([(0, 1), (1, 2)])) == "0 -> 1; 1 -> 2"
    for edges in (nx.path_graph(3).edges, str(repr(nx.path_graph(3).edges)), [{0, 1}, {1, 2}]):
        assert str(cv.as_graph(edges)) == "0 -- 1; 1 -- 2"
    for junk, message in (
        (3, "type int"),
        ([], "empty"),
        (["A"], "edge 1"),
        ([(1, None)], "no.* name"),
    ):
        with pytest.raises(cv.InputError, match=message):
            cv.as_graph(junk)


@pytest.mark.parametrize(
    "attributes",
    [{"dir": "none"}, {"mark": "--"}, {"directed": False}, {"edge_type": "undirected"}],
)
def test_a_networkx_edge_can_say_that_it_is_undirected(attributes, tmp_path):
    graph = nx.DiGraph([("A", "B", attributes), ("B", "D", {}), ("C", "D", {"weight": 2})])
    assert cv.as_graph(graph) == cv.as_graph(nx.node_link_data(graph)) == CONNECTED
    for write in (nx.write_graphml, nx.write_gml):
        write(graph, tmp_path / "graph")
        assert cv.read_graph(tmp_path / "graph") == CONNECTED
    assert cv.as_graph(PDAG.to_networkx()) == PDAG


def test_igraph(tmp_path):
    import igraph

    graph = igraph.Graph.TupleList(PAIRS, directed=True)
    assert cv.as_graph(graph) == CONNECTED
    for format in ("dot", "gml", "graphml", "graphmlz"):
        graph.write(str(tmp_path / "graph"), format=format)
        assert cv.read_graph(tmp_path / "graph") == CONNECTED


def test_pywhy_graphs():
    pywhy = pytest.importorskip("pywhy_graphs")
    graph = pywhy.CPDAG([("B", "D"), ("C", "D")], [("A", "B")])
    graph.add_node("E")
    assert cv.as_graph(graph) == PDAG
    with pytest.raises(cv.InputError, match="latent"):
        cv.as_graph(pywhy.PAG([("A", "B")]))


def test_pgmpy(tmp_path):
    from pgmpy import base, readwrite
    from pgmpy.models import DiscreteBayesianNetwork

    assert cv.as_graph(base.PDAG(PAIRS[2:], PAIRS[:1])) == CONNECTED
    with pytest.raises(cv.InputError, match="latent variables: A"):
        cv.as_graph(base.DAG(PAIRS[:1], latents={"A"}))
    network = DiscreteBayesianNetwork(PAIRS[1:])
    network.get_random_cpds(n_states=2, inplace=True)
    for writer in (readwrite.XMLBIFWriter, readwrite.XDSLWriter, readwrite.BIFWriter):
        writer(network).write(str(tmp_path / "network"))
        assert cv.read_graph(tmp_path / "network") == cv.as_graph(PAIRS[1:])


def test_causal_learn_goes_straight_into_an_audit():
    from causallearn.search.ConstraintBased.PC import pc

    noise = np.random.default_rng(1).normal(size=(5, 5000))
    b = noise[0] + noise[1]
    c = b + noise[2]
    data = np.array([noise[0], b, c, noise[3], c + noise[3] + noise[4]]).T
    found = pc(data, alpha=0.01, show_progress=False, node_names=list("ABCDE"))
    expected = cv.as_graph("A -- B; B -- C; C -> E; D -> E")
    assert cv.as_graph(found) == cv.as_graph(str(found.G)) == expected
    assert cv.as_graph(str(found.G.graph)) == cv.as_graph(repr(found.G.graph * 1.0))
    audit = cv.audit_policy(found)
    assert (audit.dags, audit.optimum, audit.choices[0].targets) == (3, 1, ["B"])
