"""This search finds the least mean number of experiments, over equally likely hypotheses.

It is a branch and bound on *totals* over all hypotheses, which are integers. An experiment
costs 1 for each hypothesis, plus the totals of its outcomes. Each state has a *floor*, a lower
bound on its total. Experiments are tried in the order of their outcomes' floors, and dropped once
they reach the *ceiling*, the best total so far. docs/rules/means.md has the proofs.

For example, a triangle has 6 DAGs. A single target settles the two in which it is in the middle.
If it is first or last, it leaves an edge with a total of 2. So the mean is (6 + 2 + 2) / 6.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import count
from typing import TYPE_CHECKING

from causal_verify.errors import require_ordered
from causal_verify.game.parts import (
    Moves,
    State,
    count_of,
    in_one_class,
    outcomes_of,
    state_of,
)
from causal_verify.game.shapes import Shape
from causal_verify.graphs.bits import ceil_div
from causal_verify.kernels import MAX_VERTICES, MOST_DAGS
from causal_verify.kernels.hand import hand_of
from causal_verify.limits import check_limits
from causal_verify.optimum.adaptive.experiments import every_move, experiments
from causal_verify.optimum.adaptive.mean_work import MeanWork
from causal_verify.optimum.adaptive.unlimited import UnlimitedSearch
from causal_verify.rules import Rule

if TYPE_CHECKING:
    from causal_verify.kernels.lone import LoneRunner

#: With fewer edges, the search is over before the compiled one has loaded.
FEWEST_EDGES_COMPILED = 25


@dataclass(slots=True)
class _Entry:
    #: The total is a floor, and is exact once there are ``moves`` that achieve it.
    total: int
    moves: Moves | None = None


class ExpectedSearch:
    def __init__(self, max_size: int | None, unlimited: UnlimitedSearch | None = None) -> None:
        self.max_size = max_size
        self._unlimited = unlimited or UnlimitedSearch()
        self._entries: dict[State, _Entry] = {(): _Entry(0, ())}
        self._compiled: LoneRunner | None = None
        self._goes_on = False

    @contextmanager
    def on_a_second_core(self) -> Iterator[None]:
        """Inside, the compiled search goes on after its turn is over, beside the caller's work."""
        self._goes_on = True
        try:
            yield
        finally:
            self._goes_on = False
            if self._compiled is not None:
                self._compiled.stop()

    @cached_property
    def _work(self) -> MeanWork:
        assert self.max_size is not None
        return MeanWork(self.max_size, ExpectedSearch(1).total)

    def total(self, state: State) -> int:
        return self._raised(state, None).total

    def value(self, state: State) -> Fraction:
        return Fraction(self.total(state), count_of(state))

    def first_moves(self, state: State) -> Moves:
        moves = self._raised(state, None).moves
        assert moves is not None
        return moves

    def keeps(self, state: State, moves: Moves) -> bool:
        """Return whether an optimal strategy can start with this experiment."""
        least = self.total(state)
        return self._total(state, moves, least + 1) == least

    def floor(self, state: State) -> Fraction:
        """Return a lower bound on the mean, from what is known so far."""
        if self._adds_up(state):
            return sum((self.floor((part,)) for part in state), Fraction(0))
        return Fraction(self._entry(state).total, count_of(state))

    def _adds_up(self, state: State) -> bool:
        return Rule.SUM_OF_MEANS.applies(
            self.max_size == 1 and len(state) > 1 and in_one_class(state)
        )

    def _entry(self, state: State) -> _Entry:
        entry = self._entries.get(state)
        if entry is None:
            check_limits()
            entry = self._entries[state] = _Entry(max(count_of(state), self._first_floor(state)))
        return entry

    def _first_floor(self, state: State) -> int:
        if self.max_size is None or not in_one_class(state):
            return 0
        if (found := self._by_kernel(state, 0)) is not None:
            return found.total
        if self.max_size > 1:
            singly = self._work.single_total(state) if Rule.WORK_OF_MEANS.applies() else 0
            return ceil_div(singly, self.max_size)
        if len(state) > 1:
            return self.total(state) if self._adds_up(state) else 0
        (part,) = state
        if not isinstance(part, Shape) or not part.plain:
            return 0
        if not Rule.SOURCE_FLOOR.applies(part.clique > 2):
            return 0
        sources = (1 << vertex for vertex in range(len(part.adjacency)))
        pieces = (part.branching.pieces_after(part.everything, source) for source in sources)
        left = (state_of(part.sub(piece).part for piece in after) for after in pieces)
        return sum(self.total(rest) for rest in left)

    def _raised(self, state: State, ceiling: int | None) -> _Entry:
        """Return the state's entry, made exact or raised to ``ceiling``."""
        entry = self._entries.get(state)
        if entry is None or (entry.moves is None and (ceiling is None or entry.total < ceiling)):
            found = self._by_parts(state) or self._by_kernel(state, ceiling)
            entry = self._entries[state] = found or self._search(state, ceiling)
        return entry

    def _by_kernel(self, state: State, ceiling: int | None) -> _Entry | None:
        """Hand plain parts to the compiled search, if it takes them."""
        size = self.max_size
        if size is None or (size == 1 and len(state) > 1) or not all(p.plain for p in state):
            return None
        edges = sum(row.bit_count() for part in state for row in part.unknown) // 2
        if (self._compiled is None and edges < FEWEST_EDGES_COMPILED) or count_of(
            state
        ) > MOST_DAGS:
            return None
        hand = hand_of([(part.unknown, part.allowed) for part in state], size == 1)
        if len(hand.graph) > MAX_VERTICES:
            return None
        if self._compiled is None:
            from causal_verify.kernels.lone import LoneRunner

            self._compiled = LoneRunner(size)
        dags, total, move = self._compiled.least_total(hand, ceiling, self._goes_on)
        require_ordered(counted=count_of(state), by_sources=dags, counted_again=count_of(state))
        return _Entry(total, None if move is None else hand.moves(move))

    def _by_parts(self, state: State) -> _Entry | None:
        if self._adds_up(state):
            count = count_of(state)
            total = sum(self.total((p,)) * (count // p.count) for p in state)
            return _Entry(total, self.first_moves(state[:1]) + (0,) * (len(state) - 1))
        if self.max_size is not None or not in_one_class(state):
            return None
        # A part that one experiment always settles rides along with the others for free.
        quick = {part for part in set(state) if self._unlimited.within((part,), 1)}
        if not Rule.QUICK_PARTS.applies(quick):
            return None
        slow = tuple(part for part in state if part not in quick)
        slow_moves = iter(self.first_moves(slow))
        moves = tuple(
            self._unlimited.first_moves((part,), 1)[0] if part in quick else next(slow_moves)
            for part in state
        )
        return _Entry(int(max(self.value(slow), Fraction(1)) * count_of(state)), moves)

    def _search(self, state: State, ceiling: int | None) -> _Entry:
        assert state, "Floors holds only for a state that is not settled"
        known = self._entry(state)
        if ceiling is not None and known.total >= ceiling:
            return known
        best, lower, tried = None, None, set[Moves]()
        # The least wasteful experiments go first, to give a ceiling that rules out the others.
        for slack in (8 << step for step in count()) if self._by_work(state) else (None,):
            if ceiling is not None and self._by_work(state):
                slack = self._work.slack(state, ceiling)
            for total, moves in self._candidates(state, slack, tried):
                if not Rule.FLOORS.applies(ceiling is not None and total >= ceiling):
                    total = self._total(state, moves, ceiling if Rule.FLOORS.on else None)
                lower = min(total, lower or total)
                if ceiling is not None and total >= ceiling:
                    continue
                require_ordered(floor=known.total, total=total)
                ceiling, best = total, moves
                if Rule.FLOORS.applies(total == known.total):
                    return _Entry(total, best)
            if slack is None or (ceiling is not None and slack >= self._work.slack(state, ceiling)):
                break
        assert ceiling is not None
        # Of the experiments that were ruled out, it is only known that they reach the ceiling.
        return _Entry(ceiling if self._by_work(state) else lower or ceiling, best)

    def _candidates(
        self, state: State, slack: int | None, tried: set[Moves]
    ) -> list[tuple[int, Moves]]:
        """Return the untried experiments that waste at most ``slack``, sorted by their floors."""
        options = every_move if slack is None else self._work.options
        dags, found = count_of(state), []
        for moves in experiments(state, self.max_size, options, slack):
            if moves not in tried and state not in (outcomes := outcomes_of(state, moves)):
                tried.add(moves)
                floor = dags + sum(n * self._entry(left).total for left, n in outcomes.items())
                if floor == dags:
                    return [(floor, moves)]
                found.append((floor, moves))
        return sorted(found)

    def _by_work(self, state: State) -> bool:
        return self.max_size not in (1, None) and in_one_class(state) and Rule.WASTE_OF_MEANS.on

    def _total(self, state: State, moves: Moves, ceiling: int | None) -> int:
        """Return the total if ``moves`` come first. It is exact if it is below ``ceiling``."""
        outcomes = outcomes_of(state, moves)
        floors = {left: self._entry(left).total for left in outcomes}
        total = count_of(state) + sum(ways * floors[left] for left, ways in outcomes.items())
        for left in sorted(outcomes, key=count_of):
            if ceiling is not None and total >= ceiling:
                break
            ways, floor = outcomes[left], floors[left]
            enough = None if ceiling is None else floor + ceil_div(ceiling - total, ways)
            total += ways * (self._raised(left, enough).total - floor)
        return total
