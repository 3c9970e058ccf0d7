"""This kernel finds the adaptive optimum when the experiments come in a few batches.

A batch grows one experiment at a time, for as long as a fully adaptive player could still finish
after each of its outcomes. Take the path from A to G, with single targets in two rounds. The batch
{D} leaves three vertices or none, and one more target settles those, so the value is 2.
docs/rules/rounds.md proves the rules.
"""

from causal_verify.graphs.compiled import (
    Ints,
    compiled_inner,
    lowest,
    next_with_as_many,
    size_of,
)
from causal_verify.graphs.switches import applies
from causal_verify.kernels.outcomes import PIECES, begin, new_walk, next_outcome
from causal_verify.kernels.plans import has_plan
from causal_verify.kernels.several import within
from causal_verify.kernels.table import (
    BOTTOM,
    KEY,
    NO_PIECE,
    PLACE,
    ROUNDS,
    SETTING,
    STOP,
    THREE,
    TOP,
    ZERO,
    may_step,
    next_graph,
    record_of_key,
    record_of_state,
    reserve,
    switch,
)
from causal_verify.rules import Rule

_ENOUGH_ROUNDS, _HOPELESS_BATCHES = switch(Rule.ENOUGH_ROUNDS), switch(Rule.HOPELESS_BATCHES)
#: A state has one of these verdicts for each number of rounds and each limit.
_NO, _YES = 1, 2


@compiled_inner
def _next_experiment(vertices: int, size: int, number: int) -> tuple[int, int]:
    """Return the next number, or 0, and the vertices that its bits stand for. Large sets lead."""
    count = size_of(vertices)
    following = next_with_as_many(number) if number else (1 << min(size, count)) - 1
    if following >> count:
        following = (1 << size_of(number) - 1) - 1
    targets = 0
    for place in range(count):
        targets |= (following >> place & 1) << lowest(vertices)
        vertices &= vertices - 1
    return following, targets


@compiled_inner
def _in_rounds(table: Ints, start: int, end: int, rounds: int, limit: int) -> bool:
    """Say whether so many rounds and experiments are enough for the pieces in these cells."""
    if start == end or not rounds or not limit:
        return start == end
    if rounds >= limit and applies(table, _ENOUGH_ROUNDS):
        return within(table, start, end, limit)
    table[KEY] = record_of_state(table, start, end)
    table[KEY + 1], table[KEY + 2] = rounds, limit
    record = record_of_key(table, NO_PIECE, THREE)
    if table[record]:
        return bool(table[record] == _YES)
    won = has_plan(table, start, end, limit)
    walk, vertices = new_walk(table, start, end)
    batch, numbers, length = reserve(table, limit), reserve(table, limit), 1
    table[numbers] = 0
    while length and rounds > 1 and not won and may_step(table):
        at = length - 1
        table[numbers + at], table[batch + at] = _next_experiment(
            vertices, table[SETTING], table[numbers + at]
        )
        if not table[numbers + at]:
            length -= 1
            continue
        begin(table, walk, batch, batch + length)
        won, hopeful, left = True, True, limit - length
        while hopeful:
            last = next_outcome(table, walk)
            if not last:
                break
            if not within(table, walk + PIECES, last, left):
                hopeful = not applies(table, _HOPELESS_BATCHES)
            won = won and hopeful and _in_rounds(table, walk + PIECES, last, rounds - 1, left)
        # The order inside a batch does not matter, and one that takes the whole limit is a plan.
        if hopeful and length + 1 < limit:
            table[numbers + length], length = table[numbers + at], length + 1
    table[TOP] = walk
    if not table[STOP]:
        table[record] = _YES if won else _NO
    return won


@compiled_inner
def values(table: Ints, graphs: Ints, found: Ints) -> None:
    while next_graph(table, graphs):
        start, end, limit = table[BOTTOM], table[TOP], ZERO
        while not table[STOP] and not (
            within(table, start, end, limit) and _in_rounds(table, start, end, table[ROUNDS], limit)
        ):
            limit += 1
        found[table[PLACE], 0] = limit
