"""Two policies queue a clique that halves each component, and then play that queue.

``choo`` is the policy of Choo, Shiragur and Bhattacharyya (2022), as their program runs it.
``separator`` is our own variant. Its cliques are minimal, which makes it the stronger of the two.
"""

import random
from abc import abstractmethod
from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
from fractions import Fraction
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
    is_clique,
    mask_of,
    members,
    neighbourhood,
)
from causal_verify.graphs.graph import KnowledgeGraph, unknown_pairs
from causal_verify.limits import check_limits
from causal_verify.policies.custom import ChancesWithMemory, MemoryPolicy

Queue = tuple[VertexSet, ...]


def _open_edges(graph: KnowledgeGraph) -> tuple[list[VertexSet], VertexSet]:
    """Return the graph of unknown edges, and the vertices that they touch."""
    adjacency = adjacency_of(len(graph.nodes), unknown_pairs(graph))
    return adjacency, mask_of(vertex for vertex, row in enumerate(adjacency) if row)


class QueuePolicy(MemoryPolicy):
    """The memory of such a policy is its queue. The order of the queued vertices is a tie."""

    @abstractmethod
    def separators(self, adjacency: Adjacency, component: VertexSet) -> dict[VertexSet, Fraction]:
        """Return the chance of each clique that may be queued for one component."""

    @abstractmethod
    def digits(self, count: int, base: int, unit: int) -> list[int]:
        """Return one digit of each of ``count`` labels. ``unit`` is its power of the base."""

    def some_separator(
        self, adjacency: Adjacency, component: VertexSet, rng: random.Random
    ) -> VertexSet:
        return rng.choice(list(self.separators(adjacency, component)))

    def labelled_sets(self, vertices: Sequence[Vertex]) -> Queue:
        """Return one set for each digit and value of the labels. They separate all the vertices."""
        count = len(vertices)
        base = max(2, ceil_div(count, self.max_size or count))
        sets: dict[tuple[int, int], VertexSet] = defaultdict(int)
        unit = 1
        while unit < count:
            for vertex, digit in zip(vertices, self.digits(count, base, unit), strict=True):
                sets[unit, digit] |= 1 << vertex
            unit *= base
        return self._in_turn(sets) or (mask_of(vertices),)

    @abstractmethod
    def _in_turn(self, sets: dict[tuple[int, int], VertexSet]) -> Queue:
        """Put the sets, which are keyed by their digit's unit and value, in the order of play."""

    def _not_chordal(self) -> InputError:
        return InputError(f"the policy {self.name} needs unknown edges that form a chordal graph")

    def _components(self, adjacency: Adjacency, touched: VertexSet) -> list[VertexSet]:
        """With one target the components do not affect each other, so they are taken in turn."""
        parts = [part for part, _ in components(adjacency, touched)]
        return parts[:1] if self.max_size == 1 else parts

    def _queues(self, adjacency: Adjacency, touched: VertexSet) -> Iterator[tuple[Queue, Fraction]]:
        options = [self.separators(adjacency, c) for c in self._components(adjacency, touched)]
        for picks in lazy_product([found.items().__iter__ for found in options]):
            queued = sum(clique for clique, _ in picks)
            chance = prod((chance for _, chance in picks), start=Fraction(1))
            if self.max_size == 1:
                yield (queued,), chance
                continue
            chance /= factorial(queued.bit_count())
            for order in permutations(members(queued)):
                check_limits()
                yield self.labelled_sets(order), chance

    def choices(self, graph: KnowledgeGraph, memory: Hashable) -> ChancesWithMemory:
        adjacency, touched = _open_edges(graph)
        waiting = tuple(targets for targets in cast(Queue, memory or ()) if targets & touched)
        chances: ChancesWithMemory = defaultdict(Fraction)
        queues = [(waiting, Fraction(1))] if waiting else self._queues(adjacency, touched)
        for queue, chance in queues:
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
        adjacency, touched = _open_edges(graph)
        if not any(targets & touched for targets in cast(Queue, memory or ())):
            parts = self._components(adjacency, touched)
            queued = sum(self.some_separator(adjacency, part, rng) for part in parts)
            order = rng.sample(members(queued), queued.bit_count())
            if self.max_size != 1:
                first, *rest = self.labelled_sets(order)
                return first, tuple(rest)
            memory = (queued,)
        return super().draw(graph, memory, rng)


class Separator(QueuePolicy):
    """This policy queues any minimal clique that leaves no component of over half the vertices."""

    name = "separator"

    def separators(self, adjacency: Adjacency, component: VertexSet) -> dict[VertexSet, Fraction]:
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
                    if _heavy_piece(adjacency, component & ~grown, half):
                        level.append((grown, candidates & adjacency[vertex]))
                    else:
                        found.append(grown)
        if not found:
            raise self._not_chordal()
        return dict.fromkeys(found, Fraction(1, len(found)))

    def digits(self, count: int, base: int, unit: int) -> list[int]:
        # Adding the last digit to the others keeps the labels distinct, and balances them.
        return [(index // unit + index * (unit > 1)) % base for index in range(count)]

    def _in_turn(self, sets: dict[tuple[int, int], VertexSet]) -> Queue:
        return tuple(sets[key] for key in sorted(sets))

    def draw(
        self, graph: KnowledgeGraph, memory: Hashable, rng: random.Random
    ) -> tuple[VertexSet, Hashable]:
        """With one target, one draw decides the clique and the vertex, as users' seeds expect."""
        return (MemoryPolicy if self.max_size == 1 else QueuePolicy).draw(self, graph, memory, rng)


class Choo(QueuePolicy):
    """This policy queues the clique of Gilbert, Rose and Edenbrandt (1984), minimal or not.

    A lexicographic breadth-first search visits vertices until no component of the others holds
    more than half of the graph. The clique is the last vertex with its visited neighbours. Only
    visits inside that *heavy* component matter, and the search's next one there is any vertex
    that is adjacent to all the neighbours of the component. So the orders need not be listed.

    On the path A - B - C, a search from A leaves B and C together, visits B, and queues both
    A and B. A search from B queues B alone.
    """

    name = "choo"

    def _visits(self, adjacency: Adjacency, heavy: VertexSet) -> tuple[VertexSet, Sequence[Vertex]]:
        """Return the heavy component's visited neighbours, and its vertices that can come next."""
        check_limits()
        visited = neighbourhood(adjacency, heavy) & ~heavy
        tied = [vertex for vertex in members(heavy) if not visited & ~adjacency[vertex]]
        if not tied or not is_clique(adjacency, visited):
            raise self._not_chordal()
        return visited, tied

    def separators(self, adjacency: Adjacency, component: VertexSet) -> dict[VertexSet, Fraction]:
        found: dict[VertexSet, Fraction] = defaultdict(Fraction)
        half, heavies = component.bit_count() // 2, {component: Fraction(1)}
        while heavies:
            earlier, heavies = heavies, defaultdict(Fraction)
            for heavy, chance in earlier.items():
                visited, tied = self._visits(adjacency, heavy)
                for vertex in tied:
                    if rest := _heavy_piece(adjacency, heavy ^ 1 << vertex, half):
                        heavies[rest] += chance / len(tied)
                    else:
                        found[visited | 1 << vertex] += chance / len(tied)
        return dict(found)

    def some_separator(
        self, adjacency: Adjacency, component: VertexSet, rng: random.Random
    ) -> VertexSet:
        heavy = component
        while heavy:
            visited, tied = self._visits(adjacency, heavy)
            last = 1 << rng.choice(tied)
            heavy = _heavy_piece(adjacency, heavy ^ last, component.bit_count() // 2)
        return visited | last

    def digits(self, count: int, base: int, unit: int) -> list[int]:
        """These are the balanced labels of Shanmugam et al. (2015), Lemma 1, counted from 1."""
        left_over = count % (unit * base)
        in_cycles, stretch = count - left_over, ceil_div(left_over, base)
        plain = [place // unit % base for place in range(1, in_cycles + 1)]
        plain += [place // stretch for place in range(1, left_over + 1)]
        # The vertices after the last whole run of this digit move on to the next value.
        return [digit + (index >= count - count % unit) for index, digit in enumerate(plain)]

    def _in_turn(self, sets: dict[tuple[int, int], VertexSet]) -> Queue:
        return tuple(reversed(sets.values()))


def _heavy_piece(adjacency: Adjacency, vertices: VertexSet, half: int) -> VertexSet:
    """Return the component of ``vertices`` that has more than ``half`` members, or 0."""
    check_limits()
    return next((p for p, _ in components(adjacency, vertices) if p.bit_count() > half), 0)
