"""Published claims about single DAGs or greedy plans, as functions of an OME.

They go to check_conjecture or survey_graphs in place of a text.
"""

from functools import cache
from itertools import combinations

import networkx as nx

import causal_verify as cv


def sets_for(targets, k):
    return -(-targets // k)


def excesses(graph, k):
    """Return the values that v_k less ceil(v_1 / k) takes on the DAGs."""
    return {f.verification(k) - sets_for(f.verification(1), k) for f in cv.covered_forests(graph)}


@cache
def packed(edges, size, k):
    """Return the length of Choo's construction, with its best cover of ``size`` and colouring."""
    forest, lengths = nx.Graph(edges), []
    side, trees = nx.bipartite.color(forest), list(nx.connected_components(forest))
    for cover in map(set, combinations(forest, size)):
        if all(u in cover or v in cover for u, v in edges):
            counts = {0}
            for tree in trees:
                sides = [side[v] for v in tree & cover]
                counts = {count + sides.count(colour) for count in counts for colour in (0, 1)}
            lengths += [sets_for(count, k) + sets_for(size - count, k) for count in counts]
    return min(lengths)


def beaten(graph, k):
    """List each DAG on which the construction is longer than need be, with the two lengths."""
    rows = [
        (forest.dag, packed(forest.edges, forest.verification(1), k), forest.verification(k))
        for forest in cv.covered_forests(graph)
    ]
    return [(dag, length, optimum) for dag, length, optimum in rows if length > optimum]


def greedy_share(graph, budget):
    """Return the mean number of edges that a greedy plan of single targets orients, with its worst
    ties, over that of the best plan."""
    names = graph.nodes

    @cache
    def oriented(targets):
        return len(graph.edges) - cv.mean_left(graph, [[name] for name in targets])

    plans = {frozenset()}
    for _ in range(budget):
        best = {plan: max(oriented(plan | {v}) for v in names) for plan in plans}
        plans = {p | {v} for p in plans for v in names if oriented(p | {v}) == best[p]}
    everything = map(frozenset, combinations(names, min(budget, len(names))))
    return min(map(oriented, plans)) / max(map(oriented, everything))
