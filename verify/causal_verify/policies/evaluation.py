"""An evaluation finds how many experiments a policy takes: at worst, at luckiest and on average.

An experiment either splits the hypotheses or teaches nothing, so the only cycles in the game
are states that lead to themselves. ``math.inf`` stands for never finishing.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Hashable, Iterable, Iterator
from fractions import Fraction
from typing import Generic, NamedTuple, Protocol, TypeVar

from causal_verify.errors import Contradiction
from causal_verify.game.parts import Moves, State, count_of, in_one_class, outcomes_of
from causal_verify.game.position import Position
from causal_verify.graphs.bits import VertexSet
from causal_verify.limits import check_limits
from causal_verify.rules import Rule

S = TypeVar("S", bound=Hashable)
Mean = Fraction | float


class Tie(NamedTuple, Generic[S]):
    chance: Fraction
    #: So many outcomes of this choice leave each situation.
    outcomes: dict[S, int]


class Evaluation(ABC, Generic[S]):
    #: If this is true, positions must carry the named graph, and are told apart by it.
    needs_names = False

    def __init__(self) -> None:
        self._options: dict[S, list[Tie[S]]] = {}
        self._worst: dict[S, float] = {}
        self._luckiest: dict[S, float] = {}
        self._mean: dict[S, Mean] = {}

    @property
    def remembered(self) -> int:
        return max(len(self._options), len(self._worst))

    @abstractmethod
    def situation(self, position: Position) -> S: ...

    @abstractmethod
    def count(self, situation: S) -> int: ...

    @abstractmethod
    def sets(self, position: Position, merge: bool = True) -> Iterator[tuple[VertexSet, Fraction]]:
        """Yield the experiments that the policy may choose here, with their chances."""

    @abstractmethod
    def _explore(self, situation: S) -> Iterable[Tie[S]]: ...

    def _summands(self, situation: S) -> list[S] | None:
        """Return situations whose figures add up to this one's ([] if it is solved), or None."""
        return [] if self.count(situation) == 1 else None

    def options(self, situation: S) -> list[Tie[S]]:
        if situation not in self._options:
            check_limits()
            self._options[situation] = list(self._explore(situation))
        return self._options[situation]

    def worst(self, situation: S) -> float:
        if situation not in self._worst:
            summands = self._summands(situation)
            value = self._longest(situation) if summands is None else sum(map(self.worst, summands))
            self._worst[situation] = value
        return self._worst[situation]

    @abstractmethod
    def _longest(self, situation: S) -> float: ...

    def reaches(self, situation: S, rounds: float) -> bool:
        """Tell whether some run takes ``rounds`` or more, which can be quicker than ``worst``."""
        return self.worst(situation) >= rounds

    def luckiest(self, situation: S) -> float:
        if situation not in self._luckiest:
            value = math.inf
            if (summands := self._summands(situation)) is not None:
                value = sum([self.luckiest(s) for s in summands])
            else:
                for _, outcomes in self.options(situation):
                    if situation not in outcomes:
                        value = min(value, 1 + max([self.luckiest(left) for left in outcomes]))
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

    def every_next(self, position: Position) -> Iterator[Position]:
        """Yield the position after each choice and outcome, with nothing merged by symmetry."""
        for targets, _ in self.sets(position, merge=False):
            yield from position.outcomes(targets)

    def positions_after(self, position: Position, targets: VertexSet) -> Iterator[Position]:
        return position.outcomes(targets)

    @abstractmethod
    def step(self, position: Position, rounds: float) -> tuple[VertexSet, Position]:
        """Return the first choice and outcome of a run that takes ``rounds`` or more."""


class Player(Protocol):
    """A player is a policy that ignores names. ``Policy`` describes these members."""

    max_size: int | None

    def choices(self, state: State, merge: bool = True) -> Iterator[tuple[Moves, Fraction]]: ...

    def ties(self, state: State) -> Iterator[Moves]: ...


class StateEvaluation(Evaluation[State]):
    """Built-in policies ignore names, so isomorphic situations are played once."""

    def __init__(self, policy: Player) -> None:
        super().__init__()
        self.policy = policy
        #: The worst case is at least the first number, and below the second if that is finite.
        self._bounds: dict[State, tuple[float, float]] = {}
        self._next: dict[State, list[State]] = {}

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
        adds_up = Rule.SUM_OF_FIGURES.applies(len(situation) > 1 and self.policy.max_size == 1)
        if not situation or adds_up:
            assert in_one_class(situation)
            return [(part,) for part in situation]
        return None

    def _explore(self, situation: State) -> Iterator[Tie[State]]:
        for moves, chance in self.policy.choices(situation):
            yield Tie(chance, outcomes_of(situation, moves))

    def _at_most(self, state: State) -> float:
        """Return an upper bound on the worst case that needs no search."""
        return math.inf

    def _following(self, state: State) -> list[State]:
        """Return the states that one round can leave, large ones first since they tend to last."""
        check_limits()
        following = {
            left: 0 for moves in self.policy.ties(state) for left in outcomes_of(state, moves)
        }
        return sorted(following, key=_size, reverse=True)

    def _lasting(self, state: State, rounds: float) -> Iterable[State]:
        """Return states that one round can leave, among them all that reach ``rounds``."""
        if state not in self._next:
            self._next[state] = self._following(state)
        return self._next[state]

    def _longest(self, situation: State) -> float:
        if (rounds := self._at_most(situation)) < math.inf:
            while not self.reaches(situation, rounds):
                rounds -= 1
            return rounds
        following = self._next.pop(situation, None) or self._following(situation)
        return math.inf if situation in following else 1 + max(map(self.worst, following))

    def reaches(self, situation: State, rounds: float) -> bool:
        if situation in self._worst or not situation:
            return self.worst(situation) >= rounds
        if (summands := self._summands(situation)) is not None:
            *smaller, largest = sorted(summands, key=lambda state: len(state[0].unknown))
            spent = sum(map(self.worst, smaller))
            return spent >= rounds or self.reaches(largest, rounds - spent)
        lower, upper = self._bounds.get(situation) or (1, self._at_most(situation) + 1)
        if lower < rounds and (rounds < upper or upper == math.inf):
            following = self._lasting(situation, rounds - 1)
            if any(left == situation or self.reaches(left, rounds - 1) for left in following):
                lower = rounds
            else:
                upper = rounds
        self._bounds[situation] = lower, upper
        return rounds <= lower

    def step(self, position: Position, rounds: float) -> tuple[VertexSet, Position]:
        """For a run that never ends, prefer a choice that can leave the state as it is."""
        state = position.state
        if rounds == math.inf:
            for moves in self.policy.ties(state):
                if state in outcomes_of(state, moves):
                    return position.targets(moves), position
        for moves in self.policy.ties(state):
            for left in sorted(outcomes_of(state, moves), key=_size, reverse=True):
                if left == state or self.reaches(left, rounds - 1):
                    targets = position.targets(moves)
                    return targets, position if left == state else position.leaving(targets, left)
        raise Contradiction(f"no run has the {rounds} experiments that were found")


def _size(state: State) -> int:
    return sum([len(part.unknown) - 1 for part in state])
