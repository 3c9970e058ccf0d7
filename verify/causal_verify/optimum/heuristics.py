"""Upper bounds from the built-in policies, for a search that may not finish in time.

Each policy plays one of its ties in each state, which is no worse than its audited figure.
"""

import math
import random
from collections.abc import Callable, Sequence
from contextlib import suppress
from fractions import Fraction
from functools import partial

from causal_verify.errors import InputError
from causal_verify.game.parts import Moves, State, count_of, in_one_class, outcomes_of
from causal_verify.limits import Turns, check_limits, seconds_left
from causal_verify.policies.base import Policy
from causal_verify.policies.suggest import POLICIES


class PolicyPlay:
    def __init__(self, policy: Policy) -> None:
        self._policy, self._rng = policy, random.Random(0)
        self._moves: dict[State, Moves] = {}
        self._worst: dict[State, float] = {(): 0}
        self._mean: dict[State, Fraction | float] = {(): Fraction(0)}

    def _adds_up(self, state: State) -> bool:
        return len(state) > 1 and self._policy.max_size == 1 and in_one_class(state)

    def moves(self, state: State) -> Moves:
        if self._adds_up(state):
            return self.moves(state[:1]) + (0,) * (len(state) - 1)
        if state not in self._moves:
            check_limits()
            self._moves[state] = self._policy.sample(state, self._rng)
        return self._moves[state]

    def worst(self, state: State, useless: float) -> float:
        """Infinite if it is ``useless`` or more."""
        if state not in self._worst:
            value = self._longest(state, useless) if useless > 1 else math.inf
            if value >= useless:
                return math.inf
            self._worst[state] = value
        return self._worst[state] if self._worst[state] < useless else math.inf

    def _longest(self, state: State, useless: float) -> float:
        value = 0.0
        if self._adds_up(state):
            for part in sorted(state, key=lambda part: len(part.unknown)):
                value += self.worst((part,), useless - value)
            return value
        for left in outcomes_of(state, self.moves(state)):
            value = math.inf if left == state else max(value, 1 + self.worst(left, useless - 1))
            if value >= useless:
                break
        return value

    def mean(self, state: State) -> Fraction | float:
        if state not in self._mean:
            if self._adds_up(state):
                self._mean[state] = sum(self.mean((part,)) for part in state)
            elif state in (outcomes := outcomes_of(state, self.moves(state))):
                self._mean[state] = math.inf
            else:
                total = sum(n * count_of(left) * self.mean(left) for left, n in outcomes.items())
                self._mean[state] = 1 + total / count_of(state)
        return self._mean[state]


def with_policies_at_half_time(
    search: Callable[[], None],
    play: Callable[[PolicyPlay], None],
    max_size: int | None,
    shares: Sequence[float] = (0.2,),
) -> None:
    """``search`` must keep what it has learned when it is stopped.

    The policies get each share of the time that is left, until one of them has finished.
    """
    if not Turns(seconds_left() / 2).take(search):
        for share in shares:
            if _play_policies(max_size, play, share):
                break
        search()


def _play_policies(max_size: int | None, play: Callable[[PolicyPlay], None], share: float) -> bool:
    policies = (make(max_size) for make in POLICIES.values())
    waiting = [PolicyPlay(policy) for policy in policies if isinstance(policy, Policy)]
    turns, finished = Turns(seconds_left() / 100), list[PolicyPlay]()

    def in_turns() -> None:
        for policy in waiting:
            # A policy that is not made for this graph refuses it.
            with suppress(InputError):
                (finished if turns.take(partial(play, policy)) else waiting).append(policy)

    Turns(share * seconds_left()).take(in_turns)
    return bool(finished)
