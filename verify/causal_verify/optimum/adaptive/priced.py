"""This search finds the least cost of settling a state, at worst or on average.

An experiment costs an overhead and the prices of its targets. The search is a branch and bound on
whole numbers: the worst cost, or the total over the hypotheses. Each state has a *floor*, and an
experiment is dropped once its outcomes' floors reach the *ceiling*, the best cost so far.

Take the path A - B - C with the prices 1, 5 and 1. B settles it for 5. A costs 1, and in two of the
three DAGs leaves B - C, which C settles. That is 2 at worst, and 5/3 on average.
docs/rules/costs.md has the proofs.
"""

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

from causal_verify.errors import require_ordered
from causal_verify.game.focus import focused
from causal_verify.game.parts import Moves, State, count_of, in_one_class, outcomes_of, state_of
from causal_verify.graphs.bits import members
from causal_verify.limits import check_limits
from causal_verify.optimum.adaptive.experiments import every_experiment
from causal_verify.rules import Rule

#: A ceiling is a whole number, or infinite.
Ceiling = int | float


@dataclass(slots=True)
class _Entry:
    floor: int
    #: A strategy that starts with ``moves`` costs this much.
    best: int | None = None
    moves: Moves | None = None


class PricedSearch:
    """Its states consist of focused parts with prices, and each must be one that can be settled."""

    def __init__(self, max_size: int | None, overhead: int, on_average: bool) -> None:
        self._max_size, self._overhead, self._on_average = max_size, overhead, on_average
        self._entries: dict[State, _Entry] = {(): _Entry(0, 0, ())}

    @cached_property
    def _singly(self) -> "PricedSearch":
        return PricedSearch(1, 0, self._on_average)

    def _weight(self, state: State) -> int:
        return count_of(state) if self._on_average else 1

    def _size(self, state: State) -> int | None:
        free = self._max_size != 1 and not self._overhead and in_one_class(state)
        return 1 if Rule.SPLIT_EXPERIMENTS.applies(free) else self._max_size

    def _summands(self, state: State) -> list[tuple[State, int]] | None:
        """Return the parts with their weights if their costs add, and otherwise None."""
        if not Rule.SUM_OF_COSTS.applies(len(state) > 1 and self._size(state) == 1):
            return None
        assert in_one_class(state)
        weight = self._weight(state)
        return [((part,), weight // self._weight((part,))) for part in state]

    def bounds(self, state: State) -> tuple[Fraction, Fraction | None]:
        """Return what is proved so far, with no further search."""
        summands, weight = self._summands(state) or [(state, 1)], self._weight(state)
        entries = [(self._entries.get(alone, _Entry(0)), ways) for alone, ways in summands]
        lower = sum([ways * entry.floor for entry, ways in entries])
        bests = [ways * entry.best for entry, ways in entries if entry.best is not None]
        upper = Fraction(sum(bests), weight) if len(bests) == len(entries) else None
        return Fraction(lower, weight), upper

    def value(self, state: State) -> Fraction:
        return Fraction(self._least(state, math.inf), self._weight(state))

    def known_moves(self, state: State) -> Moves:
        """Return the first experiment of the cheapest strategy so far, and search only if none."""
        if self._summands(state) is not None:
            place = max(range(len(state)), key=lambda at: focused(state[at]).open)
            (move,) = self.known_moves(state[place : place + 1])
            return tuple(move if at == place else 0 for at in range(len(state)))
        if self._entry(state).moves is None:
            self._least(state, math.inf)
        moves = self._entry(state).moves
        assert moves is not None
        return moves

    def first_moves(self, state: State) -> Moves:
        self.value(state)
        return self.known_moves(state)

    def keeps(self, state: State, moves: Moves) -> bool:
        """Return whether an optimal strategy can start with this experiment."""
        least = self._least(state, math.inf)
        return self._starting_with(state, moves, least + 1) == least

    def _entry(self, state: State) -> _Entry:
        if state not in self._entries:
            check_limits()
            floor = self._first_floor(state) if Rule.FLOORS_OF_COSTS.on else 0
            self._entries[state] = _Entry(floor)
        return self._entries[state]

    def _first_floor(self, state: State) -> int:
        if not in_one_class(state):
            return 0
        if self._size(state) != 1:
            singly = self._singly._least(state, math.inf) if Rule.SPLIT_EXPERIMENTS.applies() else 0
            return singly + self._overhead * self._weight(state)
        if len(state) > 1 or not (part := focused(state[0])).base.plain:
            return 0
        costs = []
        for source in range(len(part.pairs)):
            left, dags = part.after_source(source)
            rest = state_of(item.part for item in left)
            ways = dags // count_of(rest) if self._on_average else 1
            costs.append(ways * self._least(rest, math.inf))
        return sum(costs) if self._on_average else max(costs)

    def _floor(self, state: State) -> int:
        summands = self._summands(state) or [(state, 1)]
        return sum([ways * self._entry(alone).floor for alone, ways in summands])

    def _least(self, state: State, ceiling: Ceiling) -> int:
        """Return the least cost, or some floor if that is at least ``ceiling``."""
        if (summands := self._summands(state)) is not None:
            return self._sum(0, summands, ceiling)
        entry = self._entry(state)
        if entry.floor == entry.best or Rule.FLOORS_OF_COSTS.applies(entry.floor >= ceiling):
            return entry.floor
        assert state, "a settled state costs nothing, whatever an experiment would cost"
        limit = min(ceiling if Rule.FLOORS_OF_COSTS.on else math.inf, _or_infinite(entry.best))
        for moves in every_experiment(state, self._size(state)):
            if (cost := self._starting_with(state, moves, limit)) < limit:
                require_ordered(floor=entry.floor, cost=cost)
                limit = entry.best = int(cost)
                entry.moves = moves
                if Rule.FLOORS_OF_COSTS.applies(cost == entry.floor):
                    break
        entry.floor = int(limit)
        return entry.floor

    def _starting_with(self, state: State, moves: Moves, ceiling: Ceiling) -> Ceiling:
        """Return the cost if these moves come first. It is exact if it is below ``ceiling``."""
        prices = (
            focused(p).prices[v] for p, m in zip(state, moves, strict=True) for v in members(m)
        )
        spent = (self._overhead + sum(prices)) * self._weight(state)
        if Rule.FLOORS_OF_COSTS.applies(spent >= ceiling):
            return spent
        if state in (outcomes := outcomes_of(state, moves)):
            return math.inf
        if self._on_average:
            return self._sum(spent, list(outcomes.items()), ceiling)
        worst, rest = 0, _less(ceiling, spent)
        for left in sorted(outcomes, key=self._floor, reverse=True):
            worst = max(worst, self._least(left, rest))
            if Rule.FLOORS_OF_COSTS.applies(worst >= rest):
                break
        return spent + worst

    def _sum(self, spent: int, terms: list[tuple[State, int]], ceiling: Ceiling) -> int:
        """Add up states with weights. The small ones are made exact first, as that is quick."""
        floors = [(count_of(state), self._floor(state), state, ways) for state, ways in terms]
        total = spent + sum([floor * ways for _, floor, _, ways in floors])
        for _, floor, state, ways in sorted(floors, key=lambda item: item[0]):
            if Rule.FLOORS_OF_COSTS.applies(total >= ceiling):
                break
            enough = ceiling if ceiling == math.inf else floor - (total - ceiling) // ways
            total += ways * (self._least(state, enough) - floor)
        return total


def _or_infinite(cost: int | None) -> Ceiling:
    return math.inf if cost is None else cost


def _less(ceiling: Ceiling, spent: int) -> Ceiling:
    """Subtract from a ceiling. A huge total could not be turned into a float."""
    return ceiling if ceiling == math.inf else ceiling - spent
