"""This search finds the adaptive optimum of one class with k >= 2 targets an experiment.

Let F be the optimum with single targets. An experiment's worst outcome lowers F by at most k, so t
experiments need F <= kt, and the first may *waste* at most kt - F of its room. The full search
tries only those, the least wasteful first. On large parts it takes turns with greedy searches,
which can find a strategy but never refute one. docs/rules/several-targets.md has the proofs.

For example, the triangles ABC and DEF joined by C -- D have F = 4. With k = 2 they need at least
two experiments, and the first of two must leave F <= 2. {A, D} does, and {B, E} settles the rest.
"""

from collections import Counter
from functools import cache, cached_property, partial

from causal_verify.game.parts import Moves, State, in_one_class
from causal_verify.game.shapes import is_unrestricted
from causal_verify.graphs.bits import ceil_div, restrict
from causal_verify.limits import Turns
from causal_verify.optimum.adaptive.backlog import Backlog, backlog_of, both
from causal_verify.optimum.adaptive.experiments import experiments
from causal_verify.optimum.adaptive.greedy import WIDTHS, GreedySearch
from causal_verify.optimum.adaptive.interventions import InterventionBound
from causal_verify.optimum.adaptive.relaxed import Piece, Pieces, in_order
from causal_verify.optimum.adaptive.search import AdaptiveSearch, Entry, Finisher
from causal_verify.optimum.adaptive.summing import SummingSearch
from causal_verify.optimum.adaptive.trees import TreeSearch
from causal_verify.optimum.adaptive.unlimited import UnlimitedSearch
from causal_verify.rules import Rule

#: The full search is as quick on fewer vertices.
_FEWEST_FOR_GREEDY = 12


class LimitedSearch(AdaptiveSearch):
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
        self.work = InterventionBound(self.singles)
        self._tree_of = cache(lambda part: TreeSearch(part.unknown, max_size))
        self._turns = Turns(0.8)
        self._failures: Counter[tuple[State, int]] = Counter()

    @cached_property
    def greedy(self) -> GreedySearch:
        return GreedySearch(self._size)

    @cached_property
    def _ever_wider(self) -> list[GreedySearch]:
        return [self.greedy, *(GreedySearch(self._size, wide, self.greedy) for wide in WIDTHS[1:])]

    def quick_lower(self, state: State) -> int:
        return ceil_div(self.singles.bounds(state)[0], self._size) if Rule.WORK.on else 0

    def _first_bounds(self, state: State) -> Entry:
        assert in_one_class(state)
        lower = self._unlimited.bounds(state)[0]
        values = [self.singles.part_value(part) for part in state]
        shared = ceil_div(sum(values), self._size)
        lower = shared if Rule.WORK.applies(shared > lower) else lower
        upper = max(shared, *values) if Rule.SCHEDULE.applies(len(state) > 1) else sum(values)
        while lower < upper and Rule.CLIQUE_WEIGHTS.applies(
            self.work.needed(state, lower) > self._size * lower
        ):
            lower += 1
        return Entry(lower, upper)

    def tighten(self, state: State, lower: int, upper: int) -> None:
        """The full search takes turns with greedy ones, at the lower bound and further up."""
        if self._turns.take(lambda: self.within(state, lower)):
            return
        above = 1
        while lower + above < min(upper, self._entry(state).upper):
            self._turns.take(partial(self._try_greedily, state, lower + above))
            above *= 2
        self._turns.take(partial(self._try_greedily, state, lower))

    def _try_greedily(self, state: State, limit: int) -> None:
        """Try to meet the limit with the narrowest greedy search that has not failed on it."""
        failures, entry = self._failures[state, limit], self._entry(state)
        if failures < len(WIDTHS) and limit < entry.upper:
            if (moves := self._greedily(self._ever_wider[failures], state, limit)) is None:
                self._failures[state, limit] += 1
            else:
                entry.upper, entry.moves = limit, moves

    def tree(self, state: State) -> TreeSearch | None:
        """Return the search for trees, if the state is one tree with nothing forbidden."""
        part = state[0]
        is_tree = len(state) == 1 and is_unrestricted(part) and part.clique == 2
        return self._tree_of(part) if is_tree and Rule.HARD_SUBTREES.on else None

    def _search(self, state: State, limit: int) -> Moves | None:
        values = [self.singles.part_value(part) for part in state]
        order = sorted(range(len(state)), key=lambda index: -values[index])
        room = self._size * limit - sum(values)
        if sum(values) <= limit or Rule.SCHEDULE.applies(max(values) <= limit and room >= 0):
            return self._filled(state, [0] * len(state), order)
        if limit == 1 and self._finisher is not None and len(state) == 1:
            return super()._search(state, limit)
        if (tree := self.tree(state)) is not None:
            move = tree.first_move((1 << len(state[0].unknown)) - 1, limit)
            return None if move is None else (move,)
        fully = partial(self._every_experiment, state, limit, order, room)
        if len(state[order[0]].unknown) < _FEWEST_FOR_GREEDY:
            return fully()
        # Either search can be the quick one by far, and only the full one can say no.
        turns, found = Turns(0.1), list[Moves | None]()
        while not turns.take(lambda: found.append(self._greedily(self.greedy, state, limit))):
            if Turns(turns.seconds / 3).take(lambda: found.append(fully())):
                return found[-1]
        return found[-1] or fully()

    def _every_experiment(
        self, state: State, limit: int, order: list[int], room: int
    ) -> Moves | None:
        if len(state) > 1 and Rule.HARDEST_PART.applies(not self.within((state[order[0]],), limit)):
            return None
        ordered, options = tuple(state[at] for at in order), partial(self.work.options, limit - 1)
        # No move wastes less than the room that it cannot fill, or more than all of it.
        unfilled = max(0, self._size - sum(len(part.unknown) for part in state))
        slacks = range(unfilled, min(room, self._size) + 1) if Rule.WASTE.on else [self._size]
        for slack in slacks:
            for moves in experiments(ordered, self._size, options, slack):
                by_index = dict(zip(order, moves, strict=True))
                attempt = tuple(by_index[index] for index in range(len(state)))
                if self.wins(state, attempt, limit):
                    return attempt
        return None

    def relaxed(self, state: State, limit: int) -> tuple[dict[int, Piece], Backlog] | None:
        """Return the large parts by their place and the backlog, or None if one is not plain."""
        large, backlog = {}, Backlog()
        for place, part in enumerate(state):
            if Rule.BACKLOG.applies((value := self.singles.part_value(part)) <= limit):
                backlog = both(backlog, backlog_of(value))
            elif (located := self.singles.locate(part)) is not None:
                large[place] = Piece(*located[:2])
            else:
                return None
        return large, backlog

    def _greedily(self, greedy: GreedySearch, state: State, limit: int) -> Moves | None:
        if not Rule.ONE_BY_ONE.on or (relaxed := self.relaxed(state, limit)) is None:
            return None
        large, backlog = relaxed
        pieces: Pieces = in_order(list(large.values()))
        if (found := greedy.first_moves(pieces, backlog, limit)) is None:
            return None
        moves, unplaced = [0] * len(state), dict(large)
        for piece, move in zip(pieces, found, strict=True):
            place = next(at for at in unplaced if unplaced[at] == piece)
            located = self.singles.locate(state[place])
            assert located is not None
            moves[place] = restrict(move.targets, located[2].vertices)
            del unplaced[place]
        waiting = [place for place in range(len(state)) if place not in large]
        waiting.sort(key=lambda place: -self.singles.part_value(state[place]))
        return self._filled(state, moves, waiting)

    def _filled(self, state: State, moves: list[int], waiting: list[int]) -> Moves:
        """Give the room that ``moves`` leave to the best targets of the first waiting parts."""
        for place in waiting[: self._size - sum(map(int.bit_count, moves))]:
            moves[place] = self.singles.part_move(state[place])
        return tuple(moves)
