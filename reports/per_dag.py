"""Published claims about single DAGs or greedy plans, as functions of an OME.

They go to check_conjecture or survey_graphs in place of a text.
"""

from fractions import Fraction
from functools import cache
from itertools import combinations

from causal_verify.game.focus import Focus, after_batch, open_pairs
from causal_verify.game.position import opening
from causal_verify.graphs.bits import adjacency_of, ceil_div, components, edges_of, members
from causal_verify.graphs.graph import pairs_of
from causal_verify.graphs.reading import interpret
from causal_verify.optimum.forests import covered_forests, graph_of, verification_number


def forests(graph):
    return covered_forests(adjacency_of(len(graph.nodes), pairs_of(graph)))


def excesses(graph, k):
    """v_k less ceil(v_1 / k), over the DAGs."""
    return {
        verification_number(forest, k) - ceil_div(verification_number(forest, 1), k)
        for forest in forests(graph)
    }


@cache
def packed(forest, k):
    """The length of Choo's construction, with its best smallest cover and two-colouring."""
    graph = graph_of(forest)
    edges, side = edges_of(graph), [0] * len(graph)
    for parent, child in edges:
        side[child] = 1 - side[parent]
    size, lengths = verification_number(forest, 1), []
    for cover in map(set, combinations(range(len(graph)), size)):
        if all(u in cover or v in cover for u, v in edges):
            counts = {0}
            for tree, _ in components(graph, (1 << len(graph)) - 1):
                sides = [side[v] for v in members(tree) if v in cover]
                counts = {count + sides.count(colour) for count in counts for colour in (0, 1)}
            lengths += [ceil_div(count, k) + ceil_div(size - count, k) for count in counts]
    return min(lengths)


def beaten(graph, k):
    """Each DAG on which the construction is longer than need be, with the two lengths."""
    return [
        (arcs, packed(forest, k), verification_number(forest, k))
        for forest, arcs in forests(graph).items()
        if packed(forest, k) > verification_number(forest, k)
    ]


def greedy_share(graph, budget):
    """The mean number of edges that a greedy plan of single targets orients, with its worst ties,
    over that of the best plan."""
    state = Focus().view(opening(interpret(graph))).state
    vertices = range(len(graph.nodes))

    @cache
    def oriented(targets):
        left = after_batch(state, [(1 << vertex,) for vertex in targets])
        return sum(dags * (open_pairs(state) - open_pairs(parts)) for parts, dags in left.items())

    plans = {frozenset()}
    for _ in range(budget):
        best = {plan: max(oriented(plan | {v}) for v in vertices) for plan in plans}
        plans = {p | {v} for p in plans for v in vertices if oriented(p | {v}) == best[p]}
    everything = map(frozenset, combinations(vertices, min(budget, len(vertices))))
    return Fraction(min(map(oriented, plans)), max(map(oriented, everything)))
