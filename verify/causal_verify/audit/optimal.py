"""An audit measures a policy against this optimal one."""

from fractions import Fraction

from causal_verify.errors import require_ordered
from causal_verify.game.parts import Moves, Part, Semiring, State, outcomes_of
from causal_verify.game.position import Position
from causal_verify.graphs.bits import VertexSet
from causal_verify.optimum.adaptive.expected import ExpectedSearch
from causal_verify.optimum.adaptive.search import AdaptiveSearch
from causal_verify.optimum.adaptive.unlimited import UnlimitedSearch
from causal_verify.policies.base import Policy
from causal_verify.policies.evaluation import StateEvaluation
from causal_verify.rules import Rule


class OptimalPolicy(Policy):
    """This policy plays the strategy that ``solve`` follows, and measures the regret of others."""

    name = "optimal"

    def __init__(self, search: AdaptiveSearch) -> None:
        super().__init__(search.max_size)
        self.search = search

    def optimum(self, state: State) -> int:
        return self.search.value(state)

    def best_moves(self, state: State) -> Moves:
        return self.search.first_moves(state, self.optimum(state))

    def best_set(self, position: Position) -> VertexSet:
        return position.targets(self.best_moves(position.state))

    def regret(self, position: Position, targets: VertexSet) -> int:
        state, moves = position.state, position.moves(targets)
        now = self.optimum(state)
        if isinstance(self.search, UnlimitedSearch) and Rule.SIDE_BY_SIDE.applies():
            hardest = Semiring(0, lambda part: self.optimum((part,)), max, max)
            pairs = set(zip(state, moves, strict=True))
            left = max([part.fold(move, hardest) for part, move in pairs], default=0)
        elif Rule.SMALL_REGRET.applies():
            # An outcome is never harder than the state it came from, so the regret is 0 or 1.
            left = now - all(self.search.within(s, now - 1) for s in outcomes_of(state, moves))
        else:
            left = max(map(self.optimum, outcomes_of(state, moves)))
        require_ordered(optimum=now, after_this_set=left + 1, after_no_set=now + 1)
        return 1 + left - now

    def part_choices(self, part: Part, level: int, merge: bool) -> dict[VertexSet, Fraction]:
        return {self.best_moves((part,))[0]: Fraction(1)}

    def limited_choices(self, state: State, size: int, merge: bool) -> dict[Moves, Fraction]:
        return {self.best_moves(state): Fraction(1)}


class LeastMean(StateEvaluation):
    """Strategies with one worst case can differ in their means, so the mean has its own search."""

    def __init__(self, policy: OptimalPolicy) -> None:
        super().__init__(policy)
        self._search = ExpectedSearch(policy.max_size)

    def mean(self, situation: State) -> Fraction:
        return self._search.value(situation)
