"""A Pdag is a partly directed graph, in which Meek's (1995) four rules force further arcs.

The rules direct a -- b as a -> b if the other way would lead to a cycle or a new v-structure. With
x -> a -- b -- c and no other edge, a -> b is forced, and then b -> c. A graph in which nothing more
is forced is *closed*.
"""

from collections.abc import Iterable

from causal_verify.graphs.bits import Adjacency, Edge, Vertex, VertexSet, is_clique, members
from causal_verify.limits import check_limits


class Pdag:
    __slots__ = ("adjacency", "children", "parents", "undirected")

    def __init__(self, adjacency: Adjacency, arcs: Iterable[Edge] = ()) -> None:
        self.adjacency = adjacency
        self.undirected = list(adjacency)
        self.parents = [0] * len(adjacency)
        self.children = [0] * len(adjacency)
        for tail, head in arcs:
            self.orient(tail, head)

    def copy(self) -> "Pdag":
        twin = Pdag(self.adjacency)
        twin.undirected, twin.parents = self.undirected[:], self.parents[:]
        twin.children = self.children[:]
        return twin

    def arcs(self) -> list[Edge]:
        return [(tail, head) for head, row in enumerate(self.parents) for tail in members(row)]

    def orient(self, tail: Vertex, head: Vertex) -> None:
        self.undirected[tail] &= ~(1 << head)
        self.undirected[head] &= ~(1 << tail)
        self.parents[head] |= 1 << tail
        self.children[tail] |= 1 << head

    def learn(self, tail: Vertex, head: Vertex) -> None:
        """Orient one edge of a closed graph, and close it again."""
        self.orient(tail, head)
        self.close([tail, head, *members(self.children[head])])

    def close(self, changed: Iterable[int] | None = None) -> None:
        """Apply the rules, starting at the ``changed`` vertices, until they force no more arcs."""
        pending = set(range(len(self.adjacency)) if changed is None else changed)
        while pending:
            check_limits()
            u = pending.pop()
            for v in members(self.undirected[u]):
                for tail, head in ((u, v), (v, u)):
                    if self._forced(tail, head):
                        self.orient(tail, head)
                        pending.update((u, v), members(self.children[head]))
                        break

    def _forced(self, tail: Vertex, head: Vertex) -> bool:
        parents = self.parents
        if parents[tail] & ~self.adjacency[head] or self.children[tail] & parents[head]:
            return True
        if not parents[head]:
            return False
        # Rule 3 looks at undirected neighbours only: parents of the tail force nothing.
        if not is_clique(self.adjacency, self.undirected[tail] & parents[head]):
            return True
        far = self.undirected[tail] & ~self.adjacency[head] & ~(1 << head)
        return any(
            parents[middle] & far for middle in members(parents[head] & self.adjacency[tail])
        )

    def unorientable(self, mask: VertexSet) -> VertexSet:
        """Peel possible sinks off ``mask`` (Dor and Tarsi, 1992), and return what is left.

        Nothing is left exactly when the subgraph has an acyclic orientation that adds no
        v-structure.
        """
        pending = set(members(mask))
        while pending:
            check_limits()
            v = pending.pop()
            around = self.adjacency[v] & mask
            if not self.children[v] & mask and all(
                around & ~self.adjacency[u] == 1 << u for u in members(self.undirected[v] & mask)
            ):
                mask ^= 1 << v
                pending.update(members(around))
        return mask

    def v_structure_arcs(self) -> list[Edge]:
        return [
            (tail, head)
            for tail, head in self.arcs()
            if self.parents[head] & ~self.adjacency[tail] != 1 << tail
        ]
