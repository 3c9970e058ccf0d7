"""The experiments worth trying in a state, as one move for each part."""

from collections.abc import Callable, Iterable, Iterator

from causal_verify.game.parts import Moves, Part, State, in_one_class
from causal_verify.limits import check_limits
from causal_verify.rules import Rule

#: The moves of a given size in a part that waste at most so much, each with its waste.
Options = Callable[[Part, int, int], Iterable[tuple[int, int]]]


def every_move(part: Part, size: int, slack: int) -> Iterator[tuple[int, int]]:
    return ((move, 0) for move in part.moves(size))


def experiments(
    state: State, max_size: int | None, options: Options = every_move, slack: int | None = None
) -> Iterator[Moves]:
    """Skips experiments that mirror another, or that leave both room and a part unused.

    Equal parts must be next to each other. Unused room counts against ``slack``.
    """
    assert len(state) < 2 or all(part.one_class and part.allowed for part in state)
    chosen = [0] * len(state)
    capacity = max_size or sum(len(part.unknown) for part in state)

    def extend(start: int, room: int, slack: int, skipped: bool) -> Iterator[Moves]:
        if room == 0 or start == len(state):
            if room == 0 or (not skipped and (max_size is None or room <= slack)):
                yield tuple(chosen)
            Rule.UNUSED_ROOM.fire(room and skipped)
            return
        for index in range(start, start + 1 if max_size is None else len(state)):
            part = state[index]
            repeated = index > 0 and state[index - 1] is part
            if repeated and index > start:
                Rule.EQUAL_PARTS.fire()
                continue
            for size in _sizes(part, room, max_size):
                for move, waste in options(part, size, slack):
                    check_limits()
                    if repeated and move > chosen[index - 1]:
                        Rule.EQUAL_PARTS.fire()
                        continue
                    chosen[index] = move
                    yield from extend(
                        index + 1, room - size, slack - waste, skipped or index > start
                    )
            chosen[index] = 0

    yield from extend(0, capacity, capacity if slack is None else slack, skipped=False)
    if not in_one_class(state):
        yield (0,) * len(state)


def _sizes(part: Part, room: int, max_size: int | None) -> list[int]:
    """Sizes near half of the part come first, since they tend to reveal the most."""
    vertices = len(part.unknown)
    return sorted(range(1, min(room, vertices) + 1), key=lambda size: abs(2 * size - vertices))
