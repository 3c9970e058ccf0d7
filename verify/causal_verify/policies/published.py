"""These published policies take one target a step. They are written from their descriptions."""

import decimal
from abc import abstractmethod
from collections import Counter
from fractions import Fraction
from functools import lru_cache
from typing import Any

from causal_verify.errors import InputError
from causal_verify.game.parts import Moves, Part, Semiring, State
from causal_verify.graphs.bits import Vertex, VertexSet, components, mask_of, members
from causal_verify.limits import check_limits
from causal_verify.policies.base import Policy, alone_in

#: This maps a number of DAGs to the number of outcomes that leave so many.
_Sizes = Counter[int]


class _OneVertex(Policy):
    """Such a policy takes any vertex of the highest score, which depends on its own part alone."""

    def __init__(self, max_size: int | None) -> None:
        super().__init__(1)
        self._best: dict[Part, tuple[Any, list[Vertex]]] = {}

    @abstractmethod
    def scores(self, part: Part, vertices: list[Vertex]) -> list[Any]: ...

    def _best_in(self, part: Part) -> tuple[Any, list[Vertex]]:
        if part not in self._best:
            vertices = [vertex for vertex, row in enumerate(part.unknown) if row]
            scored = zip(vertices, self.scores(part, vertices), strict=True)
            scores = {vertex: score for vertex, score in scored if part.allowed >> vertex & 1}
            highest = max(scores.values())
            self._best[part] = highest, [v for v, score in scores.items() if score == highest]
        return self._best[part]

    def limited_choices(self, state: State, size: int, merge: bool) -> dict[Moves, Fraction]:
        # On a knowledge graph, every end of an unknown edge can be forbidden.
        if not any(row and state[0].allowed >> v & 1 for v, row in enumerate(state[0].unknown)):
            return {(0,) * len(state): Fraction(1)}
        highest = max(self._best_in(part)[0] for part in state)
        ways: Counter[tuple[int, Vertex]] = Counter()
        first: dict[Part, int] = {}
        for place, part in enumerate(state):
            score, tied = self._best_in(part)
            place = first.setdefault(part, place) if merge else place
            ways.update((place, vertex) for vertex in (tied if score == highest else ()))
        chances = {}
        for (place, vertex), count in ways.items():
            check_limits()
            chances[alone_in(state, place, 1 << vertex)] = Fraction(count, ways.total())
        return chances


class RandomVertex(_OneVertex):
    """This policy takes any vertex but one whose only unknown edge leads to one that has more."""

    name = "random"

    def scores(self, part: Part, vertices: list[Vertex]) -> list[bool]:
        degree = [row.bit_count() for row in part.unknown]
        return [degree[v] > 1 or degree[members(part.unknown[v])[0]] == 1 for v in vertices]


class HighestDegree(_OneVertex):
    name = "highest-degree"

    def scores(self, part: Part, vertices: list[Vertex]) -> list[int]:
        return [part.unknown[vertex].bit_count() for vertex in vertices]


def _multiplied(left: _Sizes, right: _Sizes) -> _Sizes:
    sizes: _Sizes = Counter()
    for size, ways in left.items():
        for other, more in right.items():
            sizes[size * other] += ways * more
    return sizes


_SIZES: Semiring[_Sizes] = Semiring(
    Counter({1: 1}), lambda part: Counter({part.count: 1}), _multiplied, Counter.__add__
)


class Minimax(_OneVertex):
    """He and Geng (2008) take the vertex whose largest outcome has the least share of the DAGs."""

    name = "minimax"

    def scores(self, part: Part, vertices: list[Vertex]) -> list[Fraction]:
        return [-Fraction(max(part.fold(1 << v, _SIZES)), part.count) for v in vertices]


@lru_cache(maxsize=100_000)
def _ln(count: int) -> decimal.Decimal:
    return decimal.Context(prec=50).ln(count)


class Entropy(_OneVertex):
    """He and Geng (2008) take the vertex whose outcome has the greatest entropy."""

    name = "entropy"

    def scores(self, part: Part, vertices: list[Vertex]) -> list[decimal.Decimal]:
        """Entropies that agree in 30 decimals are a tie; rounding errors are far smaller."""
        with decimal.localcontext(prec=50):
            return [round(self._entropy(part, vertex), 30) for vertex in vertices]

    def _entropy(self, part: Part, vertex: Vertex) -> decimal.Decimal:
        total = decimal.Decimal(0)
        for size, ways in part.fold(1 << vertex, _SIZES).items():
            share = decimal.Decimal(size) / part.count
            total += ways * share * (_ln(part.count) - _ln(size))
        return total


def largest_branch(part: Part, vertex: Vertex, tree: VertexSet) -> int:
    check_limits()
    branches = components(part.unknown, tree & ~(1 << vertex))
    return max((branch.bit_count() for branch, _ in branches), default=0)


class Central(_OneVertex):
    """Greenewald et al. (2019) take a tree's vertex with at most half the DAGs in each branch."""

    name = "central"

    def scores(self, part: Part, vertices: list[Vertex]) -> list[bool]:
        if not part.plain or part.clique > 2:
            raise InputError(
                "the policy central is for undirected edges that form trees; among all graphs, "
                "choose those with --where 'clique == 2'"
            )
        # Each hypothesis is one source.
        return [2 * largest_branch(part, v, mask_of(vertices)) <= len(vertices) for v in vertices]
