"""Random chordal graphs with the structure on which false shortcuts have failed.

A graph is a list of cliques that grows by glued cliques, twins, fans and repeated gadgets. Each of
these steps keeps it connected and chordal.
"""

from itertools import combinations

from causal_verify import KnowledgeGraph
from causal_verify.graphs.bits import adjacency_of, induced


def _size(cliques):
    return 1 + max(map(max, cliques))


def _some_of(rng, clique, most):
    """A few shared vertices make bottlenecks, and nearly all make a thick graph."""
    most = min(most, len(clique))
    return rng.sample(clique, rng.choice([1, most, rng.randint(1, most)]))


def _glue(rng, cliques, largest):
    size = rng.choice([largest, rng.randint(largest // 2 + 1, largest), rng.randint(2, largest)])
    shared, first = _some_of(rng, rng.choice(cliques), size - 1), _size(cliques)
    cliques.append([*shared, *range(first, first + size - len(shared))])


def _twin(rng, cliques, largest):
    vertex, twin = rng.randrange(_size(cliques)), _size(cliques)
    holding = [clique for clique in cliques if vertex in clique]
    if len(holding) == 1 and rng.random() < 0.5:
        cliques.append([twin if v == vertex else v for v in holding[0]])
    elif max(map(len, holding)) < largest:
        for clique in holding:
            clique.append(twin)


def _fan(rng, cliques, largest):
    """A path, all of whose vertices are joined to one hub."""
    last, *hub = _some_of(rng, rng.choice(cliques), largest - 1)
    for vertex in range(_size(cliques), _size(cliques) + rng.randint(2, 4)):
        cliques.append([*hub, last, vertex])
        last = vertex


def _gadgets(rng, cliques, largest):
    """Copies of one small graph, each glued by the same clique of its own."""
    gadget = _grown(rng, rng.randint(3, largest + 4), largest, [_glue, _glue, _twin, _fan])
    handle, host = _some_of(rng, rng.choice(gadget), largest - 1), rng.choice(cliques)
    for _ in range(rng.randint(2, 3)):
        names = dict(zip(handle, rng.sample(host, len(host)), strict=False))
        fresh = [vertex for vertex in range(_size(gadget)) if vertex not in names]
        names.update(zip(fresh, range(_size(cliques), _size(cliques) + len(fresh)), strict=True))
        cliques += [[names[vertex] for vertex in clique] for clique in gadget]


def _grown(rng, size, largest, steps):
    cliques = [list(range(min(size, rng.randint(largest // 2 + 1, largest))))]
    while _size(cliques) < size:
        rng.choice(steps)(rng, cliques, largest)
    return cliques


def structured(rng, size, largest=8):
    """A connected chordal graph of exactly ``size`` vertices, with no clique above ``largest``."""
    steps = [_glue, *rng.choices([_glue, _twin, _fan, _gadgets], k=3)]
    cliques = _grown(rng, size, largest, steps)
    graph = adjacency_of(_size(cliques), (e for c in cliques for e in combinations(c, 2)))
    # Any connected subgraph is chordal too, so the vertices that were added last can go.
    kept = [0]
    while len(kept) < size:
        kept.append(min(v for v in range(len(graph)) if v not in kept and _touches(graph, v, kept)))
    return induced(graph, rng.sample(kept, size))


def _touches(graph, vertex, others):
    return any(graph[vertex] >> other & 1 for other in others)


class Structured:
    """Such a graph in one or more parts, perhaps with known arcs and forbidden vertices."""

    def __init__(self, rng, size, largest, *, parts=1, arcs=0.0, forbid=0.0):
        self.size, self.edges, part = 0, [], None
        for left in range(parts, 0, -1):
            share = (size - self.size) // left
            if part is None or len(part) != share or rng.random() < 0.5:
                part = structured(rng, share, largest)
            pairs = [(u, v) for u, v in combinations(range(share), 2) if part[u] >> v & 1]
            self.edges += [(u + self.size, v + self.size) for u, v in pairs]
            self.size += share
        # In a chordal graph, any one edge can point either way.
        self.arcs = [self.edges.pop(rng.randrange(len(self.edges)))] if rng.random() < arcs else []
        self.forbid = []
        for vertex in rng.sample(range(size), 3) if rng.random() < forbid else ():
            if not any({vertex, other} == set(e) for other in self.forbid for e in self.edges):
                self.forbid.append(vertex)
        self.barred = list(map(str, self.forbid))
        marked = [(u, "->", v) for u, v in self.arcs] + [(u, "--", v) for u, v in self.edges]
        self.graph = KnowledgeGraph(marked, range(size))

    def __repr__(self):
        return f"{self.graph}, never {self.forbid}"
