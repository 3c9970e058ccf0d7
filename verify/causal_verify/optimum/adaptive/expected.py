"""The least mean number of experiments, over equally likely hypotheses.

The search works with totals over all hypotheses, which are integers.
"""

from fractions import Fraction

from causal_verify.errors import require_ordered
from causal_verify.game.parts import Moves, State, count_of, outcomes_of
from causal_verify.optimum.adaptive.by_size import UnlimitedSearch
from causal_verify.optimum.adaptive.experiments import experiments
from causal_verify.rules import Rule


class ExpectedSearch:
    def __init__(self, max_size: int | None, unlimited: UnlimitedSearch | None = None) -> None:
        self.max_size = max_size
        self._unlimited = unlimited or UnlimitedSearch()
        self._solved: dict[State, tuple[int, Moves]] = {(): (0, ())}

    def value(self, state: State) -> Fraction:
        return Fraction(self._solve(state)[0], count_of(state))

    def first_moves(self, state: State) -> Moves:
        return self._solve(state)[1]

    def _solve(self, state: State) -> tuple[int, Moves]:
        if state not in self._solved:
            self._solved[state] = self._by_parts(state) or self._search(state)
        return self._solved[state]

    def _by_parts(self, state: State) -> tuple[int, Moves] | None:
        if not state[0].one_class:
            return None
        if self.max_size == 1 and len(state) > 1:
            Rule.SUM_OF_MEANS.fire()
            mean = sum(self.value((part,)) for part in state)
            return int(mean * count_of(state)), self.first_moves(state[:1]) + (0,) * (
                len(state) - 1
            )
        if self.max_size is None:
            # A part that one experiment always settles rides along with the others for free.
            quick = {part for part in set(state) if self._unlimited.within((part,), 1)}
            if quick:
                Rule.QUICK_PARTS.fire()
                slow = tuple(part for part in state if part not in quick)
                slow_moves = iter(self.first_moves(slow))
                moves = tuple(
                    self._unlimited.first_moves((part,), 1)[0]
                    if part in quick
                    else next(slow_moves)
                    for part in state
                )
                return int(max(self.value(slow), Fraction(1)) * count_of(state)), moves
        return None

    def _at_least(self, state: State) -> int:
        return self._solved[state][0] if state in self._solved else count_of(state)

    def _search(self, state: State) -> tuple[int, Moves]:
        candidates = []
        for moves in experiments(state, self.max_size):
            outcomes = outcomes_of(state, moves)
            if state not in outcomes:
                floor = sum(ways * self._at_least(left) for left, ways in outcomes.items())
                candidates.append((floor, moves))
                if floor == 0:
                    break
        best: tuple[int, Moves] | None = None
        for _, moves in sorted(candidates):
            outcomes = outcomes_of(state, moves)
            floors = {left: self._at_least(left) for left in outcomes}
            total = sum(ways * floors[left] for left, ways in outcomes.items())
            for left, ways in outcomes.items():
                if best is not None and total >= best[0]:
                    Rule.FLOORS.fire()
                    break
                exact = self._solve(left)[0]
                require_ordered(floor=floors[left], total=exact)
                total += ways * (exact - floors[left])
            if best is None or total < best[0]:
                best = total, moves
        assert best is not None
        return count_of(state) + best[0], best[1]
