"""Audits with no size limit, part by part, so that no product of parts is ever listed.

Each part runs on its own. Its *profile* counts the rounds that it spends at each clock value
(for OPTINTER, at each h). Parts at one clock value share their rounds, so the profile of a
state is the entrywise maximum, and the number of experiments is its sum.
"""

from fractions import Fraction
from functools import reduce
from itertools import zip_longest
from typing import Any

from causal_verify.audit.evaluation import Evaluation, Mean, StateEvaluation
from causal_verify.audit.memory import MemoryEvaluation, SeparatorEvaluation
from causal_verify.errors import require_ordered
from causal_verify.game.parts import Outcome, Part, Semiring, State, count_of
from causal_verify.game.position import Position
from causal_verify.limits import check_limits
from causal_verify.optimum.adaptive.by_size import UnlimitedSearch
from causal_verify.policies.base import Policy
from causal_verify.policies.custom import MemoryPolicy
from causal_verify.policies.separator import Separator
from causal_verify.rules import Rule

Profile = tuple[int, ...]
#: The expected number of hypotheses that end with each profile.
Weights = dict[Profile, Fraction | int]


def _widest(left: Profile, right: Profile) -> Profile:
    return tuple(map(max, zip_longest(left, right, fillvalue=0)))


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
    def __init__(self, policy: Policy) -> None:
        assert policy.max_size is None and policy.part_by_part
        super().__init__(policy)
        self._optimum = UnlimitedSearch()
        self._weights: dict[Part, Weights] = {}
        self._fold: Semiring[Weights] = Semiring({(): 1}, self._of_part, _together, _either)

    def _of_part(self, part: Part) -> Weights:
        if part not in self._weights:
            assert part.one_class
            total: Weights = {}
            for move, chance in self.policy.part_choices(part, part.level, True).items():
                check_limits()
                for rest, weight in part.fold(move, self._fold).items():
                    profile = _one_more(rest, self.policy.clock(part))
                    total[profile] = total.get(profile, 0) + chance * weight
            # Integers multiply far faster than fractions do.
            self._weights[part] = {p: int(w) if w % 1 == 0 else w for p, w in total.items()}
        return self._weights[part]

    def _of_state(self, state: State) -> Weights:
        Rule.PROFILES.fire(len(state) > 1)
        return reduce(_together, map(self._of_part, state), self._fold.one)

    def worst(self, situation: State) -> float:
        return max(map(sum, self._of_state(situation)))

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
        Rule.NO_LUCK.fire(situation and worst == floor)
        return floor if worst == floor else super().luckiest(situation)

    def worst_step(self, position: Position) -> tuple[int, Position]:
        highest = max(map(self.policy.clock, position.state))
        reached: dict[Profile, dict[int, tuple[int, Outcome]]] = {(): {}}
        for index, part in enumerate(position.state):
            options: dict[Profile, dict[int, tuple[int, Outcome]]]
            options = {profile: {} for profile in self._of_part(part)}
            if self.policy.clock(part) == highest:
                options = {profile: {index: step} for profile, step in self._steps(part).items()}
            reached = {
                _widest(first, second): earlier | step
                for first, earlier in reached.items()
                for second, step in options.items()
            }
        steps = reached[max(reached, key=sum)]
        moves = tuple(steps[i][0] if i in steps else 0 for i in range(len(position.state)))
        return position.targets(moves), position.after(
            {i: outcome for i, (_, outcome) in steps.items()}
        )

    def _steps(self, part: Part) -> dict[Profile, tuple[int, Outcome]]:
        """For each profile of the part, a first move and outcome that can lead to it."""
        steps: dict[Profile, tuple[int, Outcome]] = {}
        for move in self.policy.part_choices(part, part.level, True):
            wanted = {_one_more(p, self.policy.clock(part)) for p in part.fold(move, self._fold)}
            for outcome in part.each_outcome(move):
                if wanted <= steps.keys():
                    break
                for rest in self._of_state(tuple(placed.part for placed in outcome.left)):
                    steps.setdefault(_one_more(rest, self.policy.clock(part)), (move, outcome))
        return steps


def evaluation_of(policy: Policy | MemoryPolicy, one_class: bool) -> Evaluation[Any]:
    if isinstance(policy, Separator) and one_class and policy.max_size == 1:
        return SeparatorEvaluation(policy)
    if isinstance(policy, MemoryPolicy):
        return MemoryEvaluation(policy)
    if one_class and policy.max_size is None and policy.part_by_part:
        return ProfileEvaluation(policy)
    return StateEvaluation(policy)
