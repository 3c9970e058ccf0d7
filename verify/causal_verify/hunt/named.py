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
    """Yield equally many recipes for every size, with the best known first."""
    trees: list[Parent] = [_path, _star, partial(_heap, 2), partial(_spider_with_legs_of, 2)]
    more: list[Parent] = [_comb, partial(_heap, 3), partial(_spider_with, 3)]
    more += [partial(_spider_with_legs_of, length) for length in (3, 4)]
    half = max(2, size // 2)
    yield range
    yield from (partial(_blown_up, tree, 1) for tree in trees + more)
    for n in (2, 3):
        yield from (partial(way, tree, n) for way in (_blocks, _blown_up) for tree in trees)
        yield from (partial(_cactus, n), partial(_strip, n), partial(_sun, n + 1, 1))
        yield from (partial(_sun, n, n), partial(_sun, n + 1, n))
    yield from (partial(_cone, tree) for tree in trees)
    yield from (partial(_sun, half, width) for width in (1, 2, half - 1, half))
    yield partial(_strip, half)


RECIPES = len(list(_recipes(2)))


def named_graph(recipe: int, size: int) -> Rows:
    """Return a complete graph, path, spider, windmill, sun or the like on ``size`` vertices."""
    earlier = list(_recipes(size))[recipe]
    return tuple(adjacency_of(size, [(u, v) for v in range(1, size) for u in earlier(v)]))
