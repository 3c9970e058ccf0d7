"""This kernel finds the adaptive optimum with k >= 2 targets an experiment.

An experiment grows one target at a time. If one of its outcomes is too hard for the experiments
that are left, a further target must lie in that outcome's pieces. Take a path of 11 vertices, with
two experiments of two targets. The fourth vertex can leave the last seven, which one experiment
does not settle. So one of those is added, and the eighth leaves three at worst, which is enough.
docs/rules/several-targets.md proves the rules.
"""

from causal_verify.graphs.compiled import Ints, compiled_inner, size_of
from causal_verify.graphs.switches import applies
from causal_verify.kernels.outcomes import PIECES, begin, busiest, new_walk, next_outcome, twins
from causal_verify.kernels.single import single
from causal_verify.kernels.table import (
    BOTTOM,
    NODES,
    PLACE,
    SETTING,
    STOP,
    TOP,
    ZERO,
    next_graph,
    record_of_state,
    reserve,
    switch,
)
from causal_verify.rules import Rule

_WORK, _SCHEDULE, _WASTE = switch(Rule.WORK), switch(Rule.SCHEDULE), switch(Rule.WASTE)
_HARD_OUTCOME = switch(Rule.HARD_OUTCOME)
#: A state's record has a number of experiments that is too few, and one that is enough, or 0.
_TOO_FEW, _ENOUGH = 0, 1


@compiled_inner
def _work(table: Ints, start: int, end: int) -> tuple[int, int, int]:
    """Return the sum and the greatest of the pieces' single-target values, and their vertices."""
    total = hardest = vertices = 0
    for at in range(start, end):
        value = single(table, table[at])
        total, hardest, vertices = total + value, max(hardest, value), vertices | table[at]
    return total, hardest, vertices


@compiled_inner
def within(table: Ints, start: int, end: int, limit: int) -> bool:
    """Say whether so many experiments are enough for the pieces in these cells."""
    size = table[SETTING]
    work, hardest, _ = _work(table, start, end)
    if work <= limit or not limit or table[STOP]:
        return work <= limit
    if work > size * limit and applies(table, _WORK):
        return False
    if work <= size * limit and hardest <= limit and applies(table, _SCHEDULE):
        return True
    record = record_of_state(table, start, end)
    if limit <= table[record + _TOO_FEW] or 0 < table[record + _ENOUGH] <= limit:
        return bool(limit > table[record + _TOO_FEW])
    walk, vertices = new_walk(table, start, end)
    graph, saved = table[walk:], reserve(table, 3 * table[NODES])
    # The next target is one of ``due``, and all later ones are ``usable``.
    move, due, usable, won = ZERO, vertices, vertices, False
    while (due or move) and not won and not table[STOP]:
        if not due:
            at = saved + 3 * (size_of(move) - 1)
            move, due, usable = table[at], table[at + 1], table[at + 2]
            continue
        target = busiest(graph, vertices, due)
        longer, later = move | 1 << target, usable & ~(1 << target)
        room, needed, won = size - size_of(longer), later, True
        usable &= ~twins(table, graph, vertices, target, usable)
        due &= usable
        table[table[TOP]] = longer
        begin(table, walk, table[TOP], table[TOP] + 1)
        while won or (room and needed):
            last = next_outcome(table, walk)
            if not last:
                break
            left, _, still_open = _work(table, walk + PIECES, last)
            fewer = needed & still_open if room == 1 else later & still_open
            if left > size * (limit - 1) + room and applies(table, _WASTE):
                won, needed = False, 0
            elif (won or size_of(fewer) < size_of(needed)) and not within(
                table, walk + PIECES, last, limit - 1
            ):
                won, needed = False, fewer if applies(table, _HARD_OUTCOME) else later
            else:
                continue
            if not room and not still_open >> target & 1 and applies(table, _HARD_OUTCOME):
                due &= still_open
        if room and needed:
            at = saved + 3 * size_of(move)
            table[at], table[at + 1], table[at + 2] = move, due, usable
            move, due, usable = longer, needed, later
    table[TOP] = walk
    if not table[STOP]:
        table[record + (_ENOUGH if won else _TOO_FEW)] = limit
    return won


@compiled_inner
def values(table: Ints, graphs: Ints, found: Ints) -> None:
    while next_graph(table, graphs):
        limit = ZERO
        while not within(table, table[BOTTOM], table[TOP], limit) and not table[STOP]:
            limit += 1
        found[table[PLACE], 0] = limit
