"""The built-in generator lists each connected chordal graph once, up to isomorphism.

Every such graph grows from a smaller *parent* by a *simplicial* vertex: one joined to a clique. A
graph is kept only when it comes from its one canonical parent, so shards never overlap (B. McKay,
Isomorph-free exhaustive generation, J. Algorithms 26, 1998). For example, a triangle with a tail
grows both from the triangle and from the path on three vertices. Its simplicial vertex of least
degree is the tail, so only the triangle keeps it.

Stored folders depend on the order of the graphs, and so on every constant of the hashes here.
"""

from collections.abc import Iterator
from functools import cache

import numpy as np

from causal_verify.exhaust.membership import belong
from causal_verify.graphs.compiled import (
    Ints,
    compiled,
    compiled_inner,
    is_clique,
    lowest,
    mix,
    size_of,
)

#: Shards share out the graphs of this size or more. Stored folders depend on it.
_SPLIT_AT = 9
_PARENTS_AT_ONCE = 2000
#: A code has a bit for each pair of vertices, in four integers of up to this many bits.
_CODE_BITS = 60
Code = tuple[int, int, int, int]


@compiled_inner
def _refine(graph: Ints, vertices: int, colours: Ints, scratch: Ints) -> None:
    """Colour each vertex by its neighbours' colours, a few times over."""
    for _ in range(3):
        for v in range(len(graph)):
            total, around = colours[v] * 31, graph[v] & vertices
            while around:
                total += colours[lowest(around)]
                around &= around - 1
            scratch[v] = mix(total)
        for v in range(len(graph)):
            colours[v] = scratch[v]


@compiled_inner
def _are_twins(graph: Ints, vertices: int, u: int, v: int) -> bool:
    return bool((graph[u] ^ graph[v]) & vertices & ~(1 << u | 1 << v) == 0)


@compiled_inner
def _canonical(graph: Ints, vertices: int, stack: Ints, work: Ints) -> Code:
    """Return a code of the subgraph that exactly the isomorphic ones share. It is the least
    adjacency matrix in the order of the colours, over all ways of singling out tied vertices."""
    size, best, depth = len(graph), (1 << _CODE_BITS + 1, 0, 0, 0), 1
    colours, order = work[0], work[1]
    for v in range(size):
        stack[0, v] = mix(size_of(graph[v] & vertices))
    while depth:
        depth -= 1
        for v in range(size):
            colours[v] = stack[depth, v]
        _refine(graph, vertices, colours, order)
        count = 0
        for v in range(size):
            if vertices >> v & 1:
                place = count
                while place and colours[order[place - 1]] > colours[v]:
                    order[place] = order[place - 1]
                    place -= 1
                order[place] = v
                count += 1
        tied = -1
        for place in range(1, count):
            u, v = order[place - 1], order[place]
            if colours[u] == colours[v] and not _are_twins(graph, vertices, u, v):
                tied = u
                break
        if tied < 0:
            a = b = c = d = 0
            for place in range(count):
                row, kept, mask = 0, _CODE_BITS - place, (1 << _CODE_BITS) - 1
                for earlier in range(place):
                    row = row << 1 | graph[order[place]] >> order[earlier] & 1
                a, b = a << place | b >> kept, b << place & mask | c >> kept
                c, d = c << place & mask | d >> kept, d << place & mask | row
            if (a, b, c, d) < best:
                best = a, b, c, d
            continue
        for v in range(size):
            if vertices >> v & 1 and colours[v] == colours[tied]:
                for u in range(size):
                    stack[depth, u] = colours[u]
                stack[depth, v] = mix(colours[v] + 1)
                depth += 1
    return best


@compiled
def first_not_chordal(graphs: Ints) -> int:
    """Return the index of the first graph that is not chordal, or -1. A chordal graph can lose one
    simplicial vertex after another until no edge is left."""
    for index in range(len(graphs)):
        left, changed = graphs[index].copy(), True
        while changed:
            changed = False
            for v in range(len(left)):
                if left[v] and is_clique(left, left[v]):
                    left &= ~(1 << v)
                    left[v], changed = 0, True
        if left.any():
            return index
    return -1


@compiled_inner
def _has_canonical_parent(child: Ints, code: Code, stack: Ints, work: Ints) -> bool:
    """Say whether the last vertex is a least simplicial one: by degree, then by colour, and then by
    the code of the graph without it, which for the last vertex is ``code``."""
    last, everything = len(child) - 1, (1 << len(child)) - 1
    rivals = 0
    for v in range(last):
        if size_of(child[v]) <= size_of(child[last]) and is_clique(child, child[v]):
            if size_of(child[v]) < size_of(child[last]):
                return False
            if not _are_twins(child, everything, v, last):
                rivals |= 1 << v
    if rivals:
        colours = work[2]
        for v in range(last + 1):
            colours[v] = mix(size_of(child[v]))
        _refine(child, everything, colours, work[1])
        for v in range(last):
            if rivals >> v & 1 and colours[v] < colours[last]:
                return False
        for v in range(last):
            tied = rivals >> v & 1 and colours[v] == colours[last]
            if tied and _canonical(child, everything ^ 1 << v, stack, work) < code:
                return False
    return True


@compiled
def _children(parents: Ints) -> Ints:
    """Return the graphs whose canonical parent is among ``parents``, each once."""
    size = parents.shape[1]
    found = np.empty((1024, size + 1), np.int64)
    stack, work = np.empty((256, size + 1), np.int64), np.empty((3, size + 1), np.int64)
    cliques, codes = np.empty((256, 2), np.int64), np.empty((1 << size, 4), np.int64)
    child = np.empty(size + 1, np.int64)
    count = 0
    for index in range(len(parents)):
        parent = parents[index]
        code = _canonical(parent, (1 << size) - 1, stack, work)
        siblings, depth = 0, 1
        # Each entry of this stack is a clique, and the vertices that can still extend it.
        cliques[0, 0], cliques[0, 1] = 0, (1 << size) - 1
        while depth:
            depth -= 1
            clique, candidates = cliques[depth, 0], cliques[depth, 1]
            while candidates:
                v = lowest(candidates)
                candidates &= candidates - 1
                cliques[depth, 0], cliques[depth, 1] = clique | 1 << v, candidates & parent[v]
                depth += 1
            for v in range(size):
                child[v] = parent[v] | (clique >> v & 1) << size
            child[size] = clique
            if not clique or not _has_canonical_parent(child, code, stack, work):
                continue
            a, b, c, d = _canonical(child, (2 << size) - 1, stack, work)
            is_new = True
            for sibling in range(siblings):
                seen = codes[sibling]
                is_new &= seen[3] != d or seen[2] != c or seen[1] != b or seen[0] != a
            if is_new:
                new = codes[siblings]
                new[0], new[1], new[2], new[3] = a, b, c, d
                siblings += 1
                if count == len(found):
                    found = np.concatenate((found, found))
                for v in range(size + 1):
                    found[count, v] = child[v]
                count += 1
    return found[:count]


def _next_size(parents: Ints, family: str | None) -> Ints:
    children = _children(parents)
    return children if family is None else children[belong(children, family)]


@cache
def _all_graphs(size: int, family: str | None) -> Ints:
    if size == 1 or family == "complete":
        # Trying all the cliques of a large complete graph would take long, and give only this.
        return np.array([[(1 << size) - 1 ^ 1 << v for v in range(size)]], np.int64)
    return _next_size(_all_graphs(size - 1, family), family)


def _grown(graphs: Ints, size: int, family: str | None) -> Iterator[Ints]:
    if graphs.shape[1] == size:
        yield graphs
        return
    for start in range(0, len(graphs), _PARENTS_AT_ONCE):
        yield from _grown(
            _next_size(graphs[start : start + _PARENTS_AT_ONCE], family), size, family
        )


def chordal_graphs(
    size: int, shard: int = 0, shards: int = 1, family: str | None = None
) -> Iterator[Ints]:
    """Yield one shard of the connected chordal graphs on ``size`` vertices, in batches."""
    split_at = size if family == "complete" else min(size, max(_SPLIT_AT, size - 4))
    return _grown(np.ascontiguousarray(_all_graphs(split_at, family)[shard::shards]), size, family)
