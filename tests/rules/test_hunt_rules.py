"""The rules of hunts and of the sweep's kernel. Compiled code and formulas count no firings, so
these tests count the cases in which the rule removed something."""

from collections import Counter
from functools import cache

import networkx as nx
import numpy as np
import pytest

import brute
from causal_verify import read_graph
from causal_verify.audit.chordal import SHARED
from causal_verify.checker.folkman import why_not_folkman
from causal_verify.game.position import opening
from causal_verify.graphs.bits import (
    adjacency_of,
    ceil_log2,
    clique_number,
    components,
    edges_of,
    induced,
    is_clique,
    mask_of,
    members,
)
from causal_verify.graphs.graph import lettered
from causal_verify.graphs.reading import interpret
from causal_verify.hunt.bound import _may_exceed
from causal_verify.hunt.colourings import free_colouring
from causal_verify.hunt.folkman import FolkmanQuestion, Search
from causal_verify.optimum.adaptive.search import AdaptiveSearch
from causal_verify.rules import Rule
from causal_verify.solvers.sat import SatSolver
from causal_verify.sweep import kernel
from causal_verify.sweep.leftovers import can_be_left
from causal_verify.sweep.witness import examine, run_kernel
from firing import CASES, compares
from support import EXAMPLES, ONE_IN, chordal_adjacency, draws, seeded

ATLAS = nx.graph_atlas_g()[1:]
LOSING = read_graph(EXAMPLES / "counterexample-10.txt").to_networkx().to_undirected()


@cache
def within_the_bound(index, oracle):
    graph = adjacency_of(len(ATLAS[index]), ATLAS[index].edges)
    state = opening(interpret(lettered(graph), "knowledge", oracle)).state
    return AdaptiveSearch(None).within(state, ceil_log2(clique_number(graph)))


@compares(Rule.FEW_COLOURS)
def test_a_graph_with_few_colours_keeps_the_bound(rng):
    index = rng.choice([i for i, graph in enumerate(ATLAS[:208]) if graph.size()])
    size = len(ATLAS[index])
    graph = induced(adjacency_of(size, ATLAS[index].edges), rng.sample(range(size), size))
    if not _may_exceed(graph, None):
        assert within_the_bound(index, rng.choice(["independence", "adjacency"]))


@cache
def arrowing(parts):
    """Size, clique number and chordality of each small graph that no colouring survives."""
    found = set()
    for graph in ATLAS:
        adjacency = adjacency_of(len(graph), graph.edges)
        arrows = why_not_folkman(len(graph), graph.edges, parts, 99, False) is None
        assert arrows == (free_colouring(adjacency, parts) is None)
        if arrows:
            found.add((len(graph), clique_number(adjacency), nx.is_chordal(graph)))
    return found


@pytest.mark.seeded
def test_folkman_formulas_lose_no_graph():
    removed = Counter()
    for rng in draws("folkman", CASES // ONE_IN):
        parts = rng.choices([2, 2, 3, 4], k=rng.randint(1, 3))
        asked = FolkmanQuestion(rng.randint(2, 7), parts, rng.randint(2, 6), rng.random() < 0.5)
        graphs = arrowing(tuple(sorted(parts)))
        exists = any(
            size == asked.nodes and clique < asked.clique_free and chordal >= asked.chordal
            for size, clique, chordal in graphs
        )
        search = Search(asked)
        # A single edge has no banned clique, and only a rule can exclude it.
        one_edge = [v if pair == (0, 1) else -v for pair, v in search.formula.edge.items()]
        excluded = SatSolver(search.formula, easy=True).solve([x for x in one_edge if x != -1])
        removed[asked.chordal] += asked.clique_free > 2 and excluded is None
        assert (search.run() is not None) == exists, asked
    assert min(removed[True], removed[False]) > 100 / ONE_IN


def around_a_failing_graph(rng):
    graph = nx.convert_node_labels_to_integers(LOSING)
    for vertex in range(10, rng.randint(11, 13)):
        around = rng.choice([list(graph), *nx.find_cliques(graph)][: rng.choice([1, 9])])
        graph.add_edges_from((vertex, other) for other in around)
    return induced(adjacency_of(len(graph), graph.edges), rng.sample(list(graph), len(graph)))


@pytest.mark.seeded
def test_the_kernel_misses_no_later_loss():
    seen = Counter()
    unfiltered = np.ones((kernel.MAX_POLICY_VERTICES + 1, kernel.SKETCHES), np.bool_), 2
    for rng in draws("later", CASES // ONE_IN):
        glued = rng.random() < 0.3
        row = (
            around_a_failing_graph(rng) if glued else chordal_adjacency(rng, rng.randint(7, 11), 5)
        )
        (verdict,), (clique,) = examine(np.array([row]), True)
        assert verdict == run_kernel(np.array([row]), True, *unfiltered)[0][0]
        loses = SHARED.of(row).worst("optinter", None) > ceil_log2(int(clique))
        if not verdict & kernel.LATER_SET_MAY_FAIL:
            assert loses == bool(verdict & (kernel.SOME_SET_FAILS | kernel.LATER_SET_FAILS))
        seen[int(verdict)] += 1
    assert (
        min(seen[kernel.SOME_SET_WORKS], seen[kernel.SOME_SET_WORKS | kernel.LATER_SET_FAILS])
        > 50 / ONE_IN
    )


def beside(rng, first, second):
    both = [*first, *(row << len(first) for row in second)]
    return induced(both, rng.sample(range(len(both)), len(both)))


def test_a_later_set_fails_on_a_component_that_had_to_wait():
    """The first set is for the clique of five alone, and the second fails on the other graph."""
    graph = nx.disjoint_union(LOSING, nx.complete_graph(5))
    row = adjacency_of(len(graph), graph.edges)
    (verdict,), _ = examine(np.array([row]), True)
    assert verdict == kernel.SOME_SET_WORKS | kernel.LATER_SET_FAILS
    assert SHARED.of(row).worst("optinter", None) == 4


@pytest.mark.seeded
def test_the_kernel_misses_no_later_loss_in_several_components():
    seen = Counter()
    for rng in draws("components", 100 // ONE_IN):
        glued = rng.random() < 0.5
        first = around_a_failing_graph(rng) if glued else chordal_adjacency(rng, 7, 5)
        row = beside(rng, first, chordal_adjacency(rng, rng.randint(1, 3 if glued else 6), 6))
        (verdict,), (clique,) = examine(np.array([row]), True)
        loses = SHARED.of(row).worst("optinter", None) > ceil_log2(int(clique))
        if not verdict & kernel.LATER_SET_MAY_FAIL:
            assert loses == bool(verdict & (kernel.SOME_SET_FAILS | kernel.LATER_SET_FAILS))
        seen[int(verdict)] += 1
    assert seen[kernel.SOME_SET_WORKS] and seen[kernel.SOME_SET_WORKS | kernel.LATER_SET_FAILS]


@seeded(25)
def test_what_an_experiment_can_leave_of_several_components(rng):
    row = beside(rng, chordal_adjacency(rng, 6), chordal_adjacency(rng, 3))
    targets, graph = rng.getrandbits(9) & rng.getrandbits(9), nx.Graph(edges_of(row))
    dags = brute.hypotheses([(u, "--", v) for u, v in graph.edges], "ome")
    outcomes = brute.Game(range(9), dags, None).split(dags, frozenset(members(targets)))
    left = {mask_of(c) for o in outcomes for c in nx.connected_components(brute.unknown_graph(o))}
    for piece in range(1, 512):
        if next(components(row, piece))[0] == piece and not is_clique(row, piece):
            assert can_be_left(np.array(row), targets, piece) == (piece in left)


@pytest.mark.seeded
def test_the_kernel_follows_one_of_each_set_of_twins():
    twins = failures = 0
    for rng in draws("twins", CASES):
        glued = rng.random() < 0.3
        row = around_a_failing_graph(rng) if glued else chordal_adjacency(rng, rng.randint(5, 9), 5)
        graph, half = nx.Graph(edges_of(row)), 2 ** (ceil_log2(clique_number(row)) - 1)
        cliques = list(map(set, nx.find_cliques(graph)))
        fails = {
            any(max(len(c & chosen), len(c - chosen)) > half for c in cliques)
            for chosen in brute.optinter_sets(graph)
        }
        (verdict,), _ = examine(np.array([row]), True)
        assert bool(verdict & kernel.SOME_SET_FAILS) == (True in fails)
        assert bool(verdict & kernel.SOME_SET_WORKS) == (False in fails)
        twins += len({around | 1 << v for v, around in enumerate(row)}) < len(row)
        failures += True in fails
    assert min(twins, failures) > 10
