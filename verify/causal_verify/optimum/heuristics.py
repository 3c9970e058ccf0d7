"""The built-in policies give upper bounds for a search that may not finish in time.

Each policy plays one of its ties in each state, which is no worse than its audited figure.
"""

import random
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from fractions import Fraction
from functools import cache, partial

from causal_verify.errors import InputError
from causal_verify.game.parts import Moves, State
from causal_verify.limits import Turns, seconds_left
from causal_verify.policies.base import Policy
from causal_verify.policies.evaluation import StateEvaluation
from causal_verify.policies.table import POLICIES


class OneTie:
    """This policy plays like another one, but always breaks a tie in the same way."""

    def __init__(self, policy: Policy) -> None:
        self.max_size = policy.max_size
        self._drawn = cache(partial(policy.sample, rng=random.Random(0)))

    def moves(self, state: State) -> Moves:
        # With one target the parts are played in turn, so that their figures add up.
        played = state[:1] if self.max_size == 1 else state
        return self._drawn(played) + (0,) * (len(state) - len(played))

    def choices(self, state: State, merge: bool = True) -> Iterator[tuple[Moves, Fraction]]:
        yield self.moves(state), Fraction(1)

    def ties(self, state: State) -> Iterator[Moves]:
        yield self.moves(state)


#: A trial works out a policy's figure, and keeps it if it is the best so far.
Trial = Callable[[OneTie, StateEvaluation], None]


def with_policies_at_half_time(
    search: Callable[[], None],
    play: Trial,
    max_size: int | None,
    shares: Sequence[float] = (0.2,),
) -> None:
    """Run ``search``, and interrupt it at half time for the policies. It must keep what it learns.

    The policies get each share of the time that is left, until one of them has finished.
    """
    if not Turns(seconds_left() / 2).take(search):
        for share in shares:
            if _play_policies(max_size, play, share):
                break
        search()


def _play_policies(max_size: int | None, play: Trial, share: float) -> bool:
    policies = (policy(max_size) for policy in POLICIES.values())
    drawn = [OneTie(policy) for policy in policies if isinstance(policy, Policy)]
    waiting = [partial(play, policy, StateEvaluation(policy)) for policy in drawn]
    turns, finished = Turns(seconds_left() / 100), list[object]()

    def in_turns() -> None:
        for trial in waiting:
            # A policy that is not made for this graph refuses it.
            with suppress(InputError):
                (finished if turns.take(trial) else waiting).append(trial)

    Turns(share * seconds_left()).take(in_turns)
    return bool(finished)
