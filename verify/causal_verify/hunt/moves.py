"""These moves draw and change connected chordal graphs, and keep them connected and chordal."""

import random

from causal_verify.graphs.bits import (
    Adjacency,
    Edge,
    Vertex,
    VertexSet,
    adjacency_of,
    components,
    edges_of,
    induced,
    is_clique,
    mask_of,
    members,
    neighbourhood,
)
from causal_verify.hunt.objective import Rows


def random_chordal(rng: random.Random, size: int, clique: int) -> list[int]:
    """Draw a tree of cliques, each sharing some of its vertices with an earlier one."""
    cliques, count = [list(range(clique))], clique
    overlap = rng.randint(1, clique - 1)
    while count < size:
        host = rng.choice(cliques)
        shared = min(len(host), overlap if rng.random() < 0.6 else rng.randint(1, clique - 1))
        # Neighbours in a list tend to be shared together, which makes twins.
        start = rng.choice([0, len(host) - shared])
        kept = host[start : start + shared] if rng.random() < 0.7 else rng.sample(host, shared)
        full = clique if rng.random() < 0.6 else rng.randint(shared + 1, clique)
        fresh = min(full - shared, size - count)
        cliques.append(kept + list(range(count, count + fresh)))
        count += fresh
    return adjacency_of(size, ((u, v) for c in cliques for u in c for v in c if u < v))


def _everything(graph: Adjacency) -> VertexSet:
    return (1 << len(graph)) - 1


def _is_connected(graph: Adjacency) -> bool:
    return len(graph) > 1 and next(components(graph, _everything(graph)))[0] == _everything(graph)


def _without(graph: Adjacency, vertex: Vertex) -> Rows:
    below = (1 << vertex) - 1
    return tuple([row & below | row >> 1 & ~below for v, row in enumerate(graph) if v != vertex])


def _toggled(graph: Adjacency, u: Vertex, v: Vertex) -> Rows:
    rows = list(graph)
    rows[u], rows[v] = rows[u] ^ 1 << v, rows[v] ^ 1 << u
    return tuple(rows)


def _with_vertex(graph: Adjacency, neighbours: VertexSet) -> Rows:
    new = len(graph)
    return (*[row | (neighbours >> v & 1) << new for v, row in enumerate(graph)], neighbours)


def _contracted(graph: Adjacency, kept: Vertex, gone: Vertex) -> Rows:
    rows = [row | (row >> gone & 1) << kept for row in graph]
    rows[kept] = (graph[kept] | graph[gone]) & ~(1 << kept)
    return _without(rows, gone)


def smaller_graphs(graph: Adjacency) -> list[list[Rows]]:
    """List what is left by deleting a vertex, by contracting an edge, and by deleting an edge."""
    edges = edges_of(graph)
    steps = [
        [_without(graph, vertex) for vertex in range(len(graph))],
        [_contracted(graph, u, v) for u, v in edges],
        [_toggled(graph, u, v) for u, v in edges if is_clique(graph, graph[u] & graph[v])],
    ]
    return [list(filter(_is_connected, dict.fromkeys(kind))) for kind in steps]


def _some_clique(rng: random.Random, graph: Adjacency, most: int | None = None) -> list[Vertex]:
    clique = [rng.randrange(len(graph))]
    candidates, goes_on = graph[clique[0]], 1 if most else rng.choice([0.3, 0.6, 0.9])
    while candidates and len(clique) != most and rng.random() < goes_on:
        clique.append(rng.choice(members(candidates)))
        candidates &= graph[clique[-1]]
    return clique


def _some_edge(rng: random.Random, graph: Adjacency) -> Edge:
    u = rng.randrange(len(graph))
    return u, rng.choice(members(graph[u]))


def _add_simplicial(rng: random.Random, graph: Rows) -> Rows:
    return _with_vertex(graph, mask_of(_some_clique(rng, graph)))


def _add_twin(rng: random.Random, graph: Rows) -> Rows:
    vertex = rng.randrange(len(graph))
    apart = rng.random() < 0.5 and is_clique(graph, graph[vertex])
    return _with_vertex(graph, graph[vertex] | (not apart) << vertex)


def _add_hub(rng: random.Random, graph: Rows) -> Rows:
    """Join a new vertex to the first vertices of a maximum cardinality search."""
    chosen = mask_of(_some_clique(rng, graph))
    for _ in range(rng.randrange(len(graph))):
        fringe = members(neighbourhood(graph, chosen) & ~chosen)
        if not fringe:
            break
        most = max((graph[v] & chosen).bit_count() for v in fringe)
        chosen |= 1 << rng.choice([v for v in fringe if (graph[v] & chosen).bit_count() == most])
    return _with_vertex(graph, chosen)


def _split_edge(rng: random.Random, graph: Rows) -> Rows:
    """Put a new vertex on an edge, and join it to all the common neighbours of the two ends."""
    u, v = _some_edge(rng, graph)
    common = graph[u] & graph[v]
    if not is_clique(graph, common):
        return graph
    return _with_vertex(_toggled(graph, u, v), common | 1 << u | 1 << v)


def _delete_vertex(rng: random.Random, graph: Rows) -> Rows:
    smaller = _without(graph, rng.randrange(len(graph)))
    return smaller if _is_connected(smaller) else _contract_edge(rng, graph)


def _contract_edge(rng: random.Random, graph: Rows) -> Rows:
    return _contracted(graph, *_some_edge(rng, graph)) if len(graph) > 2 else graph


def _delete_edge(rng: random.Random, graph: Rows) -> Rows:
    """An edge can go if it lies in one maximal clique only, and is not all of that clique."""
    u, v = _some_edge(rng, graph)
    common = graph[u] & graph[v]
    return _toggled(graph, u, v) if common and is_clique(graph, common) else graph


def _add_edge(rng: random.Random, graph: Rows) -> Rows:
    """An edge can come if the common neighbours of its ends separate them (Ibarra, 2008)."""
    u = rng.randrange(len(graph))
    if not (far := neighbourhood(graph, graph[u]) & ~graph[u] & ~(1 << u)):
        return graph
    v = rng.choice(members(far))
    parts = components(graph, _everything(graph) & ~(graph[u] & graph[v]))
    return graph if any(part >> u & part >> v & 1 for part, _ in parts) else _toggled(graph, u, v)


def _attached(graph: Adjacency, piece: Adjacency, shared: dict[Vertex, Vertex]) -> Rows:
    """Add a copy of ``piece``, in which the vertices of one clique stand for those of another."""
    fresh = [v for v in range(len(piece)) if v not in shared]
    place = shared | {v: len(graph) + index for index, v in enumerate(fresh)}
    edges = [*edges_of(graph), *((place[u], place[v]) for u, v in edges_of(piece))]
    return tuple(adjacency_of(len(graph) + len(fresh), edges))


def _some_branch(rng: random.Random, graph: Rows, clique: VertexSet) -> tuple[VertexSet, VertexSet]:
    """Return a component that the clique leaves, and its neighbours in that clique."""
    branches = list(components(graph, _everything(graph) & ~clique))
    branch, reached = rng.choice(branches) if branches else (0, 0)
    return branch, reached & clique


def copy_branch(rng: random.Random, graph: Rows) -> Rows:
    """Hang a copy of a branch on the same vertices, on others of their clique, or elsewhere."""
    clique = _some_clique(rng, graph, rng.choice([None, len(graph)]))
    branch, root = _some_branch(rng, graph, mask_of(clique))
    size = root.bit_count()
    onto = rng.choice([members(root), rng.sample(clique, size), _some_clique(rng, graph, size)])
    if not branch or len(onto) != size:
        return graph
    return _attached(
        graph, induced(graph, [*members(root), *members(branch)]), dict(enumerate(onto))
    )


def _delete_branch(rng: random.Random, graph: Rows) -> Rows:
    branch, _ = _some_branch(rng, graph, mask_of(_some_clique(rng, graph)))
    left = members(_everything(graph) & ~branch)
    return induced(graph, left) if len(left) > 1 else graph


def glued(rng: random.Random, graph: Rows, gadget: Rows) -> Rows:
    """Attach a gadget at a shared clique, by a bridge, or by joining all of it to a clique."""
    way, here = rng.random(), _some_clique(rng, graph)
    if way < 0.5:
        return _attached(graph, gadget, dict(zip(_some_clique(rng, gadget), here, strict=False)))
    if way < 0.75:
        gadget, here = _with_vertex(gadget, 1 << rng.randrange(len(gadget))), here[:1]
    else:
        for _ in here:
            gadget = _with_vertex(gadget, _everything(gadget))
    return _attached(graph, gadget, dict(enumerate(here, len(gadget) - len(here))))


_GROWING = [_add_simplicial] * 5 + [_add_twin] * 2 + [_split_edge, _add_hub]
_SHRINKING = [_delete_vertex] * 3 + [_contract_edge]
STEPS = [_add_edge, _delete_edge] * 6 + _GROWING + _SHRINKING * 2 + [copy_branch, _delete_branch]


def resized(rng: random.Random, graph: Rows, fewest: int, most: int) -> Rows:
    """Add or remove vertices at random, until their number is in this range."""
    while not fewest <= len(graph) <= most:
        graph = rng.choice(_GROWING if len(graph) < fewest else _SHRINKING)(rng, graph)
    return graph


def mutated(rng: random.Random, graph: Rows) -> Rows:
    """Make one step or a few. The graph stays connected and chordal, but can stay unchanged."""
    graph = rng.choice(STEPS)(rng, graph)
    return mutated(rng, graph) if rng.random() < 0.4 else graph
