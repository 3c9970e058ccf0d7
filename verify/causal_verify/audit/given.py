"""This policy plays the user's sets in order, before another policy takes over."""

from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import cache
from typing import Any

from causal_verify.audit.runs import Transition
from causal_verify.game.position import Position
from causal_verify.graphs.bits import VertexSet
from causal_verify.policies.evaluation import Evaluation, Mean


class GivenSets:
    def __init__(self, sets: Sequence[VertexSet], evaluation: Evaluation[Any]) -> None:
        self._sets, self._evaluation = sets, evaluation
        self._after = cache(self._outcomes)

    def _outcomes(self, position: Position, step: int) -> list[tuple[Position, int]]:
        """List the positions that this step can leave, each with the outcomes it stands for."""
        if self._evaluation.needs_names:
            return [(following, 1) for following in position.outcomes(self._sets[step])]
        return list(position.distinct_outcomes(self._sets[step]))

    def _longest(self, position: Position, step: int, then: Callable[[Any], float]) -> float:
        """Return the most experiments from this step on, if ``then`` values what the sets leave."""
        if step == len(self._sets):
            return then(self._evaluation.situation(position))
        if not position.state:
            return 0
        if step == len(self._sets) - 1:
            return 1 + max(map(then, self._evaluation.outcomes(position, self._sets[step])))
        return 1 + max(self._longest(p, step + 1, then) for p, _ in self._after(position, step))

    def worst(self, position: Position, step: int = 0) -> float:
        return self._longest(position, step, self._evaluation.worst)

    def luckiest(self, position: Position) -> float:
        return self._longest(position, 0, self._evaluation.luckiest)

    def identifies(self, position: Position) -> bool:
        """Say whether the sets alone always leave one hypothesis."""
        unfinished = len(self._sets) + 1
        longest = self._longest(position, 0, lambda s: unfinished * (self._evaluation.count(s) > 1))
        return longest < unfinished

    def mean(self, position: Position, step: int = 0) -> Mean:
        if not self._sets:
            return self._evaluation.mean(self._evaluation.situation(position))
        if not position.state:
            return Fraction(0)
        if step == len(self._sets) - 1:
            outcomes = self._evaluation.outcomes(position, self._sets[step])
            return 1 + self._evaluation.mean_over(outcomes)
        return 1 + sum(
            Fraction(ways * following.count, position.count) * self.mean(following, step + 1)
            for following, ways in self._after(position, step)
        )

    def worst_moves(self, position: Position) -> list[Transition]:
        moves = []
        for step, targets in enumerate(self._sets):
            if position.state:
                longest = self.worst(position, step) - 1
                options = self._evaluation.positions_after(position, targets)
                following = next(p for p in options if self.worst(p, step + 1) == longest)
                moves.append((position, targets, following))
                position = following
        return moves
