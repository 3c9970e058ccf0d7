"""The covered edges of each DAG of a chain component form a forest, listed up to isomorphism.

An arc x -> y is *covered* if y's other parents are just those of x, and a plan verifies a DAG
exactly if it cuts the covered edges. Build a DAG source by source. The source of a branch has the
clique above it as its parents, so its edge to the source x before it is covered exactly if the
branch touches all of x's parents too. Branches are independent, so their forests combine freely.

For example, in A -- B -- C the source B covers both edges. The source A covers only A -> B, since
the branch C does not touch A. The source C mirrors that, so three DAGs give two forests.
"""

from collections.abc import Callable
from functools import cache, lru_cache

from causal_verify.game.listing import stream_dags
from causal_verify.graphs.bits import Adjacency, VertexSet, adjacency_of, components, members
from causal_verify.graphs.graph import lettered
from causal_verify.graphs.reading import Dag, covered_edges, interpret
from causal_verify.limits import check_limits
from causal_verify.optimum.fixed.separation import shortest_plan
from causal_verify.rules import Rule

#: A rooted tree is its sorted subtrees, and a forest its sorted trees.
Tree = tuple["Tree", ...]
Forest = tuple[Tree, ...]
#: The tree at the source and the other trees map to the arcs of one DAG that has them.
_Ways = dict[tuple[Tree, Forest], Dag]


def _with(trees: Forest, *more: Tree) -> Forest:
    return tuple(sorted([*trees, *more]))


def covered_forests(adjacency: Adjacency) -> dict[Forest, Dag]:
    """Return each forest that occurs, with one DAG that has it."""

    def joined(ways: _Ways, below: _Ways, covered: bool) -> _Ways:
        check_limits()
        grown = {}
        for (root, others), arcs in ways.items():
            for (child, more), later in below.items():
                apart = _with(others, *more, *([child] if child and not covered else []))
                grown[_with(root, child) if covered else root, apart] = arcs + later
        return grown

    @cache
    def branch(mask: VertexSet, above: VertexSet) -> _Ways:
        found: _Ways = {}
        for source in members(mask):
            if not above & ~adjacency[source]:
                ways: _Ways = {((), ()): tuple((parent, source) for parent in members(above))}
                for rest, reached in components(adjacency, mask & ~(1 << source)):
                    below = branch(rest, reached & (above | 1 << source))
                    ways = joined(ways, below, covered=not above & ~reached)
                found |= ways
        return found

    whole: _Ways = {((), ()): ()}
    for mask, _ in components(adjacency, (1 << len(adjacency)) - 1):
        whole = joined(whole, branch(mask, 0), covered=False)
    return {forest: arcs for (_, forest), arcs in whole.items()}


def graph_of(forest: Forest) -> list[VertexSet]:
    trees, edges = list(forest), []
    for vertex, tree in enumerate(trees):
        edges += [(vertex, len(trees) + place) for place in range(len(tree))]
        trees += tree
    return adjacency_of(len(trees), edges)


@lru_cache(maxsize=100_000)
def verification_number(forest: Forest, max_size: int | None) -> int:
    return shortest_plan(graph_of(forest), max_size)


def extreme_dag(
    adjacency: Adjacency, max_size: int | None, end: Callable[..., tuple[int, Dag]]
) -> tuple[int, Dag]:
    """Return the least or the greatest verification number, as ``end`` picks, and its DAG."""
    if Rule.COVERED_FORESTS.applies():
        forests = covered_forests(adjacency).items()
        return end((verification_number(forest, max_size), dag) for forest, dag in forests)
    dags = stream_dags(interpret(lettered(adjacency), "ome"), lambda arc: arc)
    return end((shortest_plan(covered_edges(len(adjacency), d), max_size), d) for d in dags)
