"""A built-in policy offers every experiment that it may choose, with its probability."""

import random
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Iterator
from fractions import Fraction
from functools import partial
from itertools import combinations_with_replacement, groupby, product
from math import comb, factorial, prod

from causal_verify.game.parts import Moves, Part, State, T, lazy_product
from causal_verify.graphs.bits import VertexSet, members
from causal_verify.limits import check_limits
from causal_verify.rules import Rule


class Policy(ABC):
    """A policy ignores names. With ``merge``, one experiment stands for its symmetric images.

    With one target a step, the choice inside a part must not depend on the other parts: audits
    add up the parts' figures.
    """

    name: str
    #: With no size limit, a part is either played as if it were alone, or left untouched.
    part_by_part = True

    def __init__(self, max_size: int | None) -> None:
        self.max_size = max_size
        self._limited: dict[tuple[State, bool], dict[Moves, Fraction]] = {}

    def part_choices(self, part: Part, level: int, merge: bool) -> dict[VertexSet, Fraction]:
        """Return the chance of each move with no size limit. ``level`` is the state's highest."""
        chances = self.limited_choices((part,), len(part.unknown), merge)
        return {move: chance for (move,), chance in chances.items()}

    @abstractmethod
    def limited_choices(self, state: State, size: int, merge: bool) -> dict[Moves, Fraction]: ...

    def clock(self, part: Part) -> int:
        """If ``part_by_part``, a round plays the parts with the highest clock and no others."""
        return 0

    def choices(self, state: State, merge: bool = True) -> Iterator[tuple[Moves, Fraction]]:
        merge = Rule.MERGED_TIES.applies(merge)
        if self.max_size is not None:
            if (state, merge) not in self._limited:
                self._limited[state, merge] = self.limited_choices(state, self.max_size, merge)
            yield from self._limited[state, merge].items()
            return
        level = max(part.level for part in state)
        runs = [(part, len(list(copies))) for part, copies in groupby(state)]
        factors = [
            partial(_for_copies, self.part_choices(part, level, merge), copies, merge)
            for part, copies in runs
        ]
        for picks in lazy_product(factors):
            moves = tuple(move for run, _ in picks for move in run)
            yield moves, prod((chance for _, chance in picks), start=Fraction(1))

    def ties(self, state: State) -> Iterator[Moves]:
        """Yield the merged choices without their chances, which can be quicker."""
        return (moves for moves, _ in self.choices(state))

    def sample(self, state: State, rng: random.Random) -> Moves:
        if self.max_size is None:
            level = max(part.level for part in state)
            return tuple(draw(self.part_choices(part, level, False), rng) for part in state)
        return draw(self.limited_choices(state, self.max_size, len(state) > 8), rng)


def draw(chances: dict[T, Fraction], rng: random.Random) -> T:
    return rng.choices(list(chances), [float(chance) for chance in chances.values()])[0]


def _for_copies(
    chances: dict[VertexSet, Fraction], copies: int, merge: bool
) -> Iterator[tuple[Moves, Fraction]]:
    picks = (
        combinations_with_replacement(chances, copies) if merge else product(chances, repeat=copies)
    )
    for moves in picks:
        check_limits()
        counts = Counter(moves)
        orders = factorial(copies) // prod(map(factorial, counts.values())) if merge else 1
        yield moves, prod((chances[m] ** n for m, n in counts.items()), start=Fraction(orders))


def alone_in(state: State, place: int, move: VertexSet) -> Moves:
    """Return the experiment that makes this move in one part, and leaves the others alone."""
    return (*[0] * place, move, *[0] * (len(state) - place - 1))


def sorted_among_copies(state: State, moves: Moves) -> Moves:
    """Equal parts are interchangeable, so their moves are put in one order."""
    by_part = groupby(zip(state, moves, strict=True), key=lambda item: item[0])
    return tuple(move for _, run in by_part for move in sorted((m for _, m in run), reverse=True))


def symmetric_images(state: State, moves: Moves) -> int:
    """Return an upper bound on the number of experiments that one merged experiment stands for."""
    images = prod(map(factorial, Counter(state).values()))
    images //= prod(map(factorial, Counter(zip(state, moves, strict=True)).values()))
    for part, move in zip(state, moves, strict=True):
        if not part.plain:
            continue
        closed = [row | 1 << vertex for vertex, row in enumerate(part.unknown)]
        twins = Counter(closed)
        chosen = Counter(closed[vertex] for vertex in members(move))
        images *= prod(comb(twins[row], count) for row, count in chosen.items())
    return images
