"""Single-target search on a tree, which is the same problem as ranking its vertices.

An intervention shows in which direction the source lies. The best worst case is the tree's
ranking number less one, found in linear time (Schaeffer, 1989).
"""

from causal_verify.graphs.bits import Adjacency, lowest, members


def tree_search(adjacency: Adjacency, mask: int) -> tuple[int, int]:
    """The number of experiments needed, and an optimal first target."""
    order, parent = [lowest(mask)], {lowest(mask): -1}
    for vertex in order:
        for child in members(adjacency[vertex] & mask):
            if child not in parent:
                parent[child] = vertex
                order.append(child)
    # The ranks that can be seen from above in a child's subtree, and in two children's.
    seen, seen_twice = dict.fromkeys(parent.values(), 0), dict.fromkeys(parent.values(), 0)
    best = (-1, -1)
    for vertex in reversed(order):
        below = seen.get(vertex, 0)
        rank = seen_twice.get(vertex, 0).bit_length()
        while below >> rank & 1:
            rank += 1
        visible = (below >> rank | 1) << rank
        seen_twice[parent[vertex]] |= seen[parent[vertex]] & visible
        seen[parent[vertex]] |= visible
        best = max(best, (rank, vertex))
    return best
