"""Among the experiments that keep the optimum, this finds those that settle the most.

An experiment is rated by the pairs that it leaves open, on average over the hypotheses. That mean
adds over the parts, so each part's moves are rated alone, from good moves to their neighbours. The
moves are then combined best first, and the exact search judges each combination.

Take A, B and C, each joined to E and F, with the edges E -- F and D -- F. Two single targets are
needed, and E and F can both start. E leaves 2 pairs open on average and F only 5/3, so F is named.
docs/rules/ties.md proves the two shortcuts.
"""

import heapq
import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property, partial
from itertools import chain, islice
from typing import NamedTuple

from causal_verify.errors import InputError
from causal_verify.game.focus import FocusedPart, focused
from causal_verify.game.parts import in_one_class
from causal_verify.game.position import Position
from causal_verify.graphs.bits import Vertex, VertexSet, expand, mask_of, members, restrict
from causal_verify.graphs.graph import MAX_VARIABLES
from causal_verify.limits import attempt, check_limits, seconds_left
from causal_verify.optimum.play import Judge, Play, Verdicts
from causal_verify.optimum.problem import Problem
from causal_verify.rules import Rule

SECONDS = 1.5
ALTERNATIVES = 3
#: Rating the moves gets this share of the time, and the rest is for judging their combinations.
_SHARE_FOR_RATING = 0.6
#: The search for an alternative gives up after judging so many sets.
_MOST_JUDGED = 200
#: A page unfolds up to so many later steps, which have to share its time.
_LATER_STEPS = 400
#: A target adds 1 to a score, which so decides only among equal means.
_SCORE_OF_A_PAIR = MAX_VARIABLES + 1
#: A limit must be positive, even if no time is left.
INSTANT = 1e-6


class RatedSet(NamedTuple):
    targets: VertexSet
    mean_open: Fraction


@dataclass
class Comparison:
    #: These sets are proved to keep the optimum. The best comes first.
    sets: list[RatedSet] = field(default_factory=list)
    #: This is true if no set that keeps the optimum leaves less open than the first.
    complete: bool = False


def _rate_moves(
    part: FocusedPart, problem: Problem, known: list[VertexSet], totals: dict[VertexSet, int]
) -> Iterator[None]:
    """Enter each move's open pairs, summed over the hypotheses, and pause after each."""
    vertices, by_twins = list(chain(*part.twins)), dict[VertexSet, int]()
    unexplored: list[tuple[int, VertexSet]] = []
    everything, classes = mask_of(vertices), [(mask_of(twins), twins) for twins in part.twins]
    waiting = [*known, *(everything ^ move for move in known), 0]
    most, settling = problem.max_size or len(vertices), None
    while True:
        for move in waiting:
            check_limits()
            if move not in totals and move.bit_count() <= most:
                first = mask_of(v for m, twins in classes for v in twins[: (move & m).bit_count()])
                if first not in by_twins:
                    by_twins[first] = part.total_left(first)
                totals[move] = by_twins[first]
                if not totals[move] and (settling is None or move.bit_count() < settling):
                    settling = move.bit_count()
                heapq.heappush(unexplored, (totals[move], move))
                yield
        if not unexplored:
            return
        # The first moves are rated even if they cannot be the best, since they can be alternatives.
        enough = len(totals) > _MOST_JUDGED and problem.prices is None
        if settling is not None and Rule.SETTLING_MOVE.applies(enough):
            most = settling
            if problem.max_size is None and part.whole and part.base.plain:
                assert part.clique == 2
                yield from _rate_other_side(part, totals)
                return
        _, best = heapq.heappop(unexplored)
        waiting = [everything ^ best, *(best ^ 1 << vertex for vertex in vertices)]


def _rate_other_side(part: FocusedPart, totals: dict[VertexSet, int]) -> Iterator[None]:
    """Only the two sides of a tree settle it, so if one is rated, that leaves the other."""
    other = next(m for m in totals if not totals[m]) ^ (1 << len(part.unknown)) - 1
    if not other & ~part.allowed:
        totals[other] = 0
        yield


class _Ratings:
    """These are the rated moves of a position that has been through the problem's view."""

    def __init__(self, position: Position, problem: Problem) -> None:
        self._problem, self._size = problem, problem.max_size
        self._placed = [(focused(part), at) for part, at in position.placed]
        self._totals: dict[FocusedPart, dict[VertexSet, int]] = {p: {} for p, _ in self._placed}
        self._one_class = in_one_class(position.state)
        self._unit = math.lcm(*(part.count for part in self._totals))

    def rate(self, known: VertexSet) -> None:
        """Rate all moves, starting from those of one experiment. The parts take turns."""
        starts: dict[FocusedPart, list[VertexSet]] = {part: [] for part in self._totals}
        for part, at in self._placed:
            starts[part].append(restrict(known, at) & mask_of(chain(*part.twins)))
        turns = [_rate_moves(p, self._problem, starts[p], self._totals[p]) for p in starts]
        while turns:
            turns = [turn for turn in turns if next(turn, turn) is None]

    def _options(
        self, part: FocusedPart, at: Sequence[Vertex], verdicts: Verdicts, banned: VertexSet
    ) -> list[tuple[int, int, VertexSet]]:
        """List a part's moves, best first, each with its score and the room that it takes."""
        totals, banned = self._totals[part], restrict(banned, at)
        scale = self._unit // part.count * _SCORE_OF_A_PAIR
        scores = sorted((totals[m] * scale + m.bit_count(), m) for m in totals if not m & banned)
        if verdicts.suits is not None:
            suitable = (item for item in scores if verdicts.suits(part, item[1]))
            most = ALTERNATIVES + 1 if Rule.BEST_MOVES.applies() else None
            scores = list(islice(suitable, most))
        return [(score, m.bit_count() if self._size else 0, expand(m, at)) for score, m in scores]

    def best_first(self, verdicts: Verdicts, banned: VertexSet = 0) -> Iterator[RatedSet]:
        """Yield the experiments that the rated moves make, by their mean and then their size."""
        options = [self._options(part, at, verdicts, banned) for part, at in self._placed]
        rooms = range(min(self._size or 0, sum(len(at) for _, at in self._placed)) + 1)
        # For each place and room, this has the least score of the parts from that place on.
        least = [dict.fromkeys(rooms, 0)]
        for moves in reversed(options):
            check_limits()
            later, by_size = least[-1], {size: score for score, size, _ in reversed(moves)}.items()
            fits = {
                r: [n + later[r - size] for size, n in by_size if r - size in later] for r in rooms
            }
            least.append({room: min(scores) for room, scores in fits.items() if scores})
        least.reverse()
        # Among equal bounds the deepest goes first, or all ties of all parts would be unfolded.
        pending = [(0, 0, 0, rooms[-1], 0)]
        while pending:
            check_limits()
            _, height, score, room, targets = heapq.heappop(pending)
            if (place := -height) < len(options):
                for more, size, move in options[place]:
                    if (rest := least[place + 1].get(room - size)) is not None:
                        grown = score + more, room - size, targets | move
                        heapq.heappush(pending, (score + more + rest, height - 1, *grown))
            elif targets or not self._one_class:
                yield RatedSet(targets, Fraction(score // _SCORE_OF_A_PAIR, self._unit))


def _add_alternatives(
    found: list[RatedSet], ratings: _Ratings, verdicts: Verdicts, rest: Iterator[RatedSet]
) -> None:
    """Add the best set without each of the first set's targets, and then the next best sets.

    A set that holds one of the others is left out, as it is no help to whoever lacks a reagent.
    """

    def add_first(candidates: Iterator[RatedSet]) -> None:
        for rated in islice(candidates, _MOST_JUDGED if len(found) <= ALTERNATIVES else 0):
            is_new = all(listed.targets & ~rated.targets for listed in found)
            if is_new and verdicts.keeps(rated.targets):
                found[1:] = sorted([*found[1:], rated], key=lambda item: item.mean_open)
                return

    for vertex in members(found[0].targets)[:ALTERNATIVES]:
        if all(listed.targets >> vertex & 1 for listed in found):
            add_first(ratings.best_first(verdicts, 1 << vertex))
    for _ in range(ALTERNATIVES):
        add_first(rest)


def compare(
    position: Position,
    problem: Problem,
    known: VertexSet,
    verdicts: Callable[[], Verdicts],
    seconds: float,
    alternatives: bool,
) -> Comparison:
    """Compare the experiments in a focused position, given one that keeps the optimum."""
    found = Comparison()
    with attempt(seconds):
        ratings, judged = _Ratings(position, problem), verdicts()
        with attempt(_SHARE_FOR_RATING * seconds) as rating:
            ratings.rate(known)
        candidates = ratings.best_first(judged)
        found.sets += islice((rated for rated in candidates if judged.keeps(rated.targets)), 1)
        found.complete = bool(found.sets) and not rating.stopped
        if found.sets and alternatives:
            _add_alternatives(found.sets, ratings, judged, candidates)
    return found


def most_telling(problem: Problem) -> VertexSet | None:
    """Return the experiment that leaves the fewest pairs open on average, if it can settle any."""
    position, anything = problem.view(problem.position), Verdicts(lambda targets: True)
    sets = compare(position, problem, 0, lambda: anything, SECONDS, False).sets
    return sets[0].targets if sets and sets[0].mean_open < problem.open_count else None


class TieBreaker:
    """This wraps an optimal play, and picks the best of the optimal sets at each step.

    Nothing is compared until it is asked for, so a caller who wants only the optimum never waits.
    """

    def __init__(self, problem: Problem, judge: Judge, first: VertexSet, play: Play) -> None:
        self._problem, self._judge, self._first, self._play = problem, judge, first, play
        self._seconds = min(SECONDS, seconds_left())

    @cached_property
    def opening(self) -> Comparison:
        # A plan can settle a knowledge graph that has too many DAGs to list.
        with suppress(InputError), attempt(max(self._seconds, INSTANT)):
            return self._compared(self._problem.position, self._first, seconds_left(), True)
        return Comparison()

    @property
    def first(self) -> VertexSet:
        return self.opening.sets[0].targets if self.opening.sets else self._first

    def _compared(
        self, position: Position, known: VertexSet, seconds: float, is_first: bool
    ) -> Comparison:
        verdicts = partial(self._judge.verdicts, position, is_first)
        seen = self._problem.view(position)
        return compare(seen, self._problem, known, verdicts, max(seconds, INSTANT), is_first)

    def choose(self, position: Position, depth: int, batches: int) -> Sequence[VertexSet]:
        if not self._problem.view(position).state:
            return ()
        if not self.opening.sets:
            return self._play.choose(self._play.view(position), depth, batches)
        if depth == 0:
            return [self.first]
        known, seconds = self._judge.optimal(position), min(SECONDS, seconds_left() / _LATER_STEPS)
        best = self._compared(position, known, seconds, False).sets
        return [best[0].targets if best else known]
