"""Once some vertices of a chordal graph are known to come first, the rest falls into branches.

A *branch* is a component of the rest, and the clique *above* it is its neighbours that came first.
Its *cell* is its vertices that are adjacent to that whole clique. By Meek's first rule the cell
comes next, as a chain component, and the rest of the branch falls into branches in turn. This is
the recursion of Clique-Picking (Wienoebst, Bannach and Liskiewicz, 2021).

Take the triangles VWX and WXY and the edge Y -- Z, and let V come first. The only branch is WXYZ,
and its cell is WX. Then come the branch YZ with the cell Y, and the branch Z. So W -- X is the only
edge that stays undirected, and WX is the only *piece*.
"""

from functools import cached_property

from causal_verify.graphs.bits import Adjacency, VertexSet, components, members
from causal_verify.graphs.subgraphs import Subgraphs
from causal_verify.limits import check_limits

_LARGEST_WALKED_IN_FULL = 16


class Branch:
    """A branch is the connected set ``mask``, which comes after the clique ``above``."""

    __slots__ = ("_after", "_later", "above", "cell", "graph", "mask")

    def __init__(self, graph: "Branching", mask: VertexSet, above: VertexSet) -> None:
        self.graph, self.mask, self.above = graph, mask, above
        self.cell = mask
        for vertex in members(above):
            self.cell &= graph.adjacency[vertex]
        self._after: dict[int, list[Branch]] = {}
        self._later: list[int] | None = None

    def after(self, first: VertexSet) -> list["Branch"]:
        """Return the branches that are left if the cell begins with the set ``first``."""
        if first not in self._after:
            self._after[first] = self.graph.branches(self.mask & ~first, self.above | first)
        return self._after[first]

    @property
    def later_pieces(self) -> list[VertexSet]:
        """These are the chain components after the cell that have an edge."""
        if self._later is None:
            below = self.after(self.cell) if self.cell != self.mask else []
            self._later = [piece for branch in below for piece in branch.pieces]
        return self._later

    @property
    def pieces(self) -> list[VertexSet]:
        """These are all the chain components of the branch that have an edge."""
        return [self.cell, *self.later_pieces] if self.cell & (self.cell - 1) else self.later_pieces


class Branching:
    """A branching builds the branches of one chordal graph, each of them once."""

    def __init__(self, adjacency: Adjacency) -> None:
        self.adjacency = adjacency
        self._known: dict[tuple[int, int], Branch] = {}

    @cached_property
    def subgraphs(self) -> Subgraphs:
        return Subgraphs(self.adjacency)

    def attached(self, rest: VertexSet, before: VertexSet) -> list[tuple[VertexSet, VertexSet]]:
        """Return each component of ``rest``, with its neighbours in ``before``."""
        if rest.bit_count() <= _LARGEST_WALKED_IN_FULL:
            return [(part, reached & before) for part, reached in components(self.adjacency, rest)]
        attachment = self.subgraphs.attachment
        return [(part, attachment(part, before)) for part in self.subgraphs.parts(rest)]

    def branch(self, mask: VertexSet, above: VertexSet = 0) -> Branch:
        found = self._known.get((mask, above))
        if found is None:
            check_limits()
            found = self._known[mask, above] = Branch(self, mask, above)
        return found

    def branches(self, rest: VertexSet, before: VertexSet) -> list[Branch]:
        return [self.branch(mask, above) for mask, above in self.attached(rest, before)]

    def pieces_after(self, mask: VertexSet, first: VertexSet) -> list[VertexSet]:
        """Return the pieces of the rest of ``mask`` if the convex set ``first`` precedes it."""
        return [piece for branch in self.branches(mask & ~first, first) for piece in branch.pieces]
