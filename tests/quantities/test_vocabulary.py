"""The plain graph quantities, the ratio and the per-DAG functions, against their definitions."""

import math
from fractions import Fraction
from functools import cache

import networkx as nx
import pytest

import brute
import causal_verify as cv
from causal_verify import quantities
from support import Drawn, known, seeded


def test_the_known_histograms():
    rows = [row for row in known("invariants") if "expression" in row]
    found = cv.survey_graphs([row["expression"] for row in rows], 7, jobs=1).rows
    assert [row.histogram for row in found if row.nodes == 7] == [r["histogram"] for r in rows]


def undirected(graph):
    return nx.Graph(graph.to_networkx())


def treedepth(graph):
    @cache
    def depth(vertices):
        parts = map(frozenset, nx.connected_components(graph.subgraph(vertices)))
        return max((1 + min(depth(part - {v}) for v in part) for part in parts), default=0)

    return depth(frozenset(graph))


def halving_clique(graph):
    return min(
        len(clique)
        for clique in [[], *nx.enumerate_all_cliques(graph)]
        if all(
            2 * len(part) <= len(graph)
            for part in nx.connected_components(graph.subgraph(set(graph) - set(clique)))
        )
    )


@seeded(60)
def test_the_plain_quantities(rng):
    given = Drawn(rng, rng.randint(2, 9), largest=(2, 3, 4, 5, 6), parts=0.2).graph
    graph = undirected(given)
    connected = nx.is_connected(graph)
    expected = {
        "diameter": nx.diameter(graph) if connected else math.inf,
        "radius": nx.radius(graph) if connected else math.inf,
        "independence": max(map(len, nx.find_cliques(nx.complement(graph)))),
        "simplicial": sum(nx.density(graph.subgraph([v, *graph[v]])) in (0, 1) for v in graph),
        "treedepth": treedepth(graph),
        "halving_clique": halving_clique(graph),
    }
    assert {name: getattr(quantities, name)(given) for name in expected} == expected


@seeded(60)
def test_the_halving_clique_of_larger_graphs(rng):
    given = Drawn(rng, rng.randint(9, 20), largest=(3, 4, 5), parts=0.1).graph
    assert quantities.halving_clique(given) == halving_clique(undirected(given))


def test_a_clique_may_need_all_its_vertices_to_halve_a_graph():
    assert quantities.halving_clique("HGbCgRK") == quantities.clique("HGbCgRK") == 3


def game_on(graph, size):
    return brute.Game(graph.nodes, frozenset(brute.hypotheses(graph.edges, "ome")), size)


@seeded(40)
def test_the_ratio(rng):
    graph, size = Drawn(rng, rng.randint(3, 6), largest=(2, 3, 4)).graph, rng.choice([1, 2, None])
    name = rng.choice(["optinter", "max-cut", *["opt-single"] * (size == 1)])
    game, policy = game_on(graph, size), brute.POLICIES[name]

    @cache
    def lengths(dags):
        """The longest run to each DAG."""
        longest = dict.fromkeys(dags, 0)
        for targets in policy(game, dags) if len(dags) > 1 else ():
            for group in game.split(dags, targets):
                longest |= {d: max(longest[d], n + 1) for d, n in lengths(group).items()}
        return longest

    expected = max(Fraction(n, game.fixed(dag)) for dag, n in lengths(game.dags).items())
    assert quantities.ratio(graph, name, size) == expected


def test_the_ratio_of_a_policy_with_a_memory_or_with_no_end():
    def in_turn(graph, intervene):
        for name in graph.nodes:
            intervene([name])

    # The source of a path is verified by one target, and the last two vertices take D to tell.
    assert quantities.ratio("A -- B; B -- C; C -- D; D -- E", in_turn, 1) == 4
    assert quantities.ratio("A -- B", lambda graph, size: [[], ["A"]]) == math.inf


@seeded(25)
def test_covered_forests_and_given_plans(rng):
    graph, size = Drawn(rng, rng.randint(3, 6), largest=(2, 3, 4)).graph, rng.choice([1, 2])
    game, forests = game_on(graph, size), cv.covered_forests(graph)
    assert all(f.verification(size) == game.fixed(frozenset(f.dag)) for f in forests)
    assert {f.verification(size) for f in forests} == set(map(game.fixed, game.dags))
    plan = [rng.sample(graph.nodes, size) for _ in range(rng.randint(0, 2))]
    groups = [game.dags]
    for targets in plan:
        groups = [part for group in groups for part in game.split(group, frozenset(targets))]
    left = sum(len(g) * (len(graph.edges) - len(frozenset.intersection(*g))) for g in groups)
    assert cv.mean_left(graph, plan) == Fraction(left, len(game.dags))


@pytest.mark.parametrize(
    ("expression", "value"),
    [
        ("sqrt(9 / 4)", Fraction(3, 2)),
        ("sqrt(2) * sqrt(8)", 4),
        ("floor(sqrt(10 ** 40 - 1))", 10**20 - 1),
    ],
)
def test_square_roots_are_exact(expression, value):
    assert cv.survey_graphs(expression, 2, jobs=1).rows[0].min == value


@pytest.mark.parametrize("expression", ["sqrt(1 - nodes)", "sqrt(2 ** 40001 + 1)"])
def test_a_root_with_no_value_is_refused(expression):
    with pytest.raises(cv.InputError, match=r"has no value|too large"):
        cv.survey_graphs(expression, 2, jobs=1)
