"""The adaptive optimum of one class with one target an experiment is the sum over its parts."""

from functools import partial

from causal_verify.game.parts import Embedding, Moves, Part, State, in_one_class
from causal_verify.game.shapes import Shape, shape_of
from causal_verify.graphs.bits import VertexSet, expand, lowest, restrict
from causal_verify.limits import Turns
from causal_verify.optimum.adaptive.search import AdaptiveSearch, Entry, Finisher
from causal_verify.optimum.adaptive.single import SetEntry, SingleTargetSearch
from causal_verify.rules import Rule

_LARGEST_SHARING = 10


def _adds_up(state: State) -> bool:
    return len(state) < 2 or Rule.SUM.applies()


class SummingSearch(AdaptiveSearch):
    def __init__(self, finisher: Finisher | None = None) -> None:
        super().__init__(1, finisher)
        self._from_above, self._turns = True, Turns()
        self._hosts: dict[Part, SingleTargetSearch] = {}
        self._located: dict[Part, tuple[SingleTargetSearch, int, Embedding]] = {}

    def locate(self, part: Part) -> tuple[SingleTargetSearch, int, Embedding] | None:
        """Return the search of a plain shape's largest known host, and its place in that host."""
        if part not in self._located:
            if not isinstance(part, Shape) or not part.plain:
                return None
            placed = part.in_host()
            if placed.part not in self._hosts:
                top = shape_of(placed.part)
                self._hosts[top] = SingleTargetSearch(top, partial(self._recall, top))
            mask = expand(part.everything, placed.vertices)
            self._located[part] = self._hosts[placed.part], mask, placed
        return self._located[part]

    def _recall(self, host: Shape, mask: VertexSet) -> SetEntry | None:
        """Small shapes share most of their subgraphs, so each is solved in one of them only."""
        if len(host.adjacency) > _LARGEST_SHARING or not Rule.SMALL_SHAPES.on:
            return None
        part, vertices = host.sub(mask)
        located = self.locate(part)
        # Asking older shapes only keeps two searches from waiting for each other.
        if located is None or located[2].part.serial >= host.serial:
            return None
        value = self.part_value(part)
        return SetEntry(value, value, lowest(expand(self.part_move(part), vertices)), mask)

    def bounds(self, state: State) -> tuple[int, int]:
        assert in_one_class(state)
        if not _adds_up(state):
            return super().bounds(state)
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
        limit = min(lower + 2, upper - 1) if self._from_above else lower
        self._turns.take(lambda: self.within(state, limit))

    def value(self, state: State) -> int:
        return sum(map(self.part_value, state)) if _adds_up(state) else super().value(state)

    def part_value(self, part: Part) -> int:
        located = self.locate(part)
        return located[0].value(located[1]) if located else super().value((part,))

    def within(self, state: State, limit: int) -> bool:
        if not _adds_up(state):
            return super().within(state, limit)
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
        if not _adds_up(state):
            return super().first_moves(state, limit)
        self.within(state, limit)
        index = max(range(len(state)), key=lambda i: len(state[i].unknown))
        return tuple(self.part_move(part) if i == index else 0 for i, part in enumerate(state))

    def part_move(self, part: Part) -> VertexSet:
        """Return a target that achieves the part's upper bound."""
        located = self.locate(part)
        if located is None:
            return super().first_moves((part,), self.bounds((part,))[1])[0]
        search, mask, placed = located
        return restrict(1 << search.entry(mask).target, placed.vertices)

    def _part_bounds(self, part: Part) -> Entry:
        assert part.one_class
        lower = 1
        if isinstance(part, Shape) and Rule.NAMED_SOURCE.applies():
            lower = max(1, *(self.value(rest) for rest in part.rooted_states()))
        return Entry(lower, len(part.unknown) - 1)
