"""These functions order, colour and cover chordal graphs."""

from causal_verify.graphs.bits import (
    Adjacency,
    Edge,
    Vertex,
    VertexSet,
    edges_of,
    is_clique,
    members,
)
from causal_verify.limits import check_limits


def search_order(adjacency: Adjacency) -> list[Vertex]:
    """Run maximum cardinality search. In a chordal graph, earlier neighbours form a clique."""
    weight = dict.fromkeys(range(len(adjacency)), 0)
    # Dictionaries keep the order of insertion, so that ties fall the same way everywhere.
    buckets = [dict.fromkeys(reversed(weight))]
    order = []
    while weight:
        check_limits()
        while not buckets[-1]:
            buckets.pop()
        vertex, _ = buckets[-1].popitem()
        del weight[vertex]
        order.append(vertex)
        buckets.append({})
        for other in members(adjacency[vertex]):
            if other in weight:
                del buckets[weight[other]][other]
                weight[other] += 1
                buckets[weight[other]][other] = None
    return order


def arcs_in_search_order(adjacency: Adjacency) -> list[Edge]:
    """Orient a chordal graph so that it has no cycle and no v-structure."""
    place = {vertex: at for at, vertex in enumerate(search_order(adjacency))}
    return [(u, v) if place[u] < place[v] else (v, u) for u, v in edges_of(adjacency)]


def greedy_colouring(adjacency: Adjacency) -> list[int]:
    """Return a proper colouring, which has the fewest colours if the graph is chordal."""
    colours = [-1] * len(adjacency)
    for vertex in search_order(adjacency):
        check_limits()
        used = {colours[other] for other in members(adjacency[vertex])}
        colours[vertex] = next(c for c in range(len(used) + 1) if c not in used)
    return colours


def chordal_vertex_cover(adjacency: Adjacency, allowed: VertexSet) -> int | None:
    """Return a smallest vertex cover inside ``allowed`` (Gavril, 1972), or None if not chordal.

    The vertices outside ``allowed`` must not be adjacent to each other.
    """
    order = search_order(adjacency)
    seen = cover = 0
    for vertex in order:
        if not is_clique(adjacency, adjacency[vertex] & seen):
            return None
        seen |= 1 << vertex
        if not allowed >> vertex & 1:
            cover |= adjacency[vertex]
    for vertex in reversed(order):
        if not cover >> vertex & 1:
            cover |= adjacency[vertex]
    return cover
