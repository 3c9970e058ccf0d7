"""Families, and the graphs that users bring."""

import gzip
import lzma
from itertools import combinations

import networkx as nx
import numpy as np
import pytest

import causal_verify as cv
from causal_verify.exhaust.families import FAMILIES
from causal_verify.exhaust.generator import chordal_graphs
from causal_verify.exhaust.membership import belong
from causal_verify.graphs.bits import edges_of
from support import THOROUGH, known


def is_k_tree(graph):
    """It can lose vertices with a clique of k neighbours until it is complete."""
    graph, k = graph.copy(), max(map(len, nx.find_cliques(graph))) - 1
    while len(graph) > k + 1:
        ends = [v for v in graph if len(graph[v]) == k and is_complete(graph.subgraph(graph[v]))]
        if not ends:
            return False
        graph.remove_node(ends[0])
    return is_complete(graph)


def is_complete(graph):
    return all(graph.has_edge(u, v) for u, v in combinations(graph, 2))


DEFINITIONS = {
    "tree": nx.is_tree,
    "block": lambda g: all(is_complete(g.subgraph(b)) for b in nx.biconnected_components(g)),
    "split": lambda g: nx.is_chordal(nx.complement(g)),
    "interval": nx.is_at_free,
    "k-tree": is_k_tree,
    "complete": is_complete,
}


def generated(size, *more):
    return np.concatenate(list(chordal_graphs(size, *more)))


@pytest.mark.parametrize("family", FAMILIES)
def test_a_family_is_what_its_definition_says(family):
    for size in range(2, 8):
        graphs = generated(size)
        expected = [DEFINITIONS[family](nx.Graph(edges_of(row))) for row in graphs.tolist()]
        assert belong(graphs, family).tolist() == expected
    shards = [list(chordal_graphs(10, shard, 3, family)) for shard in range(3)]
    assert sum(len(batch) for shard in shards for batch in shard) == sum(
        belong(batch, family).sum() for batch in chordal_graphs(10)
    )


def test_the_known_counts():
    for row in [row for row in known("invariants") if "family" in row]:
        rows = cv.survey_graphs("nodes", row["nodes"], family=row["family"], jobs=1).rows
        assert rows[-1].graphs == row["graphs"]


def test_trees_beyond_sixteen_vertices():
    size = 20 if THOROUGH else 17
    assert len(generated(size, 0, 1, "tree")) == nx.number_of_nonisomorphic_trees(size)


def test_large_graphs_get_the_same_values_with_the_kernels_and_without():
    graphs = [nx.random_labeled_tree(size, seed=size) for size in range(17, 23)]
    graphs += [nx.power(nx.path_graph(size), k) for size in (17, 20) for k in (2, 3, 4)]
    for name in ("adaptive", "verification_max"):
        rows = cv.survey_graphs(f"{name}(1)", graphs=graphs, jobs=1).rows
        found = sorted(
            (r.nodes, int(v)) for r in rows for v, n in r.histogram.items() for _ in range(n)
        )
        assert found == sorted((len(g), getattr(cv.quantities, name)(g, 1)) for g in graphs)


def test_the_commands_take_a_family(cli):
    run = cli("conjecture", "adaptive(1) <= log2(nodes)", "--nodes", 9, "--family", "tree")
    assert (
        "It holds on all 94 connected chordal graphs with 2 to 9 vertices in the family tree."
        in run.out
    )
    assert "hunt conjecture 'adaptive(1) <= log2(nodes)' --family tree" in run.out
    sweep = cli("sweep", "--nodes", 20, "--family", "complete", "--json").json
    assert sweep["family"] == "complete" and [row["graphs"] for row in sweep["rows"]] == [1] * 19
    assert len(list(cv.list_omes(6, family="tree"))) == 6


@pytest.mark.parametrize(("first", "second"), [("tree", None), (None, "tree"), ("tree", "block")])
def test_a_folder_belongs_to_its_family(first, second, tmp_path):
    options = {"generator": "built-in", "jobs": 1, "out": tmp_path}
    cv.survey_graphs("edges", 4, family=first, **options)
    with pytest.raises(cv.InputError, match="family is"):
        cv.survey_graphs("edges", 4, family=second, **options)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"nodes": 5, "family": "forest"}, "must be one of tree"),
        ({"nodes": 23, "family": "tree"}, "at most 22"),
        ({"graphs": ["A -- B"], "family": "tree"}, "makes its own graphs"),
        ({"graphs": []}, "holds no graphs"),
        ({"graphs": ["A -- B", "A -> B"]}, "graph 2: expected .* only undirected"),
        ({"graphs": [nx.path_graph(3), nx.cycle_graph(4)]}, "graph 2: .* chordless cycle"),
        ({"graphs": [nx.path_graph(63)]}, "at most 62"),
        ({"graphs": nx.path_graph(3)}, "not one graph"),
        ({"graphs": 3}, "must be the path"),
    ],
)
def test_bad_scopes(options, message):
    with pytest.raises(cv.InputError, match=message):
        cv.survey_graphs("edges", jobs=1, **options)


GRAPHS = [
    *nx.nonisomorphic_trees(8),
    nx.complete_graph(62),
    nx.complete_graph(4),
    nx.path_graph(16),
]


@pytest.mark.parametrize("pack", [bytes, gzip.compress, lzma.compress])
@pytest.mark.parametrize("write", [nx.to_graph6_bytes, nx.to_sparse6_bytes])
def test_every_source_gives_the_same_survey(pack, write, tmp_path):
    (tmp_path / "graphs").write_bytes(pack(b"".join(map(write, GRAPHS))))
    from_file, given = (
        cv.survey_graphs("edges * max_degree", graphs=graphs, jobs=1).rows
        for graphs in (tmp_path / "graphs", iter(GRAPHS))
    )
    assert from_file == given and sum(row.graphs for row in given) == len(GRAPHS)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (gzip.compress(b"Bw\n" * 1000, mtime=0)[:-12], "cannot read"),
        (b"Bw\n" + nx.to_sparse6_bytes(nx.MultiGraph([(0, 1), (0, 1)])), "line 2: expected"),
        (nx.to_sparse6_bytes(nx.Graph([(0, 1), (1, 1)])), "line 1: expected"),
        (b":~~~~~~~~\n", "line 1: expected"),
        (b":A" + b"n" * 5000, "line 1: .* too long"),
    ],
)
def test_bad_files(content, message, tmp_path):
    (tmp_path / "graphs").write_bytes(content)
    with pytest.raises(cv.InputError, match=message):
        cv.survey_graphs("edges", graphs=tmp_path / "graphs", jobs=1)
