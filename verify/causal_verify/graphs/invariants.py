"""These functions measure a chordal graph in ways that have nothing to do with experiments."""

import math
from functools import cache
from itertools import count

from causal_verify.graphs.bits import (
    Adjacency,
    VertexSet,
    components,
    maximal_cliques,
    neighbourhood,
)
from causal_verify.limits import check_limits


def eccentricities(adjacency: Adjacency) -> list[int | float]:
    """Return each vertex's greatest distance to another, which is infinite with no path."""
    everything = (1 << len(adjacency)) - 1

    def eccentricity(vertex: int) -> int | float:
        check_limits()
        distance, reached, frontier = 0, 1 << vertex, 1 << vertex
        while frontier := neighbourhood(adjacency, frontier) & ~reached:
            distance, reached = distance + 1, reached | frontier
        return distance if reached == everything else math.inf

    return list(map(eccentricity, range(len(adjacency))))


def _branches(adjacency: Adjacency, mask: VertexSet, clique: VertexSet) -> list[tuple[int, int]]:
    """List each component of ``mask`` without the clique, by its size and its neighbours there."""
    rest = components(adjacency, mask & ~clique)
    return [(branch.bit_count(), reached & clique) for branch, reached in rest]


def treedepth(adjacency: Adjacency) -> int:
    """Return the fewest vertices on the longest path of a tree in which every edge goes upwards.

    Unless the graph is complete, some best tree starts with a minimal separator (J. Deogun,
    T. Kloks, D. Kratsch and H. Mueller, On vertex ranking for permutation and other graphs, 1994).
    In a chordal graph those are the sets at which a branch hangs on a maximal clique.
    """

    @cache
    def splits(mask: VertexSet) -> list[tuple[int, list[VertexSet]]]:
        """List each separator by its size and what it leaves, with the most even splits first."""
        cliques = maximal_cliques(adjacency, mask)
        separators = {at for q in cliques for _, at in _branches(adjacency, mask, q)}
        found = []
        for separator in separators:
            left = [part for part, _ in components(adjacency, mask & ~separator)]
            found.append((separator.bit_count(), sorted(left, key=int.bit_count, reverse=True)))
        return sorted(found, key=lambda split: split[0] + split[1][0].bit_count())

    @cache
    def within(mask: VertexSet, depth: int) -> bool:
        check_limits()
        return mask.bit_count() <= depth or any(
            size < depth and all(within(part, depth - size) for part in left)
            for size, left in splits(mask)
        )

    parts = [part for part, _ in components(adjacency, (1 << len(adjacency)) - 1)]
    return next(depth for depth in count(1) if all(within(part, depth) for part in parts))


def halving_clique(adjacency: Adjacency) -> int:
    """Return the fewest vertices of a clique whose removal leaves no component above half.

    Take a maximal clique Q around such a clique. A branch of Q is cut off if all its neighbours in
    Q are removed, and what is left of Q and the other branches is one component. So it is enough
    to try each union of such neighbour sets, and to remove further vertices of Q one by one.
    """
    size, everything = len(adjacency), (1 << len(adjacency)) - 1
    fewest = size
    for clique in maximal_cliques(adjacency, everything):
        branches = _branches(adjacency, everything, clique)
        if any(vertices > size // 2 for vertices, _ in branches):
            continue
        unions = {0}
        for _, neighbours in branches:
            check_limits()
            unions |= {union | neighbours for union in unions}
        for union in unions:
            kept = size - sum(vertices for vertices, at in branches if not at & ~union)
            fewest = min(fewest, max(union.bit_count(), kept - size // 2))
    return fewest
