"""What speeds up the adaptive game inside one equivalence class, for each kind of size limit.

docs/rules.md proves each rule used here.
"""

from functools import partial

from causal_verify.errors import OutOfBudget
from causal_verify.game.parts import Embedding, Moves, Part, State, state_of
from causal_verify.game.shapes import Shape, shape_of
from causal_verify.graphs.bits import VertexSet, ceil_div, expand, lowest, restrict
from causal_verify.limits import check_limits, limited
from causal_verify.optimum.adaptive.experiments import experiments
from causal_verify.optimum.adaptive.interventions import InterventionBound
from causal_verify.optimum.adaptive.search import AdaptiveSearch, Entry, Finisher
from causal_verify.optimum.adaptive.single import SetEntry, SingleTargetSearch
from causal_verify.optimum.fixed.codes import colouring_plan
from causal_verify.rules import Rule

_LARGEST_SHARING = 10
_FIRST_TURN_SECONDS = 0.3


def _equivalent(state: State) -> bool:
    """Only then are the parts independent, and only cut edges informative."""
    return all(part.one_class for part in state)


class UnlimitedSearch(AdaptiveSearch):
    """With no size limit, the parts of a class are played side by side."""

    def __init__(self, finisher: Finisher | None = None) -> None:
        super().__init__(None, finisher)

    def bounds(self, state: State) -> tuple[int, int]:
        if len(state) < 2:
            return super().bounds(state)
        assert _equivalent(state)
        Rule.SIDE_BY_SIDE.fire()
        lowers, uppers = zip(*(self.bounds((part,)) for part in set(state)), strict=True)
        return max(lowers), max(uppers)

    def within(self, state: State, limit: int) -> bool:
        if len(state) < 2:
            return super().within(state, limit)
        return all(self.within((part,), limit) for part in dict.fromkeys(state))

    def first_moves(self, state: State, limit: int) -> Moves:
        if len(state) < 2:
            return super().first_moves(state, limit)
        return tuple(self.first_moves((part,), limit)[0] for part in state)

    def _first_bounds(self, state: State) -> Entry:
        (part,) = state
        if not isinstance(part, Shape):
            return super()._first_bounds(state)
        plan = colouring_plan(part.unknown, part.allowed)
        Rule.CLIQUE.fire(part.plain and part.level > 1)
        Rule.PLAN.fire()
        return Entry(part.level if part.plain else 1, len(plan))

    def _search(self, state: State, limit: int) -> Moves | None:
        (part,) = state
        if isinstance(part, Shape):
            moves = (colouring_plan(part.unknown, part.allowed)[0],)
            if part.plain and part.allowed == part.everything:
                assert limit >= part.level
                return moves
            if self._wins(state, moves, limit):
                return moves
            if not part.plain and not all(self.within(rest, limit) for rest in _rooted(part)):
                Rule.NAMED_SOURCE.fire()
                return None
        return super()._search(state, limit)


def _rooted(shape: Shape) -> list[State]:
    """The states that are left if the adversary names the source."""
    return [
        state_of(placed.part for placed in shape.catalogue.split(rooted, shape.allowed))
        for rooted in shape.rootings()
    ]


class SummingSearch(AdaptiveSearch):
    """With one target an experiment, the values of the parts of a class add up."""

    def __init__(self, finisher: Finisher | None = None) -> None:
        super().__init__(1, finisher)
        self._from_above, self._seconds = True, _FIRST_TURN_SECONDS
        self._hosts: dict[Part, SingleTargetSearch] = {}
        self._located: dict[Part, tuple[SingleTargetSearch, int, Embedding]] = {}

    def locate(self, part: Part) -> tuple[SingleTargetSearch, int, Embedding] | None:
        """A plain shape as a vertex set of the largest shape known to hold it."""
        if part not in self._located:
            if not isinstance(part, Shape) or not part.plain:
                return None
            placed = Embedding(part, range(len(part.adjacency)))
            while (host := shape_of(placed.part).host) is not None:
                placed = Embedding(host.part, placed.within(host.vertices).vertices)
            if placed.part not in self._hosts:
                top = shape_of(placed.part)
                self._hosts[top] = SingleTargetSearch(top, partial(self._recall, top))
            mask = expand(part.everything, placed.vertices)
            self._located[part] = self._hosts[placed.part], mask, placed
        return self._located[part]

    def _recall(self, host: Shape, mask: VertexSet) -> SetEntry | None:
        """Small shapes share most of their subgraphs, so each is solved in one of them only."""
        if len(host.adjacency) > _LARGEST_SHARING:
            return None
        part, vertices = host.sub(mask)
        located = self.locate(part)
        # Asking older shapes only keeps two searches from waiting for each other.
        if located is None or located[2].part.serial >= host.serial:
            return None
        value = self.part_value(part)
        return SetEntry(value, value, lowest(expand(self.part_move(part), vertices)), mask)

    def bounds(self, state: State) -> tuple[int, int]:
        assert _equivalent(state)
        Rule.SUM.fire(len(state) > 1)
        lower = upper = 0
        for part in state:
            located = self.locate(part)
            entry = located[0].entry(located[1]) if located else self._entry((part,))
            lower, upper = lower + entry.lower, upper + entry.upper
        return lower, upper

    def tighten(self, state: State, lower: int, upper: int) -> None:
        """Either end may be the hard one, so they take turns. What a turn learns is kept."""
        if upper - lower == 1:
            self.within(state, lower)
            return
        self._from_above = not self._from_above
        try:
            with limited(self._seconds):
                self.within(state, min(lower + 2, upper - 1) if self._from_above else lower)
        except OutOfBudget:
            check_limits()
            self._seconds *= 1.3

    def value(self, state: State) -> int:
        return sum(self.part_value(part) for part in state)

    def part_value(self, part: Part) -> int:
        located = self.locate(part)
        return located[0].value(located[1]) if located else super().value((part,))

    def within(self, state: State, limit: int) -> bool:
        lower, upper = self.bounds(state)
        if not lower <= limit < upper:
            return upper <= limit
        *smaller, largest = sorted(state, key=lambda part: len(part.unknown))
        limit -= self.value(tuple(smaller))
        located = self.locate(largest)
        if located:
            return located[0].within(located[1], limit)
        return super().within((largest,), limit)

    def first_moves(self, state: State, limit: int) -> Moves:
        self.within(state, limit)
        index = max(range(len(state)), key=lambda i: len(state[i].unknown))
        return tuple(self.part_move(part) if i == index else 0 for i, part in enumerate(state))

    def part_move(self, part: Part) -> VertexSet:
        """A target that achieves the part's upper bound."""
        located = self.locate(part)
        if located is None:
            return super().first_moves((part,), self.bounds((part,))[1])[0]
        search, mask, placed = located
        return restrict(1 << search.entry(mask).target, placed.vertices)

    def _first_bounds(self, state: State) -> Entry:
        (part,) = state
        assert part.one_class
        lower = 1
        if isinstance(part, Shape):
            lower = max(1, *(self.value(rest) for rest in _rooted(part)))
            Rule.NAMED_SOURCE.fire(lower > 1)
        return Entry(lower, len(part.unknown) - 1)


class LimitedSearch(AdaptiveSearch):
    """Two or more targets an experiment, bounded through the single-target values."""

    def __init__(
        self,
        max_size: int,
        finisher: Finisher | None = None,
        singles: SummingSearch | None = None,
        unlimited: UnlimitedSearch | None = None,
    ) -> None:
        super().__init__(max_size, finisher)
        self._size = max_size
        self.singles = singles or SummingSearch()
        self._unlimited = unlimited or UnlimitedSearch()
        self.work = InterventionBound(self.singles.part_value)

    def quick_lower(self, state: State) -> int:
        return ceil_div(self.singles.bounds(state)[0], self._size)

    def _first_bounds(self, state: State) -> Entry:
        assert _equivalent(state)
        level = self._unlimited.bounds(state)[0]
        values = [self.singles.part_value(part) for part in state]
        lower = max(level, ceil_div(sum(values), self._size))
        upper = max(ceil_div(sum(values), self._size), *values)
        Rule.WORK.fire(lower > level)
        while lower < upper and self.work.needed(state, lower) > self._size * lower:
            Rule.CLIQUE_WEIGHTS.fire()
            lower += 1
        return Entry(lower, upper)

    def _search(self, state: State, limit: int) -> Moves | None:
        values = [self.singles.part_value(part) for part in state]
        order = sorted(range(len(state)), key=lambda index: -values[index])
        room = self._size * limit - sum(values)
        assert room >= 0
        if values[order[0]] <= limit:
            Rule.SCHEDULE.fire()
            busiest = set(order[: self._size])
            return tuple(
                self.singles.part_move(part) if index in busiest else 0
                for index, part in enumerate(state)
            )
        if limit == 1 and self._finisher is not None and len(state) == 1:
            return super()._search(state, limit)
        if len(state) > 1 and not self.within((state[order[0]],), limit):
            Rule.HARDEST_PART.fire()
            return None
        ordered = tuple(state[index] for index in order)
        # No move wastes less than the room that it cannot fill, or more than all of it.
        unfilled = max(0, self._size - sum(len(part.unknown) for part in state))
        for slack in range(unfilled, min(room, self._size) + 1):
            for moves in experiments(ordered, self._size, self.work.options, slack):
                by_index = dict(zip(order, moves, strict=True))
                attempt = tuple(by_index[index] for index in range(len(state)))
                if self._wins(state, attempt, limit):
                    return attempt
        return None


def least_targets(state: State) -> int:
    """n - r for each chain component: so many single targets are needed, with no search."""
    Rule.CLIQUE_COUNT.fire(any(part.plain for part in state))
    return sum(len(part.unknown) - len(part.cliques) for part in state if part.plain)


def search_for(
    max_size: int | None, one_class: bool, finisher: Finisher | None = None
) -> AdaptiveSearch:
    if not one_class:
        return AdaptiveSearch(max_size, finisher)
    if max_size is None:
        return UnlimitedSearch(finisher)
    return SummingSearch(finisher) if max_size == 1 else LimitedSearch(max_size, finisher)
