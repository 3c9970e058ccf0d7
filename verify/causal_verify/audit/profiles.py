"""With no size limit, an audit goes part by part, and never lists a product of parts.

A policy plays the parts with the highest *clock*, and the others wait. OPTINTER's clock is
ceil(log2 w), for a largest clique of w. A part's *profile* counts the rounds that it spends at each
clock value. Parts at one value share their rounds, so the profile of a state is the entrywise
maximum, and the number of experiments is its sum (docs/rules/audits.md, "Profiles").

For example, a clique of 4 spends one round at clock 2 and one at clock 1, so its profile is (0, 1,
1). An edge has (0, 1). Together they have (0, 1, 1), which is 2 experiments.
"""

import math
import random
from collections.abc import Iterator
from fractions import Fraction
from functools import cache, reduce
from itertools import zip_longest
from typing import Any

from causal_verify.audit.longest import OptInterEvaluation
from causal_verify.audit.memory import MemoryEvaluation, SeparatorEvaluation
from causal_verify.errors import require_ordered
from causal_verify.game.parts import Keys, Outcome, Part, Semiring, State, count_of
from causal_verify.game.position import Position
from causal_verify.game.shapes import is_unrestricted
from causal_verify.graphs.bits import VertexSet
from causal_verify.limits import check_limits
from causal_verify.optimum.adaptive.unlimited import UnlimitedSearch
from causal_verify.policies.base import Policy
from causal_verify.policies.custom import MemoryPolicy
from causal_verify.policies.evaluation import Evaluation, Mean, StateEvaluation
from causal_verify.policies.optinter import OptInter
from causal_verify.policies.separator import QueuePolicy
from causal_verify.rules import Rule

Profile = tuple[int, ...]
Profiles = frozenset[Profile]
#: Weights give the expected number of hypotheses that end with each profile.
Weights = dict[Profile, Fraction | int]


@cache
def _widest(left: Profile, right: Profile) -> Profile:
    return tuple(map(max, zip_longest(left, right, fillvalue=0)))


@cache
def _all_widest(left: Profiles, right: Profiles) -> Profiles:
    return frozenset(_widest(first, second) for first in left for second in right)


def _one_more(profile: Profile, clock: int) -> Profile:
    rounds = [*profile, *[0] * (clock + 1 - len(profile))]
    rounds[clock] += 1
    return tuple(rounds)


def _together(left: Weights, right: Weights) -> Weights:
    joined: Weights = {}
    for first, weight in left.items():
        for second, other in right.items():
            profile = _widest(first, second)
            joined[profile] = joined.get(profile, 0) + weight * other
    return joined


def _either(left: Weights, right: Weights) -> Weights:
    return {p: left.get(p, 0) + right.get(p, 0) for p in left.keys() | right.keys()}


class ProfileEvaluation(StateEvaluation):
    policy: Policy

    def __init__(self, policy: Policy) -> None:
        assert policy.max_size is None and policy.part_by_part
        super().__init__(policy)
        self._optimum = UnlimitedSearch()
        self._of_part = cache(self._weights)
        self._found: dict[Part, dict[Profile, VertexSet | None]] = {}
        self._caps = cache(self._failure_and_cap)
        self._complete: set[Part] = set()
        self._step = cache(self._step_towards)
        self._any = Semiring[Profiles](
            frozenset([()]),
            cache(lambda part: frozenset(self._profiles(part))),
            _all_widest,
            frozenset.union,
        )
        self._fold: Semiring[Weights] = Semiring({(): 1}, self._of_part, _together, _either)

    def _weights(self, part: Part) -> Weights:
        assert part.one_class
        total: Weights = {}
        after = part.folder(self._fold)
        for move, chance in self.policy.part_choices(part, part.level, Rule.MERGED_TIES.on).items():
            check_limits()
            for rest, weight in after(move).items():
                profile = _one_more(rest, self.policy.clock(part))
                total[profile] = total.get(profile, 0) + chance * weight
        # Integers multiply far faster than fractions do.
        return {p: int(w) if w % 1 == 0 else w for p, w in total.items()}

    def _of_state(self, state: State) -> Weights:
        return reduce(_together, map(self._of_part, state), self._fold.one)

    def _longest(self, situation: State) -> float:
        joined: Profiles = reduce(self._any.times, map(self._any.leaf, situation))
        return max(map(sum, joined))

    def reaches(self, situation: State, rounds: float) -> bool:
        if any(max(map(sum, self._profiles(part, rounds))) >= rounds for part in situation):
            return True
        return self.worst(situation) >= rounds

    def _profiles(self, part: Part, enough: float = math.inf) -> dict[Profile, VertexSet | None]:
        """Map the part's profiles to a first move that can lead to each, or None if any move can.
        One that another exceeds may be missing, and the search pauses once a sum is ``enough``."""
        if part in self._complete:
            return self._found[part]
        failing, cap = self._caps(part)
        found = self._found.setdefault(part, {})
        if cap is not None and max(cap) == 1:
            found[cap] = None
        after, moves = part.folder(self._any), self._first_moves(part, failing)
        while cap not in found and (move := next(moves, None)) is not None:
            check_limits()
            for rest in after(move):
                profile = _one_more(rest, self.policy.clock(part))
                assert cap is None or _widest(profile, cap) == cap
                found.setdefault(profile, move)
            if cap not in found and max(map(sum, found)) >= enough:
                return found
        self._complete.add(part)
        return found

    def _first_moves(self, part: Part, failing: VertexSet | None) -> Iterator[VertexSet]:
        """Yield the failing move, if any, before the ties, since listing those can take long."""
        yield from [failing] if failing else []
        yield from (move for (move,) in self.policy.ties((part,)))

    def _failure_and_cap(self, part: Part) -> tuple[VertexSet | None, Profile | None]:
        """Return a first set of OPTINTER that fails, if any, and a profile that no run exceeds."""
        if not isinstance(self.policy, OptInter) or not is_unrestricted(part):
            return None, None
        if not Rule.LARGEST_CLIQUES.applies():
            return None, None
        *earlier, half = (1 << level >> 1 for level in range(part.level + 1))
        failing = self.policy.failing_set(part) if part.clique > half + 1 else None
        return failing, (*earlier, part.clique - half if failing else 1)

    def mean(self, situation: State) -> Mean:
        total = sum(sum(profile) * weight for profile, weight in self._of_state(situation).items())
        return Fraction(total) / count_of(situation)

    def luckiest(self, situation: State) -> float:
        distinct = dict.fromkeys(situation)
        if len(situation) > 1 and not any(map(self.policy.clock, distinct)):
            return max(self.luckiest((part,)) for part in distinct)
        # No luck beats the optimum, so there is nothing to search if the worst case meets it.
        floor, worst = self._optimum.bounds(situation)[0], self.worst(situation)
        require_ordered(optimum=floor, worst=worst)
        return floor if Rule.NO_LUCK.applies(worst == floor) else super().luckiest(situation)

    def step(self, position: Position, rounds: float) -> tuple[VertexSet, Position]:
        self.reaches(position.state, rounds)
        highest = max(map(self.policy.clock, position.state))
        reached: dict[Profile, dict[int, Profile]] = {(): {}}
        for index, part in enumerate(position.state):
            reached = {
                _widest(first, second): earlier | {index: second}
                for first, earlier in reached.items()
                for second in self._found.get(part) or self._profiles(part, 0)
            }
        moves, shown = [0] * len(position.state), {}
        for index, profile in reached[max(reached, key=sum)].items():
            if self.policy.clock(part := position.state[index]) == highest:
                moves[index], shown[index] = self._step(part, profile)
        return position.targets(tuple(moves)), position.after(shown)

    def _step_towards(self, part: Part, profile: Profile) -> tuple[VertexSet, Outcome]:
        move = self._found[part][profile] or self.policy.sample((part,), random.Random(0))[0]
        examples = part.examples(move, Keys[Profile]((), self._profiles, _widest))
        rest = next(r for r in examples if _one_more(r, self.policy.clock(part)) == profile)
        return move, examples[rest]()


def evaluation_of(policy: Policy | MemoryPolicy, one_class: bool) -> Evaluation[Any]:
    """Return the quickest evaluation that is exact for this policy."""
    one_target = one_class and policy.max_size == 1
    if isinstance(policy, QueuePolicy) and Rule.SHARED_QUEUE.applies(one_target):
        return SeparatorEvaluation(policy)
    if isinstance(policy, MemoryPolicy):
        return MemoryEvaluation(policy)
    if Rule.PROFILES.applies(one_class and policy.max_size is None and policy.part_by_part):
        return ProfileEvaluation(policy)
    if one_class and policy.max_size is not None and isinstance(policy, OptInter):
        return OptInterEvaluation(policy)
    return StateEvaluation(policy)
