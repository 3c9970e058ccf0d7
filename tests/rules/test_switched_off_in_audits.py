"""Each rule of the audits, sweeps and hunts against the same search without it."""

from collections import Counter
from itertools import combinations

import numpy as np
import pytest

import causal_verify as cv
from causal_verify.audit.chordal import Searches
from causal_verify.audit.optimal import OptimalPolicy
from causal_verify.exhaust.tally import Tally
from causal_verify.game.position import opening
from causal_verify.game.shapes import Catalogue
from causal_verify.graphs.bits import adjacency_of, edges_of, induced, mask_of, members
from causal_verify.graphs.graph import lettered
from causal_verify.graphs.reading import interpret
from causal_verify.hunt.bound import exceeds_the_bound
from causal_verify.hunt.folkman import FolkmanQuestion, Search
from causal_verify.optimum.adaptive.by_size import search_for
from causal_verify.policies import selection
from causal_verify.policies.table import policy_named
from causal_verify.rules import Rule
from causal_verify.sweep.count import count_graphs
from causal_verify.sweep.settings import SweepSettings
from structured import Structured, structured
from support import EXAMPLES
from switching import compare, finished, switches_off

LOSING = interpret(cv.read_graph(EXAMPLES / "counterexample-10.txt")).unknown


def up_to_twins(shape, move):
    """Merged ties lists one set for all that differ only in which twins they hold."""
    return frozenset(Counter(shape.adjacency[v] | 1 << v for v in members(move)).items())


@switches_off(Rule.INDEPENDENT_GROUPS, Rule.MERGED_TIES, cases=300)
def test_the_chances_of_optinters_first_sets(rng):
    graph = structured(rng, rng.randint(12, 30), rng.randint(4, 8))
    policy = rng.choice(["optinter", "optinter-post"])

    def ask():
        shape, chances = Catalogue().chordal(graph), Counter()
        for (move,), chance in policy_named(policy, None).choices((shape,)):
            chances[up_to_twins(shape, move)] += chance
        return chances

    return len(graph), (lettered(graph), policy), ask


def test_groups_that_share_a_chosen_vertex_would_be_caught(monkeypatch):
    """Such groups were once taken to be independent, and an audit called a loss optimal."""
    test = test_the_chances_of_optinters_first_sets
    monkeypatch.setattr(selection, "_links", lambda live, chosen, marked: live & ~chosen & ~marked)
    with pytest.raises(AssertionError, match="Independent groups changes the answer"):
        compare(test.question, [Rule.INDEPENDENT_GROUPS], test.cases, one_in=1)


def audit(graph, **options):
    def ask():
        found = finished(cv.audit_policy(graph, reading="ome", **options))
        assert found.witness is None or len(found.witness.steps) == found.worst
        return found.worst, found.mean, None if found.worst_only else found.luckiest

    return len(graph.nodes), (graph, options), ask


def around_a_loss(rng, size):
    """A graph on which OPTINTER loses, with more vertices that are each joined to a clique."""
    shape = Catalogue().chordal(LOSING)
    edges, cliques = edges_of(shape.adjacency), list(map(members, shape.cliques))
    for vertex in range(len(LOSING), size):
        around = rng.sample(clique := rng.choice(cliques), rng.randint(1, len(clique)))
        universal = vertex == len(LOSING) and rng.random() < 0.4
        edges += [(other, vertex) for other in (range(vertex) if universal else around)]
        cliques.append([*around, vertex])
    return induced(adjacency_of(size, edges), rng.sample(range(size), size))


@switches_off(Rule.INDEPENDENT_GROUPS, Rule.LARGEST_CLIQUES)
def test_optinters_worst_case(rng):
    size = rng.randint(12, 40)
    losing = size < 24 and rng.random() < 0.5
    graph = around_a_loss(rng, size) if losing else structured(rng, size, rng.randint(3, 8))
    return audit(lettered(graph), worst_only=True)


@switches_off(Rule.MERGED_TIES, Rule.NO_LUCK, Rule.PROFILES, Rule.SUM_OF_FIGURES)
def test_the_figures_of_an_audit(rng):
    parts = rng.randint(1, 3)
    drawn = Structured(rng, rng.randint(12, 18), rng.randint(3, 5), parts=parts, arcs=0.1)
    policy = rng.choice(["optinter"] * 3 + ["optinter-post", "colouring", "highest-degree"])
    return audit(drawn.graph, policy=policy, max_size=rng.choice([1, None, None]))


@switches_off(Rule.BRIDGES, Rule.TREE_COVER)
def test_optinter_under_a_size_limit(rng):
    largest = rng.choice([2, 3, 3])
    drawn = Structured(rng, rng.randint(12, 30), largest)
    return audit(drawn.graph, max_size=rng.choice([1, 2, 3][: 7 - 2 * largest]), worst_only=True)


@switches_off(Rule.SHARED_QUEUE)
def test_separator_policies(rng):
    drawn = Structured(rng, 12, rng.choice([2, 3]), parts=rng.randint(1, 3))
    return audit(drawn.graph, policy=rng.choice(["separator", "choo"]), max_size=1)


@switches_off(Rule.SMALL_REGRET)
def test_regret(rng):
    drawn, size = Structured(rng, rng.randint(12, 30), rng.randint(2, 5)), rng.choice([1, 1, 2])
    targets = mask_of(rng.sample(range(drawn.size), size))

    def ask():
        position = opening(interpret(drawn.graph))
        return OptimalPolicy(search_for(size, one_class=True)).regret(position, targets)

    return drawn.size, (drawn, targets), ask


@switches_off(Rule.POLICY_BOUND)
def test_a_policy_as_an_upper_bound(rng):
    graph, size = structured(rng, rng.randint(12, 20), rng.randint(3, 5)), rng.choice([1, 2])

    def ask():
        chordal = Searches().of(graph)
        return chordal.optimum_given(size, chordal.worst("optinter", size))

    return len(graph), (graph, size), ask


@switches_off(Rule.FAILED_FIRST_SET, Rule.LATER_SETS, Rule.MERGED_TIES)
def test_the_kernel_of_a_sweep(rng):
    size = rng.randint(12, 13)
    graph = around_a_loss(rng, size) if rng.random() < 0.7 else structured(rng, size)

    def ask():
        count_graphs(
            SweepSettings("witness", None, "optinter"), np.array([graph]), tally := Tally()
        )
        return +tally.counts, tally.failures

    return size, graph, ask


@switches_off(Rule.FEW_COLOURS)
def test_the_hunt_for_the_bound(rng):
    size, oracle = rng.randint(5, 7), rng.choice(["independence", "adjacency"])
    graph = adjacency_of(size, rng.sample(list(combinations(range(size), 2)), rng.randint(5, 8)))
    return size, (graph, oracle), lambda: exceeds_the_bound(tuple(graph), oracle)


@switches_off(Rule.ROW_ORDER, Rule.SATURATION, Rule.SMALL_DEGREE)
def test_folkman_formulas(rng):
    parts = rng.choices([2, 2, 3], k=rng.randint(2, 3))
    asked = FolkmanQuestion(rng.randint(5, 8), parts, rng.randint(3, 5), rng.random() < 0.4)
    return asked.nodes, asked, lambda: Search(asked).run() is not None
