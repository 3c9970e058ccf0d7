"""The policies opt-single and max-cut are rivals of OPTINTER."""

import operator
import random
from abc import abstractmethod
from fractions import Fraction
from itertools import accumulate, combinations

from causal_encodings.cuts import cut_formula
from causal_verify.errors import OutOfBudget
from causal_verify.game.parts import Moves, Part, Semiring, State
from causal_verify.graphs.bits import Vertex, VertexSet, edges_of, mask_of, members
from causal_verify.limits import check_limits
from causal_verify.policies.base import Policy, sorted_among_copies
from causal_verify.solvers.engines import solver_for

# Beyond this many vertices, one maximum cut is found by CP-SAT instead of among all sets.
_LARGEST_TRIED_IN_FULL = 14


def _candidates(part: Part) -> list[Vertex]:
    return [vertex for vertex, row in enumerate(part.unknown) if row and part.allowed >> vertex & 1]


class _HighestScore(Policy):
    """Such a policy draws uniformly among the sets of highest score. Scores add over parts."""

    def __init__(self, max_size: int | None) -> None:
        super().__init__(max_size)
        self._best: dict[tuple[Part, int], tuple[int, list[int]]] = {}

    @abstractmethod
    def score(self, part: Part, move: VertexSet) -> int: ...

    def _best_of_size(self, part: Part, size: int) -> tuple[int, list[int]]:
        if (part, size) not in self._best:
            highest = -1
            tied: list[int] = []
            for move in map(mask_of, combinations(_candidates(part), size)):
                check_limits()
                score = self.score(part, move)
                if score > highest:
                    highest, tied = score, []
                if score == highest:
                    tied.append(move)
            self._best[part, size] = highest, tied
        return self._best[part, size]

    def limited_choices(self, state: State, size: int, merge: bool) -> dict[Moves, Fraction]:
        by_size: dict[int, tuple[int, dict[Moves, int]]] = {0: (0, {(): 1})}
        for index, part in enumerate(state):
            longer: dict[int, tuple[int, dict[Moves, int]]] = {}
            for used, (score, prefixes) in by_size.items():
                for extra in range(min(size - used, len(_candidates(part))) + 1):
                    gain, tied = self._best_of_size(part, extra)
                    if score + gain > longer.get(used + extra, (-1,))[0]:
                        longer[used + extra] = score + gain, {}
                    highest, sets = longer[used + extra]
                    for prefix, ways in prefixes.items() if score + gain == highest else ():
                        check_limits()
                        for moves in [(*prefix, move) for move in tied]:
                            key = sorted_among_copies(state[: index + 1], moves) if merge else moves
                            sets[key] = sets.get(key, 0) + ways
            by_size = longer
        # On a knowledge graph, every end of an unknown edge can be forbidden.
        if len(by_size) > 1:
            del by_size[0]
        highest = max(score for score, _ in by_size.values())
        winners = {
            m: n for score, sets in by_size.values() if score == highest for m, n in sets.items()
        }
        total = sum(winners.values())
        return {moves: Fraction(ways, total) for moves, ways in winners.items()}


def _unknown_edges(part: Part) -> int:
    return sum(row.bit_count() for row in part.unknown) // 2


class OptSingle(_HighestScore):
    """Hauser and Buehlmann (2014) take a vertex that leaves the fewest unknown edges at worst."""

    name = "opt-single"

    def __init__(self, max_size: int | None) -> None:
        super().__init__(1)

    def score(self, part: Part, move: VertexSet) -> int:
        most_left = part.fold(move, Semiring(0, _unknown_edges, operator.add, max))
        return _unknown_edges(part) - most_left


class MaxCut(_HighestScore):
    """This policy takes a maximum cut of the unknown edges, as Eberhardt's section 5 proposes."""

    name = "max-cut"

    def score(self, part: Part, move: VertexSet) -> int:
        return sum([(part.unknown[vertex] & ~move).bit_count() for vertex in members(move)])

    def sample(self, state: State, rng: random.Random) -> Moves:
        if self.max_size is None:
            return tuple(self._one_cut((part,), rng)[0] for part in state)
        return self._one_cut(state, rng)

    def _one_cut(self, state: State, rng: random.Random) -> Moves:
        if sum(len(_candidates(part)) for part in state) <= _LARGEST_TRIED_IN_FULL:
            return super().sample(state, rng)
        offsets = list(accumulate((len(part.unknown) for part in state), initial=0))
        placed = list(zip(state, offsets, strict=False))
        edges = [(u + at, v + at) for part, at in placed for u, v in edges_of(part.unknown)]
        formula, uncut = cut_formula(edges, self.max_size)
        for part, at in placed:
            for vertex in members(~part.allowed & (1 << len(part.unknown)) - 1):
                formula.add([-formula.var("target", vertex + at)])
        found = solver_for(formula, "cpsat").minimise(dict.fromkeys(uncut, 1))
        if found is None or not found.proved:
            raise OutOfBudget("out of time")
        return tuple(
            mask_of(v for v in _candidates(part) if formula.var("target", v + at) in found.model)
            for part, at in placed
        )
