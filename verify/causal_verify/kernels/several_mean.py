"""This kernel finds the least total over the DAGs, with k >= 2 targets an experiment.

The total with single targets is at most k times as large, which gives each state a floor. Take a
triangle, with k = 2. Its 6 DAGs need 10 single targets in all, so the floor is the 6 experiments
that every unsolved state needs. Any experiment leaves an edge in 4 of the DAGs, so the total is 10.
Experiments are grown and tried in the order of their *waste*, which is how far they fall short of
lowering the single-target total by one for each target and DAG. docs/rules/means.md has the proofs.
"""

from causal_verify.graphs.compiled import Ints, compiled_inner, constants, lowest, size_of
from causal_verify.graphs.switches import applies
from causal_verify.kernels.outcomes import (
    COUNT,
    PIECES,
    VERTICES,
    begin,
    count_dags,
    new_walk,
    next_outcome,
    twins,
)
from causal_verify.kernels.single_mean import EXACT, TOTAL, single_total
from causal_verify.kernels.table import (
    ALLOWED,
    BEST,
    BOTTOM,
    CEILING,
    NEVER,
    PLACE,
    SETTING,
    STOP,
    TOP,
    ZERO,
    may_step,
    next_graph,
    record_of,
    record_of_state,
    record_of_subset,
    reserve,
    switch,
)
from causal_verify.rules import Rule

_FLOORS, _WORK, _WASTE = map(switch, (Rule.FLOORS, Rule.WORK_OF_MEANS, Rule.WASTE_OF_MEANS))
_EQUAL_PARTS = switch(Rule.EQUAL_PARTS)
#: An experiment waits on the stack with its waste, and with how many targets it may still get.
_MOVE, _WASTED, _MISSING, _EXPERIMENT_CELLS = constants(*range(4))
#: An outcome waits with its record, how often it came, its floor then, its end, and its pieces.
_RECORD, _WAYS, _USED, _END, _ITS_PIECES = range(5)


@compiled_inner
def _with_floor(table: Ints, start: int, end: int) -> int:
    """Return the record of the pieces in these cells, with their count and some floor."""
    record = record_of_state(table, start, end)
    if not table[record + COUNT]:
        singly, count = single_total(table, start, end)
        floor = -(-singly // table[SETTING])
        floor = floor if floor > count and applies(table, _WORK) else count
        if not table[STOP]:
            table[record + COUNT], table[record + EXACT] = count, start == end
            table[record + TOTAL] = floor if start < end else 0
    return record


@compiled_inner
def _waste(table: Ints, start: int, end: int, move: int, count: int) -> int:
    """Return a move's waste, which adds over the pieces, as a total over ``count`` DAGs."""
    wasted = 0
    for at in range(start, end):
        if table[at] & move:
            record = record_of_subset(table, table[at], table[at] & move)
            if not table[record + COUNT]:
                before, dags = single_total(table, at, at + 1)
                walk, after = new_walk(table, at, at + 1)[0], size_of(table[at] & move) * dags
                table[table[TOP]] = move
                begin(table, walk, table[TOP], table[TOP] + 1)
                last = next_outcome(table, walk)
                while last:
                    after += single_total(table, walk + PIECES, last)[0]
                    last = next_outcome(table, walk)
                table[TOP] = walk
                if table[STOP]:
                    return 0
                table[record + COUNT], table[record + TOTAL] = dags, after - before
            wasted += table[record + TOTAL] * (count // table[record + COUNT])
    return wasted


@compiled_inner
def _push_outcomes(table: Ints, walk: int, total: int, ceiling: int) -> int:
    """Add the outcomes' floors to the total, and put those that are not exact on the stack."""
    first, last = table[TOP], next_outcome(table, walk)
    while last and not (total >= ceiling and applies(table, _FLOORS)):
        record, at = _with_floor(table, walk + PIECES, last), first
        if not table[record + EXACT]:
            while at < table[TOP] and table[at + _RECORD] != record:
                at = table[at + _END]
            if at == table[TOP]:
                table[TOP] += _ITS_PIECES + last - walk - PIECES
                table[at + _RECORD], table[at + _WAYS] = record, 0
                table[at + _USED], table[at + _END] = table[record + TOTAL], table[TOP]
                for piece in range(last - walk - PIECES):
                    table[at + _ITS_PIECES + piece] = table[walk + PIECES + piece]
            table[at + _WAYS] += 1
        total, last = total + table[record + TOTAL], next_outcome(table, walk)
    return total


@compiled_inner
def _push_experiment(table: Ints, move: int, wasted: int, missing: int) -> None:
    at = reserve(table, _EXPERIMENT_CELLS)
    table[at + _MOVE], table[at + _WASTED], table[at + _MISSING] = move, wasted, missing


@compiled_inner
def _has_earlier_copy(table: Ints, start: int, end: int, move: int, vertex: int) -> bool:
    """Say whether the vertex's piece has no target, and neither has a copy that lies before it."""
    record = 0
    for at in range(start, end):
        if table[at] >> vertex & 1 and not table[at] & move:
            record = record_of(table, table[at])
    for at in range(start, end if record else start):
        if (
            not table[at] >> vertex
            and not table[at] & move
            and record_of(table, table[at]) == record
        ):
            return applies(table, _EQUAL_PARTS)
    return False


@compiled_inner
def _push_longer(
    table: Ints, start: int, end: int, walk: int, move: int, missing: int, slack: int
) -> None:
    """Put the move with each later target on the stack. Twins and copies are taken in order."""
    vertices, count = table[walk + VERTICES], single_total(table, start, end)[1]
    rest = vertices & table[ALLOWED]
    while rest and may_step(table):
        vertex, rest = lowest(rest), rest & rest - 1
        earlier, longer = vertices & table[ALLOWED] & ~move & (1 << vertex) - 1, move | 1 << vertex
        if move >> vertex or twins(table, table[walk:], vertices, vertex, earlier) & earlier:
            continue
        if _has_earlier_copy(table, start, end, move, vertex):
            continue
        if _waste(table, start, end, 1 << vertex, count) <= slack or not applies(table, _WASTE):
            _push_experiment(table, longer, _waste(table, start, end, longer, count), missing - 1)


@compiled_inner
def _search(table: Ints, start: int, end: int, ceiling: int) -> int:
    """Make the total of the pieces in these cells exact or raise it to ``ceiling``."""
    record = _with_floor(table, start, end)
    if table[record + EXACT] or table[record + TOTAL] >= ceiling or table[STOP]:
        return record
    size, (singly, count) = table[SETTING], single_total(table, start, end)
    walk = new_walk(table, start, end)[0]
    waiting, best, winner = table[TOP], ceiling, 0
    _push_experiment(table, ZERO, ZERO, size)
    while table[TOP] > waiting and may_step(table):
        least = waiting
        for at in range(waiting, table[TOP], _EXPERIMENT_CELLS):
            least = at if table[at + _WASTED] <= table[least + _WASTED] else least
        move, wasted = table[least + _MOVE], table[least + _WASTED]
        missing = table[least + _MISSING]
        table[TOP] -= _EXPERIMENT_CELLS
        for at in range(_EXPERIMENT_CELLS):
            table[least + at] = table[table[TOP] + at]
        slack = size * (min(best, 64 * count) - 1) - singly
        if wasted > slack and applies(table, _WASTE):
            break
        if missing:
            _push_longer(table, start, end, walk, move, missing, slack)
            if move:
                # Room that is not used is waste too.
                _push_experiment(table, move, wasted + missing * count, ZERO)
            continue
        first = table[TOP]
        table[first] = move
        begin(table, walk, first, first + 1)
        total = _push_outcomes(table, walk, count, best)
        # The small outcomes go first, since they are quick to make exact.
        while not table[STOP] and not (total >= best and applies(table, _FLOORS)):
            at, least, fewest = first, 0, NEVER
            while at < table[TOP]:
                if table[at + _WAYS] and table[table[at + _RECORD] + COUNT] < fewest:
                    least, fewest = at, table[table[at + _RECORD] + COUNT]
                at = table[at + _END]
            if not least:
                break
            # An experiment that cuts no edge leaves the state as it is.
            if table[least + _RECORD] == record:
                total = NEVER
                break
            ways, used, table[least + _WAYS] = table[least + _WAYS], table[least + _USED], 0
            enough = used + (best - total - 1) // ways + 1 if applies(table, _FLOORS) else NEVER
            known = _search(table, least + _ITS_PIECES, table[least + _END], enough)
            total += ways * (table[known + TOTAL] - used)
        table[TOP] = first
        if total < best:
            best, winner = total, move
            if total == table[record + TOTAL] and applies(table, _FLOORS):
                break
    table[TOP] = walk
    if not table[STOP]:
        table[record + TOTAL], table[record + EXACT], table[BEST] = best, winner != 0, winner
    return record


@compiled_inner
def values(table: Ints, graphs: Ints, found: Ints) -> None:
    """Find the total and the count. With a ceiling, find a best experiment or only a floor."""
    while next_graph(table, graphs):
        start, end, ceiling = table[BOTTOM], table[TOP], table[CEILING]
        count, table[BEST] = count_dags(table, start, end), 0
        if table[STOP]:
            return
        # Records do not keep their best experiment, so this state is searched once more.
        record = _with_floor(table, start, end)
        table[record + EXACT] &= not table[record + TOTAL] < ceiling < NEVER
        total, row = table[_search(table, start, end, ceiling) + TOTAL], found[table[PLACE]]
        row[0], row[1], row[2] = total, count, table[BEST]
