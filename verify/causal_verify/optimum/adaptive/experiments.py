"""This module lists the experiments worth trying in a state, as one move for each part."""

from collections.abc import Callable, Iterable, Iterator
from itertools import chain, combinations

from causal_verify.game.parts import Moves, Part, State, in_one_class
from causal_verify.limits import check_limits
from causal_verify.rules import Rule

#: Given a part, a size and a slack, this gives the moves that waste no more, each with its waste.
Options = Callable[[Part, int, int], Iterable[tuple[int, int]]]


def every_move(part: Part, size: int, slack: int) -> Iterator[tuple[int, int]]:
    return ((move, 0) for move in part.moves(size))


def experiments(
    state: State, max_size: int | None, options: Options = every_move, slack: int | None = None
) -> Iterator[Moves]:
    """Yield the experiments, but none that mirrors another or leaves both room and a part unused.

    Each serves only as a whole step, whose outcome is seen before the next experiment is chosen.
    Equal parts must be next to each other. Unused room counts against ``slack``.
    """
    assert len(state) < 2 or all(part.one_class and part.allowed for part in state)
    chosen = [0] * len(state)
    capacity = max_size or sum(len(part.unknown) for part in state)

    def extend(start: int, room: int, slack: int, skipped: bool) -> Iterator[Moves]:
        if room == 0 or (start and (max_size is None or room <= slack)):
            wasteful = room and (skipped or start < len(state))
            if not Rule.UNUSED_ROOM.applies(wasteful):
                yield tuple(chosen)
        # With no size limit there is always room, so no part is passed over.
        unlimited = max_size is None and start + 1 < len(state)
        last = start + 1 if Rule.UNUSED_ROOM.applies(unlimited) else len(state)
        for index in range(start, last) if room else ():
            part = state[index]
            repeated = index > 0 and state[index - 1] is part
            if repeated and Rule.EQUAL_PARTS.applies(index > start):
                continue
            for size in _sizes(part, room):
                for move, waste in options(part, size, slack):
                    check_limits()
                    if repeated and Rule.EQUAL_PARTS.applies(move > chosen[index - 1]):
                        continue
                    chosen[index] = move
                    yield from extend(
                        index + 1, room - size, slack - waste, skipped or index > start
                    )
            chosen[index] = 0

    yield from extend(0, capacity, capacity if slack is None else slack, skipped=False)
    if not in_one_class(state):
        yield (0,) * len(state)


def every_experiment(state: State, max_size: int | None) -> Iterator[Moves]:
    """Yield all experiments, with no use of symmetry, which the others of a batch would break."""
    targets = [(place, v) for place, part in enumerate(state) for v in chain(*part.twins)]
    for size in range(state[0].one_class, min(max_size or len(targets), len(targets)) + 1):
        for chosen in combinations(targets, size):
            check_limits()
            moves = [0] * len(state)
            for place, vertex in chosen:
                moves[place] |= 1 << vertex
            yield tuple(moves)


def _sizes(part: Part, room: int) -> list[int]:
    """Sizes near half of the part come first, since they tend to reveal the most."""
    vertices = len(part.unknown)
    return sorted(range(1, min(room, vertices) + 1), key=lambda size: abs(2 * size - vertices))
