"""The covered edges of every DAG of a chain component, as forests up to isomorphism.

A plan verifies a DAG exactly if it cuts that DAG's covered edges. The source of a branch has the
clique above it as its parents, so its edge to the source x before it is covered exactly if the
branch touches all of x's parents too.
"""

from functools import cache

from causal_verify.graphs.bits import Adjacency, Edge, VertexSet, adjacency_of, components, members
from causal_verify.limits import check_limits

#: A rooted tree is its sorted subtrees, and a forest its sorted trees.
Tree = tuple["Tree", ...]
Forest = tuple[Tree, ...]
Arcs = tuple[Edge, ...]
#: For the tree at the source and the other trees, the arcs of one DAG that has them.
_Ways = dict[tuple[Tree, Forest], Arcs]


def _with(trees: Forest, *more: Tree) -> Forest:
    return tuple(sorted([*trees, *more]))


def covered_forests(adjacency: Adjacency) -> dict[Forest, Arcs]:
    """Each forest that occurs, with one DAG that has it."""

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
