"""A seeded search over chordal graphs, and the shrinking of what it finds."""

import random
from collections.abc import Callable, Iterator

from causal_verify.graphs.bits import (
    Adjacency,
    adjacency_of,
    clique_number,
    components,
    edges_of,
    induced,
    is_clique,
    members,
)
from causal_verify.limits import check_limits

Test = Callable[[Adjacency], bool]


def random_chordal(rng: random.Random, size: int, clique: int) -> list[int]:
    """Draw a tree of cliques, each sharing some of its vertices with an earlier one."""
    cliques, count = [list(range(clique))], clique
    overlap = rng.randint(1, clique - 1)
    while count < size:
        host = rng.choice(cliques)
        shared = min(len(host), overlap if rng.random() < 0.6 else rng.randint(1, clique - 1))
        # Neighbours in a list tend to be shared together, which makes twins.
        start = rng.choice([0, len(host) - shared])
        kept = host[start : start + shared] if rng.random() < 0.7 else rng.sample(host, shared)
        full = clique if rng.random() < 0.6 else rng.randint(shared + 1, clique)
        fresh = min(full - shared, size - count)
        cliques.append(kept + list(range(count, count + fresh)))
        count += fresh
    return adjacency_of(size, ((u, v) for c in cliques for u in c for v in c if u < v))


def _without(graph: Adjacency, vertex: int) -> Adjacency:
    return induced(graph, members((1 << len(graph)) - 1 ^ 1 << vertex))


def _smaller(graph: Adjacency) -> Iterator[Adjacency]:
    """Yield the chordal graphs left by deleting a vertex, or contracting or deleting an edge."""
    edges = edges_of(graph)
    for vertex in range(len(graph)):
        yield _without(graph, vertex)
    for u, v in edges:
        moved = [(u, other) for other in members(graph[v] & ~(1 << u))]
        yield _without(adjacency_of(len(graph), edges + moved), v)
    for u, v in edges:
        if is_clique(graph, graph[u] & graph[v]):
            yield adjacency_of(len(graph), (edge for edge in edges if edge != (u, v)))


def shrink_steps(graph: Adjacency, clique: int | None, fails: Test) -> Iterator[Adjacency]:
    """Yield the graph and ever smaller ones that still fail, until nothing can be removed."""
    while True:
        yield graph
        for smaller in _smaller(graph):
            check_limits()
            connected = len(list(components(smaller, (1 << len(smaller)) - 1))) == 1
            if connected and clique in (None, clique_number(smaller)) and fails(smaller):
                graph = smaller
                break
        else:
            return
