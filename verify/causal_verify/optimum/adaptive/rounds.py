"""This search finds the fewest experiments at worst, if they come in a few batches, or *rounds*.

The last batch must cut every open pair, so it is a fixed plan. Earlier batches are tried shortest
first, and one is dropped, with all that hold it, if even a fully adaptive player would then exceed
the limit. docs/rules/rounds.md proves each rule used here.

For example, a path of 15 vertices takes 3 single targets adaptively, and 7 in one round. In two it
takes 4: the middle vertex leaves at worst a path of 7, and one batch of 3 cuts all its edges.
"""

from collections.abc import Iterator
from dataclasses import dataclass

from causal_verify.errors import Contradiction, require_ordered
from causal_verify.game.focus import after_batch, focused
from causal_verify.game.parts import Moves, State, in_one_class
from causal_verify.optimum.adaptive.experiments import every_experiment, experiments
from causal_verify.optimum.adaptive.search import AdaptiveSearch
from causal_verify.optimum.fixed.separation import SeparationPlanner
from causal_verify.rules import Rule

Batch = list[Moves]


@dataclass(slots=True)
class _Entry:
    lower: int = 1
    upper: int | None = None
    #: This batch starts a strategy of ``upper`` experiments, once one is known.
    batch: Batch | None = None


class RoundsSearch:
    """The states consist of focused parts, so ``adaptive`` must be a search for those."""

    def __init__(self, adaptive: AdaptiveSearch) -> None:
        self._adaptive, self._size = adaptive, adaptive.max_size
        self._entries: dict[tuple[State, int], _Entry] = {}
        self._planners: dict[State, SeparationPlanner] = {}

    def value(self, state: State, rounds: int) -> int:
        limit = self._adaptive.value(state)
        while not self.within(state, rounds, limit):
            limit += 1
        return limit

    def first_batch(self, state: State, rounds: int, limit: int) -> Batch:
        """Return a batch that starts a strategy of at most ``limit``, which must exist."""
        if not self.within(state, rounds, limit):
            raise Contradiction(f"no batch starts the strategy of {limit} that was proved")
        return self._entries[state, rounds].batch or []

    def within(self, state: State, rounds: int, limit: int) -> bool:
        if not state or rounds < 1 or limit < 1:
            return not state and limit >= 0
        entry = self._entries.setdefault((state, rounds), _Entry())
        if entry.lower <= limit and (entry.upper is None or limit < entry.upper):
            if (batch := self._search(state, rounds, limit)) is None:
                entry.lower = limit + 1
            else:
                entry.upper, entry.batch = limit, batch
            require_ordered(lower=entry.lower, upper=entry.upper)
        return entry.upper is not None and entry.upper <= limit

    def _search(self, state: State, rounds: int, limit: int) -> Batch | None:
        one_class = in_one_class(state)
        if one_class and rounds == 1:
            return self._plan(state, limit)
        if not self._adaptive.within(state, limit):
            return None
        if Rule.ENOUGH_ROUNDS.applies(rounds >= limit):
            return [self._adaptive.first_moves(state, limit)]
        if one_class and (plan := self._plan(state, limit)) is not None:
            return plan
        if Rule.SUM_OF_ROUNDS.applies(one_class and self._size == 1 and len(state) > 1):
            return self._part_by_part(state, rounds, limit)
        for batch in self._batches(state, limit - one_class, limit):
            outcomes = after_batch(state, batch)
            if all(self.within(left, rounds - 1, limit - len(batch)) for left in outcomes):
                return batch
        return None

    def _part_by_part(self, state: State, rounds: int, limit: int) -> Batch | None:
        values = [self.value((part,), rounds) for part in state]
        if sum(values) > limit:
            return None
        return [
            tuple(move if other == place else 0 for other in range(len(state)))
            for place, (part, value) in enumerate(zip(state, values, strict=True))
            for (move,) in self.first_batch((part,), rounds, value)
        ]

    def _plan(self, state: State, limit: int) -> Batch | None:
        """Return one batch of at most ``limit`` that cuts every open pair, if there is one."""
        # The planner sees the parts as one graph, each with its vertices shifted to its own span.
        spans, at = [], 0
        for part in state:
            spans.append((part, at, (1 << len(part.unknown)) - 1))
            at += len(part.unknown)
        if state not in self._planners:
            pairs = [row << at for part, at, _ in spans for row in focused(part).pairs]
            allowed = sum((part.allowed & span) << at for part, at, span in spans)
            self._planners[state] = SeparationPlanner(pairs, allowed, self._size, "auto")
        planner = self._planners[state]
        planner.shorten(limit)
        plan = planner.best_known()
        if plan is None or len(plan) > limit:
            return None
        return [tuple(targets >> at & span for _, at, span in spans) for targets in plan]

    def _batches(self, state: State, longest: int, limit: int) -> Iterator[Batch]:
        """Yield, shortest first, the batches after which adaptive play can still meet ``limit``."""

        def promising(batch: Batch) -> bool:
            left = limit - len(batch)
            hopeful = all(self._adaptive.within(s, left) for s in after_batch(state, batch))
            return not Rule.HOPELESS_BATCHES.applies(not hopeful)

        # Twins and equal parts may be swapped for a whole batch, but not for each of its members.
        yield from filter(promising, ([moves] for moves in experiments(state, self._size)))
        if longest < 2:
            return
        singles = [moves for moves in every_experiment(state, self._size) if promising([moves])]
        level = [(place, [moves]) for place, moves in enumerate(singles)]
        for _ in range(longest - 1):
            earlier, level = level, []
            for last, batch in earlier:
                for place in range(last + 1, len(singles)):
                    if promising(longer := [*batch, singles[place]]):
                        level.append((place, longer))
                        yield longer
