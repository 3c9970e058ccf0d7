"""A move's *waste* is its size less the fall in the least mean with one target an experiment."""

from collections.abc import Callable, Iterator
from functools import cache, partial

from causal_verify.errors import require_ordered
from causal_verify.game.parts import Part, State, count_of
from causal_verify.graphs.bits import VertexSet, members
from causal_verify.rules import Rule

#: Waste is counted in such fractions of a target, and rounded down.
_UNITS = 64


class MeanWork:
    def __init__(self, size: int, single_total: Callable[[State], int]) -> None:
        self._size, self.single_total = size, single_total
        self._waste = cache(partial(_waste, single_total))

    def slack(self, state: State, ceiling: int) -> int:
        """Return the most that an experiment may waste to keep the total below ``ceiling``."""
        return _UNITS * (self._size * (ceiling - 1) - self.single_total(state)) // count_of(state)

    def options(self, part: Part, size: int, slack: int) -> Iterator[tuple[VertexSet, int]]:
        def promising(prefix: VertexSet) -> bool:
            alone = (1 << vertex for vertex in members(prefix))
            wasteful = any(self._waste(part, move) > slack for move in (*alone, prefix))
            return not Rule.WASTE_OF_MEANS.applies(wasteful)

        return ((move, self._waste(part, move)) for move in part.moves(size, promising))


def _waste(single_total: Callable[[State], int], part: Part, move: VertexSet) -> int:
    left = sum(n * single_total(state) for state, n in part.outcomes(move).items())
    wasted = move.bit_count() * part.count + left - single_total((part,))
    require_ordered(nothing=0, waste=wasted)
    return _UNITS * wasted // part.count
