"""The published policies, from their definitions, for the games of brute.py."""

import math
from collections import Counter
from fractions import Fraction
from functools import cache
from itertools import permutations, product

import networkx as nx

import brute
import causal_verify as cv
from causal_verify.policies.table import policy_named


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


def shanmugam(game, dags):
    whole, chances = brute.unknown_graph(dags), Counter()
    pieces = list(nx.connected_components(whole))
    largest = [piece for piece in pieces if len(piece) == max(map(len, pieces))]
    for graph in map(whole.subgraph, largest):
        for colours, chance in brute.greedy_colourings(graph, lambda *rank: rank):

            def score(v, graph=graph, colours=colours):
                pairs = [{colours[v], other} for other in set(colours.values()) - {colours[v]}]
                trees = [graph.subgraph(u for u in graph if colours[u] in pair) for pair in pairs]
                return sum(1 + sum(branches(t, v)) - max(branches(t, v), default=0) for t in trees)

            for chosen, share in best(set(graph) - set(game.forbid), score).items():
                chances[chosen] += chance * share / len(largest)
    return chances


POLICIES = {
    "shanmugam": shanmugam,
    "random": by_graph(lambda g, v: g.degree[v] > 1 or g.degree[next(iter(g[v]))] == 1),
    "highest-degree": by_graph(lambda g, v: g.degree[v]),
    "minimax": by_outcomes(lambda sizes: -max(sizes)),
    "entropy": by_outcomes(lambda sizes: -math.prod(size**size for size in sizes)),
    "central": by_graph(lambda g, v: 2 * max(branches(g, v)) <= sum(branches(g, v)) + 1),
}


def game_of(drawn, max_size):
    dags = frozenset(map(frozenset, cv.list_dags(drawn.graph, reading="ome")))
    return brute.Game(drawn.graph.nodes, dags, max_size)


def minimal_separators(graph):
    cliques = [frozenset(clique) for clique in nx.enumerate_all_cliques(graph)]
    rests = [map(len, nx.connected_components(graph.subgraph(set(graph) - c))) for c in cliques]
    good = [c for c, r in zip(cliques, rests, strict=True) if 2 * max(r, default=0) <= len(graph)]
    minimal = [clique for clique in good if not any(other < clique for other in good)]
    return dict.fromkeys(minimal, Fraction(1, len(minimal)))


def separators_of_every_search(graph, visited=()):
    """Every lexicographic breadth-first search is run to its end, and then read backwards."""
    labels = {v: [v in graph[u] for u in visited] for v in graph if v not in visited}
    chances, tied = Counter(), [v for v in labels if labels[v] == max(labels.values())]
    for vertex in tied:
        for clique, chance in separators_of_every_search(graph, (*visited, vertex)).items():
            chances[clique] += chance / len(tied)
    for place, vertex in reversed(list(enumerate(visited))) if not tied else ():
        if 2 * len(nx.node_connected_component(graph.subgraph(visited[place:]), vertex)) > len(
            graph
        ):
            return {frozenset([vertex, *set(graph[vertex]) & set(visited[:place])]): Fraction(1)}
    return chances


def separator_figures(game, name):
    """As published: one queue for all components, in any order."""
    separators = {"separator": minimal_separators, "choo": separators_of_every_search}[name]
    labelled_sets = policy_named(name, game.max_size).labelled_sets

    @cache
    def play(dags, queue):
        graph = brute.unknown_graph(dags)
        queue = tuple(chosen for chosen in queue if chosen & set(graph))
        if not graph:
            return 0, 0, 0
        if queue:
            groups = list(game.split(dags, queue[0]))
            worsts, lucks, means = zip(*(play(group, queue[1:]) for group in groups), strict=True)
            mean = sum(Fraction(len(g), len(dags)) * m for g, m in zip(groups, means, strict=True))
            return 1 + max(worsts), 1 + max(lucks), 1 + mean
        ties = Counter()
        options = [separators(graph.subgraph(c)).items() for c in nx.connected_components(graph)]
        for cliques, chances in (zip(*picks, strict=True) for picks in product(*options)):
            orders = list(permutations(set().union(*cliques)))
            for order in orders:
                masks = labelled_sets(range(len(order)))
                sets = [frozenset(v for i, v in enumerate(order) if m >> i & 1) for m in masks]
                ties[play(dags, tuple(sets))] += math.prod(chances) / len(orders)
        worsts, lucks, _ = zip(*ties, strict=True)
        return max(worsts), min(lucks), sum(tie[2] * chance for tie, chance in ties.items())

    return play(game.dags, ())
