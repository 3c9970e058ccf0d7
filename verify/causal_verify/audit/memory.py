"""This module audits a policy that looks at names, or remembers things between its turns.

A *situation* is a position with the policy's memory. An *idle* experiment teaches nothing, but it
can change the memory, so the game has cycles. A cycle stays among situations with the same
hypotheses, and each such group is solved at once: ``worst`` and ``luckiest`` as longest and
shortest paths, and the means as linear equations. For example, on A -- B let a policy take A or
nothing, with equal chances. Then ``worst`` is infinite, ``luckiest`` is 1, and the mean m satisfies
m = 1 + m / 2, so it is 2.
"""

import math
from collections.abc import Hashable, Iterator
from fractions import Fraction
from functools import cache
from typing import NamedTuple, cast

from causal_verify.errors import InputError
from causal_verify.game.parts import Embedding, Part
from causal_verify.game.position import Position
from causal_verify.graphs.bits import VertexSet, members, restrict
from causal_verify.graphs.graph import pairs_of
from causal_verify.limits import check_limits
from causal_verify.policies.custom import MemoryPolicy
from causal_verify.policies.evaluation import Evaluation, Mean, Tie
from causal_verify.policies.separator import Queue, QueuePolicy

_MOST_IDLE_MEMORIES = 300


class Figures(NamedTuple):
    worst: float
    luckiest: float
    mean: Mean


class MemoryEvaluation(Evaluation[Hashable]):
    """This evaluation merges nothing by symmetry, since the policy can tell names apart."""

    needs_names = True

    def __init__(self, policy: MemoryPolicy) -> None:
        super().__init__()
        self.policy = policy
        self._positions: dict[Hashable, Position] = {}
        self._figures: dict[Hashable, Figures] = {}

    def situation(self, position: Position) -> Hashable:
        # In one class the graph fixes the hypotheses; otherwise the listed part does.
        listed = tuple(part for part in position.state if not part.one_class)
        pairs = frozenset(pairs_of(position.graph).items())
        key = position.graph.nodes, pairs, listed, position.memory
        self._positions.setdefault(key, position)
        return key

    @property
    def remembered(self) -> int:
        return len(self._positions)

    def count(self, situation: Hashable) -> int:
        return self._positions[situation].count

    def sets(self, position: Position, merge: bool = True) -> Iterator[tuple[VertexSet, Fraction]]:
        chances: dict[VertexSet, Fraction] = {}
        for (targets, _), chance in self.policy.choices(position.graph, position.memory).items():
            chances[targets] = chances.get(targets, 0) + chance
        return iter(chances.items())

    def _steps(self, position: Position) -> Iterator[tuple[VertexSet, Fraction, list[Position]]]:
        choices = self.policy.choices(position.graph, position.memory)
        for (targets, memory), chance in choices.items():
            yield targets, chance, [p.remembering(memory) for p in position.outcomes(targets)]

    def every_next(self, position: Position) -> Iterator[Position]:
        return (after for _, _, following in self._steps(position) for after in following)

    def _explore(self, situation: Hashable) -> Iterator[Tie[Hashable]]:
        for _, chance, following in self._steps(self._positions[situation]):
            yield Tie(chance, dict.fromkeys(map(self.situation, following), 1))

    def step(self, position: Position, rounds: float) -> tuple[VertexSet, Position]:
        """Return a step of a longest run. On the way to a loop, idle steps are taken first."""
        longest = self.worst(self.situation(position)) - 1
        steps = (
            (targets, after)
            for targets, _, following in self._steps(position)
            for after in following
            if self.worst(self.situation(after)) == longest
        )
        return max(steps, key=lambda step: step[1].count) if longest == math.inf else next(steps)

    def _longest(self, situation: Hashable) -> float:
        return self.figures(situation).worst

    def luckiest(self, situation: Hashable) -> float:
        return self.figures(situation).luckiest

    def mean(self, situation: Hashable) -> Mean:
        return self.figures(situation).mean

    def figures(self, situation: Hashable) -> Figures:
        if self.count(situation) == 1:
            return Figures(0, 0, Fraction(0))
        if situation not in self._figures:
            self._solve(situation)
        return self._figures[situation]

    def _solve(self, start: Hashable) -> None:
        """Store the figures of ``start`` and of all situations that idle experiments lead to."""
        group = [start]
        idle: dict[Hashable, dict[Hashable, Fraction]] = {}
        for situation in group:
            idle[situation] = {}
            for chance, (first, *others) in self.options(situation):
                if not others:
                    idle[situation][first] = idle[situation].get(first, 0) + chance
                    if first not in group:
                        group.append(first)
            if len(group) > _MOST_IDLE_MEMORIES:
                raise InputError(
                    f"the policy {self.policy.name} goes through more than {_MOST_IDLE_MEMORIES} "
                    "memories without learning anything; audit it with --samples"
                )
        exits = {s: [o for o in self.options(s) if len(o.outcomes) > 1] for s in group}
        worst = {
            s: max([1 + self.worst(left) for o in exits[s] for left in o.outcomes], default=1)
            for s in group
        }
        luckiest = {
            s: min([1 + max(map(self.luckiest, o.outcomes)) for o in exits[s]], default=math.inf)
            for s in group
        }
        # A value that still grows once every path without a repeat is counted lies before a cycle.
        for turn in range(2 * len(group) + 1 if any(idle.values()) else 0):
            check_limits()
            for here, there in ((s, following) for s in group for following in idle[s]):
                luckiest[here] = min(luckiest[here], 1 + luckiest[there])
                if worst[there] >= worst[here]:
                    worst[here] = 1 + worst[there] if turn < len(group) else math.inf
        costs = {
            s: sum([o.chance * self.mean_over(o.outcomes) for o in exits[s]], Fraction(1))
            for s in group
        }
        means = _solved(idle, costs)
        self._figures.update({s: Figures(worst[s], luckiest[s], means[s]) for s in group})


def _solved(
    chances: dict[Hashable, dict[Hashable, Fraction]], costs: dict[Hashable, Mean]
) -> dict[Hashable, Mean]:
    """Solve by Gauss-Jordan: each mean is its cost plus the means that follow, weighted."""
    for gone, row in chances.items():
        check_limits()
        leaving = 1 - row.pop(gone, Fraction(0))
        costs[gone] = costs[gone] / leaving if leaving else math.inf
        row.update({following: chance / leaving for following, chance in row.items()})
        for other, other_row in chances.items():
            if through := other_row.pop(gone, 0):
                costs[other] += through * costs[gone]
                for following, chance in row.items():
                    other_row[following] = other_row.get(following, 0) + through * chance
    return costs


class SeparatorEvaluation(MemoryEvaluation):
    """With one target, each part has its own share of the queue, and the figures add up."""

    def __init__(self, policy: QueuePolicy) -> None:
        assert policy.max_size == 1
        super().__init__(policy)
        self._separators = policy.separators
        self._of_parts: dict[tuple[Part, VertexSet], Figures] = {}
        self._parts_left = cache(lambda part, target: list(part.parts_left(target)))

    def figures(self, situation: Hashable) -> Figures:
        position = self._positions[situation]
        (queue,) = cast(Queue, position.memory or (0,))
        return self._of_all(position.placed, queue)

    def _of_all(self, parts: list[Embedding], queue: VertexSet) -> Figures:
        each = [self._of_part(part, restrict(queue, at)) for part, at in parts]
        worst, luckiest = sum(f.worst for f in each), sum(f.luckiest for f in each)
        return Figures(worst, luckiest, sum((f.mean for f in each), Fraction(0)))

    def _of_part(self, part: Part, queue: VertexSet) -> Figures:
        assert part.one_class
        if (part, queue) not in self._of_parts:
            check_limits()
            if queue:
                ties = [self._after(part, v, queue & ~(1 << v)) for v in members(queue)]
                chances = [Fraction(1, len(ties))] * len(ties)
            else:
                cliques = self._separators(part.unknown, (1 << len(part.unknown)) - 1)
                ties = [self._of_part(part, clique) for clique in cliques]
                chances = list(cliques.values())
            worsts, lucks, means = zip(*ties, strict=True)
            mean = sum(chance * each for chance, each in zip(chances, means, strict=True))
            self._of_parts[part, queue] = Figures(max(worsts), min(lucks), mean)
        return self._of_parts[part, queue]

    def _after(self, part: Part, target: int, queue: VertexSet) -> Figures:
        outcomes = self._parts_left(part, target)
        worsts, lucks, means = zip(*(self._of_all(left, queue) for left in outcomes), strict=True)
        sizes = [math.prod(item.part.count for item in left) for left in outcomes]
        total = sum(size * mean for size, mean in zip(sizes, means, strict=True))
        return Figures(1 + max(worsts), 1 + max(lucks), 1 + Fraction(total) / part.count)
