"""The published policies with one target, from their definitions, for the games of brute.py."""

import math
from fractions import Fraction

import networkx as nx

import brute
import causal_verify as cv


def best(graph, score):
    scores = {frozenset([vertex]): score(vertex) for vertex in graph}
    tied = [chosen for chosen in scores if scores[chosen] == max(scores.values())]
    return dict.fromkeys(tied, Fraction(1, len(tied)))


def by_outcomes(score):
    def policy(game, dags):
        graph = brute.unknown_graph(dags)
        return best(graph, lambda v: score(list(map(len, game.split(dags, frozenset([v]))))))

    return policy


def by_graph(score):
    return lambda game, dags: best(graph := brute.unknown_graph(dags), lambda v: score(graph, v))


def branches(graph, vertex):
    tree = graph.subgraph(nx.node_connected_component(graph, vertex) - {vertex})
    return list(map(len, nx.connected_components(tree)))


POLICIES = {
    "random": by_graph(lambda g, v: g.degree[v] > 1 or g.degree[next(iter(g[v]))] == 1),
    "highest-degree": by_graph(lambda g, v: g.degree[v]),
    "minimax": by_outcomes(lambda sizes: -max(sizes)),
    "entropy": by_outcomes(lambda sizes: -math.prod(size**size for size in sizes)),
    "central": by_graph(lambda g, v: 2 * max(branches(g, v)) <= sum(branches(g, v)) + 1),
}


def game_of(drawn, max_size):
    dags = frozenset(map(frozenset, cv.list_dags(drawn.graph, reading="ome")))
    return brute.Game(drawn.graph.nodes, dags, max_size)
