"""These kernels tell whether connected chordal graphs belong to a family."""

import numpy as np
from numpy.typing import NDArray

from causal_verify.exhaust.families import FAMILIES
from causal_verify.graphs.compiled import (
    Ints,
    compiled,
    compiled_inner,
    first_component,
    is_clique,
    size_of,
)


def belong(graphs: Ints, family: str) -> NDArray[np.bool_]:
    """Say of each graph whether it is in the family."""
    assert family in FAMILIES
    size = graphs.shape[1]
    if family == "block":
        return _have_no_diamond(graphs)
    if family == "interval":
        return _have_no_asteroidal_triple(graphs)
    degrees = np.bitwise_count(graphs).astype(np.int64)
    edges = degrees.sum(axis=1) // 2
    if family == "split":
        # The vertices of highest degree must be the clique (Hammer and Simeone, 1981).
        degrees = -np.sort(-degrees, axis=1)
        inside = degrees >= np.arange(size)
        clique = inside.sum(axis=1)
        return np.asarray((degrees * inside).sum(axis=1) - edges == clique * (clique - 1) // 2)
    # With a largest clique of k + 1, exactly the k-trees have this many edges, and the rest fewer.
    k = 1 if family == "tree" else size - 1 if family == "complete" else _widths(graphs)
    return np.asarray(edges == k * size - k * (k + 1) // 2)


@compiled
def _widths(graphs: Ints) -> Ints:
    """Return each clique number less 1: the most neighbours of a simplicial vertex as it goes."""
    size, found = graphs.shape[1], np.zeros(len(graphs), np.int64)
    for index in range(len(graphs)):
        graph, left = graphs[index], (1 << size) - 1
        for _ in range(size):
            for v in range(size):
                if left >> v & 1 and is_clique(graph, graph[v] & left):
                    found[index] = max(found[index], size_of(graph[v] & left))
                    left ^= 1 << v
    return found


@compiled
def _have_no_diamond(graphs: Ints) -> NDArray[np.bool_]:
    found = np.ones(len(graphs), np.bool_)
    for index in range(len(graphs)):
        graph = graphs[index]
        for v in range(len(graph)):
            for u in range(v):
                if graph[v] >> u & 1 and not is_clique(graph, graph[u] & graph[v]):
                    found[index] = False
    return found


@compiled_inner
def _fill_sides(graph: Ints, vertex: int, sides: Ints) -> None:
    """Store each vertex's component among those that are not ``vertex`` or next to it, or 0."""
    rest = (1 << len(graph)) - 1 & ~graph[vertex] & ~(1 << vertex)
    for v in range(len(graph)):
        sides[v] = 0
    while rest:
        side = first_component(graph, rest)[0]
        rest ^= side
        for v in range(len(graph)):
            sides[v] |= side if side >> v & 1 else 0


@compiled
def _have_no_asteroidal_triple(graphs: Ints) -> NDArray[np.bool_]:
    """In such a triple, each two are joined by a path that avoids the third's neighbours. A chordal
    graph is an interval graph exactly if it has none (Lekkerkerker and Boland, 1962)."""
    size, found = graphs.shape[1], np.ones(len(graphs), np.bool_)
    sides = np.zeros((size, size), np.int64)
    for index in range(len(graphs)):
        for a in range(size):
            _fill_sides(graphs[index], a, sides[a])
            for b in range(a):
                for c in range(b):
                    if sides[a, b] >> c & sides[b, c] >> a & sides[c, a] >> b & 1:
                        found[index] = False
    return found
