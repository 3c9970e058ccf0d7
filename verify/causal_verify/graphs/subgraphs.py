"""Subgraphs answers questions about the induced subgraphs of one chordal graph."""

from functools import cache, cached_property, partial

from causal_verify.graphs.bits import (
    Adjacency,
    Vertex,
    VertexSet,
    is_clique,
    mask_of,
    members,
    neighbourhood,
)
from causal_verify.graphs.chordal import search_order
from causal_verify.limits import check_limits


class Subgraphs:
    def __init__(self, adjacency: Adjacency) -> None:
        self.adjacency = adjacency
        self.everything = (1 << len(adjacency)) - 1
        self._is_clique = cache(partial(is_clique, adjacency))

    @cached_property
    def _earlier(self) -> dict[Vertex, VertexSet]:
        """This maps each vertex, in search order, to the clique of its earlier neighbours."""
        earlier, seen = {}, 0
        for vertex in search_order(self.adjacency):
            earlier[vertex] = self.adjacency[vertex] & seen
            seen |= 1 << vertex
        return earlier

    @cached_property
    def _place(self) -> dict[Vertex, int]:
        return {vertex: at for at, vertex in enumerate(self._earlier)}

    @cached_property
    def _reach_further(self) -> list[VertexSet]:
        """Entry v leaves out v and its neighbours that lead nowhere else, which a walk can skip."""
        adjacency, found = self.adjacency, []
        for vertex, row in enumerate(adjacency):
            check_limits()
            outside = ~(row | 1 << vertex)
            within = mask_of(u for u in members(row) if not adjacency[u] & outside)
            found.append(~(within | 1 << vertex))
        return found

    @cached_property
    def edge_ends(self) -> VertexSet:
        """This is a smallest vertex cover of the whole graph."""
        return self.cover(self.everything, -1)

    def parts(self, mask: VertexSet, meeting: VertexSet = -1) -> list[VertexSet]:
        """Return the connected components of ``mask`` that hold a vertex of ``meeting``."""
        adjacency, further, found = self.adjacency, self._reach_further, []
        while starts := mask & meeting:
            frontier = 1 << starts.bit_length() - 1
            rest = mask ^ frontier
            while frontier and rest:
                vertex = frontier.bit_length() - 1
                fresh = adjacency[vertex] & rest
                rest ^= fresh
                frontier = (frontier | fresh) & further[vertex]
            found.append(mask ^ rest)
            mask = rest
        return found

    def cliques(self, mask: VertexSet) -> dict[VertexSet, Vertex]:
        """Map each maximal clique to its last vertex in search order. No two share that vertex."""
        earlier = self._earlier
        found, extended = {}, set()
        for vertex in members(mask):
            before = earlier[vertex] & mask
            found[before | 1 << vertex] = vertex
            extended.add(before)
        return {clique: last for clique, last in found.items() if clique not in extended}

    def attachment(self, part: VertexSet, among: VertexSet) -> VertexSet:
        """Return the vertices of ``among`` that have a neighbour in ``part``."""
        adjacency = self.adjacency
        if not part & (part - 1):
            return adjacency[part.bit_length() - 1] & among
        if part.bit_count() <= among.bit_count():
            return neighbourhood(adjacency, part) & among
        return sum([1 << vertex for vertex in members(among) if adjacency[vertex] & part])

    def is_convex(self, mask: VertexSet) -> bool:
        """Tell whether each component outside the connected ``mask`` touches it in a clique."""
        rest = self.parts(self.everything & ~mask)
        return all(self._is_clique(self.attachment(part, mask)) for part in rest)

    def hull(self, mask: VertexSet, inside: VertexSet) -> VertexSet:
        """Return the convex hull of ``inside`` in ``mask``, by peeling off simplicial vertices."""
        adjacency, pending = self.adjacency, mask & ~inside
        while pending:
            vertex = pending.bit_length() - 1
            pending ^= 1 << vertex
            around = adjacency[vertex] & mask
            if is_clique(adjacency, around):
                mask ^= 1 << vertex
                pending |= around & ~inside
        return mask

    def cover(self, mask: VertexSet, allowed: VertexSet) -> VertexSet:
        """Return a smallest set of allowed vertices that touches every edge (Gavril, 1972)."""
        adjacency = self.adjacency
        cover = neighbourhood(adjacency, mask & ~allowed) & mask
        for vertex in sorted(members(mask), key=self._place.__getitem__, reverse=True):
            if not cover >> vertex & 1:
                cover |= adjacency[vertex] & mask
        assert not cover & ~allowed
        assert not neighbourhood(adjacency, mask & ~cover) & mask & ~cover
        return cover
