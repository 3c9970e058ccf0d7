"""Two policies colour the unknown edges greedily, and this module follows every tie of that.

Each vertex in turn takes the lowest colour that no neighbour has. ``colouring`` goes on with a
vertex that has the most coloured neighbours, and among those the highest degree. ``shanmugam``
compares the degrees first. The vertices that are still level are equally likely.

On the path A -- B -- C -- D either policy starts at B or at C. So colour 0 goes to B and D, or to
A and C, each with the chance 1/2. docs/rules/audits.md proves the shortcuts, under Merged ties.
"""

import random
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from fractions import Fraction
from itertools import combinations, count, product
from math import comb, gcd, lcm, prod

from causal_verify.game.parts import Part
from causal_verify.graphs.bits import (
    Adjacency,
    Vertex,
    VertexSet,
    components,
    mask_of,
    members,
    neighbourhood,
)
from causal_verify.limits import check_limits
from causal_verify.rules import Rule

#: A colouring has the vertices of each colour, lowest colour first.
Classes = tuple[VertexSet, ...]
#: A mark is what a policy notes of one vertex and its colour, as bits that no other mark has.
Mark = Callable[[Vertex, int], int]


def _rank(degree_first: bool, degree: int, coloured: int) -> tuple[int, int]:
    return (degree, coloured) if degree_first else (coloured, degree)


def _with_vertex(classes: Classes, vertex: Vertex, around: VertexSet) -> tuple[Classes, int]:
    """Give the vertex the lowest free colour, and return the colouring and that colour."""
    grown = [*classes, 0]
    colour = next(colour for colour in count() if not grown[colour] & around)
    grown[colour] |= 1 << vertex
    return tuple(grown if grown[-1] else grown[:-1]), colour


def drawn_colouring(graph: Adjacency, degree_first: bool, rng: random.Random) -> Classes:
    """Colour the vertices that have an edge, in one order that is drawn with its chance."""
    degree = [row.bit_count() for row in graph]
    ranks = {v: _rank(degree_first, degree[v], 0) for v, row in enumerate(graph) if row}
    waiting = defaultdict(list)
    for vertex, rank in ranks.items():
        waiting[rank].append(vertex)
    classes: Classes = ()
    coloured = 0
    while ranks:
        check_limits()
        tied = waiting[rank := max(waiting)]
        vertex = tied.pop(rng.randrange(len(tied)))
        if not tied:
            del waiting[rank]
        # A vertex leaves an entry behind whenever its rank rises.
        if ranks.get(vertex) != rank:
            continue
        del ranks[vertex]
        classes, coloured = _with_vertex(classes, vertex, graph[vertex])[0], coloured | 1 << vertex
        for other in members(graph[vertex] & ~coloured):
            ranks[other] = _rank(degree_first, degree[other], (graph[other] & coloured).bit_count())
            waiting[ranks[other]].append(other)
    return classes


class TwinClasses:
    """Twins of a chain component lie in the same cliques, and are both allowed or both not.

    The vertices of several parts are numbered one part after another.
    """

    def __init__(self, *parts: Part) -> None:
        classes: dict[tuple[int, VertexSet, int], VertexSet] = defaultdict(int)
        at = 0
        for part in parts:
            if part.plain and Rule.MERGED_TIES.on:
                for vertex, row in enumerate(part.unknown):
                    classes[at, row | 1 << vertex, part.allowed >> vertex & 1] |= 1 << at + vertex
            at += len(part.unknown)
        self._classes = [twins for twins in classes.values() if twins & (twins - 1)]
        self._alone = ~sum(self._classes)

    def groups(self, vertices: VertexSet) -> list[VertexSet]:
        """Split a set into its groups of twins."""
        together = [twins & vertices for twins in self._classes if twins & vertices]
        return together + [1 << vertex for vertex in members(vertices & self._alone)]

    def subsets(self, vertices: VertexSet, size: int) -> Iterator[tuple[VertexSet, int]]:
        """Yield the subsets of this size up to twins, each with the number that it stands for."""
        if not size:
            yield 0, 1
            return
        for group in self.groups(vertices):
            check_limits()
            vertices ^= group
            for taken in range(1, min(size, group.bit_count()) + 1):
                first, ways = mask_of(members(group)[:taken]), comb(group.bit_count(), taken)
                for rest, more in self.subsets(vertices, size - taken):
                    yield first | rest, ways * more

    def first_image(self, move: VertexSet) -> VertexSet:
        """Return the move that takes as many of each class, but always its first ones."""
        taken = (members(twins)[: (twins & move).bit_count()] for twins in self._classes)
        return move & self._alone | sum(map(mask_of, taken))

    def spread(self, chances: dict[VertexSet, Fraction]) -> dict[VertexSet, Fraction]:
        """Share each move's chance among the moves that differ from it only by twins."""
        spread: dict[VertexSet, Fraction] = defaultdict(Fraction)
        for move, chance in chances.items():
            picks = [(members(twins), (twins & move).bit_count()) for twins in self._classes]
            share = chance / prod(comb(len(twins), taken) for twins, taken in picks)
            for image in product(*(combinations(*pick) for pick in picks)):
                check_limits()
                spread[move & self._alone | sum(map(mask_of, image))] += share
        return spread


class EveryColouring:
    """This weighs each sum of marks by its chance. Of tied twins, the first stands for all."""

    def __init__(self, part: Part, degree_first: bool, mark: Mark) -> None:
        self._graph, self._degree_first, self._mark = part.unknown, degree_first, mark
        self._degree = [row.bit_count() for row in self._graph]
        self._twins = TwinClasses(part)
        self._known: dict[tuple[VertexSet, Classes], Counter[int]] = {}

    def weights(self, left: VertexSet, classes: Classes = ()) -> Counter[int]:
        """Colour the vertices that are left. Their components do not affect each other."""
        weights = Counter({0: 1})
        for piece, reached in self._pieces(left):
            key = piece, tuple([vertices & reached for vertices in classes])
            if key not in self._known:
                self._known[key] = self._of_piece(*key)
            joined = Counter[int]()
            for marks, weight in weights.items():
                check_limits()
                for more, rest in self._known[key].items():
                    joined[marks | more] = weight * rest
            weights = joined
        return weights

    def _pieces(self, left: VertexSet) -> Iterator[tuple[VertexSet, VertexSet]]:
        if Rule.MERGED_TIES.applies():
            yield from components(self._graph, left)
        elif left:
            yield left, neighbourhood(self._graph, left)

    def _of_piece(self, piece: VertexSet, classes: Classes) -> Counter[int]:
        starts = []
        for twins in self._twins.groups(self._tied(piece)):
            vertex = members(twins)[0]
            grown, colour = _with_vertex(classes, vertex, self._graph[vertex])
            rest = self.weights(piece ^ 1 << vertex, grown)
            starts.append((twins.bit_count(), self._mark(vertex, colour), rest))
        weights, common = Counter[int](), lcm(*(rest.total() for _, _, rest in starts))
        for copies, mark, rest in starts:
            check_limits()
            scale = copies * common // rest.total()
            for marks, weight in rest.items():
                weights[marks | mark] += scale * weight
        divisor = gcd(*weights.values())
        return Counter({marks: weight // divisor for marks, weight in weights.items()})

    def _tied(self, piece: VertexSet) -> VertexSet:
        """Return the vertices that can come next. All their neighbours outside are coloured."""
        if self._degree_first and Rule.MERGED_TIES.on:
            highest = max(map(self._degree.__getitem__, members(piece)))
            level = mask_of(v for v in members(piece) if self._degree[v] == highest)
            scope = next(components(self._graph, level))[0]
        else:
            scope = piece
        ranks = {
            v: _rank(self._degree_first, self._degree[v], (self._graph[v] & ~piece).bit_count())
            for v in members(scope)
        }
        best = max(ranks.values())
        return mask_of(vertex for vertex, rank in ranks.items() if rank == best)
