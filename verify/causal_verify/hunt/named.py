"""These are the well-known chordal graphs of each size, which a walk in small steps can miss.

Each is given by the earlier neighbours of each vertex. They form a clique, so the graph is chordal.
"""

from collections.abc import Callable, Iterable, Iterator
from functools import partial

from causal_verify.graphs.bits import adjacency_of
from causal_verify.hunt.objective import Rows

Parent = Callable[[int], int]
Earlier = Callable[[int], Iterable[int]]


def _path(v: int) -> int:
    return v - 1


def _star(v: int) -> int:
    return 0


def _heap(children: int, v: int) -> int:
    return (v - 1) // children


def _spider_with_legs_of(length: int, v: int) -> int:
    return 0 if (v - 1) % length == 0 else v - 1


def _spider_with(legs: int, v: int) -> int:
    return max(0, v - legs)


def _comb(v: int) -> int:
    return v - 1 if v % 2 else v - 2


def _blown_up(parent: Parent, twins: int, v: int) -> Iterable[int]:
    """Each vertex of the tree becomes a clique of twins."""
    first = v - v % twins
    above = parent(v // twins) * twins if first else None
    return [*range(first, v), *(() if above is None else range(above, above + twins))]


def _blocks(parent: Parent, fresh: int, v: int) -> Iterable[int]:
    """Each edge of the tree becomes a clique, with so many fresh vertices."""
    child = (v - 1) // fresh + 1
    return [parent(child) * fresh, *range((child - 1) * fresh + 1, v)]


def _cactus(fresh: int, v: int) -> Iterable[int]:
    """Each vertex in turn gets a clique of its own."""
    return [(v - 1) // fresh, *range(v - (v - 1) % fresh, v)]


def _sun(core: int, width: int, v: int) -> Iterable[int]:
    """The vertices after a clique are each joined to ``width`` of it, going round."""
    return range(v) if v < core else [(v + step) % core for step in range(width)]


def _strip(width: int, v: int) -> Iterable[int]:
    return range(max(0, v - width), v)


def _cone(parent: Parent, v: int) -> Iterable[int]:
    return [0] if v == 1 else [0, parent(v - 1) + 1]


def _recipes(size: int) -> Iterator[Earlier]:
    trees: list[Parent] = [_path, _star, partial(_heap, 2), partial(_spider_with_legs_of, 2)]
    more: list[Parent] = [_comb, partial(_heap, 3), partial(_spider_with, 3)]
    more += [partial(_spider_with_legs_of, length) for length in (3, 4)]
    yield range
    yield from (partial(_blown_up, tree, 1) for tree in trees + more)
    for tree in trees:
        yield partial(_cone, tree)
        yield from (partial(way, tree, n) for way in (_blown_up, _blocks) for n in (2, 3))
    yield from (partial(_cactus, fresh) for fresh in (2, 3))
    yield from (partial(_strip, width) for width in (2, 3, 4, size // 2))
    for core in sorted({2, 3, 4, max(2, size // 3), max(2, size // 2)}):
        yield from (partial(_sun, core, width) for width in (1, 2, core - 1, core))


def named_graphs(size: int) -> list[Rows]:
    """List complete graphs, paths, spiders, windmills, suns and the like on ``size`` vertices."""
    edges = ([(u, v) for v in range(1, size) for u in earlier(v)] for earlier in _recipes(size))
    return list(dict.fromkeys(tuple(adjacency_of(size, each)) for each in edges))
