"""The separator policy of Choo, Shiragur and Bhattacharyya (2022), which keeps a queue."""

import random
from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
from fractions import Fraction
from functools import partial
from itertools import permutations
from math import factorial, prod
from typing import cast

from causal_verify.errors import InputError
from causal_verify.game.parts import lazy_product
from causal_verify.graphs.bits import (
    Adjacency,
    Vertex,
    VertexSet,
    adjacency_of,
    ceil_div,
    components,
    mask_of,
    members,
)
from causal_verify.graphs.graph import KnowledgeGraph, unknown_pairs
from causal_verify.limits import check_limits
from causal_verify.policies.custom import Chances, MemoryPolicy

Queue = tuple[VertexSet, ...]


def separators(adjacency: Adjacency, component: VertexSet) -> list[VertexSet]:
    """The minimal cliques whose removal leaves pieces of at most half the vertices."""
    half, found = component.bit_count() // 2, list[VertexSet]()
    level = [(0, component)]
    while level:
        smaller, level = level, []
        for clique, candidates in smaller:
            for vertex in members(candidates):
                check_limits()
                candidates ^= 1 << vertex
                grown = clique | 1 << vertex
                if any(not known & ~grown for known in found):
                    continue
                if all(p.bit_count() <= half for p, _ in components(adjacency, component & ~grown)):
                    found.append(grown)
                else:
                    level.append((grown, candidates & adjacency[vertex]))
    if not found:
        raise InputError("the policy separator needs unknown edges that form a chordal graph")
    return found


def labelled_sets(vertices: Sequence[Vertex], max_size: int | None) -> Queue:
    """One set for each digit and value of labels in which every value is about as frequent."""
    count = len(vertices)
    if count == 1:
        return (mask_of(vertices),)
    base = max(2, ceil_div(count, max_size or count))
    sets, unit = [], 1
    while unit < count:
        # Adding the last digit to the others keeps the labels distinct, and balances them.
        digits = [(index // unit + index * (unit > 1)) % base for index in range(count)]
        sets += [
            mask_of(v for v, d in zip(vertices, digits, strict=True) if d == x) for x in range(base)
        ]
        unit *= base
    return tuple(sets)


class Separator(MemoryPolicy):
    """The choice among the separators, and the order of their vertices, are its ties."""

    name = "separator"

    def _open(self, graph: KnowledgeGraph) -> tuple[list[VertexSet], VertexSet]:
        adjacency = adjacency_of(len(graph.nodes), unknown_pairs(graph))
        return adjacency, mask_of(vertex for vertex, row in enumerate(adjacency) if row)

    def _chosen(self, adjacency: Adjacency, touched: VertexSet) -> list[list[VertexSet]]:
        """With one target the components do not affect each other, so they are taken in turn."""
        parts = [part for part, _ in components(adjacency, touched)]
        return [separators(adjacency, part) for part in parts[: 1 if self.max_size == 1 else None]]

    def _queues(self, adjacency: Adjacency, touched: VertexSet) -> Iterator[tuple[Queue, Fraction]]:
        options = self._chosen(adjacency, touched)
        for cliques in lazy_product([partial(iter, found) for found in options]):
            chance = Fraction(1, prod(map(len, options)))
            if self.max_size == 1:
                yield cliques, chance
                continue
            vertices = members(sum(cliques))
            chance /= factorial(len(vertices))
            for order in permutations(vertices):
                check_limits()
                yield labelled_sets(order, self.max_size), chance

    def choices(self, graph: KnowledgeGraph, memory: Hashable) -> Chances:
        adjacency, touched = self._open(graph)
        waiting = tuple(targets for targets in cast(Queue, memory or ()) if targets & touched)
        chances: Chances = defaultdict(Fraction)
        for queue, chance in (
            [(waiting, Fraction(1))] if waiting else self._queues(adjacency, touched)
        ):
            if self.max_size == 1:
                # The queue is then one set, whose vertices come in any order.
                left = members(queue[0] & touched)
                for vertex in left:
                    chances[1 << vertex, (mask_of(left) ^ 1 << vertex,)] += chance / len(left)
            else:
                chances[queue[0], queue[1:]] += chance
        return dict(chances)

    def draw(
        self, graph: KnowledgeGraph, memory: Hashable, rng: random.Random
    ) -> tuple[VertexSet, Hashable]:
        adjacency, touched = self._open(graph)
        if self.max_size == 1 or any(targets & touched for targets in cast(Queue, memory or ())):
            return super().draw(graph, memory, rng)
        vertices = members(sum(map(rng.choice, self._chosen(adjacency, touched))))
        first, *rest = labelled_sets(rng.sample(vertices, len(vertices)), self.max_size)
        return first, tuple(rest)
