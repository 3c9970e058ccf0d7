"""On a tree, a target shows in which of its branches the source lies, and only that stays open.

With one target, rank the vertices so that a higher rank lies between any two equal ones, and always
target the highest that is left. Schaeffer (1989) finds the lowest such ranks in linear time. The
path from A to G can have the ranks 0 1 0 2 0 1 0, so it takes two experiments, starting with D.

With several targets and t + 1 experiments, go up from the leaves and cut off each subtree that
needs more than t. Their top vertices are the first experiment. With two targets and t = 1, that
path is cut at B, since one experiment settles the five vertices from C to G, but not six.
"""

from collections.abc import Iterator

from causal_verify.graphs.bits import (
    Adjacency,
    Vertex,
    VertexSet,
    components,
    lowest,
    mask_of,
    members,
)
from causal_verify.limits import check_limits
from causal_verify.rules import Rule


def _parents(adjacency: Adjacency, mask: VertexSet, root: Vertex = -1) -> dict[Vertex, Vertex]:
    """Map each vertex to its parent, from the root outwards. The root's parent is -1."""
    order = [lowest(mask) if root < 0 else root]
    parent = {order[0]: -1}
    for vertex in order:
        for child in members(adjacency[vertex] & mask):
            if child != parent[vertex]:
                assert child not in parent, "the set has a cycle"
                parent[child] = vertex
                order.append(child)
    assert len(order) == mask.bit_count(), "the set is not connected"
    return parent


def _ranks(adjacency: Adjacency, mask: VertexSet) -> Iterator[tuple[int, int, int]]:
    """Yield each rank with its vertex and that vertex's parent, children first."""
    parent = _parents(adjacency, mask)
    # A rank is seen from above unless a higher one hides it. These hold, as bits, the ranks that
    # a vertex sees in some child's subtree, and in those of two children.
    seen, seen_twice = dict.fromkeys(parent.values(), 0), dict.fromkeys(parent.values(), 0)
    for vertex in reversed(parent):
        below = seen.get(vertex, 0)
        rank = seen_twice.get(vertex, 0).bit_length()
        while below >> rank & 1:
            rank += 1
        visible = (below >> rank | 1) << rank
        seen_twice[parent[vertex]] |= seen[parent[vertex]] & visible
        seen[parent[vertex]] |= visible
        yield rank, vertex, parent[vertex]


def tree_search(adjacency: Adjacency, mask: VertexSet) -> tuple[int, int]:
    """Return the number of single targets needed, and an optimal first target."""
    rank, vertex, _ = max(_ranks(adjacency, mask))
    return rank, vertex


def hard_halves(adjacency: Adjacency, mask: VertexSet, value: int) -> tuple[int, int]:
    """Return the two sides of an edge that each need ``value``, in a tree that needs more."""
    vertex, parent = next((v, up) for rank, v, up in _ranks(adjacency, mask) if rank >= value)
    below = next(c for c, _ in components(adjacency, mask & ~(1 << parent)) if c >> vertex & 1)
    return below, mask & ~below


class TreeSearch:
    """This searches a tree with nothing forbidden, with two or more targets an experiment."""

    def __init__(self, adjacency: Adjacency, size: int) -> None:
        self._adjacency, self._size = adjacency, size
        self._moves: dict[tuple[VertexSet, int], VertexSet | None] = {}

    def first_move(self, mask: VertexSet, rounds: int, root: Vertex = -1) -> VertexSet | None:
        """Return the start of a strategy of so many experiments, if there is one."""
        if (mask, rounds) not in self._moves:
            check_limits()
            move = 0
            if rounds == 1:
                # One experiment must take a whole colour class, so the smaller one is tried.
                for vertex, parent in _parents(self._adjacency, mask).items():
                    move |= (parent < 0 or not move >> parent & 1) << vertex
                move = min(move, mask ^ move, key=int.bit_count)
            else:
                move = mask_of(self.hard_subtrees(mask, rounds - 1, root))
            self._moves[mask, rounds] = move if move.bit_count() <= self._size else None
        found = self._moves[mask, rounds]
        return self.first_move(mask, rounds - 1, root) if found == 0 and rounds > 1 else found

    def hard_subtrees(
        self, mask: VertexSet, rounds: int, root: Vertex = -1
    ) -> dict[Vertex, VertexSet]:
        """Return disjoint subtrees that need more than ``rounds``, each under its top vertex.

        Without those vertices no such subtree is left, unless they are too many for one experiment.
        """
        Rule.HARD_SUBTREES.applies()
        easy = 2 * (self._size + 1) ** rounds - 1
        parent = _parents(self._adjacency, mask, root)
        hard: dict[Vertex, VertexSet] = {}
        below: dict[Vertex, VertexSet] = {}
        for vertex in reversed(parent):
            subtree = below.pop(vertex, 0) | 1 << vertex
            if subtree.bit_count() <= easy or self.first_move(subtree, rounds, vertex) is not None:
                below[parent[vertex]] = below.get(parent[vertex], 0) | subtree
                continue
            hard[vertex] = subtree
            if len(hard) > self._size:
                break
        return hard
