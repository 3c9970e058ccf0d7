from collections import Counter

import networkx as nx
import pytest

import brute
from causal_verify import as_graph, suggest
from causal_verify.game.position import opening
from causal_verify.graphs.reading import interpret
from causal_verify.policies.base import symmetric_images
from causal_verify.policies.one_run import one_run
from causal_verify.policies.optinter import OptInter, OptInterPost
from support import FAULTS, PAPER, Drawn, chordal_edges, complete, seeded


@pytest.mark.parametrize("post", [False, True])
@seeded(40)
def test_optinter_follows_the_paper_on_larger_graphs(rng, post):
    edges = chordal_edges(rng, rng.randint(7, 11), rng.choice([3, 4, 6]), rng.random() < 0.7)
    graph = nx.relabel_nodes(nx.Graph(edges), str)
    max_size = rng.choice([None, None, 2, 3, 5])
    hypotheses = interpret(as_graph(graph))
    start, policy = opening(hypotheses), (OptInterPost if post else OptInter)(max_size)
    chances = {
        frozenset(hypotheses.names(start.targets(moves))): chance
        for moves, chance in policy.choices(start.state, merge=False)
    }
    assert chances == brute.optinter_sets(graph, max_size, post)
    merged = dict(policy.choices(start.state, merge=True))
    assert sum(merged.values()) == 1
    assert len(merged) <= len(chances) <= sum(symmetric_images(start.state, m) for m in merged)


@seeded(30)
def test_single_runs_of_optinter_have_the_papers_chances(rng):
    drawn = Drawn(rng, rng.randint(7, 10), largest=(3, 4, 6))
    graph, max_size, post = nx.Graph(drawn.edges), rng.choice([None, 2, 3]), rng.random() < 0.5
    chances = brute.optinter_sets(graph, max_size, post, drawn.forbid)
    parts = [list(nx.find_cliques(graph.subgraph(c))) for c in nx.connected_components(graph)]
    half = 1 << (max(map(len, nx.find_cliques(graph))) - 1).bit_length() - 1
    runs = (one_run(parts, half, set(drawn.forbid), max_size or 99, post, rng) for _ in range(300))
    seen = Counter(map(frozenset, runs))
    assert seen.keys() <= chances.keys()
    assert all(abs(seen[chosen] / 300 - chance) < 0.13 for chosen, chance in chances.items())


def test_a_seed_of_the_first_release_gives_the_same_set():
    targets = suggest(FAULTS / "clique-six.txt", seed=18392)
    assert targets == [f"{letter}{gadget}" for gadget in "012" for letter in "abcd"]


def test_a_seed_fixes_the_tie_and_seeds_differ():
    drawn = Counter(tuple(suggest(PAPER, seed=seed)) for seed in range(40))
    assert drawn.keys() == {("W",), ("X",)}
    assert all(suggest(PAPER, seed=0) == suggest(PAPER, seed=0) for _ in range(8))


@pytest.mark.parametrize(("max_size", "cut"), [(None, 16), (2, 4)])
def test_max_cut_on_a_graph_too_large_to_try_every_set(max_size, cut):
    graph = nx.relabel_nodes(nx.path_graph(17), str)
    targets = suggest(graph, policy="max-cut", max_size=max_size)
    assert nx.cut_size(graph, targets) == cut


def test_suggest_does_not_list_the_hypotheses():
    assert len(suggest(complete(12, "??"))) == 4
