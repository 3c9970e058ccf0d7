"""How many experiments a policy takes: at worst, at its luckiest, and on average.

An experiment either splits the hypotheses or teaches nothing, so the only cycles in the game
are states that lead to themselves. ``math.inf`` stands for never finishing.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Hashable, Iterable, Iterator
from fractions import Fraction
from typing import Generic, NamedTuple, TypeVar

from causal_verify.game.parts import State, count_of, outcomes_of
from causal_verify.game.position import Position
from causal_verify.graphs.bits import VertexSet
from causal_verify.limits import check_limits
from causal_verify.policies.base import Policy
from causal_verify.rules import Rule

S = TypeVar("S", bound=Hashable)
Mean = Fraction | float


class Option(NamedTuple, Generic[S]):
    chance: Fraction
    #: How many outcomes leave each situation.
    outcomes: dict[S, int]


class Evaluation(ABC, Generic[S]):
    #: Whether positions must carry the named graph, and are told apart by it.
    needs_names = False

    def __init__(self) -> None:
        self._options: dict[S, list[Option[S]]] = {}
        self._worst: dict[S, float] = {}
        self._luckiest: dict[S, float] = {}
        self._mean: dict[S, Mean] = {}

    @property
    def remembered(self) -> int:
        return len(self._options)

    @abstractmethod
    def situation(self, position: Position) -> S: ...

    @abstractmethod
    def count(self, situation: S) -> int: ...

    @abstractmethod
    def sets(self, position: Position, merge: bool = True) -> Iterator[tuple[VertexSet, Fraction]]:
        """The experiments that the policy may choose here."""

    @abstractmethod
    def _explore(self, situation: S) -> Iterable[Option[S]]: ...

    def _summands(self, situation: S) -> list[S] | None:
        """Smaller situations whose figures add up to this one's; none at all if it is solved."""
        return [] if self.count(situation) == 1 else None

    def options(self, situation: S) -> list[Option[S]]:
        if situation not in self._options:
            check_limits()
            self._options[situation] = list(self._explore(situation))
        return self._options[situation]

    def worst(self, situation: S) -> float:
        if situation not in self._worst:
            summands = self._summands(situation)
            value: float = 0
            for summand in summands or ():
                value += self.worst(summand)
            for option in self.options(situation) if summands is None else ():
                for outcome in option.outcomes:
                    value = max(
                        value, math.inf if outcome == situation else 1 + self.worst(outcome)
                    )
            self._worst[situation] = value
        return self._worst[situation]

    def luckiest(self, situation: S) -> float:
        if situation not in self._luckiest:
            summands = self._summands(situation)
            value = math.inf if summands is None else sum([self.luckiest(s) for s in summands])
            for option in self.options(situation) if summands is None else ():
                if situation not in option.outcomes:
                    value = min(value, 1 + max([self.luckiest(left) for left in option.outcomes]))
            self._luckiest[situation] = value
        return self._luckiest[situation]

    def mean(self, situation: S) -> Mean:
        if situation not in self._mean:
            check_limits()
            summands = self._summands(situation)
            if summands is not None:
                self._mean[situation] = sum([self.mean(s) for s in summands], Fraction(0))
                return self._mean[situation]
            total: Mean = Fraction(1)
            progress = Fraction(0)
            for chance, outcomes in self.options(situation):
                if situation not in outcomes:
                    progress += chance
                    total += chance * self.mean_over(outcomes)
            self._mean[situation] = total / progress if progress else math.inf
        return self._mean[situation]

    def mean_over(self, outcomes: dict[S, int]) -> Mean:
        weights = {left: ways * self.count(left) for left, ways in outcomes.items()}
        everything = sum(weights.values())
        return sum([Fraction(n, everything) * self.mean(left) for left, n in weights.items()])

    def outcomes(self, position: Position, targets: VertexSet) -> dict[S, int]:
        return dict.fromkeys(map(self.situation, position.outcomes(targets)), 1)

    def positions_after(self, position: Position, targets: VertexSet) -> Iterator[Position]:
        return position.outcomes(targets)

    def worst_step(self, position: Position) -> tuple[int, Position]:
        """A choice and an outcome on a longest run. A loop is taken as soon as there is one."""
        here = self.situation(position)
        options = [
            (targets, self.outcomes(position, targets)) for targets, _ in self.sets(position)
        ]
        for targets, outcomes in options:
            if here in outcomes:
                return targets, position
        longest = self.worst(here) - 1
        targets = next(t for t, left in options if longest in [self.worst(s) for s in left])
        following = self.positions_after(position, targets)
        return targets, next(p for p in following if self.worst(self.situation(p)) == longest)


class StateEvaluation(Evaluation[State]):
    """Built-in policies ignore names, so isomorphic situations are played once."""

    def __init__(self, policy: Policy) -> None:
        super().__init__()
        self.policy = policy

    def situation(self, position: Position) -> State:
        return position.state

    def count(self, situation: State) -> int:
        return count_of(situation)

    def sets(self, position: Position, merge: bool = True) -> Iterator[tuple[VertexSet, Fraction]]:
        for moves, chance in self.policy.choices(position.state, merge):
            yield position.targets(moves), chance

    def outcomes(self, position: Position, targets: VertexSet) -> dict[State, int]:
        return outcomes_of(position.state, position.moves(targets))

    def positions_after(self, position: Position, targets: VertexSet) -> Iterator[Position]:
        return (following for following, _ in position.distinct_outcomes(targets))

    def _summands(self, situation: State) -> list[State] | None:
        if not situation or (len(situation) > 1 and self.policy.max_size == 1):
            assert all(part.one_class for part in situation)
            Rule.SUM_OF_FIGURES.fire(situation)
            return [(part,) for part in situation]
        return None

    def _explore(self, situation: State) -> Iterator[Option[State]]:
        for moves, chance in self.policy.choices(situation):
            yield Option(chance, outcomes_of(situation, moves))
