from itertools import combinations, product

import networkx as nx
import pytest

import causal_verify as cv
from causal_verify.checker.folkman import why_not_folkman
from causal_verify.hunt import policy
from causal_verify.hunt.bound import extensions
from support import EXAMPLES, slow


def undirected(hunt):
    return nx.from_graph6_bytes(hunt.graph6.encode())


def is_folkman(graph, parts, clique_free):
    cliques = [set(clique) for clique in nx.enumerate_all_cliques(graph)]
    wanted = [(i, c) for i, part in enumerate(parts) for c in cliques if len(c) == part]
    return max(map(len, cliques)) < clique_free and all(
        any(all(colours[v] == i for v in clique) for i, clique in wanted)
        for colours in product(range(len(parts)), repeat=len(graph))
    )


@pytest.mark.parametrize(
    ("parts", "clique_free", "fewest"),
    [((2, 2), 3, 5), ((3, 3), 5, 8), ((2, 2, 2), 3, 11), ((2, 2, 2, 2), 4, 11)],
)
def test_known_folkman_numbers(parts, clique_free, fewest):
    below, at = (
        cv.hunt_folkman(parts=parts, clique_free=clique_free, nodes=n) for n in (fewest - 1, fewest)
    )
    assert (below.status, below.search, at.status) == ("none", "complete", "found")
    assert len(parts) > 2 or is_folkman(undirected(at), parts, clique_free)


def test_triangles_with_no_clique_of_four():
    assert is_folkman(undirected(cv.hunt_folkman(nodes=14)), (3, 3), 4)
    assert (
        cv.hunt_folkman(nodes=11).status == cv.hunt_folkman(nodes=14, chordal=True).status == "none"
    )


@pytest.mark.parametrize("parts", [(2,), (3,), (2, 2), (2, 3), (2, 2, 2)])
def test_the_separate_check_follows_the_definition(parts):
    for graph, clique_free in product(nx.graph_atlas_g()[1:209], (3, 4, 5)):
        fault = why_not_folkman(len(graph), graph.edges, parts, clique_free, False)
        assert is_folkman(graph, parts, clique_free) == (fault is None)


def test_the_bound_first_breaks_on_the_five_cycle():
    for oracle in ("independence", "adjacency"):
        assert cv.hunt_bound(nodes=4, oracle=oracle).status == "none"
        assert nx.is_isomorphic(undirected(cv.hunt_bound(oracle=oracle)), nx.cycle_graph(5))


@slow
def test_the_oracles_differ_at_clique_four(tmp_path):
    graph = cv.hunt_bound(nodes=7, clique=4, oracle="adjacency").graph
    for oracle, optimum in (("adjacency", 3), ("independence", 2)):
        solution = cv.solve(graph, reading="knowledge", oracle=oracle)
        assert f"exactly {optimum}" in cv.write_certificate(solution, tmp_path / "proof.json")


@pytest.mark.filterwarnings("ignore:The hashes produced")
def test_extensions_reach_every_connected_graph():
    graphs = {(0,)}
    for size, count in ((2, 1), (3, 2), (4, 6), (5, 21)):
        graphs = set(extensions(graphs, None))
        drawn = [
            nx.Graph((u, v) for u, v in combinations(range(size), 2) if g[u] >> v & 1)
            for g in graphs
        ]
        assert (
            len({nx.weisfeiler_lehman_graph_hash(graph, iterations=5) for graph in drawn}) == count
        )


@slow
def test_the_smallest_loss_of_optinter():
    hunt = cv.hunt_policy()
    assert (hunt.search, len(hunt.graph.nodes), len(hunt.graph.edges)) == ("exhaustive", 10, 18)
    assert cv.hunt_policy(nodes=10, clique=3).status == "none"


def test_a_seeded_search_shrinks_and_never_says_none(monkeypatch):
    monkeypatch.setattr("causal_verify.hunt.policy._EXHAUSTIVE_UP_TO", {True: 6, False: 6})
    # SAT would settle this question, so the path that a family takes is run in its place.
    monkeypatch.setattr(policy, "hunt_in_turns", policy.hunt_beyond_the_sweep)
    hunt = cv.hunt_policy(nodes=16, clique=4, first_set=True)
    assert (hunt.status, hunt.search) == ("found", "seeded")
    assert len(hunt.graph.nodes) < 14
    assert cv.audit_policy(hunt.graph).worst == 3
    assert cv.hunt_policy(nodes=20, clique=3, tries=50).status == "unknown"


def test_a_given_graph_is_shrunk(cli):
    losing = f"{cv.read_graph(EXAMPLES / 'counterexample-10.txt')}; A -- X; X -- Y"
    found = cli("hunt", "policy", "--start", "graph.txt", "--json", graph=losing).json
    assert (found["status"], found["search"]) == ("found", "shrunk")
    assert found["summary"].startswith("10 vertices and 18 edges, shrunk from 12 vertices")
    for graph, options, message in [
        ("A -- B; B -- C", [], "does not fail"),
        ("A -- B; C -- D", [], "must connect"),
        ("A -> B; B -- C; A -- C", [], "no arc"),
        (losing, ["--clique", 5], "has 4 variables"),
    ]:
        run = cli("hunt", "policy", "--start", "graph.txt", *options, graph=graph)
        assert run.status == 2
        assert message in run.err
