"""These searches find the fewest pairs left open by so many experiments, chosen adaptively.

What the last experiment leaves adds over the parts, so its room is shared out as in a knapsack.
For earlier ones, the mean tries every experiment. The worst case asks again and again whether one
pair fewer can be left, and keeps both bounds for each state. A part's *hub*, its vertex with the
most pairs, often has to be a target, which refutes many experiments at once.

For example, the path from A to G has 6 pairs. One single target, D, leaves 2 at worst and 12/7 on
average. A second, B or F as the outcome demands, leaves none.

States consist of focused parts. docs/rules/budget.md proves each rule used here.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import chain

from causal_verify.errors import require_ordered
from causal_verify.game.focus import FocusedPart, after_batch, focused, open_pairs
from causal_verify.game.parts import Moves, Part, State, count_of, in_one_class
from causal_verify.graphs.bits import VertexSet, restrict
from causal_verify.limits import check_limits
from causal_verify.optimum.adaptive.experiments import experiments
from causal_verify.optimum.adaptive.focused import finishing_move
from causal_verify.rules import Rule

Left = int | Fraction


def untouched(state: State, targets: int | None) -> int:
    """Return how many pairs must stay open in the parts that so many targets cannot reach."""
    if targets is None or not Rule.UNTOUCHED_PARTS.applies(len(state) > targets):
        return 0
    assert all(part.one_class for part in state)
    return sum(sorted([focused(part).open for part in state])[: len(state) - targets])


def _usable_experiments(state: State, size: int | None) -> Iterator[Moves]:
    """Yield the experiments of a state in which some parts may have no allowed target.

    Some are skipped as in ``experiments``, so each serves only as the next of an adaptive strategy.
    """
    live = [place for place, part in enumerate(state) if part.twins or not part.one_class]
    if len(live) == len(state):
        yield from experiments(state, size)
    elif live:
        for moves in experiments(tuple(state[place] for place in live), size):
            chosen = dict(zip(live, moves, strict=True))
            yield tuple(chosen.get(place, 0) for place in range(len(state)))


def left_after(state: State, batch: Sequence[Moves], mean: bool) -> Left:
    """Return how many pairs a batch of experiments leaves open, on average or at worst."""
    outcomes = after_batch(state, batch)
    if mean:
        return Fraction(sum(dags * open_pairs(s) for s, dags in outcomes.items()), count_of(state))
    return max(map(open_pairs, outcomes))


class BudgetSearch(ABC):
    #: The open pairs are counted on average if this is true, and otherwise at worst.
    mean = False

    def __init__(self, max_size: int | None) -> None:
        self.max_size = max_size
        self._last: dict[tuple[Part, int], tuple[Left, VertexSet]] = {}

    @abstractmethod
    def left_by(self, part: FocusedPart, move: VertexSet, best: Left) -> Left:
        """Return how many pairs a move leaves open. From ``best`` up, it need not be exact."""

    @abstractmethod
    def _improvements(self, state: State, budget: int) -> Iterator[tuple[Left, Moves]]: ...

    def improvements(self, state: State, budget: int) -> Iterator[tuple[Left, Moves]]:
        """Yield ever better first experiments, each after what it leaves. The last is the best."""
        if budget == 1:
            yield self.last_experiment(state, self.max_size)
        elif Rule.SEPARATE_BUDGETS.applies(self.max_size is None and len(state) > 1):
            best = [self.best((part,), budget) for part in state]
            yield sum(left for left, _ in best), tuple(move for _, (move,) in best)
        else:
            yield from self._improvements(state, budget)

    def best(self, state: State, budget: int) -> tuple[Left, Moves]:
        *_, last = self.improvements(state, budget)
        return last

    def _last_move(self, part: Part, size: int) -> tuple[Left, VertexSet]:
        """Return the best move of at most this size, after the number of pairs that it leaves."""
        if (part, size) not in self._last:
            best: tuple[Left, VertexSet] = focused(part).open, 0
            move = finishing_move(part, size) if part.one_class and size else None
            if move is not None and Rule.LAST_EXPERIMENT.applies():
                best = 0, move
            elif size:
                best = self._last_move(part, size - 1)
            for move in part.moves(size) if best[0] else ():
                if (left := self.left_by(focused(part), move, best[0])) < best[0]:
                    best = left, move
            self._last[part, size] = best
        return self._last[part, size]

    def last_experiment(self, state: State, size: int | None) -> tuple[Left, Moves]:
        """Return the best single experiment, by sharing out its room among the parts."""
        if len(state) > 1 and not Rule.SHARED_ROOM.applies():
            tried = [(0,) * len(state), *_usable_experiments(state, size)]
            return min((left_after(state, [moves], self.mean), moves) for moves in tried)
        if size is None:
            each = [self._last_move(part, len(part.unknown)) for part in state]
            return sum(left for left, _ in each), tuple(move for _, move in each)
        size = min(size, sum(len(part.unknown) for part in state))
        shares: list[tuple[Left, Moves]] = [(0, ())] * (size + 1)
        for part in state:
            check_limits()
            own = [self._last_move(part, used) for used in range(min(size, len(part.unknown)) + 1)]
            shares = [
                min(
                    (shares[room - used][0] + left, (*shares[room - used][1], move))
                    for used, (left, move) in enumerate(own[: room + 1])
                )
                for room in range(size + 1)
            ]
        return shares[size]


class MeanBudget(BudgetSearch):
    mean = True

    def __init__(self, max_size: int | None) -> None:
        super().__init__(max_size)
        self._values: dict[tuple[State, int], Left] = {}

    def left_by(self, part: FocusedPart, move: VertexSet, best: Left) -> Left:
        return self._mean((part,), (move,), 0)

    def _mean(self, state: State, moves: Moves, budget: int) -> Left:
        outcomes = after_batch(state, [moves]).items()
        return Fraction(sum(dags * self._value(s, budget) for s, dags in outcomes), count_of(state))

    def _value(self, state: State, budget: int) -> Left:
        if not state or not budget:
            return open_pairs(state)
        if (state, budget) not in self._values:
            self._values[state, budget] = self.best(state, budget)[0]
        return self._values[state, budget]

    def _improvements(self, state: State, budget: int) -> Iterator[tuple[Left, Moves]]:
        best, moves = self.best(state, budget - 1)
        yield best, moves
        for moves in _usable_experiments(state, self.max_size):
            if best == 0:
                return
            if (left := self._mean(state, moves, budget - 1)) < best:
                yield (best := left), moves


@dataclass(slots=True)
class _Entry:
    lower: int
    upper: int
    moves: Moves


class WorstBudget(BudgetSearch):
    """Besides ``budget`` experiments, the search allows ``targets`` in all, or any if None."""

    def __init__(self, max_size: int | None) -> None:
        super().__init__(max_size)
        self._entries: dict[tuple[State, int, int | None], _Entry] = {}

    def left_by(self, part: FocusedPart, move: VertexSet, best: Left) -> Left:
        hub = part.hub
        missed = sum(hub.branches[move.bit_count() :]) if hub and not move >> hub.vertex & 1 else 0
        if Rule.FORCED_TARGET.applies(missed >= best):
            return best
        return part.most_left(move)

    def _improvements(self, state: State, budget: int) -> Iterator[tuple[Left, Moves]]:
        targets = self.max_size and budget * self.max_size
        entry = self._entry(state, budget, targets)
        left, moves = self.best(state, budget - 1)
        if left < entry.upper:
            entry.upper, entry.moves = int(left), moves
        yield entry.upper, entry.moves
        while self._within(state, budget, targets, entry.upper - 1):
            yield entry.upper, entry.moves

    def _entry(self, state: State, budget: int, targets: int | None) -> _Entry:
        entry = self._entries.get((state, budget, targets))
        if entry is None:
            everything = open_pairs(state)
            entry = _Entry(everything, everything, (0,) * len(state))
            if budget and state:
                entry.lower = untouched(state, targets) if state[0].one_class else 0
            self._entries[state, budget, targets] = entry
        return entry

    def _within(self, state: State, budget: int, targets: int | None, most: int) -> bool:
        entry = self._entry(state, budget, targets)
        if entry.lower <= most < entry.upper:
            if self._hopeless(state, (0,) * len(state), budget, targets, 0, most):
                entry.lower = most + 1
            elif budget == 1 or Rule.SEPARATE_BUDGETS.applies(targets is None and len(state) > 1):
                assert budget > 1 or (targets or 0) <= (self.max_size or 0)
                exact = self.last_experiment(state, targets) if budget == 1 else None
                left, entry.moves = exact or self.best(state, budget)
                require_ordered(lower=entry.lower, left=left, upper=entry.upper)
                entry.lower = entry.upper = int(left)
            elif (found := self._search(state, budget, targets, most)) is None:
                entry.lower = most + 1
            else:
                entry.upper, entry.moves = found
            require_ordered(lower=entry.lower, upper=entry.upper)
        return entry.upper <= most

    def _hopeless(
        self, state: State, moves: Moves, budget: int, targets: int | None, spent: int, most: int
    ) -> bool:
        """Return whether a hub must be a target, and the rest fail even if it is the source.

        ``moves`` come first. They take ``spent`` of the targets, and leave ``budget`` experiments.
        """
        for place, part in enumerate(state):
            hub = focused(part).hub if targets else None
            if targets and hub and sum(hub.branches[targets:]) > most:
                told = list(zip(state, moves, strict=True))
                del told[place]
                told += [(piece, restrict(moves[place], at)) for piece, at in hub.left]
                told.sort(key=lambda pair: pair[0].serial)
                outcomes = after_batch(tuple(p for p, _ in told), [tuple(m for _, m in told)])
                rest = targets - spent - (not moves[place] >> hub.vertex & 1)
                hopeless = rest < 0 or not self._all_within(outcomes, min(budget, rest), rest, most)
                return Rule.FORCED_TARGET.applies(hopeless)
        return False

    def _all_within(
        self, states: Iterable[State], budget: int, targets: int | None, most: int
    ) -> bool:
        hardest_first = sorted(states, key=open_pairs, reverse=True)
        return all(self._within(state, budget, targets, most) for state in hardest_first)

    def _search(
        self, state: State, budget: int, targets: int | None, most: int
    ) -> tuple[int, Moves] | None:
        for size, rest in self._shares(state, budget, targets):
            later = budget - 1 if rest is None or not state[0].one_class else min(budget - 1, rest)
            # The experiment that would be best as the last one is tried first.
            greedy = [] if size is None else [self.last_experiment(state, size)[1]]
            for moves in chain(greedy, _usable_experiments(state, size)):
                if self._hopeless(state, moves, later, targets, size or 0, most):
                    continue
                if self._all_within(outcomes := after_batch(state, [moves]), later, rest, most):
                    return max(self._entry(left, later, rest).upper for left in outcomes), moves
        return None

    def _shares(
        self, state: State, budget: int, targets: int | None
    ) -> Iterator[tuple[int, int] | tuple[None, None]]:
        """Yield the ways to share the targets between the next experiment and the later ones."""
        if targets is None or self.max_size is None:
            yield None, None
            return
        later_room = self.max_size * (budget - 1)
        assert 1 <= targets <= later_room + self.max_size
        # Outside one class, the best start could otherwise be to observe and save every target.
        assert in_one_class(state) or targets == later_room + self.max_size
        for size in range(min(self.max_size, targets), 0, -1):
            if Rule.LATER_ROOM.applies(targets - size > later_room):
                return
            yield size, min(targets - size, later_room)
