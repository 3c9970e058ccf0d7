"""These helpers find components and cliques in a graph given as each vertex's neighbours."""

from collections.abc import Iterable, Iterator, Mapping, Set

from causal_verify.checker.clock import SMALL, paced, tick

Names = frozenset[str]
Around = Mapping[str, Set[str]]
NOTHING: Names = frozenset()


def around_of(vertices: Iterable[str], edges: Iterable[tuple[str, str]]) -> dict[str, set[str]]:
    around: dict[str, set[str]] = {vertex: set() for vertex in vertices}
    for a, b in edges:
        around[a].add(b)
        around[b].add(a)
    return around


def components(around: Around, vertices: Iterable[str]) -> list[Names]:
    tick()
    left, found = set(vertices), []
    sparse = len(left) // SMALL
    while left:
        component = [left.pop()]
        for vertex in component:
            fresh = left & around[vertex]
            left -= fresh
            component += fresh
            # A set keeps its table as it empties, and each intersection may scan all of that.
            if len(left) < sparse:
                left, sparse = set(left), len(left) // SMALL
        found.append(frozenset(component))
    return found


def with_an_edge(around: Around) -> list[Names]:
    """Return the components that have more than one vertex."""
    return components(around, [vertex for vertex in around if around[vertex]])


def edges_in(around: Around, vertices: Set[str]) -> int:
    return sum(len(vertices & around[vertex]) for vertex in vertices) // 2


def is_clique(around: Around, vertices: Set[str]) -> bool:
    return all(len(vertices - around[vertex]) == 1 for vertex in vertices)


def cliques(around: Around, vertices: Set[str]) -> Iterator[Names]:
    """Yield every clique among these vertices, the empty one too."""
    pending = [(NOTHING, set(vertices))]
    while pending:
        tick()
        clique, candidates = pending.pop()
        yield clique
        while candidates:
            vertex = candidates.pop()
            pending.append((clique | {vertex}, candidates & around[vertex]))


def maximal_cliques(around: Around, vertices: Set[str]) -> Iterator[Names]:
    """Yield the maximal cliques among these vertices, by Bron and Kerbosch's pivoting search."""
    pending = [(NOTHING, set(vertices), set[str]())]
    while pending:
        tick()
        clique, candidates, seen = pending.pop()
        if not candidates and not seen:
            yield clique
            continue
        pivot = max(candidates | seen, key=lambda vertex: len(candidates & around[vertex]))
        for vertex in paced(candidates - around[pivot]):
            pending.append((clique | {vertex}, candidates & around[vertex], seen & around[vertex]))
            candidates.remove(vertex)
            seen.add(vertex)
