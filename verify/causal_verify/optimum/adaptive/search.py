"""An exact game search finds the adaptive optimum of a state, with bounds that only tighten."""

from collections.abc import Callable
from dataclasses import dataclass

from causal_verify.errors import Contradiction, require_ordered
from causal_verify.game.parts import Moves, Part, State, outcomes_of
from causal_verify.graphs.bits import VertexSet
from causal_verify.limits import check_limits
from causal_verify.optimum.adaptive.experiments import experiments

#: A finisher finds a move that identifies every hypothesis of a part, if there is one.
Finisher = Callable[[Part], VertexSet | None]


@dataclass(slots=True)
class Entry:
    lower: int
    upper: int
    #: This experiment achieves ``upper``. It is None unless the search had to look for one.
    moves: Moves | None = None

    def __post_init__(self) -> None:
        require_ordered(lower=self.lower, upper=self.upper)


class AdaptiveSearch:
    """This is plain minimax, which subclasses prune. Every state must be identifiable."""

    def __init__(self, max_size: int | None, finisher: Finisher | None = None) -> None:
        self.max_size = max_size
        self._finisher = finisher
        self._entries: dict[State, Entry] = {}

    def bounds(self, state: State) -> tuple[int, int]:
        entry = self._entry(state)
        return entry.lower, entry.upper

    def value(self, state: State) -> int:
        lower, upper = self.bounds(state)
        while lower < upper:
            self.within(state, lower)
            lower, upper = self.bounds(state)
        return upper

    def within(self, state: State, limit: int) -> bool:
        """Return whether ``limit`` experiments are enough, and tighten the bounds to show it."""
        entry = self._entry(state)
        if entry.lower <= limit < entry.upper:
            moves = self._search(state, limit)
            if moves is None:
                entry.lower = limit + 1
            else:
                entry.upper, entry.moves = limit, moves
        return entry.upper <= limit

    def quick_lower(self, state: State) -> int:
        """Return a lower bound at once, where ``bounds`` itself may take long."""
        return 0

    def tighten(self, state: State, lower: int, upper: int) -> None:
        """Do some work towards closing these bounds, which may be better than the search's."""
        self.within(state, lower)

    def first_moves(self, state: State, limit: int) -> Moves:
        """Return an experiment that starts a strategy of at most ``limit``, which must exist."""
        self.within(state, limit)
        entry = self._entry(state)
        moves = entry.moves or self._search(state, entry.upper)
        if moves is None or entry.upper > limit:
            raise Contradiction(f"no experiment starts the strategy of {limit} that was proved")
        return moves

    def _entry(self, state: State) -> Entry:
        entry = self._entries.get(state)
        if entry is None:
            check_limits()
            entry = self._entries[state] = self._first_bounds(state) if state else Entry(0, 0)
        return entry

    def _first_bounds(self, state: State) -> Entry:
        if len(state) == 1:
            return self._part_bounds(state[0])
        return Entry(1, sum(self.bounds((part,))[1] for part in state))

    def _part_bounds(self, part: Part) -> Entry:
        # One target a step settles a class, and observing once more settles anything.
        return Entry(1, min(part.count - 1, len(part.unknown) + 1))

    def _search(self, state: State, limit: int) -> Moves | None:
        if limit == 1 and self._finisher is not None and len(state) == 1:
            move = self._finisher(state[0])
            return None if move is None else (move,)
        tried = experiments(state, self.max_size)
        return next((moves for moves in tried if self.wins(state, moves, limit)), None)

    def wins(self, state: State, moves: Moves, limit: int) -> bool:
        """Return whether this experiment starts a strategy of at most ``limit``."""
        outcomes = outcomes_of(state, moves)
        if state in outcomes:
            return False
        hardest_first = []
        for outcome in outcomes:
            lower, upper = self.bounds(outcome)
            if lower >= limit:
                return False
            if upper >= limit:
                hardest_first.append((-lower, -sum(part.count for part in outcome), outcome))
        hardest_first.sort(key=lambda item: item[:2])
        return all(self.within(outcome, limit - 1) for *_, outcome in hardest_first)
