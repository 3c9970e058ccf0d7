"""A vertex set is an integer, and a graph is a list with the neighbour set of each vertex."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import compress, count

from causal_verify.limits import check_limits

# These are only aliases, since every bit operation on a new type would return a plain int.
#: A vertex is a place in a graph's list of variables.
Vertex = int
#: Bit v is set if vertex v is a member.
VertexSet = int
Adjacency = Sequence[VertexSet]
Edge = tuple[Vertex, Vertex]

_BIT_OF_DIGIT = bytes.maketrans(b"01", b"\0\1")
_SMALL = 1 << 12
_MEMBERS = [tuple(v for v in range(12) if mask >> v & 1) for mask in range(_SMALL)]


def members(mask: VertexSet) -> Sequence[Vertex]:
    """Return the vertices of the set in ascending order."""
    if mask < _SMALL:
        return _MEMBERS[mask]
    if 6 * mask.bit_count() > mask.bit_length() + 40:
        return list(compress(count(), bin(mask)[:1:-1].encode().translate(_BIT_OF_DIGIT)))
    found = []
    while mask:
        highest = mask.bit_length() - 1
        found.append(highest)
        mask ^= 1 << highest
    found.reverse()
    return found


def mask_of(vertices: Iterable[Vertex]) -> VertexSet:
    mask = 0
    for vertex in vertices:
        mask |= 1 << vertex
    return mask


def lowest(mask: VertexSet) -> Vertex:
    return (mask & -mask).bit_length() - 1


def ceil_log2(number: int) -> int:
    return max(number - 1, 0).bit_length()


def ceil_div(dividend: int, divisor: int) -> int:
    return -(-dividend // divisor)


def adjacency_of(size: int, edges: Iterable[Edge]) -> list[VertexSet]:
    adjacency = [0] * size
    for u, v in edges:
        adjacency[u] |= 1 << v
        adjacency[v] |= 1 << u
    return adjacency


def edges_of(adjacency: Adjacency) -> list[Edge]:
    return [(u, v) for v, row in enumerate(adjacency) for u in members(row & ((1 << v) - 1))]


def neighbourhood(adjacency: Adjacency, mask: VertexSet) -> VertexSet:
    reached = 0
    for vertex in members(mask):
        reached |= adjacency[vertex]
    return reached


def components(adjacency: Adjacency, mask: VertexSet) -> Iterator[tuple[VertexSet, VertexSet]]:
    """Yield each connected component of ``mask``, with the union of its vertices' neighbours."""
    while mask:
        component = frontier = mask & -mask
        reached = 0
        while frontier:
            low = frontier & -frontier
            row = adjacency[low.bit_length() - 1]
            reached |= row
            fresh = row & mask & ~component
            component |= fresh
            frontier ^= low | fresh
        mask ^= component
        yield component, reached


def induced(adjacency: Adjacency, vertices: Sequence[Vertex]) -> tuple[int, ...]:
    """Return the subgraph on ``vertices``, renumbered in the order given."""
    bit = {vertex: 1 << index for index, vertex in enumerate(vertices)}
    inside = mask_of(vertices)
    return tuple([sum(map(bit.__getitem__, members(adjacency[v] & inside))) for v in vertices])


def restrict(mask: VertexSet, vertices: Sequence[Vertex]) -> VertexSet:
    """Return the members of ``mask`` among ``vertices``, renumbered as ``induced`` does."""
    return sum([1 << index for index, vertex in enumerate(vertices) if mask >> vertex & 1])


def expand(local: VertexSet, vertices: Sequence[Vertex]) -> VertexSet:
    """Undo ``restrict``: return the set in the numbering of the whole graph."""
    return sum([1 << vertices[index] for index in members(local)])


def is_clique(adjacency: Adjacency, mask: VertexSet) -> bool:
    while mask:
        vertex = mask.bit_length() - 1
        mask ^= 1 << vertex
        if mask & adjacency[vertex] != mask:
            return False
    return True


def is_tree(adjacency: Adjacency, mask: VertexSet) -> bool:
    """Tell whether ``mask``, which must be connected, induces a tree."""
    ends = sum([(adjacency[vertex] & mask).bit_count() for vertex in members(mask)])
    return ends == 2 * (mask.bit_count() - 1)


def all_cliques(adjacency: Adjacency, mask: VertexSet) -> Iterator[VertexSet]:
    """Yield every clique inside ``mask``, the empty one first."""
    stack = [(0, mask)]
    while stack:
        clique, candidates = stack.pop()
        yield clique
        for vertex in members(candidates):
            candidates ^= 1 << vertex
            stack.append((clique | 1 << vertex, candidates & adjacency[vertex]))


def maximal_cliques(adjacency: Adjacency, mask: VertexSet) -> list[VertexSet]:
    """List the maximal cliques of any graph by Bron and Kerbosch's search with a pivot."""
    found = []
    stack = [(0, mask, 0)] if mask else []
    while stack:
        check_limits()
        clique, candidates, excluded = stack.pop()
        if not candidates:
            if not excluded:
                found.append(clique)
            continue
        pivot = max(
            members(candidates | excluded), key=lambda v: (adjacency[v] & candidates).bit_count()
        )
        for vertex in members(candidates & ~adjacency[pivot]):
            row = adjacency[vertex]
            stack.append((clique | 1 << vertex, candidates & row, excluded & row))
            candidates ^= 1 << vertex
            excluded |= 1 << vertex
    return found


def clique_number(adjacency: Adjacency) -> int:
    everything = (1 << len(adjacency)) - 1
    return max((c.bit_count() for c in maximal_cliques(adjacency, everything)), default=0)
