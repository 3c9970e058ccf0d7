"""Chordal graphs, and what follows from knowing which of their vertices come first."""

from causal_verify.graphs.bits import (
    Adjacency,
    Edge,
    Vertex,
    VertexSet,
    components,
    edges_of,
    members,
)
from causal_verify.limits import check_limits


def search_order(adjacency: Adjacency) -> list[Vertex]:
    """Maximum cardinality search: in a chordal graph, earlier neighbours form a clique."""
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
    """An orientation of a chordal graph with no cycle and no v-structure."""
    place = {vertex: at for at, vertex in enumerate(search_order(adjacency))}
    return [(u, v) if place[u] < place[v] else (v, u) for u, v in edges_of(adjacency)]


def greedy_colouring(adjacency: Adjacency) -> list[int]:
    """A proper colouring, with the fewest colours if the graph is chordal."""
    colours = [-1] * len(adjacency)
    for vertex in search_order(adjacency):
        check_limits()
        used = {colours[other] for other in members(adjacency[vertex])}
        colours[vertex] = next(c for c in range(len(used) + 1) if c not in used)
    return colours


def chordal_vertex_cover(adjacency: Adjacency, allowed: VertexSet) -> int | None:
    """A smallest vertex cover inside ``allowed`` (Gavril, 1972), or None if not chordal.

    The vertices outside ``allowed`` must not be adjacent to each other.
    """
    order = search_order(adjacency)
    seen = cover = 0
    for vertex in order:
        earlier = adjacency[vertex] & seen
        if any(earlier & ~adjacency[u] != 1 << u for u in members(earlier)):
            return None
        seen |= 1 << vertex
        if not allowed >> vertex & 1:
            cover |= adjacency[vertex]
    for vertex in reversed(order):
        if not cover >> vertex & 1:
            cover |= adjacency[vertex]
    return cover


class Branch:
    """A connected set that comes after the vertices ``above``, which form a clique.

    Its vertices adjacent to all of ``above`` form the chain component ``cell``, and the rest of
    the branch comes after that. This is the recursion of Clique-Picking (Wienoebst, Bannach
    and Liskiewicz, 2021).
    """

    __slots__ = ("_after", "_later", "above", "cell", "graph", "mask")

    def __init__(self, graph: "Branching", mask: VertexSet, above: VertexSet) -> None:
        self.graph, self.mask, self.above = graph, mask, above
        self.cell = mask
        for vertex in members(above):
            self.cell &= graph.adjacency[vertex]
        self._after: dict[int, list[Branch]] = {}
        self._later: list[int] | None = None

    def after(self, first: VertexSet) -> list["Branch"]:
        """What is left when ``first``, a possible beginning of the cell, comes first."""
        if first not in self._after:
            self._after[first] = self.graph.branches(self.mask & ~first, self.above | first)
        return self._after[first]

    @property
    def later_pieces(self) -> list[VertexSet]:
        """The chain components below the cell that have an edge."""
        if self._later is None:
            below = self.after(self.cell) if self.cell != self.mask else []
            self._later = [piece for branch in below for piece in branch.pieces]
        return self._later

    @property
    def pieces(self) -> list[VertexSet]:
        """All chain components of the branch that have an edge."""
        return [self.cell, *self.later_pieces] if self.cell & (self.cell - 1) else self.later_pieces


class Branching:
    """The branches of one chordal graph, each built once."""

    def __init__(self, adjacency: Adjacency) -> None:
        self.adjacency = adjacency
        self._known: dict[tuple[int, int], Branch] = {}

    def branch(self, mask: VertexSet, above: VertexSet = 0) -> Branch:
        found = self._known.get((mask, above))
        if found is None:
            check_limits()
            found = self._known[mask, above] = Branch(self, mask, above)
        return found

    def branches(self, rest: VertexSet, before: VertexSet) -> list[Branch]:
        return [
            self.branch(mask, reached & before)
            for mask, reached in components(self.adjacency, rest)
        ]

    def pieces_after(self, mask: VertexSet, first: VertexSet) -> list[VertexSet]:
        """The chain components of ``mask`` when the convex set ``first`` precedes the rest."""
        return [piece for branch in self.branches(mask & ~first, first) for piece in branch.pieces]
