"""Single-target search on a tree, which is the same problem as ranking its vertices.

An intervention shows in which direction the source lies. The best worst case is the tree's
ranking number less one, found in linear time (Schaeffer, 1989).
"""

from collections.abc import Iterator

from causal_verify.graphs.bits import Adjacency, VertexSet, components, lowest, members


def is_tree(adjacency: Adjacency, mask: VertexSet) -> bool:
    """``mask`` must be connected."""
    ends = sum([(adjacency[vertex] & mask).bit_count() for vertex in members(mask)])
    return ends == 2 * (mask.bit_count() - 1)


def _ranks(adjacency: Adjacency, mask: VertexSet) -> Iterator[tuple[int, int, int]]:
    """Each rank with its vertex and that vertex's parent, children first."""
    order, parent = [lowest(mask)], {lowest(mask): -1}
    for vertex in order:
        for child in members(adjacency[vertex] & mask):
            if child != parent[vertex]:
                assert child not in parent, "the set has a cycle"
                parent[child] = vertex
                order.append(child)
    assert len(order) == mask.bit_count(), "the set is not connected"
    # The ranks that can be seen from above in a child's subtree, and in two children's.
    seen, seen_twice = dict.fromkeys(parent.values(), 0), dict.fromkeys(parent.values(), 0)
    for vertex in reversed(order):
        below = seen.get(vertex, 0)
        rank = seen_twice.get(vertex, 0).bit_length()
        while below >> rank & 1:
            rank += 1
        visible = (below >> rank | 1) << rank
        seen_twice[parent[vertex]] |= seen[parent[vertex]] & visible
        seen[parent[vertex]] |= visible
        yield rank, vertex, parent[vertex]


def tree_search(adjacency: Adjacency, mask: VertexSet) -> tuple[int, int]:
    """The number of experiments needed, and an optimal first target."""
    rank, vertex, _ = max(_ranks(adjacency, mask))
    return rank, vertex


def hard_halves(adjacency: Adjacency, mask: VertexSet, value: int) -> tuple[int, int]:
    """The two sides of an edge that each need ``value``, in a tree that needs more."""
    vertex, parent = next((v, up) for rank, v, up in _ranks(adjacency, mask) if rank >= value)
    below = next(c for c, _ in components(adjacency, mask & ~(1 << parent)) if c >> vertex & 1)
    return below, mask & ~below
